"""The input files of a run, and how a result remembers where they are."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from gis_risk.io.paths import in_full
from gis_risk.io.vector.layers import Source
from gis_risk.settings import Settings
from gis_risk.survey import schema

File = str | PathLike[str]
Tables: TypeAlias = File | pd.DataFrame | Sequence[File | pd.DataFrame] | None
ROLES = ("roads", "slopes", "dem", "counts", "trips", "posts", "incidents", "ratings")


@dataclass(frozen=True)
class Files:
    """What `assess` was given. Each of `ROLES` is a field."""

    roads: Source | None
    slopes: Source | None
    dem: File | None
    counts: File | None
    trips: File | None
    posts: Source | None
    incidents: File | None
    ratings: File | None
    overrides: Tables  # A result keeps their rows, and so needs no path.
    inspections: Tables  # Likewise.
    roads_layer: str | None
    slopes_layer: str | None
    find_slopes: bool


def sources_of(files: Files, settings: Settings) -> pd.DataFrame:
    """A row for each input. One that was given as a table in Python has no path."""
    inputs = {role: getattr(files, role) for role in ROLES} | {"susceptibility": settings.hazard.susceptibility}
    rows = []
    for role, source in inputs.items():
        if source is not None:
            path = "" if isinstance(source, pd.DataFrame) else str(in_full(source))
            rows.append((role, "", path, "", getattr(files, f"{role}_layer", None) or ""))
    return pd.DataFrame(rows, columns=schema.columns_of("sources"))


def folder_of(result: Path) -> str:
    return str((result.resolve() if result.is_symlink() else in_full(result)).parent)


def as_stored_in(sources: pd.DataFrame, result: Path) -> pd.DataFrame:
    """With paths that start from the result's folder, so that they hold wherever that folder is moved."""
    folder, stored = folder_of(result), sources.assign(folder="")
    for row in sources.index[sources.path != ""]:
        full_path = in_full(sources.folder[row], sources.path[row])
        try:
            path = Path(os.path.relpath(full_path, folder))
        except ValueError:  # It is on another drive.
            path = full_path
        stored.loc[row, "path"] = path.as_posix()
        if not full_path.is_relative_to(folder):  # It may stay behind when the folder moves.
            stored.loc[row, "full_path"] = sources.full_path[row] or full_path.as_posix()
    return stored
