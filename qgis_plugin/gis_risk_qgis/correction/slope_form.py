"""One slope's computed values, each beside an empty box, and the reason for what is typed there."""

from __future__ import annotations

from decimal import Decimal
from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLabel, QLineEdit, QWidget

from ..widgets import plain_label

_OF_HEIGHTS = "The height and the distance are means over the slope's paths. A cross-section shows only one path."


class SlopeForm(QWidget):
    """`offer` is the engine's answer about this slope."""

    changed = pyqtSignal()

    def __init__(self, slope_id: str, offer: dict[str, Any]) -> None:
        super().__init__()
        self._slope_id, self._offer = slope_id, offer
        self.boxes: dict[str, Any] = {}
        self.withdrawals: dict[str, QCheckBox] = {}
        self.reason = QLineEdit()
        self.reason.setPlaceholderText("How you know, such as a survey or a visit")
        self.reason.textChanged.connect(self.changed)
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        for column, text in enumerate(("Computed", "Your value"), 1):
            self._grid.addWidget(QLabel(f"<b>{text}</b>"), 0, column)
        for field in offer["fields"]:
            self._add(field)
        row = self._grid.rowCount()
        self._grid.addWidget(QLabel("Reason"), row, 0)
        self._grid.addWidget(self.reason, row, 1, 1, 3)
        if "height_m" in self.boxes:
            self._grid.addWidget(plain_label(_OF_HEIGHTS), row + 1, 0, 1, 4)
        self._grid.setRowStretch(row + 2, 1)
        self._grid.setColumnStretch(2, 1)

    def _add(self, field: dict[str, Any]) -> None:
        if field["choices"]:
            box = QComboBox()
            box.addItems(["", *field["choices"]])
            box.currentTextChanged.connect(self.changed)
        else:
            box = QLineEdit()
            box.textChanged.connect(self.changed)
        self.boxes[field["key"]] = box
        box.setAccessibleName(field["label"])
        row = self._grid.rowCount()
        for column, widget in enumerate((QLabel(field["label"]), plain_label(field["computed"]), box)):
            self._grid.addWidget(widget, row, column)
        self._grid.addWidget(QLabel(field["unit"]), row, 3)
        if override := field["override"]:
            withdraw = self.withdrawals[field["key"]] = QCheckBox("Withdraw")
            withdraw.toggled.connect(box.setDisabled)
            withdraw.toggled.connect(self.changed)
            self._grid.addWidget(plain_label(f"Now {override['value']}: {override['reason']}"), row + 1, 1, 1, 2)
            self._grid.addWidget(withdraw, row + 1, 3)

    def typed(self) -> dict[str, str]:
        """By field, for those that are filled in or withdrawn."""
        texts = {
            key: one.currentText() if isinstance(one, QComboBox) else one.text() for key, one in self.boxes.items()
        }
        texts |= {key: self._offer["withdrawn"] for key, withdraw in self.withdrawals.items() if withdraw.isChecked()}
        return {key: text.strip() for key, text in texts.items() if text.strip()}

    def _numbers(self) -> list[tuple[dict[str, Any], str]]:
        typed = {key: text for key, text in self.typed().items() if text != self._offer["withdrawn"]}
        return [
            (field, typed[field["key"]]) for field in self._offer["fields"] if field["limits"] and field["key"] in typed
        ]

    def problem(self) -> str:
        """Empty if there is none."""
        for field, text in self._numbers():
            low, high = field["limits"]
            try:
                is_allowed = low <= float(text) <= high
            except ValueError:
                return f"{self._slope_id}: “{field['label']}” is not a number. Write it with no comma, as in 12.5."
            if not is_allowed:
                return f"{self._slope_id}: “{field['label']}” must be from {low:g} to {high:.0f}."
        return f"{self._slope_id}: give a reason." if self.typed() and not self.reason.text().strip() else ""

    def rows(self) -> list[list[str]]:
        """Slope, field, value and reason. Numbers have the decimal mark with which the result reads its tables."""
        mark = self._offer["decimal_mark"]
        values = self.typed() | {field["key"]: _written(float(text), mark) for field, text in self._numbers()}
        return [[self._slope_id, key, value, self.reason.text().strip()] for key, value in values.items()]


def _written(value: float, mark: str) -> str:
    """Never with three decimals, which could be taken for thousands."""
    whole, _, decimals = f"{Decimal(repr(value)):f}".partition(".")
    return f"{whole}{mark}{decimals:0<4}"
