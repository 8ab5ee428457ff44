"""A filled-in field pack, or a table with its columns."""

from collections.abc import Collection
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio

from gis_risk.errors import InputError, count, listing, suggestion
from gis_risk.io.cells.dates import iso_dates
from gis_risk.io.cells.names import name_key
from gis_risk.io.cells.tables import TABLES, read_table
from gis_risk.io.cells.values import Cells
from gis_risk.io.inputs import inspection_form as form
from gis_risk.io.inputs.overrides import SLOPE_ID_ALIASES
from gis_risk.io.inputs.points import xy_of
from gis_risk.io.inputs.slopes import QUANTITIES
from gis_risk.io.vector import gdal
from gis_risk.settings.base import Section
from gis_risk.settings.inputs import Input
from gis_risk.settings.model import name_of

_DATES = [name for name, question in form.COLUMNS.items() if question.kind == "date"]
_ALIASES = {
    "slope_id": SLOPE_ID_ALIASES,
    "works_seen": ("works",),
    "works_date": ("repaired_on", "repair_date"),
    "failure_date": ("failed_on",),
    "remarks": ("notes", "comments"),
    "inspector": ("inspected_by", "author"),
    "inspected_on": ("inspection_date", "date"),
}
_QGIS_NULL = "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"  # What a QGIS form may store for a choice that was taken back.


def source_name(source: Path | pd.DataFrame) -> str:
    return "the inspections DataFrame" if isinstance(source, pd.DataFrame) else str(source)


def read_inspections(
    source: Path | pd.DataFrame, rated: Collection[str], options: Input, warnings: list[str]
) -> pd.DataFrame:
    """The form's columns with `lon` and `lat`, for the rows that have an answer. Dates are text, as 2026-05-04.

    `rated` are the conditions that the settings have a factor for, besides the form's own.
    """
    name, table = source_name(source), _table(source, options, warnings)
    cells = Cells(table, name, Section(), warnings, options.decimal_mark)
    spellings = {column: (question.label, *_ALIASES.get(column, ())) for column, question in form.COLUMNS.items()}
    texts = [column for column in form.COLUMNS if column not in (*_DATES, "measured_height_m")]
    rows = pd.DataFrame({column: cells.label(column, *spellings[column]) for column in texts})
    if not cells.found["slope_id"]:
        raise InputError(f"{name}: it has no column slope_id. Inspections have {listing(form.COLUMNS, 20)}.")
    rows["slope_id"] = cells.text("slope_id", *spellings["slope_id"])
    rows["condition"] = _conditions(rows.condition.mask(rows.condition == _QGIS_NULL), rated, name)
    rows["measured_height_m"] = cells.number("measured_height_m", QUANTITIES["height_m"])
    days = iso_dates(cells, {column: cells.find(column, *spellings[column]) for column in _DATES}, options.day_first)
    rows = rows.join(days)[list(form.COLUMNS)].assign(**_places(table))
    cells.name_unused()

    rows = rows[rows[form.ANSWERS].notna().any(axis=1)]
    if rows.empty:
        warnings.append(f"{name}: none of its forms is filled in. Check that this is the copy from the field.")
    is_undated = rows[_DATES].isna().all(axis=1) | (rows.inspected_on.isna() & rows.condition.notna())
    if is_undated.any():
        warnings.append(
            f"{name}: inspected_on is missing in {count(int(is_undated.sum()), 'row')} "
            f"({listing(rows.index[is_undated] + 1)}). Each counts as later than those given before it."
        )
    return rows.reset_index(drop=True)


def _table(source: Path | pd.DataFrame, options: Input, warnings: list[str]) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source.reset_index(drop=True).rename(columns=str)
    if source.suffix.lower() in TABLES:
        names = [*form.COLUMNS, *(question.label for question in form.COLUMNS.values())]
        return read_table(source, names, options, warnings)
    if not source.is_file():
        raise InputError(f"{source}: there is no such file of inspections. Check the path.")
    entries = gdal.list_layers(source)
    layers = [layer for layer in entries if layer != "layer_styles"]
    chosen = [layer for layer in layers if layer.casefold() == form.LAYER] or layers
    if len(chosen) != 1:
        raise InputError(f"{source}: it has no layer {form.LAYER}, as a field pack has. It has: {listing(layers)}.")
    entry = entries[chosen[0]]
    features = gdal.read_features(source, entry, options.encoding, warnings)
    return features if entry.geometry_type else pyogrio.read_dataframe(entry.source, layer=entry.layer)


def _conditions(words: pd.Series, rated: Collection[str], name: str) -> pd.Series:
    known = {word: word for word in map(name_of, rated)}
    known |= {name_key(word): word for word in form.CONDITIONS}
    conditions = pd.Series(None, words.index, object)
    for row, word in words.dropna().items():
        conditions[row] = known.get(word.casefold()) or known.get(name_key(word))
        if conditions[row] is None:
            raise InputError(
                f"{name}: row {row + 1} has the condition {word!r}. {suggestion(word, known.values())} For a scale of "
                "your own, give each word a factor under [ratings.condition]."
            )
    return conditions


def _places(table: pd.DataFrame) -> dict[str, np.ndarray]:
    xy = np.full((len(table), 2), np.nan)
    if isinstance(table, gpd.GeoDataFrame) and table.active_geometry_name and table.crs:
        xy = xy_of(table.geometry.to_crs(4326))
    return {"lon": xy[:, 0], "lat": xy[:, 1]}
