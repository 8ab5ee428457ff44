"""The table behind the priority panel."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.core import Qgis, QgsFeatureRequest, QgsVariantUtils, QgsVectorLayerFeatureSource
from qgis.PyQt.QtCore import QAbstractTableModel, QModelIndex, Qt
from qgis.PyQt.QtGui import QColor

# The class, or None for unknown: its label, and the colour that the result's own style gives it.
CLASSES = {
    "unacceptable": ("Unacceptable", "#b2182b"),
    "intense_scrutiny": ("Intense scrutiny", "#762a83"),
    "alarp": ("ALARP", "#f5a623"),
    "acceptable": ("Acceptable", "#4393c3"),
    None: ("Unknown", "#4d4d4d"),
}
_HEADINGS = {
    "rank": "Rank",
    "risk_class": "Class",
    "route": "Route",
    "from_m": "From",
    "pll_per_km": "Deaths/year/km",
    "top_slope_id": "Worst slope",
    "n_unassessed": "Not assessed",
}


class Row(NamedTuple):
    feature_id: int
    values: dict[str, Any]


def read_rows(source: QgsVectorLayerFeatureSource) -> list[Row]:
    """Every segment that has a rank, or whose risk is unknown. This may run in any thread."""
    request = QgsFeatureRequest().setFilterExpression('"rank" IS NOT NULL OR risk_class IS NULL')
    request.setFlags(Qgis.FeatureRequestFlag.NoGeometry)
    names = [*_HEADINGS, "segment_id", "assumed"]
    return [
        Row(feature.id(), {name: None if QgsVariantUtils.isNull(feature[name]) else feature[name] for name in names})
        for feature in source.getFeatures(request)
        if not feature.attributeMap().get("left_out")  # A file of format 1 lacks the column.
    ]


class Ranking(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self._order = (0, Qt.SortOrder.AscendingOrder)

    def show(self, rows: list[Row]) -> None:
        self.beginResetModel()
        name, descending = list(_HEADINGS)[self._order[0]], self._order[1] == Qt.SortOrder.DescendingOrder
        known = [row for row in rows if row.values[name] is not None]
        key = list(CLASSES).index if name == "risk_class" else lambda value: value
        known.sort(key=lambda row: key(row.values[name]), reverse=descending)
        self.rows = known + [row for row in rows if row.values[name] is None]
        self.endResetModel()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._order = (column, order)
        self.show(self.rows)

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return len(_HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        wanted = orientation == Qt.Orientation.Horizontal and role == Qt.ItemDataRole.DisplayRole
        return list(_HEADINGS.values())[section] if wanted else None

    def data(self, index: QModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        name = list(_HEADINGS)[index.column()]
        value = self.rows[index.row()].values[name]
        if role == Qt.ItemDataRole.DecorationRole and name == "risk_class":
            return QColor(CLASSES[value][1])
        return _shown(name, value) if role == Qt.ItemDataRole.DisplayRole else None


def _shown(name: str, value: Any) -> str:
    if name == "risk_class":
        return CLASSES[value][0]
    if value is None:
        return "–"
    if name == "from_m":
        return "{}{}+{:03d}".format("-" * (round(value) < 0), *divmod(abs(round(value)), 1000))
    return f"{value:.2e}" if isinstance(value, float) else str(value)
