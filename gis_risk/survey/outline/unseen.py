"""Roadside ground where no cut was found. It still has banks, walls and low cuts that the DEM can't show."""

import numpy as np
import pandas as pd
import shapely

from gis_risk import arrays, ground
from gis_risk.core.ground_kinds import is_fine
from gis_risk.core.surroundings import NEAR_M
from gis_risk.survey.fieldwork import Fieldwork
from gis_risk.survey.measure.surroundings import relief_m
from gis_risk.survey.outline.cuts import RISE_OVER_M, VERGE_M, outlines_beside, road_units

# The bank that such ground is taken to have. Both are our own: a fine DEM would have shown a higher one.
_HEIGHT_M, _HEIGHT_ON_FINE_DEM_M = 2.0, 1.0
_CUT_WITHIN_M = 10.0  # Of the road's edge.
_UNITS_A_BANK = 3
_STATIONS = 9


def find(work: Fieldwork, found: pd.DataFrame) -> pd.DataFrame:
    """A low bank on the uphill side of each stretch of road that has none of the `found` cuts, unless it is level."""
    roadside, settings = work.roadside, work.settings
    piece, middle_m, unit_m = road_units(work)
    centre, half_m = roadside.centre(middle_m), roadside.half_width_m(middle_m)

    cuts = ground.reproject_shapes(
        found.geometry[found["kind"].isin(["cut", "rock"])].to_numpy(), work.network.crs, roadside.plane
    )
    has_cut, _ = shapely.STRtree(cuts).query(shapely.points(centre), "dwithin", half_m + _CUT_WITHIN_M)
    rows = np.setdiff1d(np.arange(len(piece)), has_cut)
    gradient = relief_m(centre[rows], (NEAR_M,), roadside)[:, 0] / (2 * NEAR_M)
    rows = rows[gradient >= settings.scar.min_steepness]

    # Neighbouring units make one bank, so that a gentle network doesn't get a slope every few metres.
    stretch = np.cumsum(arrays.changes(piece[rows], rows - np.arange(len(rows)))) - 1
    _, place = arrays.runs(np.bincount(stretch))
    is_first = place % _UNITS_A_BANK == 0
    first, n_units = rows[is_first], np.bincount(np.cumsum(is_first) - 1)
    start_m, length_m = middle_m[first] - unit_m[first] / 2, n_units * unit_m[first]
    at_m = start_m[:, None] + length_m[:, None] * np.linspace(1e-4, 1 - 1e-4, _STATIONS)

    left_z, right_z = roadside.heights(roadside.point(at_m, np.array([RISE_OVER_M, -RISE_OVER_M])[:, None, None]))
    side = np.where(np.nansum(left_z - right_z, axis=1) >= 0, 1.0, -1.0)
    on_fine_dem = is_fine(roadside.resolution_m(centre[first]), settings.finding)
    height_m = np.where(on_fine_dem, _HEIGHT_ON_FINE_DEM_M, _HEIGHT_M)
    toe_m = half_m[first] + VERGE_M
    crest_m = toe_m + height_m / np.tan(np.radians(settings.finding.cut_angle_deg))
    shapes = outlines_beside(roadside, at_m, side * toe_m, side * crest_m)
    return pd.DataFrame({"geometry": shapes, "inferred_height_m": height_m, "kind": "cut", "outline": "unseen"})
