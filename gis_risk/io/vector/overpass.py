"""The ways in an answer of the Overpass API, in JSON or XML.

GDAL reads no such JSON. In the XML it needs every node before its ways, but Overpass puts them after, or inside.
"""

import json
import re
from typing import Any
from xml.etree import ElementTree  # nosec B405: it fetches no entity, and its parser limits their growth.

import geopandas as gpd
import pandas as pd
import shapely

from gis_risk.errors import InputError, count, listing
from gis_risk.io.vector.damage import damaged
from gis_risk.io.vector.formats import File


def is_json(file: File) -> bool:
    return bool(re.match(rb'(?s)\W*\{.*"generator":\s*"Overpass API.*"elements"', file.head()))


def is_xml(file: File) -> bool:
    return bool(re.search(rb"<osm [^>]*generator=.Overpass API", file.head()))


def read_ways(name: str, file: File) -> gpd.GeoDataFrame:
    """`osm_id`, `name` and `highway`, and all the tags as JSON in `tags`."""
    try:
        answer = json.loads(file.path.read_bytes()) if is_json(file) else _as_json(file.path.read_bytes())
    except (ValueError, ElementTree.ParseError) as error:
        raise damaged(name, str(error)) from None
    if "error" in (answer.get("remark") or ""):  # A query that runs out of time still gives what it has so far.
        raise damaged(name, f"Overpass says: {answer['remark'].strip(' .')}")

    nodes = {one["id"]: one for one in answer["elements"] if one["type"] == "node" and "lon" in one}
    ways = {one["id"]: one for one in answer["elements"] if one["type"] == "way" and one.get("tags")}
    points = {
        key: way.get("geometry") or [nodes.get(node) for node in way.get("nodes", [])] for key, way in ways.items()
    }
    if lacking := [key for key, line in points.items() if not line or None in line]:
        raise InputError(
            f"{name}: it lacks the points of {count(len(lacking), 'way')}: {listing(lacking)}. "
            'End the Overpass query with "out geom;".'
        )
    lines = [[(float(point["lon"]), float(point["lat"])) for point in line] for line in points.values()]
    columns = {
        "osm_id": [str(key) for key in ways],
        "name": [way["tags"].get("name") for way in ways.values()],
        "highway": [way["tags"].get("highway") for way in ways.values()],
        "tags": [json.dumps(way["tags"], ensure_ascii=False) for way in ways.values()],
    }
    shapes = [shapely.LineString(line) if len(line) > 1 else None for line in lines]
    return gpd.GeoDataFrame(pd.DataFrame(columns), geometry=shapes, crs="EPSG:4326")


def _as_json(xml: bytes) -> dict[str, Any]:
    root = ElementTree.fromstring(xml)  # nosec B314
    elements: list[dict[str, Any]] = [{"type": "node", **node.attrib} for node in root.findall("node")]
    for way in root.findall("way"):
        members = [member.attrib for member in way.findall("nd")]
        elements.append(
            {
                "type": "way",
                "id": way.get("id"),
                "tags": {tag.get("k"): tag.get("v") for tag in way.findall("tag")},
                "nodes": [member.get("ref") for member in members],
                "geometry": members if all("lon" in member for member in members) else None,
            }
        )
    return {"elements": elements, "remark": root.findtext("remark")}
