"""Which segments have a slope beside them whose threat could not be assessed."""

import numpy as np
import pandas as pd
import shapely

from gis_risk import ground
from gis_risk.survey.tables import UNKNOWN, Survey

_WITHIN_M = 500
_LEAST_LINED_M = 50.0  # Or half of a shorter segment. Our own: a slope that only clips a segment leaves it its class.
_OUTLINE_STEP_M = 5.0


def counts_on(survey: Survey, segments: np.ndarray) -> np.ndarray:
    """How many such slopes have each of these lines as their nearest, ranked or not. So each slope counts once."""
    is_doubtful = _is_doubtful(survey)
    if not is_doubtful.any():
        return np.zeros(len(segments), int)
    middles = _in_plane(shapely.centroid(survey.slope_layer.geometry.to_numpy()[is_doubtful]), survey)

    # A slope under a road counts on that road, though another may be nearer.
    road_above = survey.slopes.road_above.to_numpy()[is_doubtful]
    is_under = road_above >= 0
    roads_above = _in_plane(survey.road_layer.geometry.to_numpy()[road_above[is_under]], survey)
    middles[is_under] = shapely.get_point(shapely.shortest_line(roads_above, middles[is_under]), 0)

    tree = shapely.STRtree(_in_plane(segments, survey))
    _, nearest = tree.query_nearest(middles, _WITHIN_M, all_matches=False)
    return np.bincount(nearest, minlength=len(segments))


def are_lined(survey: Survey, segments: np.ndarray, in_question: np.ndarray) -> np.ndarray:
    """Which of the segments `in_question` such a slope runs along. A long slope counts on one, but lines several."""
    # Found ground is cut into units of about a segment's length, and a bad outline may run anywhere.
    is_mapped = survey.slopes.outline.isin(["given", "register"]) & (survey.slopes.status != "bad_geometry")
    outlines = survey.slope_layer.geometry.to_numpy()[_is_doubtful(survey) & is_mapped.to_numpy()]
    is_lined = np.zeros(len(segments), bool)
    if len(outlines) == 0:
        return is_lined
    outlines = _in_plane(outlines, survey)
    lines = _in_plane(segments, survey)

    # Half of a country's slopes may be off the DEM, and those need no closer look.
    near, _ = shapely.STRtree(lines[in_question]).query_nearest(outlines, _WITHIN_M, all_matches=False)
    lined_m = _longest_lined_m(outlines[near], lines)
    least_m = np.minimum(_LEAST_LINED_M, shapely.length(lines[lined_m.index]) / 2)
    is_lined[lined_m.index[lined_m >= least_m]] = True
    return is_lined & in_question


def _longest_lined_m(outlines: np.ndarray, lines: np.ndarray) -> pd.Series:
    """By line, the most of its length that one outline runs along. Each bit of an outline is of its nearest line."""
    xy, outline = shapely.get_coordinates(shapely.segmentize(outlines, _OUTLINE_STEP_M), return_index=True)
    points = shapely.points(xy)
    point, line = shapely.STRtree(lines).query_nearest(points, _WITHIN_M, all_matches=False)
    along_m = pd.Series(shapely.line_locate_point(lines[line], points[point]))
    of_pair = along_m.groupby([line, outline[point]])
    lined_m = of_pair.max() - of_pair.min()
    return lined_m.groupby(level=0).max()


def _is_doubtful(survey: Survey) -> np.ndarray:
    """Its risk is unknown, or it could undermine a road whose loss was not assessed."""
    return (survey.slopes.status.isin(UNKNOWN) | (survey.slopes.road_above >= 0)).to_numpy()


def _in_plane(shapes: np.ndarray, survey: Survey) -> np.ndarray:
    return ground.reproject_shapes(shapes, survey.crs, survey.routes.metric_plane(survey.crs))
