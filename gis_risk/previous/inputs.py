"""Find the input files that an earlier result was made from."""

import os
import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from gis_risk.errors import InputError
from gis_risk.io import local
from gis_risk.io.cells.tables import TABLES
from gis_risk.io.dem.files import is_there
from gis_risk.io.paths import in_full
from gis_risk.survey import schema
from gis_risk.survey.sources import ROLES, Files
from gis_risk.survey.tables import Survey

OPTIONAL = ("counts", "trips", "posts", "incidents", "ratings")
_RASTERS = ("dem", "susceptibility")
_NAME_WITH_LAYER = re.compile(r"(.*) \(layers? (.*)\)", re.DOTALL)


class Found(NamedTuple):
    path: Path
    missing_at: Path | None  # Where it was expected, if it was found somewhere else.


def recorded_sources(survey: Survey, folder: str) -> pd.DataFrame:
    """By role. Format 1 kept only each input's name as it was typed, so here alone a path is told from words."""
    if survey.sources is not None:
        return survey.sources.set_index("role")
    rows = []
    for role in (*ROLES, "susceptibility"):
        name = survey.records.get(f"{role}.name")
        if name is None or (role == "slopes" and name == f"found in {survey.records['dem.name']}"):
            continue
        match = _NAME_WITH_LAYER.fullmatch(name)
        path, layer = match.groups() if match else (name, "")
        is_table = re.fullmatch(r"the \w+ (Geo)?DataFrame", name)
        rows.append((role, folder, "" if is_table else path, "", "" if " (layers " in name else layer))
    return pd.DataFrame(rows, columns=schema.columns_of("sources")).set_index("role")


def completed(files: Files, sources: pd.DataFrame, without: Collection[str]) -> tuple[Files, dict[str, Found]]:
    """The files with those of the earlier result wherever none is given, and which those are."""
    wanted = [role for role in ROLES if role in sources.index and role not in without and getattr(files, role) is None]
    if files.find_slopes and "slopes" in wanted:
        wanted.remove("slopes")
    taken, faults = {}, []
    for role in wanted:
        try:
            taken[role] = located(role, sources.loc[role])
        except InputError as fault:
            faults.append(str(fault))
    if faults:
        raise InputError(" Also, ".join(faults))

    changes: dict[str, Any] = {role: found.path for role, found in taken.items()}
    for role in ("roads", "slopes"):
        if role in taken or (role in sources.index and _is_same_file(getattr(files, role), sources.loc[role])):
            changes[f"{role}_layer"] = getattr(files, f"{role}_layer") or sources.layer[role] or None
    return replace(files, **changes), taken


def located(role: str, source: pd.Series) -> Found:
    """It is sought from the result's folder, then where it was, then from the working folder."""
    option = "--set hazard.susceptibility=FILE" if role == "susceptibility" else f"--{role}"
    if not source.path:
        raise InputError(f"its input {role} was a table in Python, and not a file. Give it again.")
    places = _places(source)
    if not places:
        raise InputError(
            f"its input {role} is at a network address, {source.path}, which a result may not make a run read. "
            f"If you trust it, give it with {option}."
        )
    path = next((place for place in places if _is_there(role, place)), None)
    if path is None:
        to_drop = f", or go on with --without {role}" if role in OPTIONAL else ""
        raise InputError(f"its input {role}, {_short(places[0])}, is missing. Put it back or give {option}{to_drop}.")
    try:
        _check_is_local(role, path)
    except InputError as fault:
        raise InputError(
            f"its input {role} was not read: {str(fault).rstrip('.')}. If you trust it, give it with {option}."
        ) from None
    return Found(_short(path), None if path == places[0] else _short(places[0]))


def _places(source: pd.Series) -> list[Path]:
    """None of them is a network address, since even to look for a file there is to call it."""
    names = [(source.folder, source.path), (source.folder, source.full_path), (".", source.path)]
    # Windows writes a backslash where others can't read one.
    names += [(source.folder, source.path.replace("\\", "/"))]
    return [place for folder, name in names if name and (place := local.joined(folder, name))]


def _is_there(role: str, path: Path) -> bool:
    try:
        return is_there(path) if role == "dem" else path.exists()
    except (OSError, ValueError):
        return False


def _check_is_local(role: str, path: Path) -> None:
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise InputError(f"{path} is a device, and not a file")
    if role in _RASTERS:
        local.check_rasters(path)
    # A table is read without GDAL, unless it is the roads.
    elif role == "roads" or (role in ("slopes", "posts", "incidents") and path.suffix.lower() not in TABLES):
        local.check_vector(path)


def _is_same_file(given: object, source: pd.Series) -> bool:
    return isinstance(given, str | os.PathLike) and in_full(given) in _places(source)[:1]


def _short(path: Path) -> Path:
    """As the user would have typed it."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
