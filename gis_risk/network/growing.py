"""Grow hotspots: runs of segments that make one place to visit. Every limit here is our own."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely

from gis_risk.settings.outputs import Hotspots

_JOINED_M = 10.0  # Along a way, segments with a smaller gap between them are neighbours.
_STUB_TOUCHES_M = 20.0
_OTHER_CARRIAGEWAY_M = 30.0
_OVER_LENGTH = 1.1  # The last segment of a route is often longer than the rest.


class Ranked(NamedTuple):
    """For each segment that has a rank."""

    urgency_per_m: np.ndarray
    grave_class: np.ndarray  # A number for each class that is worse than ALARP, and 0 for the others.
    way: np.ndarray
    start_m: np.ndarray  # On the axis of the ways, where both carriageways have the same place.
    end_m: np.ndarray
    ring_m: np.ndarray  # The length of its way if that comes back to its start, and otherwise 0.
    is_stub: np.ndarray
    is_one_way: np.ndarray
    shapes: np.ndarray  # In a plane of metres.


def grow(ranked: Ranked, rules: Hotspots) -> np.ndarray:
    """For each segment, the one from which its hotspot grew."""
    seed_of = np.full(len(ranked.way), -1)
    worst_first = np.argsort(-ranked.urgency_per_m, kind="stable")
    on_way = _rows_by_way(ranked)
    tree = shapely.STRtree(ranked.shapes)
    opposite = _other_carriageways(ranked, tree)

    def grow_from(seed: int) -> None:
        rows = on_way[ranked.way[seed]]
        members = _along_the_road(seed, rows[seed_of[rows] < 0], ranked, rules)
        members += [other for member in members for other in opposite[member] if seed_of[other] < 0]
        seed_of[members] = seed

    for seed in worst_first[~ranked.is_stub[worst_first]]:
        if seed_of[seed] < 0:
            grow_from(seed)

    # A stub goes with the worst place that it touches. One that touches none starts a place of its own.
    stubs = worst_first[ranked.is_stub[worst_first] & (seed_of[worst_first] < 0)]
    which, touched = tree.query(ranked.shapes[stubs], "dwithin", _STUB_TOUCHES_M)
    touching = _lists(stubs[which], touched)
    for stub in stubs:
        if seed_of[stub] >= 0:
            continue
        placed = [other for other in touching[stub] if seed_of[other] >= 0]
        # Only stubs that touch the place itself join it, so that a chain of them can't lead it away.
        placed = [other for other in placed if not ranked.is_stub[other] or seed_of[other] == other]
        if placed:
            seed_of[stub] = seed_of[max(placed, key=ranked.urgency_per_m.__getitem__)]
        else:
            grow_from(stub)
    return seed_of


def _along_the_road(seed: int, free: np.ndarray, ranked: Ranked, rules: Hotspots) -> list[int]:
    """Add the worse of the two neighbours, for as long as one is comparable and there is room."""
    longest_m = max(rules.length_m * _OVER_LENGTH, ranked.end_m[seed] - ranked.start_m[seed])
    start_m, end_m = ranked.start_m[free], ranked.end_m[free]
    if ring_m := ranked.ring_m[seed]:  # Each is counted the short way round from the seed.
        laps = np.round((start_m - ranked.start_m[seed]) / ring_m)
        start_m, end_m = start_m - laps * ring_m, end_m - laps * ring_m
    is_near = (end_m > ranked.end_m[seed] - longest_m) & (start_m < ranked.start_m[seed] + longest_m)
    free, start_m, end_m = free[is_near], start_m[is_near], end_m[is_near]
    urgency = ranked.urgency_per_m[free]
    is_comparable = urgency >= rules.comparable_share * ranked.urgency_per_m[seed]
    # A class is that of the road around a segment, so a quiet one may owe its grave class to this very place.
    shares_class = (ranked.grave_class[seed] > 0) & (ranked.grave_class[free] == ranked.grave_class[seed])

    low_m, high_m = ranked.start_m[seed], ranked.end_m[seed]
    while True:
        middle_m = (start_m + end_m) / 2
        is_inside = (middle_m >= low_m) & (middle_m <= high_m)  # The other carriageway too, whatever its risk.
        touches = (start_m <= high_m + _JOINED_M) & (end_m >= low_m - _JOINED_M)
        fits = np.maximum(end_m, high_m) - np.minimum(start_m, low_m) <= longest_m
        candidates = np.flatnonzero(~is_inside & touches & fits & (is_comparable | shares_class))
        if not len(candidates):
            return [seed, *free[is_inside]]
        best = candidates[urgency[candidates].argmax()]
        low_m, high_m = min(low_m, start_m[best]), max(high_m, end_m[best])


def _rows_by_way(ranked: Ranked) -> dict[int, np.ndarray]:
    rows = _lists(ranked.way, np.arange(len(ranked.way)))
    return {way: np.array(of_way) for way, of_way in rows.items()}


def _other_carriageways(ranked: Ranked, tree: shapely.STRtree) -> dict[int, list[int]]:
    """One-way roads that run side by side, but that no route's name ties together."""
    one_way = np.flatnonzero(ranked.is_one_way)
    middles = shapely.line_interpolate_point(ranked.shapes[one_way], 0.5, normalized=True)
    middle, segment = tree.query(middles, "dwithin", _OTHER_CARRIAGEWAY_M)
    other = one_way[middle]
    is_pair = ranked.is_one_way[segment] & (ranked.way[segment] != ranked.way[other])
    return _lists(segment[is_pair], other[is_pair])


def _lists(keys: np.ndarray, values: np.ndarray) -> dict[int, list[int]]:
    lists = defaultdict(list)
    for key, value in zip(keys.tolist(), values.tolist(), strict=True):
        lists[key].append(value)
    return lists
