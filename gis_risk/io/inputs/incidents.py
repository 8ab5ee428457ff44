"""Recorded landslides from a table or a point layer, and the slopes written back with their new frequencies."""

import re
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyproj import CRS

from gis_risk import ground
from gis_risk.errors import InputError, listing, suggestion
from gis_risk.io.cells.dates import read_dates
from gis_risk.io.cells.headers import without_summaries
from gis_risk.io.cells.names import in_any_unit, looks_like, name_key
from gis_risk.io.cells.numbers import FOOT_M, Quantity
from gis_risk.io.cells.tables import TABLES, read_table
from gis_risk.io.cells.values import Cells, as_text
from gis_risk.io.crs import crs_of
from gis_risk.io.datums import Side, check_datums, of_roads
from gis_risk.io.files import check_writable, write_file
from gis_risk.io.inputs.points import COORDINATE, LON_NAMES, point_layers, xy_of
from gis_risk.io.paths import for_pyogrio
from gis_risk.io.vector import gdal
from gis_risk.settings.base import Section
from gis_risk.settings.incidents import Incidents
from gis_risk.settings.inputs import Input

_VOLUME = Quantity(1e-4, 1e12, {"m3": 1.0, "ft3": FOOT_M**3, "yd3": (3 * FOOT_M) ** 3})
_NAMES = {
    "x": ("x", "easting", "east", "lon", "long", "lng", "longitude"),
    "y": ("y", "northing", "north", "lat", "latitude"),
    "date": ("date", "failure_date", "fail_date", "faildate", "event_date", "report_date", "calldate", "year"),
    "kind": ("kind", "slope_type", "feature_type", "feattype", "type"),
    "volume": in_any_unit(("volume_m3", "volume", "vol", "scale"), _VOLUME),
}
# Words in a column's name which suggest that it was meant for a role that can be left out.
_HINTS = {"kind": ("kind", "type"), "volume": ("volume", "vol", "volumen", "volum", "m3", "size")}


@dataclass(frozen=True)
class Reading:
    """What the user says about the file."""

    columns: Mapping[str, str] = field(default_factory=dict)  # The user's column for x, y, date, kind or volume.
    volumes: Mapping[str, str] = field(default_factory=dict)  # The m³ that a word such as Minor stands for.
    crs: str | None = None
    layer: str | None = None
    day_first: bool | None = None
    table_crs: CRS | None = None  # That of x and y, if neither a table nor the user says. Dates are then optional too.
    optional_roles: tuple[str, ...] = ("kind", "volume")  # Those that are of any use.
    # How the user would say each thing.
    crs_option: str = "--crs"
    layer_option: str = "--layer"
    column_option: str = "--column {}=NAME"


def reading_from(options: Incidents, table_crs: CRS) -> Reading:
    return Reading(
        columns=options.model_dump(include=set(_NAMES), exclude_none=True),
        crs=options.crs,
        layer=options.layer,
        day_first=options.day_first,
        table_crs=table_crs,
        optional_roles=("kind",),
        crs_option="incidents.crs",
        layer_option="incidents.layer",
        column_option="incidents.{}",
    )


def read_incidents(path: Path, reading: Reading, crs: CRS, options: Input, warnings: list[str]) -> gpd.GeoDataFrame:
    """Points in `crs`, with `row`, `date`, `word` (the file's own for the kind) and `volume_m3`. None is dropped."""
    if unknown := set(reading.columns) - set(_NAMES):
        raise InputError(f"--column {min(unknown)}: there is no such role. {suggestion(min(unknown), _NAMES)}")
    is_table = path.suffix.lower() in TABLES
    names = [*reading.columns.values(), *(name for names in _NAMES.values() for name in names)]
    if is_table:
        table = without_summaries(path, read_table(path, names, options, warnings), warnings)
    else:
        table = _point_layer(path, reading, options, warnings)
    cells = Cells(pd.DataFrame(table), str(path), Section(), warnings, options.decimal_mark, may_be_cut=not is_table)

    def columns(role: str, needed: bool = True) -> list[str]:
        wanted = [reading.columns[role]] if role in reading.columns else _NAMES[role]
        found = cells.find(*wanted)
        if not found and (needed or role in reading.columns):
            raise InputError(
                f"{path}: it has no column {wanted[0]}. Name one with {reading.column_option.format(role)}. "
                f"It has: {listing(table.columns, 30)}."
            )
        return found

    if is_table:
        if reading.crs is None and reading.table_crs is None:
            raise InputError(f"{path}: a table has no CRS. Give that of its x and y with --crs, such as EPSG:4326.")
        xy = np.column_stack([cells.number(columns(axis)[0], COORDINATE) for axis in "xy"])
        is_in_degrees = name_key(columns("x")[0]) in LON_NAMES
        stated_crs = ground.WGS84 if is_in_degrees else reading.table_crs
    else:
        xy = xy_of(table.geometry)
        stated_crs = table.crs
    own_crs = crs_of(str(path), stated_crs, reading.crs, reading.crs_option)
    check_datums(Side(str(path), own_crs, reading.crs_option), of_roads(crs), xy)
    xy = ground.reproject(xy, own_crs, crs)
    found = {role: columns(role, needed=False) for role in reading.optional_roles}
    kinds, volumes = found.get("kind"), found.get("volume")
    incidents = {
        "row": table.index + 1,
        "date": _dates(cells, columns("date", needed=reading.table_crs is None), reading.day_first),
        "word": as_text(table[kinds[0]]).to_numpy() if kinds else None,
        "volume_m3": _volumes_m3(cells, volumes[0], reading.volumes) if volumes else np.nan,
    }
    for role, used in found.items():
        if used:
            continue
        if alike := [column for column in cells.unused() if looks_like(column, role, _HINTS[role])]:
            warnings.append(
                f"{path}: it has no column {role}, and did not use {listing(alike)}. If that is meant, name it with "
                f"{reading.column_option.format(role)}."
            )
    is_placed = np.isfinite(xy).all(axis=1)
    points = np.full(len(xy), None, object)
    points[is_placed] = shapely.points(xy[is_placed])
    return gpd.GeoDataFrame(incidents, geometry=gpd.array.from_shapely(points), crs=crs)


def _point_layer(path: Path, reading: Reading, options: Input, warnings: list[str]) -> gpd.GeoDataFrame:
    if not path.exists():
        raise InputError(f"{path}: there is no such file of incidents. Check the path.")
    entries = gdal.list_layers(path)
    points = point_layers(entries)
    chosen = [name for name in points if reading.layer in (None, name)]
    if len(chosen) > 1:  # Such as a GPX file's waypoints, beside its lists of the tracks' vertices.
        chosen = [name for name in chosen if not entries[name].is_spare]
    if len(chosen) != 1:
        option = reading.layer_option
        raise InputError(f"{path}: name one layer of points with {option}. Its layers of points: {listing(points)}.")
    return gdal.read_features(path, entries[chosen[0]], options.encoding, warnings).reset_index(drop=True)


def _dates(cells: Cells, columns: Sequence[str], day_first: bool | None) -> np.ndarray:
    """The first date that a row has, so that the day of the report stands in for an unknown day of failure."""
    dates = np.full(len(cells.table), np.datetime64("NaT", "s"))
    for column in columns:
        words = as_text(cells.table[column])
        is_year = words.map(lambda word: bool(re.fullmatch(r"[12]\d{3}", str(word)))).to_numpy(bool)
        is_day = (words.notna() & (words != "-")).to_numpy() & ~is_year
        own = np.where(is_year, words, "NaT").astype("datetime64[s]")
        if is_day.any():
            own[is_day] = read_dates(replace(cells, table=cells.table[is_day]), column, day_first).to_numpy()
        dates = np.where(np.isnat(dates), own, dates)
    return dates


def _volumes_m3(cells: Cells, column: str, meanings: Mapping[str, str]) -> np.ndarray:
    """`<1` counts as half its bound, and `>500` or `~500` as 500. A word is unknown unless it is given a meaning."""
    meanings = {word.casefold(): volume for word, volume in meanings.items()}
    words = as_text(cells.table[column]).map(lambda word: meanings.get(word.casefold(), word), na_action="ignore")
    is_bound = words.map(lambda word: str(word).startswith(("<", "≤"))).to_numpy(bool)
    bare = words.map(lambda word: word.lstrip("<>≤≥=~ ") if word != "-" else None, na_action="ignore")
    # A spreadsheet's numbers stay numbers, so that no decimal mark has to be guessed.
    is_not_text = cells.table[column].map(lambda cell: not isinstance(cell, str))
    own = cells.table[column].astype(object).where(is_not_text, bare)
    cleaned = Cells(own.to_frame(column), cells.source, Section(), cells.warnings, cells.decimal_mark)
    return cleaned.number(column, _VOLUME) * np.where(is_bound, 0.5, 1)


def check_slopes_target(path: Path, overwrite: bool, inputs: Sequence[Path]) -> None:
    """The whole file is replaced, so it must hold nothing else, and no program may have it open."""
    if path.suffix.lower() != ".gpkg":
        raise InputError(f"{path}: the slopes are written to a GeoPackage. Give a name that ends in .gpkg.")
    check_writable(path, overwrite, inputs)
    if Path(f"{path}-wal").exists():
        raise InputError(f"{path}: another program has it open. Close it there, or give another name.")
    if path.exists() and set(gdal.list_layers(path)) - {"slopes"}:
        raise InputError(f"{path}: it has other layers, which would be lost. Give a new name.")


def write_slopes(path: Path, slopes: gpd.GeoDataFrame, overwrite: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        staging = Path(folder) / "slopes.gpkg"
        pyogrio.write_dataframe(slopes, for_pyogrio(staging), layer="slopes", dataset_options={"VERSION": "1.3"})
        write_file(path, staging.read_bytes(), overwrite)
