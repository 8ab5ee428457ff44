"""The event tree, evaluated: a pure function of events, their impacts on roads, and the traffic."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gis_risk.core import encounter, runout, tolls
from gis_risk.core.societal import Exposure
from gis_risk.core.traffic import Traffic
from gis_risk.settings import Settings
from gis_risk.settings.risk import Encounter

PASSES_A_DAY = 2  # Individual risk is a commuter's.
ADDITIVE = ("vehicles_hit", "persons_hit", "vehicles_collide", "persons_collide", "pll", "individual_risk")


@dataclass(frozen=True)
class Events:
    """One row for each scar failing at one size."""

    f_event: np.ndarray  # Per year, after every factor.
    median_mobility: np.ndarray
    sigma: np.ndarray
    slide_width_m: np.ndarray
    face_width_m: np.ndarray
    vulnerability_hit: np.ndarray
    vulnerability_collide: np.ndarray
    encounter: np.ndarray  # Which of the encounter models applies.


@dataclass(frozen=True)
class Hits:
    """One row for each path of an event meeting a road, in the order of the events."""

    event: np.ndarray
    stream: np.ndarray  # The row of the traffic.
    weight: np.ndarray  # The path's share of the scar.
    height_m: np.ndarray
    l_ch_m: np.ndarray
    min_mobility: np.ndarray
    road_width_m: np.ndarray


@dataclass(frozen=True)
class Evaluation:
    expected: dict[str, np.ndarray]  # ADDITIVE, per year, for each hit.
    p_reach: np.ndarray  # For each hit.
    cover: np.ndarray  # For each hit: the mean share of the carriageway under debris, given the event.
    by_vehicle: dict[str, np.ndarray]  # Totals per year, for each type of vehicle.
    exposure: dict[str, Exposure]  # What F-N curves are made from: "hit", "collide" and "both". Empty if not asked for.


class Caught(NamedTuple):
    """What a slide that covers the whole carriageway does in one way, hitting or being run into."""

    zone_m: np.ndarray  # [meeting, period, vehicle]
    vehicles: np.ndarray  # [meeting, period, vehicle]: the mean number in that zone.
    affected: np.ndarray  # [meeting, vehicle]: the share of their occupants.


def evaluate(
    events: Events,
    hits: Hits,
    traffic: Traffic,
    encounters: Sequence[Encounter],
    settings: Settings,
    curves: bool = True,
) -> Evaluation:
    arrives, near, far = mobilities(events, hits)
    steps = runout.cover(arrives, near, far, events.median_mobility[hits.event], events.sigma[hits.event])
    p_reach, cover = steps.p_low, steps.mean
    f_cover = events.f_event[hits.event] * hits.weight * cover

    # What full cover would do is the same for all paths of like events on one stream, so it is worked out once.
    n_streams = len(traffic.flow_vph)
    keys, meeting = np.unique(_first_alike(events)[hits.event] * n_streams + hits.stream, return_inverse=True)
    event, stream = np.divmod(keys, n_streams)
    f_meeting = np.bincount(meeting, f_cover, len(keys))
    is_single = np.array([encounter.one_vehicle_at_most(model) for model in encounters])[events.encounter]
    caught = catch(events, event, traffic, stream, encounters)
    vulnerability = {"hit": events.vulnerability_hit[event, None], "collide": events.vulnerability_collide[event, None]}
    p_death = {way: vulnerability[way] * one.affected for way, one in caught.items()}

    expected = {name: np.zeros(len(meeting)) for name in ADDITIVE}
    by_vehicle = {"pll": np.zeros(len(traffic.names))}
    for way, one in caught.items():
        vehicles = np.einsum("mpv,p->mv", one.vehicles, traffic.p_period)
        aboard = vehicles * traffic.occupants
        for name, values in (
            (f"vehicles_{way}", vehicles),
            (f"persons_{way}", aboard * one.affected),
            ("pll", aboard * p_death[way]),
        ):
            expected[name] += f_cover * values.sum(axis=1)[meeting]
            by_vehicle[name] = by_vehicle.get(name, 0) + f_meeting @ values
        hours = np.einsum("mpv,mv,mp->m", one.zone_m, traffic.share[stream] * p_death[way], traffic.hours_per_m[stream])
        # Cheng et al., eq. 13, is the risk to one seat of whichever vehicle is caught.
        at_risk = np.where(is_single[event], (vehicles * p_death[way]).sum(axis=1), PASSES_A_DAY * hours / 24)
        expected["individual_risk"] += f_cover * at_risk[meeting]
    if not curves:
        return Evaluation(expected, p_reach, cover, by_vehicle, {})

    deaths, rates = tolls.fatal_rates(
        {way: one.vehicles for way, one in caught.items()}, p_death, traffic, stream, settings
    )
    exposure = Exposure(
        f_event=np.array(events.f_event, float),
        log_median=np.log10(events.median_mobility),
        sigma=np.array(events.sigma, float),
        is_single=is_single,
        n_hits=np.bincount(hits.event, minlength=len(events.f_event)),
        event=hits.event.astype(np.int64),
        meeting=meeting,
        ramp=np.column_stack([arrives, near, far, hits.weight]),
        p_reach=p_reach,
        p_period=traffic.p_period,
        deaths=deaths,
        rate=rates["hit"] + rates["collide"],
    )
    exposures = {way: exposure._replace(rate=rate) for way, rate in rates.items()} | {"both": exposure}
    return Evaluation(expected, p_reach, cover, by_vehicle, exposures)


def _first_alike(events: Events) -> np.ndarray:
    """For each event, the first that differs from it only in how often it happens and how far it runs."""
    columns = [values for name, values in vars(events).items() if name not in ("f_event", "median_mobility", "sigma")]
    order = np.lexsort(columns)
    is_first = np.ones(len(order), bool)
    is_first[1:] = np.any([np.diff(values[order]) != 0 for values in columns], axis=0)
    first = np.empty(len(order), np.int64)
    first[order] = order[is_first][np.cumsum(is_first) - 1]
    return first


def mobilities(events: Events, hits: Hits) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """What each hit needs to arrive, to reach the carriageway's near edge, and to reach its far edge."""
    near, far = hits.l_ch_m / hits.height_m, (hits.l_ch_m + hits.road_width_m) / hits.height_m
    # Cheng et al. have no share of the road covered: debris that arrives by its travel angle covers it all.
    far = np.where(events.sigma[hits.event] > runout.EXACT_SIGMA, far, near + 1e-12)
    return np.maximum(hits.min_mobility, near), near, far


def catch(
    events: Events, event: np.ndarray, traffic: Traffic, stream: np.ndarray, encounters: Sequence[Encounter]
) -> dict[str, Caught]:
    """For each meeting of one of these events with one of these streams."""
    shape = (len(event), len(traffic.p_period), len(traffic.names))
    hit_m, collide_m, affected, factor = np.zeros(shape), np.zeros(shape), np.ones(shape[::2]), np.ones(shape[:2])
    density = traffic.vehicles_per_m[stream]
    speed_kmh = np.where(traffic.queue_per_m > 0, 0, traffic.speed_kmh)
    for number, model in enumerate(encounters):
        rows = np.flatnonzero(events.encounter[event] == number)
        slide_m, face_m = (values[event[rows], None, None] for values in (events.slide_width_m, events.face_width_m))
        one = encounter.Meeting(slide_m, face_m, speed_kmh[stream[rows], :, None], traffic.length_m)
        hit_m[rows], collide_m[rows] = encounter.hit_zone_m(one, model), encounter.collision_zone_m(one, model)
        affected[rows] = encounter.share_affected(one, traffic.is_train, model)[:, 0]
        factor[rows] = np.where(one.speed_kmh[:, :, 0] > 0, encounter.traffic_factor(model), 1)
        if encounter.one_vehicle_at_most(model):
            mean = np.maximum(factor[rows] * (density[rows] * (hit_m[rows] + collide_m[rows])).sum(axis=2), 1e-300)
            factor[rows] *= -np.expm1(-mean) / mean  # Cheng et al., eq. 1: the chance of any is 1 - exp(-mean).
    density *= factor[:, :, None]
    return {
        "hit": Caught(hit_m, density * hit_m, affected),
        "collide": Caught(collide_m, density * collide_m, np.ones_like(affected)),
    }
