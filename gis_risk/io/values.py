"""Turn cells as people type them into numbers, switches and text. An unreadable cell is unknown, never zero."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gis_risk.errors import InputError, count, listing, suggestion
from gis_risk.settings.inputs import Columns

_NUMBER_AND_UNIT = re.compile(r"([-+]?(?:\d[\d.,]*|[.,]\d+)(?:e[-+]?\d+)?)\s*(\D*)")
_YES = {"yes", "y", "true", "t", "1", "1.0", "-1"}
_NO = {"no", "n", "false", "f", "0", "0.0", "none"}


@dataclass(frozen=True)
class Quantity:
    """The values that make sense for a column, and what each unit that may follow them is worth."""

    low: float
    high: float
    units: Mapping[str, float] = field(default_factory=dict)


LENGTH_UNITS = {"m": 1.0, "ft": 0.3048, "feet": 0.3048, "'": 0.3048}


@dataclass
class Cells:
    """One table's columns under our names. What can't be read is counted in `warnings`."""

    table: pd.DataFrame
    source: str
    mapping: Columns
    warnings: list[str]

    def find(self, name: str, *aliases: str, only_if_mapped: bool = False) -> list[str]:
        """The user's columns for `name`, the first choice first."""
        mapped = getattr(self.mapping, name, None)
        if mapped is not None:
            found = self._named(mapped)
            if not found:
                choices = [column for column in self.table.columns if column != "geometry"]
                raise InputError(
                    f"{self.source}: it has no column {mapped} for columns.{name}. {suggestion(mapped, choices)}"
                )
            return found
        return [] if only_if_mapped else [column for one in (name, *aliases) for column in self._named(one)]

    def _named(self, name: str) -> list[str]:
        if name in self.table.columns:
            return [name]
        return [column for column in self.table.columns if column.strip().lower() == name.lower()][:1]

    def text(self, name: str, *aliases: str) -> pd.Series:
        result = pd.Series(None, index=self.table.index, dtype=object)
        for column in self.find(name, *aliases):
            result = result.where(result.notna(), as_text(self.table[column]))
        return result

    def switch(self, name: str, default: bool, other_words: bool | None = None) -> np.ndarray:
        """`other_words` is what a word that is neither yes nor no means, as `viaduct` does for a bridge."""
        words = self.text(name)
        lower_case = words.map(str.lower, na_action="ignore")
        is_other = (words.notna() & ~lower_case.isin(_YES | _NO)).to_numpy()
        if other_words is None and is_other.any():
            self._report(self.find(name)[0], is_other)
        otherwise = np.where(is_other, default if other_words is None else other_words, default)
        return np.where(lower_case.isin(_YES | _NO), lower_case.isin(_YES), otherwise)

    def number(self, name: str, quantity: Quantity, *aliases: str, only_if_mapped: bool = False) -> np.ndarray:
        result = np.full(len(self.table), np.nan)
        for column in self.find(name, *aliases, only_if_mapped=only_if_mapped):
            cells = self.table[column]
            if pd.api.types.is_numeric_dtype(cells):
                values, filled = cells.to_numpy(float, na_value=np.nan), cells.notna().to_numpy()
            else:
                words = as_text(cells)
                read = {word: _read_number(word, quantity) for word in words.dropna().unique()}
                values, filled = words.map(read).to_numpy(float, na_value=np.nan), words.notna().to_numpy()
            values = np.where((quantity.low <= values) & (values <= quantity.high), values, np.nan)
            self._report(column, filled & np.isnan(values) & np.isnan(result))
            result = np.where(np.isnan(result), values, result)
        return result

    def _report(self, column: str, unreadable: np.ndarray) -> None:
        if unreadable.any():
            rows = np.flatnonzero(unreadable)
            examples = listing((f"{str(self.table[column].iloc[row])[:30]!r} in row {row + 1}" for row in rows[:3]), 3)
            self.warnings.append(
                f"{self.source}: column {column} has {count(len(rows), 'value')} that can't be used, such as "
                f"{examples}. Each is treated as empty."
            )


def as_text(cells: pd.Series) -> pd.Series:
    """Trimmed text, with None for an empty cell. A whole number has no decimals, whatever its type."""
    if isinstance(cells.dtype, pd.StringDtype):
        words = cells.str.strip()
    else:
        words = cells.astype(object).map(_word, na_action="ignore")
    return words.astype(object).where(words.notna() & (words != ""), None)


def _word(value: object) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip()


def _read_number(word: str, quantity: Quantity) -> float:
    match = _NUMBER_AND_UNIT.fullmatch(word.lower())
    if not match or (match[2] and match[2] not in quantity.units):
        return np.nan
    try:
        return float(match[1]) * quantity.units.get(match[2], 1.0)
    except ValueError:
        return np.nan
