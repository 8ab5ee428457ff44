"""The tables that say how often a slope fails, and how large the failures are."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gis_risk.settings.base import Basis, Number, Section
from gis_risk.settings.records import FITTED

_RAIN_SETTINGS = {"rain_location_mm", "rain_scale_mm", "rain_shape", "rain_classes_mm", "p_failure_by_class"}


class Size(Section):
    volume_m3: Number = Field(gt=0, le=1e12)
    share: Number = Field(gt=0)


class Hazard(Section):
    """How often a slope fails."""

    f_failure: Number = Field(1.57286e-3, ge=0, le=1000)
    """Failures a year of one slide's worth of ground. The default is Hong Kong's (Lu et al. 2020, eq. 6)."""
    f_per_face_ha: Number | None = Field(None, ge=0, le=1000)
    """In place of f_failure: failures a year on a hectare of face, which is plan area × mean gradient."""
    sizes: tuple[Size, ...] = Field((), max_length=20)
    """Sizes of failure, as in [{ volume_m3 = 5, share = 0.9 }, ...]. None passes its scar. Empty: scars fail whole."""
    rain_location_mm: Number = Field(188, gt=0, le=2000)
    """GEV of a year's wettest day (Lu et al. 2020, eq. 5). Given rain decides the frequency, unless a rate is given."""
    rain_scale_mm: Number = Field(66, gt=0, le=2000)
    """That GEV's scale. `gis-risk fit rainfall` finds all three from a gauge's record."""
    rain_shape: Number = Field(-0.17, ge=-1, le=1)
    """That GEV's shape, with Lu's sign: below 0, rain has an upper limit. SciPy's c has the other sign."""
    rain_classes_mm: tuple[Annotated[Number, Field(gt=0)], ...] = Field((200, 400), min_length=1, max_length=20)
    """The rain in a day that parts one class of year from the next (Lu et al. 2020)."""
    p_failure_by_class: tuple[Annotated[Number, Field(gt=0, le=1)], ...] = (1.09e-4, 2.61e-3, 8.94e-3)
    """Chance that a slope fails in a year of each class, driest first. Hong Kong's (Lu et al. 2020, eq. 6)."""
    rainfall_scaling: Number = Field(1.0, ge=0.1, le=10)
    """A climate scenario: 1.2 makes each year's wettest day 20% wetter. It scales all frequencies, a slope's too."""
    rate_climate: Literal["local", "hong_kong"] = "local"
    """Where f_failure or f_per_face_ha was observed. Hong Kong's follows your rain, and is listed as assumed."""
    rate_basis: Basis | None = None
    """The basis on which the rate and sizes were fitted. `fit incidents` writes it. Using the other gets a warning."""
    susceptibility: str | None = None
    """Your own raster of factors on `f_per_face_ha`, in place of [terrain]. A value of 1 leaves the rate as it is."""

    @property
    def is_from_rain(self) -> bool:
        """Whether the rate is worked out from the rain, since that is given and no rate is."""
        is_given = self.model_fields_set
        return self.f_per_face_ha is None and "f_failure" not in is_given and bool(_RAIN_SETTINGS & is_given)

    @property
    def replaces_f_failure(self) -> bool:
        """Whether a rate per hectare, or the rain, stands in for it."""
        return self.f_per_face_ha is not None or self.is_from_rain

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if "f_failure" in self.model_fields_set and self.f_per_face_ha is not None:
            raise ValueError("f_per_face_ha is in place of f_failure, so give only one of them")
        if list(self.rain_classes_mm) != sorted(set(self.rain_classes_mm)):
            raise ValueError("rain_classes_mm must rise from one to the next")
        if len(self.p_failure_by_class) != (classes := len(self.rain_classes_mm) + 1):
            raise ValueError(f"rain_classes_mm makes {classes} classes, so give p_failure_by_class {classes} chances")
        return self


class Terrain(Section):
    """On the records basis, how the ground around a slope changes a rate per hectare. 0 switches a term off."""

    near_relief: Number = Field(FITTED["terrain"]["near_relief"], ge=-5, le=5)
    """The power of the term for the relief within 50 m. All four defaults are fitted to Hong Kong's incidents."""
    wide_relief: Number = Field(FITTED["terrain"]["wide_relief"], ge=-5, le=5)
    """The power of the term for the relief within 300 m."""
    bends: Number = Field(FITTED["terrain"]["bends"], ge=-5, le=5)
    """The power of the term for the bends of the road."""
    unseen: Number = Field(FITTED["terrain"]["unseen"], ge=0, le=100)
    """The factor on the rate of cuts, for roadside ground where no cut was found."""


# Hong Kong's rates are scaled from this rain (Lu et al. 2020, eq. 5 and 6). It is a fact, and stays if defaults change.
HONG_KONG_RAIN = Hazard(
    rain_location_mm=188,
    rain_scale_mm=66,
    rain_shape=-0.17,
    rain_classes_mm=(200, 400),
    p_failure_by_class=(1.09e-4, 2.61e-3, 8.94e-3),
)
