"""The stretch of road on which a vehicle is caught by a slide, or can't stop for it."""

import numpy as np

from gis_risk.settings.risk import Encounter


def hit_zone_m(slide_width_m: np.ndarray, vehicle_length_m: np.ndarray) -> np.ndarray:
    """Lu et al. (2020), eq. 11."""
    return slide_width_m + 2 * vehicle_length_m


def stopping_distance_m(speed_kmh: np.ndarray, model: Encounter) -> np.ndarray:
    """Zhang et al. (2023), eq. 12."""
    return speed_kmh / 3.6 * model.reaction_s + model.braking_m_per_kmh2 * speed_kmh**2


def collision_zone_m(speed_kmh: np.ndarray, vehicle_length_m: np.ndarray, model: Encounter) -> np.ndarray:
    """Zhang et al. (2023), eq. 11."""
    return stopping_distance_m(speed_kmh, model) + vehicle_length_m
