"""Split each slope's change in deaths a year among its causes.

The new result is turned into the old one a cause at a time, and evaluated after each step. A cause's part is what its
step changes, so the parts add up, and a cause that is the same in both results has no part.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gis_risk.core.ratings import REPAIRED
from gis_risk.errors import InputError
from gis_risk.io.inputs.slopes import FOUND_OUTLINES
from gis_risk.model.evaluate import evaluate
from gis_risk.model.expand import expand
from gis_risk.model.tables import Model
from gis_risk.result import Result
from gis_risk.settings.model import Settings, basis_of, edition_of, given, in_edition
from gis_risk.studies.compare.old_traffic import with_old_traffic
from gis_risk.studies.compare.pairing import Pairs, picked
from gis_risk.survey import schema
from gis_risk.survey.overridden import applied_overrides, without_overrides
from gis_risk.survey.tables import Survey, conditions_of

CAUSES = ("traffic", "slopes", "works", "overrides", "records", "settings")
_WORKS = ["failure_factor", "reach_factor", "barrier_kj"]
_LEARNED = schema.LEARNED.split()
_LEARNED_OF_PLACE = ["learned_nearby", "learned_own"]
_GROUND_INPUTS = ("roads", "slopes", "dem")
_ROUNDING = 1e-9  # A part this much smaller than the risk is the computer's rounding.


class Split(NamedTuple):
    parts: pd.DataFrame  # A row for each pair of slopes, and a column for each cause.
    is_mixed: bool  # `settings` also holds what new roads, slopes or terrain changed.


def split_by_cause(old: Result, new: Result, pairs: Pairs) -> Split:
    """`pairs` are rows of the two `slopes` layers. A slope of unknown risk adds nothing to a total."""
    old_ids, new_ids = picked(old.slopes.slope_id, pairs.old), picked(new.slopes.slope_id, pairs.new)
    before = _of(old_ids, _recorded_deaths(old))
    after = _of(new_ids, _recorded_deaths(new))
    old_survey, new_survey = without_overrides(old.survey), without_overrides(new.survey)
    computed_before = _of(old_ids, _deaths_without_overrides(old, old_survey))
    computed_after = _of(new_ids, _deaths_without_overrides(new, new_survey))

    is_in_new = pairs.new >= 0
    old_id_by_new_id = old_ids[is_in_new].set_axis(new_ids[is_in_new])
    old_id_of_slope = new_survey.slopes.slope_id.map(old_id_by_new_id)
    old_slopes = old_survey.slopes.join(conditions_of(old_survey)).set_index("slope_id")
    old_slopes = old_slopes.reindex(old_id_of_slope).reset_index(drop=True)
    steps = _steps_back(old_survey, old.settings, new_survey, new.settings, old_slopes)

    parts = pd.DataFrame(0.0, range(len(before)), list(CAUSES))
    reached = computed_after
    for cause, deaths in steps.items():
        if deaths is not None:
            parts[cause] = reached - _of(new_ids, deaths)
            reached = _of(new_ids, deaths)

    # What is left is in the measures themselves. Other ground changed them, or else settings did.
    has_same_ground = _have_same_ground(old_survey, new_survey)
    was_reshaped = "settings" not in steps
    parts["settings" if has_same_ground or was_reshaped else "slopes"] += reached - computed_before

    # The steps were taken with no overrides. One that scaled a slope's old risk scales each part of its change too.
    with np.errstate(divide="ignore", invalid="ignore"):
        overridden_by = np.where(computed_before > 0, before / computed_before, 1)
    parts = parts.mul(overridden_by, axis=0)
    old_overrides, new_overrides = _overrides_of(old_ids, old.survey), _overrides_of(new_ids, new.survey)
    has_fixed_rate = ["f_failure" in fields for fields in old_overrides]
    parts.loc[has_fixed_rate, "records"] = 0.0  # Nothing that is learned applies to a rate that was typed.
    _add_the_rest(parts, after - before, is_of_overrides=old_overrides != new_overrides)

    is_rounding = parts.abs().le(_ROUNDING * np.maximum(before, after), axis=0)
    return Split(parts.mask(is_rounding, 0.0), was_reshaped and not has_same_ground)


def _steps_back(
    old: Survey, old_settings: Settings, new: Survey, new_settings: Settings, old_slopes: pd.DataFrame
) -> dict[str, pd.Series | None]:
    """The deaths on the new slopes, as one cause after another gets its old values. None if that changes nothing.

    `old_slopes` has a row for each new slope. There is no step for settings that the new survey doesn't hold under.
    """
    is_paired = old_slopes.status.notna()
    steps: dict[str, pd.Series | None] = {}
    model = None
    for cause, takes_old in _what_takes_old_values(old, new, old_slopes).items():
        columns = takes_old.columns
        values = new.slopes[columns].mask(takes_old, old_slopes[columns])
        earlier = new if values.equals(new.slopes[columns]) else replace(new, slopes=new.slopes.assign(**values))
        if cause == "works":  # So is a repair that an inspection recorded.
            is_repaired = conditions_of(new).last_condition.isin([REPAIRED])
            earlier = _with_old_conditions(earlier, old_slopes, is_paired & is_repaired)
        steps[cause] = None
        if earlier is not new:
            new, model = earlier, expand(earlier, new_settings, priced=False)
            steps[cause] = _deaths(model)
    if (earlier := _with_old_conditions(new, old_slopes, is_paired)) is not new:
        new, model = earlier, expand(earlier, new_settings, priced=False)
        steps["slopes"] = _deaths(model)

    # Built-in traffic comes with the basis, so a change in it is one of the settings.
    tables = {name: table for name, table in given(old_settings).items() if name != "basis"}
    as_of_today = in_edition(tables, edition_of(new_settings), basis_of(new_settings))
    model = model or expand(new, new_settings, priced=False)
    steps["traffic"] = _deaths(with_old_traffic(model, old, as_of_today))

    if _are_same(old_settings, new_settings):
        return steps | {"settings": None}
    try:
        model = expand(new, old_settings, priced=False)
    except InputError:
        return steps
    return steps | {"settings": _deaths(with_old_traffic(model, old, old_settings))}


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


def _deaths(model: Model) -> pd.Series:
    of_hits = evaluate(model, curves=False).expected["pll"]
    return pd.Series(np.bincount(model.hits.slope, of_hits, len(model.slopes)), model.slopes.slope_id)


def _recorded_deaths(result: Result) -> pd.Series:
    return result.slopes.set_index("slope_id").pll


def _deaths_without_overrides(result: Result, survey: Survey) -> pd.Series:
    if applied_overrides(result.survey).empty:
        return _recorded_deaths(result)
    return _deaths(expand(survey, result.settings, priced=False))


def _of(ids: pd.Series, deaths: pd.Series) -> np.ndarray:
    """What each of these slopes adds to the total, which is 0 if it is absent or of unknown risk."""
    return deaths.reindex(ids).fillna(0).to_numpy(float)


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


def _add_the_rest(parts: pd.DataFrame, change: np.ndarray, is_of_overrides: np.ndarray) -> None:
    """An override that stays may not scale a risk evenly. What that leaves goes with the slope's greatest cause."""
    rest = change - parts.sum(axis=1).to_numpy()
    greatest = np.where(parts.any(axis=1), parts.abs().idxmax(axis=1), "slopes")
    cause = np.where(is_of_overrides, "overrides", greatest)
    for name in CAUSES:
        parts[name] += np.where(cause == name, rest, 0)
