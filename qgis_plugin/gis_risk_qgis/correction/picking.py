"""The map tool that picks a slope, and marks it."""

from __future__ import annotations

from qgis.core import Qgis, QgsFeature, QgsFeatureRequest, QgsGeometry, QgsPointXY, QgsRectangle, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsMapTool, QgsMapToolEmitPoint, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QColor


class Picker(QgsMapToolEmitPoint):
    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self._tool_before = canvas.mapTool()
        self._mark = QgsRubberBand(canvas, Qgis.GeometryType.Polygon)
        self._mark.setStrokeColor(QColor(0, 110, 255))
        self._mark.setFillColor(QColor(0, 110, 255, 50))
        self._mark.setWidth(3)
        canvas.setMapTool(self)

    def slopes_at(self, layer: QgsVectorLayer, point: QgsPointXY) -> list[QgsFeature]:
        """Those under the point first, and of those the smallest, since a catchment may lie over a cut."""
        near = QgsRectangle(point, point)
        near.grow(QgsMapTool.searchRadiusMU(self.canvas()))
        request = QgsFeatureRequest(self.toLayerCoordinates(layer, near))
        request.setFlags(Qgis.FeatureRequestFlag.ExactIntersect)
        at = QgsGeometry.fromPointXY(self.toLayerCoordinates(layer, point))
        return sorted(layer.getFeatures(request), key=lambda one: (one.geometry().distance(at), one.geometry().area()))

    def mark(self, layer: QgsVectorLayer, slope: QgsFeature) -> None:
        self._mark.setToGeometry(slope.geometry(), layer)

    def put_away(self) -> None:
        canvas = self.canvas()
        canvas.scene().removeItem(self._mark)
        if canvas.mapTool() is self:
            canvas.unsetMapTool(self)
            if self._tool_before is not None and not sip.isdeleted(self._tool_before):
                canvas.setMapTool(self._tool_before)
