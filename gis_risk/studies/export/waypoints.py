"""Hotspots as waypoints for a GPS or a phone's map: GPX 1.1 and KML 2.2."""

import html
from typing import Any
from xml.etree import ElementTree as Xml

import pandas as pd

from gis_risk.colours import CLASS_COLOURS, CLASS_LABELS
from gis_risk.present.basis import basis_line
from gis_risk.present.hotspots import how_much_road, how_often_here
from gis_risk.present.places import whose_chainage
from gis_risk.present.text import plain

_TITLE = "Landslide hotspots"
_NOT_IN_XML = {0xFFFE: " ", 0xFFFF: " "}  # Besides the control characters.


def gpx(hotspots: pd.DataFrame) -> bytes:
    root = Xml.Element("gpx", version="1.1", creator="gis-risk", xmlns="http://www.topografix.com/GPX/1/1")
    _add(Xml.SubElement(root, "metadata"), "name", _TITLE)
    for hotspot in hotspots.itertuples():
        point = Xml.SubElement(root, "wpt", lat=f"{hotspot.lat:.6f}", lon=f"{hotspot.lon:.6f}")
        _add(point, "name", _name(hotspot))
        _add(point, "desc", " ".join(_description(hotspot)))
        _add(point, "type", hotspot.risk_class)
    return _as_file(root)


def kml(hotspots: pd.DataFrame) -> bytes:
    root = Xml.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = Xml.SubElement(root, "Document")
    _add(document, "name", _TITLE)
    for risk_class, colour in CLASS_COLOURS.items():
        style = Xml.SubElement(document, "Style", id=risk_class)
        icon = Xml.SubElement(style, "IconStyle")
        _add(icon, "color", "ff" + bytes.fromhex(colour[1:])[::-1].hex())  # Opacity, blue, green and red.
        # A viewer's own balloon starts with the name, which it may read as HTML.
        _add(Xml.SubElement(style, "BalloonStyle"), "text", "$[description]")
    for hotspot in hotspots.itertuples():
        place = Xml.SubElement(document, "Placemark")
        _add(place, "name", _name(hotspot))
        # A viewer reads a description as HTML, so a user's text is escaped for that as well as for XML.
        lines = [_name(hotspot), *_description(hotspot)]
        _add(place, "description", "<br>".join(html.escape(line, quote=False) for line in lines))
        _add(place, "styleUrl", f"#{hotspot.risk_class}")
        _add(Xml.SubElement(place, "Point"), "coordinates", f"{hotspot.lon:.6f},{hotspot.lat:.6f}")
    return _as_file(root)


def _description(hotspot: Any) -> list[str]:
    """All that someone on the road needs, since a waypoint travels without its report."""
    lines = [
        f"Class: {CLASS_LABELS[hotspot.risk_class]}{' (provisional)' if hotspot.assumed else ''}.",
        hotspot.action_detail,
        how_often_here(hotspot.f_reach, hotspot.f1),
        f"Processes: {hotspot.leading_processes}.",
        f"Slopes: {hotspot.leading_slopes}.",
        how_much_road(hotspot.length_m, hotspot.to_m - hotspot.from_m),
        whose_chainage(pd.DataFrame([hotspot])),
        f"Firmness: {hotspot.firmness}. {hotspot.firmness_why}",
        basis_line(hotspot.basis),
    ]
    return [line for line in lines if line]


def _name(hotspot: Any) -> str:
    """The id is first, since a GPS cuts a long name short."""
    return f"{hotspot.hotspot_id} {hotspot.name}"


def _add(parent: Xml.Element, tag: str, text: str) -> None:
    Xml.SubElement(parent, tag).text = plain(text).translate(_NOT_IN_XML)


def _as_file(root: Xml.Element) -> bytes:
    Xml.indent(root)
    return Xml.tostring(root, encoding="utf-8", xml_declaration=True)
