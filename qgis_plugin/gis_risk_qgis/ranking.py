"""The table behind the priority panel."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.core import Qgis, QgsFeature, QgsFeatureRequest, QgsVariantUtils, QgsVectorLayerFeatureSource
from qgis.PyQt.QtCore import QAbstractTableModel, QModelIndex, Qt
from qgis.PyQt.QtGui import QColor, QFont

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
_NEEDED = (*_HEADINGS, "segment_id", "assumed")
_ONLY_IN_NEWER_RESULTS = ("branch", "chainage_source", "left_out", "basis")


class Row(NamedTuple):
    feature_id: int
    values: dict[str, Any]


def read_rows(source: QgsVectorLayerFeatureSource) -> list[Row]:
    """Every segment that has a rank, or whose risk is unknown. This may run in any thread."""
    columns = source.fields().names()
    if missing := [name for name in _NEEDED if name not in columns]:
        raise ValueError(f"its segments have no column {', '.join(missing)}. Run the ranking again.")
    request = QgsFeatureRequest().setFilterExpression('"rank" IS NOT NULL OR risk_class IS NULL')
    request.setFlags(Qgis.FeatureRequestFlag.NoGeometry)
    rows = [_row(feature, columns) for feature in source.getFeatures(request)]
    return [row for row in rows if not row.values["left_out"]]  # Left out on purpose, which is not unknown.


def _row(feature: QgsFeature, columns: list[str]) -> Row:
    values: dict[str, Any] = dict.fromkeys((*_NEEDED, *_ONLY_IN_NEWER_RESULTS))
    for name in values.keys() & columns:
        if not QgsVariantUtils.isNull(feature[name]):
            values[name] = feature[name]
    if values["risk_class"] not in CLASSES:
        raise ValueError(f'segment {values["segment_id"]} has "{values["risk_class"]}", which is no risk class.')
    if values["branch"]:
        values["route"] = f"{values['route']} ({values['branch']})"
    return Row(feature.id(), values)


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
        values = self.rows[index.row()].values
        value = values[name]
        if role == Qt.ItemDataRole.FontRole and name == "from_m":
            font = QFont()
            font.setItalic(values["chainage_source"] == "computed")
            return font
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
