"""The stretch of road on which a vehicle is caught by a slide, or can't stop for it. One function is one model."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gis_risk.settings.risk import Encounter

_CHENG_WET_WEATHER = 0.8  # Cheng et al., eq. 3.


class Meeting(NamedTuple):
    """Arrays that broadcast to [slide, period, vehicle]."""

    slide_width_m: np.ndarray
    face_width_m: np.ndarray
    speed_kmh: np.ndarray  # 0 in a queue.
    length_m: np.ndarray


def _lu(one: Meeting, _: Encounter) -> np.ndarray:
    """slide width + 2 × vehicle length (Lu eq. 11)"""
    return one.slide_width_m + 2 * one.length_m


def _both_dimensions(one: Meeting, _: Encounter) -> np.ndarray:
    """slide width + vehicle length (Nicolet eq. 8)"""
    return one.slide_width_m + one.length_m


def _event_only(one: Meeting, _: Encounter) -> np.ndarray:
    """slide width (Nicolet eq. 6; the first term of Cheng eq. 4)"""
    return one.slide_width_m


def _vehicle_only(one: Meeting, _: Encounter) -> np.ndarray:
    """vehicle length (Nicolet eq. 1)"""
    return one.length_m


def _hazard_zone(one: Meeting, model: Encounter) -> np.ndarray:
    """length of the hazard zone (Nicolet eq. 7)"""
    return one.face_width_m if model.hazard_zone_m is None else np.array(model.hazard_zone_m)


def _roberds(one: Meeting, model: Encounter) -> np.ndarray:
    """slide width + vehicle length + the distance driven while debris crosses (Nicolet eq. 10, after Roberds)"""
    across_m = (model.debris_length_m or one.slide_width_m) + model.vehicle_width_m
    return one.slide_width_m + one.length_m + across_m * one.speed_kmh / model.debris_speed_kmh


HIT_ZONES: dict[str, Callable[[Meeting, Encounter], np.ndarray]] = {
    "lu": _lu,
    "both_dimensions": _both_dimensions,
    "event_only": _event_only,
    "vehicle_only": _vehicle_only,
    "hazard_zone": _hazard_zone,
    "roberds": _roberds,
    "cheng": _event_only,
}


def hit_zone_m(one: Meeting, model: Encounter) -> np.ndarray:
    return HIT_ZONES[model.model](one, model)


def stopping_distance_m(speed_kmh: np.ndarray, model: Encounter) -> np.ndarray:
    """Zhang et al. (2023), eq. 12."""
    return speed_kmh / 3.6 * model.reaction_s + model.braking_m_per_kmh2 * speed_kmh**2


def collision_zone_m(one: Meeting, model: Encounter) -> np.ndarray:
    """Zhang et al. (2023), eq. 11. Cheng et al., eq. 4, has no vehicle length, and a queue runs into nothing."""
    return (stopping_distance_m(one.speed_kmh, model) + one.length_m * (model.model != "cheng")) * (one.speed_kmh > 0)


def share_affected(one: Meeting, is_train: np.ndarray, model: Encounter) -> np.ndarray:
    """The share of those aboard who are under the debris: Nicolet et al. (2015), eq. 9, for a train, else all.

    A zone that leaves out the train's length is already that of one passenger.
    """
    counts_length = HIT_ZONES[model.model] not in (_event_only, _hazard_zone)
    return np.where(is_train & counts_length, np.minimum(one.slide_width_m / one.length_m, 1), 1.0)


def traffic_factor(model: Encounter) -> float:
    return model.wet_weather_factor or (_CHENG_WET_WEATHER if model.model == "cheng" else 1.0)


def one_vehicle_at_most(model: Encounter) -> bool:
    """Cheng et al., eq. 1 and 14, count one vehicle if there is any in the zone."""
    return model.model == "cheng"


def neglects_much(slide_width_m: np.ndarray, length_m: float, model: Encounter) -> np.ndarray:
    """Nicolet et al. allow a length to be left out only if it is far the smaller. A quarter is our own reading."""
    left_out = {"vehicle_only": slide_width_m / length_m, "event_only": length_m / slide_width_m}
    return left_out.get(model.model, 0 * slide_width_m) > 0.25
