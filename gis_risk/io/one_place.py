"""Make sure that roads, slopes and DEM can be laid on each other: across datums, and across 180°."""

import re
from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from gis_risk import ground
from gis_risk.errors import InputError
from gis_risk.io.datums import Side, check_datums
from gis_risk.io.dem.reading import Dem
from gis_risk.io.vector.layers import Layer

_NEAR_DEGREES = 0.05  # About 5 km, since a road's slopes may lie across 180° though it does not.


def in_one_place(roads: Layer, slopes: Layer | None, dem: Dem) -> Layer:
    """The roads, in the CRS that the run works in."""
    of_roads = Side(roads.name, roads.features.crs, "roads.crs")
    check_datums(of_roads, Side(dem.name, dem.crs, "dem.crs"), _vertices(roads))
    if slopes is not None and slopes.features.crs not in (None, of_roads.crs):
        check_datums(Side(slopes.name, slopes.features.crs, "slopes.crs"), of_roads, _vertices(slopes))
    return _unbroken_at_180(roads, dem)


def _vertices(layer: Layer) -> np.ndarray:
    xy = shapely.get_coordinates(layer.features.geometry.to_numpy())
    return xy[np.isfinite(xy).all(axis=1)]


def _unbroken_at_180(roads: Layer, dem: Dem) -> Layer:
    """In degrees or on a world map, a line across 180° would run the long way round. Such roads get a local CRS."""
    crs, shapes, xy = roads.features.crs, roads.features.geometry.to_numpy(), _vertices(roads)
    if not len(xy) or not (ground.world_width(crs) or dem.circles_earth()):
        return roads
    degrees = ground.degrees(xy, crs)
    degrees = degrees[np.isfinite(degrees).all(axis=1)]
    is_at_180 = _reaches_180(degrees[:, 0])
    if is_at_180 and dem.circles_earth():
        raise InputError(
            f"{dem.name}: the DEM runs right round the Earth, and its edge at 180° cuts through the roads. Give only "
            "the tiles on each side of 180°, in a folder and with no VRT."
        )
    is_past_180 = crs.is_geographic and 180 < abs(np.median(degrees[:, 0])) <= 360  # Longitudes from 0 to 360.
    if not ground.world_width(crs) or not (is_at_180 or is_past_180):
        return roads

    middle = np.angle(np.exp(1j * np.radians(degrees[:, 0])).mean(), deg=True)
    plane = ground.plane_at(round(middle, 1), round(np.median(degrees[:, 1]), 1), crs)
    moved = ground.reproject_shapes(shapes, crs, plane)
    for row in np.flatnonzero(shapely.has_m(shapes)):
        moved[row] = _with_measures(shapes[row], crs, plane)
    features = gpd.GeoDataFrame(roads.features.drop(columns="geometry"), geometry=gpd.array.from_shapely(moved, plane))
    warning = (
        f"{roads.name}: the roads reach or pass 180°, the edge of {crs.name}. So the results are in a local "
        "transverse Mercator CRS."
    )
    return replace(roads, features=features, warnings=[*roads.warnings, warning])


def _reaches_180(longitudes: np.ndarray) -> bool:
    """Whether a vertex is near it, or there are some within a degree on both sides."""
    past = longitudes % 360 - 180
    near = past[np.abs(past) < 1]
    return bool(len(near)) and near.min() < _NEAR_DEGREES and near.max() > -_NEAR_DEGREES


def _with_measures(line: shapely.Geometry, source: CRS, target: CRS) -> shapely.Geometry:
    """M may be the chainage. Shapely drops it in a transform, and can make it only from text."""
    moved = iter(ground.reproject(shapely.get_coordinates(line), source, target).tolist())
    x_and_y = r"(?:(?<=\()|(?<=, ))[^\sA-Z(]\S* \S+"
    return shapely.from_wkt(re.sub(x_and_y, lambda _: "{} {}".format(*next(moved)), line.wkt))
