"""The quickest way round a closure, between the junctions on either side of it."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from gis_risk.network.graph import Graph
from gis_risk.network.joining import clusters

_NEARBY_MIN = 15.0  # Most detours are short, and a search that stops here doesn't visit a whole country.


class Detour(NamedTuple):
    """What the traffic of one closed road does."""

    minutes: float  # The mean extra time of those who have a way round.
    cut_off: float  # The share who have none.
    leaves_data: bool = False  # There may be a way round outside the road layer.
    vehicles: float = np.nan  # A day, if not the road's own traffic.


class Router:
    def __init__(self, graph: Graph, minutes: np.ndarray) -> None:
        """`minutes` is the time to drive each link."""
        self.graph, self._minutes, self._known = graph, minutes, dict[tuple[int, ...], dict[int, Detour]]()
        self._start, self._end, self._way, self._line = (
            graph.links[name].to_numpy() for name in ("start", "end", "way", "line")
        )
        self._degree = np.bincount(np.append(self._start, self._end))
        # Each direction of a link is a node of its own, so that parallel links stay apart and one number closes it.
        link = np.append(np.flatnonzero(self._way >= 0), np.flatnonzero(self._way <= 0))
        is_along = np.arange(len(link)) < np.sum(self._way >= 0)
        tail, head = np.where(is_along, [self._start[link], self._end[link]], [self._end[link], self._start[link]])
        middle, size = len(graph.nodes) + np.arange(len(link)), len(graph.nodes) + len(link)
        half = np.tile(np.maximum(minutes[link], 1e-9) / 2, 2)
        self._times = csr_array(
            (half, (np.append(tail, middle).astype(np.int32), np.append(middle, head).astype(np.int32))), (size, size)
        )
        self._exits = np.zeros((len(minutes), 2), int)
        self._exits[link] = self._times.indptr[middle, None]
        self._exits[link[is_along], 0] = self._times.indptr[middle[is_along]]

    def detours(self, closed: tuple[int, ...]) -> dict[int, Detour]:
        """By line, while all these links are closed. Links of one line, as on a hairpin, stop the same vehicles."""
        if closed not in self._known:
            links, times = np.array(closed), self._times.data
            exits, before = self._exits[links], times[self._exits[links]]
            times[exits] = np.inf
            self._known[closed] = {
                line: self._round(links[self._line[links] == line], links) for line in set(self._line[links])
            }
            times[exits] = before
        return self._known[closed]

    def _round(self, own: np.ndarray, closed: np.ndarray) -> Detour:
        first, last = own.min(), own.max()
        start, end, usual = self._start[first], self._end[last], self._minutes[first : last + 1].sum()
        if start == end:  # A ring with one way in: what was a step ahead is now all the way round.
            return Detour(usual, float(self._way[first] != 0))
        way = self._way[own][np.abs(self._way[own]).argmax()]
        starts, ends = (self._ways_out(node, own, closed) for node in (start, end))
        trips = [(starts, ends)] * int(way >= 0) + [(ends, starts)] * int(way <= 0)
        times = np.array([self._quickest(*trip) for trip in trips])
        found = times[np.isfinite(times)]
        minutes = np.maximum(found - usual, 0).mean() if len(found) else 0.0
        return Detour(
            minutes, 1 - len(found) / len(times), len(found) < len(times) and self._both_leave(start, end, closed)
        )

    def _ways_out(self, node: int, own: np.ndarray, closed: np.ndarray) -> np.ndarray:
        """The junction itself; or if the slide closes every road there, the next junctions along the others."""
        others = np.setdiff1d(closed, own)
        here = others[(self._start[others] == node) | (self._end[others] == node)]
        beyond = np.setdiff1d([self._start[here], self._end[here]], [self._start[own], self._end[own]])
        return beyond if len(beyond) and len(here) + 1 >= self._degree[node] else np.array([node])

    def _quickest(self, starts: np.ndarray, ends: np.ndarray) -> float:
        minutes = dijkstra(self._times, indices=starts, min_only=True, limit=_NEARBY_MIN)[ends].min()
        return minutes if np.isfinite(minutes) else dijkstra(self._times, indices=starts, min_only=True)[ends].min()

    def _both_leave(self, start: int, end: int, closed: np.ndarray) -> bool:
        part = clusters(len(self.graph.nodes), np.delete(np.column_stack([self._start, self._end]), closed, axis=0))
        leaving = part[self.graph.nodes.at_edge.to_numpy()]
        return bool(part[start] != part[end] and part[start] in leaving and part[end] in leaving)
