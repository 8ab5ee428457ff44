"""Carry the fields that the user added to an earlier result over to the same rows of a new one."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd

from gis_risk.io.catalogue import EDITED, LAYERS
from gis_risk.io.cells.values import as_text
from gis_risk.io.gpkg.users_fields import allowing_gaps, row_keys, with_users_fields
from gis_risk.previous.lineage import in_plane, plane_of, roads_of, with_events
from gis_risk.previous.same_ground import MOSTLY, links_between, reach_of
from gis_risk.result import Result
from gis_risk.survey.tables import Survey

# An impact's number means nothing in another run.
_KEYS = {"impacts": ["slope_id", "route", "side"], "shares": ["segment_id", "slope_id"]}


def added_fields(result: Result) -> dict[str, pd.DataFrame]:
    """By layer, on its rows. A column of the inputs counts only where it was typed over, as `NAME_edited`."""
    added = {}
    for name, layer in result.layers.items():
        fields = result.users_fields(name).set_axis(layer.index)
        for column, as_given in _of_inputs(name, result).items():
            if (shown := _name_in(fields, str(column))) is not None:
                fields = _with_typed(fields.drop(columns=shown), shown, fields[shown], as_given)
        if len(fields.columns):
            added[name] = fields
    return added


def with_fields(result: Result, earlier: Result, added: dict[str, pd.DataFrame]) -> tuple[Result, int]:
    """And how many rows with values have gone. Those values are kept in the lineage."""
    layers, survey, n_gone = {}, result.survey, 0
    for name, fields in added.items():
        before = earlier.layers[name]
        source = np.zeros(0, int)
        if name in result.layers:
            source = _rows_before(name, result, earlier, fields)
            layers[name] = _joined(name, result.layers[name], allowing_gaps(fields).reindex(source))
        gone = fields[~fields.index.isin(source)].dropna(how="all")
        n_gone += len(gone)
        survey = _with_kept(survey, name, before.loc[gone.index], gone)
    return result.with_survey(survey).with_layers(**layers), n_gone


def _of_inputs(name: str, result: Result) -> pd.DataFrame:
    """The columns that the layer was given by the inputs, on its rows."""
    survey = result.survey
    if name == "slopes":
        return pd.DataFrame(survey.slope_layer.drop(columns="geometry"))
    if name == "segments" and result.settings.segments.by == "feature":
        road = pd.Index(survey.roads.road_id).get_indexer(result.segments.road_id)
        return pd.DataFrame(survey.road_layer.drop(columns="geometry")).iloc[road].set_axis(result.segments.index)
    return pd.DataFrame()


def _name_in(fields: pd.DataFrame, column: str) -> str | None:
    """That of an input's column in a layer, where it has `_input` after it if its own was taken."""
    return next((name for name in (column + "_input" * n for n in range(3)) if name in fields), None)


def _with_typed(fields: pd.DataFrame, name: str, cells: pd.Series, as_given: pd.Series) -> pd.DataFrame:
    typed = allowing_gaps(cells.to_frame())[name].where(~_are_same(cells, as_given))
    if typed.isna().all():
        return fields
    return fields.assign(**{name + EDITED: typed.combine_first(fields.get(name + EDITED, typed))})


def _are_same(cells: pd.Series, others: pd.Series) -> np.ndarray:
    """A file gives some values back in another type: a switch as a number, a date as a time, a list as text."""
    is_same = as_text(cells).fillna("").to_numpy() == as_text(others).fillna("").to_numpy()
    for row in np.flatnonzero(~is_same & cells.notna().to_numpy() & others.notna().to_numpy()):
        now, then = cells.iloc[row], others.iloc[row]
        is_plain = isinstance(then, str | int | float | np.number | np.bool_)
        is_same[row] = now == then if is_plain else _is_same_time(now, then)
    return is_same


def _is_same_time(now: object, then: object) -> bool:
    """True too for what is no time, such as a list, since nobody types those."""
    first, second = (pd.to_datetime(str(value), errors="coerce", utc=True, format="ISO8601") for value in (now, then))
    return pd.isna(second) or abs(first - second) < pd.Timedelta(seconds=1)


def _rows_before(name: str, result: Result, earlier: Result, fields: pd.DataFrame) -> np.ndarray:
    """For each new row, the earlier row that it is, or -1."""
    layer, before = result.layers[name], earlier.layers[name]
    if name != "segments":
        return _keys(name, before).get_indexer(_keys(name, layer))
    # A segment's id is only its chainage, which posts or a new length of segment can move.
    plane, filled = plane_of(result.survey), fields.dropna(how="all").index
    old, new = in_plane(before.geometry[filled], plane), in_plane(layer.geometry, plane)
    links = links_between(old, new, reach_of(new, roads_of(earlier.survey, plane)))
    links = links[links.of_smaller >= MOSTLY]
    links = links[links.is_unchanged | ~links.old.isin(links.old[links.is_unchanged])]
    best = links.sort_values(["is_unchanged", "of_both"], kind="stable").drop_duplicates("new", keep="last")
    source = np.full(len(layer), -1)
    source[best.new] = filled[best.old]
    return source


def _keys(name: str, layer: pd.DataFrame) -> pd.MultiIndex:
    return row_keys(name, layer, _KEYS.get(name))


def _joined(name: str, layer: pd.DataFrame, fields: pd.DataFrame) -> pd.DataFrame:
    """If the new inputs have a column of the same name, theirs stands, and what differs is kept beside it."""
    fields = fields.set_axis(layer.index)
    of_inputs = {column.lower(): column for column in layer if column not in LAYERS[name].columns}
    for column in [column for column in fields if column.lower() in of_inputs]:
        fields = _with_typed(fields.drop(columns=column), column, fields[column], layer[of_inputs[column.lower()]])
    return with_users_fields(name, layer, fields.set_axis(row_keys(name, layer)))


def _with_kept(survey: Survey, name: str, rows: pd.DataFrame, fields: pd.DataFrame) -> Survey:
    """The values go on the event that ended their row, or else on one of their own."""
    if rows.empty:
        return survey
    words = [row.dropna().to_dict() for _, row in fields.apply(as_text).iterrows()]
    texts = [json.dumps(row, ensure_ascii=False) for row in words]
    ids = [" ".join(key[:-1]) for key in _keys(name, rows)]
    if name in ("slopes", "hotspots") and (events := survey.lineage) is not None:
        kept = events.old_id.map(dict(zip(ids, texts, strict=True))).astype("string")
        is_its = (events.made_at == "") & (events.layer == name)
        return replace(survey, lineage=events.assign(your_fields=events.your_fields.mask(is_its, kept)))
    plane = plane_of(survey)
    shapes = in_plane(rows.geometry, plane) if "geometry" in rows else None
    return with_events(
        survey, name, pd.DataFrame({"event": "lost", "old_id": ids, "your_fields": texts, "shape": shapes}), plane
    )
