"""The event tree, evaluated: a pure function of events, their hits on roads, and the traffic.

It knows no process. Each event has a mobility, and each hit says what mobility it needs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gis_risk import arrays
from gis_risk.core import runout, societal, tolls, vulnerability
from gis_risk.core.catching import Caught, Meetings, catch
from gis_risk.core.encounter import EncounterLaw
from gis_risk.core.societal import Exposure
from gis_risk.core.traffic import Traffic
from gis_risk.settings import Settings

PASSES_A_DAY = 2  # Individual risk is a commuter's.
ADDITIVE = ("vehicles_hit", "persons_hit", "vehicles_collide", "persons_collide", "pll", "individual_risk")


class Events(NamedTuple):
    """One row for each scar failing in one way."""

    f_event: np.ndarray  # Per year, after every factor.
    median_mobility: np.ndarray
    sigma: np.ndarray  # Of log10 of the mobility.
    slide_width_m: np.ndarray
    face_width_m: np.ndarray
    vulnerability_hit: np.ndarray
    vulnerability_collide: np.ndarray
    crash_hit: np.ndarray  # These two add the deaths that come of speed. See `vulnerability.p_death`.
    crash_collide: np.ndarray
    group: np.ndarray  # Which of the encounter laws applies.
    scar: np.ndarray  # Rising. The events of one scar have the same paths, in the same order.


class Hits(NamedTuple):
    """One row for each path of an event meeting a road, in the order of the events."""

    event: np.ndarray
    stream: np.ndarray  # The row of the traffic.
    weight: np.ndarray  # The path's share of the scar.
    mobility_arrives: np.ndarray  # With less, nothing gets to the road.
    mobility_near: np.ndarray  # The share of the road that is covered rises from none at this...
    mobility_far: np.ndarray  # ...to all at this.
    cover_limit: np.ndarray  # The mean share of that which there is enough debris for.


class Working(NamedTuple):
    """The steps on the way, which a calculation sheet prints."""

    cover: runout.Cover  # For each hit.
    meeting: np.ndarray  # [hit]: its row of the next two.
    caught: dict[str, Caught]
    p_death: dict[str, np.ndarray]  # [meeting]: of each occupant who is caught.
    deaths: np.ndarray  # [meeting]: if the whole road is covered.
    f_arrives: np.ndarray  # [event]: how often it gets to any road.


@dataclass(frozen=True)
class Evaluation:
    expected: dict[str, np.ndarray]  # ADDITIVE, per year, for each hit.
    p_reach: np.ndarray  # For each hit.
    crossing: np.ndarray  # For each hit: it shares this number with the same path's hits in the scar's other events.
    by_vehicle: dict[str, np.ndarray]  # Totals per year, for each type of vehicle.
    exposure: dict[str, Exposure]  # What F-N curves are made from: "hit", "collide" and "both". Empty if not asked for.
    slow_curves: tolls.SlowCurves | None  # Likewise.
    working: Working | None  # If asked for. It is too large to keep for a whole network.

    def whole_curves(self, f_negligible: float) -> dict[str, societal.Curves]:
        """For each way, the one curve of all the hits together."""
        crossings, start = np.unique(self.crossing), np.zeros(1, int)
        return {
            way: societal.curves(exposure, crossings, start, start + len(crossings), f_negligible)
            for way, exposure in self.exposure.items()
        }


def evaluate(
    events: Events,
    hits: Hits,
    traffic: Traffic,
    laws: Sequence[EncounterLaw],
    settings: Settings,
    curves: bool = True,
    keep_working: bool = False,
) -> Evaluation:
    def reach_and_cover(rows: slice) -> tuple[np.ndarray, np.ndarray]:
        cover = _cover(events, hits, rows)
        return cover.p_low, cover.mean

    p_reach, mean_cover = arrays.in_batches(reach_and_cover, len(hits.event))
    weight = hits.weight * hits.cover_limit
    f_cover = events.f_event[hits.event] * weight * mean_cover

    # What full cover would do is the same for all paths of like events on one stream, so it is worked out once.
    n_streams = len(traffic.flow_vph)
    keys, meeting = arrays.distinct(_first_alike(events, laws)[hits.event] * n_streams + hits.stream)
    event, stream = np.divmod(keys, n_streams)
    meetings = Meetings(stream, events.group[event], events.slide_width_m[event], events.face_width_m[event])
    caught = catch(meetings, traffic, laws)
    speed_kmh = traffic.crash_kmh[stream]
    of_occupant = {
        "hit": vulnerability.p_death(events.vulnerability_hit[event], events.crash_hit[event], speed_kmh),
        "collide": vulnerability.p_death(events.vulnerability_collide[event], events.crash_collide[event], speed_kmh),
    }
    p_death = {way: of_occupant[way][:, None] * caught[way].affected for way in caught}
    is_single = np.array([law.one_vehicle_at_most for law in laws])[events.group]

    f_meeting = np.bincount(meeting, f_cover, len(keys))
    expected = {name: np.zeros(len(meeting)) for name in ADDITIVE}
    by_vehicle = {"pll": np.zeros(len(traffic.names))}
    deaths = np.zeros(len(keys))
    for way in caught:
        at_full_cover = _at_full_cover(way, caught[way], p_death[way], traffic)
        for name, values in at_full_cover.items():
            expected[name] += f_cover * values.sum(axis=1)[meeting]
            by_vehicle[name] = by_vehicle.get(name, 0) + f_meeting @ values
        deaths += at_full_cover["pll"].sum(axis=1)

        # Cheng et al., eq. 13, is the risk to one seat of whichever vehicle is caught.
        to_a_seat = (at_full_cover[f"vehicles_{way}"] * p_death[way]).sum(axis=1)
        to_a_commuter = _commuters_risk(caught[way], p_death[way], traffic, stream)
        expected["individual_risk"] += f_cover * np.where(is_single[event], to_a_seat, to_a_commuter)[meeting]

    working = None
    if keep_working:
        f_arrives = runout.arrivals(events.f_event, hits.event, p_reach)
        working = Working(_cover(events, hits, slice(None)), meeting, caught, of_occupant, deaths, f_arrives)
    crossings = _crossings_of(events, hits)
    if not curves:
        return Evaluation(expected, p_reach, crossings.of_hit, by_vehicle, {}, None, working)

    vehicles = {way: caught[way].vehicles for way in caught}
    possible_tolls, rates = tolls.fatal_rates(vehicles, p_death, traffic, stream, settings)
    slow = tolls.slow_curves(vehicles["hit"] + vehicles["collide"], traffic, len(possible_tolls), hits.event, meeting)
    tolls.check_slow_curves([slow], traffic)
    both = Exposure(
        f_event=np.array(events.f_event, float),
        log_median=np.log10(events.median_mobility),
        sigma=np.array(events.sigma, float),
        is_single=is_single,
        first_hit=crossings.first_hit,
        first_event=crossings.first_event,
        n_events=crossings.n_events,
        place=crossings.place,
        meeting=meeting.astype(np.int32),
        ramp=np.column_stack([hits.mobility_arrives, hits.mobility_near, hits.mobility_far, weight]),
        p_period=traffic.p_period,
        deaths=possible_tolls,
        rate=rates["hit"] + rates["collide"],
    )
    exposure = {way: both._replace(rate=rate) for way, rate in rates.items()} | {"both": both}
    return Evaluation(expected, p_reach, crossings.of_hit, by_vehicle, exposure, slow, working)


class _Crossings(NamedTuple):
    """`Exposure` says what the last four hold."""

    of_hit: np.ndarray
    first_hit: np.ndarray
    first_event: np.ndarray
    n_events: np.ndarray
    place: np.ndarray


def _crossings_of(events: Events, hits: Hits) -> _Crossings:
    n_hits = np.bincount(hits.event, minlength=len(events.scar))
    first_hit = np.cumsum(n_hits) - n_hits
    place = np.arange(len(hits.event)) - first_hit[hits.event]

    # A scar's crossings are the hits of its first event.
    begins_scar = arrays.changes(events.scar)
    scar_of_event, first_event = np.cumsum(begins_scar) - 1, np.flatnonzero(begins_scar)
    n_crossings = n_hits[first_event]
    first_crossing = np.cumsum(n_crossings) - n_crossings
    scar, place_in_scar = arrays.runs(n_crossings)
    return _Crossings(
        of_hit=first_crossing[scar_of_event][hits.event] + place,
        first_hit=first_hit,
        first_event=first_event[scar],
        n_events=np.bincount(scar_of_event).astype(np.int32)[scar],
        place=place_in_scar.astype(np.int32),
    )


def _cover(events: Events, hits: Hits, rows: slice) -> runout.Cover:
    event = hits.event[rows]
    thresholds = (hits.mobility_arrives[rows], hits.mobility_near[rows], hits.mobility_far[rows])
    return runout.cover(*thresholds, events.median_mobility[event], events.sigma[event])


def _at_full_cover(way: str, caught: Caught, p_death: np.ndarray, traffic: Traffic) -> dict[str, np.ndarray]:
    """[meeting, vehicle], as means over the day."""
    vehicles = np.einsum("mpv,p->mv", caught.vehicles, traffic.p_period)
    aboard = vehicles * traffic.occupants
    return {f"vehicles_{way}": vehicles, f"persons_{way}": aboard * caught.affected, "pll": aboard * p_death}


def _commuters_risk(caught: Caught, p_death: np.ndarray, traffic: Traffic, stream: np.ndarray) -> np.ndarray:
    """[meeting]: the share of the day that a commuter spends in the zone, times the chance of dying there."""
    hours = np.einsum("mpv,mv,mp->m", caught.zone_m, traffic.share[stream] * p_death, traffic.hours_per_m[stream])
    return PASSES_A_DAY * hours / 24


def _first_alike(events: Events, laws: Sequence[EncounterLaw]) -> np.ndarray:
    """For each event, the first that differs from it only in how often it happens and how far it runs."""
    ignored = ["f_event", "median_mobility", "sigma", "scar"]
    if not any(law.reads_face_width for law in laws):  # It differs from slope to slope, so this saves most of the work.
        ignored.append("face_width_m")
    columns = [values for name, values in events._asdict().items() if name not in ignored]
    order = np.lexsort(columns)
    is_first = np.ones(len(order), bool)
    is_first[1:] = np.any([np.diff(values[order]) != 0 for values in columns], axis=0)
    first = np.empty(len(order), np.int64)
    first[order] = order[is_first][np.cumsum(is_first) - 1]
    return first
