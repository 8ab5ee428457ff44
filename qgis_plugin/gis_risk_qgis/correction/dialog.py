"""The window in which slopes are corrected. It stays open while one slope after another is picked."""

from __future__ import annotations

import csv
import json
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsPointXY,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsTask,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QMessageBox,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from .. import engine, labels, manual, project_files, results, tasks
from ..widgets import PROBLEM_STYLE, button, plain_label
from .picking import Picker
from .slope_form import SlopeForm

_PICK = "Click a slope on the map."


class CorrectionDialog(QDialog):
    """`slopes` is a result's layer. `run` starts gisrisk:rerun with the parameters that it is given."""

    def __init__(
        self, canvas: QgsMapCanvas, slopes: QgsVectorLayer, run: Callable[[dict], None], parent: QWidget | None = None
    ) -> None:
        super().__init__(parent)
        self._result, self._run = results.origin(slopes)[0], run
        self._slopes = results.sibling(slopes, "slopes")  # The map's own layer may be removed meanwhile.
        self.picker = Picker(canvas)
        self.forms: dict[str, SlopeForm] = {}
        self._picked: dict[str, QgsFeature] = {}
        self._task: Any = None
        self._feedback = QgsProcessingFeedback()
        self.slope_box, self._stack = QComboBox(), QStackedWidget()
        self.author = QLineEdit(QgsApplication.userFullName())
        self._note, self.status = plain_label(_PICK), plain_label()
        self.keep = QCheckBox("Write a new file, and keep this result to compare with")
        self.keep.setChecked(True)
        self.run_button = button("Run again", self._run_again)
        self._lay_out()
        self.picker.canvasClicked.connect(self.pick_at)
        self.slope_box.activated.connect(self._turn_to_slope)
        self.author.textChanged.connect(self._show_state)
        self._show_state()
        if slopes.selectedFeatureCount() == 1:
            self._pick(slopes.selectedFeatures())

    def _lay_out(self) -> None:
        self.setWindowTitle(f"Correct a slope of {self._result.name}")
        self._stack.addWidget(self._note)
        buttons = QDialogButtonBox()
        buttons.addButton(button("Help", lambda: manual.show("correct")), QDialogButtonBox.ButtonRole.HelpRole)
        buttons.addButton(self.run_button, QDialogButtonBox.ButtonRole.ActionRole)
        buttons.addButton(button("Close", self.reject), QDialogButtonBox.ButtonRole.RejectRole)
        layout, above, below = QVBoxLayout(self), QFormLayout(), QFormLayout()
        above.addRow("Slope", self.slope_box)
        below.addRow("Your name", self.author)
        layout.addLayout(above)
        layout.addWidget(self._stack, 1)
        layout.addLayout(below)
        for widget in (self.keep, self.status, buttons):
            layout.addWidget(widget)
        self.resize(self.fontMetrics().horizontalAdvance("0") * 66, self.fontMetrics().height() * 35)

    def pick_at(self, point: QgsPointXY, *_: Any) -> None:
        if slopes := self.picker.slopes_at(self._slopes, point):
            self._pick(slopes)
        else:
            self.status.setText("No slope of this result is there.")

    def _pick(self, slopes: list[QgsFeature]) -> None:
        """The list has those at the click, and then those that already have a correction."""
        corrected = {name: self._picked[name] for name in self._corrected()}
        self._picked = {slope["slope_id"]: slope for slope in slopes} | corrected
        self.slope_box.clear()
        for name, slope in self._picked.items():
            about = [slope["kind"], slope["risk_class"] or "unknown risk", slope["rank"] and f"rank {slope['rank']}"]
            self.slope_box.addItem(f"{name}: {', '.join(part for part in about if part)}", name)
        self._turn_to_slope()

    def _turn_to_slope(self, *_: Any) -> None:
        name = self.slope_box.currentData()
        self.picker.mark(self._slopes, self._picked[name])
        self._stop_reading()
        self._show_state()
        if name in self.forms:
            self._stack.setCurrentWidget(self.forms[name])
            return
        self._note.setText("Reading the computed values…")
        self._stack.setCurrentWidget(self._note)
        ask = partial(engine.call, ["form", "slope", "--", self._result, name], self._feedback)
        self._task = tasks.start("Reading a slope", ask, partial(self._was_read, name))

    def _stop_reading(self) -> None:
        self._feedback.cancel()
        self._task, self._feedback = None, QgsProcessingFeedback()

    def _was_read(self, name: str, task: QgsTask, error: Exception | None, answer: str = "") -> None:
        if task is not self._task:
            return
        if error:
            self._note.setText(labels.message_of(error))
            return
        form = self.forms[name] = SlopeForm(name, json.loads(answer))
        form.changed.connect(self._show_state)
        self._stack.setCurrentIndex(self._stack.addWidget(form))

    def _corrected(self) -> list[str]:
        return [name for name, form in self.forms.items() if form.typed()]

    def _show_state(self, *_: Any) -> None:
        corrected = self._corrected()
        problems = [form.problem() for form in self.forms.values() if form.problem()]
        if corrected and not self.author.text().strip():
            problems.append("Give your name.")
        self.run_button.setEnabled(bool(corrected) and not problems)
        self.status.setStyleSheet(PROBLEM_STYLE if problems else "")
        if problems:
            self.status.setText(problems[0])
        elif corrected:
            self.status.setText(f"To correct: {', '.join(corrected)}. Click another slope, or run again.")
        else:
            self.status.setText("An empty box keeps its value.")

    def _run_again(self) -> None:
        table = Path(QgsProcessingUtils.generateTempFilename("corrections.csv"))
        signature = [self.author.text().strip(), date.today().isoformat()]
        with table.open("w", newline="", encoding="utf-8-sig") as file:
            writer = csv.writer(file, quoting=csv.QUOTE_ALL)
            writer.writerow(["slope_id", "field", "value", "reason", "author", "date"])
            writer.writerows(row + signature for form in self.forms.values() for row in form.rows())
        output = project_files.next_after(self._result) if self.keep.isChecked() else self._result
        self.accept()
        self._run({"RESULT": str(self._result), "OVERRIDES": str(table), "OUTPUT": str(output)})

    def reject(self) -> None:
        question = "Close, and lose the corrections that have not been run?"
        if not self._corrected() or QMessageBox.question(self, "gis-risk", question) == QMessageBox.StandardButton.Yes:
            super().reject()

    def done(self, outcome: int) -> None:
        self._stop_reading()
        self.picker.put_away()
        super().done(outcome)
