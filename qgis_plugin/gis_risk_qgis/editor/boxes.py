"""The widgets that hold one setting each. An empty one shows in grey what stands in for it."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QPalette
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QHeaderView,
    QLineEdit,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..widgets import PROBLEM_COLOUR, button, plain_label
from .draft import Draft, Keys

_MOST_ROWS_SHOWN = 12
_WRONG = f"border: 2px solid {PROBLEM_COLOUR}"


def box_for(draft: Draft, keys: Keys, about: dict[str, Any]) -> Any:
    box: Any
    if about["columns"]:
        box = Rows(draft, keys, about["columns"])
    elif about["choices"]:
        box = Choice(draft, keys, about["choices"])
    else:
        box = Line(draft, keys)
    box.setObjectName(".".join(keys))
    box.setAccessibleName(about["label"])
    # The same setting may be on two pages.
    draft.changed.connect(box.refresh)
    draft.checked.connect(box.refresh)
    box.refresh()
    return box


def with_unit(about: dict[str, Any]) -> str:
    return f"{about['label']} ({about['unit']})" if about["unit"] else about["label"]


class Line(QLineEdit):
    def __init__(self, draft: Draft, keys: Keys) -> None:
        super().__init__()
        self._draft, self._keys = draft, keys
        self.textEdited.connect(lambda text: draft.set(keys, text))

    def refresh(self) -> None:
        text = self._draft.value(self._keys) or ""
        if text != self.text():  # Setting it would move the cursor.
            self.setText(text)
        self.setPlaceholderText(self._draft.built_in.get(self._keys, ""))
        style = _WRONG if any(problem["keys"] == self._keys for problem in self._draft.problems) else ""
        if style != self.styleSheet():
            self.setStyleSheet(style)


class Choice(QComboBox):
    def __init__(self, draft: Draft, keys: Keys, choices: list[str]) -> None:
        super().__init__()
        self._draft, self._keys = draft, keys
        self.addItems(["", *choices])
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.activated.connect(lambda index: draft.set(keys, self.itemText(index) if index else ""))

    def wheelEvent(self, event: Any) -> None:
        """Scrolling the page must change no setting."""
        event.ignore()

    def refresh(self) -> None:
        built_in, text = self._draft.built_in.get(self._keys), self._draft.value(self._keys)
        self.setItemText(0, f"(built in: {built_in})" if built_in and not text else "(not set)")
        if text and self.findText(text) < 0:  # The file has a word that is no choice.
            self.addItem(text)
        self.setCurrentIndex(self.findText(text) if text else 0)


class Rows(QWidget):
    def __init__(self, draft: Draft, keys: Keys, columns: list[dict[str, Any]]) -> None:
        super().__init__()
        self._draft, self._keys = draft, keys
        self.table, self._note = QTableWidget(0, len(columns)), plain_label()
        self.table.setHorizontalHeaderLabels([_heading(column) for column in columns])
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.table.itemChanged.connect(lambda _: draft.set(keys, self._rows()))
        self._reset = button("Back to built-in", lambda: draft.set(keys, []))
        buttons = QHBoxLayout()
        for one in (button("Add a row", self._add), button("Remove the row", self._remove), self._reset):
            buttons.addWidget(one)
        buttons.addWidget(self._note, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.table)
        layout.addLayout(buttons)

    def _rows(self) -> list[list[str]]:
        columns = range(self.table.columnCount())
        return [[self.table.item(row, column).text() for column in columns] for row in range(self.table.rowCount())]

    def _add(self) -> None:
        self._draft.set(self._keys, [*self._rows(), [""] * self.table.columnCount()])
        self.table.setCurrentCell(self.table.rowCount() - 1, 0)
        self.table.setFocus()

    def _remove(self) -> None:
        if self.table.currentRow() >= 0:
            rows = self._rows()
            del rows[self.table.currentRow()]
            self._draft.set(self._keys, rows)

    def refresh(self) -> None:
        given = self._draft.value(self._keys)
        rows = given or self._draft.built_in.get(self._keys, [])
        self._reset.setEnabled(bool(given))
        self._note.setText("Built in. Change a cell, and the whole table is yours." if rows and not given else "")
        self.table.blockSignals(True)
        if rows != self._rows():
            self.table.setRowCount(len(rows))
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells[: self.table.columnCount()]):
                    self.table.setItem(row, column, QTableWidgetItem(cell))
                for column in range(len(cells), self.table.columnCount()):
                    self.table.setItem(row, column, QTableWidgetItem(""))
        colour = self.palette().color(QPalette.ColorRole.Text)
        colour.setAlpha(255 if given else 128)
        for row in range(len(rows)):
            for column in range(self.table.columnCount()):
                self.table.item(row, column).setForeground(colour)
        self.table.blockSignals(False)
        rows_px = min(len(rows), _MOST_ROWS_SHOWN) * self.table.verticalHeader().defaultSectionSize()
        self.table.setFixedHeight(self.table.horizontalHeader().sizeHint().height() + rows_px + 4)


def _heading(column: dict[str, Any]) -> str:
    return f"{column['label']} ({' or '.join(column['choices'])})" if column["choices"] else with_unit(column)
