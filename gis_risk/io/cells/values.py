"""Find a table's columns, and turn their cells into numbers, switches and text. Unreadable is unknown, never zero."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gis_risk.errors import InputError, count, listing, suggestion
from gis_risk.io.cells import names, numbers
from gis_risk.io.cells.names import letters_of, name_key
from gis_risk.io.cells.numbers import Quantity
from gis_risk.io.cells.words import NO, NOTHING, YES
from gis_risk.settings.base import Section

SHAPEFILE_LETTERS = 10


@dataclass
class Cells:
    """One table's columns under our names. Its index is the row's number as the user sees it, less one."""

    table: pd.DataFrame
    source: str
    mapping: Section  # The user's own column for some of our names.
    warnings: list[str]  # What can't be read is counted here.
    decimal_mark: str | None = None
    mapping_name: str = "columns"
    may_be_cut: bool = True  # Any layer may once have been a shapefile. A CSV file or a workbook has whole names.
    found: dict[str, dict[str, str]] = field(default_factory=dict)  # By our name: each column, and its spelling.

    def find(self, name: str, *aliases: str, only_if_mapped: bool = False) -> list[str]:
        """The user's columns for `name`, the first choice first."""
        mapped = getattr(self.mapping, name, None)
        usual = [] if only_if_mapped else [name, *aliases]
        found = self._named(usual if mapped is None else [mapped])
        if mapped is not None and not found:
            advice = suggestion(mapped, [column for column in self.table.columns if column != "geometry"])
            raise InputError(f"{self.source}: it has no column {mapped} for {self.mapping_name}.{name}. {advice}")
        self.found.setdefault(name, {}).update(found)
        return list(found)

    def _named(self, spellings: list[str]) -> dict[str, str]:
        """Each column that has one of the spellings, whatever its case and punctuation."""
        columns = list(reversed(self.table.columns))  # So that the first of two wins.
        by_key = {name_key(column): column for column in columns}
        by_letters = {letters_of(column): column for column in columns}
        cut = {column.casefold(): column for column in columns if len(column) == SHAPEFILE_LETTERS and self.may_be_cut}
        found: dict[str, str] = {}
        for spelling in spellings:
            if spelling in self.table.columns:
                found.setdefault(spelling, spelling)
            elif name_key(spelling) and letters_of(spelling) in by_letters:
                found.setdefault(by_key.get(name_key(spelling), by_letters[letters_of(spelling)]), spelling)
        for spelling in spellings:
            column = cut.get(spelling[:SHAPEFILE_LETTERS].casefold())
            if column and spelling not in found.values():
                found.setdefault(column, spelling)
        return found

    def unused(self) -> list[str]:
        """The columns that have values, and that nothing has asked for so far."""
        used = {"geometry", *(column for columns in self.found.values() for column in columns)}
        return [name for name in self.table.columns if name not in used and as_text(self.table[name]).notna().any()]

    def name_unused(self, advice: str = "") -> None:
        """For a table that is kept only for us, once it is read."""
        if unused := self.unused():
            self.warnings.append(f"{self.source}: these columns were not used: {listing(unused, 30)}. {advice}".strip())

    def name_near_misses(self, hints: Mapping[str, Collection[str]]) -> None:
        """For a layer, once it is read. `hints` has words that suggest each of our names."""
        used = {column for columns in self.found.values() for column in columns}
        others = [column for column in self.table.columns if column not in used]
        for name, words in hints.items():
            if self.found.get(name):
                continue
            alike = [column for column in others if names.looks_like(column, name, words)]
            if alike := [column for column in alike if as_text(self.table[column]).notna().any()]:
                self.warnings.append(
                    f"{self.source}: it has no column {name}, and did not use {listing(alike)}. If that is meant, "
                    f"name it as {self.mapping_name}.{name}."
                )

    def text(self, name: str, *aliases: str) -> pd.Series:
        result = pd.Series(None, index=self.table.index, dtype=object)
        for column in self.find(name, *aliases):
            result = result.where(result.notna(), as_text(self.table[column]))
        return result

    def label(self, name: str, *aliases: str) -> pd.Series:
        """Text that names a thing. Roads whose route is `<Null>` are not one route."""
        result = pd.Series(None, index=self.table.index, dtype=object)
        for column in self.find(name, *aliases):
            words = as_text(self.table[column])
            result = result.where(result.notna(), words.where(~lower_case(words).isin(NOTHING), None))
        return result

    def switch(self, name: str, default: bool, yes: Collection[str] = (), no: Collection[str] = ()) -> np.ndarray:
        """`yes` and `no` are this column's own words for them. Any other word is reported, and gets the `default`."""
        words = lower_case(self.label(name)).str.replace(r"^(-?\d+)[.,]0+$", r"\1", regex=True)
        is_yes = words.isin({*YES, *yes}).to_numpy()
        is_no = words.isin({*NO, *no}).to_numpy()
        is_numeral = words.str.fullmatch(r"-?\d+", na=False).to_numpy(bool)
        # A program writes yes as 1 or as -1. Beside the other, or beside a 2, it is a code that could mean anything.
        if (is_numeral & ~is_yes & ~is_no).any() or words[is_numeral & is_yes].nunique() > 1:
            is_yes = is_yes & ~is_numeral
        for column in self.find(name):
            self.report(column, words.notna().to_numpy() & ~is_yes & ~is_no, "yes" if default else "no")
        return np.where(is_yes | is_no, is_yes, default)

    def number(
        self,
        name: str,
        quantity: Quantity,
        *aliases: str,
        only_if_mapped: bool = False,
        unit: float | None = None,
        unstated_unit: float = 1.0,
    ) -> np.ndarray:
        """A bare number is in `unit`, or else in the unit that its column's name gives, or else in `unstated_unit`."""
        result = np.full(len(self.table), np.nan)
        for column in self.find(*names.in_any_unit([name, *aliases], quantity), only_if_mapped=only_if_mapped):
            if unit is None:
                self._check_name(column, quantity)
            worth = unit or self.stated_unit(name, column, quantity) or unstated_unit
            values, filled = self._numbers(column, quantity, worth)
            if worth == quantity.units.get("%"):
                self._check_percent(column, values)
            self.report(column, filled & np.isnan(values) & np.isnan(result))
            result = np.where(np.isnan(result), values, result)
        return result

    def stated_unit(self, name: str, column: str, quantity: Quantity) -> float | None:
        """The worth of the unit in the name of a column that was found for `name`. `FROMKM` is spelt `from_km`."""
        return names.unit_in(column, quantity) or names.unit_in(self.found[name][column], quantity)

    def _check_name(self, column: str, quantity: Quantity) -> None:
        """The user's own name for a column may say that its numbers are not what we would take them for."""
        ours = next((f"in {unit}" for unit, worth in quantity.units.items() if worth == 1), "as plain numbers")
        if names.states_a_multiple(column) or names.states_another_unit(column, quantity):
            raise InputError(
                f"{self.source}: the unit in the name of column {column} can't be used. Give its values in full, "
                f"{ours}, and rename it."
            )
        remark = names.in_brackets(column)
        if quantity.units and any(map(str.isalpha, remark)) and names.unit_in(column, quantity) is None:
            self.warnings.append(f"{self.source}: column {column} was read {ours}, since {remark!r} is no known unit.")

    def _check_percent(self, column: str, shares: np.ndarray) -> None:
        """A spreadsheet shows 20% and stores 0.2, whatever its header says."""
        has_sign = as_text(self.table[column]).astype("string").str.contains("%", na=False).to_numpy(bool)
        bare = shares[~has_sign & (shares > 0)]
        if len(bare) and bare.max() <= 0.01:
            raise InputError(
                f"{self.source}: column {column} is in per cent, but has no value above 1. If 0.2 means 20%, take the "
                "% out of its name. If it means 0.2%, type the % in each cell."
            )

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
        mark = self.decimal_mark or self._decimal_mark(list(readings.values()), quantity)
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

    def _decimal_mark(self, readings: list[dict[str, float]], quantity: Quantity) -> str | None:
        """The dot of a measure such as 12.300 is not supposed to be decimal if other columns have a decimal comma."""
        is_in_doubt = any(len(set(values.values())) > 1 for values in readings)
        is_proven = any(len(values) == 1 for values in readings)
        if is_in_doubt and not is_proven and not quantity.is_count:
            words = (cell for cell in self.table.to_numpy().flat if isinstance(cell, str))
            if any(map(numbers.shows_decimal_comma, words)):
                return None
        return numbers.decimal_mark(readings, quantity)

    def report(self, column: str, unreadable: np.ndarray, counts_as: str = "empty") -> None:
        if unreadable.any():
            cells = self.table[column][unreadable].head(3).items()
            examples = listing(f"{str(cell)[:30]!r} in {self._place(row)}" for row, cell in cells)
            self.warnings.append(
                f"{self.source}: column {column} has {count(unreadable.sum(), 'value')} that can't be used, such as "
                f"{examples}. Each counts as {counts_as}."
            )

    def name_zeros(self, name: str, values: np.ndarray, meaning: str) -> None:
        """For a number whose 0 has a large effect. MapInfo has no empty numbers, and many exports fill them with 0."""
        if len(rows := self.table.index[values == 0]):
            self.warnings.append(
                f"{self.source}: {name} is 0, which means {meaning}, in {count(len(rows), 'cell')}: "
                f"{listing(map(self._place, rows))}. If it is unknown, leave the cell empty, in a format that allows "
                "that. MapInfo doesn't."
            )

    def _place(self, row: int) -> str:
        """OpenStreetMap has no rows that a user could count."""
        return f"way {self.table.osm_id[row]}" if "osm_id" in self.table else f"row {row + 1}"


def by_whole_or_cut_name(our_names: Iterable[str]) -> dict[str, str]:
    """Each name, under itself and under what a shapefile cuts it to."""
    return {spelling: name for name in our_names for spelling in (name[:SHAPEFILE_LETTERS], name)}


def lower_case(words: pd.Series) -> pd.Series:
    return words.astype("string").str.normalize("NFKC").str.lower()


def as_text(cells: pd.Series) -> pd.Series:
    """Trimmed text, with None for an empty cell. A whole number has no decimals, whatever its type."""
    if isinstance(cells.dtype, pd.StringDtype):
        words = cells.str.strip()
    else:
        words = cells.astype(object).map(cell_text, na_action="ignore")
    return words.astype(object).where(words.notna() & (words != ""), None)


def cell_text(value: object) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip()
