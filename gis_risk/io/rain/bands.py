"""Which bands of a forecast's raster hold rain, and what the file says of their unit and their times."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import rasterio
from rasterio.errors import RasterioError
from scipy.io import netcdf_file

from gis_risk.errors import InputError, listing, suggestion
from gis_risk.io.rain.units import Unit, unit_named

# These go by content, since forecasts often have no suffix. None of them can take its cells from another file.
_DRIVERS = ("GTiff", "netCDF", "GRIB", "AAIGrid", "HFA")
# Names of all the rain, the best first. A forecast also has its parts, such as convective rain.
_NAMES_OF_RAIN = (
    r"tp|apcp(_surface)?|tot_prec|total_precipitation\w*|precipitation_amount\w*",
    r"pr|prcp|precip|precipitation|rain|rainfall|rr|(rain|rainfall|precip|precipitation)_(mm|amount|sum)",
    r"t?prate|precipitation_(rate|flux)|rainfall_rate|rain_rate",
)
_TIME_UNIT_HOURS = {"second": 1 / 3600, "minute": 1 / 60, "hour": 1.0, "day": 24.0}
_GRIB_TEMPLATES_OF_A_PERIOD = ("8", "11", "12")  # For one forecast, a member of an ensemble, and an ensemble's mean.
_CLASSIC_NETCDF = (b"CDF\x01", b"CDF\x02")
_GRIB_ACCUMULATION = "1"


class Bands(NamedTuple):
    variable: str
    numbers: list[int]
    unit: Unit | None
    end_h: np.ndarray | None = None  # Each band's time, in hours from `origin`.
    start_h: np.ndarray | None = None  # Only if the file says which period each band covers.
    origin: pd.Timestamp | None = None
    description: str = ""


@contextmanager
def opened_rain(path: Path, variable: str | None) -> Iterator[tuple[rasterio.DatasetReader, Bands]]:
    with _opened(path) as dataset:
        if dataset.driver == "GRIB":
            yield dataset, _grib_bands(dataset, path, variable)
        elif dataset.driver == "netCDF":
            _check_is_whole(path)
            names = [source.rpartition(":")[2] for source in dataset.subdatasets]
            name = _chosen(names or [dataset.tags(1).get("NETCDF_VARNAME", "")], path, variable)
            with _netcdf_variable(path, name) as of_rain:
                yield of_rain, _netcdf_bands(of_rain, path, name)
        else:
            yield dataset, Bands("", list(dataset.indexes), _stated_unit(dataset), description=_description(dataset))


def _opened(path: Path) -> rasterio.DatasetReader:
    for driver in _DRIVERS:
        with suppress(RasterioError):
            return rasterio.open(path.resolve(), driver=driver)
    raise InputError(
        f"{path}: it can't be read as GeoTIFF, NetCDF or GRIB. It may be packed, damaged or cut short. A table of "
        "gauges needs a name that ends in .csv or .xlsx."
    )


def _check_is_whole(path: Path) -> None:
    """GDAL reads the missing end of a classic NetCDF file as zeros, which would pass for dry weather. SciPy doesn't."""
    with path.open("rb") as stream:
        if stream.read(4) in _CLASSIC_NETCDF:
            stream.seek(0)
            try:
                netcdf_file(stream, mmap=True).close()
            except (ValueError, IndexError):
                raise InputError(f"{path}: it is damaged or cut short. Fetch it again.") from None


def _netcdf_variable(path: Path, name: str) -> rasterio.DatasetReader:
    return rasterio.open(f'NETCDF:"{path.resolve()}":{name}', driver="netCDF")


def _chosen(names: list[str], path: Path, given: str | None) -> str:
    if given is not None:
        if found := [name for name in names if name.lower() == given.lower()]:
            return found[0]
        raise InputError(f"{path}: it has no variable {given}. {suggestion(given, names)}")
    for pattern in _NAMES_OF_RAIN:
        found = [name for name in names if re.fullmatch(pattern, name.rpartition("/")[2].lower())]
        if len(found) == 1:
            return found[0]
    grids = [name for name in names if not name.endswith(("_bnds", "_bounds"))]
    if len(grids) == 1:
        return grids[0]
    raise InputError(f"{path}: name its variable of rain with --variable. It has: {listing(names, 30)}.")


def _stated_unit(dataset: rasterio.DatasetReader) -> Unit | None:
    tags = {key.lower(): value for key, value in (dataset.tags() | dataset.tags(1)).items()}
    return unit_named(dataset.units[0] or tags.get("units") or tags.get("unit") or tags.get("grib_unit") or "")


def _description(dataset: rasterio.DatasetReader) -> str:
    tags = dataset.tags(1)
    return " ".join([dataset.descriptions[0] or "", tags.get("long_name", ""), tags.get("NETCDF_VARNAME", "")])


def _netcdf_bands(dataset: rasterio.DatasetReader, path: Path, name: str) -> Bands:
    bands = Bands(name, list(dataset.indexes), _stated_unit(dataset), description=_description(dataset))
    of_file = dataset.tags()
    of_bands = pd.DataFrame([dataset.tags(number) for number in bands.numbers]).filter(like="NETCDF_DIM_")
    axes = {key.removeprefix("NETCDF_DIM_"): values for key, values in of_bands.items()}
    units = {axis: of_file.get(f"{axis}#units", "") for axis in axes}
    times = [axis for axis in axes if units[axis].lower().startswith(tuple(_TIME_UNIT_HOURS))]
    varying = [axis for axis, values in axes.items() if values.nunique() > 1]
    if len(varying) > 1 or (varying and varying[0] not in times and varying[0].lower() not in ("time", "step")):
        raise InputError(
            f"{path}: its variable {name} varies by {listing(varying)}. Give one forecast, which varies only by time."
        )
    axis = (varying or times or [""])[0]
    if axis not in times:
        return bands

    unit, _, since = units[axis].partition(" since ")
    hours = next(hours for word, hours in _TIME_UNIT_HOURS.items() if unit.lower().startswith(word))
    origin = pd.to_datetime(since, errors="coerce", utc=True)
    bands = bands._replace(end_h=axes[axis].to_numpy(float) * hours, origin=None if pd.isna(origin) else origin)
    if bounds := of_file.get(f"{axis}#bounds"):
        with suppress(RasterioError), _netcdf_variable(path, bounds) as of_bounds:
            periods_h = np.sort(of_bounds.read(1).astype(float).reshape(-1, 2) * hours, axis=1)
            # GDAL may turn the rows upside down, so they are put in the order of the times.
            earliest_first = periods_h[periods_h[:, 1].argsort()]
            rank_of_band = axes[axis].to_numpy(float).argsort().argsort()
            periods_h = earliest_first[rank_of_band]
            return bands._replace(start_h=periods_h[:, 0], end_h=periods_h[:, 1])
    return bands


def _grib_bands(dataset: rasterio.DatasetReader, path: Path, variable: str | None) -> Bands:
    tags = {number: dataset.tags(number) for number in dataset.indexes}
    names = {number: _grib_name(of_band) for number, of_band in tags.items()}
    name = _chosen(list(dict.fromkeys(names.values())), path, variable)
    numbers = [number for number in tags if names[number] == name]

    def hours(key: str) -> np.ndarray:
        return np.array([float(tags[number][key].split()[0]) for number in numbers]) / 3600

    first, issued_h = tags[numbers[0]], hours("GRIB_REF_TIME")
    unit = unit_named("m" if _is_ecmwf_total(first) else first.get("GRIB_UNIT", ""))
    origin = pd.Timestamp(round(issued_h.min() * 3600), unit="s", tz="UTC")
    bands = Bands(name, numbers, unit, hours("GRIB_VALID_TIME") - issued_h.min(), origin=origin)
    if first.get("GRIB_PDS_PDTN") not in _GRIB_TEMPLATES_OF_A_PERIOD:
        return bands

    # Some centres publish a total as the accumulation of a rate, and GDAL then gives the rate's unit.
    statistic = first["GRIB_PDS_TEMPLATE_ASSEMBLED_VALUES"].split()[-6]
    if unit and unit.per_hours and statistic == _GRIB_ACCUMULATION:
        unit = unit_named("kg/m2")
    return bands._replace(unit=unit, start_h=issued_h - issued_h.min() + hours("GRIB_FORECAST_SECONDS"))


def _grib_name(tags: dict[str, str]) -> str:
    """GDAL puts the length of the period after the name, as in APCP06."""
    return "TP" if _is_ecmwf_total(tags) else re.sub(r"(?<=APCP)\d+\w*", "", tags.get("GRIB_ELEMENT", ""))


def _is_ecmwf_total(tags: dict[str, str]) -> bool:
    """ECMWF's own code for total precipitation, in metres, which GDAL may not know."""
    is_ecmwf = re.match(r"CENTER=98\b", tags.get("GRIB_IDS", "")) is not None
    return is_ecmwf and tags.get("GRIB_PDS_TEMPLATE_ASSEMBLED_VALUES", "").split()[:2] == ["1", "193"]
