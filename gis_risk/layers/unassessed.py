"""Which segments have a slope beside them whose threat could not be assessed."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from gis_risk import ground
from gis_risk.survey.tables import UNKNOWN, Survey

_WITHIN_M = 500
# These three are our own.
_FURTHER_M = 30.0  # Than the slope's nearest segment. It takes in a second carriageway, or a road beyond a lane.
_LEAST_BESIDE_M = 50.0  # Or half of a shorter segment. A slope that only clips a segment leaves it alone...
_OF_LONGEST = 0.9  # ...unless it runs beside no other for much longer.


class Unassessed(NamedTuple):
    """Each has a row for a `slope` and a `segment`, ranked or not."""

    nearest: pd.DataFrame  # A slope is here once, so these can be counted and added up.
    beside: pd.DataFrame  # Those rows, and one for each other segment that the slope runs beside.


def unassessed_slopes(survey: Survey, shapes: np.ndarray, routes: np.ndarray) -> Unassessed:
    """Slopes of unknown risk, and those that could undermine a road. `shapes` and `routes` are of the segments."""
    slopes = survey.slopes
    doubtful = np.flatnonzero(slopes.status.isin(UNKNOWN) | (slopes.road_above >= 0))
    if len(doubtful) == 0:
        none = pd.DataFrame({"slope": doubtful, "segment": doubtful})
        return Unassessed(none, none)
    tree = shapely.STRtree(_in_plane(shapes, survey))
    row, segment = tree.query_nearest(_middles(survey, doubtful), _WITHIN_M, all_matches=False)
    nearest = pd.DataFrame({"slope": doubtful[row], "segment": segment})

    # Found ground is cut into units of about a segment's length, and a bad outline may run anywhere.
    is_mapped = (slopes.outline.isin(["given", "register"]) & (slopes.status != "bad_geometry")).to_numpy()
    others = _alongside(survey, nearest[is_mapped[nearest.slope]], tree, routes)
    return Unassessed(nearest, pd.concat([nearest, others], ignore_index=True).drop_duplicates())


def _middles(survey: Survey, slopes: np.ndarray) -> np.ndarray:
    """That of a slope under a road is put on that road, though another may be nearer."""
    middles = _in_plane(shapely.centroid(survey.slope_layer.geometry.to_numpy()[slopes]), survey)
    road_above = survey.slopes.road_above.to_numpy()[slopes]
    is_under = road_above >= 0
    roads_above = _in_plane(survey.road_layer.geometry.to_numpy()[road_above[is_under]], survey)
    middles[is_under] = shapely.get_point(shapely.shortest_line(roads_above, middles[is_under]), 0)
    return middles


def _alongside(survey: Survey, nearest: pd.DataFrame, tree: shapely.STRtree, routes: np.ndarray) -> pd.DataFrame:
    """The segments that are hardly further from each of these slopes than its nearest, and that it runs beside."""
    slope, own_segment, lines = nearest.slope.to_numpy(), nearest.segment.to_numpy(), tree.geometries
    outlines = _in_plane(survey.slope_layer.geometry.to_numpy()[slope], survey)
    within_m = shapely.distance(outlines, lines[own_segment]) + _FURTHER_M
    row, segment = tree.query(outlines, "dwithin", within_m)

    # Where debris goes from a slope that is only under a road is known, so other routes are not in doubt.
    is_untraced = survey.slopes.status.isin(["no_slope", "no_dem"]).to_numpy()[slope[row]]
    is_in_doubt = is_untraced | (routes[segment] == routes[own_segment[row]])
    row, segment = row[is_in_doubt], segment[is_in_doubt]

    beside_m = _lengths_beside_m(shapely.convex_hull(outlines)[row], lines[segment])
    longest_m = pd.Series(beside_m).groupby(row).transform("max").to_numpy()
    least_m = np.minimum(_LEAST_BESIDE_M, shapely.length(lines[segment]) / 2)
    least_m = np.minimum(least_m, _OF_LONGEST * longest_m)
    is_beside = beside_m > least_m
    return pd.DataFrame({"slope": slope[row[is_beside]], "segment": segment[is_beside]})


def _lengths_beside_m(outlines: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """How much of each line lies between the first and the last place that a corner of its outline is opposite."""
    xy, row = shapely.get_coordinates(outlines, return_index=True)
    along_m = pd.Series(shapely.line_locate_point(lines[row], shapely.points(xy))).groupby(row)
    return (along_m.max() - along_m.min()).to_numpy()


def _in_plane(shapes: np.ndarray, survey: Survey) -> np.ndarray:
    return ground.reproject_shapes(shapes, survey.crs, survey.routes.metric_plane(survey.crs))
