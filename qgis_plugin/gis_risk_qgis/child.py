"""Run a program outside QGIS's environment. pip's GDAL and PROJ fail, or crash, on QGIS's libraries and data."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsApplication, QgsFeedback, QgsProcessingException, QgsProcessingUtils
from qgis.PyQt.QtCore import QProcess, QProcessEnvironment

_QGIS_VARIABLES = ("PYTHON", "PROJ", "GDAL", "OGR_", "CPL_", "GEOTIFF", "QT_", "QGIS", "VIRTUAL_ENV", "__PYVENV")
_SEARCH_PATHS = ("PATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "DYLD_FRAMEWORK_PATH")
_SHARED_FOLDERS = {Path(name) for name in ("/", "/usr", "/usr/local", "/opt/homebrew")}
_POLL_MS = 50


class Cancelled(QgsProcessingException):
    pass


class Finished(NamedTuple):
    status: int  # -1 if it couldn't start, crashed or timed out.
    output: str
    errors: str


def _qgis_folders() -> list[Path]:
    """The folders that are QGIS's alone. Linux installs it in /usr, which must stay on the PATH."""
    names = (QgsApplication.prefixPath(), sys.prefix, os.environ.get("OSGEO4W_ROOT"))
    folders = [Path(name).resolve() for name in names if name]
    bundles = [parent for folder in folders for parent in folder.parents if parent.suffix == ".app"]
    return [folder for folder in folders + bundles if folder not in _SHARED_FOLDERS]


def environment() -> dict[str, str]:
    variables = {name: value for name, value in os.environ.items() if not name.upper().startswith(_QGIS_VARIABLES)}
    theirs = _qgis_folders()
    for name in variables.keys() & _SEARCH_PATHS:
        entries = [entry for entry in variables[name].split(os.pathsep) if entry]
        kept = [entry for entry in entries if not any(map(Path(entry).resolve().is_relative_to, theirs))]
        variables[name] = os.pathsep.join(kept)
    return variables


def run(
    command: Sequence[object],
    feedback: QgsFeedback,
    on_line: Callable[[str], None] | None = None,
    variables: Mapping[str, str] | None = None,
    timeout_s: float = float("inf"),
) -> Finished:
    """Wait for the command, passing on each line of its output. Raises `Cancelled`, having killed it."""
    process, clean = QProcess(), QProcessEnvironment()
    for name, value in {**environment(), **(variables or {})}.items():
        clean.insert(name, value)
    process.setProcessEnvironment(clean)
    # Python imports from its working folder, and the user's may hold anything.
    process.setWorkingDirectory(QgsProcessingUtils.tempFolder())
    process.start(str(command[0]), [str(word) for word in command[1:]])
    if not process.waitForStarted():
        return Finished(-1, "", f"{command[0]} could not be started: {process.errorString()}")
    process.closeWriteChannel()

    lines, deadline, running = [], time.monotonic() + timeout_s, True
    try:
        while running and time.monotonic() < deadline:
            process.waitForFinished(_POLL_MS)
            if feedback.isCanceled():
                raise Cancelled("Cancelled.")
            running = process.state() != QProcess.ProcessState.NotRunning
            while process.canReadLine() or (not running and process.bytesAvailable()):
                lines.append(bytes(process.readLine()).decode("utf-8", "replace").rstrip())
                if on_line:
                    on_line(lines[-1])
    finally:
        process.kill()
        process.waitForFinished()
    ended_well = process.exitStatus() == QProcess.ExitStatus.NormalExit
    errors = bytes(process.readAllStandardError()).decode("utf-8", "replace").strip()
    return Finished(process.exitCode() if ended_well else -1, "\n".join(lines), errors)


def last_lines(text: str, count: int = 6) -> str:
    return "\n".join(text.strip().splitlines()[-count:])
