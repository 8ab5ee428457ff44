"""Where the parts of one route lead on to each other: where they touch, and across gaps. Coordinates are metres."""

from typing import NamedTuple

import numpy as np
import shapely

from gis_risk import arrays
from gis_risk.arrays import Table
from gis_risk.network.joining import clusters
from gis_risk.network.line_index import LineIndex

# These three are our own. A route is carried across any gap, but each way across is tried only within this distance,
# which is more than most roundabouts.
NEAR_M = 100.0
# A route that is interrupted most likely goes on from one loose end to another.
_PENALTY_FOR_NO_LOOSE_END = 2.0
# Two places on one run are linked only if the road between them is this many times longer than the gap.
_LEAST_SAVING = 5.0


class Parts(NamedTuple):
    """The pieces of one route, in the order of the axis. Ends 2i and 2i + 1 are the start and end of piece i."""

    lines: np.ndarray
    at_m: np.ndarray
    length_m: np.ndarray
    run: np.ndarray  # Numbered from 0.
    oneway: np.ndarray  # 1 along the axis, -1 against it, or 0.

    @property
    def end_m(self) -> np.ndarray:
        return np.column_stack([self.at_m, self.at_m + self.length_m]).ravel()

    @property
    def end_points(self) -> np.ndarray:
        return np.column_stack([shapely.get_point(self.lines, 0), shapely.get_point(self.lines, -1)]).ravel()


def find_links(parts: Parts, snap_m: float) -> Table:
    """`from_m` and `to_m` on the axis, `gap_m` and `cost_m`, of enough links to join all the parts into one."""
    finder = _Finder(parts)
    touches = finder.to_pieces(np.arange(2 * len(parts.lines)), snap_m)
    is_elsewhere = np.abs(touches["to_m"] - touches["from_m"]) > 3 * snap_m
    touches = arrays.rows_of(touches, is_elsewhere | (touches["from_run"] != touches["to_run"]))

    is_first = arrays.changes(parts.run)
    run_ends = np.flatnonzero(np.column_stack([is_first, np.roll(is_first, -1)]).ravel())
    loose_ends = np.setdiff1d(run_ends, touches["end"])
    links = [touches]
    links.append(_near_links(parts, finder.across_gaps(loose_ends, loose_ends, NEAR_M), _groups(parts, links)))

    # Each group that is still apart takes its cheapest link, looking further each time that none is found.
    within_m = NEAR_M
    while (group := _groups(parts, links)).any():
        largest = np.bincount(group[parts.run], parts.length_m).argmax()
        offers = finder.across_gaps(run_ends[group[parts.run[run_ends // 2]] != largest], loose_ends, within_m)
        leads_out = group[offers["from_run"]] != group[offers["to_run"]]
        offers = arrays.rows_of(offers, leads_out & (offers["cost_m"] <= within_m))
        links.append(arrays.rows_of(offers, arrays.best_of(group[offers["from_run"]], -offers["cost_m"])))
        if not len(offers["end"]):
            within_m *= 4
    return arrays.stacked(links)


def _groups(parts: Parts, links: list[Table]) -> np.ndarray:
    """For each run, a label that it shares with the runs that it is linked to."""
    joined = arrays.stacked(links)
    return clusters(parts.run[-1] + 1, np.column_stack([joined["from_run"], joined["to_run"]]))


def _near_links(parts: Parts, offers: Table, group: np.ndarray) -> Table:
    """Links from loose ends to each other group nearby, and from the end of one carriageway to the other.

    Without the second kind, the longest way along a route could go up one carriageway and back down the other.
    """
    from_group, to_group = group[offers["from_run"]], group[offers["to_run"]]
    are_one_way = (parts.oneway[offers["end"] // 2] != 0) & (parts.oneway[offers["piece"]] != 0)
    along_road_m = np.where(offers["from_run"] == offers["to_run"], np.abs(offers["to_m"] - offers["from_m"]), np.inf)
    saves_road = along_road_m > _LEAST_SAVING * offers["gap_m"] + 1
    wanted = (from_group != to_group) | (are_one_way & saves_road)
    offers = arrays.rows_of(offers, wanted)

    # One that costs far more than the cheapest to its group could cut off a hairpin.
    _, choice = np.unique(offers["end"] * len(group) + to_group[wanted], return_inverse=True)
    cheapest_m = offers["cost_m"][arrays.best_of(choice, -offers["cost_m"])][choice]
    return arrays.rows_of(offers, offers["cost_m"] <= 2 * cheapest_m)


class _Finder:
    """Offers links from the ends of pieces."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._lines = LineIndex(parts.lines)
        self._points, self._end_m = parts.end_points, parts.end_m

    def to_pieces(self, ends: np.ndarray, within_m: float) -> Table:
        """To the nearest point of each piece."""
        parts = self._parts
        near, piece, share, gap_m = self._lines.within(self._points[ends], within_m)
        to_m = parts.at_m[piece] + share * parts.length_m[piece]
        return self._offers(ends[near], piece, to_m, gap_m)

    def across_gaps(self, ends: np.ndarray, loose_ends: np.ndarray, within_m: float) -> Table:
        """To each loose end, and at a higher cost to each piece."""
        near, other = shapely.STRtree(self._points[loose_ends]).query(self._points[ends], "dwithin", within_m)
        start, end = ends[near], loose_ends[other]
        gap_m = shapely.distance(self._points[start], self._points[end])
        to_ends = self._offers(start, end // 2, self._end_m[end], gap_m)
        to_pieces = self.to_pieces(ends, within_m)
        to_pieces["cost_m"] = to_pieces["cost_m"] + _PENALTY_FOR_NO_LOOSE_END * to_pieces["gap_m"]
        offers = arrays.stacked([to_ends, to_pieces])
        is_attached = ~np.isin(offers["end"], loose_ends)
        return offers | {"cost_m": offers["cost_m"] + _PENALTY_FOR_NO_LOOSE_END * offers["gap_m"] * is_attached}

    def _offers(self, end: np.ndarray, piece: np.ndarray, to_m: np.ndarray, gap_m: np.ndarray) -> Table:
        return {
            "end": end,
            "piece": piece,
            "from_m": self._end_m[end],
            "to_m": to_m,
            "from_run": self._parts.run[end // 2],
            "to_run": self._parts.run[piece],
            "gap_m": gap_m,
            "cost_m": gap_m,
        }
