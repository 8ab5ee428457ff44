"""Lines, areas and rings as QGIS's symbols."""

from xml.etree.ElementTree import Element

from gis_risk.io.gpkg.styles.elements import add_expressions, add_options, child, rgba
from gis_risk.io.gpkg.styles.parts import Area, Line, Ring

_CASING_MM = 0.15
# Roads are wider close up. At a region's scale, they would run together.
_WIDENING = "coalesce(scale_linear(log10(@map_scale), 3.7, 5.3, 1.4, 0.7), 1)"


def add_symbol(parent: Element, name: str, symbol: Line | Area | Ring, level: int = 1) -> None:
    """A higher level is drawn later. Casings are at 0, so that none cuts across another road."""
    element = child(parent, "symbol", name=name, type="fill" if isinstance(symbol, Area) else "line", alpha=1)
    match symbol:
        case Line():
            _add_line(element, symbol, level)
        case Area():
            _add_area(element, symbol, level)
        case Ring():
            shape = {
                "geometryModifier": f"buffer($geometry, {symbol.distance_mm})",
                "units": "MM",
                "SymbolType": "Fill",
            }
            layer = _add_layer(element, "GeometryGenerator", level, shape)
            add_symbol(layer, f"@{name}@0", Area(symbol.colour, symbol.width_mm, fill="no"))
            # A ring doesn't fit in the legend, so that has a plain line, which no feature draws.
            line = _add_layer(element, "SimpleLine", level, {"line_color": rgba(symbol.colour), "line_width": 1.5})
            add_expressions(line, "data_defined_properties", {"enabled": '"rank" IS NULL'})


def _add_line(symbol: Element, line: Line, level: int) -> None:
    strokes = [(line.casing, line.width_mm + 2 * _CASING_MM, 0)] if line.casing else []
    for colour, width_mm, stroke_level in (*strokes, (line.colour, line.width_mm, level)):
        options = {
            "line_color": rgba(colour),
            "line_width": width_mm,
            "line_style": line.pattern,
            "offset": line.offset_mm,
            "capstyle": "round" if line.pattern == "solid" else "flat",  # So that a stub is still a dot.
            "joinstyle": "round",
        }
        layer = _add_layer(symbol, "SimpleLine", stroke_level, options)
        if line.casing:
            add_expressions(layer, "data_defined_properties", {"outlineWidth": f"{width_mm:g} * {_WIDENING}"})


def _add_area(symbol: Element, area: Area, level: int) -> None:
    options = {
        "color": rgba(area.colour, area.opacity),
        "style": area.fill,
        "outline_color": rgba(area.edge or area.colour),
        "outline_width": area.edge_mm,
        "outline_style": area.pattern,
        "joinstyle": "round",
    }
    _add_layer(symbol, "SimpleFill", level, options)


def _add_layer(symbol: Element, kind: str, level: int, options: dict) -> Element:
    layer = child(symbol, "layer", **{"class": kind, "enabled": 1, "pass": level})
    add_options(layer, options)
    return layer
