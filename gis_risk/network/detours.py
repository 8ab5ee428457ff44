"""The quickest way round a closure, between the junctions on either side of it."""

from functools import lru_cache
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
        self._links = np.column_stack([self._start, self._end])
        self._nodes_of, self._edge_nodes = self._links.tolist(), np.flatnonzero(graph.nodes.at_edge)
        self._degree = np.bincount(self._links.ravel(), minlength=len(graph.nodes))
        self._parts = lru_cache(maxsize=1)(self._parts_without)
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
                line: self._round(links[self._line[links] == line], closed) for line in set(self._line[links])
            }
            times[exits] = before
        return self._known[closed]

    def _round(self, own: np.ndarray, closed: tuple[int, ...]) -> Detour:
        first, last = own.min(), own.max()
        start, end, usual = self._start[first], self._end[last], self._minutes[first : last + 1].sum()
        if start == end:  # A ring with one way in: what was a step ahead is now all the way round.
            return Detour(usual, float(self._way[first] != 0))
        way = self._way[own][np.abs(self._way[own]).argmax()]
        starts, ends = (self._ways_out(node, own.tolist(), closed) for node in (start, end))
        trips = [(starts, ends)] * int(way >= 0) + [(ends, starts)] * int(way <= 0)
        times = [self._quickest(*trip, closed) for trip in trips]
        extra = [max(time - usual, 0) for time in times if time < np.inf]
        leaves_data = len(extra) < len(times) and self._both_leave(start, end, closed)
        return Detour(sum(extra) / max(len(extra), 1), 1 - len(extra) / len(times), leaves_data)

    def _ways_out(self, node: int, own: list[int], closed: tuple[int, ...]) -> list[int]:
        """The junction itself; or if the slide closes every road there, the next junctions along the others."""
        here = [link for link in closed if link not in own and node in self._nodes_of[link]]
        beyond = {n for link in here for n in self._nodes_of[link]} - {n for link in own for n in self._nodes_of[link]}
        return sorted(beyond) if beyond and len(here) + 1 >= self._degree[node] else [node]

    def _quickest(self, starts: list[int], ends: list[int], closed: tuple[int, ...]) -> float:
        minutes = dijkstra(self._times, indices=starts, min_only=True, limit=_NEARBY_MIN)[ends].min()
        if minutes < np.inf or set(self._parts(closed)[starts]).isdisjoint(self._parts(closed)[ends]):
            return minutes
        return dijkstra(self._times, indices=starts, min_only=True)[ends].min()

    def _both_leave(self, start: int, end: int, closed: tuple[int, ...]) -> bool:
        part = self._parts(closed)
        leaving = part[self._edge_nodes]
        return bool(part[start] != part[end] and part[start] in leaving and part[end] in leaving)

    def _parts_without(self, closed: tuple[int, ...]) -> np.ndarray:
        """Which part of the network each junction is left in, whatever the directions."""
        return clusters(len(self._degree), np.delete(self._links, closed, axis=0))
