"""Labels as QGIS's rules for labelling."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, tostring

from gis_risk.io.gpkg.styles.elements import add_expressions, add_options, child, rgba, scale_limit
from gis_risk.io.gpkg.styles.parts import Label, Line
from gis_risk.io.gpkg.styles.symbols import add_symbol

_WHITE = rgba("#ffffff")
# QGIS's numbers for ways of placing a label.
_AROUND_POINT, _ALONG_LINE = 0, 2
_ABOVE_OR_BELOW = 2 | 4 | 8


def add_labels(root: Element, labels: Sequence[Label]) -> None:
    rules = child(child(root, "labeling", type="rule-based"), "rules", key="labels")
    for index, label in enumerate(labels):
        limit = scale_limit(label.from_scale)
        rule = child(rules, "rule", key=f"label{index}", description=label.about, filter=label.test, **limit)
        settings = child(rule, "settings", calloutType="simple")
        _add_text(settings, label)
        _add_placement(settings, label)
        role = {"drawLabels": int(not label.is_obstacle), "obstacle": int(label.is_obstacle), "obstacleFactor": 1}
        child(settings, "rendering", mergeLines=int(not label.point), **role)
        # Not as a font's weight, which Qt 5 and Qt 6 number differently.
        add_expressions(settings, "dd_properties", {"Bold": str(label.is_bold), **label.varying})
        if label.point:
            _add_pointer(settings)


def _add_text(settings: Element, label: Label) -> None:
    font = {"fontSize": label.size_pt, "fontSizeUnit": "Point", "fontWeight": 50}  # Normal. With none, it is thin.
    colour = {"textColor": rgba(label.colour), "textOpacity": 1}
    text = child(settings, "text-style", fieldName=label.text, isExpression=1, multilineHeight=1, **font, **colour)
    halo = {"bufferSize": 0.7, "bufferSizeUnits": "MM", "bufferColor": _WHITE, "bufferOpacity": 0.9}
    child(text, "text-buffer", bufferDraw=int(not label.is_badge), **halo)
    if label.is_badge:
        margin = {"shapeSizeX": 0, "shapeSizeY": 0.3, "shapeSizeUnit": "MM"}
        corners = {"shapeRadiiX": 1.5, "shapeRadiiY": 1.5, "shapeRadiiUnit": "MM"}
        edge = {"shapeBorderColor": _WHITE, "shapeBorderWidth": 0.3, "shapeBorderWidthUnit": "MM"}
        child(text, "background", shapeDraw=1, shapeOpacity=1, **margin, **corners, **edge)
    child(settings, "text-format")


def _add_placement(settings: Element, label: Label) -> None:
    where: dict[str, object]
    if label.point:
        near_mm, far_mm = (6, 20) if label.is_badge else (2.5, 2.5)
        where = {"placement": _AROUND_POINT, "dist": near_mm, "maximumDistance": far_mm, "maximumDistanceUnit": "MM"}
        where |= {"labelMarginDistance": 1, "labelMarginDistanceUnit": "MM"}
        where |= {
            "geometryGeneratorEnabled": 1,
            "geometryGeneratorType": "PointGeometry",
            "geometryGenerator": label.point,
        }
    else:
        where = {"placement": _ALONG_LINE, "placementFlags": _ABOVE_OR_BELOW, "dist": 1.8}
        where |= {"repeatDistance": 120, "repeatDistanceUnits": "MM"}
    overlap = "AllowOverlapIfRequired" if label.is_always_shown else "PreventOverlap"
    child(settings, "placement", distUnits="MM", priority=label.priority, overlapHandling=overlap, **where)


def _add_pointer(settings: Element) -> None:
    """A line from a label to its point. QGIS keeps that line's symbol as XML inside the XML."""
    holder = Element("symbols")
    add_symbol(holder, "symbol", Line("#1a1a1a", 0.2))
    options = {"enabled": 1, "lineSymbol": tostring(holder[0], encoding="unicode")}
    add_options(child(settings, "callout", type="simple"), options)
