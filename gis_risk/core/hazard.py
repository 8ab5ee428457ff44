"""How often a slope fails."""

import numpy as np

from gis_risk.settings.hazard import Hazard

M2_A_HECTARE = 1e4


def f_failure(n_slides: np.ndarray, face_m2: np.ndarray, model: Hazard) -> np.ndarray:
    """Failures a year of slopes that are so many slides' worth of ground, with so much face as seen from the front."""
    if model.f_per_face_ha is not None:
        return model.f_per_face_ha * face_m2 / M2_A_HECTARE
    return model.f_failure * n_slides
