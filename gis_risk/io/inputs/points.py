"""Points with columns, from a layer of points or from a table of coordinates."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis_risk import ground
from gis_risk.errors import InputError, listing
from gis_risk.io.cells.numbers import Quantity
from gis_risk.io.cells.tables import TABLES, read_table
from gis_risk.io.cells.values import Cells
from gis_risk.io.vector import gdal
from gis_risk.settings.inputs import Input

X_NAMES = ("x", "easting", "east", "x_m", "easting_m")
Y_NAMES = ("y", "northing", "north", "y_m", "northing_m")
LON_NAMES, LAT_NAMES = ("lon", "long", "lng", "longitude"), ("lat", "latitude")
COORDINATE = Quantity(-1e8, 1e8)


class Points(NamedTuple):
    xy: np.ndarray  # NaN where a row has no place.
    crs: CRS | None  # None if the file doesn't say.


def read_rows(
    path: Path, names: Collection[str], layer: str | None, usual_layer: str, options: Input, warnings: list[str]
) -> pd.DataFrame:
    """A layer as a GeoDataFrame, or a table whose header has some of these `names`."""
    if path.suffix.lower() in TABLES:
        return read_table(path, [*names, *X_NAMES, *Y_NAMES, *LON_NAMES, *LAT_NAMES], options, warnings)
    if not path.exists():
        raise InputError(f"{path}: there is no such file of {usual_layer}. Check the path.")
    entries = gdal.list_layers(path)
    of_points = point_layers(entries)
    named = [name for name in of_points if name.lower() == (layer or usual_layer).lower()]
    offered = [name for name in of_points if not name.startswith("risk_") and not entries[name].is_spare]
    chosen = named if named or layer else offered
    if len(chosen) != 1:
        raise InputError(
            f"{path}: it needs one layer of points, or one named {layer or usual_layer}. Its layers of points: "
            f"{listing(of_points)}."
        )
    return gdal.read_features(path, entries[chosen[0]], options.encoding, warnings).reset_index(drop=True)


def point_layers(entries: dict[str, gdal.Entry]) -> list[str]:
    """The names of those that have points, or may have."""
    return [name for name, entry in entries.items() if re.search("Point|Unknown", entry.geometry_type)]


def xy_of(shapes: gpd.GeoSeries) -> np.ndarray:
    """The centre of each shape. NaN where there is none."""
    return shapely.bounds(shapely.centroid(shapes.to_numpy()))[:, :2]


def points_of(cells: Cells) -> Points:
    """A layer's points, else a table's x and y, else its longitude and latitude."""
    if isinstance(cells.table, gpd.GeoDataFrame):
        return Points(xy_of(cells.table.geometry), cells.table.crs)
    for across, up, crs in ((X_NAMES, Y_NAMES, None), (LON_NAMES, LAT_NAMES, ground.WGS84)):
        if cells.find(*across) and cells.find(*up):
            xy = np.column_stack([cells.number(name, COORDINATE, *aliases) for name, *aliases in (across, up)])
            return Points(xy, crs)
    raise InputError(
        f"{cells.source}: it needs the columns x and y, or lon and lat. It has: {listing(cells.table.columns, 30)}."
    )
