"""Join road pieces end to end into lines, the way a driver would follow them. Coordinates here are metres."""

from itertools import combinations

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from gis_risk.network.line_index import LineIndex

_SAME_POINT_M = 0.001
_HEADING_OVER_M = 10
_TWIN_WITHIN_M = 100
# The cosine of the sharpest turn that still counts as going on, where there is a choice.
_ON_THE_SAME_ROUTE, _ON_ANOTHER_ROUTE = -0.5, 0.7


def drawn_twice(shapes: np.ndarray, level: np.ndarray, preference: np.ndarray, snap_m: float) -> np.ndarray:
    """True for a piece that lies all along another on the same level, which is longer or as long and preferred."""
    length_m = shapely.length(shapes)
    standing = np.argsort(np.lexsort((-np.arange(len(shapes)), preference, length_m.round(1))))
    middles = shapely.line_interpolate_point(shapes, 0.5, normalized=True)
    piece, other, _, _ = LineIndex(shapes).within(middles, snap_m)
    # A piece hardly longer than the tolerance is always that close to its neighbour.
    maybe = (standing[piece] < standing[other]) & (level[piece] == level[other]) & (length_m[piece] > 3 * snap_m)
    piece, other = piece[maybe], other[maybe]
    others, strip = np.unique(other, return_inverse=True)
    strips = shapely.buffer(shapes[others], snap_m)
    shapely.prepare(strips)
    twice = np.zeros(len(shapes), bool)
    twice[piece[shapely.covers(strips[strip], shapes[piece])]] = True
    return twice


def join(
    shapes: np.ndarray, route: np.ndarray, level: np.ndarray, start_m: np.ndarray, is_one_way: np.ndarray, snap_m: float
) -> pd.DataFrame:
    """The pieces in driving order: `piece`, `line`, and whether each is `backwards`, `on_ring` or `follows_junction`.

    `route` is a code, -1 for none. Ends 2i and 2i + 1 are the first and last vertex of piece i.
    """
    ends = np.column_stack([shapely.get_point(shapes, 0), shapely.get_point(shapes, -1)]).ravel()
    node = _nodes(shapely.get_coordinates(ends), snap_m)
    partner = _partners(shapes, ends, node, route, is_one_way)

    end, passing, _, _ = LineIndex(shapes).within(ends, snap_m)
    goes_through = (node[2 * passing] != node[end]) & (node[2 * passing + 1] != node[end])
    far_from_its_ends = ~shapely.dwithin(ends[end], shapely.boundary(shapes)[passing], snap_m)
    is_junction = np.bincount(node) > 2
    is_junction[node[end[goes_through & far_from_its_ends & (level[passing] == level[end // 2])]]] = True

    # A ring is opened where its chainage breaks anyway, else at the lowest that is given.
    of_end = route.repeat(2)
    is_break = (of_end != of_end[partner]) | (is_junction[node] & (of_end == -1))
    starts = [np.flatnonzero(partner == -1), np.flatnonzero(is_break), 2 * np.argsort(start_m, kind="stable")]
    entry, line = _walk(partner, np.concatenate(starts))
    return pd.DataFrame(
        {
            "piece": entry // 2,
            "line": line,
            "backwards": entry % 2 == 1,
            "on_ring": ~np.isin(line, line[partner[entry] == -1]),
            "follows_junction": is_junction[node[entry]],
        }
    )


def has_twin(shapes: np.ndarray, oneway: np.ndarray, kin: np.ndarray, line: np.ndarray) -> np.ndarray:
    """True for a one-way piece with another line of its `kin` (route, else class) running back beside it."""
    rows = np.flatnonzero(oneway)
    middles = shapely.line_interpolate_point(shapes[rows], 0.5, normalized=True)
    near, other, _, _ = LineIndex(shapes[rows]).within(middles, _TWIN_WITHIN_M)
    related = (kin[rows[near]] == kin[rows[other]]) & (line[rows[near]] != line[rows[other]])
    near, other = near[related], other[related]

    def heading(piece: np.ndarray) -> np.ndarray:
        along_m = shapely.line_locate_point(shapes[piece], middles[near])
        behind, ahead = (shapely.line_interpolate_point(shapes[piece], np.maximum(along_m + m, 0)) for m in (-5, 5))
        step = shapely.get_coordinates(ahead) - shapely.get_coordinates(behind)
        return step * (oneway[piece] / np.maximum(np.hypot(*step.T), 1e-9))[:, None]

    opposed = (heading(rows[near]) * heading(rows[other])).sum(axis=1) < -0.7
    return np.isin(np.arange(len(shapes)), rows[near[opposed]])


def clusters(size: int, pairs: np.ndarray) -> np.ndarray:
    """A label for each of `size` items, shared by those that the pairs connect."""
    links = coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(size, size))
    return connected_components(links, directed=False)[1]


def _nodes(xy: np.ndarray, snap_m: float) -> np.ndarray:
    tree = KDTree(xy)
    touching = tree.query_pairs(_SAME_POINT_M, output_type="ndarray")
    node = clusters(len(xy), touching)
    # Only loose ends snap: otherwise a run of very short pieces would collapse into one node.
    near = tree.query_pairs(snap_m, output_type="ndarray")
    is_loose = np.bincount(node)[node] == 1
    apart = (node[near[:, 0] ^ 1] != node[near[:, 1]]) & (node[near[:, 1] ^ 1] != node[near[:, 0]])
    return clusters(len(xy), np.concatenate([touching, near[is_loose[near].any(axis=1) & apart]]))


def _partners(
    shapes: np.ndarray, ends: np.ndarray, node: np.ndarray, route: np.ndarray, is_one_way: np.ndarray
) -> np.ndarray:
    """The end that each end leads on to, or -1. A route keeps to itself first, and then the straightest way wins."""
    inward = [shapely.line_interpolate_point(shapes, along_m) for along_m in (_HEADING_OVER_M, -_HEADING_OVER_M)]
    heading = shapely.get_coordinates(np.column_stack(inward).ravel()) - shapely.get_coordinates(ends)
    heading /= np.maximum(np.hypot(*heading.T), 1e-9)[:, None]
    east, north, routes = heading[:, 0].tolist(), heading[:, 1].tolist(), route.repeat(2).tolist()

    partner = np.full(len(node), -1)
    by_node = np.argsort(node, kind="stable")
    for meeting in np.split(by_node, np.flatnonzero(np.diff(node[by_node])) + 1):
        ways, here = [], meeting.tolist()
        for a, b in combinations(here, 2):
            same_route = routes[a] == routes[b] != -1
            straightness = -(east[a] * east[b] + north[a] * north[b])
            # A route goes on round a hairpin with a side road, but not from one carriageway into the other.
            turns_back = same_route and not is_one_way[a // 2] and sum(routes[end] == routes[a] for end in here) == 2
            only_way = len(here) == 2 or turns_back
            if only_way or straightness > (_ON_THE_SAME_ROUTE if same_route else _ON_ANOTHER_ROUTE):
                ways.append((same_route, straightness, a, b))
        for _, _, a, b in sorted(ways, reverse=True):
            if partner[a] == partner[b] == -1:
                partner[a], partner[b] = b, a
    return partner


def _walk(partner: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The end by which each piece is entered, in order, and its line. A line begins at its first end in `starts`."""
    next_end, seen = partner.tolist(), [False] * (len(partner) // 2)
    entries, lines = [], []
    for line, end in enumerate(starts.tolist()):
        while end != -1 and not seen[end // 2]:
            seen[end // 2] = True
            entries.append(end)
            lines.append(line)
            end = next_end[end ^ 1]
    return np.array(entries), np.unique(lines, return_inverse=True)[1]
