"""A result of format 1 keeps no copy of its layers, so its edits can't be undone. Refuse those that can be seen."""

import json
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from gis_risk.core.criteria import CLASSES
from gis_risk.errors import InputError
from gis_risk.io.catalogue import LAYERS
from gis_risk.io.columns import COLUMNS

Layers = Mapping[str, pd.DataFrame]

_CLASS_COLUMNS = ("risk_class", "class_before", "class_after")
# Besides its key, what every row of a layer has as it is written.
_FILLED = {
    "segments": "n_slopes n_unassessed",
    "slopes": "status",
    "impacts": "slope_id pll geometry",
    "shares": "slope_id pll",
    "fn": "f_unacceptable",
    "vehicles": "pll",
    "run": "value",
    "delays": "f_state delay_min closure_days vehicles_per_day occupants",
    "plan": "decision",
    "plan_curve": "pll_after loss_after",
}
_OWNER_OF_ID = {"slope_id": "slopes", "segment_id": "segments", "impact_id": "impacts"}
_ALWAYS_RECORDED = ("program_version", "made_at", "total.toe_m", "total.fn_ratio", "total.risk_class")


def check_sound(layers: Layers, columns: Mapping[str, Sequence[str]], slope_ids: list[str]) -> None:
    """`columns` are those that each layer was written with, and `slope_ids` are the survey's."""
    for name, fault in _faults(layers, columns, slope_ids):
        raise InputError(
            f"risk_{name} was edited after it was written: {fault}. Undo that, or run again. To keep changes to the "
            "slopes, give risk_slopes as the slopes."
        )


def _faults(layers: Layers, columns: Mapping[str, Sequence[str]], slope_ids: list[str]) -> Iterator[tuple[str, str]]:
    """Each check counts on those before it, so only the first fault can be asked for."""
    for name, layer in layers.items():
        yield from ((name, fault) for fault in _faults_of_cells(name, layer, columns[name]))
    for name in ("slopes", "plan"):
        if name in layers and layers[name].slope_id.tolist() != slope_ids:
            yield name, "slopes were added, removed or renamed"
    for column, owner in _OWNER_OF_ID.items():
        ids = layers[owner][column]
        if not ids.is_unique:
            yield owner, f"the {column} {ids[ids.duplicated()].iloc[0]} is repeated"
        for name, layer in layers.items():
            if column in columns[name] and len(strays := layer[column][~layer[column].isin(ids)]):
                yield owner, f"it has no {column} {strays.iloc[0]}, which risk_{name} names"
    for name in ("slopes", "segments", "shares", "vehicles"):
        if not np.isclose(layers[name].pll.sum(), layers["impacts"].pll.sum(), rtol=1e-6, atol=0):
            yield name, "its pll no longer adds up to that of risk_impacts"
    for name in ("slopes", "segments"):
        over_the_line = layers[name][layers[name].fn_ratio > 1]
        if not over_the_line.risk_class.isin(["unacceptable"]).all():
            yield name, "a row whose fn_ratio is over 1 is no longer classed as unacceptable"
    yield from (("run", fault) for fault in _faults_of_record(layers["run"]))


def _faults_of_cells(name: str, layer: pd.DataFrame, columns: Sequence[str]) -> Iterator[str]:
    for column in columns:
        if column not in layer and column in LAYERS[name].since_format_2.split():
            continue
        if column not in layer:
            yield f"it has no column {column}"
        cells = layer[column]
        if column != "geometry" and COLUMNS[column].kind != "text" and not pd.api.types.is_numeric_dtype(cells):
            yield f"its column {column} holds text"
        if column in _CLASS_COLUMNS and len(words := cells[cells.notna() & ~cells.isin(CLASSES)]):
            yield f"{words.iloc[0]!r} in its column {column} is no class"
    for column in (*LAYERS[name].key_columns, *_FILLED.get(name, "").split()):
        if layer[column].isna().any():
            yield f"row {layer[column].isna().argmax() + 1} has no {column}"


def _faults_of_record(run: pd.DataFrame) -> Iterator[str]:
    yield from (f"it has no row {name}" for name in _ALWAYS_RECORDED if not run.name.eq(name).any())
    rows = run[run.name.str.startswith(("setting.", "plan.", "total.toe_m", "total.fn_ratio"))]
    for name, value in zip(rows.name, rows.value, strict=True):
        try:
            json.loads(value)
        except ValueError:
            yield f"the value of {name} can't be read"
