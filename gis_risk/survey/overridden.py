"""A survey's overrides are already in its tables. What they replaced is kept, so that they can be taken off again."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gis_risk.cautions import Code
from gis_risk.survey.tables import Survey, conditions_of, only_crossings, only_slopes

APPLIED = "applied"  # The `effect` of an override that is in force.
OF_SLOPES = ("slopes", "notes", "scars", "crossings", "buried", "drawings")  # The tables that an override may change.


def without_overrides(survey: Survey) -> Survey:
    """The survey as it was computed, with whatever it learned from records and inspections."""
    if survey.before_overrides:
        survey = with_slopes_replaced(survey, survey.before_overrides)
    cautions = [one for one in survey.cautions if one.code != Code.OVERRIDES_FILE]
    return replace(survey, overrides=None, before_overrides=None, cautions=cautions)


def applied_overrides(survey: Survey) -> pd.DataFrame:
    if survey.overrides is None:
        return pd.DataFrame(columns=["slope_id", "field"])
    return survey.overrides[survey.overrides.effect == APPLIED]


def is_overridden(survey: Survey, field: str) -> np.ndarray:
    """For each slope."""
    if survey.overrides is None:
        return np.zeros(len(survey.slopes), bool)
    applied = applied_overrides(survey)
    return survey.slopes.slope_id.isin(applied.slope_id[applied.field == field]).to_numpy()


def is_confirmed(survey: Survey) -> np.ndarray:
    """For each slope: someone has been there, and has given its condition or said whether it exists."""
    return conditions_of(survey).last_condition.notna().to_numpy() | is_overridden(survey, "exists")


def tables_of(survey: Survey, keep: np.ndarray | None = None) -> dict[str, pd.DataFrame]:
    """All that belongs to some slopes, or to all."""
    part = survey if keep is None else only_slopes(survey, keep)
    return {name: getattr(part, name) for name in OF_SLOPES}


def with_slopes_replaced(survey: Survey, part: dict[str, pd.DataFrame]) -> Survey:
    """The slopes of `part` take the places of those with their ids. Their scars and impacts come after the others'."""
    row = pd.Index(survey.slopes.slope_id).get_indexer(part["slopes"].slope_id)
    if (row < 0).any():
        raise ValueError("the survey lacks a slope that is to be replaced")
    is_kept = ~survey.slopes.index.isin(row)
    keep_scar = is_kept[survey.scars.slope]
    new_scar = np.cumsum(keep_scar) - 1
    buried = survey.buried[keep_scar[survey.buried.scar]]
    crossings, drawings = only_crossings(survey.crossings, survey.drawings, keep_scar[survey.crossings.scar])
    n_scars, n_impacts = int(keep_scar.sum()), crossings.impact.to_numpy().max(initial=-1) + 1

    def joined(ours: pd.DataFrame, name: str) -> pd.DataFrame:
        theirs = part[name].copy()
        if "slope" in theirs:
            theirs["slope"] = row[theirs.slope.to_numpy(int)]
        for key, first in (("scar", n_scars), ("impact", n_impacts)):
            if key in theirs:
                theirs[key] += first
        return pd.concat([ours, theirs] if len(theirs) else [ours], ignore_index=True)

    return replace(
        survey,
        slopes=pd.concat([survey.slopes[is_kept], part["slopes"].set_axis(row)]).sort_index(ignore_index=True),
        notes=joined(survey.notes[is_kept[survey.notes.slope]], "notes"),
        scars=joined(survey.scars[keep_scar], "scars"),
        crossings=joined(crossings.assign(scar=new_scar[crossings.scar]), "crossings"),
        buried=joined(buried.assign(scar=new_scar[buried.scar]), "buried"),
        drawings=joined(drawings, "drawings"),
    )
