"""The priority panel: the hotspots, segments or slopes of a result that is on the map."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsTask, QgsVectorLayer, QgsVectorLayerFeatureSource
from qgis.gui import QgsDockWidget, QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QHBoxLayout,
    QSplitter,
    QTabBar,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from . import results, tasks
from .atlas.maker import AtlasMaker
from .causes import causes_of
from .filters import Filters
from .highlight import Highlight
from .lists import HOTSPOTS, KINDS, SEGMENTS, SLOPES, Kind, Row, by_rank, read_rows
from .panel_notes import about_list
from .ranking import Ranking
from .sheet_view import SheetView
from .widgets import plain_label

_WIDEST_COLUMN = 26  # In digits. One long name must not push the other columns out of sight.


class Panel(QgsDockWidget):
    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__("Landslide priorities")
        self.setObjectName("gis_risk_priorities")
        self.highlight, self.ranking = Highlight(canvas), Ranking()
        self.result_box, self.tabs, self.filters = QComboBox(), QTabBar(), Filters()
        self.table, self.sheet, self.note = QTableView(), SheetView(), plain_label()
        self.atlas = AtlasMaker()
        self._wants_atlas = False  # Until the list has been read.
        self._layer: QgsVectorLayer | None = None  # The one that is listed.
        self._rows: list[Row] = []
        self._about = ""
        self._reading: Any = None
        self._sought: str | None = None  # The id that was selected on the map, until its row is found.
        self._watched: set[str] = set()
        self._lay_out()

        self.result_box.activated.connect(self._open_result)
        self.tabs.currentChanged.connect(self._read)
        self.filters.changed.connect(self._filter)
        self.atlas.button.clicked.connect(self.make_atlas)
        QgsProject.instance().cleared.connect(self.atlas.cancel)
        # Not the current row: Qt makes the first row current when the table gets the focus, as when a dialog closes.
        self.table.selectionModel().selectionChanged.connect(self._go_to)
        self.table.clicked.connect(self._go_to)
        self.visibilityChanged.connect(self._list_results)
        QgsProject.instance().layersAdded.connect(self._list_results)
        QgsProject.instance().layersRemoved.connect(self._list_results)

    def _lay_out(self) -> None:
        for name in KINDS:
            self.tabs.addTab(name.capitalize())
        self.ranking.setParent(self.table)  # So that it lasts as long as the table does.
        self.table.setModel(self.ranking)
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.table.setWordWrap(False)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.table.horizontalHeader().setResizeContentsPrecision(50)
        self.table.setSortingEnabled(True)
        self.result_box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        choices, body = QHBoxLayout(), QWidget()
        choices.addWidget(self.tabs)
        choices.addWidget(self.result_box, 1)
        parts = QSplitter(Qt.Orientation.Vertical)
        parts.addWidget(self.table)
        parts.addWidget(self.sheet)
        parts.setSizes([200, 300])
        layout = QVBoxLayout(body)
        layout.addLayout(choices)
        self.filters.layout().addWidget(self.atlas, 0, 2)
        layout.addWidget(self.filters)
        layout.addWidget(parts, 1)
        layout.addWidget(self.note)
        body.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 68)  # Room for the first five columns.
        self.setWidget(body)

    def disconnect_from_project(self) -> None:
        project = QgsProject.instance()
        project.layersAdded.disconnect(self._list_results)
        project.layersRemoved.disconnect(self._list_results)
        project.cleared.disconnect(self.atlas.cancel)
        self.atlas.cancel()
        for layer in filter(None, map(project.mapLayer, self._watched)):
            layer.dataSourceChanged.disconnect(self._open_result)
            layer.selectionChanged.disconnect(self._follow_selection)
        self._reading = self._layer = None
        self.highlight.clear()
        self.sheet.forget()

    @property
    def kind(self) -> Kind:
        return list(KINDS.values())[self.tabs.currentIndex()]

    def _list_results(self, *_: Any) -> None:
        """Offer each result in the project, and turn to one that is new."""
        layers = [one for one in QgsProject.instance().mapLayers().values() if _kind_of(one)]
        self._watched &= {layer.id() for layer in layers}
        if not self.isVisible():
            self._reading = self._layer = None
            self.highlight.clear()
            return
        chosen = self.result_box.currentData()
        self.result_box.clear()
        for layer in layers:
            path = results.origin(layer)[0]
            if self.result_box.findData(str(path)) < 0:
                self.result_box.addItem(f"{path.name} in {path.parent.name}", str(path))
            if layer.id() not in self._watched:
                self._watched.add(layer.id())
                layer.dataSourceChanged.connect(self._open_result)
                layer.selectionChanged.connect(self._follow_selection)
                chosen = str(path)
        self.result_box.setCurrentIndex(max(self.result_box.findData(chosen), 0))
        self._open_result()

    def _layer_of(self, kind: Kind) -> QgsVectorLayer | None:
        """As the project has it, with its filter. Otherwise from the file, which may lack it."""
        loaded = results.loaded(QgsProject.instance(), Path(self.result_box.currentData() or ""))
        if not loaded:
            return None
        in_project = [layer for layer in loaded if results.origin(layer)[1] == kind.name]
        layer = in_project[0] if in_project else results.sibling(loaded[0], kind.name)
        return layer if layer.isValid() else None

    def _open_result(self, *_: Any) -> None:
        """A result of the first release has no hotspots, and starts on its segments."""
        had_hotspots = self.tabs.isTabEnabled(0)
        has_hotspots = self._layer_of(HOTSPOTS) is not None or not self.result_box.count()
        self.tabs.blockSignals(True)
        self.tabs.setTabEnabled(0, has_hotspots)
        self.tabs.setTabToolTip(0, "" if has_hotspots else "This result has no hotspots. Run the ranking again.")
        if has_hotspots and not had_hotspots:
            self.tabs.setCurrentIndex(0)
        self.tabs.blockSignals(False)
        self._read()

    def _read(self, *_: Any) -> None:
        self._reading = self._sought = None
        self._layer = self._layer_of(self.kind)
        self.highlight.clear()
        self.sheet.forget()
        self.ranking.choose_columns(self.kind, [])
        if self._layer is None:
            self._fill([], "No result is on the map. Run Rank roads by landslide risk, or load the sample.")
            return
        self.note.setText("Reading…")
        read = partial(read_rows, QgsVectorLayerFeatureSource(self._layer), self.kind)
        is_filtered = bool(self._layer.subsetString())
        self._reading = tasks.start("Reading priorities", read, partial(self._was_read, is_filtered))

    def _was_read(
        self, is_filtered: bool, task: QgsTask, error: Exception | None, rows: list[Row] | None = None
    ) -> None:
        if task is not self._reading:
            return
        self._reading, rows = None, rows or []
        self._fill(rows, f"The result can't be read: {error}" if error else about_list(self.kind, rows, is_filtered))
        self._find_sought()
        if self._wants_atlas:
            self.make_atlas()

    def make_atlas(self, *_: Any) -> None:
        """Of the most urgent hotspots that the search and the filters let through."""
        self.setUserVisible(True)
        if self.tabs.isTabEnabled(0):
            self.tabs.setCurrentIndex(0)
        self._wants_atlas = bool(self._reading)
        if self._wants_atlas:
            return
        if self._layer is None or self.kind is not HOTSPOTS or not self.ranking.rows:
            self.atlas.failed.emit(f"No hotspot is listed. {self.tabs.tabToolTip(0) or self.note.text()}")
        elif not results.is_on_disk(self._layer):
            self.atlas.failed.emit(results.NOT_ON_DISK)
        else:
            hotspot_ids = [row.values["hotspot_id"] for row in by_rank(self.ranking.rows)]
            self.atlas.make(results.origin(self._layer)[0], hotspot_ids)

    def _fill(self, rows: list[Row], about: str) -> None:
        self._rows, self._about = rows, about
        self.ranking.choose_columns(self.kind, rows)
        self.table.sortByColumn(0, Qt.SortOrder.AscendingOrder)
        self.filters.offer(self.kind, rows)
        self._filter()

    def _filter(self) -> None:
        if self._reading:
            return
        self.highlight.clear()
        self.sheet.forget()
        self.ranking.show(self.filters.passing())
        widest_px = self.fontMetrics().horizontalAdvance("0") * _WIDEST_COLUMN
        self.table.resizeColumnsToContents()
        for column in range(self.ranking.columnCount()):
            self.table.setColumnWidth(column, min(self.table.columnWidth(column), widest_px))
        is_all_hidden = bool(self._rows) and not self.ranking.rows
        why_empty = "Nothing matches the search and the filters. " if is_all_hidden else ""
        self.note.setText(why_empty + self._about)

    def _go_to(self, *_: Any) -> None:
        selected = self.table.selectionModel().selectedRows()
        if not selected or self._layer is None:
            return
        layer, row = self._layer, self.ranking.rows[selected[0].row()]
        name, place = row.values[self.kind.key], layer.getFeature(row.feature_id).geometry()
        causes = causes_of(layer, self.kind, name)
        self.highlight.show(layer, place, causes)
        if self._sought is None:  # Who selects on the map is looking at the place already.
            self.highlight.zoom(layer, place, causes)
        self.note.setText(self._about)
        self.sheet.caption.setText(causes.in_words())
        if results.is_on_disk(layer):
            self.sheet.show_sheet(results.origin(layer)[0], self.kind, name)
        else:
            self.sheet.say(results.NOT_ON_DISK)

    def _follow_selection(self, newly_selected: list[int], *_: Any) -> None:
        """Find the row of what was selected on the map. Of several, that of the most urgent."""
        layer = self.sender()
        kind = _kind_of(layer)
        if not (self.isVisible() and newly_selected and kind and kind.key in layer.fields().names()):
            return
        feature = results.most_urgent(layer, newly_selected)
        path = str(results.origin(layer)[0])
        if path != self.result_box.currentData():
            self.result_box.setCurrentIndex(self.result_box.findData(path))
            self._open_result()
        # A road is easier to hit than the ring around it, so in the list of hotspots a segment stands for its own.
        if kind is SEGMENTS and self.kind is HOTSPOTS and feature.attributeMap().get(HOTSPOTS.key):
            kind = HOTSPOTS
        self.tabs.setCurrentIndex(list(KINDS).index(kind.name))
        self._sought = feature[kind.key]
        if not self._reading:
            self._find_sought()

    def _find_sought(self) -> None:
        if self._sought is None:
            return
        row = next((row for row in self._rows if row.values[self.kind.key] == self._sought), None)
        if row is None:
            self._filter()
            self.note.setText(f"{self.kind.noun.capitalize()} {self._sought} has no rank, so it is not listed.")
        else:
            if row not in self.ranking.rows:
                self.filters.let_through(row)
            place = self.ranking.rows.index(row)
            self.table.selectRow(place)
            self.table.scrollTo(self.ranking.index(place, 0), QAbstractItemView.ScrollHint.PositionAtTop)
        self._sought = None


def _kind_of(layer: QgsVectorLayer) -> Kind | None:
    """The list that has this layer's rows. A debris path stands for its slope."""
    name = results.origin(layer)[1]
    return SLOPES if name == "impacts" else KINDS.get(name)
