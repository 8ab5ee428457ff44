"""Overrides are only ever added to. This says which slope each is of, and which of several is in force."""

from datetime import date, timedelta

import pandas as pd

from gis_risk.io.inputs.overrides import COLUMNS, WITHDRAWN
from gis_risk.survey.overridden import APPLIED

REPLACED, GONE, NOT_USABLE = "replaced", "slope gone", "not usable"


def as_slopes_spell_them(ids: pd.Series, slope_ids: pd.Series) -> pd.Series:
    """An id typed in another letter case is that slope's, unless it could be two slopes'."""
    folded = slope_ids.astype(object).set_axis(slope_ids.str.casefold())
    in_any_case = ids.astype(object).map(str.casefold).map(folded[~folded.index.duplicated(keep=False)])
    return ids.astype(object).mask(~ids.isin(slope_ids) & in_any_case.notna(), in_any_case)


def is_in_future(days: pd.Series) -> pd.Series:
    """Days are text, as 2026-05-04. It may be tomorrow already where they were written."""
    return days.fillna("").astype(str) > (date.today() + timedelta(days=1)).isoformat()


def oldest_first(rows: pd.DataFrame, dates: pd.Series, keys: list[str]) -> pd.DataFrame:
    """A row with no date comes after all that were given before it with the same `keys`."""
    days = pd.to_datetime(dates).fillna(pd.Timestamp(1700, 1, 1))
    latest_so_far = days.groupby([rows[key] for key in keys], dropna=False).cummax()
    return rows.loc[days.where(dates.notna(), latest_so_far).sort_values(kind="stable").index]


def ledger_of(rows: pd.DataFrame, slope_ids: pd.Series) -> pd.DataFrame:
    """The rows in the order in which they were given, each once, with their `effect`."""
    rows = rows.assign(slope_id=as_slopes_spell_them(rows.slope_id, slope_ids))
    # A table that is given again is said again. An inspection was made only once.
    same = rows[COLUMNS].astype("string")
    is_copy = same.duplicated(keep="last").where(rows.origin == "overrides", same.duplicated())
    rows = rows.assign(is_new=rows.is_new.notna() & ~same.duplicated())
    rows = rows[~is_copy].reset_index(drop=True)
    keys = ["slope_id", "field"]
    effect = pd.Series(APPLIED, rows.index, object)
    effect[~rows.slope_id.isin(slope_ids)] = GONE
    effect[rows.value == WITHDRAWN] = WITHDRAWN
    has_newer = oldest_first(rows, rows.date, keys).duplicated(keys, keep="last").sort_index()
    effect[has_newer] = REPLACED
    return rows.assign(effect=effect)
