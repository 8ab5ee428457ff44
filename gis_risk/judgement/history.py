"""Inspections as each slope's dated history, and what follows from that: a condition, a repair and overrides."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gis_risk import ground
from gis_risk.cautions import Code, from_reader
from gis_risk.core.ratings import NOT_THERE, REPAIRED
from gis_risk.errors import count, listing
from gis_risk.io.inputs import inspection_form as form
from gis_risk.io.inputs.overrides import COLUMNS, number_text
from gis_risk.judgement.ledger import GONE, REPLACED, as_slopes_spell_them, is_in_future, oldest_first
from gis_risk.survey import schema
from gis_risk.survey.overridden import APPLIED
from gis_risk.survey.tables import Survey

_LAST_DAY = date.max.isoformat()  # For an inspection with no date, which no works can be shown to follow.
_FAR_M = 100.0  # Our own. A form begins inside its slope, and the inspector may move it to the road.


def _each_once(rows: pd.DataFrame) -> pd.DataFrame:
    """A pack may come back twice. Of two copies of a form, one that has its photo is kept."""
    answers = rows[["slope_id", *form.ANSWERS]].astype("string")
    has_photo = rows.photo_id.notna().groupby([answers[name] for name in answers], dropna=False).transform("any")
    is_copy = answers.assign(photo_id=rows.photo_id.astype("string")).duplicated() | (has_photo & rows.photo_id.isna())
    return rows[~is_copy].reset_index(drop=True)


def _is_corrected(rows: pd.DataFrame) -> pd.Series:
    """A form is corrected by a later `table` that has another for the same slope, day and inspector, and not itself."""
    answers = rows[["slope_id", *form.ANSWERS]].astype("string")
    of_copies = rows.table.astype(int).groupby([answers[name] for name in answers], dropna=False)
    # A row with no condition may only add works or a photo to that day's form.
    visit = [answers.slope_id, answers.inspected_on, answers.inspector.fillna(""), rows.condition.notna()]
    newest_table = of_copies.transform("min").where(rows.condition.notna()).groupby(visit).transform("max")
    return (of_copies.transform("max") < newest_table) | rows.effect.isin([REPLACED])


def with_history(survey: Survey, rows: pd.DataFrame, photos: pd.DataFrame, warnings: list[str]) -> Survey:
    """`rows` are in the order in which they were given, each with the number of its `table`."""
    rows = rows.assign(slope_id=as_slopes_spell_them(rows.slope_id.dropna(), survey.slopes.slope_id))
    rows = _each_once(rows.assign(is_corrected=_is_corrected(rows)))
    rows = oldest_first(rows, _days(rows), ["slope_id"]).reset_index(drop=True)
    is_known = rows.slope_id.isin(survey.slopes.slope_id)
    effect = np.select([rows.slope_id.isna(), rows.is_corrected, ~is_known], ["no slope id", REPLACED, GONE], APPLIED)

    of_slopes = rows[effect == APPLIED].groupby("slope_id")
    states = [(slope_id, *_state(list(own.itertuples()))) for slope_id, own in of_slopes]
    warnings = [*warnings, *_doubts(rows[~rows.is_corrected], is_known[~rows.is_corrected], survey)]
    return replace(
        survey,
        inspections=rows.assign(effect=effect)[schema.columns_of("inspections")],
        conditions=pd.DataFrame(states, columns=schema.columns_of("conditions"), dtype="string"),
        photos=photos.drop_duplicates("photo_id", ignore_index=True) if len(photos) else None,
        cautions=survey.cautions + from_reader(Code.INSPECTIONS_FILE, warnings),
    )


def _days(rows: pd.DataFrame) -> pd.Series:
    """A row that only records works or a failure has that date."""
    of_events = rows.works_date.fillna(rows.failure_date).where(rows.condition.isna())
    return rows.inspected_on.fillna(of_events)


def _latest(days: Iterable[object]) -> str:
    """Days sort as text, and "" stands for none."""
    return max((day for day in days if isinstance(day, str)), default="")


def _state(rows: list[Any]) -> tuple[str | None, str | None, str | None]:
    """From one slope's rows, oldest first: its condition now, its last inspection and its last works."""
    works_on = _latest(row.works_date for row in rows if not _is_only_planned(row))
    failed_on = _latest(row.failure_date for row in rows)
    condition, since = None, ""
    if seen := [row for row in rows if isinstance(row.condition, str)]:
        last = seen[-1]
        condition, since = last.condition, _latest([last.inspected_on]) or _LAST_DAY
        if condition == "failed" and isinstance(last.failure_date, str):
            since = last.failure_date
    if failed_on > since:
        condition, since = "failed", failed_on
    # Works put right what was found before them. What is found on the same day or later still stands.
    if works_on > since and condition not in (None, "good", NOT_THERE):
        condition = REPAIRED
    is_mended = works_on > failed_on and condition != "failed"
    inspected_on = _latest(row.inspected_on for row in rows) or None
    repaired_on = works_on if is_mended else None
    return condition, inspected_on, repaired_on


def _is_only_planned(row: Any) -> bool:
    today = _latest([date.today().isoformat(), row.inspected_on])
    return isinstance(row.works_date, str) and row.works_date > today


def _doubts(rows: pd.DataFrame, is_known: pd.Series, survey: Survey) -> list[str]:
    is_planned = pd.Series([_is_only_planned(row) for row in rows.itertuples()], rows.index, bool)
    has_failed = (rows.condition == "failed") | rows.failure_date.notna()
    about = {
        "These slopes' inspections are kept but not used, since the run has no such slope": ~is_known,
        "The works on these slopes are dated in the future, so they don't count yet": is_planned,
        "These slopes' inspections or failures are dated in the future, so no later inspection will count. Check the "
        "dates": is_in_future(rows.inspected_on) | is_in_future(rows.failure_date),
        "These slopes have failed, and their works have no works_date, so they don't count as repaired": (
            has_failed & rows.works_seen.notna() & rows.works_date.isna()
        ),
        f"These forms lie over {_FAR_M:g} m from the slope that has their id, so the id may now mean other ground. Run "
        "with --previous and the result that the pack was made from": _is_far(rows, is_known, survey),
    }
    named = {text: rows.slope_id[applies].dropna().unique() for text, applies in about.items()}
    warnings = [f"{text}: {listing(ids, 20)}." for text, ids in named.items() if len(ids)]
    if n_nameless := int(rows.slope_id.isna().sum()):
        warnings.append(f"With no slope_id, so kept but not used: {count(n_nameless, 'inspection')}.")
    return warnings


def _is_far(rows: pd.DataFrame, is_known: pd.Series, survey: Survey) -> pd.Series:
    placed = rows[is_known & np.isfinite(rows.lon.astype(float))]
    if placed.empty:
        return pd.Series(False, rows.index)
    plane = survey.routes.metric_plane(survey.crs)
    outlines = survey.slope_layer.geometry.iloc[pd.Index(survey.slopes.slope_id).get_indexer(placed.slope_id)]
    points = gpd.points_from_xy(placed.lon, placed.lat, crs=4326).to_crs(plane)
    distance_m = shapely.distance(ground.reproject_shapes(outlines.to_numpy(), survey.crs, plane), points.to_numpy())
    return pd.Series(distance_m > _FAR_M, placed.index).reindex(rows.index, fill_value=False)


def overrides_from(inspections: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """A measured height, and whether the slope is there. `others` are the overrides that come from tables."""
    gone = others[(others.field == "exists") & (others.value == "no") & others.date.notna()]
    said_gone_on = dict(zip(gone.slope_id, gone.date, strict=True))  # "" is before any day.
    found = []
    for row in inspections[inspections.slope_id.notna() & (inspections.effect != REPLACED)].itertuples():
        day = row.inspected_on if isinstance(row.inspected_on, str) else None
        remarks = f": {row.remarks}" if isinstance(row.remarks, str) else ""
        said = []
        if row.condition == NOT_THERE:
            said.append(("exists", "no", f"not found at an inspection{remarks}"))
            said_gone_on[row.slope_id] = ""
        elif isinstance(row.condition, str) and (day or _LAST_DAY) > said_gone_on.get(row.slope_id, _LAST_DAY):
            said.append(("exists", "yes", f"found at an inspection{remarks}"))
        if row.condition != NOT_THERE and pd.notna(row.measured_height_m):
            said.append(("height_m", number_text(row.measured_height_m), "measured at an inspection"))
        found += [(row.slope_id, *one, row.inspector, day) for one in said]
    return pd.DataFrame(found, columns=COLUMNS, dtype=object).assign(origin="inspections")
