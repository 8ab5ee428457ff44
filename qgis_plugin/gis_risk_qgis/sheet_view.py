"""The calculation sheet of the row that was clicked. The engine writes it, away from the main thread."""

from __future__ import annotations

import base64
import re
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingFeedback, QgsProcessingUtils, QgsTask
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QImage, QTextDocument
from qgis.PyQt.QtPrintSupport import QPrintDialog, QPrinter
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QHBoxLayout,
    QMessageBox,
    QPushButton,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from . import engine, labels, tasks
from .lists import Kind
from .widgets import plain_label

_FIGURE_WIDTH_PX = 440  # As the sheet gives it.
_FORMATS = {"PDF (*.pdf)": ".pdf", "Web page (*.html)": ".html"}


class _Browser(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl) -> Any:
        """Qt would shrink a figure by dropping pixels, which breaks its letters."""
        image = QImage.fromData(base64.b64decode(name.path().partition(",")[2]))
        width = round(_FIGURE_WIDTH_PX * self.devicePixelRatioF())
        return image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)


class SheetView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.text, self.caption = _Browser(), plain_label()
        self.save_button, self.print_button = QPushButton("Save…"), QPushButton("Print…")
        self._feedback = QgsProcessingFeedback()
        self._task: Any = None
        self._showing: tuple[Path, Kind, str] | None = None
        self._page = ""

        self.text.setOpenLinks(False)
        self.save_button.clicked.connect(self._ask_where_to_save)
        self.print_button.clicked.connect(self._ask_how_to_print)
        top, layout = QHBoxLayout(), QVBoxLayout(self)
        top.addWidget(self.caption, 1)
        top.addWidget(self.save_button)
        top.addWidget(self.print_button)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(top)
        layout.addWidget(self.text, 1)
        self.hide()

    def forget(self) -> None:
        self._feedback.cancel()
        self._task = self._showing = None
        self._keep("")
        self.hide()

    def say(self, text: str) -> None:
        self.forget()
        self.text.setPlainText(text)
        self.show()

    def show_sheet(self, result: Path, kind: Kind, name: str) -> None:
        if self._showing == (result, kind, name):
            return
        self.say("Working out the sheet…")
        self._showing, self._feedback = (result, kind, name), QgsProcessingFeedback()
        page = Path(QgsProcessingUtils.generateTempFilename("sheet.html"))
        arguments = ["explain", f"--layer={kind.name}", "-o", page, "--", result, name]
        write = partial(_written, arguments, page, self._feedback)
        self._task = tasks.start(f"Explaining a {kind.noun}", write, self._was_written)

    def _was_written(self, task: QgsTask, error: Exception | None, page: str = "") -> None:
        if task is not self._task:
            return
        if error:
            self.text.setPlainText(labels.message_of(error))
            self._showing = None  # So that another click tries again.
        else:
            self.text.setHtml(page)
            self._keep(page)

    def _keep(self, page: str) -> None:
        self._page = page
        self.save_button.setEnabled(bool(page))
        self.print_button.setEnabled(bool(page))

    def _ask_where_to_save(self, *_: Any) -> None:
        if self._showing is None:
            return
        (result, kind, name), page = self._showing, self._page
        dialog = QFileDialog(self, "Save the sheet", str(result.parent), ";;".join(_FORMATS))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        # The dialog adds the ending itself, so that it asks before replacing the file that is really written.
        dialog.setDefaultSuffix(".pdf")
        dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(_FORMATS[chosen]))
        dialog.selectFile(re.sub(r"[^\w+@-]+", "_", f"{kind.noun}_{name}"))
        if dialog.exec():
            path = Path(dialog.selectedFiles()[0])
            try:
                _save(page, path)
            except (OSError, ValueError) as error:
                QMessageBox.warning(self, "gis-risk", f"The sheet was not saved: {error}")

    def _ask_how_to_print(self, *_: Any) -> None:
        page, printer = self._page, QPrinter(QPrinter.PrinterMode.HighResolution)
        if QPrintDialog(printer, self).exec():
            _print(page, printer)


def _save(page: str, path: Path) -> None:
    if path.suffix.lower() == ".pdf":
        # A printer doesn't say when it can't write, so it writes to a file of our own first.
        printed = Path(QgsProcessingUtils.generateTempFilename("sheet.pdf"))
        printer = QPrinter(QPrinter.PrinterMode.HighResolution)
        printer.setOutputFileName(str(printed))
        _print(page, printer)
        path.write_bytes(printed.read_bytes())
    elif path.suffix.lower() in (".html", ".htm"):
        path.write_text(page, encoding="utf-8")
    else:
        raise ValueError("give a name that ends in .pdf or .html.")


def _print(page: str, printer: QPrinter) -> None:
    """From a document of its own, whose figures have all their pixels."""
    document = QTextDocument()
    document.setHtml(page)
    document.print(printer)


def _written(arguments: list[object], page: Path, feedback: QgsProcessingFeedback) -> str:
    engine.call(arguments, feedback)
    return page.read_text(encoding="utf-8")
