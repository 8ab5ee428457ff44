"""What can be overridden on one slope, for a program that asks its user for new values."""

from typing import Any

import pandas as pd

from gis_risk.errors import InputError, suggestion
from gis_risk.io.catalogue import as_dicts
from gis_risk.io.inputs.overrides import FIELDS
from gis_risk.io.inputs.slopes import QUANTITIES
from gis_risk.judgement.computed import values_of
from gis_risk.judgement.kinds import known_kinds
from gis_risk.judgement.overriding import unusable_fields
from gis_risk.result import Result
from gis_risk.survey.overridden import applied_overrides, without_overrides


def slope_fields(result: Result, slope_id: str) -> dict[str, Any]:
    """Each field has its `computed` value, and the `override` in force or None."""
    if not result.slopes.slope_id.isin([slope_id]).any():
        raise InputError(f"no slope has the id {slope_id}. {suggestion(slope_id, result.slopes.slope_id)}")
    survey, settings = without_overrides(result.survey), result.settings
    computed = values_of(survey, settings, pd.Series([slope_id]))
    in_force = {row["field"]: row for row in _records(applied_overrides(result.survey), slope_id)}
    choices = {"exists": ["yes", "no"], "kind": known_kinds(survey, settings)}
    # A new kind may have given it another process, and that decides which fields can be used.
    is_gone = "exists" in in_force and in_force["exists"]["value"] == "no"
    as_measured = result.survey if "kind" in in_force and not is_gone else survey
    unusable = unusable_fields(as_measured, settings, slope_id)

    fields = []
    for name, field in FIELDS.items():
        value, quantity = computed[name].iloc[0], QUANTITIES.get(name)
        if pd.isna(value):
            value = None
        elif quantity:
            value = float(value)
        if name not in unusable or name in in_force:
            fields.append(
                {
                    "field": name,
                    "label": field.label,
                    "unit": field.unit,
                    "computed": value,
                    "range": [quantity.low, quantity.high] if quantity else None,
                    "choices": choices.get(name),
                    "override": in_force.get(name),
                }
            )
    return {
        "slope_id": slope_id,
        "fields": fields,
        "overrides": _records(result.survey.overrides, slope_id),
        "inspections": _records(result.survey.inspections, slope_id),
    }


def _records(layer: pd.DataFrame | None, slope_id: str) -> list[dict[str, Any]]:
    if layer is None:
        return []
    return as_dicts(layer[layer.slope_id.isin([slope_id])])
