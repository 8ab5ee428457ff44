"""A rain gauge's record, daily or one row a year, as the wettest day of each complete year."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from gis_risk.errors import InputError, count
from gis_risk.io.cells.dates import FIRST_YEAR, LAST_YEAR, day_of, month_named, read_dates
from gis_risk.io.cells.headers import missing, pick, read_cells, words_of
from gis_risk.io.cells.numbers import Quantity
from gis_risk.io.cells.values import Cells, as_text
from gis_risk.io.rain.cells import UNITS_MM, rain_column, rain_in_mm, unit_in_header
from gis_risk.settings.inputs import Input

_DATE = ("date", "date/time", "datetime", "time", "timestamp", "yyyymmdd", "datum", "mess_datum", "fecha", "日期")
_YEAR = ("year", "yr", "yyyy", "water year", "年/Year", "年", "jahr", "año", "année")
_MONTH = ("month", "mo", "mon", "月/Month", "月", "monat", "mes", "mois")
_DAY = ("day", "dy", "dd", "日/Day", "日", "tag", "día", "jour")
# A usual year's wettest day, in mm, outside which a column with no stated unit is likelier in another one.
_USUAL_LOW_MM = 15
_USUAL_HIGH_MM = 500
_USUAL_HIGH_IF_WHOLE_MM = 250  # Whole numbers may be tenths of a mm.


@dataclass(frozen=True)
class RainOptions:
    years: tuple[int, int] | None = None  # The first and the last.
    date_column: str | None = None
    rain_column: str | None = None
    unit: str | None = None  # A key of UNITS_MM.
    day_first: bool | None = None
    max_missing_days: int = 18  # 5% of a year.
    first_month: int = 1


@dataclass(frozen=True)
class AnnualMaxima:
    source: str
    column: str
    unit: str
    rain_mm: pd.Series  # By year.
    left_out: dict[int, str]  # Why, by year.
    warnings: list[str]
    daily_mm: pd.Series | None = None  # By date, in the years of `rain_mm`. None for a record of maxima.


def read_maxima(path: Path, options: RainOptions, input_options: Input) -> AnnualMaxima:
    names = ("date", "year", "rain", options.date_column, options.rain_column, *_DATE, *_YEAR, *_MONTH, *_DAY)
    cells = _without_footnotes(read_cells(path, names, input_options, []))
    column = rain_column(cells, options.rain_column)
    unit = options.unit or unit_in_header(cells, column)
    rain_mm = rain_in_mm(cells, column, UNITS_MM[unit or "mm"])
    years, dates = _when(cells, options, rain_mm.notna())
    first, last = options.years or (FIRST_YEAR, LAST_YEAR)
    rows = pd.DataFrame({"year": years, "date": dates, "rain_mm": rain_mm})[years.between(first, last)]
    if rows.empty:
        if years.notna().any():
            raise InputError(f"{path}: it covers {years.min():.0f}-{years.max():.0f}. Change --years.")
        raise InputError(f"{path}: no date or year in it can be read. {' '.join(cells.warnings)}")

    rows = rows.astype({"year": int})
    if options.years is None:
        first, last = rows.year.min(), rows.year.max()
    every_year = range(first, last + 1)
    daily_mm = None
    if dates is None or not _repeats_a_year(years):
        maxima = _once_each(cells, rows, "year").set_index("year").rain_mm.sort_index()
        left_out = {year: "no reading" for year in every_year if year not in maxima.index}
    else:
        days = _once_each(cells, rows, "date")
        maxima, left_out = _complete_years(cells, days, every_year, options)
        daily_mm = days[days.year.isin(maxima.index)].set_index("date").rain_mm.sort_index()
    if unit is None:
        _check_is_mm(cells, column, maxima, rain_mm)
    return AnnualMaxima(str(path), column, unit or "mm", maxima, left_out, cells.warnings, daily_mm)


def _repeats_a_year(years: pd.Series) -> bool:
    """True of a daily record, and false of one with a row a year."""
    return bool(years.dropna().duplicated().any())


def _without_footnotes(cells: Cells) -> Cells:
    """A footnote is a row with words in its first cell and nothing else."""
    is_alone = (cells.table.iloc[:, 1:] == "").all(axis=1)
    is_words = ~cells.table.iloc[:, 0].astype(str).str.match(r"\s*\d")
    return replace(cells, table=cells.table[~(is_alone & is_words)])


def _when(cells: Cells, options: RainOptions, has_rain: pd.Series) -> tuple[pd.Series, pd.Series | None]:
    """Each row's year, and its date if the table has dates."""
    year = _first_column(cells, _YEAR)
    month = _first_column(cells, _MONTH)
    day = _first_column(cells, _DAY)
    named_date = cells.find(*_DATE) or [column for column in cells.table.columns if "date" in words_of(column)]
    column = pick(cells, "--date-column", options.date_column, named_date[:1])
    if not column and not month:
        column = day  # With no column of months, one called Day holds whole dates.
    if year and options.date_column is None:
        years = _whole(cells, year, FIRST_YEAR, LAST_YEAR)
        if month and day and _repeats_a_year(years):
            dates = _from_parts(cells, years, month, day, has_rain)
            return _rain_years(dates, options.first_month), dates
        if not column or not _repeats_a_year(years):
            return years, None
    if column is None:
        raise missing(cells, "dates or years", "--date-column")
    is_bare_year = as_text(cells.table[column]).dropna().str.fullmatch(r"\d{4}")
    if is_bare_year.mean() > 0.5:
        return _whole(cells, column, FIRST_YEAR, LAST_YEAR), None
    dates = read_dates(cells, column, options.day_first)
    return _rain_years(dates, options.first_month), dates


def _first_column(cells: Cells, names: tuple[str, ...]) -> str | None:
    found = cells.find(*names)
    return found[0] if found else None


def _rain_years(dates: pd.Series, first_month: int) -> pd.Series:
    """A year of rain has the number of the calendar year that it starts in."""
    calendar_years = dates.dt.year
    return calendar_years.mask(dates.dt.month < first_month, calendar_years - 1)


def _whole(cells: Cells, column: str, low: int, high: int) -> pd.Series:
    return pd.Series(cells.number(column, Quantity(low, high, is_count=True)), cells.table.index).round()


def _from_parts(cells: Cells, years: pd.Series, month: str, day: str, has_rain: pd.Series) -> pd.Series:
    numbers = {word: month_named(str(word).strip()) or word for word in cells.table[month].unique()}
    numbered = replace(cells, table=cells.table[month].map(numbers).to_frame())
    months = _whole(numbered, month, 1, 12)
    parts = pd.concat([years, months, _whole(cells, day, 1, 31)], axis=1)
    days = [day_of(*row) for row in parts.fillna(0).astype(int).to_numpy().tolist()]
    dates = pd.Series(np.array(days, "datetime64[s]"), years.index)
    # Some services fill out every month with days that never were. Those only matter if they have rain.
    cells.report(day, (dates.isna() & has_rain & parts.notna().all(axis=1)).to_numpy())
    return dates


def _once_each(cells: Cells, rows: pd.DataFrame, key: str) -> pd.DataFrame:
    """The rows with a reading. One that is merely repeated counts once."""
    rows = rows.dropna(subset="rain_mm").drop_duplicates([key, "rain_mm"])
    repeated = rows[key].duplicated()
    if repeated.any():
        value = rows[key][repeated].iloc[0]
        first, second = rows.index[rows[key] == value][:2] + 1
        raise InputError(
            f"{cells.source}: rows {first} and {second} give different rain for {str(value)[:10]}. "
            "Give one gauge's record, with one row a day, or one row a year for its wettest day."
        )
    return rows


def _complete_years(
    cells: Cells, days: pd.DataFrame, years: range, options: RainOptions
) -> tuple[pd.Series, dict[int, str]]:
    """A year with a gap may have lost its wettest day, which would make storms seem rarer."""
    by_year = days.groupby("year").rain_mm
    n_read = by_year.size()
    left_out = {}
    with_gaps = 0
    for year in years:
        n_days = (date(year + 1, options.first_month, 1) - date(year, options.first_month, 1)).days
        n_missing = n_days - n_read.get(year, 0)
        if n_missing == n_days:
            left_out[year] = "no reading"
        elif n_missing > options.max_missing_days:
            left_out[year] = f"incomplete, {count(n_missing, 'day')} missing"
        elif n_missing:
            with_gaps += 1
    if with_gaps:
        cells.warnings.append(
            f"{cells.source}: the fit uses {count(with_gaps, 'year')} with up to {options.max_missing_days} days "
            "missing. --max-missing-days 0 leaves those out."
        )
    return by_year.max().drop(list(left_out), errors="ignore"), left_out


def _check_is_mm(cells: Cells, column: str, maxima: pd.Series, rain: pd.Series) -> None:
    is_all_whole = (rain.dropna() % 1 == 0).all()
    high_mm = _USUAL_HIGH_IF_WHOLE_MM if is_all_whole else _USUAL_HIGH_MM
    if len(maxima) and not _USUAL_LOW_MM <= maxima.median() <= high_mm:
        raise InputError(
            f"{cells.source}: column {column} states no unit, and a usual year's wettest day in it is "
            f"{maxima.median():g}, which may not be mm. Add --rain-unit with one of: {', '.join(UNITS_MM)}."
        )
