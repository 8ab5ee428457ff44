"""Find the engine, which is the `gis-risk` command in a Python of its own, and call it."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingFeedback, QgsSettings

from . import about, child

PYTHON_SETTING = "GIS_RISK_PYTHON"  # The name of both the environment variable and the Processing option.
SET_UP = "Choose Plugins > gis-risk > Set up the engine, or run the algorithm gisrisk:setup."
_FAULT, _BAD_INPUT = 1, 2  # Exit statuses. After a fault, Python has printed its cause.


class Refused(QgsProcessingException):
    """The engine's own message about an input or a setting."""


def home() -> Path:
    """Where the plugin keeps its environments. The file `current` there holds the one in use, and its version."""
    return Path(QgsApplication.qgisSettingsDirPath()).resolve() / "gis_risk"


def python_in(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def named_python() -> str:
    return os.environ.get(PYTHON_SETTING) or QgsSettings().value(f"Processing/Configuration/{PYTHON_SETTING}", "", str)


def installed() -> tuple[Path | None, str]:
    """The interpreter that the plugin set up, and the version that it was set up with."""
    try:
        folder, version = (home() / "current").read_text(encoding="utf-8").split()
    except (OSError, ValueError):
        return None, ""
    python = python_in(home() / folder)
    return (python, version) if python.exists() else (None, "")


def needs_setting_up() -> bool:
    """A quick look that starts no program."""
    return not named_python() and installed()[1] != about.version()


def command(python: object) -> list[object]:
    return [python, "-X", "utf8", "-m", "gis_risk"]


def checked_python(feedback: QgsProcessingFeedback) -> object:
    """The engine's interpreter, once it has answered with the plugin's own version."""
    named = named_python()
    python = named or installed()[0]
    if not python:
        raise QgsProcessingException(f"The gis-risk engine is not set up yet. {SET_UP}")
    answer = child.run([*command(python), "--version"], feedback, timeout_s=60)
    if answer.status == 0 and answer.output == f"gis-risk {about.version()}":
        return python
    problem = f"has {answer.output}" if answer.status == 0 else f"doesn't run ({child.last_lines(answer.errors, 1)})"
    fix = (
        f"Install that version into it, or clear {PYTHON_SETTING} (the variable, or the interpreter under Settings > "
        "Options > Processing > Providers > gis-risk)."
    )
    raise QgsProcessingException(
        f"The engine at {python} {problem}, and this plugin needs {about.version()}. {fix if named else SET_UP}"
    )


def call(arguments: Sequence[object], feedback: QgsProcessingFeedback, python: object = None) -> str:
    """Run a command, and return what it printed."""
    return _output_of(child.run([*command(python or checked_python(feedback)), *arguments], feedback))


def call_for_all(arguments: Sequence[object], feedback: QgsProcessingFeedback) -> str:
    """Likewise, with the warnings that some commands print apart."""
    finished = child.run([*command(checked_python(feedback)), *arguments], feedback)
    return f"{_output_of(finished)}\n{finished.errors}".strip()


def call_with_progress(arguments: Sequence[object], feedback: QgsProcessingFeedback, python: object = None) -> Any:
    """Run a command that takes `--progress json`, and return its `result` event."""
    events = {"progress": {"message": ""}, "result": {}}

    def on_line(line: str) -> None:
        if line.startswith('{"version": 1,'):
            event = json.loads(line)
            if event["event"] == "progress":
                feedback.setProgress(100 * event["fraction"])
                if event["message"] != events["progress"]["message"]:
                    feedback.setProgressText(event["message"])
            events[event["event"]] = event

    whole = [*command(python or checked_python(feedback)), *arguments, "--progress", "json"]
    _output_of(child.run(whole, feedback, on_line))
    return events["result"]


def _output_of(finished: child.Finished) -> str:
    if finished.status == _BAD_INPUT:
        raise Refused(child.last_lines(finished.errors, 1).removeprefix("Error: "))
    if finished.status:
        guess = "" if finished.status == _FAULT else ", perhaps out of memory"
        raise QgsProcessingException(
            f"The gis-risk engine stopped unexpectedly{guess}.\n{child.last_lines(finished.errors, 20)}"
        )
    return finished.output
