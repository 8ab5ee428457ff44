"""Where roads connect: at shared vertices, and at ends that nearly touch a line. Coordinates here are metres."""

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from gis_risk import arrays
from gis_risk.network.joining import clusters
from gis_risk.network.line_index import LineIndex
from gis_risk.network.routes import Routes

_SAME_POINT_M = 0.01


def piece_lines(routes: Routes, xy: np.ndarray) -> np.ndarray:
    return shapely.linestrings(xy, indices=routes.vertices.piece.to_numpy())


def find_junctions(
    routes: Routes, xy: np.ndarray, level: np.ndarray, is_rail: np.ndarray, snap_m: float
) -> pd.DataFrame:
    """Every end of a piece and every place where it meets another: `piece`, `at_m`, and the `node` that they share.

    `xy` is for each vertex. `level` is for each piece: 1 on a bridge, -1 in a tunnel, else 0. A piece that
    `is_rail` meets only others that are.
    """
    piece, at_m, line = routes.vertices.piece.to_numpy(), routes.vertices.at_m.to_numpy(), routes.pieces.line.to_numpy()
    is_first = arrays.changes(piece)
    is_last = np.roll(is_first, -1)
    # Where two pieces of one line meet at one level, that is no more the end of a road than any other vertex.
    goes_on = ~arrays.changes(line, level)
    passes = ~(is_first & ~goes_on[piece]) & ~(is_last & ~np.roll(goes_on, -1)[piece])

    shared = KDTree(xy).query_pairs(_SAME_POINT_M, output_type="ndarray")
    shared = shared[is_rail[piece[shared[:, 0]]] == is_rail[piece[shared[:, 1]]]]
    # The levels of all the roads at each vertex. A vertex that no other shares has none.
    has_level = np.zeros((len(xy), 3), bool)
    for side in shared.T:
        has_level[shared, level[piece[side], None] + 1] = True
    is_flyover = (level[piece[shared[:, 0]]] != level[piece[shared[:, 1]]]) & passes[shared].all(axis=1)
    shared = shared[~is_flyover & (np.abs(at_m[shared[:, 0]] - at_m[shared[:, 1]]) > 2 * _SAME_POINT_M)]
    follows = np.flatnonzero(is_first & ~arrays.changes(line)[piece])

    ends = np.flatnonzero(is_first | is_last)
    near_end, other, share, gap_m = LineIndex(piece_lines(routes, xy)).within(shapely.points(xy[ends]), snap_m)
    end = ends[near_end]
    length_m = routes.pieces.length_m.to_numpy()[other]
    at_its_end = np.minimum(share, 1 - share) * length_m <= snap_m
    share = np.where(at_its_end, share.round(), share)
    near_m = routes.at_share(other, share)
    other_passes = ~at_its_end | np.where(share == 0, passes[is_first][other], passes[is_last][other])
    # A bridge's abutment may stand on a road, but a road that ends under a bridge doesn't climb onto it.
    meets = (level[piece[end]] == level[other]) | ~other_passes | (~passes[end] & (level[other] == 0))
    # An end from which a road goes on is no gap. If a bridge or tunnel is there, to be near a passing road is chance.
    has_its_level = has_level[end, level[other] + 1]
    has_another_level = has_level[end].sum(axis=1) > has_its_level
    is_on_it = gap_m <= _SAME_POINT_M
    meets &= ~other_passes | ~has_another_level | (has_its_level & is_on_it)
    meets &= is_rail[piece[end]] == is_rail[other]
    touch = np.flatnonzero(meets & (np.abs(near_m - at_m[end]) > 3 * snap_m))

    added = len(xy) + np.arange(len(touch))
    pairs = np.concatenate([shared, np.column_stack([follows - 1, follows]), np.column_stack([end[touch], added])])
    places = pd.DataFrame({"piece": np.append(piece, other[touch]), "at_m": np.append(at_m, near_m[touch])})
    rows = np.union1d(ends, pairs)
    rows = rows[np.lexsort((places.at_m.to_numpy()[rows], places.piece.to_numpy()[rows]))]
    places = places.iloc[rows].reset_index(drop=True)
    is_repeat = np.append(False, (np.diff(places.piece) == 0) & (np.diff(places.at_m) < _SAME_POINT_M))
    repeats = np.column_stack([rows[np.flatnonzero(is_repeat) - 1], rows[is_repeat]])
    node = clusters(len(xy) + len(touch), np.concatenate([pairs, repeats]))[rows]
    return places.assign(node=np.unique(node, return_inverse=True)[1])[~is_repeat].reset_index(drop=True)
