"""A table of overrides: `slope_id`, `field`, `value`, `reason`, `author` and `date`."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from gis_risk.errors import InputError, closest, listing, suggestion
from gis_risk.io.cells.dates import iso_dates
from gis_risk.io.cells.names import letters_of
from gis_risk.io.cells.numbers import Quantity
from gis_risk.io.cells.tables import read_table
from gis_risk.io.cells.values import Cells, lower_case
from gis_risk.io.cells.words import NO, YES
from gis_risk.io.inputs.slopes import QUANTITIES
from gis_risk.settings.base import Section
from gis_risk.settings.inputs import Input


class Field(NamedTuple):
    label: str
    unit: str
    aliases: str = ""


# What can be overridden. Those in QUANTITIES are numbers.
FIELDS = {
    "exists": Field("The slope is there", "", "present is_there there"),
    "kind": Field("Kind of slope", "", "type slope_type"),
    "height_m": Field("Height, H", "m", "height h measured_height measured_height_m"),
    "l_ch_m": Field("Crest to road, l_ch", "m", "l_ch crest_to_road crest_to_road_m"),
    "volume_m3": Field("Volume of each failure", "m³", "volume"),
    "scar_m2": Field("Scar of each failure", "m²", "scar"),
    "slide_width_m": Field("Width of each failure", "m", "slide_width"),
    "f_failure": Field("Failures, after all factors", "a year", "frequency failures failures_a_year"),
    "failure_factor": Field("Works factor on the failures", "factor", "works_factor works"),
    "reach_factor": Field("Share that passes a barrier", "factor"),
    "barrier_kj": Field("Rockfall barrier", "kJ", "barrier"),
}
COLUMNS = ["slope_id", "field", "value", "reason", "author", "date"]
WITHDRAWN = "withdrawn"  # As a value, it gives the slope its computed value again.
SLOPE_ID_ALIASES = ("slope", "slope_no", "id")

_ALIASES = {"slope_id": SLOPE_ID_ALIASES, "reason": ("why",), "author": ("by", "engineer"), "date": ("dated",)}
_WITHDRAWING = (WITHDRAWN, "withdraw", "computed")
_FIELD_OF = {letters_of(word): name for name, field in FIELDS.items() for word in (name, *field.aliases.split())}


def read_overrides(source: Path | pd.DataFrame, options: Input, warnings: list[str]) -> pd.DataFrame:
    """The `COLUMNS`, as text. Numbers are in our units, and dates are as 2026-05-04. A row in doubt is refused."""
    if isinstance(source, pd.DataFrame):
        name, table = "the overrides DataFrame", source.reset_index(drop=True).rename(columns=str)
    else:
        name, table = str(source), read_table(source, COLUMNS, options, warnings)
    cells = Cells(table, name, Section(), warnings, options.decimal_mark, may_be_cut=False)
    rows = pd.DataFrame({column: cells.text(column, *_ALIASES.get(column, ())) for column in COLUMNS})
    for column in ("slope_id", "field", "value", "reason"):
        if not cells.found[column]:
            raise InputError(f"{name}: it has no column {column}. A table of overrides has {listing(COLUMNS, 6)}.")
        if rows[column].isna().any():
            advice = f' To withdraw an override, give the value "{WITHDRAWN}".' if column == "value" else ""
            raise InputError(f"{name}: row {rows[column].isna().idxmax() + 1} has no {column}. Fill it in.{advice}")

    rows["field"] = [_field(word, f"{name}: row {row + 1}") for row, word in rows.field.items()]
    rows["value"] = _values(rows, cells)
    rows["date"] = iso_dates(cells, {"date": cells.found["date"]}, options.day_first).date
    _check_no_rivals(rows, name)
    cells.name_unused()
    if (is_unsigned := rows.author.isna() | rows.date.isna()).any():
        warnings.append(f"{name}: the author or the date is missing in row {listing(rows.index[is_unsigned] + 1)}.")
    return rows.reset_index(drop=True)


def number_text(value: float) -> str:
    return f"{value:.12g}"


def _field(word: str, place: str) -> str:
    if letters_of(word) not in _FIELD_OF:
        advice = suggestion(word, FIELDS)
        if closest(word, FIELDS) not in (None, "exists"):  # Else the advice has that field already.
            advice += " For a slope that isn't there, give the field exists and the value no."
        raise InputError(f"{place} has the field {word!r}, which can't be overridden. {advice}")
    return _FIELD_OF[letters_of(word)]


def _values(rows: pd.DataFrame, cells: Cells) -> pd.Series:
    values = lower_case(rows.value).astype(object)
    is_withdrawn = values.isin(_WITHDRAWING)
    for field, own in rows[~is_withdrawn].groupby("field"):
        if field in QUANTITIES:
            read, wanted = _numbers(cells, own.index, QUANTITIES[field]), _range_of(field)
        elif field == "exists":
            read = values[own.index].map(dict.fromkeys(YES, "yes") | dict.fromkeys((*NO, "not there"), "no"))
            wanted = "yes or no"
        else:
            continue
        if read.isna().any():
            row = read.isna().idxmax()
            raise InputError(f"{cells.source}: row {row + 1} gives {field} as {own.value[row]!r}. It must be {wanted}.")
        values[own.index] = read
    return values.mask(is_withdrawn, WITHDRAWN)


def _numbers(cells: Cells, rows: pd.Index, quantity: Quantity) -> pd.Series:
    """The column holds several quantities, so each is read by itself. The other rows still show the decimal mark."""
    column = next(iter(cells.found["value"]))
    values = cells.table[column].astype(object)
    table = pd.DataFrame({"value": values.where(values.index.isin(rows)), "every_row": values})
    numbers = Cells(table, cells.source, Section(), [], cells.decimal_mark).number("value", quantity)
    return pd.Series([None if np.isnan(one) else number_text(one) for one in numbers], table.index)[rows]


def _range_of(field: str) -> str:
    quantity, unit = QUANTITIES[field], FIELDS[field].unit
    return f"a number from {quantity.low:g} to {quantity.high:,.0f}" + ("" if unit == "factor" else f" {unit}")


def _check_no_rivals(rows: pd.DataFrame, name: str) -> None:
    """The newer of two wins, so two of one day must agree."""
    given = rows[rows.value != WITHDRAWN]
    for (slope_id, field, _), same in given.groupby(["slope_id", "field", "date"], dropna=False):
        if same.value.nunique() > 1:
            raise InputError(
                f"{name}: rows {listing(same.index + 1)} give slope {slope_id} different values of {field}, and no "
                "date says which is the newer. Keep one."
            )
