"""Grow hotspots: runs of segments that make one place to visit. Every limit here is our own."""

from bisect import bisect_left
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


class _Piece(NamedTuple):
    """One ranked segment as plain numbers. For a dozen neighbours, those are many times quicker than arrays."""

    start_m: float
    end_m: float
    row: int
    urgency_per_m: float
    grave_class: int


class _Way(NamedTuple):
    pieces: list[_Piece]  # In the order of their starts.
    longest_m: float


def grow(ranked: Ranked, rules: Hotspots) -> np.ndarray:
    """For each segment, the one from which its hotspot grew."""
    seed_of = np.full(len(ranked.way), -1)
    worst_first = np.argsort(-ranked.urgency_per_m, kind="stable")
    pieces = _pieces(ranked)
    ways = _by_way(pieces, ranked.way)
    tree = shapely.STRtree(ranked.shapes)
    opposite = _other_carriageways(ranked, tree)

    def grow_from(seed: int) -> None:
        members = _along_the_road(pieces[seed], ways[ranked.way[seed]], seed_of, ranked.ring_m[seed], rules)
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


def _along_the_road(seed: _Piece, way: _Way, seed_of: np.ndarray, ring_m: float, rules: Hotspots) -> list[int]:
    """Add the worse of the two neighbours, for as long as one is comparable and there is room."""
    longest_m = max(rules.length_m * _OVER_LENGTH, seed.end_m - seed.start_m)
    near = _between(way, seed.end_m - longest_m, seed.start_m + longest_m, seed.start_m, ring_m)
    free = [piece for piece in near if seed_of[piece.row] < 0]
    # A class is that of the road around a segment, so a quiet one may owe its grave class to this very place.
    wanted = [
        piece
        for piece in free
        if piece.urgency_per_m >= rules.comparable_share * seed.urgency_per_m
        or piece.grave_class == seed.grave_class > 0
    ]
    wanted.sort(key=lambda piece: (-piece.urgency_per_m, piece.row))
    low_m, high_m = seed.start_m, seed.end_m

    def is_inside(piece: _Piece) -> bool:
        return low_m <= (piece.start_m + piece.end_m) / 2 <= high_m

    def can_join(piece: _Piece) -> bool:
        touches = piece.start_m <= high_m + _JOINED_M and piece.end_m >= low_m - _JOINED_M
        return touches and not is_inside(piece) and max(piece.end_m, high_m) - min(piece.start_m, low_m) <= longest_m

    while best := next(filter(can_join, wanted), None):
        low_m, high_m = min(low_m, best.start_m), max(high_m, best.end_m)
    # The other carriageway is inside too, whatever its risk.
    return [seed.row, *(piece.row for piece in free if is_inside(piece))]


def _between(way: _Way, low_m: float, high_m: float, seed_m: float, ring_m: float) -> list[_Piece]:
    """The pieces that reach between these places. On a ring, each is counted the short way round from the seed."""
    found = []
    for laps in (-1, 0, 1) if ring_m else (0,):
        shift_m = laps * ring_m
        first = bisect_left(way.pieces, (low_m + shift_m - way.longest_m,))
        last = bisect_left(way.pieces, (high_m + shift_m,))
        for piece in way.pieces[first:last]:
            if piece.end_m - shift_m > low_m and (not ring_m or round((piece.start_m - seed_m) / ring_m) == laps):
                found.append(_Piece(piece.start_m - shift_m, piece.end_m - shift_m, *piece[2:]) if laps else piece)
    return found


def _pieces(ranked: Ranked) -> list[_Piece]:
    columns = (ranked.start_m, ranked.end_m, np.arange(len(ranked.way)), ranked.urgency_per_m, ranked.grave_class)
    return list(map(_Piece, *(column.tolist() for column in columns)))


def _by_way(pieces: list[_Piece], way: np.ndarray) -> dict[int, _Way]:
    ways = {}
    for number, rows in _lists(way, np.arange(len(way))).items():
        of_way = sorted(pieces[row] for row in rows)
        ways[number] = _Way(of_way, max(piece.end_m - piece.start_m for piece in of_way))
    return ways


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
