"""How QGIS writes colours, options and expressions in its XML."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement

_EXPRESSION = 3  # QGIS's number for that kind of property.


def child(parent: Element, tag: str, **attributes: object) -> Element:
    return SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})


def rgba(colour: str, opacity: float = 1) -> str:
    return ",".join(str(value) for value in (*bytes.fromhex(colour[1:]), round(255 * opacity)))


def add_options(parent: Element, options: Mapping[str, object], **attributes: str) -> None:
    table = child(parent, "Option", type="Map", **attributes)
    for name, value in options.items():
        if isinstance(value, Mapping):
            add_options(table, value, name=name)
        else:
            child(table, "Option", name=name, type="QString", value=value)


def add_expressions(parent: Element, tag: str, expressions: Mapping[str, str]) -> None:
    """Properties that QGIS works out as it draws."""
    properties = {name: {"active": "true", "type": _EXPRESSION, "expression": one} for name, one in expressions.items()}
    add_options(child(parent, tag), {"type": "collection", "properties": properties})


def scale_limit(from_scale: int) -> dict[str, int]:
    return {"scalemaxdenom": from_scale} if from_scale else {}
