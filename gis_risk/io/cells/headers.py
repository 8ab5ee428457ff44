"""Pick the columns of a table of records, whose headers are as free as `Total Precip (mm)`."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from gis_risk.errors import InputError, listing, suggestion
from gis_risk.io.cells.names import name_key
from gis_risk.io.cells.tables import read_table
from gis_risk.io.cells.values import Cells
from gis_risk.settings.base import Section
from gis_risk.settings.inputs import Input

_SUMMARY = r"(?i)\s*(grand total|totals?|sum|mean|average|median):?\s*"


def read_cells(path: Path, names: Collection[str | None], options: Input, warnings: list[str]) -> Cells:
    table = read_table(path, [name for name in names if name], options, warnings)
    table = without_summaries(path, table, warnings)
    return Cells(table, str(path), Section(), warnings, options.decimal_mark, may_be_cut=False)


def without_summaries(path: Path, table: pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    is_summary = table.iloc[:, 0].astype(str).str.fullmatch(_SUMMARY)
    if is_summary.any():
        warnings.append(f"{path}: rows that sum up the others are left out: {listing(table.index[is_summary] + 1)}.")
    return table[~is_summary]


def words_of(header: str) -> list[str]:
    """`Volume (10⁶ m³)` is volume, 106, m3."""
    return name_key(header).split("_")


def pick(cells: Cells, option: str, given: str | None, candidates: list[str]) -> str | None:
    """The column that the user gave with `option`, else the only candidate."""
    if given is not None:
        if not (found := cells.find(given)):
            advice = suggestion(given, cells.table.columns)
            raise InputError(f"{cells.source}: it has no column {given} for {option}. {advice}")
        return found[0]
    if len(candidates) > 1:
        raise InputError(f"{cells.source}: several columns would do: {listing(candidates)}. Name one with {option}.")
    return candidates[0] if candidates else None


def missing(cells: Cells, what: str, option: str) -> InputError:
    return InputError(
        f"{cells.source}: it has no column of {what}. Name one with {option}. "
        f"Its columns are: {listing(cells.table.columns, 20)}."
    )
