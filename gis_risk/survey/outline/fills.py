"""Fills, walls and steep ground below the carriageway: found on a fine DEM, and inferred on a coarse one."""

import numpy as np
import pandas as pd
import shapely

from gis_risk import arrays, ground
from gis_risk.settings.model import basis_of
from gis_risk.settings.terrain import Finding
from gis_risk.survey.fieldwork import Fieldwork
from gis_risk.survey.outline.cuts import Earthwork, earthworks, outlines_beside, sides_of_units
from gis_risk.survey.roads.roadside import Roadside

_NOT_DUG = {"cut": "natural", "rock": "outcrop"}

# All our own.
# The angle is between that of a fill and a wall. Spoil runs further down a hillside than a cut runs up it, and a coarse
# DEM makes a bench look wider than it is. So the hillside is judged further out, and a low fill counts too.
_INFERRED = Earthwork(upward=-1, angle_deg=55.0, judged_over_m=40.0, least_height_m=1.2)
_MOST_VERGE_M = 8.0  # A scarp that starts further from the carriageway hardly ever reaches it.
_MOST_FACE_M = 20.0  # In plan. Below that, it is the natural hillside.
_STEP_M = 1.0
_ABOVE_ROAD_M = 1.0  # Ground that starts higher than this is behind a bank, and doesn't hold the road up.


def find(work: Fieldwork) -> pd.DataFrame:
    if basis_of(work.settings) != "records":
        return pd.DataFrame()
    return pd.concat([_seen(work), earthworks(work, _INFERRED)]).assign(kind="fill")


def _seen(work: Fieldwork) -> pd.DataFrame:
    """Each side of each unit of road has one mean profile. Its fill is the first steep fall in that."""
    rules, roadside = work.settings.finding, work.roadside
    middle_m, at_m, side = sides_of_units(work, on_fine_dem=True)
    half_m = roadside.half_width_m(middle_m)
    from_edge_m = np.arange(0, _MOST_VERGE_M + _MOST_FACE_M + _STEP_M, _STEP_M)

    # Most sides have no fall near the road, so the whole profile is taken only of those that have.
    of_verge_m = from_edge_m[from_edge_m <= _MOST_VERGE_M + _STEP_M]
    verge_z = _profiles(roadside, at_m, side * (half_m[:, None] + of_verge_m))
    falls = _is_steep(verge_z, rules).any(axis=1)
    at_m, side, half_m = at_m[falls], side[falls], half_m[falls]
    z = _profiles(roadside, at_m, side * (half_m[:, None] + from_edge_m))

    is_steep = _is_steep(z, rules)
    brink = is_steep.argmax(axis=1)
    step = np.arange(is_steep.shape[1])
    is_past_brink = step >= brink[:, None]
    # A single gentle step is a drain or a boulder, and doesn't end the face.
    is_gentle = ~is_steep & ~np.roll(is_steep, -1, axis=1)
    toe = (is_past_brink & (is_gentle | (step >= brink[:, None] + _MOST_FACE_M / _STEP_M))).argmax(axis=1)
    toe = np.where(toe > brink, toe, len(step))

    brink_z, toe_z = (np.take_along_axis(z, place[:, None], axis=1)[:, 0] for place in (brink, toe))
    rows = np.flatnonzero((brink_z <= _ABOVE_ROAD_M) & (np.minimum(brink_z, 0) - toe_z >= rules.min_cut_height_m))
    near_m, far_m = ((side[:, 0] * (half_m + from_edge_m[place]))[rows] for place in (brink, toe))
    return pd.DataFrame({"geometry": outlines_beside(roadside, at_m[rows], near_m, far_m), "outline": "found"})


def _profiles(roadside: Roadside, at_m: np.ndarray, left_m: np.ndarray) -> np.ndarray:
    """[unit, step]: the mean height above the centreline, over the unit's inner stations."""
    with_centre_m = np.column_stack([np.zeros(len(left_m)), left_m])
    z = roadside.heights(roadside.point(at_m[:, 1:-1, None], with_centre_m[:, None]))
    return (z[..., 1:] - z[..., :1]).mean(axis=1)


def _is_steep(z: np.ndarray, rules: Finding) -> np.ndarray:
    """For each step of each profile: whether it falls steeply."""
    return -np.diff(z, axis=1) / _STEP_M >= np.tan(np.radians(rules.min_angle_deg))


def without_false_cuts(found: pd.DataFrame, roadside: Roadside) -> pd.DataFrame:
    """A low embankment has its toe close to the road, as a cut has. It is hillside, and so gives way to a fill."""
    rows = np.flatnonzero((found.outline == "found") & found["kind"].isin(_NOT_DUG))
    if not len(rows):
        return found
    shapes = ground.reproject_shapes(found.geometry.to_numpy()[rows], roadside.network.crs, roadside.plane)
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    z = roadside.heights(xy)
    toe = arrays.best_of(owner, -np.nan_to_num(z, nan=np.inf))
    road_z = roadside.heights(roadside.centre(roadside.nearest(xy[toe], np.inf).at_m.to_numpy()))
    is_below = pd.Series(z).groupby(owner).mean().to_numpy() < road_z
    is_false = np.isin(np.arange(len(found)), rows[owner[toe][is_below]])
    return found.assign(kind=found["kind"].mask(is_false, found["kind"].map(_NOT_DUG)))


def without_overlaps(found: pd.DataFrame) -> pd.DataFrame:
    """Ground that the DEM shows is one slope. A cut keeps its ground, and a hillside gives way to a fill."""
    shapes, is_seen = found.geometry.to_numpy().copy(), (found.outline == "found").to_numpy()
    fills, cuts, hillsides = (
        np.flatnonzero(is_seen & found["kind"].isin(kinds))
        for kinds in (["fill"], ["cut", "rock"], ["natural", "outcrop"])
    )
    before_m2 = shapely.area(shapes)
    shapes[fills] = _less(shapes[fills], shapes[cuts])
    shapes[hillsides] = _less(shapes[hillsides], shapes[fills])
    is_sliver = shapely.area(shapes) < before_m2 / 3
    return found.assign(geometry=shapes)[~is_sliver].reset_index(drop=True)


def _less(shapes: np.ndarray, others: np.ndarray) -> np.ndarray:
    shapes = shapes.copy()
    pairs = pd.DataFrame(shapely.STRtree(others).query(shapes, "intersects").T, columns=["shape", "other"])
    # Few others meet any one shape, so each round takes one from every shape that still has any.
    for _, turn in pairs.groupby(pairs.groupby("shape").cumcount()):
        shapes[turn["shape"]] = shapely.difference(shapes[turn["shape"]], others[turn.other])
    return shapes
