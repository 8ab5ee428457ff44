"""How the atlas's maps draw the result. These styles live in the layout, and the project's own stay as they are."""

from __future__ import annotations

from qgis.core import (
    Qgis,
    QgsFillSymbol,
    QgsGeometryGeneratorSymbolLayer,
    QgsLineSymbol,
    QgsMapLayerStyle,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRuleBasedLabeling,
    QgsRuleBasedRenderer,
    QgsSimpleLineCallout,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
)

from ..causes import MOST_SLOPES
from .pages import is_among, of_page

_IS_THIS_PAGE = "hotspot_id = attribute(@atlas_feature, 'hotspot_id')"
_MIDDLE = "closest_point($geometry, centroid($geometry))"
_BLUE = "0,110,140"  # No class and no step of risk has it.


def close_up(hotspots: QgsVectorLayer) -> str:
    """This page's hotspot in a ring, with its leading slopes and their paths."""
    slope = QgsFillSymbol.createSimple({"color": f"{_BLUE},45", "outline_color": _BLUE, "outline_width": "0.4"})
    path = QgsLineSymbol.createSimple({"color": _BLUE, "width": "0.25", "line_style": "dash"})
    ring = QgsFillSymbol.createSimple({"style": "no", "outline_color": "black", "outline_width": "0.6"})
    symbols = [
        _generated(f"geom_from_wkt({of_page('slopes')})", slope),
        _generated(f"geom_from_wkt({of_page('paths')})", path),
        _generated("buffer($geometry, 3)", ring, Qgis.RenderUnit.Millimeters),
    ]
    tags = [
        _label(of_page(f"tag_{number}"), f"geom_from_wkt({of_page(f'tag_{number}_at')})", _IS_THIS_PAGE)
        for number in range(MOST_SLOPES)
    ]
    return _style(hotspots, [(_IS_THIS_PAGE, symbol) for symbol in symbols], tags)


def from_afar(hotspots: QgsVectorLayer, hotspot_ids: list[str]) -> str:
    """A dot for each page of the atlas, and a ring around this one."""
    dot = QgsMarkerSymbol.createSimple({"color": "black", "outline_color": "white", "size": "1.2"})
    ring = {"color": f"{_BLUE},70", "outline_color": _BLUE, "outline_width": "0.6", "size": "5"}
    rules = [
        (is_among(hotspot_ids), _generated(_MIDDLE, dot)),
        (_IS_THIS_PAGE, _generated(_MIDDLE, QgsMarkerSymbol.createSimple(ring))),
    ]
    return _style(hotspots, rules, [_label("hotspot_id", _MIDDLE, _IS_THIS_PAGE)])


def plain_roads(segments: QgsVectorLayer) -> str:
    """QGIS prints a layer that isn't opaque as an image. As lines, a large network takes megabytes on each page."""
    return _style(segments, [("", QgsLineSymbol.createSimple({"color": "#555555", "width": "0.15"}))], [], opacity=0.6)


def _generated(shape: str, symbol: QgsSymbol, units: Qgis.RenderUnit = Qgis.RenderUnit.MapUnits) -> QgsLineSymbol:
    """A symbol for a line that draws another shape in its place."""
    generator = QgsGeometryGeneratorSymbolLayer.create({"geometryModifier": shape})
    generator.setSymbolType(symbol.type())
    generator.setSubSymbol(symbol)
    generator.setUnits(units)
    return QgsLineSymbol([generator])


def _label(text: str, point: str, test: str) -> QgsRuleBasedLabeling.Rule:
    look = QgsTextFormat()
    look.setSize(8)
    look.setForcedBold(True)
    look.buffer().setEnabled(True)
    settings = QgsPalLayerSettings()
    settings.setFormat(look)
    settings.fieldName, settings.isExpression = text, True
    settings.geometryGenerator, settings.geometryGeneratorEnabled = point, True
    settings.geometryGeneratorType = Qgis.GeometryType.Point
    settings.placement, settings.dist, settings.priority = Qgis.LabelPlacement.AroundPoint, 3, 10
    settings.placementSettings().setOverlapHandling(Qgis.LabelOverlapHandling.AllowOverlapIfRequired)
    pointer = QgsSimpleLineCallout()
    pointer.setEnabled(True)
    settings.setCallout(pointer)
    return QgsRuleBasedLabeling.Rule(settings, 0, 0, test)


def _style(layer: QgsVectorLayer, symbols: list[tuple[str, QgsSymbol]], labels: list, opacity: float = 1) -> str:
    """As XML. Each symbol comes with the test of where it is drawn."""
    drawing, labelling = QgsRuleBasedRenderer.Rule(None), QgsRuleBasedLabeling.Rule(None)
    for test, symbol in symbols:
        drawing.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, test))
    for label in labels:
        labelling.appendChild(label)
    copy, style = layer.clone(), QgsMapLayerStyle()
    copy.setRenderer(QgsRuleBasedRenderer(drawing))
    copy.setLabeling(QgsRuleBasedLabeling(labelling))
    copy.setLabelsEnabled(bool(labels))
    copy.setOpacity(opacity)
    style.readFromLayer(copy)
    return style.xmlData()
