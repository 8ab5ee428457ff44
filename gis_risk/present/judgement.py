"""Overrides in words, for the sheet, the report and the summary."""

from typing import Any

import pandas as pd

from gis_risk.io.inputs.overrides import FIELDS, WITHDRAWN
from gis_risk.io.inputs.slopes import QUANTITIES

OVERRIDE_HEADER = ("What", "Computed", "Override", "Reason", "By", "Date", "Effect")


def override_rows(layer: pd.DataFrame | None, slope_id: str) -> list[tuple[str, ...]]:
    """Those of one slope under their header, or nothing."""
    rows = [] if layer is None else list(layer[layer.slope_id == slope_id].itertuples())
    return [OVERRIDE_HEADER, *map(override_cells, rows)] if rows else []


def override_cells(row: Any) -> tuple[str, ...]:
    """For a row of the layer `overrides`, under `OVERRIDE_HEADER`."""
    values = (_with_unit(row.computed, row.field, ".4g"), _with_unit(row.value, row.field, "g"))
    return (FIELDS[row.field].label, *values, _text(row.reason), _text(row.author), _text(row.date), row.effect)


def _with_unit(value: Any, field: str, style: str) -> str:
    if pd.isna(value):
        return "none"
    if field not in QUANTITIES or value == WITHDRAWN:
        return value
    unit = FIELDS[field].unit
    return f"{float(value):{style}}" + ("" if unit == "factor" else f" {unit}")


def _text(value: Any) -> str:
    return "" if pd.isna(value) else " ".join(str(value).split())
