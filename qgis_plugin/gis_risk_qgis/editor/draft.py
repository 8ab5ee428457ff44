"""What the editor holds: a file's values, what has been typed over them, and the engine's verdict."""

from __future__ import annotations

import json
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingFeedback, QgsProcessingUtils, QgsTask
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from .. import engine, tasks

Keys = tuple[str, ...]
_PAUSE_MS = 400  # In typing, before it is checked.


class Draft(QObject):
    """A value is the text of a box or the rows of a table. For a whole table of settings it is True or False."""

    changed = pyqtSignal()
    checked = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.path: Path | None = None
        self.edits: dict[Keys, Any] = {}
        self.built_in: dict[Keys, Any] = {}
        self.problems: list[dict[str, Any]] = []
        self._in_file: dict[Keys, Any] = {}
        self._python = engine.checked_python(QgsProcessingFeedback())
        self._task: Any = None
        self._pause = QTimer(self)
        self._pause.setSingleShot(True)
        self._pause.timeout.connect(self._start_check)

    def value(self, keys: Keys) -> Any:
        """None if it is not given."""
        if self._is_removed(keys):
            return None
        return self.edits.get(keys, self._in_file.get(keys)) or None

    def _is_removed(self, keys: Keys) -> bool:
        return any(self.edits.get(keys[:depth]) is False for depth in range(1, len(keys)))

    def names_under(self, table: str) -> list[str]:
        """The kinds or classes of road that are built in, and those that are given."""
        given = [keys for keys in (*self._in_file, *self.edits) if self.value(keys)]
        return list(dict.fromkeys(keys[1] for keys in (*self.built_in, *given) if keys[0] == table and len(keys) > 1))

    def n_given_under(self, above: Keys) -> int:
        under = [keys for keys in {*self._in_file, *self.edits} if keys[: len(above)] == above]
        return sum(self.value(keys) not in (None, True) for keys in under)

    def set(self, keys: Keys, value: Any) -> None:
        """To give a value is to switch its table on."""
        if value and len(keys) > 1 and not self.value(keys[:1]):
            self.edits[keys[:1]] = True
        self.edits[keys] = value
        self._edited()

    def clear_under(self, above: Keys) -> None:
        for keys in {*self._in_file, *self.edits}:
            if keys[: len(above)] == above:
                self.edits[keys] = ""
        self.built_in = {keys: value for keys, value in self.built_in.items() if keys[: len(above)] != above}
        self.edits.pop(above, None)
        self._edited()

    def _edited(self) -> None:
        self._task = None
        self._pause.start(_PAUSE_MS)
        self.changed.emit()

    @property
    def is_being_checked(self) -> bool:
        return self._pause.isActive() or self._task is not None

    def open(self, path: Path | None) -> None:
        """None starts a new file. One that can't be read raises, and leaves the draft as it was."""
        self._start_from(path, _asked(self._python, path, []))

    def save(self, path: Path) -> bool:
        """False if it has problems, and so was not saved."""
        answer = _asked(self._python, self.path, self._to_send(), path)
        if answer["problems"]:
            self._take_verdict(answer)
            return False
        self._start_from(path, answer)
        return True

    def stop(self) -> None:
        self._pause.stop()
        self._task = None

    def _start_from(self, path: Path | None, answer: dict[str, Any]) -> None:
        self.path, self.edits = path, {}
        self._in_file = {tuple(keys): value for keys, value in answer["typed"]}
        self._take_verdict(answer)
        self.changed.emit()

    def _to_send(self) -> list[tuple[Keys, Any]]:
        return [(keys, value) for keys, value in self.edits.items() if not self._is_removed(keys)]

    def _start_check(self) -> None:
        ask = partial(_asked, self._python, self.path, self._to_send())
        self._task = tasks.start("Checking settings", ask, self._was_checked)

    def _was_checked(self, task: QgsTask, error: Exception | None, answer: dict[str, Any] | None = None) -> None:
        if task is self._task:
            failed = {"built_in": None, "problems": [{"keys": [], "text": str(error), "is_unknown": False}]}
            self._take_verdict(answer or failed)

    def _take_verdict(self, answer: dict[str, Any]) -> None:
        self.stop()
        self.problems = [problem | {"keys": tuple(problem["keys"])} for problem in answer["problems"]]
        if answer["built_in"] is not None:
            self.built_in = {tuple(keys): value for keys, value in answer["built_in"]}
        self.checked.emit()


def _asked(python: object, path: Path | None, edits: list, save_as: Path | None = None) -> dict[str, Any]:
    with tempfile.TemporaryDirectory(dir=QgsProcessingUtils.tempFolder()) as folder:
        typed = Path(folder) / "edits.json"
        typed.write_text(json.dumps(edits), encoding="utf-8")
        files = {"config": path, "edits": typed, "save": save_as}
        arguments = ["form", "edit", *(f"--{flag}={file}" for flag, file in files.items() if file)]
        return json.loads(engine.call(arguments, QgsProcessingFeedback(), python))
