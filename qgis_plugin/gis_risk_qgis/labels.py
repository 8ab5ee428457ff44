"""Put the forms' labels in place of the engine's own names for things: its commands, flags and settings.

Only those exact names are looked for. Nothing depends on what a message says around them.
"""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from typing import Any

from qgis.core import QgsApplication, QgsProcessingFeedback

from . import engine

_EDITOR = "Settings"
# The engine's names that no one field of a form stands for.
_WITH_NO_FIELD = {
    "--set": f"“{_EDITOR}”",
    "`gis-risk init`": f"“{_EDITOR}”",
    "--previous": "“Run a result again”",
    "gis-risk demo NEW_FOLDER": "another “Folder”",
    "--find-slopes": "an empty “Slopes”",
}
_NOT_AFTER, _NOT_BEFORE = r"(?<![\w./\\`-])", r"(?![\w/\\-]|\.\w)"  # Else it is part of a path, or of a longer name.
_descriptions: dict[str, dict[str, Any]] = {}


def settings_form(feedback: QgsProcessingFeedback) -> dict[str, Any]:
    """The engine's description of its settings. It is asked for once."""
    python = str(engine.named_python() or engine.installed()[0])
    if python not in _descriptions:
        _descriptions[python] = json.loads(engine.call(["form", "describe"], feedback))
    return _descriptions[python]


def message_of(error: Exception | None) -> str:
    """For a window that is no form."""
    if not isinstance(error, engine.Refused):
        return str(error)
    return Labels(settings_form(QgsProcessingFeedback()), {}).put_in(str(error))


class Labels:
    """`own` are the names that stand for fields of the form at hand, with their labels. They win."""

    def __init__(self, form: Mapping[str, Any], own: Mapping[str, str]) -> None:
        self._trails: dict[str, list[str]] = form["names"]
        self._named = [name for name, page in form["pages"].items() if "pages" in page]
        self._labels = {name: _of_setting(name, trail) for name, trail in self._trails.items()}
        self._labels |= _WITH_NO_FIELD | _of_all_forms() | {name: f"“{label}”" for name, label in own.items()}

    def put_in(self, text: str) -> str:
        named = rf"(?P<table>{'|'.join(self._named)})\.\"?(?P<name>[^.\"\]\n]+)\"?"
        text = re.sub(rf"\[{named}(?:\.(?P<page>\w+))?\]", self._of_named, text)
        text = re.sub(rf"{_NOT_AFTER}{named}\.(?P<key>\w+\.\w+|process){_NOT_BEFORE}", self._of_named, text)
        names = "|".join(map(re.escape, sorted(self._labels, key=len, reverse=True)))
        return re.sub(rf"{_NOT_AFTER}(?:--set[ =])?({names}){_NOT_BEFORE}", lambda found: self._labels[found[1]], text)

    def _of_named(self, found: re.Match) -> str:
        """A kind or a class of road, or one of its pages or settings."""
        parts = found.groupdict()
        inner = parts.get("key") or f"[{parts.get('page')}]"
        if parts.get("key") not in (None, "process", *self._trails):
            return found[0]
        trail = ["Process"] if inner == "process" else self._trails.get(inner, [])
        return _quoted([*self._trails[f"[{parts['table']}]"], parts["name"], *trail], is_whole=True)


def _of_setting(name: str, trail: list[str]) -> str:
    """A key with no table has only its label."""
    key = name.removesuffix(" =")
    return _quoted(trail, is_whole=not key.isidentifier()) + name[len(key) :]


def _quoted(trail: list[str], is_whole: bool) -> str:
    return f"“{' › '.join([_EDITOR, *trail] if is_whole else trail)}”"


def _of_all_forms() -> dict[str, str]:
    """A message may advise another command, or one of its flags."""
    labels = {}
    for algorithm in reversed(QgsApplication.processingRegistry().providerById("gisrisk").algorithms()):
        for name, label in algorithm.field_labels().items():
            if name.startswith("--"):
                labels[name] = labels[f"{algorithm.COMMAND} {name}"] = f"“{label}”"
                labels[f"`{algorithm.COMMAND} {name}`"] = f"“{label}”"
        if algorithm.COMMAND:
            labels[f"`gis-risk {algorithm.COMMAND}`"] = labels[f"`{algorithm.COMMAND}`"] = f"“{algorithm.TITLE}”"
    return labels
