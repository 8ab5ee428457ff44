"""How often a slope fails, and how that follows from rain."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gis_risk.settings.hazard import HONG_KONG_RAIN, Hazard

M2_A_HECTARE = 1e4


class Gev(NamedTuple):
    """The distribution of a year's wettest day, in mm. Lu et al. (2020), eq. 5, with its two lost minus signs."""

    location: float
    scale: float
    shape: float

    def gumbel_score(self, rain_mm: ArrayLike) -> np.ndarray:
        """-ln(-ln F), which is infinite beyond the distribution's end."""
        z = (np.asarray(rain_mm, float) - self.location) / self.scale
        with np.errstate(divide="ignore"):
            return np.log1p(np.maximum(self.shape * z, -1)) / self.shape if self.shape else z

    def chance_below(self, rain_mm: ArrayLike) -> np.ndarray:
        with np.errstate(over="ignore"):
            return np.exp(-np.exp(-self.gumbel_score(rain_mm)))

    def return_level_mm(self, period_years: ArrayLike) -> np.ndarray:
        """The rain that is passed in one year out of so many."""
        score = -np.log(-np.log1p(-1 / np.asarray(period_years, float)))
        return self.location + self.scale * (np.expm1(self.shape * score) / self.shape if self.shape else score)


def f_failure(n_slides: np.ndarray, face_m2: np.ndarray, model: Hazard) -> np.ndarray:
    """Failures a year of slopes that are so many slides' worth of ground, with so much face as seen from the front."""
    return rate(model) * rain_factor(model) * (n_slides if model.f_per_face_ha is None else face_m2 / M2_A_HECTARE)


def rate(model: Hazard) -> float:
    """Failures a year of one slide's worth of ground, or of a hectare of face if that is how they are given."""
    if model.f_per_face_ha is not None:
        return model.f_per_face_ha
    return f_from_rain(model) if model.is_from_rain else model.f_failure


def rain_factor(model: Hazard) -> float:
    """What takes that rate to the local rain, if it is Hong Kong's, and to the climate scenario."""
    is_foreign = model.rate_climate == "hong_kong" and not model.is_from_rain
    return climate_factor(model) * (f_from_rain(model) / f_from_rain(HONG_KONG_RAIN) if is_foreign else 1)


def climate_factor(model: Hazard) -> float:
    """How many times as often slopes fail with the rainfall scaling as without."""
    return f_from_rain(model, model.rainfall_scaling) / f_from_rain(model)


def f_from_rain(model: Hazard, scaling: float = 1.0) -> float:
    """Lu et al. (2020), eq. 6."""
    return float(class_probabilities(model, scaling) @ model.p_failure_by_class)


def class_probabilities(model: Hazard, scaling: float = 1.0) -> np.ndarray:
    """The chance that a year's wettest day is in each class."""
    gev = Gev(scaling * model.rain_location_mm, scaling * model.rain_scale_mm, model.rain_shape)
    return np.diff(gev.chance_below(model.rain_classes_mm), prepend=0, append=1)
