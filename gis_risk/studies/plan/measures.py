"""A table of measures: where each applies, what it costs, how long it lasts and what it does."""

from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from gis_risk.errors import InputError, listing
from gis_risk.io.cells.names import in_any_unit, name_key
from gis_risk.io.cells.numbers import LENGTH_UNITS, Quantity
from gis_risk.io.cells.tables import read_table
from gis_risk.io.cells.values import Cells
from gis_risk.io.inputs.slopes import BARRIER
from gis_risk.settings.base import Section
from gis_risk.settings.inputs import Input
from gis_risk.studies.plan.money_columns import check_none_is_missed, under_our_names

EXCLUDE = "exclude"  # Said of a slope, in the place of a measure's name.
NO_EFFECT = {"failure_factor": 1.0, "reach_factor": 1.0, "exposure_factor": 1.0, "setback_m": 0.0, "barrier_kj": 0.0}
_COSTS = ["cost", "cost_per_m", "cost_per_m2"]
_UPKEEP = ["upkeep", "upkeep_per_m", "upkeep_per_m2"]
_LEAST_UPKEEP_OF_COST = 0.002  # A year. Our own bound, which only decides whether there is a warning.
_NUMBERS = {
    **dict.fromkeys([*_COSTS, *_UPKEEP], Quantity(0, 1e15, is_count=True)),
    "life_years": Quantity(1, 1000, dict.fromkeys(("years", "yrs", "yr"), 1.0)),
    **dict.fromkeys(["failure_factor", "reach_factor", "exposure_factor"], Quantity(0, 1, {"%": 0.01})),
    "setback_m": Quantity(0, 1000, LENGTH_UNITS),
    "barrier_kj": BARRIER,
}
_WORDS = {"measure": ("name",), "kind": (), "slope_id": ()}  # With their other names.


class Measures(NamedTuple):
    table: pd.DataFrame  # Indexed by the row's number in the file. No number is missing.
    path: Path
    warnings: list[str]


def read_measures(path: Path, options: Input, currency: str | None = None) -> Measures:
    """`currency` is that of the losses, which the costs are set against."""
    warnings: list[str] = []
    raw = read_table(path, [*_WORDS, "name", *_NUMBERS], options, warnings)
    raw = under_our_names(path, raw, currency, warnings)
    cells = Cells(raw, str(path), Section(), [], options.decimal_mark, may_be_cut=False)
    words = {name: cells.text(name, *aliases) for name, aliases in _WORDS.items()}
    table = pd.DataFrame(words | {name: _numbers(cells, name) for name in _NUMBERS}).set_axis(raw.index + 1)
    filled = table.fillna(dict.fromkeys([*_COSTS, *_UPKEEP], 0.0) | NO_EFFECT)

    cells.find("notes")
    absent = [name for name in _NUMBERS if not cells.found[name]]
    check_none_is_missed(path, raw[cells.unused()], absent)
    for column in cells.unused():
        # A misspelt cost would make its measure cheap, and so decide the plan.
        if meant := get_close_matches(name_key(column), absent, 1, cutoff=0.8):
            raise InputError(
                f"{path}: is the column {column} meant as {meant[0]}? Call it that, or something unlike it."
            )
    _check_rows(path, table, filled)
    if len(shares := filled.index[_has_share_for_upkeep(filled)]):
        warnings.append(
            f"{path}: the upkeep in row {listing(shares)} is next to nothing. It is read as money a year, and not as a "
            "share of the cost. A spreadsheet stores 2% as 0.02."
        )
    if unused := cells.unused():
        warnings.append(f"{path}: these columns were not used: {listing(unused, 30)}.")
    return Measures(filled, path, warnings)


def _numbers(cells: Cells, name: str) -> np.ndarray:
    """A cell that can't be read is refused, since an empty cost would make the measure free."""
    quantity = _NUMBERS[name]
    values = cells.number(name, quantity)
    unreadable = cells.text(*in_any_unit([name], quantity))[np.isnan(values)].dropna()
    if len(unreadable):
        allowed = "0 or more" if name in _COSTS + _UPKEEP else f"from {quantity.low:g} to {quantity.high:g}"
        raise InputError(
            f"{cells.source}: {name} in row {unreadable.index[0] + 1} is {unreadable.iloc[0][:30]!r}. "
            f"Give a plain number, {allowed}."
        )
    return values


def _has_share_for_upkeep(measures: pd.DataFrame) -> pd.Series:
    """Upkeep of less than one coin a year is believable only by the metre, and then only for something cheap."""
    is_under_one = (measures[_UPKEEP] > 0) & (measures[_UPKEEP] < 1)
    per_m = is_under_one.upkeep_per_m & (measures.upkeep_per_m < _LEAST_UPKEEP_OF_COST * measures.cost_per_m)
    per_m2 = is_under_one.upkeep_per_m2 & (measures.upkeep_per_m2 < _LEAST_UPKEEP_OF_COST * measures.cost_per_m2)
    return is_under_one.upkeep | per_m | per_m2


def _check_rows(path: Path, table: pd.DataFrame, filled: pd.DataFrame) -> None:
    keys = table[["measure", "kind"]].map(str.casefold, na_action="ignore").assign(slope_id=table.slope_id)
    problems = {
        "has no name. Give one in a column called measure": table.measure.isna(),
        f"is called {EXCLUDE}, which is the word for leaving a slope out. Rename it": keys.measure == EXCLUDE,
        "has both a kind and a slope_id. Keep one": table.kind.notna() & table.slope_id.notna(),
        "has no cost. Give cost, cost_per_m or cost_per_m2; 0 if it is free": table[_COSTS].isna().all(axis=1),
        "has no life_years. Give the years that it lasts": table.life_years.isna(),
        f"has no effect. Give one of {listing(NO_EFFECT)}": (filled[[*NO_EFFECT]] == pd.Series(NO_EFFECT)).all(axis=1),
        "repeats a measure for the same slopes. Rename or remove it": keys.duplicated(),
    }
    for problem, rows in problems.items():
        if rows.any():
            raise InputError(f"{path}: row {rows.idxmax()} {problem}.")
