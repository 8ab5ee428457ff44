"""Find a table's columns, and turn their cells into numbers, switches and text. Unreadable is unknown, never zero."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gis_risk.errors import InputError, count, listing, suggestion
from gis_risk.io.cells import numbers
from gis_risk.io.cells.numbers import Quantity
from gis_risk.settings.base import Section

YES = {"yes", "y", "true", "t", "1", "1.0", "-1"}
NO = {"no", "n", "false", "f", "0", "0.0", "none"}
SHAPEFILE_LETTERS = 10


def name_key(name: str) -> str:
    """`Speed (km/h)`, `SPEED_KM_H` and `speed km/h` are one name."""
    return "_".join(re.findall(r"[^\W_]+", name.casefold()))


def with_units(names: Iterable[str], quantity: Quantity) -> list[str]:
    """Each name followed by each of the quantity's units, as in `width_ft`."""
    return [name_key(f"{name} {unit}") for name in names for unit in quantity.units if name_key(unit)]


@dataclass
class Cells:
    """One table's columns under our names. Its index is the row's number as the user sees it, less one."""

    table: pd.DataFrame
    source: str
    mapping: Section  # The user's own column for some of our names.
    warnings: list[str]  # What can't be read is counted here.
    decimal_mark: str | None = None
    mapping_name: str = "columns"

    def find(self, name: str, *aliases: str, only_if_mapped: bool = False) -> list[str]:
        """The user's columns for `name`, the first choice first."""
        mapped = getattr(self.mapping, name, None)
        if mapped is not None:
            found = self._named(mapped)
            if not found:
                advice = suggestion(mapped, [column for column in self.table.columns if column != "geometry"])
                raise InputError(f"{self.source}: it has no column {mapped} for {self.mapping_name}.{name}. {advice}")
            return found
        found = [] if only_if_mapped else [column for one in (name, *aliases) for column in self._named(one)]
        return list(dict.fromkeys(found))

    def _named(self, name: str) -> list[str]:
        if name in self.table.columns:
            return [name]
        for key in (name_key(name), name_key(name[:SHAPEFILE_LETTERS])):
            if found := [column for column in self.table.columns if key and name_key(column) == key]:
                return found[:1]
        return []

    def text(self, name: str, *aliases: str) -> pd.Series:
        result = pd.Series(None, index=self.table.index, dtype=object)
        for column in self.find(name, *aliases):
            result = result.where(result.notna(), as_text(self.table[column]))
        return result

    def switch(self, name: str, default: bool, other_words: bool | None = None) -> np.ndarray:
        """`other_words` is what a word that is neither yes nor no means, as `viaduct` does for a bridge."""
        words = self.text(name).map(str.lower, na_action="ignore")
        words = words.where(~words.isin(("-", "n/a", "na", "null", "unknown", *map(str, numbers.NO_DATA))))
        is_other = (words.notna() & ~words.isin(YES | NO)).to_numpy()
        if other_words is None and is_other.any():
            self.report(self.find(name)[0], is_other)
        otherwise = np.where(is_other, default if other_words is None else other_words, default)
        return np.where(words.isin(YES | NO), words.isin(YES), otherwise)

    def number(
        self, name: str, quantity: Quantity, *aliases: str, only_if_mapped: bool = False, unit: float | None = None
    ) -> np.ndarray:
        """A bare number is in `unit`, or else in the unit that its column's name gives, or else in ours."""
        result = np.full(len(self.table), np.nan)
        for column in self.find(name, *aliases, only_if_mapped=only_if_mapped):
            values, filled = self._numbers(column, quantity, unit or _unit_in(column, quantity))
            self.report(column, filled & np.isnan(values) & np.isnan(result))
            result = np.where(np.isnan(result), values, result)
        return result

    def _numbers(self, column: str, quantity: Quantity, unit: float) -> tuple[np.ndarray, np.ndarray]:
        """The values, and which cells are not empty."""
        cells = self.table[column]
        if pd.api.types.is_numeric_dtype(cells):
            is_number, words = cells.notna(), pd.Series(None, cells.index, object)
        else:  # A spreadsheet's column may hold both numbers and text.
            is_number = cells.astype(object).map(lambda cell: type(cell) in (int, float) and cell == cell).astype(bool)
            words = as_text(cells.where(~is_number))
        values = cells.where(is_number).to_numpy(float, na_value=np.nan)
        values = np.where(np.isin(values, numbers.NO_DATA), np.nan, values * unit)
        values[(values < quantity.low) | (values > quantity.high)] = np.nan

        readings = {word: numbers.readings(word, quantity, unit) for word in words.dropna().unique()}
        mark = self.decimal_mark or numbers.decimal_mark(readings.values(), quantity)
        read = {}
        for word, choices in readings.items():
            if len(set(choices.values())) > 1 and mark is None:
                raise InputError(
                    f"{self.source}: {word!r} in column {column}, row {words.index[words == word][0] + 1}, could be "
                    f'{choices["."]:g} or {choices[","]:g}. Set input.decimal_mark to "." or ",".'
                )
            read[word] = choices.get(mark or ".", next(iter(choices.values()), np.nan))
        values = np.where(is_number, values, words.map(read).to_numpy(float, na_value=np.nan))
        return values, (is_number | words.notna()).to_numpy()

    def report(self, column: str, unreadable: np.ndarray) -> None:
        if unreadable.any():
            cells = self.table[column][unreadable].head(3).items()
            examples = listing(f"{str(cell)[:30]!r} in {self._place(row)}" for row, cell in cells)
            self.warnings.append(
                f"{self.source}: column {column} has {count(unreadable.sum(), 'value')} that can't be used, such as "
                f"{examples}. Each counts as empty."
            )

    def _place(self, row: int) -> str:
        """OpenStreetMap has no rows that a user could count."""
        return f"way {self.table.osm_id[row]}" if "osm_id" in self.table else f"row {row + 1}"


def _unit_in(column: str, quantity: Quantity) -> float:
    """The worth of the unit that a name such as `WIDTH_FT` or `km from` begins or ends with."""
    key, units = name_key(column), {name_key(unit): worth for unit, worth in quantity.units.items() if name_key(unit)}
    at_the_end = (worth for unit, worth in units.items() if f"_{key}".endswith(f"_{unit}"))
    return next(at_the_end, None) or units.get(key.split("_")[0], 1.0)


def as_text(cells: pd.Series) -> pd.Series:
    """Trimmed text, with None for an empty cell. A whole number has no decimals, whatever its type."""
    if isinstance(cells.dtype, pd.StringDtype):
        words = cells.str.strip()
    else:
        words = cells.astype(object).map(_word, na_action="ignore")
    return words.astype(object).where(words.notna() & (words != ""), None)


def _word(value: object) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip()
