"""The priority panel: the ranked segments of a result that is on the map."""

from __future__ import annotations

from collections import Counter
from functools import partial
from typing import Any

from qgis.core import QgsApplication, QgsProject, QgsTask, QgsVectorLayer, QgsVectorLayerFeatureSource
from qgis.gui import QgsDockWidget, QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QSplitter,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from . import results
from .highlight import Highlight
from .ranking import CLASSES, Ranking, Row, read_rows
from .sheet_view import SheetView


class Panel(QgsDockWidget):
    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__("Landslide priorities")
        self.setObjectName("gis_risk_priorities")
        self.highlight, self.ranking = Highlight(canvas), Ranking()
        self.result_box, self.class_box, self.note, self.table = QComboBox(), QComboBox(), QLabel(), QTableView()
        self.sheet = SheetView()
        self._rows: list[Row] = []
        self._reading: Any = None
        self._watched: set[str] = set()
        self._lay_out()

        self.result_box.activated.connect(self._read)
        self.class_box.activated.connect(self._filter)
        # Not the current row: Qt makes the first row current when the table gets the focus, as when a dialog closes.
        self.table.selectionModel().selectionChanged.connect(self._go_to)
        self.table.clicked.connect(self._go_to)
        self.visibilityChanged.connect(self._list_results)
        QgsProject.instance().layersAdded.connect(self._list_results)
        QgsProject.instance().layersRemoved.connect(self._list_results)

    def _lay_out(self) -> None:
        self.note.setWordWrap(True)
        self.note.setTextFormat(Qt.TextFormat.PlainText)
        self.table.setModel(self.ranking)
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.table.horizontalHeader().setResizeContentsPrecision(50)
        self.table.setSortingEnabled(True)
        self.table.sortByColumn(0, Qt.SortOrder.AscendingOrder)
        self.class_box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        choices, body = QHBoxLayout(), QWidget()
        choices.addWidget(self.result_box, 1)
        choices.addWidget(self.class_box)
        layout = QVBoxLayout(body)
        layout.addLayout(choices)
        parts = QSplitter(Qt.Orientation.Vertical)
        parts.addWidget(self.table)
        parts.addWidget(self.sheet)
        parts.setSizes([200, 300])
        layout.addWidget(parts, 1)
        layout.addWidget(self.note)
        body.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 68)  # Room for the columns up to the slope.
        self.setWidget(body)

    def disconnect_from_project(self) -> None:
        QgsProject.instance().layersAdded.disconnect(self._list_results)
        QgsProject.instance().layersRemoved.disconnect(self._list_results)
        self._reading = None
        self.highlight.clear()
        self.sheet.forget()

    def _layer(self) -> QgsVectorLayer | None:
        return QgsProject.instance().mapLayer(self.result_box.currentData() or "")

    def _list_results(self, *_: Any) -> None:
        """Offer each result in the project, and turn to one that is new."""
        if not self.isVisible():
            self.highlight.clear()
            return
        layers = [one for one in QgsProject.instance().mapLayers().values() if results.origin(one)[1] == "segments"]
        chosen = self.result_box.currentData()
        self.result_box.clear()
        for layer in layers:
            path = results.origin(layer)[0]
            self.result_box.addItem(f"{path.name} in {path.parent.name}", layer.id())
            if layer.id() not in self._watched:
                self._watched.add(layer.id())
                layer.dataSourceChanged.connect(self._read)
                chosen = layer.id()
        self.result_box.setCurrentIndex(max(self.result_box.findData(chosen), 0))
        self._read()

    def _read(self, *_: Any) -> None:
        layer = self._layer()
        self._reading = None
        self._fill([])
        if layer is None or not layer.isValid():
            self.note.setText("No result is on the map. Run Rank roads by landslide risk, or load the sample.")
            return
        self.note.setText("Reading…")
        source = QgsVectorLayerFeatureSource(layer)
        flags = QgsTask.Flag.Hidden | QgsTask.Flag.Silent
        task = self._reading = QgsTask.fromFunction("Reading priorities", lambda _: read_rows(source), flags=flags)
        task.on_finished = partial(self._was_read, task)
        QgsApplication.taskManager().addTask(task)

    def _was_read(self, task: QgsTask, error: Exception | None, rows: list[Row] | None = None) -> None:
        if task is self._reading:
            self._fill(rows or [])
            if error:
                self.note.setText(f"The result can't be read: {error}")

    def _fill(self, rows: list[Row]) -> None:
        self._rows = rows
        counts, chosen = Counter(row.values["risk_class"] for row in rows), max(self.class_box.currentIndex(), 0)
        self.class_box.clear()
        self.class_box.addItem(f"All ranked ({len(rows) - counts[None]:,})")
        self.class_box.addItems([f"{label} ({counts[name]:,})" for name, (label, _) in CLASSES.items()])
        self.class_box.setCurrentIndex(chosen)
        ranked = [row for row in rows if row.values["rank"] is not None]
        assumed = sorted({name for row in ranked for name in (row.values["assumed"] or "").split(", ") if name})
        sources = {row.values["chainage_source"] for row in rows}
        layer = self._layer()
        is_filtered = bool(layer and layer.subsetString())
        nothing = "" if is_filtered else "No segment has a known risk above zero."
        bases = sorted({row.values["basis"] or "papers" for row in ranked})  # An older result names none.
        notes = [
            *(f"On the {basis} basis." for basis in bases),
            "The layer has a filter, and segments that it hides are not listed." * is_filtered,
            f"Classes are provisional: built-in values stood in for {', '.join(assumed)}." * bool(assumed),
            f"Segments of unknown risk, which have no rank: {counts[None]:,}." * bool(counts[None]),
            "Chainage in italics is computed along the drawn road, so it is on no post." * ("computed" in sources),
            "Click a row for its map and sheet." if ranked else nothing,
        ]
        self.note.setText(" ".join(filter(None, notes)))
        self._filter()

    def _filter(self, *_: Any) -> None:
        self.highlight.clear()
        self.sheet.forget()
        index = self.class_box.currentIndex()
        wanted = [list(CLASSES)[index - 1]] if index else [name for name in CLASSES if name]
        self.ranking.show([row for row in self._rows if row.values["risk_class"] in wanted])
        self.table.resizeColumnsToContents()

    def _go_to(self, *_: Any) -> None:
        selected = self.table.selectionModel().selectedRows()
        if selected and (layer := self._layer()):
            row = self.ranking.rows[selected[0].row()]
            self.highlight.show(layer, row)
            if results.is_on_disk(layer):
                self.sheet.show_segment(results.origin(layer)[0], row.values["segment_id"])
            else:
                self.sheet.say(results.NOT_ON_DISK)
