"""A table of text, as report_macros.html sets it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from gis_risk.colours import CLASS_LABELS

LABELS = CLASS_LABELS | {"none": "No debris arrives", "unknown": "Unknown"}
MOST_ROWS = 25


class Field(NamedTuple):
    column: str
    heading: str
    written: Callable[[Any], str] = str  # With any but `str` and `label`, the column is set as numbers are.


class MapLink(NamedTuple):
    view: str  # "slopes" or "segments".
    ids: list[str]


class Table(NamedTuple):
    fields: list[Field]
    rows: list[list[str]]
    n_more: int
    links: list[MapLink | None] | None  # For each row, in a table of places.

    @property
    def numeric(self) -> list[bool]:
        return [field.written not in (str, label) for field in self.fields]


def label(name: str) -> str:
    return LABELS[name]


def like_a_number(text: str) -> str:
    """For text that is already written, and belongs at the right of its column."""
    return text


def whole(value: float) -> str:
    return f"{value:,.0f}"


def km(value: float) -> str:
    return f"{value:,.1f}" if value >= 1 or value == 0 else f"{value:.2f}"


def percent(share: float) -> str:
    return f"{share:.0%}"


def table_of(frame: pd.DataFrame, fields: list[Field], most: int = MOST_ROWS) -> Table:
    """A column `link` gives each row its `MapLink`."""
    fields = [field for field in fields if field.column in frame]
    rows = [
        ["–" if pd.isna(row[field.column]) else field.written(row[field.column]) for field in fields]
        for row in frame.head(most).to_dict("records")
    ]
    return Table(fields, rows, len(frame) - len(rows), frame.link.head(most).tolist() if "link" in frame else None)
