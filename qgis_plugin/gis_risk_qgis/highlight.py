"""Mark one place on the map, with the slopes and debris paths that make most of its risk."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsGeometry, QgsPointXY, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsMapCanvasItem, QgsRubberBand
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter

from .causes import Causes

_COLOUR = "#00e5ff"  # Only outlines are drawn, since a tint would turn one colour of the legend into another.
_CLOSEST_SCALE = 2000  # Closer than this, a stub of road or a small cut would have nothing around it.
_FURTHEST_TAGS_SCALE = 20_000  # Further out, the tags would hide the place.


class Highlight:
    """Drawn over the map, since a selection would hide the colours and change what "selected features" runs on."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self.bands: dict[str, QgsRubberBand] = {}
        self.tags: list[_Tag] = []

    def clear(self) -> None:
        for item in (*self.bands.values(), *self.tags):
            self._canvas.scene().removeItem(item)
        self.bands, self.tags = {}, []

    def show(self, layer: QgsVectorLayer, place: QgsGeometry, causes: Causes) -> None:
        self.clear()
        is_road = place.type() == Qgis.GeometryType.Line
        self._draw("place", [place.buffer(place.length() / 70, 6) if is_road else place], layer)
        self._draw("impacts", [path.geometry() for path in causes.paths], layer)
        self._draw("slopes", [slope.geometry() for slope in causes.slopes], layer)
        for slope in causes.slopes:
            point = self._canvas.mapSettings().layerToMapCoordinates(layer, causes.tag_point(slope))
            self.tags.append(_Tag(self._canvas, point, causes.tag(slope["slope_id"]), self.tags[:]))

    def zoom(self, layer: QgsVectorLayer, place: QgsGeometry, causes: Causes) -> None:
        if place.isEmpty():  # A slope whose shape couldn't be read.
            return
        extent = self._canvas.mapSettings().layerExtentToOutputExtent(layer, causes.extent_around(place))
        self._canvas.setExtent(extent.buffered(0.25 * max(extent.width(), extent.height())))
        if self._canvas.scale() < _CLOSEST_SCALE:
            self._canvas.zoomScale(_CLOSEST_SCALE)
        self._canvas.refresh()

    def _draw(self, name: str, shapes: list[QgsGeometry], layer: QgsVectorLayer) -> None:
        kind = Qgis.GeometryType.Line if name == "impacts" else Qgis.GeometryType.Polygon
        band = self.bands[name] = QgsRubberBand(self._canvas, kind)
        for shape in shapes:
            band.addGeometry(shape, layer)
        band.setWidth(1 if name == "impacts" else 2)
        band.setStrokeColor(QColor(_COLOUR))
        band.setSecondaryStrokeColor(QColor("black"))
        band.setFillColor(QColor("transparent"))


class _Tag(QgsMapCanvasItem):
    """A few words over a point. It moves up until it is clear of the tags that were placed before it."""

    def __init__(self, canvas: QgsMapCanvas, point: QgsPointXY, text: str, earlier: list[_Tag]) -> None:
        super().__init__(canvas)
        self.text, self._point, self._earlier, self._canvas = text, point, earlier, canvas
        self._size = canvas.fontMetrics().horizontalAdvance(text) + 10, canvas.fontMetrics().height() + 2
        self._box = QRectF()
        self.setZValue(200)  # Over the outlines.
        self.updatePosition()

    def box_on_canvas(self) -> QRectF:
        at, (width, height) = self.toCanvasCoordinates(self._point), self._size
        box = QRectF(at.x() - width / 2, at.y() - height - 4, width, height)
        taken = [tag.box_on_canvas() for tag in self._earlier]
        while any(box.intersects(other) for other in taken):
            box.translate(0, -height / 2)
        return box

    def updatePosition(self) -> None:
        at = self.toCanvasCoordinates(self._point)
        self.prepareGeometryChange()
        self._box = self.box_on_canvas().translated(-at)
        self.setPos(at)
        self.setVisible(self._canvas.scale() <= _FURTHEST_TAGS_SCALE)

    def boundingRect(self) -> QRectF:
        return self._box.adjusted(-1, -1, 1, 1 - self._box.bottom())

    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.setPen(QColor("black"))
        painter.setBrush(QColor(_COLOUR))
        painter.drawLine(0, 0, 0, round(self._box.bottom()))
        painter.drawRect(self._box)
        painter.drawText(self._box, Qt.AlignmentFlag.AlignCenter, self.text)
