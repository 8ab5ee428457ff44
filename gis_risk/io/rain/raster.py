"""Rain from a forecast's or a radar's raster. A place takes the value of its cell."""

from pathlib import Path
from warnings import catch_warnings

import numpy as np
import pandas as pd
import rasterio
from pyproj import CRS
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from gis_risk import ground
from gis_risk.core.storms import MOST_RAIN_MM
from gis_risk.errors import InputError, count, naming
from gis_risk.io.cells.numbers import NO_DATA
from gis_risk.io.crs import crs_of
from gis_risk.io.dem.raster import is_placed
from gis_risk.io.rain.bands import Bands, opened_rain
from gis_risk.io.rain.source import POSSIBLE, Rain, Reading
from gis_risk.io.rain.steps import DAY_H, Day, one_day
from gis_risk.io.rain.units import UNIT_EXAMPLES, Unit, given_unit
from gis_risk.io.raster_cells import cells_under, windows_over


def rain_from_raster(path: Path, reading: Reading, xy: np.ndarray, crs: CRS) -> Rain:
    try:
        with (
            catch_warnings(action="ignore", category=NotGeoreferencedWarning),
            opened_rain(path, reading.column) as (dataset, bands),
        ):
            unit = given_unit(reading.unit) if reading.unit else bands.unit
            if unit is None:
                raise InputError(f"{path}: it states no unit of rain. Add --rain-unit, such as {UNIT_EXAMPLES}.")
            cells = _cells_at(dataset, _crs_of(dataset, path, reading), xy, crs)
            distinct = cells.drop_duplicates().reset_index(drop=True)
            values = _values_in(dataset, bands.numbers, distinct)
    except RasterioError as error:
        raise InputError(f"{path}: it is damaged or cut short ({error}). Fetch it again.") from None
    if np.isnan(values).all():
        raise InputError(f"{path}: it has no rain data on any of the roads. Check that it is of the same place.")

    with naming(path):
        day = one_day(values, unit, bands, reading)
    if (day.rain_mm > MOST_RAIN_MM).any():
        raise InputError(
            f"{path}: read in {unit.name}, it has {np.nanmax(day.rain_mm):,.0f} mm on the roads. {POSSIBLE} Check "
            "its unit and its nodata value."
        )
    rain_mm = np.full(len(xy), np.nan)
    rain_mm[cells.index] = cells.merge(distinct.assign(mm=day.rain_mm), how="left").mm
    return Rain(rain_mm, _about(path, bands, unit, day, reading), _warnings(path, day, reading))


def _crs_of(dataset: rasterio.DatasetReader, path: Path, reading: Reading) -> CRS:
    if not is_placed(dataset):
        raise InputError(f"{path}: its cells are on no regular grid. Warp it to a GeoTIFF, as gdalwarp does.")
    own = CRS.from_wkt(dataset.crs.to_wkt()) if dataset.crs else None
    # Most NetCDF files name no CRS, but say that an axis is longitude.
    if own is None and any(unit.lower().startswith(("degrees_e", "degree_e")) for unit in dataset.tags().values()):
        own = ground.WGS84
    return crs_of(str(path), own, reading.crs, "--crs")


def _cells_at(dataset: rasterio.DatasetReader, own_crs: CRS, xy: np.ndarray, crs: CRS) -> pd.DataFrame:
    """`row` and `col` of those places that are on the raster."""
    # A weather model's sphere has no shift to a national datum, so the way there is through WGS 84.
    if own_crs.geodetic_crs != crs.geodetic_crs:
        xy, crs = ground.reproject(xy, crs, ground.WGS84), ground.WGS84
    middle_x = (dataset.bounds.left + dataset.bounds.right) / 2
    in_own_crs = ground.the_short_way(ground.reproject(xy, crs, own_crs), middle_x, own_crs)
    return cells_under(dataset, in_own_crs)


def _values_in(dataset: rasterio.DatasetReader, numbers: list[int], cells: pd.DataFrame) -> np.ndarray:
    """[band, cell], with NaN for no data."""
    values = np.full((len(numbers), len(cells)), np.nan)
    for window, near in windows_over(cells):
        for band, number in enumerate(numbers):
            stored = dataset.read(number, window=window, masked=True)[near.row.to_numpy(), near.col.to_numpy()]
            values[band, near.index] = stored.astype(float).filled(np.nan)
    scales, offsets = (np.array(of_all)[np.array(numbers) - 1, None] for of_all in (dataset.scales, dataset.offsets))
    is_packed = (scales != 1) | (offsets != 0)  # Any whole number may then be a real value.
    return np.where(np.isin(values, NO_DATA) & ~is_packed, np.nan, values * scales + offsets)


def _about(path: Path, bands: Bands, unit: Unit, day: Day, reading: Reading) -> str:
    name = f"{path.name}, variable {bands.variable}" if bands.variable else path.name
    if len(bands.numbers) == 1:
        return f"{name}, read in {unit.name}."
    steps = count(len(bands.numbers), "accumulated step" if day.is_accumulated else "step")
    start = f"hour {day.from_hour:g}"
    if bands.origin is not None and reading.step_hours is None:
        start += f" ({(bands.origin + pd.Timedelta(hours=day.start_h).round('min')):%Y-%m-%d %H:%M} UTC)"
    return f"{name}, read in {unit.name} as {steps}. The 24 hours from {start} are used."


def _warnings(path: Path, day: Day, reading: Reading) -> list[str]:
    doubts = list(day.doubts)
    if day.file_hours > DAY_H + 0.1 and reading.from_hour is None:
        doubts.append(
            f"it covers {day.file_hours:g} hours, and only the 24 that are wettest on the roads are used. Choose "
            "others with --from-hour."
        )
    return [f"{path}: {doubt}" for doubt in doubts]
