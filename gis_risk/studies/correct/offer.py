"""Each field of a slope that can be overridden, with its computed value."""

from typing import Any

import pandas as pd

from gis_risk.io.inputs.overrides import WITHDRAWN
from gis_risk.present.text import to_digits
from gis_risk.result import Result
from gis_risk.studies.explain.fields import slope_fields


def offer(result: Result, slope_id: str) -> dict[str, Any]:
    """The fields of `explain --json`, as the form shows them."""
    fields = [
        {
            "key": field["field"],
            "label": field["label"],
            "unit": field["unit"],
            "choices": field["choices"] or [],
            "limits": field["range"],
            "computed": _shown(field["computed"]),
            "override": field["override"],
        }
        for field in slope_fields(result, slope_id)["fields"]
    ]
    return {"fields": fields, "withdrawn": WITHDRAWN, "decimal_mark": result.settings.input.decimal_mark or "."}


def _shown(value: Any) -> str:
    if pd.isna(value):
        return "none"
    return value if isinstance(value, str) else f"{to_digits(value, 3):g}"
