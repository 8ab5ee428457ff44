"""Add vertices to the roads, and cut their pieces, without moving anything on the axis."""

import numpy as np
import pandas as pd

from gis_risk import arrays
from gis_risk.network.routes import HAIR_M, Routes

SAME_PLACE_M = 0.01


def with_vertices(routes: Routes, at_m: np.ndarray) -> Routes:
    """The routes with a vertex at each of these places, or within `SAME_PLACE_M` of it."""
    vertex_m = routes.vertices.at_m.to_numpy()
    at_m = np.unique(at_m)
    at_m = at_m[np.diff(at_m, prepend=-np.inf) > SAME_PLACE_M]
    at_m = at_m[np.abs(vertex_m[arrays.nearest(vertex_m, at_m)] - at_m) > SAME_PLACE_M]
    added = pd.DataFrame({name: routes.value_at(name, at_m) for name in routes.vertices})
    added = added.assign(at_m=at_m, piece=routes.piece_at(at_m))
    vertices = pd.concat([routes.vertices, added]).sort_values("at_m", kind="stable", ignore_index=True)
    return Routes(routes.pieces, vertices)


def cut_at(routes: Routes, at_m: np.ndarray) -> Routes:
    """The routes with the end of a piece at each of these places. Both halves of a piece keep its columns."""
    routes = with_vertices(routes, at_m)
    vertex_m, piece = routes.vertices.at_m.to_numpy(), routes.vertices.piece.to_numpy()
    start_m = routes.pieces.at_m.to_numpy()[piece]
    end_m = start_m + routes.pieces.length_m.to_numpy()[piece]
    is_cut = np.zeros(len(vertex_m), bool)
    is_cut[arrays.nearest(vertex_m, at_m)] = True
    is_cut &= (vertex_m - start_m > SAME_PLACE_M / 2) & (end_m - vertex_m > SAME_PLACE_M / 2)

    # A vertex that is cut is doubled. Its copy starts the new piece, a hair further on.
    source, copy = arrays.runs(1 + is_cut)
    vertices = routes.vertices.iloc[source].reset_index(drop=True)
    vertex_m = np.maximum.accumulate(vertex_m[source] + HAIR_M * copy)
    is_first = arrays.changes(piece[source]) | (copy == 1)
    is_last = np.roll(is_first, -1)
    pieces = routes.pieces.iloc[piece[source][is_first]].reset_index(drop=True)
    return Routes(
        pieces.assign(at_m=vertex_m[is_first], length_m=vertex_m[is_last] - vertex_m[is_first]),
        vertices.assign(at_m=vertex_m, piece=np.cumsum(is_first) - 1),
    )
