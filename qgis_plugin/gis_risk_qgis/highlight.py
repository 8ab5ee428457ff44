"""Show one segment on the map, with the slopes and debris paths that threaten it."""

from __future__ import annotations

from qgis.core import Qgis, QgsExpression, QgsFeatureRequest, QgsGeometry, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt.QtGui import QColor

from . import results
from .ranking import Row

_COLOUR = "#00e5ff"  # Only outlines are drawn, since a tint would turn one class's colour into another's.


class Highlight:
    """Drawn over the map, since a selection would hide the colours and change what "selected features" runs on."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self.bands: dict[str, QgsRubberBand] = {}

    def clear(self) -> None:
        for band in self.bands.values():
            self._canvas.scene().removeItem(band)
        self.bands = {}

    def show(self, segments: QgsVectorLayer, row: Row) -> None:
        self.clear()
        shares = _features(segments, "shares", "segment_id", [row.values["segment_id"]])
        line = segments.getFeature(row.feature_id).geometry()
        shapes = {"segments": [line.buffer(line.length() / 10, 6)]}
        for layer, key in (("impacts", "impact_id"), ("slopes", "slope_id")):
            shapes[layer] = [
                one.geometry() for one in _features(segments, layer, key, [share[key] for share in shares])
            ]
        for layer, group in shapes.items():
            kind = Qgis.GeometryType.Line if layer == "impacts" else Qgis.GeometryType.Polygon
            band = self.bands[layer] = QgsRubberBand(self._canvas, kind)
            for shape in group:
                band.addGeometry(shape, segments)
            band.setWidth(2)
            band.setStrokeColor(QColor(_COLOUR))
            band.setFillColor(QColor("transparent"))
        everything = [shape for group in shapes.values() for shape in group]
        box = QgsGeometry.collectGeometry([QgsGeometry.fromRect(s.boundingBox()) for s in everything]).boundingBox()
        extent = self._canvas.mapSettings().layerExtentToOutputExtent(segments, box)
        self._canvas.setExtent(extent.buffered(0.4 * max(extent.width(), extent.height())))
        self._canvas.refresh()


def _features(segments: QgsVectorLayer, name: str, key: str, values: list) -> list:
    """Read from the file, since the user may have removed or filtered that layer."""
    if not values:
        return []
    layer = QgsVectorLayer(results.sibling_uri(segments, name), name, "ogr", QgsVectorLayer.LayerOptions(False))
    wanted = ", ".join(QgsExpression.quotedValue(value) for value in set(values))
    return list(layer.getFeatures(QgsFeatureRequest().setFilterExpression(f'"{key}" IN ({wanted})')))
