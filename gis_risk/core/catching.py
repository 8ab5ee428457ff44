"""Who is in the way of an event that covers the whole carriageway. A *meeting* is one event with one stream."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gis_risk.core.encounter import EncounterLaw, Meeting
from gis_risk.core.traffic import Traffic


class Meetings(NamedTuple):
    stream: np.ndarray
    group: np.ndarray  # Which of the encounter laws applies.
    slide_width_m: np.ndarray
    face_width_m: np.ndarray


class Caught(NamedTuple):
    """In one way: hit by the debris, or running into it."""

    zone_m: np.ndarray  # [meeting, period, vehicle]
    vehicles: np.ndarray  # [meeting, period, vehicle]: the mean number in that zone.
    affected: np.ndarray  # [meeting, vehicle]: the share of their occupants.


def catch(meetings: Meetings, traffic: Traffic, laws: Sequence[EncounterLaw]) -> dict[str, Caught]:
    shape = (len(meetings.stream), len(traffic.p_period), len(traffic.names))
    hit_m, collide_m = np.zeros(shape), np.zeros(shape)
    affected = np.ones((shape[0], shape[2]))
    density = traffic.vehicles_per_m[meetings.stream]
    density_factor = np.ones(shape[:2])
    for group, law in enumerate(laws):
        rows = np.flatnonzero(meetings.group == group)
        meeting = Meeting(
            slide_width_m=meetings.slide_width_m[rows, None, None],
            face_width_m=meetings.face_width_m[rows, None, None],
            speed_kmh=traffic.moving_kmh[meetings.stream[rows], :, None],
            length_m=traffic.length_m,
        )
        hit_m[rows] = law.hit_zone_m(meeting)
        collide_m[rows] = law.collision_zone_m(meeting)
        affected[rows] = law.share_affected(meeting, traffic.is_train)[:, 0]
        # Rain thins moving traffic, but not a queue.
        density_factor[rows] = np.where(meeting.speed_kmh[:, :, 0] > 0, law.traffic_factor, 1)
        if law.one_vehicle_at_most:
            in_both_zones = (density[rows] * (hit_m[rows] + collide_m[rows])).sum(axis=2)
            mean = np.maximum(density_factor[rows] * in_both_zones, 1e-300)
            density_factor[rows] *= -np.expm1(-mean) / mean  # Cheng et al., eq. 1: the chance of any is 1 - exp(-mean).
    density *= density_factor[:, :, None]
    return {
        "hit": Caught(hit_m, density * hit_m, affected),
        "collide": Caught(collide_m, density * collide_m, np.ones_like(affected)),
    }


class Periods(NamedTuple):
    """One meeting in each period of the day. Zones are means over the people on the road."""

    vehicles_per_km: np.ndarray
    zone_m: dict[str, np.ndarray]  # For each way.
    persons: dict[str, np.ndarray]


def periods_of(caught: dict[str, Caught], meeting: int, traffic: Traffic, stream: int) -> Periods:
    share = traffic.share[stream]
    aboard = share * traffic.occupants
    zone_m, persons = {}, {}
    for way, one in caught.items():
        zone_m[way] = (one.zone_m[meeting] * one.affected[meeting]) @ aboard / max(aboard.sum(), 1e-300)
        persons[way] = (one.vehicles[meeting] * one.affected[meeting]) @ traffic.occupants
    hit = caught["hit"]
    return Periods(1000 * hit.vehicles[meeting].sum(axis=1) / (hit.zone_m[meeting] @ share), zone_m, persons)
