"""The event tree, evaluated: a pure function of events, their impacts on roads, and the traffic."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc

from gis_risk.core import encounter, runout
from gis_risk.core.societal import Exposure
from gis_risk.core.traffic import Traffic
from gis_risk.errors import InputError
from gis_risk.limits import MAX_CURVE_RATES, MAX_CURVE_STEPS, MAX_DEATHS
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
    by_vehicle: dict[str, np.ndarray]  # Totals per year, for each type of vehicle.
    exposure: dict[str, Exposure]  # What F-N curves are made from: "hit", "collide" and "both".


def evaluate(
    events: Events, hits: Hits, traffic: Traffic, encounters: Sequence[Encounter], settings: Settings
) -> Evaluation:
    near = hits.l_ch_m / hits.height_m
    far = (hits.l_ch_m + hits.road_width_m) / hits.height_m
    arrives = np.maximum(hits.min_mobility, near)
    median, sigma = events.median_mobility[hits.event], events.sigma[hits.event]
    p_reach = runout.chance_of_passing(arrives, median, sigma)
    f_cover = events.f_event[hits.event] * hits.weight * runout.expected_cover(arrives, near, far, median, sigma)

    # What full cover would do is the same for all of an event's paths on one stream, so it is worked out once for them.
    n_streams = len(traffic.flow_vph)
    keys, meeting = np.unique(hits.event.astype(np.int64) * n_streams + hits.stream, return_inverse=True)
    event, stream = np.divmod(keys, n_streams)
    f_meeting = np.bincount(meeting, f_cover, len(keys))
    zones_m = {way: np.zeros((len(keys), len(traffic.p_period), len(traffic.names))) for way in ("hit", "collide")}
    for number, model in enumerate(encounters):
        rows = events.encounter[event] == number
        speed_kmh = traffic.speed_kmh[stream[rows], :, None]
        zones_m["hit"][rows] = encounter.hit_zone_m(events.slide_width_m[event[rows], None, None], traffic.length_m)
        zones_m["collide"][rows] = encounter.collision_zone_m(speed_kmh, traffic.length_m, model)
    vulnerability = {"hit": events.vulnerability_hit[event], "collide": events.vulnerability_collide[event]}

    expected = {name: np.zeros(len(meeting)) for name in ADDITIVE}
    by_vehicle = {"pll": np.zeros(len(traffic.names))}
    deaths, rates = _death_tolls(traffic, vulnerability, settings), {}
    _check_curve_work(traffic, stream, events.slide_width_m[event], len(deaths), settings)
    for way, zone_m in zones_m.items():
        caught = traffic.vehicles_per_m[stream] * zone_m  # [meeting, period, vehicle]
        vehicles = np.einsum("mpv,p->mv", caught, traffic.p_period)
        persons = vehicles * traffic.occupants
        expected[f"vehicles_{way}"] = f_cover * vehicles.sum(axis=1)[meeting]
        expected[f"persons_{way}"] = f_cover * persons.sum(axis=1)[meeting]
        expected["pll"] += expected[f"persons_{way}"] * vulnerability[way][meeting]
        time_share = _time_share_in_zone(zone_m, traffic, stream)
        expected["individual_risk"] += f_cover * (time_share * vulnerability[way])[meeting]
        by_vehicle[f"vehicles_{way}"] = f_meeting @ vehicles
        by_vehicle[f"persons_{way}"] = f_meeting @ persons
        by_vehicle["pll"] += (f_meeting * vulnerability[way]) @ persons
        rates[way] = _fatal_rates(caught, vulnerability[way], deaths, traffic, stream, settings)

    rates["both"] = rates["hit"] + rates["collide"]
    exposure = {
        way: Exposure(
            f_event=np.ascontiguousarray(events.f_event, float),
            log_median=np.log10(events.median_mobility),
            sigma=np.ascontiguousarray(events.sigma, float),
            n_hits=np.bincount(hits.event, minlength=len(events.f_event)),
            event=hits.event.astype(np.int64),
            meeting=meeting,
            ramp=np.column_stack([arrives, near, far, hits.weight]),
            p_reach=p_reach,
            p_period=traffic.p_period,
            deaths=deaths,
            rate=rate,
        )
        for way, rate in rates.items()
    }
    return Evaluation(expected, p_reach, by_vehicle, exposure)


def check_traffic(traffic: Traffic, settings: Settings) -> None:
    """Refuse, before any slide is measured, traffic whose F-N curves `evaluate` would refuse under the narrowest."""
    chances = np.array([settings.consequence.vulnerability_hit, settings.consequence.vulnerability_collide])
    stream = np.arange(len(traffic.flow_vph))
    tolls = _death_tolls(traffic, {"either": chances}, settings)
    _check_curve_work(traffic, stream, np.zeros(len(stream)), len(tolls), settings)


def _check_curve_work(
    traffic: Traffic, stream: np.ndarray, slide_width_m: np.ndarray, n_tolls: int, settings: Settings
) -> None:
    """A curve takes a step for each period, vehicle caught, toll of one vehicle, and point of the curve."""
    if len(stream) * len(traffic.p_period) * n_tolls > MAX_CURVE_RATES:
        raise InputError(
            f"{len(traffic.p_period)} traffic.periods and the {n_tolls:,} death tolls that traffic.fleet allows, for "
            f"{len(stream):,} slides, pass the limit of {MAX_CURVE_RATES:,} rates for F-N curves. Use fewer periods "
            "or occupants, or assess less at a time."
        )
    widest_m = np.zeros(len(traffic.flow_vph))
    np.maximum.at(widest_m, stream, slide_width_m)
    zone_m = encounter.hit_zone_m(widest_m[:, None, None], traffic.length_m) + encounter.collision_zone_m(
        traffic.speed_kmh[:, :, None], traffic.length_m, settings.encounter
    )
    caught = (traffic.vehicles_per_m * zone_m)[np.unique(stream)]  # [stream, period, vehicle]
    vehicles, persons = caught.sum(axis=2), caught @ traffic.occupants
    # Both tails are followed until they are negligible, which is about 8 standard deviations.
    most_vehicles = np.minimum(vehicles + 8 * np.sqrt(vehicles) + 8, MAX_DEATHS)
    most_deaths = persons + 8 * np.sqrt(caught @ traffic.occupants**2) + traffic.occupants.max()
    steps = n_tolls * (most_vehicles * np.minimum(most_deaths, MAX_DEATHS)).sum(axis=1)
    if steps.max(initial=0) > MAX_CURVE_STEPS:
        raise InputError(
            f"one slide would catch {vehicles[steps.argmax()].max():,.0f} vehicles of up to "
            f"{traffic.occupants.max():,.0f} occupants, and its F-N curve would pass the limit of "
            f"{MAX_CURVE_STEPS:,} steps. Check aadt, speed_kmh, slide_width_m, traffic.periods and traffic.fleet."
        )


def _time_share_in_zone(zone_m: np.ndarray, traffic: Traffic, stream: np.ndarray) -> np.ndarray:
    """The share of a day that a commuter spends in the fleet-mean zone, driving when the others do."""
    trips = traffic.flow_vph * traffic.p_period
    trips = np.where(trips.any(axis=1, keepdims=True), trips, traffic.p_period)
    hours_per_m = trips / trips.sum(axis=1, keepdims=True) / traffic.speed_kmh / 1000
    mean_zone_m = (zone_m * traffic.share[stream, None, :]).sum(axis=2)
    return PASSES_A_DAY * (mean_zone_m * hours_per_m[stream]).sum(axis=1) / 24


def _death_tolls(traffic: Traffic, vulnerability: dict[str, np.ndarray], settings: Settings) -> np.ndarray:
    """Every number of deaths that one vehicle can bring, in rising order."""
    if settings.consequence.persons == "poisson":
        return np.ones(1, np.int64)
    tolls = np.arange(1, int(traffic.occupants.max()) + 2)
    possible = tolls == 1
    for chance in np.unique(np.concatenate(list(vulnerability.values()))):
        possible |= (_p_toll(tolls, traffic.occupants, chance) > 1e-14).any(axis=0)
    return tolls[possible]


def _p_toll(tolls: np.ndarray, occupants: np.ndarray, vulnerability: float) -> np.ndarray:
    """[vehicle, toll]: the chance that so many die. 1.76 occupants are 2 with chance 0.76, else 1."""

    def binomial(aboard: np.ndarray) -> np.ndarray:
        return bdtrc(np.minimum(tolls - 1, aboard), aboard, vulnerability) - bdtrc(
            np.minimum(tolls, aboard), aboard, vulnerability
        )

    fewer = occupants.astype(int)[:, None]
    p_one_more = occupants[:, None] - fewer
    return (1 - p_one_more) * binomial(fewer) + p_one_more * binomial(fewer + 1)


def _fatal_rates(
    caught: np.ndarray,
    vulnerability: np.ndarray,
    deaths: np.ndarray,
    traffic: Traffic,
    stream: np.ndarray,
    settings: Settings,
) -> np.ndarray:
    """[meeting, period, toll]: the Poisson mean, at full cover, of the incidents that kill each toll."""
    if settings.consequence.persons == "poisson":
        # Zhang et al. (2023), eq. 9 and 14: people are independent, in a zone of the fleet's mean length.
        deaths_a_vehicle = (traffic.share @ traffic.occupants)[stream] * vulnerability
        return caught.sum(axis=2, keepdims=True) * deaths_a_vehicle[:, None, None]
    rates = np.zeros((*caught.shape[:2], len(deaths)))
    for chance in np.unique(vulnerability):
        rows = vulnerability == chance
        rates[rows] = np.tensordot(caught[rows], _p_toll(deaths, traffic.occupants, chance), axes=1)
    return rates
