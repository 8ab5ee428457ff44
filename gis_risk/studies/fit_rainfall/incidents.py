"""The days and processes of recorded landslides. Their places don't matter to the law of storms."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from gis_risk.errors import InputError, count, listing
from gis_risk.io.cells.dates import read_dates
from gis_risk.io.cells.headers import pick, without_summaries
from gis_risk.io.cells.values import Cells
from gis_risk.io.inputs.points import read_rows
from gis_risk.settings import Settings
from gis_risk.settings.base import Section
from gis_risk.settings.kinds import RECORDS_KINDS, kind_meant
from gis_risk.settings.model import name_of

_OF_FAILURE = ("date", "failure_date", "fail_date", "faildate", "event_date")
_OF_REPORT = ("report_date", "calldate")
_KIND = ("kind", "process", "slope_type", "feature_type", "feattype", "type")


@dataclass(frozen=True)
class IncidentOptions:
    path: Path
    years: tuple[int, int] | None = None  # Those in which landslides were recorded.
    day_first: bool | None = None


def read_dated(options: IncidentOptions, settings: Settings, warnings: list[str]) -> pd.DataFrame:
    """`date` and `process` of those that have a day. The process is None where the kind doesn't tell it."""
    path, named = options.path, settings.incidents
    names = [name for name in (named.date, named.kind, *_OF_FAILURE, *_OF_REPORT, *_KIND) if name]
    table = without_summaries(
        path, read_rows(path, names, named.layer, "incidents", settings.input, warnings), warnings
    )
    cells = Cells(table, str(path), Section(), warnings)

    # A report may come days after the rain, so it never fills a gap among the days of failure.
    column = pick(cells, "incidents.date", named.date, cells.find(*_OF_FAILURE)[:1])
    if column is None:
        if not (reported := cells.find(*_OF_REPORT)):
            raise InputError(
                f"{path}: it has no column date. Name one with --set incidents.date=NAME. It has: "
                f"{listing(table.columns, 30)}."
            )
        column = reported[0]
        warnings.append(f"{path}: {column} is the day of the report. Late reports make the rain seem to matter less.")
    dates = read_dates(cells, column, options.day_first if named.day_first is None else named.day_first)
    if n_undated := int(dates.isna().sum()):
        warnings.append(f"{path}: {count(n_undated, 'incident')} with no day can't be used.")

    of_kind = pick(cells, "incidents.kind", named.kind, cells.find(*_KIND)[:1])
    kinds = cells.label(of_kind) if of_kind else pd.Series(None, table.index, object)
    process = kinds.map(_process_of)
    if len(unknown := kinds[process.isna()].dropna().unique()):
        warnings.append(f"{path}: these kinds name no process, so they count only in the whole: {listing(unknown)}.")
    return pd.DataFrame({"date": dates, "process": process}).dropna(subset="date")


def _process_of(word: object) -> str | None:
    if name_of(word) == "slide":
        return "slide"
    kind = kind_meant(name_of(word))
    return RECORDS_KINDS[kind].get("process", "slide") if kind else None
