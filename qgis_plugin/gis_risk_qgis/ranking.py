"""The table behind the priority panel."""

from __future__ import annotations

import html
from decimal import Decimal
from typing import Any

from qgis.PyQt.QtCore import QAbstractTableModel, QModelIndex, Qt
from qgis.PyQt.QtGui import QColor, QFont

from .lists import CLASSES, Kind, Row

_CHAINAGES = ("from_m", "chainage_m")
_AMOUNTS = ("pll", "pll_per_km", "loss_total")
_SMALLEST_IN_FULL = 1e-6  # Further zeros can't be counted at a glance.


class Ranking(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self.headings: dict[str, str] = {}
        self._order = ("rank", Qt.SortOrder.AscendingOrder)

    def choose_columns(self, kind: Kind, rows: list[Row]) -> None:
        """Start an empty list, in the order of rank, with the columns in which these rows have anything."""
        self.beginResetModel()
        filled = [name for name in kind.headings if any(row.values[name] is not None for row in rows)]
        shown = ("rank", "risk_class", *filled)  # An empty class is shown as Unknown.
        self.headings = {name: heading for name, heading in kind.headings.items() if name in shown}
        self.rows, self._order = [], ("rank", Qt.SortOrder.AscendingOrder)
        self.endResetModel()

    def show(self, rows: list[Row]) -> None:
        self.beginResetModel()
        name, order = self._order
        known = [row for row in rows if row.values[name] is not None]
        key = list(CLASSES).index if name == "risk_class" else lambda value: value
        known.sort(key=lambda row: key(row.values[name]), reverse=order == Qt.SortOrder.DescendingOrder)
        self.rows = known + [row for row in rows if row.values[name] is None]
        self.endResetModel()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        if 0 <= column < len(self.headings):
            self._order = (list(self.headings)[column], order)
            self.show(self.rows)

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        wanted = orientation == Qt.Orientation.Horizontal and role == Qt.ItemDataRole.DisplayRole
        return list(self.headings.values())[section] if wanted and section < len(self.headings) else None

    def data(self, index: QModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        name = list(self.headings)[index.column()]
        values = self.rows[index.row()].values
        if role == Qt.ItemDataRole.FontRole and name in (*_CHAINAGES, "name"):
            font = QFont()
            font.setItalic(values["chainage_source"] == "computed")
            return font
        if role == Qt.ItemDataRole.DecorationRole and name == "risk_class":
            return QColor(CLASSES[values[name]][1])
        if role == Qt.ItemDataRole.ToolTipRole:  # All of a name that its column cuts short. A tip is HTML.
            return f"<nobr>{html.escape(_shown(name, values))}</nobr>"
        return _shown(name, values) if role == Qt.ItemDataRole.DisplayRole else None


def in_words(process: str) -> str:
    return process.replace("_", " ")


def _shown(name: str, values: dict[str, Any]) -> str:
    value = values[name]
    if name == "risk_class":
        return CLASSES[value][0]
    if value is None:
        return "–"
    if name in _CHAINAGES:
        return _chainage(value)
    if name == "rank_p05":
        return f"{value} to {values['rank_p95'] or '–'}"
    if name in _AMOUNTS:
        return _to_three_figures(value)
    return in_words(value) if name == "process" else str(value)


def _chainage(metres: float) -> str:
    """As in 12+350. The engine writes it the same way."""
    whole_m = round(metres)
    sign = "-" if whole_m < 0 else ""
    km, rest_m = divmod(abs(whole_m), 1000)
    return f"{sign}{km}+{rest_m:03d}"


def _to_three_figures(amount: float) -> str:
    if amount == 0:
        return "0"
    rounded = f"{amount:.2e}"
    return rounded if amount < _SMALLEST_IN_FULL else f"{Decimal(rounded):,f}"
