"""The calculation sheet of the segment that was clicked. The engine writes it, away from the main thread."""

from __future__ import annotations

import base64
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingFeedback, QgsProcessingUtils, QgsTask
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QImage
from qgis.PyQt.QtWidgets import QTextBrowser

from . import engine

_FIGURE_WIDTH_PX = 440  # As the sheet gives it.


class SheetView(QTextBrowser):
    def __init__(self) -> None:
        super().__init__()
        self.setOpenLinks(False)
        self._feedback = QgsProcessingFeedback()
        self._task: Any = None
        self._showing: tuple[Path, str] | None = None
        self.hide()

    def loadResource(self, kind: int, name: QUrl) -> Any:
        """Qt would shrink a figure by dropping pixels, which breaks its letters."""
        image = QImage.fromData(base64.b64decode(name.path().partition(",")[2]))
        width = round(_FIGURE_WIDTH_PX * self.devicePixelRatioF())
        return image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)

    def forget(self) -> None:
        self._feedback.cancel()
        self._task = self._showing = None
        self.hide()

    def say(self, text: str) -> None:
        self.setPlainText(text)
        self.show()

    def show_segment(self, result: Path, segment_id: str) -> None:
        if self._showing == (result, segment_id):
            return
        self.forget()
        self._showing, self._feedback = (result, segment_id), QgsProcessingFeedback()
        self.say("Working out the sheet…")
        page = Path(QgsProcessingUtils.generateTempFilename("sheet.html"))
        write = partial(
            _written, ["explain", "--layer=segments", "-o", page, "--", result, segment_id], page, self._feedback
        )
        task = self._task = QgsTask.fromFunction(
            "Explaining a segment", write, flags=QgsTask.Flag.Hidden | QgsTask.Flag.Silent
        )
        task.on_finished = partial(self._was_written, task)
        QgsApplication.taskManager().addTask(task)

    def _was_written(self, task: QgsTask, error: Exception | None, page: str = "") -> None:
        if task is self._task and error:
            self.setPlainText(str(error))
        elif task is self._task:
            self.setHtml(page)


def _written(arguments: list[object], page: Path, feedback: QgsProcessingFeedback, _: QgsTask) -> str:
    engine.call(arguments, feedback)
    return page.read_text(encoding="utf-8")
