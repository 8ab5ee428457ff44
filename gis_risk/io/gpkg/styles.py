"""The default QGIS style of each layer, as QML.

Classes differ in line width as well as colour. Unknown is grey and broken, so that it never looks like safe.
"""

from typing import NamedTuple
from xml.etree import ElementTree as Xml

from gis_risk.colours import CLASS_COLOURS, CLASS_LABELS, LEFT_OUT_COLOUR, NO_THREAT_COLOUR, UNKNOWN_COLOUR
from gis_risk.io.catalogue import COLUMNS, LAYERS

_IS_LEFT_OUT = "coalesce(left_out, false)"
_IS_UNKNOWN = f"risk_class IS NULL AND NOT {_IS_LEFT_OUT}"
_CLASS_WIDTHS_MM = {"unacceptable": 2.0, "intense_scrutiny": 1.7, "alarp": 1.4, "acceptable": 1.0}


class _Rule(NamedTuple):
    label: str
    test: str
    colour: str
    width_mm: float
    unknown: bool = False
    offset_mm: float = 0
    opacity: int = 130  # Of an area, out of 255.


# These lie over the slopes, whose colours would tint them.
_PLAN_RULES = [
    _Rule("Stays unacceptable", "class_after = 'unacceptable'", CLASS_COLOURS["unacceptable"], 0.9, opacity=255),
    _Rule("Measure chosen", "decision = 'chosen'", "#00a087", 0.9, opacity=255),
    _Rule("Measure committed", "decision = 'committed'", "#00441b", 0.9, opacity=255),
    _Rule("Unknown, so not planned", "decision = 'unknown'", UNKNOWN_COLOUR, 0.3, True),
]


def _rules(layer: str) -> list[_Rule]:
    if layer == "plan":
        return _PLAN_RULES
    scale = 1 if layer == "segments" else 0.25
    rules = [
        _Rule(CLASS_LABELS[name], f"risk_class = '{name}' AND f_reach > 0", colour, _CLASS_WIDTHS_MM[name] * scale)
        for name, colour in CLASS_COLOURS.items()
    ]
    if layer == "segments":
        rules += [
            _Rule("No debris arrives", "f_reach = 0 AND risk_class IS NOT NULL", NO_THREAT_COLOUR, 0.7),
            _Rule("Unknown", _IS_UNKNOWN, UNKNOWN_COLOUR, 0.7, True),
            _Rule("Also a slope not assessed", "n_unassessed > 0 AND f_reach > 0", UNKNOWN_COLOUR, 0.4, True, 1.5),
            _Rule("Left out of the ranking", _IS_LEFT_OUT, LEFT_OUT_COLOUR, 0.3),
        ]
    if layer == "slopes":
        rules += [
            _Rule("Reaches no road", "f_reach = 0", NO_THREAT_COLOUR, 0.2),
            _Rule("Unknown", _IS_UNKNOWN, UNKNOWN_COLOUR, 0.3, True),
            _Rule("Beside a road that is left out", _IS_LEFT_OUT, LEFT_OUT_COLOUR, 0.2),
        ]
    if layer == "impacts":
        rules += [_Rule("No debris arrives", "f_reach = 0", NO_THREAT_COLOUR, 0.2)]
    return rules


def qml(layer: str) -> str:
    root = Xml.Element("qgis", version="3.22.0", styleCategories="Symbology|Fields|MapTips")
    aliases = Xml.SubElement(root, "aliases")
    for index, name in enumerate(LAYERS[layer].columns, start=1):
        Xml.SubElement(aliases, "alias", field=name, name=COLUMNS[name].heading, index=str(index))
    if map_tip := LAYERS[layer].map_tip:
        renderer = Xml.SubElement(root, "renderer-v2", type="RuleRenderer", symbollevels="1")
        rules, symbols = Xml.SubElement(renderer, "rules", key="all"), Xml.SubElement(renderer, "symbols")
        for index, rule in enumerate(_rules(layer)):
            Xml.SubElement(rules, "rule", key=f"rule{index}", symbol=str(index), label=rule.label, filter=rule.test)
            symbols.append(_symbol(index, rule, is_area=LAYERS[layer].geometry == "Polygon"))
        Xml.SubElement(root, "previewExpression").text = f'"{map_tip[0]}"'
        Xml.SubElement(root, "mapTip", enabled="1").text = "<br>".join(map(_tip_line, map_tip))
    return Xml.tostring(root, encoding="unicode")


def _symbol(index: int, rule: _Rule, is_area: bool) -> Xml.Element:
    rgb = ",".join(str(value) for value in bytes.fromhex(rule.colour[1:]))
    if is_area:
        options = {
            "color": f"{rgb},{255 if rule.unknown else rule.opacity}",
            "style": "b_diagonal" if rule.unknown else "solid",
            "outline_color": f"{rgb},255",
            "outline_width": str(rule.width_mm),
        }
    else:
        options = {
            "line_color": f"{rgb},255",
            "line_width": str(rule.width_mm),
            "line_style": "dot" if rule.unknown else "solid",
            "offset": str(rule.offset_mm),
            "capstyle": "flat",
            "joinstyle": "round",
        }
    symbol = Xml.Element("symbol", name=str(index), type="fill" if is_area else "line", alpha="1")
    # The most urgent class is drawn last, on top.
    attributes = {"class": "SimpleFill" if is_area else "SimpleLine", "enabled": "1", "pass": str(10 - index)}
    table = Xml.SubElement(Xml.SubElement(symbol, "layer", attributes), "Option", type="Map")
    for name, value in options.items():
        Xml.SubElement(table, "Option", name=name, type="QString", value=value)
    return symbol


def _tip_line(name: str) -> str:
    column, value = COLUMNS[name], f'"{name}"'
    if column.kind == "text":
        # A map tip is HTML, and a user's text must not become markup in it.
        value = f"replace({value}, array('&', '<', '>'), array('&amp;', '&lt;', '&gt;'))"
    elif column.kind == "real":
        value = f"round({value}, if({value} > 0, max(2 - floor(log10({value})), 0), 0))"
    return f"<b>{column.heading}:</b> [% coalesce({value}, '–') %]"
