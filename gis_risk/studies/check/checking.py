"""Hold a result against recorded incidents."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from gis_risk import ground
from gis_risk.errors import InputError, check_is_no_table
from gis_risk.io.inputs.incidents import reading_from
from gis_risk.io.inputs.slopes import FOUND_OUTLINES
from gis_risk.layers.unknown import is_all_unknown
from gis_risk.learning.arrivals import check_not_a_scenario
from gis_risk.learning.evidence import ON_SLOPE_M
from gis_risk.learning.lesson import learned_facts
from gis_risk.learning.record import Record, checked_warnings, points_of, read_record, roads_near, without_unopened
from gis_risk.learning.skill import Roads, skill
from gis_risk.result import Result, read_result
from gis_risk.settings import Settings
from gis_risk.settings.incidents import year_span
from gis_risk.settings.model import basis_of, given, rebuilt
from gis_risk.survey.tables import Survey

_SAME_PLACE_M = 1.0


def check(
    result: Result | str | PathLike[str], incidents: str | PathLike[str], *, settings: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """How well a result foresaw these incidents, under the names that `gis-risk check --json` prints.

    `settings` may change the result's own [incidents] and [input], as in {"incidents": {"years": "1994-1999"}}.
    Incidents that the result was fitted to are no test of it, so they are left out.
    """
    check_is_no_table(incidents=incidents)
    opened = result if isinstance(result, Result) else read_result(result)
    result, survey = opened.as_computed(), opened.survey
    check_not_a_scenario(survey, result.settings)
    options = _options(result, settings or {})
    roads = Roads(result.segments, survey, result.settings)
    if not roads.length_m.sum():
        raise InputError("the result has no assessed road to check.")
    if is_all_unknown(survey):
        raise InputError("no slope of the result has a known risk, so it has no ranking to check.")

    whole = read_record(Path(incidents), reading_from(options.incidents, survey.crs), survey, options)
    whole, row = roads.placed(whole, _segments_below(result, roads, whole))
    whole = without_unopened(whole, _roads_of(whole, row, roads))
    learned = learned_facts(survey)
    record = _not_fitted(whole, survey, learned)
    about = {"basis": basis_of(result.settings)}
    if record.used.empty and len(whole.used) and learned:
        warning = f"{record.name}: the result was fitted to these incidents, so they are no test of it."
        if learned["check"] is None:
            raise InputError(f"{warning} Give incidents of other years.")
        return about | learned["check"] | {"warnings": [f"{warning} This is the run's own check instead."]}

    warnings = opened.edit_warnings + checked_warnings(record)
    if learned and _are_among(record.years, learned["years"]).any():
        warnings.append(
            f"{record.name}: the result was fitted to {learned['years']}. If these are the same landslides as in that "
            "record, they are no test of it. Give other years with --years."
        )
    row = row[record.used.index]
    f_reach = roads.segments.f_reach.fillna(0).to_numpy()
    # A slide that crosses two segments is in both, so the total is the slopes'.
    predicted = result.slopes.f_reach.sum() * _mean_years_open(roads, record.years, f_reach)
    return about | skill(roads, record, row, roads.by_arrivals(f_reach)[row], predicted) | {"warnings": warnings}


def _mean_years_open(roads: Roads, years: np.ndarray, f_reach: np.ndarray) -> float:
    """Each segment weighs as its arrivals do. If none has any, all weigh the same."""
    is_not_yet_open = roads.opened_year[:, None] > years  # False for a road with no year, which was always open.
    years_open = (~is_not_yet_open).sum(axis=1)
    return np.average(years_open, weights=f_reach if f_reach.any() else None)


def _options(result: Result, changes: Mapping[str, Any]) -> Settings:
    if others := set(changes) - {"incidents", "input"}:
        raise InputError(f"a check can change only [incidents] and [input], and not {min(others)}.")
    changes = given(Settings(**changes))
    tables = given(result.settings)
    if result.survey.incidents is not None:  # Those years are the fit's, and this is another file.
        tables.get("incidents", {}).pop("years", None)
    return rebuilt(result.settings, tables | {name: tables.get(name, {}) | table for name, table in changes.items()})


def _segments_below(result: Result, roads: Roads, record: Record) -> pd.Series:
    """For each incident that lies on a slope of the user's own, the segment that the slope threatens most."""
    shares = result.shares.sort_values("pll").drop_duplicates("slope_id", keep="last").set_index("slope_id")
    slopes = result.slopes[~result.slopes.outline.isin(FOUND_OUTLINES) & result.slopes.slope_id.isin(shares.index)]
    if slopes.empty:
        return pd.Series(dtype=int)
    outlines = ground.reproject_shapes(slopes.geometry.to_numpy(), slopes.crs, record.plane)
    incident, slope = shapely.STRtree(outlines).query_nearest(points_of(record.used), ON_SLOPE_M, all_matches=False)
    segment_id = shares.segment_id[slopes.slope_id.iloc[slope]]
    return pd.Series(pd.Index(roads.segments.segment_id).get_indexer(segment_id), record.used.index[incident])


def _roads_of(record: Record, row: pd.Series, roads: Roads) -> pd.DataFrame:
    """The roads that each incident may have been on: that of its segment, and any other near it."""
    own = pd.DataFrame({"incident": row.index, "opened_year": roads.opened_year[row]})
    return pd.concat([own, roads_near(record, roads.survey)])


def _not_fitted(record: Record, survey: Survey, learned: dict[str, Any] | None) -> Record:
    """A record that runs on past the fit is cut to the other years, so that its rate is of those alone."""
    fitted, used = survey.incidents, record.used
    if fitted is None or learned is None:
        return record
    places = KDTree(ground.reproject(fitted[["x", "y"]].to_numpy(), survey.crs, record.plane))
    pairs = KDTree(used[["x", "y"]].to_numpy()).sparse_distance_matrix(places, _SAME_PLACE_M, output_type="ndarray")
    date, fitted_date = used.date.to_numpy()[pairs["i"]], fitted.date.to_numpy()[pairs["j"]]
    is_same = (date == fitted_date) | np.isnat(date) | np.isnat(fitted_date)
    if not is_same.any():
        return record

    record = record.without(used.index[pairs["i"][is_same]], "to which the result was fitted")
    other_years = record.years[~_are_among(record.years, learned["years"])]
    if not len(other_years):
        return record.without(used.index, "of the years to which the result was fitted")
    of_fitted_years = used.index[_are_among(used.year.to_numpy(), learned["years"])]
    return record.without(of_fitted_years, "of the years to which the result was fitted").over(other_years)


def _are_among(years: np.ndarray, span: str) -> np.ndarray:
    first, last = year_span(span)
    return (years >= first) & (years <= last)
