"""Overrides and inspections in words, for the sheet, the report and the summary."""

from typing import Any

import pandas as pd

from gis_risk.errors import count
from gis_risk.io.inputs.overrides import FIELDS, WITHDRAWN
from gis_risk.io.inputs.slopes import QUANTITIES
from gis_risk.judgement.ledger import REPLACED
from gis_risk.result import Result

Row = tuple[str, ...]

OVERRIDE_HEADER = ("What", "Computed", "Override", "Reason", "By", "Date", "Effect")
INSPECTION_HEADER = ("Date", "By", "Condition", "Height", "Failed on", "Works", "Remarks", "Photo")
_MOST_PHOTOS = 2


def override_rows(result: Result, slope_id: str) -> list[Row]:
    """Those of one slope under their header, or nothing."""
    rows = _of_slope(result.overrides, slope_id)
    return [OVERRIDE_HEADER, *map(override_cells, rows)] if rows else []


def inspection_rows(result: Result, slope_id: str) -> list[Row]:
    """Likewise."""
    rows = _of_slope(result.inspections, slope_id)
    return [INSPECTION_HEADER, *map(inspection_cells, rows)] if rows else []


def latest_photos(result: Result, slope_id: str) -> dict[str, bytes]:
    """By caption."""
    if result.photos is None:
        return {}
    images = dict(zip(result.photos.photo_id, result.photos.image, strict=True))
    rows = [row for row in _of_slope(result.inspections, slope_id) if images.get(_text(row.photo_id))]
    return {f"{row.photo} {_text(row.inspected_on)}".strip(): images[row.photo_id] for row in rows[-_MOST_PHOTOS:]}


def _of_slope(layer: pd.DataFrame | None, slope_id: str) -> list[Any]:
    return [] if layer is None else list(layer[layer.slope_id.isin([slope_id])].itertuples())


def override_cells(row: Any) -> Row:
    """For a row of the layer `overrides`, under `OVERRIDE_HEADER`."""
    values = (_with_unit(row.computed, row.field, ".4g"), _with_unit(row.value, row.field, "g"))
    return (FIELDS[row.field].label, *values, _text(row.reason), _text(row.author), _text(row.date), row.effect)


def inspection_cells(row: Any) -> Row:
    """For a row of the layer `inspections`, under `INSPECTION_HEADER`."""
    height = "" if pd.isna(row.measured_height_m) else f"{row.measured_height_m:.4g} m"
    works = ", ".join(filter(None, (_text(row.works_seen), _text(row.works_date))))
    photo = _text(row.photo) + (" (not found)" if pd.notna(row.photo) and pd.isna(row.photo_id) else "")
    condition = _text(row.condition) + (" (corrected since)" if row.effect == REPLACED else "")
    seen = (row.inspected_on, row.inspector, condition, height, row.failure_date, works, row.remarks, photo)
    return tuple(map(_text, seen))


def _with_unit(value: Any, field: str, style: str) -> str:
    if pd.isna(value):
        return "none"
    if field not in QUANTITIES or value == WITHDRAWN:
        return value
    unit = FIELDS[field].unit
    return f"{float(value):{style}}" + ("" if unit == "factor" else f" {unit}")


def _text(value: Any) -> str:
    return "" if pd.isna(value) else " ".join(str(value).split())


def judgement_facts(result: Result) -> dict[str, Any]:
    """`overrides` counts them by their effect. Each is None if the run has none."""
    facts: dict[str, Any] = {"overrides": None, "inspections": None}
    if result.overrides is not None:
        facts["overrides"] = {effect: int(n) for effect, n in result.overrides.effect.value_counts().items()}
    if result.inspections is not None:
        facts["inspections"] = {
            "inspections": len(result.inspections),
            "slopes": int(result.inspections.slope_id.nunique()),
            "photos": 0 if result.photos is None else len(result.photos),
        }
    return facts


def judgement_lines(facts: dict[str, Any]) -> list[str]:
    lines = []
    if seen := facts["inspections"]:
        slopes, photos = count(seen["slopes"], "slope"), count(seen["photos"], "photo")
        lines.append(f"Inspections: {seen['inspections']:,}, of {slopes}, with {photos}.")
    if facts["overrides"]:
        lines.append(f"Overrides: {', '.join(f'{n:,} {effect}' for effect, n in facts['overrides'].items())}.")
    return [*lines, ""] if lines else []
