"""Split each slope's change in deaths a year among its causes.

The new result is turned into the old one a cause at a time, and evaluated after each step. A cause's part is what its
step changes, so the parts add up, and a cause that is the same in both results has no part.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from gis_risk.core.ratings import REPAIRED
from gis_risk.errors import InputError
from gis_risk.io.inputs.slopes import FOUND_OUTLINES
from gis_risk.model.expand import expand
from gis_risk.model.tables import Model
from gis_risk.result import Result
from gis_risk.settings.model import Settings, basis_of, edition_of, given, in_edition
from gis_risk.studies.compare.old_traffic import with_old_traffic
from gis_risk.studies.compare.pairing import Pairs, picked
from gis_risk.studies.compare.places import ANYWHERE, LEVELS, Places
from gis_risk.survey import schema
from gis_risk.survey.overridden import applied_overrides, without_overrides
from gis_risk.survey.tables import Survey, conditions_of

CAUSES = ("traffic", "slopes", "works", "overrides", "records", "settings")
_WORKS = ["failure_factor", "reach_factor", "barrier_kj"]
_LEARNED = schema.LEARNED.split()
_LEARNED_OF_PLACE = ["learned_nearby", "learned_own"]
_GROUND_INPUTS = ("roads", "slopes", "dem")
_ROUNDING = 1e-9  # A part this much smaller than the risk is the computer's rounding.

DeathsOf = Callable[[Model], pd.Series]  # See `Places.deaths`.


class Split(NamedTuple):
    parts: pd.DataFrame  # A row for each pair of slopes, and a column for each cause.
    at_places: pd.DataFrame  # The same by pair and place, with the deaths `before` and `after`.
    is_mixed: bool  # `settings` also holds what new roads, slopes or terrain changed.


def split_by_cause(old: Result, new: Result, pairs: Pairs, places: Places) -> Split:
    """`pairs` are rows of the two `slopes` layers. A slope of unknown risk adds nothing to a total."""
    old_ids, new_ids = picked(old.slopes.slope_id, pairs.old), picked(new.slopes.slope_id, pairs.new)
    old_survey, new_survey = without_overrides(old.survey), without_overrides(new.survey)
    is_in_new = pairs.new >= 0
    old_id_by_new_id = old_ids[is_in_new].set_axis(new_ids[is_in_new])
    old_id_of_slope = new_survey.slopes.slope_id.map(old_id_by_new_id)
    old_slopes = old_survey.slopes.join(conditions_of(old_survey)).set_index("slope_id")
    old_slopes = old_slopes.reindex(old_id_of_slope).reset_index(drop=True)

    deaths_of = partial(places.deaths, side="new")
    steps = _steps_back(old_survey, old.settings, new_survey, new.settings, old_slopes, deaths_of)
    before, computed_before = _with_and_without_overrides(old, old_survey, old_ids, partial(places.deaths, side="old"))
    after, computed_after = _with_and_without_overrides(new, new_survey, new_ids, deaths_of)
    ends = {"before": before, "after": after, "computed_before": computed_before, "computed_after": computed_after}
    deaths = pd.concat(ends | steps, axis=1).fillna(0.0).sort_index()
    pair = deaths.index.get_level_values("pair").to_numpy()

    parts = pd.DataFrame(0.0, deaths.index, list(CAUSES))
    reached = deaths.computed_after
    for cause in steps:
        parts[cause] = reached - deaths[cause]
        reached = deaths[cause]

    # What is left is in the measures themselves. Other ground changed them, or else settings did.
    has_same_ground = _have_same_ground(old_survey, new_survey)
    was_reshaped = "settings" not in steps and not _are_same(old.settings, new.settings)
    parts["settings" if has_same_ground or was_reshaped else "slopes"] += reached - deaths.computed_before

    # The steps were taken with no overrides. One that scaled a slope's old risk scales each part of its change too.
    of_slopes = _of_whole_slopes(deaths)
    overridden_by = (of_slopes.before / of_slopes.computed_before).where(of_slopes.computed_before > 0, 1)
    parts = parts.mul(overridden_by.to_numpy()[pair], axis=0)
    old_overrides, new_overrides = _overrides_of(old_ids, old.survey), _overrides_of(new_ids, new.survey)
    has_fixed_rate = np.array(["f_failure" in fields for fields in old_overrides], bool)
    parts.loc[has_fixed_rate[pair], "records"] = 0.0  # Nothing that is learned applies to a rate that was typed.
    _add_the_rest(parts, deaths.after - deaths.before, is_of_overrides=old_overrides != new_overrides)

    is_rounding = parts.abs().le(_ROUNDING * np.maximum(deaths.before, deaths.after), axis=0)
    parts = parts.mask(is_rounding, 0.0)
    at_places = parts.join(deaths[["before", "after"]]).reset_index()
    return Split(_of_whole_slopes(parts), at_places[at_places.place != ANYWHERE], was_reshaped and not has_same_ground)


def _of_whole_slopes(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each pair, in their order."""
    return table[table.index.get_level_values("place") == ANYWHERE].reset_index(drop=True)


def _steps_back(
    old: Survey,
    old_settings: Settings,
    new: Survey,
    new_settings: Settings,
    old_slopes: pd.DataFrame,
    deaths_of: DeathsOf,
) -> dict[str, pd.Series]:
    """The deaths on the new slopes, as one cause after another gets its old values.

    `old_slopes` has a row for each new slope. There is no step for a cause that changes nothing, or for settings that
    the new survey doesn't hold under.
    """
    is_paired = old_slopes.status.notna()
    steps: dict[str, pd.Series] = {}
    model = None
    for cause, takes_old in _what_takes_old_values(old, new, old_slopes).items():
        columns = takes_old.columns
        values = new.slopes[columns].mask(takes_old, old_slopes[columns])
        earlier = new if values.equals(new.slopes[columns]) else replace(new, slopes=new.slopes.assign(**values))
        if cause == "works":  # So is a repair that an inspection recorded.
            is_repaired = conditions_of(new).last_condition.isin([REPAIRED])
            earlier = _with_old_conditions(earlier, old_slopes, is_paired & is_repaired)
        if earlier is not new:
            new, model = earlier, expand(earlier, new_settings, priced=False)
            steps[cause] = deaths_of(model)
    if (earlier := _with_old_conditions(new, old_slopes, is_paired)) is not new:
        new, model = earlier, expand(earlier, new_settings, priced=False)
        steps["slopes"] = deaths_of(model)

    # Built-in traffic comes with the basis, so a change in it is one of the settings.
    tables = {name: table for name, table in given(old_settings).items() if name != "basis"}
    as_of_today = in_edition(tables, edition_of(new_settings), basis_of(new_settings))
    model = model or expand(new, new_settings, priced=False)
    steps["traffic"] = deaths_of(with_old_traffic(model, old, as_of_today))

    if _are_same(old_settings, new_settings):
        return steps
    try:
        model = expand(new, old_settings, priced=False)
    except InputError:
        return steps
    return steps | {"settings": deaths_of(with_old_traffic(model, old, old_settings))}


def _what_takes_old_values(old: Survey, new: Survey, old_slopes: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For records and for works: which cells of the new slopes that cause sets."""
    is_paired = old_slopes.status.notna()
    # A slope that is new keeps what was learned for it, unless learning itself is new.
    of_records = pd.DataFrame(dict.fromkeys(_LEARNED, is_paired | old.slopes[_LEARNED].isna().all(axis=None)))
    # A repair takes away what a slope's incidents had added, although the records are the same.
    now, before = (table.repaired_on.to_numpy(object, na_value="") for table in (conditions_of(new), old_slopes))
    is_repair = (now != before) & old_slopes.learned_own.notna() & new.slopes.learned_own.notna()
    of_records.loc[is_repair, _LEARNED_OF_PLACE] = False
    of_works = pd.DataFrame(dict.fromkeys(_WORKS, is_paired) | dict.fromkeys(_LEARNED_OF_PLACE, is_repair))
    return {"records": of_records, "works": of_works}


def _with_old_conditions(new: Survey, old_slopes: pd.DataFrame, rows: pd.Series) -> Survey:
    """The same survey, if no inspected condition differs in these rows."""
    conditions = conditions_of(new).astype("string")
    earlier = conditions.last_condition.mask(rows, old_slopes.last_condition.astype("string"))
    if earlier.equals(conditions.last_condition):
        return new
    return replace(new, conditions=conditions.assign(slope_id=new.slopes.slope_id, last_condition=earlier))


def _with_and_without_overrides(
    result: Result, plain: Survey, ids: pd.Series, deaths_of: DeathsOf
) -> tuple[pd.Series, pd.Series]:
    """The result's deaths, and those of its survey with no overrides. `ids` has its slope in each pair."""
    evaluated = deaths_of(expand(result.survey, result.settings, priced=False))
    at_places = evaluated[evaluated.index.get_level_values("place") != ANYWHERE]
    # The parts must add up to the figures that the result holds. An absent or unknown slope adds nothing.
    recorded = result.slopes.set_index("slope_id").pll.reindex(ids).fillna(0)
    every_pair = pd.MultiIndex.from_product([range(len(ids)), [ANYWHERE]], names=LEVELS)
    deaths = pd.concat([recorded.set_axis(every_pair), at_places])
    if applied_overrides(result.survey).empty:
        return deaths, deaths
    return deaths, deaths_of(expand(plain, result.settings, priced=False))


def _are_same(old: Settings, new: Settings) -> bool:
    return (given(old), basis_of(old), edition_of(old)) == (given(new), basis_of(new), edition_of(new))


def _have_same_ground(old: Survey, new: Survey) -> bool:
    """Found slopes follow from the roads, the DEM and the settings, so they are no input."""
    are_found = all(survey.slopes.outline.isin(FOUND_OUTLINES).all() for survey in (old, new))
    keys = [f"{role}.fingerprint" for role in _GROUND_INPUTS if role != "slopes" or not are_found]
    return all(old.records.get(key) == new.records.get(key) for key in keys)


def _overrides_of(ids: pd.Series, survey: Survey) -> np.ndarray:
    """For each slope, the values that are in force, by field."""
    fields: dict[str, dict[str, str]] = {}
    for override in applied_overrides(survey).itertuples():
        fields.setdefault(override.slope_id, {})[override.field] = override.value
    return np.array([fields.get(slope_id, {}) for slope_id in ids], object)


def _add_the_rest(parts: pd.DataFrame, change: pd.Series, is_of_overrides: np.ndarray) -> None:
    """An override that stays may not scale a risk evenly. What that leaves goes with the slope's greatest cause."""
    rest = change - parts.sum(axis=1)
    of_slopes = _of_whole_slopes(parts)
    greatest = np.where(of_slopes.any(axis=1), of_slopes.abs().idxmax(axis=1), "slopes")
    cause = np.where(is_of_overrides, "overrides", greatest)[parts.index.get_level_values("pair")]
    for name in CAUSES:
        parts[name] += np.where(cause == name, rest, 0)
