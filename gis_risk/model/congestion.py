"""Delays from a table of trips: the whole network's time with a closure, less its time without.

Assignments are slow and need an extra, so their outcomes are kept in the survey under a `key`. That is a digest of all
that they depend on, so a change of speed or capacity assigns again, and a change of price doesn't.
"""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gis_risk.cautions import Caution, Code, caution
from gis_risk.errors import InputError, count
from gis_risk.network.assignment import Equilibrium, equilibrium, require_solver, trip_minutes
from gis_risk.network.detours import Detour, Router
from gis_risk.network.graph import with_nodes_at
from gis_risk.settings import Settings
from gis_risk.survey.roads.lanes import lane_counts
from gis_risk.survey.tables import Survey

_NO_FLOW_VPD = 1e-3  # The solver leaves traces on routes that it tried and gave up.
_SHORTEST_MIN = 1e-6  # The solver refuses a link that takes no time.


class Delay(NamedTuple):
    """What one closure does to the whole network in a day."""

    extra_min: float  # Vehicle minutes, of the trips that still have a route.
    cut_off_vpd: float
    gap: float


class Assigner:
    def __init__(self, survey: Survey, router: Router, min_per_m: np.ndarray, settings: Settings) -> None:
        """`router` is on the network without the trips' places. `min_per_m` is the pace of each stretch."""
        assert survey.trips is not None
        self._survey, self._router, self._options = survey, router, settings.congestion
        self._name = survey.records["trips.name"]
        places_m = np.append(survey.trips.origin_m, survey.trips.destination_m)
        self.graph, nodes = with_nodes_at(router.graph, survey.routes, survey.crs, places_m)
        self._arcs = _arcs(self.graph.links, survey, min_per_m, settings)
        origin, destination = nodes.reshape(2, -1)
        pairs = pd.DataFrame({"origin": origin, "destination": destination, "trips": survey.trips.trips.to_numpy()})
        pairs = pairs.groupby(["origin", "destination"], as_index=False).trips.sum()
        has_route = np.isfinite(self._trip_minutes(self._arcs, self._arcs.free_min.to_numpy(), pairs))
        is_local = (pairs.origin == pairs.destination).to_numpy()
        self._unrouted_vpd, self._local_vpd = pairs.trips[~has_route].sum(), pairs.trips[is_local].sum()
        self._demand = pairs[has_route & ~is_local]
        if self._demand.empty:
            raise InputError(
                f"{self._name}: no trip has a route between two places, even with every road open. Check the places, "
                "the one-way roads and roads.snap_m."
            )

        self._key = self._digest()
        self._open = self._open_network()
        self._open_min = self._trip_minutes(self._arcs, self._open.minutes, self._demand)
        flow_vph = np.bincount(self._arcs.link, self._open.flow_vph, len(self.graph.links))
        self._flow_vpd = flow_vph / self._options.peak_hour_share
        kept = [] if survey.delays is None else survey.delays[survey.delays.key == self._key].itertuples()
        self._delays = {
            tuple(map(int, row.closed.split())): Delay(row.extra_min, row.cut_off_vpd, row.gap) for row in kept
        }
        self._asked: set[tuple[int, ...]] = set()

    def check_workload(self, closures: Iterable[tuple[int, ...]]) -> None:
        """Refuse before the first closure is assigned, and not after the last that is allowed."""
        needed = len({closed for closed in closures if self._has_flow(closed)} - set(self._delays))
        if needed > self._options.max_assignments:
            raise InputError(
                f"{self._name}: {needed:,} closures would each need an assignment, and the limit is "
                f"{self._options.max_assignments:,}. Raise congestion.max_assignments, or assess fewer roads."
            )

    def detours(self, closed: tuple[int, ...]) -> dict[int, Detour]:
        """By line. The lines share the network's delay by their flows, so that it is counted once."""
        self._asked.add(closed)
        links = self.graph.links.iloc[list(closed)]
        plain = self._router.detours(tuple(np.unique(self._router.graph.link_at(links.start_m.to_numpy())).tolist()))
        if not self._has_flow(closed):
            return {line: detour._replace(vehicles=0.0) for line, detour in plain.items()}
        if closed not in self._delays:
            self._delays[closed] = self._assign(closed)
        delay, link_vpd = self._delays[closed], pd.Series(self._flow_vpd[list(closed)])
        line_vpd = link_vpd.groupby(links.line.to_numpy()).max()
        # Legs of one line mostly carry the same vehicles. If that leaves none to divert, they carried different ones.
        diverted_vpd = line_vpd.sum() - delay.cut_off_vpd
        if diverted_vpd < _NO_FLOW_VPD:
            diverted_vpd = link_vpd.sum() - delay.cut_off_vpd
        # A closure can speed a network up (Braess's paradox), but a slide is not credited with that.
        extra_min = max(delay.extra_min, 0.0)
        if delay.cut_off_vpd and (diverted_vpd < _NO_FLOW_VPD or not extra_min):
            diverted_vpd = 0.0
        vehicles = diverted_vpd + delay.cut_off_vpd
        minutes, cut_off = extra_min / diverted_vpd if diverted_vpd else 0.0, delay.cut_off_vpd / vehicles
        return {
            line: Detour(minutes, cut_off, bool(cut_off) and plain[line].leaves_data, vehicles * share)
            for line, share in (line_vpd / line_vpd.sum()).items()
        }

    def kept_in(self, survey: Survey) -> Survey:
        """The survey with every assignment so far."""
        delays = pd.DataFrame(list(self._delays.values()), columns=Delay._fields, dtype=float)
        closed = pd.Series([" ".join(map(str, links)) for links in self._delays], dtype="string")
        flows = pd.DataFrame(self._open._asdict()).assign(key=self._key)
        return replace(survey, flows=flows, delays=delays.assign(closed=closed, key=self._key))

    def cautions(self) -> list[Caution]:
        """Of the closures that have been asked for."""
        options, file = self._options, self._name
        found = []
        used = ["peak_hour_share", "bpr_alpha", "bpr_beta"]
        if self._survey.roads.capacity_vph.isna().any():
            used.append("lane_capacity_vph")
        if defaults := options.defaults_among(used):
            found.append(caution(Code.CONGESTION_DEFAULTS, values=defaults))
        if self._unrouted_vpd:
            found.append(caution(Code.TRIPS_WITH_NO_ROUTE, file=file, trips=f"{self._unrouted_vpd:,.6g}"))
        if self._local_vpd:
            found.append(caution(Code.TRIPS_GOING_NOWHERE, file=file, trips=f"{self._local_vpd:,.6g}"))
        delays = [self._delays[closed] for closed in self._asked if self._has_flow(closed)]
        if n_unused := len(self._asked) - len(delays):
            found.append(caution(Code.CLOSURES_WITH_NO_TRIPS, file=file, closures=count(n_unused, "closure")))
        gaps = [gap for gap in (self._open.gap, *(delay.gap for delay in delays)) if gap > options.relative_gap]
        if gaps:
            assignments = count(len(gaps), "assignment")
            found.append(caution(Code.NOT_CONVERGED, assignments=assignments, gap=f"{max(gaps):.2g}"))
        return found

    def _has_flow(self, closed: tuple[int, ...]) -> bool:
        return bool(self._flow_vpd[list(closed)].max() > _NO_FLOW_VPD)

    def _digest(self) -> str:
        options = self._options
        solver = [options.peak_hour_share, options.bpr_alpha, options.bpr_beta, options.relative_gap]
        parts = (self._arcs, self._demand, [*solver, options.max_iterations])
        # Single precision hides the last digits, which differ between computers.
        return hashlib.sha256(b"".join(np.asarray(part, "<f4").tobytes() for part in parts)).hexdigest()[:16]

    def _open_network(self) -> Equilibrium:
        kept = self._survey.flows
        if kept is None or kept.key.iloc[0] != self._key:
            return self._equilibrium(self._arcs, self._demand)
        return Equilibrium(kept.flow_vph.to_numpy(), kept.minutes.to_numpy(), kept.gap.iloc[0])

    def _assign(self, closed: tuple[int, ...]) -> Delay:
        arcs = self._arcs[~self._arcs.link.isin(closed)]
        has_route = np.isfinite(self._trip_minutes(arcs, arcs.free_min.to_numpy(), self._demand))
        demand = self._demand[has_route]
        loaded = self._equilibrium(arcs, demand)
        extra_min = self._trip_minutes(arcs, loaded.minutes, demand) - self._open_min[has_route]
        return Delay(extra_min @ demand.trips.to_numpy(), self._demand.trips[~has_route].sum(), loaded.gap)

    def _equilibrium(self, arcs: pd.DataFrame, demand: pd.DataFrame) -> Equilibrium:
        require_solver(self._name)
        return equilibrium(arcs, demand.assign(trips=demand.trips * self._options.peak_hour_share), self._options)

    def _trip_minutes(self, arcs: pd.DataFrame, minutes: np.ndarray, demand: pd.DataFrame) -> np.ndarray:
        return trip_minutes(arcs, minutes, demand, len(self.graph.nodes))


def _capacities_vph(roads: pd.DataFrame, settings: Settings) -> np.ndarray:
    """Of each road, in one direction."""
    from_lanes = (
        lane_counts(roads, settings) / np.where(roads.oneway == 0, 2, 1) * settings.congestion.lane_capacity_vph
    )
    return np.where(roads.capacity_vph.isna(), from_lanes, roads.capacity_vph)


def _arcs(links: pd.DataFrame, survey: Survey, min_per_m: np.ndarray, settings: Settings) -> pd.DataFrame:
    """Each direction that a link may be driven in: `link`, `tail`, `head`, `free_min` and `capacity_vph`."""
    from_m = np.union1d(links.start_m, survey.stretches.at_m)
    link, stretch = np.searchsorted(links.start_m, from_m, side="right") - 1, survey.stretch_at(from_m)
    to_m = np.minimum(np.append(from_m[1:], np.inf), links.end_m.to_numpy()[link])
    minutes = np.maximum((to_m - from_m) * min_per_m[stretch], 1e-30)
    free_min = np.bincount(link, minutes)
    # A link may be several roads in a row. This one capacity gives the same time as theirs, at any flow.
    beta = settings.congestion.bpr_beta
    own_vph = _capacities_vph(survey.roads, settings)[survey.stretches.road.to_numpy()[stretch]]
    capacity_vph = (np.bincount(link, minutes * own_vph**-beta) / free_min) ** (-1 / beta)

    along = pd.DataFrame({"link": np.arange(len(links)), "tail": links.start, "head": links.end})
    along = along.assign(free_min=np.maximum(free_min, _SHORTEST_MIN), capacity_vph=capacity_vph)
    against = along.assign(tail=links.end, head=links.start)
    arcs = pd.concat([along[links.way >= 0], against[links.way <= 0]], ignore_index=True)
    return arcs[arcs["tail"] != arcs["head"]]
