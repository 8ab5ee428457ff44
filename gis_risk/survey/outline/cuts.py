"""Cuts that a coarse DEM can't show. They are inferred from the hillside that the road is benched into."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from gis_risk.core.ground_kinds import is_fine
from gis_risk.survey.fieldwork import Fieldwork
from gis_risk.survey.roads.roadside import Roadside

_UNIT_M, _STATIONS = 40.0, 5
RISE_OVER_M = 20.0  # The hillside is judged this far from the centreline, about where a cut would end.
VERGE_M = 1.0
_MAX_HEIGHT_M = 20.0  # The formula has no limit as the hillside nears the cut's own steepness, but builders have.


class Earthwork(NamedTuple):
    upward: int  # 1 for a cut, and -1 for a fill.
    angle_deg: float
    judged_over_m: float  # The hillside is judged this far from the centreline.
    least_height_m: float


def cut_height_m(cross_fall: np.ndarray, bench_m: np.ndarray, cut_gradient: float) -> np.ndarray:
    """Where the face of a bench dug into a hillside meets that hillside again."""
    height_m = bench_m * cross_fall * cut_gradient / np.maximum(cut_gradient - cross_fall, 1e-9)
    return np.minimum(height_m, _MAX_HEIGHT_M)


def road_units(work: Fieldwork) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The open roads in short lengths: each one's piece, middle and length."""
    routes = work.network.routes
    length_m = routes.pieces.length_m.to_numpy()
    n_units = np.ceil(length_m / _UNIT_M - 1e-3).astype(int) * work.roadside.is_exposed
    piece, middle_m = routes.stations(n_units)
    return piece, middle_m, length_m[piece] / n_units[piece]


def outlines_beside(roadside: Roadside, at_m: np.ndarray, toe_m: np.ndarray, crest_m: np.ndarray) -> np.ndarray:
    """A strip along each row of `at_m`, between two distances to the road's left."""
    toe, crest = roadside.point(at_m, toe_m[:, None]), roadside.point(at_m, crest_m[:, None])
    shapes = shapely.make_valid(shapely.polygons(np.hstack([toe, crest[:, ::-1]])), method="structure")
    return roadside.in_roads_crs(shapes)


def sides_of_units(work: Fieldwork, on_fine_dem: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each unit of road twice, for its left and its right: the middle, a row of stations, and a row with 1 or -1."""
    _, middle_m, unit_m = road_units(work)
    roadside = work.roadside
    is_wanted = is_fine(roadside.resolution_m(roadside.centre(middle_m)), work.settings.finding) == on_fine_dem
    middle_m, unit_m = np.tile(middle_m[is_wanted], 2), np.tile(unit_m[is_wanted], 2)
    at_m = middle_m[:, None] + unit_m[:, None] * np.linspace(-0.4999, 0.4999, _STATIONS)
    return middle_m, at_m, np.repeat([1.0, -1.0], is_wanted.sum())[:, None]


def find(work: Fieldwork) -> pd.DataFrame:
    """A cut, with its `inferred_height_m`, wherever the hillside rises from a road on a coarse DEM."""
    rules = work.settings.finding
    return earthworks(work, Earthwork(1, rules.cut_angle_deg, RISE_OVER_M, rules.min_cut_height_m)).assign(kind="cut")


def earthworks(work: Fieldwork, shape: Earthwork) -> pd.DataFrame:
    """The faces that a bench needs on one of its sides."""
    roadside = work.roadside
    middle_m, at_m, side = sides_of_units(work, on_fine_dem=False)

    road_z, hill_z = roadside.heights(
        np.stack([roadside.centre(at_m), roadside.point(at_m, side * shape.judged_over_m)])
    )
    cross_fall = np.maximum(shape.upward * (hill_z - road_z), 0).mean(axis=1) / shape.judged_over_m
    half_m = roadside.half_width_m(middle_m)
    gradient = np.tan(np.radians(shape.angle_deg))
    height_m = cut_height_m(cross_fall, 2 * half_m, gradient)
    toe_m = half_m + VERGE_M
    crest_m = toe_m + height_m / gradient
    rows = np.flatnonzero(height_m >= shape.least_height_m)

    # Beside another road, as between two carriageways, the ground that would be cut is that road.
    behind_crest = roadside.point(middle_m[rows], side[rows, 0] * (crest_m[rows] + half_m[rows]))
    to_any_road_m = roadside.nearest(behind_crest, 1e4).left_m.abs().to_numpy()
    rows = rows[to_any_road_m > crest_m[rows] / 2 + half_m[rows] / 2]

    shapes = outlines_beside(roadside, at_m[rows], (side[:, 0] * toe_m)[rows], (side[:, 0] * crest_m)[rows])
    return pd.DataFrame({"geometry": shapes, "inferred_height_m": height_m[rows].round(2), "outline": "inferred"})
