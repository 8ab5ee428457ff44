"""The quickest way round a closure, for traffic that is following the closed road.

Drivers turn off at the nearest junction that leads round, and rejoin likewise. That needn't be the first one, which
may be a driveway or an on-ramp. An *arc* is one direction of a link: 2 × link runs along the axis, and the next back.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from gis_risk import arrays
from gis_risk.network.graph import Graph
from gis_risk.network.joining import clusters
from gis_risk.network.searching import quickest_way

_NEARBY_MIN = 15.0  # Most detours are short, and a search that stops here doesn't visit a whole country.
_MOST_JUNCTIONS = 200  # How far along the road a turn-off is looked for.
_TIE_BREAK = 1 - 1e-6  # Turning off early must win over driving up to the closure and back, which counts the same.

Junctions = dict[int, float]  # Nodes on one side of a closure, and their minutes from it; the nearest first.


class Detour(NamedTuple):
    """What the traffic of one closed road does."""

    minutes: float  # The mean extra time of those who have a way round.
    cut_off: float  # The share who have none.
    leaves_data: bool = False  # There may be a way round outside the road layer.
    vehicles: float = np.nan  # A day, if not the road's own traffic.
    is_local: bool = False  # The way round is no slower, so the minutes are those of a local trip.


class Router:
    def __init__(self, graph: Graph, minutes: np.ndarray) -> None:
        """`minutes` is the time to drive each link."""
        self.graph, self._minutes = graph, minutes
        self._known: dict[tuple[int, ...], dict[int, Detour]] = {}  # By the links that are closed.
        self._links = graph.links[["start", "end"]].to_numpy()
        self._line = graph.links.line.to_numpy()
        self._edge_nodes = np.flatnonzero(graph.nodes.at_edge)
        self._is_seam = graph.nodes.is_seam.to_numpy()
        self._degree = np.bincount(self._links.ravel(), minlength=len(graph.nodes))
        self._known_parts: dict[tuple[int, ...], np.ndarray] = {}  # Of the latest closure only.
        tail, head = self._links.ravel(), self._links[:, ::-1].ravel()
        sense = np.outer(graph.links.way, [1, -1]).ravel()  # 1 with a one-way road, -1 against it, 0 on any other.
        self._head, self._sense, self._nodes_of = head.tolist(), sense.tolist(), self._links.tolist()
        self._onward = _onward(tail, head, sense, self._line).tolist()

        # Each arc is a node of its own, so that parallel links stay apart and one number closes it.
        middle, size = len(graph.nodes) + np.arange(len(tail)), len(graph.nodes) + len(tail)
        half = np.tile(np.where(sense < 0, np.inf, np.maximum(minutes.repeat(2), 1e-9) / 2), 2)
        self._times = csr_array((half, (np.append(tail, middle), np.append(middle, head))), (size, size))
        self._exits = self._times.indptr[middle].reshape(-1, 2)

    def detours(self, closed: tuple[int, ...]) -> dict[int, Detour]:
        """By line, while all these links are closed. Links of one line, as on a hairpin, stop the same vehicles."""
        if closed not in self._known:
            links, times = np.array(closed), self._times.data
            exits, before = self._exits[links], times[self._exits[links]]
            times[exits] = np.inf
            self._known[closed] = {
                line: self._round(links[self._line[links] == line].tolist(), closed) for line in set(self._line[links])
            }
            times[exits] = before
        return self._known[closed]

    def _round(self, own: list[int], closed: tuple[int, ...]) -> Detour:
        first, last, usual = self._span(own)
        extra, is_local = [], False
        # Each direction of traffic: the arc that leads back from the closure, the arc that leads on, and its sense.
        trips = [(2 * first + 1, 2 * last, 1), (2 * last, 2 * first + 1, -1)]
        trips = [trip for trip in trips if all(trip[2] * self._sense[2 * link] >= 0 for link in own)] or trips[:1]
        for back, on, _ in trips:
            behind, ahead = self._junctions(back, -1, own, closed), self._junctions(on, 1, own, closed)
            if not behind.keys().isdisjoint(ahead):  # On a ring, further back is also further on.
                behind, ahead = (dict([next(iter(side.items()))]) for side in (behind, ahead))
            if behind.keys() == ahead.keys():  # It has one way in: what was a step ahead is now all the way round.
                ring = usual + sum(behind.values()) + sum(ahead.values())
                extra.append(np.inf if self._sense[on] else ring)
            else:
                round_min, left_out_min = self._quickest(behind, ahead, closed)
                through_min = round_min - left_out_min - usual
                # If through traffic goes round anyway, what is left is local: from one side of the slide to the other.
                extra.append(through_min if through_min > 0 else max(round_min + left_out_min - usual, 0))
                is_local |= through_min <= 0
        found = [minutes for minutes in extra if minutes < np.inf]
        leaves_data = len(found) < len(extra) and self._both_leave(self._links[first, 0], self._links[last, 1], closed)
        return Detour(sum(found) / max(len(found), 1), 1 - len(found) / len(extra), leaves_data, is_local=is_local)

    def _span(self, own: list[int]) -> tuple[int, int, float]:
        """The first and last of a line's closed links, and the minutes over them and all between."""
        low, high = np.searchsorted(self._line, self._line[own[0]] + np.array([0, 1]))
        span = own[0], own[-1], self._minutes[own[0] : own[-1] + 1].sum()
        if self._onward[2 * (high - 1)] != 2 * low:
            return span
        # On a ring they may be nearer each other across the place where its line begins.
        ring_min = self._minutes[low:high].sum()
        across = [
            (after, before, ring_min - self._minutes[before + 1 : after].sum()) for before, after in pairwise(own)
        ]
        return min([span, *across], key=lambda one: one[2])

    def _junctions(self, arc: int, sense: int, own: list[int], closed: tuple[int, ...]) -> Junctions:
        """From the end of this arc on along its road: with the traffic if `sense` is 1, and against it if -1."""
        node = self._head[arc]
        here = [link for link in closed if node in self._nodes_of[link] and link not in own]
        beyond = {n for link in here for n in self._nodes_of[link]} - {n for link in own for n in self._nodes_of[link]}
        if beyond and len(here) + 1 >= self._degree[node]:  # The slide closes every road at this junction.
            return dict.fromkeys(sorted(beyond), 0.0)
        found, minutes = Junctions(), 0.0
        while node not in found and len(found) < _MOST_JUNCTIONS:
            arc = self._onward[arc]
            goes_on = arc >= 0 and arc // 2 not in closed and sense * self._sense[arc] >= 0
            if not (self._is_seam[node] and goes_on):
                found[node] = minutes
            if not goes_on:
                break
            node, minutes = self._head[arc], minutes + self._minutes[arc // 2]
        return found

    def _quickest(self, behind: Junctions, ahead: Junctions, closed: tuple[int, ...]) -> tuple[float, float]:
        """The minutes of the nearest way round, and those of the open road that it leaves out."""
        back, on = ({node: _TIE_BREAK * away + 1e-12 for node, away in side.items()} for side in (behind, ahead))
        # To find the parts is slower than a search nearby, but quicker than one of everywhere.
        way = None if closed in self._known_parts else quickest_way(self._times, back, on, _NEARBY_MIN)
        if way is None:
            part = self._parts(closed)
            if not {part[node] for node in behind}.isdisjoint(part[node] for node in ahead):
                way = quickest_way(self._times, back, on, np.inf)
        if way is None:
            return np.inf, 0.0
        turn_off, rejoin, minutes = way
        return minutes, behind[turn_off] + ahead[rejoin]

    def _both_leave(self, start: int, end: int, closed: tuple[int, ...]) -> bool:
        part = self._parts(closed)
        leaving = part[self._edge_nodes]
        return bool(part[start] != part[end] and part[start] in leaving and part[end] in leaving)

    def _parts(self, closed: tuple[int, ...]) -> np.ndarray:
        """Which part of the network each junction is left in, whatever the directions."""
        if closed not in self._known_parts:
            self._known_parts = {closed: clusters(len(self._degree), np.delete(self._links, closed, axis=0))}
        return self._known_parts[closed]


def _onward(tail: np.ndarray, head: np.ndarray, sense: np.ndarray, line: np.ndarray) -> np.ndarray:
    """The arc that each one's road goes on by, or -1: the next of its line, or the one-way road that it merges into."""
    place = 3 * tail + sense + 1
    only_way = np.full(3 * tail.max() + 3, -1)
    only_way[place] = np.where(np.bincount(place)[place] == 1, np.arange(len(tail)), -1)
    onward = np.where(sense != 0, only_way[3 * head + sense + 1], -1)

    firsts = np.flatnonzero(arrays.changes(line))
    following = np.arange(1, len(line) + 1)
    following[np.append(firsts[1:], len(line)) - 1] = firsts  # A line's end leads to its start, if it is a ring.
    link = np.flatnonzero(head[::2] == tail[2 * following])
    onward[2 * link], onward[2 * following[link] + 1] = 2 * following[link], 2 * link + 1
    return onward
