"""Dates as services and spreadsheets write them: `2020-01-31`, `31.1.20`, `Jan 31, 2020`, `20200131`, `43861`."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import date, timedelta

import numpy as np
import pandas as pd

from gis_risk.errors import InputError
from gis_risk.io.cells.values import Cells, as_text

FIRST_YEAR, LAST_YEAR = 1700, 2200
# Not the calendar module's names, which follow the computer's language.
_MONTHS = "january february march april may june july august september october november december"
_SPREADSHEET_DAY_0 = date(1899, 12, 30)
_TIME = re.compile(r"(?:t|,? |, at )\d{1,2}:\d\d.*")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b(?: of)?")
_PACKED = re.compile(r"(\d{4})(\d\d)(\d\d)(?:t?\d{4}(?:\d\d)?z?)?")
_SERIAL = re.compile(r"([1-6]\d{4})(?:[.,]\d+)?")  # From 1927. An earlier day's number could be a year.
_PARTS = re.compile(r"(\d{1,4}|[a-z]{3,9})[-/., 年년]+(\d{1,2}|[a-z]{3,9})[-/., 月월]+(\d{1,4})[.日일]?")

Readings = tuple[date | None, date | None]  # If the day comes first, and if the month does.


def read_dates(cells: Cells, column: str, day_first: bool | None) -> pd.Series:
    """Each row's day, with no time. NaT where it is empty or unreadable, and the unreadable are reported."""
    words = as_text(cells.table[column])
    readings = _readings_by_word(words)
    if day_first is None:
        fix = "Add --day-first or --month-first (for a run, incidents.day_first), or write dates as 2020-01-31."
        day_first = _is_day_first(readings, words, f"{cells.source}: column {column}", fix)
    days = {word: both[0 if day_first else 1] for word, both in readings.items()}
    dates = pd.Series(np.array([days.get(word) for word in words], "datetime64[s]"), words.index)
    cells.report(column, (words.notna() & dates.isna()).to_numpy())
    return dates


def iso_dates(cells: Cells, columns: Mapping[str, Collection[str]], day_first: bool | None) -> pd.DataFrame:
    """For each of our names, its first column's days as 2020-01-31, or None. One order of day and month holds."""
    present = {name: next(iter(found)) for name, found in columns.items() if found}
    if present and day_first is None:
        words = pd.concat([as_text(cells.table[column]) for column in present.values()])
        readings = _readings_by_word(words)
        fix = "Set input.day_first to true or false, or write dates as 2020-01-31."
        day_first = _is_day_first(readings, words, f"{cells.source}: it", fix)
    days = {name: read_dates(cells, column, day_first).dt.strftime("%Y-%m-%d") for name, column in present.items()}
    table = pd.DataFrame(days, cells.table.index, list(columns)).astype(object)
    return table.where(table.notna(), None)


def day_of(year: int, month: int, day: int) -> date | None:
    """None if the calendar has no such day."""
    with suppress(ValueError):
        return date(year, month, day) if FIRST_YEAR <= year <= LAST_YEAR else None
    return None


def month_named(word: str) -> int:
    """1 for `jan` or `January`, and 0 for a word that is no month."""
    names = enumerate(_MONTHS.split(), 1)
    return next((number for number, name in names if len(word) >= 3 and name.startswith(word.lower())), 0)


def _readings_by_word(words: pd.Series) -> dict[str, Readings]:
    return {word: _readings(word) for word in words.dropna().unique()}


def _readings(word: str) -> Readings:
    word = " ".join(unicodedata.normalize("NFKC", word).lower().replace("–", "-").split()).lstrip("'")
    word = _ORDINAL.sub("", _WEEKDAY.sub("", _TIME.sub("", word)))
    day = None
    if match := _PACKED.fullmatch(word):
        day = day_of(*map(int, match.groups()))
    elif match := _SERIAL.fullmatch(word):
        day = _SPREADSHEET_DAY_0 + timedelta(int(match[1]))
    elif match := _PARTS.fullmatch(word):
        first, second, third = match.groups()
        if first.isdigit() and len(first) == 4:
            day = _from_words(first, second, third)
        elif first.isdigit() and second.isdigit():
            return _from_words(third, second, first), _from_words(third, first, second)
        else:
            day = _from_words(third, second, first) or _from_words(third, first, second)
    return day, day


def _from_words(year: str, month: str, day: str) -> date | None:
    if not day.isdigit():
        return None
    number = int(year)
    if len(year) == 2:  # Records are of the past.
        number += 2000 if 2000 + number <= date.today().year else 1900
    return day_of(number, int(month) if month.isdigit() else month_named(month), int(day))


def _is_day_first(readings: dict[str, Readings], words: pd.Series, source: str, fix: str) -> bool:
    """A date such as 31/01/2020 decides for its whole column."""

    def place(word: str) -> str:
        return f"{word!r} in row {words.index[words == word][0] + 1}"

    in_doubt = [word for word, (one, other) in readings.items() if one != other]
    day_first = [word for word in in_doubt if readings[word][1] is None]
    month_first = [word for word in in_doubt if readings[word][0] is None]
    if day_first and month_first:
        raise InputError(
            f"{source} has the day first, as in {place(day_first[0])}, and the month first, as in "
            f"{place(month_first[0])}. {fix}"
        )
    if in_doubt and not day_first and not month_first:
        one, other = readings[in_doubt[0]]
        raise InputError(f"{source} has {place(in_doubt[0])}, which could be {one} or {other}. {fix}")
    return not month_first
