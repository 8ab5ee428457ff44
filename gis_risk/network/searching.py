"""Dijkstra's search from several nodes, which stops once it has the best way to any of several others.

SciPy's can't stop there, and a network has thousands of closures whose way round is short.
"""

import heapq
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.sparse import csr_array

from gis_risk.compiling import kernel

Ends = dict[int, float]  # Nodes, and the minutes that it costs to start or to finish at each.


def quickest_way(times: csr_array, starts: Ends, finishes: Ends, limit_min: float) -> tuple[int, int, float] | None:
    """Its first node, its last, and the minutes between them. None if all ways cost the limit or more."""
    nodes = [np.array(list(ends), np.int64) for ends in (starts, finishes)]
    start_min, finish_min = (np.array(list(ends.values()), float) for ends in (starts, finishes))
    graph = (times.indptr, times.indices, times.data)
    minutes, came_from = _compiled()(*graph, nodes[0], start_min, nodes[1], finish_min, limit_min)
    totals = minutes[nodes[1]] + finish_min
    if not totals.min() < limit_min:
        return None
    last = int(nodes[1][totals.argmin()])
    first = int(came_from[last])
    return first, last, minutes[last] - starts[first]


def _search(
    first_arc: np.ndarray,
    head: np.ndarray,
    arc_min: np.ndarray,
    starts: np.ndarray,
    start_min: np.ndarray,
    finishes: np.ndarray,
    finish_min: np.ndarray,
    limit_min: float,
) -> tuple[np.ndarray, np.ndarray]:
    """For each node that was reached: its minutes, and the start that it was reached from."""
    n_nodes = len(first_arc) - 1
    minutes = np.full(n_nodes, np.inf)
    to_finish_min = np.full(n_nodes, np.inf)
    came_from = np.empty(n_nodes, np.int64)
    for i in range(len(finishes)):
        to_finish_min[finishes[i]] = finish_min[i]
    for i in range(len(starts)):
        minutes[starts[i]] = start_min[i]
        came_from[starts[i]] = starts[i]

    queue = [(start_min[i], starts[i]) for i in range(len(starts))]
    heapq.heapify(queue)
    while queue:
        here_min, node = heapq.heappop(queue)
        if here_min > limit_min:
            break
        if here_min > minutes[node]:  # A quicker way to it has been found since.
            continue
        limit_min = min(limit_min, here_min + to_finish_min[node])
        for arc in range(first_arc[node], first_arc[node + 1]):
            onward, onward_min = np.int64(head[arc]), here_min + arc_min[arc]
            if onward_min < minutes[onward]:
                minutes[onward] = onward_min
                came_from[onward] = came_from[node]
                heapq.heappush(queue, (onward_min, onward))
    return minutes, came_from


@cache
def _compiled() -> Callable[..., tuple[np.ndarray, np.ndarray]]:
    return kernel(_search)
