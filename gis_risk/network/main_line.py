"""The main line of a route: the way from one of its far ends to the other. Coordinates are metres."""

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from gis_risk import arrays
from gis_risk.arrays import Table
from gis_risk.network.links import Parts

# Our own weights. The main line keeps to the road where it can, and to the carriageway that runs its way.
_GAP_WEIGHT, _WRONG_WAY_WEIGHT = 3.0, 4.0
_LEAST_ROAD_PER_GAP = 0.1  # Road beyond a gap is a spur if it is shorter than this share of the gap.
_NO_COST_M = 1e-6  # SciPy takes a cost of 0 for no link at all.


class MainLine:
    """Pieces in order, each entered by one of its ends. Distances along it count a gap as a straight line."""

    def __init__(self, parts: Parts, entries: np.ndarray, snap_m: float) -> None:
        self.entries, self.pieces = entries, entries // 2
        self.direction = np.where(entries % 2 == 0, 1, -1)  # 1 along the axis, and -1 against it.
        points, length_m = parts.end_points, parts.length_m[self.pieces]
        gap_m = shapely.distance(points[entries], points[np.roll(entries, 1) ^ 1])
        self.is_closed = bool(gap_m[0] <= snap_m)
        self.gap_m = np.where(gap_m > snap_m, gap_m, 0)  # Before each piece.
        self.gap_m[0] = 0
        self.start_m = np.cumsum(self.gap_m + length_m) - length_m

        lines = parts.lines[self.pieces]
        lines = np.where(self.direction == 1, lines, shapely.reverse(lines))
        xy, place = shapely.get_coordinates(lines, return_index=True)
        drawn_m = np.append(0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T)))
        share = (drawn_m - drawn_m[arrays.changes(place)][place]) / shapely.length(lines)[place]
        self._vertex_m = self.start_m[place] + share * length_m[place]
        self._edges = shapely.STRtree(shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1)))

    def project(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each point, how far along the line its nearest place is, and how far from there it lies."""
        (_, edge), offset_m = self._edges.query_nearest(points, return_distance=True, all_matches=False)
        lines = self._edges.geometries[edge]
        share = shapely.line_locate_point(lines, points) / np.maximum(shapely.length(lines), 1e-9)
        return self._vertex_m[edge] + share * np.diff(self._vertex_m)[edge], offset_m


def find_main_line(parts: Parts, links: Table, drawn_way: np.ndarray, snap_m: float) -> MainLine:
    """`drawn_way` is 1 or -1 for the pieces of the route's longest feature, as it runs on the axis, and else 0."""
    joins = _joins(parts, links)
    either_way = _graph(parts, joins, wrong_way_weight=1)
    start = _furthest(parts, either_way, 0)
    end = _furthest(parts, either_way, start)
    entries = _way_between(either_way, start, end)

    # The shortest way between the far ends would be only half of a ring, and would cut a loop off a road.
    whole_run = _longest_run(parts, snap_m)
    if parts.length_m[whole_run].sum() > parts.length_m[entries // 2].sum():
        entries = 2 * whole_run
        if not _runs_as_drawn(parts, MainLine(parts, entries, snap_m), drawn_way):
            entries = entries[::-1] + 1
        return MainLine(parts, entries, snap_m)

    if not _runs_as_drawn(parts, MainLine(parts, entries, snap_m), drawn_way):
        start, end = end, start
    return MainLine(parts, _way_between(_graph(parts, joins, _WRONG_WAY_WEIGHT), start, end), snap_m)


def _joins(parts: Parts, links: Table) -> Table:
    """The `start`, `end` and `cost_m` of each step from one piece's end to another's."""
    follows = np.flatnonzero(~arrays.changes(parts.run))
    start = np.append(2 * follows - 1, arrays.nearest(parts.end_m, links["from_m"]))
    end = np.append(2 * follows, arrays.nearest(parts.end_m, links["to_m"]))
    cost_m = np.append(np.zeros(len(follows)), _GAP_WEIGHT * links["cost_m"]) + _NO_COST_M
    joins = {"start": np.minimum(start, end), "end": np.maximum(start, end), "cost_m": cost_m}
    joins = arrays.rows_of(joins, start // 2 != end // 2)
    return arrays.rows_of(joins, arrays.best_of(joins["start"] * len(parts.end_m) + joins["end"], -joins["cost_m"]))


def _graph(parts: Parts, joins: Table, wrong_way_weight: float) -> csr_array:
    """The cost of each step between the ends of pieces."""
    first = 2 * np.arange(len(parts.lines))
    forward_m = parts.length_m * np.where(parts.oneway == -1, wrong_way_weight, 1)
    backward_m = parts.length_m * np.where(parts.oneway == 1, wrong_way_weight, 1)
    start = np.concatenate([first, first + 1, joins["start"], joins["end"]])
    end = np.concatenate([first + 1, first, joins["end"], joins["start"]])
    cost_m = np.concatenate([forward_m, backward_m, joins["cost_m"], joins["cost_m"]])
    return csr_array((cost_m, (start, end)), shape=(2 * len(first), 2 * len(first)))


def _furthest(parts: Parts, graph: csr_array, start: int) -> int:
    """The end that has the most road on the way to it. A gap counts against it, or a stray piece would be a far end."""
    cost_m, previous = dijkstra(graph, indices=start, return_predecessors=True)
    road_m = np.zeros(len(cost_m))
    for end in np.argsort(cost_m)[1:]:
        if previous[end] == end ^ 1:
            step_m = parts.length_m[end // 2]
        else:
            gap_m = (cost_m[end] - cost_m[previous[end]]) / _GAP_WEIGHT
            step_m = -_LEAST_ROAD_PER_GAP * gap_m
        road_m[end] = road_m[previous[end]] + step_m
    return int(road_m.argmax())


def _way_between(graph: csr_array, start: int, end: int) -> np.ndarray:
    """The end by which each piece on the cheapest way is entered."""
    _, previous = dijkstra(graph, indices=start, return_predecessors=True)
    entries = []
    while end != start:
        if previous[end] == end ^ 1:
            entries.append(end ^ 1)
        end = previous[end]
    return np.array(entries[::-1], int)


def _longest_run(parts: Parts, snap_m: float) -> np.ndarray:
    """Its pieces. A run that has one-way pieces may double back on itself, so it counts only if it is a ring."""
    is_first = arrays.changes(parts.run)
    points = parts.end_points
    is_ring = shapely.dwithin(points[0::2][is_first], points[1::2][np.roll(is_first, -1)], snap_m)
    is_two_way = np.bincount(parts.run, parts.oneway != 0) == 0
    counts = is_ring | is_two_way
    longest = np.argmax(np.where(counts, np.bincount(parts.run, parts.length_m), 0))
    return np.flatnonzero((parts.run == longest) & counts[longest])


def _runs_as_drawn(parts: Parts, line: MainLine, drawn_way: np.ndarray) -> bool:
    with_line_m = np.sum(line.direction * drawn_way[line.pieces] * parts.length_m[line.pieces])
    if with_line_m == 0:  # The feature is beside the line, as a second carriageway is.
        along_m = line.project(parts.end_points)[0]
        with_line_m = np.sum(drawn_way * (along_m[1::2] - along_m[0::2]))
    return bool(with_line_m >= 0)
