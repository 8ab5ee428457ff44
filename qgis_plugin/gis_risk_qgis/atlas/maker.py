"""The panel's button that makes an atlas. The engine writes the pages' words, away from the main thread."""

from __future__ import annotations

import json
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingFeedback, QgsProject, QgsTask
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QHBoxLayout, QPushButton, QSpinBox, QWidget

from .. import engine, labels, results, tasks
from .layout import new_atlas

_USUAL_PAGES, _MOST_PAGES = 10, 200


class AtlasMaker(QWidget):
    made = pyqtSignal(object)  # The layout.
    failed = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.button, self.count_box = QPushButton(), QSpinBox()
        self.button.setToolTip("A print layout with a page for each of the most urgent hotspots in this list")
        self.count_box.setRange(1, _MOST_PAGES)
        self.count_box.setValue(_USUAL_PAGES)
        self.count_box.setPrefix("Top ")
        self._feedback = QgsProcessingFeedback()
        self._set_task(None)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.count_box)
        layout.addWidget(self.button)

    def make(self, result: Path, most_urgent_first: list[str]) -> None:
        if self._task:
            return
        self._feedback = QgsProcessingFeedback()
        arguments = ["atlas-pages", "--", result, *most_urgent_first[: self.count_box.value()]]
        write = partial(_written, arguments, self._feedback)
        self._set_task(tasks.start("Making the atlas", write, partial(self._was_written, result), is_shown=True))

    def cancel(self) -> None:
        self._feedback.cancel()
        self._set_task(None)

    def _set_task(self, task: Any) -> None:
        self._task = task
        self.button.setText("Making the atlas…" if task else "Make an atlas")
        self.button.setEnabled(not task)

    def _was_written(self, result: Path, task: QgsTask, error: Exception | None, words: dict | None = None) -> None:
        if task is not self._task:
            return
        self._set_task(None)
        if not words:
            self.failed.emit(labels.message_of(error))
            return
        project = QgsProject.instance()
        segments, hotspots = (results.on_the_map(project, result, name) for name in ("segments", "hotspots"))
        self.made.emit(new_atlas(project, hotspots, segments, words))


def _written(arguments: list[object], feedback: QgsProcessingFeedback) -> dict:
    return json.loads(engine.call(arguments, feedback))
