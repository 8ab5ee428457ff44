"""Plots that algorithms have drawn, and the window that shows them. With no desktop, nothing listens."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QPixmap
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QLabel, QMessageBox, QVBoxLayout, QWidget

LISTENERS: list[Callable[[str, Path], None]] = []
_SIZE_PX = (900, 620)


def announce(title: str, path: Path) -> None:
    """Only from the main thread."""
    for listener in LISTENERS:
        listener(title, path)


class PlotWindow(QDialog):
    """One window serves all, so that a batch doesn't open dozens."""

    def __init__(self, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.picture, self._whole = QLabel(), QPixmap()
        self.picture.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.picture.setMinimumSize(200, 150)
        self.picture.setStyleSheet("background: white")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Save | QDialogButtonBox.StandardButton.Close)
        buttons.accepted.connect(self._save)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self.picture, 1)
        layout.addWidget(buttons)
        self.resize(*_SIZE_PX)

    def show_plot(self, title: str, path: Path) -> None:
        self._whole = QPixmap()
        self._whole.loadFromData(path.read_bytes())  # Loaded by name, it could come from Qt's cache.
        self.setWindowTitle(title)
        self.show()
        self.raise_()
        self._fit()

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        if not self._whole.isNull():
            ratio = self.devicePixelRatioF()
            keep, smooth = Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
            fitted = self._whole.scaled(self.picture.size() * ratio, keep, smooth)
            fitted.setDevicePixelRatio(ratio)
            self.picture.setPixmap(fitted)

    def _save(self) -> None:
        name, _ = QFileDialog.getSaveFileName(self, "Save the plot", "plot.png", "Picture (*.png)")
        if name and not self._whole.save(name, "PNG"):
            QMessageBox.warning(self, "gis-risk", f"{name} can't be written. Choose another place.")
