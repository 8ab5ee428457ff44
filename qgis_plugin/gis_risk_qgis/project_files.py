"""The files that go with a QGIS project: its settings file, and names beside it for new outputs."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable
from pathlib import Path

from qgis.core import QgsProcessingUtils, QgsProject

_SCOPE = "gis_risk"


def settings_file(project: QgsProject) -> Path | None:
    """One that has gone is named all the same, so that no run quietly does without it."""
    absolute, relative = (project.readEntry(_SCOPE, key)[0] for key in ("settings", "settings_beside"))
    if not absolute:
        return None
    beside = Path(project.absolutePath()) / relative  # The folder may have been moved, or copied.
    return beside.resolve() if project.absolutePath() and relative and beside.is_file() else Path(absolute)


def keep_settings_file(project: QgsProject, path: Path) -> None:
    project.writeEntry(_SCOPE, "settings", str(path))
    project.writeEntry(_SCOPE, "settings_beside", project.writePath(str(path)) if project.absolutePath() else "")


def note_place(project: QgsProject) -> None:
    """For when the project is opened or saved, since it may then have a new place."""
    if path := settings_file(project):
        keep_settings_file(project, path)


def new_name(project: QgsProject, what: str, suffix: str) -> str | None:
    """A file beside the project that is not there yet. None if the project is not saved as a file."""
    if not project.absolutePath() or not Path(project.absolutePath()).is_dir():
        return None
    return str(_first_free(Path(project.absolutePath()), f"{project.baseName()}_{what}", suffix))


def new_at_home(what: str, suffix: str) -> str:
    return str(_first_free(Path.home(), what, suffix))


def next_after(path: Path) -> Path:
    """After risk.gpkg come risk_2.gpkg and risk_3.gpkg. A year at the end of a name is no such count."""
    return _first_free(path.parent, re.sub(r"_\d{1,2}$", "", path.stem), path.suffix, is_first_taken=True)


def _first_free(folder: Path, stem: str, suffix: str, is_first_taken: bool = False) -> Path:
    names = itertools.chain([] if is_first_taken else [stem], (f"{stem}_{number}" for number in itertools.count(2)))
    return next(path for path in (folder / f"{name}{suffix}" for name in names) if not path.exists())


def free_title(stem: str, is_taken: Callable[[str], object]) -> str:
    """For a group or a layout: the stem itself, or else the stem with (2), (3) and so on."""
    title, number = stem, 1
    while is_taken(title):
        number += 1
        title = f"{stem} ({number})"
    return title


def is_temporary(path: Path) -> bool:
    """QGIS deletes such a file when it closes."""
    return path.is_relative_to(Path(QgsProcessingUtils.tempFolder()).resolve())
