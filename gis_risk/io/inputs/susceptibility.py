"""A user's raster of factors on the failure rate, read at each slope."""

from pathlib import Path
from typing import NamedTuple
from warnings import catch_warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from pyproj import CRS
from rasterio.errors import NotGeoreferencedWarning

from gis_risk import ground
from gis_risk.errors import InputError, count
from gis_risk.io import fingerprint
from gis_risk.io.datums import Side, check_datums, of_roads
from gis_risk.io.dem.formats import open_raster
from gis_risk.io.dem.raster import is_placed, read_stored
from gis_risk.io.raster_cells import cells_under, windows_over

_SPOKES = 8
_MOST_FACTOR = 1e6
_USUAL_MEANS = (1 / 3, 3)  # Outside these, the raster changes the totals enough to be worth a warning.


class Susceptibility(NamedTuple):
    values: np.ndarray  # For each slope. NaN where the raster has none.
    fingerprint: str
    warnings: list[str]


def check_susceptibility(path: str) -> None:
    """What can be told before any slope is measured."""
    if not Path(path).exists():
        raise InputError(f"{path}: there is no such raster. Check hazard.susceptibility.")
    with catch_warnings(action="ignore", category=NotGeoreferencedWarning), open_raster(path, path) as dataset:
        if dataset.crs is None or not is_placed(dataset):
            raise InputError(f"{path}: the raster doesn't say where it lies. Export it as a GeoTIFF with a CRS.")
        if dataset.count != 1:
            raise InputError(f"{path}: it has {dataset.count} bands. Give hazard.susceptibility one band of factors.")


def read_susceptibility(path: str, outlines: gpd.GeoSeries) -> Susceptibility:
    """The raster has passed `check_susceptibility`."""
    slope, xy = _sample_points(outlines.to_numpy())
    with open_raster(path, path) as dataset:
        crs = CRS.from_wkt(dataset.crs.to_wkt())
        check_datums(of_roads(outlines.crs), Side(path, crs, "the raster's own CRS"), xy)
        samples = _values_at(dataset, path, ground.reproject(xy, outlines.crs, crs))

    if len(wrong := samples[(samples < 0) | (samples > _MOST_FACTOR)]):
        raise InputError(f"{path}: a factor can't be {wrong[0]:g}. If that stands for no data, declare it as nodata.")
    values = pd.Series(samples).groupby(slope).mean().reindex(range(len(outlines))).to_numpy()
    if len(samples) and np.isnan(values).all():
        raise InputError(f"{path}: the raster has no value at any slope. Check that it is of the same place.")
    return Susceptibility(values, fingerprint.of_files([Path(path)]), _warnings(path, values))


def _sample_points(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The slope and x, y of a point inside each, and of points two thirds of the way from there to its edge."""
    rows = np.flatnonzero(shapely.area(shapes) > 0)
    inside = shapely.point_on_surface(shapes[rows])
    edges = shapely.boundary(shapes[rows])[:, None]
    on_edge = shapely.line_interpolate_point(edges, np.arange(_SPOKES) / _SPOKES, normalized=True)
    middle, end = shapely.get_coordinates(inside), shapely.get_coordinates(on_edge.ravel())
    between = (middle.repeat(_SPOKES, axis=0) + 2 * end) / 3
    return np.append(rows, rows.repeat(_SPOKES)), np.vstack([middle, between])


def _values_at(dataset: rasterio.DatasetReader, name: str, xy: np.ndarray) -> np.ndarray:
    values = np.full(len(xy), np.nan)
    for window, near in windows_over(cells_under(dataset, xy)):
        stored, is_void = read_stored(dataset, name, window)
        values[near.index] = np.where(is_void, np.nan, stored)[near.row, near.col]
    return values * dataset.scales[0] + dataset.offsets[0]


def _warnings(path: str, values: np.ndarray) -> list[str]:
    warnings, known = [], values[~np.isnan(values)]
    if n_unknown := len(values) - len(known):
        warnings.append(f"{path}: it has no value at {count(n_unknown, 'slope')}, which keep the built-in rule.")
    if len(known) and not _USUAL_MEANS[0] <= known.mean() <= _USUAL_MEANS[1]:
        warnings.append(
            f"{path}: its values are taken as factors on the rate, and their mean is {known.mean():.3g}, so the totals "
            "change by about that. If they are classes or scores, set the total with incidents.per_year."
        )
    return warnings
