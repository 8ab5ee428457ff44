"""Cuts that a coarse DEM can't show. They are inferred from the hillside that the road is benched into."""

import numpy as np
import pandas as pd
import shapely

from gis_risk.survey.fieldwork import Fieldwork

_UNIT_M, _STATIONS = 40.0, 5
_RISE_OVER_M = 20.0  # The hillside is judged this far from the centreline, about where a cut would end.
_VERGE_M = 1.0
_MAX_HEIGHT_M = 20.0  # The formula has no limit as the hillside nears the cut's own steepness, but builders have.


def cut_height_m(cross_fall: np.ndarray, bench_m: np.ndarray, cut_gradient: float) -> np.ndarray:
    """Where the face of a bench dug into a hillside meets that hillside again."""
    height_m = bench_m * cross_fall * cut_gradient / np.maximum(cut_gradient - cross_fall, 1e-9)
    return np.minimum(height_m, _MAX_HEIGHT_M)


def find(work: Fieldwork) -> pd.DataFrame:
    """A cut, with its `inferred_height_m`, wherever the hillside rises from a road on a coarse DEM."""
    rules, routes, roadside = work.settings.finding, work.network.routes, work.roadside

    # Each unit of road on a coarse DEM is looked at twice: to its left, and then to its right.
    length_m = routes.pieces.length_m.to_numpy()
    n_units = np.ceil(length_m / _UNIT_M - 1e-3).astype(int) * roadside.is_exposed
    piece, middle_m = routes.stations(n_units)
    is_coarse = roadside.resolution_m(roadside.centre(middle_m)) > rules.fine_cell_m * 1.01
    piece, middle_m = np.tile(piece[is_coarse], 2), np.tile(middle_m[is_coarse], 2)
    side = np.repeat([1.0, -1.0], is_coarse.sum())[:, None]
    unit_m = length_m[piece] / n_units[piece]
    at_m = middle_m[:, None] + unit_m[:, None] * np.linspace(-0.4999, 0.4999, _STATIONS)

    road_z, hill_z = roadside.heights(np.stack([roadside.centre(at_m), roadside.point(at_m, side * _RISE_OVER_M)]))
    cross_fall = np.maximum(hill_z - road_z, 0).mean(axis=1) / _RISE_OVER_M
    half_m = roadside.half_width_m(middle_m)
    gradient = np.tan(np.radians(rules.cut_angle_deg))
    height_m = cut_height_m(cross_fall, 2 * half_m, gradient)
    toe_m = half_m + _VERGE_M
    crest_m = toe_m + height_m / gradient
    rows = np.flatnonzero(height_m >= rules.min_cut_height_m)

    # Beside another road, as between two carriageways, the ground that would be cut is that road.
    behind_crest = roadside.point(middle_m[rows], side[rows, 0] * (crest_m[rows] + half_m[rows]))
    to_any_road_m = roadside.nearest(behind_crest, 1e4).left_m.abs().to_numpy()
    rows = rows[to_any_road_m > crest_m[rows] / 2 + half_m[rows] / 2]

    toe = roadside.point(at_m[rows], side[rows] * toe_m[rows, None])
    crest = roadside.point(at_m[rows], side[rows] * crest_m[rows, None])
    shapes = shapely.make_valid(shapely.polygons(np.hstack([toe, crest[:, ::-1]])), method="structure")
    cuts = pd.DataFrame({"geometry": roadside.in_roads_crs(shapes), "inferred_height_m": height_m[rows].round(2)})
    return cuts.assign(kind="cut", outline="inferred")
