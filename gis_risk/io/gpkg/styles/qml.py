"""A layer's style, headings, form and map tip as QML, which is how QGIS stores them."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, tostring

from gis_risk.colours import SELECTION_COLOUR
from gis_risk.io.catalogue import LAYERS
from gis_risk.io.columns import COLUMNS
from gis_risk.io.gpkg.styles.elements import child, scale_limit
from gis_risk.io.gpkg.styles.form import add_form
from gis_risk.io.gpkg.styles.labels import add_labels
from gis_risk.io.gpkg.styles.parts import Area, Line, Rule, Style
from gis_risk.io.gpkg.styles.shown import shown
from gis_risk.io.gpkg.styles.symbols import add_symbol

_TOP_LEVEL = 50  # More than any style has rules.
# QGIS's own yellow would pass for ALARP.
_SELECTED: dict[str, Line | Area] = {
    "LineString": Line(SELECTION_COLOUR, 1.8, casing="#000000"),
    "Polygon": Area(SELECTION_COLOUR, 0.9, opacity=1, fill="diagonal_x"),
}


def as_qml(layer: str, style: Style, columns: Sequence[str]) -> str:
    root = Element("qgis", version="3.22.0", styleCategories="Symbology|Labeling|Fields|Forms|MapTips|Rendering")
    aliases = child(root, "aliases")
    for index, name in enumerate(LAYERS[layer].columns, start=1):
        child(aliases, "alias", field=name, name=COLUMNS[name].heading, index=index)
    add_form(root, layer, columns)
    if style.from_scale:
        root.attrib |= {"hasScaleBasedVisibilityFlag": "1", "minScale": str(style.from_scale), "maxScale": "0"}
    if style.rules:
        renderer = child(root, "renderer-v2", type="RuleRenderer", symbollevels=1)
        _add_rules(child(renderer, "rules", key="all"), child(renderer, "symbols"), style.rules)
    if selected := _SELECTED.get((LAYERS[layer].geometry or "").removesuffix(" Z")):
        add_symbol(child(child(root, "selection", mode="CustomSymbol"), "selectionSymbol"), "selected", selected)
    if style.labels:
        root.set("labelsEnabled", "1")
        add_labels(root, style.labels)
    if map_tip := LAYERS[layer].map_tip:
        child(root, "previewExpression").text = f'"{map_tip[0]}"'
        child(root, "mapTip", enabled=1).text = "<br>".join(map(_tip_line, map_tip))
    return tostring(root, encoding="unicode")


def _add_rules(parent: Element, symbols: Element, rules: Sequence[Rule]) -> None:
    for index, rule in enumerate(rules):
        key = f"{parent.get('key')}.{index}"
        element = child(parent, "rule", key=key, label=rule.label, filter=rule.test, **scale_limit(rule.from_scale))
        if rule.symbol:
            number = len(symbols)
            element.set("symbol", str(number))
            add_symbol(symbols, str(number), rule.symbol, level=_TOP_LEVEL - number)
        _add_rules(element, symbols, rule.children)


def _tip_line(name: str) -> str:
    return f"<b>{COLUMNS[name].heading}:</b> {shown(name)}"
