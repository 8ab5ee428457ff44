"""A result's slopes as the input of another run: tell what the user gave or typed from what was worked out.

A layer may come as a copy, far from its result's file, so each slope carries what was worked out in its `as_run`.
"""

import numpy as np
import pandas as pd

from gis_risk.errors import InputError, count, listing
from gis_risk.io.catalogue import EDITED, LAYERS
from gis_risk.io.cells.names import name_key
from gis_risk.io.cells.values import as_text, by_whole_or_cut_name
from gis_risk.io.vector.layers import Layer
from gis_risk.settings import Settings

_SURVEYABLE = ("height_m", "l_ch_m", "scar_m2", "volume_m3", "slide_width_m")
# Files have these in this order, so a new one goes at the end.
_NUMBERS_AS_RUN = (*_SURVEYABLE, "road_width_m", "area_m2", "face_m2", "p_reach", "f_failure")
_AS_RUN = ("risk_class", *_NUMBERS_AS_RUN)
_DIGITS = 5
_READ_BACK = {
    "slope_id",
    "kind",
    "outline",
    "inferred_height_m",
    "f_failure",
    "failure_factor",
    "reach_factor",
    "barrier_kj",
}
TYPEABLE = {*_READ_BACK, *_SURVEYABLE, "failure_source"}  # Our columns in which a new run can use what was typed.
_OUR_NAMES = by_whole_or_cut_name(LAYERS["slopes"].columns)


def as_run(slopes: pd.DataFrame) -> list[str]:
    """For each slope of a result, the values that its owner might type over, as one text."""
    template = " ".join(["%s", *[f"%.{_DIGITS}g"] * len(_NUMBERS_AS_RUN)])
    numbers = slopes[list(_NUMBERS_AS_RUN)].to_numpy(float, na_value=np.nan).tolist()
    classes = slopes.risk_class.astype("string").fillna("nan").tolist()
    return [template % (word, *row) for word, row in zip(classes, numbers, strict=True)]


def is_a_result(columns: pd.DataFrame) -> bool:
    """By names that only we use. Its owner may have removed some."""
    names = {_OUR_NAMES.get(name.lower()) for name in columns}
    return "failure_source" in names or "as_run" in names or {"width_source", "fn_ratio"} <= names


def has_as_run(columns: pd.DataFrame) -> bool:
    return any(name.lower() == "as_run" and columns[name].notna().any() for name in columns)


def users_columns(layer: Layer, settings: Settings, warnings: list[str]) -> pd.DataFrame:
    """What an earlier run worked out is worked out again, and is not kept as if it were the user's."""
    columns = pd.DataFrame(layer.features.drop(columns="geometry"))
    if not is_a_result(columns):
        return columns
    columns = _under_our_names(columns)
    typed = _typed(columns)
    mapping = {role: _OUR_NAMES.get(name_key(name)) for role, name in settings.columns.model_dump().items() if name}
    surveyed = {mapping.pop(role) for role in _SURVEYABLE if role in mapping} & set(_NUMBERS_AS_RUN)

    if "f_failure" in columns:
        is_own = _has_own_frequency(columns, layer.name, warnings)
        columns["f_failure"] = columns.f_failure.where(is_own)
        typed = typed.assign(f_failure=typed.f_failure.mask(is_own)) if "f_failure" in typed else typed
    columns = _without_overrides(columns, layer.name, warnings)
    kept = _READ_BACK | set(mapping.values())
    # In a result of format 1, a column such as `branch` can only be the user's.
    ours = LAYERS["slopes"].columns if "chainage_source" in columns else [*LAYERS["slopes"].names.split(), "as_run"]
    theirs = columns[[name for name in columns if name in kept or name not in ours]].copy()

    for name in sorted(name for name in surveyed if name):
        # An earlier survey was renamed to make room for the measure, and the settings still mean the survey.
        earlier = [theirs.pop(one) for one in (name + EDITED, f"{name}_input") if one in theirs]
        given = [typed.pop(name), *earlier] if name in typed else earlier
        if given:
            theirs[name] = _first_filled(given)
        elif name in columns:
            raise InputError(
                f"{layer.name}: its column {name} is one that gis-risk filled, and with no as_run column the values "
                "that you typed can't be told from those. Put yours in a new field, and map that under [columns]."
            )
    for name, cells in typed.dropna(axis="columns", how="all").items():
        theirs[name + EDITED] = _first_filled([cells, theirs.get(name + EDITED, cells)])
        warnings.append(_ignored(layer.name, name, columns[cells.notna()]))
    return theirs


def _under_our_names(columns: pd.DataFrame) -> pd.DataFrame:
    """A shapefile cuts names short, and some programs change their case."""
    ours = {name: _OUR_NAMES.get(name.lower(), name) for name in columns}
    return columns.rename(columns={name: our_name for name, our_name in ours.items() if our_name not in columns})


def _typed(columns: pd.DataFrame) -> pd.DataFrame:
    """Only the cells that differ from `as_run`, as all do in a new row. Without that, no column can be judged."""
    if not has_as_run(columns):
        return pd.DataFrame(index=columns.index)
    words = columns.as_run.astype("string").str.split(expand=True).reindex(columns=range(len(_AS_RUN)))
    typed = {}
    for name, before in words.set_axis(_AS_RUN, axis="columns").items():
        if name in columns:
            typed[name] = columns[name].mask(_is_same(columns[name], before))
    return pd.DataFrame(typed, index=columns.index)


def _is_same(cells: pd.Series, before: pd.Series) -> np.ndarray:
    if cells.name not in _NUMBERS_AS_RUN:
        return as_text(cells).to_numpy() == as_text(before).to_numpy()
    now, then = (pd.to_numeric(one, errors="coerce").to_numpy(float, na_value=np.nan) for one in (cells, before))
    return np.isclose(now, then, rtol=10 ** (1 - _DIGITS), atol=1e-15)  # A shapefile keeps 15 decimals.


def _has_own_frequency(columns: pd.DataFrame, file: str, warnings: list[str]) -> pd.Series:
    if "failure_source" not in columns:
        warnings.append(
            f"{file}: it is a result with no failure_source column, so every f_failure counts as your own, and the "
            "frequency in the settings is not used. Clear those that you did not type."
        )
        return pd.Series(True, columns.index)
    from_settings = columns.failure_source.isin(["settings"])
    if from_settings.any():
        warnings.append(
            f"{file}: f_failure is worked out again for {count(from_settings.sum(), 'slope')} whose "
            "failure_source is settings. To keep one that you typed, change that to column."
        )
    return ~from_settings & ~columns.failure_source.isin(["override"])


def _without_overrides(columns: pd.DataFrame, file: str, warnings: list[str]) -> pd.DataFrame:
    """Else an override would pass for the slope's own value. It would be fitted to, and could never be withdrawn."""
    none = pd.Series("", columns.index)
    fields = columns.get("overridden", none).astype("string").fillna("")
    rows_of = {name: fields.str.contains(name) for name in ("kind", "failure_factor", "reach_factor", "barrier_kj")}
    rows_of["f_failure"] = columns.get("failure_source", none).isin(["override"])
    columns = columns.copy()
    for name, rows in rows_of.items():
        # The layer doesn't say which kind was computed, and the overridden one is a better guess than none.
        own = columns.get(f"{name}_input", columns.get(name) if name == "kind" else np.nan)
        if name in columns and rows.any():
            columns[name] = columns[name].mask(rows, own)
    if n_overridden := int((fields != "").sum()):
        warnings.append(
            f"{file}: it shows overrides on {count(n_overridden, 'slope')}, and those values are not read as the "
            "slopes' own. Overrides count only if they come with --previous or --overrides."
        )
    return columns


def _first_filled(choices: list[pd.Series]) -> pd.Series:
    cells = choices[0].astype(object)
    for others in choices[1:]:
        cells = cells.where(cells.notna(), others.astype(object))
    return cells.where(cells.notna(), np.nan).infer_objects()


def _ignored(file: str, name: str, rows: pd.DataFrame) -> str:
    ids = as_text(rows.slope_id).fillna("no id") if "slope_id" in rows else rows.index + 1
    advice = {
        **dict.fromkeys(_SURVEYABLE, f" To use them as surveyed, add --set columns.{name}={name}."),
        "road_width_m": " Give the roads a width_m instead.",
    }
    return (
        f"{file}: {name} was edited for {count(len(rows), 'slope')} ({listing(ids)}), and is ignored, since it is "
        f"worked out again. Your values are kept as {name}{EDITED}.{advice.get(name, '')}"
    )
