"""The files that go with a QGIS project: its settings file, and names beside it for new outputs."""

from __future__ import annotations

import itertools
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
    stem = f"{project.baseName()}_{what}"
    names = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
    paths = (Path(project.absolutePath()) / f"{name}{suffix}" for name in names)
    return str(next(path for path in paths if not path.exists()))


def is_temporary(path: Path) -> bool:
    """QGIS deletes such a file when it closes."""
    return path.is_relative_to(Path(QgsProcessingUtils.tempFolder()).resolve())
