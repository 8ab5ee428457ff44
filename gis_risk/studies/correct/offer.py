"""Each field of a slope that can be overridden, with its computed value."""

from typing import Any

import pandas as pd

from gis_risk.errors import InputError
from gis_risk.io.inputs.overrides import FIELDS, WITHDRAWN
from gis_risk.io.inputs.slopes import QUANTITIES
from gis_risk.judgement.computed import values_of
from gis_risk.judgement.overriding import unusable_fields
from gis_risk.result import Result
from gis_risk.settings.model import built_in_kinds, name_of
from gis_risk.survey.overridden import applied_overrides, without_overrides


def offer(result: Result, slope_id: str) -> dict[str, Any]:
    """A field that could change nothing on this slope is left out, unless it has an override to withdraw."""
    survey, settings = result.survey, result.settings
    if slope_id not in set(survey.slopes.slope_id):
        raise InputError(f"it has no slope {slope_id}.")
    computed = values_of(without_overrides(survey), settings, pd.Series([slope_id])).iloc[0]
    applied = applied_overrides(survey)
    in_force = {row.field: row for row in applied[applied.slope_id == slope_id].itertuples()}
    unusable = set(unusable_fields(survey, settings, slope_id)) - in_force.keys()
    kinds = {*built_in_kinds(settings), *map(name_of, [*settings.kinds, *survey.slopes["kind"].unique()])}
    choices = {"exists": ["yes", "no"], "kind": sorted(kinds - {""})}

    fields = []
    for key, field in FIELDS.items():
        if key not in unusable:
            limits = [QUANTITIES[key].low, QUANTITIES[key].high] if key in QUANTITIES else None
            override = {"value": in_force[key].value, "reason": in_force[key].reason} if key in in_force else None
            about = {"key": key, "label": field.label, "unit": field.unit, "choices": choices.get(key, [])}
            fields.append(about | {"limits": limits, "computed": _shown(computed[key]), "override": override})
    return {"fields": fields, "withdrawn": WITHDRAWN, "decimal_mark": settings.input.decimal_mark or "."}


def _shown(value: Any) -> str:
    if pd.isna(value):
        return "none"
    return value if isinstance(value, str) else f"{float(f'{value:.3g}'):g}"
