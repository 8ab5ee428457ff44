"""Small widgets that the plugin's windows share. A user's text stays text in each."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QApplication, QLabel, QMessageBox, QPushButton, QWidget

PROBLEM_COLOUR = "#c0392b"
PROBLEM_STYLE = f"color: {PROBLEM_COLOUR}"


def plain_label(text: str = "") -> QLabel:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    return label


def button(text: str, action: Any) -> QPushButton:
    made = QPushButton(text)
    made.setAutoDefault(False)  # Enter in a box must not press it.
    made.clicked.connect(lambda: action())
    return made


def warn(parent: QWidget | None, text: str) -> None:
    box = QMessageBox(QMessageBox.Icon.Warning, "gis-risk", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    QApplication.setOverrideCursor(Qt.CursorShape.ArrowCursor)
    box.exec()
    QApplication.restoreOverrideCursor()


@contextmanager
def waiting() -> Iterator[None]:
    QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        yield
    finally:
        QApplication.restoreOverrideCursor()
