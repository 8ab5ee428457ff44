"""What the owner of a result has changed in our own columns and rows of a layer, told by the copy that the file keeps.

The fields that they added are in `users_fields.py`.
"""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gis_risk.errors import InputError, count, listing
from gis_risk.io.catalogue import EDITED, LAYERS
from gis_risk.io.cells.values import as_text
from gis_risk.io.gpkg.users_fields import allowing_gaps, row_keys

_ADVICE = {
    "slopes": " To make your changes count, run again with that layer as the slopes.",
    "plan": " To settle a slope's measure, plan again with --commit, or with a field plan_measure in risk_slopes.",
    "overrides": " To change an override, give a newer one with --overrides.",
    "inspections": " To correct an inspection, give it again with --inspections.",
    "run": " To change a setting, run again with --set.",
}


class Edits(NamedTuple):
    """Rows are named by `row_keys`. A shape counts as the column `geometry`."""

    lost: list[str]  # Columns that were renamed or removed.
    typed: dict[str, pd.Series]  # For each column, only the cells that differ.
    added: pd.DataFrame
    deleted: pd.Index


def edits_in(name: str, layer: pd.DataFrame, computed: pd.DataFrame) -> Edits | None:
    """None if our columns and rows are as they were written."""
    if _is_untouched(layer, computed):  # Matching by key is slow, and most layers don't need it.
        return None
    if missing := [column for column in LAYERS[name].key_columns if column not in layer]:
        raise InputError(
            f"risk_{name} has no column {missing[0]}, which tells its rows apart. Give it its name back, or run again."
        )
    layer, computed = layer.set_axis(row_keys(name, layer)), computed.set_axis(row_keys(name, computed))
    place = computed.index.get_indexer(layer.index)
    now, before = layer[place >= 0], computed.iloc[place[place >= 0]]
    typed = {column: now[column][_differs(now[column], before[column])] for column in computed if column in layer}
    return Edits(
        lost=[column for column in computed if column not in layer],
        typed={column: cells for column, cells in typed.items() if len(cells)},
        added=layer[place < 0],
        deleted=computed.index.delete(place[place >= 0]),
    )


def _is_untouched(layer: pd.DataFrame, computed: pd.DataFrame) -> bool:
    if len(layer) != len(computed) or not set(computed) <= set(layer):
        return False
    return not any(_differs(layer[column], before).any() for column, before in computed.items())


def _differs(now: pd.Series, before: pd.Series) -> np.ndarray:
    if now.name == "geometry":
        return _shapes_differ(now.to_numpy(), before.to_numpy())
    if now.array.equals(before.array):
        return np.zeros(len(now), bool)
    # As text, since a column may have been given another type.
    return as_text(now).fillna("").to_numpy() != as_text(before).fillna("").to_numpy()


def _shapes_differ(now: np.ndarray, before: np.ndarray) -> np.ndarray:
    differs = ~shapely.equals_identical(now, before)
    # If one shape of a layer has several parts, a file makes a collection of each.
    rows = np.flatnonzero(differs & (shapely.get_num_geometries(now) == 1))
    differs[rows] = ~shapely.equals_identical(shapely.get_geometry(now[rows], 0), before[rows])
    return differs & (shapely.get_num_coordinates(now) + shapely.get_num_coordinates(before) > 0)


def edit_warning(name: str, edits: Edits) -> str:
    changes = [f"{listing(edits.lost)} renamed or removed"] if edits.lost else []
    if edits.typed:
        rows = pd.concat([pd.Series(0, cells.index) for cells in edits.typed.values()]).index.unique()
        changes.append(f"{listing(edits.typed)} changed in {_some(rows)}")
    if len(edits.added):
        changes.append(f"{_some(edits.added.index)} added")
    if len(edits.deleted):
        changes.append(f"{_some(edits.deleted)} deleted")
    if not changes:
        changes.append("its rows were put in another order")
    return (
        f"risk_{name} was edited after it was written: {'; '.join(changes)}. Sheets, reports, exports, plans and fits "
        f"use the rows and values that were computed.{_ADVICE.get(name, '')}"
    )


def _some(rows: pd.Index) -> str:
    return f"{count(len(rows), 'row')} ({listing(key or 'no id' for key in rows.get_level_values(0).unique())})"


def with_typed_fields(fields: pd.DataFrame, edits: Edits) -> pd.DataFrame:
    """The user's fields, and one such as `pll_edited` for each column of ours that was typed in."""
    fields = fields.copy()
    for column, cells in edits.typed.items():
        if column != "geometry":
            typed = allowing_gaps(cells.to_frame())[column].reindex(fields.index)
            fields[column + EDITED] = typed.combine_first(fields.get(column + EDITED, typed))
    return fields


def with_edits(name: str, layer: pd.DataFrame, edits: Edits) -> pd.DataFrame:
    """A layer that was worked out again, with the same edits. Only a lost column comes back."""
    if isinstance(edits.added, gpd.GeoDataFrame) and edits.added.crs:
        layer = layer.to_crs(edits.added.crs)  # That of the edited shapes.
    layer = allowing_gaps(layer.set_axis(row_keys(name, layer)))
    for column, cells in edits.typed.items():
        cells = cells[cells.index.isin(layer.index)]
        if cells.dtype != layer[column].dtype:
            layer[column] = layer[column].astype(object)
        layer.loc[cells.index, column] = cells.array
    parts = [layer[~layer.index.isin(edits.deleted)], allowing_gaps(edits.added)]
    return pd.concat(parts if len(edits.added) else parts[:1], ignore_index=True)
