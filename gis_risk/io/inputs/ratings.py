"""A table of inspection ratings, with the columns `column`, `value` and `factor`, as settings."""

import json
from pathlib import Path

import numpy as np

from gis_risk.errors import InputError
from gis_risk.io import fingerprint
from gis_risk.io.cells.names import name_key
from gis_risk.io.cells.numbers import Quantity
from gis_risk.io.cells.tables import read_table
from gis_risk.io.cells.values import Cells
from gis_risk.settings.base import Section
from gis_risk.settings.model import Settings, given, rebuilt

_NAMES = ("column", "value", "factor")


def with_ratings(settings: Settings, path: Path, warnings: list[str]) -> Settings:
    """The table's columns take the place of any that the settings rate."""
    table = read_table(path, _NAMES, settings.input, warnings)
    cells = Cells(table, str(path), Section(), warnings, settings.input.decimal_mark, may_be_cut=False)
    if missing := [name for name in _NAMES if not cells.find(name)]:
        raise InputError(f"{path}: it has no column {missing[0]}. A table of ratings has column, value and factor.")
    columns = cells.text("column").ffill()  # In a spreadsheet, it is often written only on the first of its rows.
    values = cells.text("value")
    factors = cells.number("factor", Quantity(0, 1e6))
    ratings: dict[str, dict[str, float]] = {}
    first_spelling: dict[str, str] = {}  # Condition and CONDITION are one column.
    for row, column, value, factor in zip(cells.table.index + 1, columns, values, factors, strict=True):
        if not isinstance(column, str) or not isinstance(value, str) or np.isnan(factor):
            raise InputError(f"{path}: row {row} needs a column, a value, and a factor that is a number of 0 or more.")
        column = first_spelling.setdefault(name_key(column), column)
        if ratings.setdefault(column, {}).setdefault(value.casefold(), float(factor)) != factor:
            raise InputError(f"{path}: row {row} gives {column} = {value} a second factor. Keep one.")
    cells.name_unused()
    return rebuilt(settings, given(settings) | {"ratings": settings.ratings | ratings})


def ratings_records(path: Path, before: Settings, after: Settings) -> dict[str, str]:
    """What a result records of the table. A later run must know which of its ratings came from there."""
    columns = [column for column, factors in after.ratings.items() if factors != before.ratings.get(column)]
    return {
        "ratings.name": str(path),
        "ratings.fingerprint": fingerprint.of_files([path]),
        "ratings.columns": json.dumps(columns, ensure_ascii=False),
    }
