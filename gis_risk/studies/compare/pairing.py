"""Which slopes, hotspots and pieces of road are the same in two results."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from scipy.spatial import KDTree

from gis_risk import ground
from gis_risk.previous.lineage import in_plane, plane_of
from gis_risk.previous.same_ground import links_between, one_to_one, reach_of
from gis_risk.survey.tables import Survey

SAME_ROAD_M = 15.0  # A road that is drawn again lies this near to its old line. Our own.
_SAME_ID_M = 50.0  # An id that has moved further than this is on other ground.
_STATIONS_ON_A_SEGMENT = 5
_STEP_M = 5.0


class Pairs(NamedTuple):
    """Row numbers in the two layers, with -1 where a result lacks the feature. The new result's rows come first."""

    old: np.ndarray
    new: np.ndarray


def paired(old: gpd.GeoDataFrame, new: gpd.GeoDataFrame, key: str, ids_last: bool, plane: CRS) -> Pairs:
    """Unless `ids_last`, an id may be only a number in order, so the ground decides."""
    old_shapes, new_shapes = in_plane(old.geometry, plane), in_plane(new.geometry, plane)
    same_id = pd.Index(old[key]).get_indexer(new[key])
    its_old_shape = np.append(old_shapes, np.array([None]))[same_id]
    if ids_last:
        has_moved = shapely.distance(its_old_shape, new_shapes) > _SAME_ID_M
        old_of_new = np.where(has_moved, -1, same_id)
    else:
        are_shapeless = shapely.is_missing(its_old_shape) & shapely.is_missing(new_shapes)
        old_of_new = np.where(are_shapeless | shapely.equals_exact(its_old_shape, new_shapes, 1e-3), same_id, -1)
        _pair_the_rest_by_ground(old_of_new, old_shapes, new_shapes, are_lines=key == "hotspot_id")
    gone = np.setdiff1d(np.arange(len(old)), old_of_new)
    return Pairs(np.append(old_of_new, gone), np.append(np.arange(len(new)), np.full(len(gone), -1)))


def _pair_the_rest_by_ground(old_of_new: np.ndarray, old: np.ndarray, new: np.ndarray, are_lines: bool) -> None:
    old_rows, new_rows = np.setdiff1d(np.arange(len(old)), old_of_new), np.flatnonzero(old_of_new < 0)
    if not len(old_rows) or not len(new_rows):
        return
    reach_m = reach_of(new[new_rows], old) if are_lines else None
    links = links_between(old[old_rows], new[new_rows], reach_m)
    chosen = one_to_one(links[links.may_keep_id].sort_values("of_both", ascending=False, kind="stable"))
    old_of_new[new_rows[chosen.new]] = old_rows[chosen.old]


def picked(values: pd.Series, rows: np.ndarray) -> pd.Series:
    """The values in these rows, and an empty one for -1."""
    return values.reset_index(drop=True).reindex(rows).reset_index(drop=True)


def laid_over(segments: gpd.GeoDataFrame, others: gpd.GeoDataFrame, plane: CRS) -> pd.DataFrame:
    """Each assessed segment in equal parts: its `segment_id`, the `share` and `length_m` of the part, and `other`.

    `other` is the row of the other result's segment that the part lies on, or -1 if none there was assessed.
    """
    assessed = segments[segments.risk_class.notna()]
    lines = in_plane(assessed.geometry, plane).repeat(_STATIONS_ON_A_SEGMENT)
    along = np.tile(np.arange(_STATIONS_ON_A_SEGMENT) + 0.5, len(assessed)) / _STATIONS_ON_A_SEGMENT
    points = shapely.line_interpolate_point(lines, along, normalized=True)
    tree = shapely.STRtree(in_plane(others.geometry, plane))
    station, nearest = tree.query_nearest(points, SAME_ROAD_M, all_matches=False)
    other = np.full(len(points), -1)
    other[station] = np.where(others.risk_class.notna().to_numpy()[nearest], nearest, -1)
    return pd.DataFrame(
        {
            "segment_id": assessed.segment_id.to_numpy().repeat(_STATIONS_ON_A_SEGMENT),
            "share": 1 / _STATIONS_ON_A_SEGMENT,
            "length_m": np.nan_to_num(shapely.length(lines)) / _STATIONS_ON_A_SEGMENT,
            "other": other,
        }
    )


def same_places(at_m: np.ndarray, own: Survey, other: Survey) -> np.ndarray:
    """Places on one survey's axis, on the other's. NaN where that has no road."""
    shape = ["at_m", "x", "y"]
    if own.routes.vertices[shape].equals(other.routes.vertices[shape]):
        return at_m
    plane = plane_of(own)
    _, stations_m = other.routes.stations(np.ceil(other.routes.pieces.length_m.to_numpy() / _STEP_M).astype(int))
    stations = ground.reproject(other.routes.xy_at(stations_m), other.crs, plane)
    is_placed = np.isfinite(stations).all(axis=1)
    places_m, place = np.unique(at_m, return_inverse=True)
    xy = ground.reproject(own.routes.xy_at(places_m), own.crs, plane)
    _, nearest = KDTree(stations[is_placed]).query(xy, distance_upper_bound=SAME_ROAD_M)
    found_m = np.append(stations_m[is_placed], np.nan)[nearest]  # With none near, the tree points past the last.
    return found_m[place]
