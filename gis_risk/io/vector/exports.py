"""Tell OpenStreetMap's data in whatever form a tool has exported it, and give it OpenStreetMap's own names back."""

import re
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from gis_risk.errors import count, listing
from gis_risk.io.cells.values import as_text, by_whole_or_cut_name, cell_text
from gis_risk.io.vector import overture
from gis_risk.io.vector.tags import CAR_ACCESS, KEYS, PACKED, nested, tags_of
from gis_risk.settings.inputs import Roads

_IDS = ("osm_id", "osmid", "@id", "@osmid", "full_id", "osm_way_id")
_IDS_IF_TYPED = ("id", "_id", "feature_id")  # Anyone's name for an id, but OpenStreetMap's if it is like way/123.
_OTHER_SIGNS = ("other_tags", "all_tags", "osm_type", "element_type")
_OTHER_KEYS = ("waterway", "railway", "building", "barrier", "maxspeed")  # osmium writes tags, and no ids.
_NO_ROADS = ("footway", "path", "steps", "cycleway", "bridleway", "pedestrian")
_CLASSES = (*Roads().osm_highways, *_NO_ROADS, "track")  # From the largest road down.
_OUR_NAMES = (*KEYS, *PACKED, *_IDS, *_OTHER_SIGNS, "fclass")
_GEOFABRIK_ONE_WAY = {"B": "no", "F": "yes", "T": "-1"}


def as_ways(features: gpd.GeoDataFrame, name: str, options: Roads, warnings: list[str]) -> gpd.GeoDataFrame | None:
    """With the tags' own names and values, and `osm_id` if there are ids. None if this is other data."""
    if overture.is_overture(features):
        return overture.as_ways(features, name, warnings)
    ways = _with_our_names(features)
    way_id = _way_id(ways)
    is_marked = way_id is not None or any(sign in ways for sign in _OTHER_SIGNS)
    if _has_highway_tag(ways, is_marked):
        if "osmid" in ways and "highway" in ways:
            ways = _from_osmnx(ways, name, options, warnings)
    elif column := _renamed_class(ways, is_marked):
        ways = _from_shapefile_extract(ways, column)
    else:
        return None
    return ways if way_id is None or "osm_id" in ways else ways.assign(osm_id=way_id[ways.index])


def _has_highway_tag(ways: pd.DataFrame, is_marked: bool) -> bool:
    """An authority's own layer may have a column `highway` too. It has no OpenStreetMap ids, and no footways."""
    if "highway" in ways:
        has_other_keys = any(key in ways for key in _OTHER_KEYS)
        telling = _CLASSES if has_other_keys else _NO_ROADS
        return is_marked or as_text(ways.highway).map(str).str.lower().isin(telling).any()
    return any(column in ways for column in PACKED) and tags_of(ways).highway.isin(_CLASSES).any()


def _with_our_names(features: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """A shapefile cuts names short, and some programs write them in capitals."""
    ours = by_whole_or_cut_name(_OUR_NAMES)
    renamed: dict[str, str] = {}
    for column in features.columns:
        key = ours.get(column.lower())
        if key and key not in features and key not in renamed.values():
            renamed[column] = key
    return features.rename(columns=renamed)


def _way_id(ways: pd.DataFrame) -> pd.Series | None:
    for column in (*_IDS, *(column for column in ways if column.lower() in _IDS_IF_TYPED)):
        if column not in ways:
            continue
        ids = ways[column].astype(object).map(lambda cell: ";".join(_values(cell)) or None)
        if column in _IDS or ids.astype("string").str.fullmatch(r"way/\d+").any():
            return ids.map(lambda word: re.sub(r"^(way/|w)(?=\d)", "", word), na_action="ignore")
    return None


def _renamed_class(ways: pd.DataFrame, is_marked: bool) -> str | None:
    """Geofabrik calls `highway` fclass. BBBike's extracts, and Geofabrik's oldest, call it type."""
    for column in ways:
        if column == "fclass" or (is_marked and column.lower() == "type"):
            classes = as_text(ways[column]).map(str).str.lower()
            if (is_marked and column == "fclass") or classes.isin(_CLASSES if is_marked else _NO_ROADS).any():
                return column
    return None


def _from_shapefile_extract(ways: gpd.GeoDataFrame, class_column: str) -> gpd.GeoDataFrame:
    classes = as_text(ways[class_column]).astype("string").str.lower()
    ways = ways.assign(highway=classes.str.replace(r"_grade\d$", "", regex=True).replace("unknown", "road"))
    if "oneway" in ways:
        letters = as_text(ways.oneway).astype("string")
        ways["oneway"] = letters.str.upper().map(_GEOFABRIK_ONE_WAY).fillna(letters)
    if "maxspeed" in ways:
        ways["maxspeed"] = ways.maxspeed.mask(as_text(ways.maxspeed) == "0")
    return ways


def _from_osmnx(edges: gpd.GeoDataFrame, name: str, options: Roads, warnings: list[str]) -> gpd.GeoDataFrame:
    """osmnx merges the ways between two junctions into one edge, and lists the values in which they differ.

    It doesn't list a tag's absence. So an edge with bridge=yes may be ten metres of bridge and a kilometre of road.
    """
    values = {key: edges[key].astype(object).map(_values) for key in ("osmid", *KEYS) if key in edges}
    edges = edges.assign(**{key: lists.map(lambda words: ";".join(words) or None) for key, lists in values.items()})
    order = list(dict.fromkeys([*options.osm_highways, *_CLASSES]))
    edges["highway"] = values["highway"].map(lambda classes: _largest(classes, order))
    if "name" in values:
        edges["name"] = values["name"].map(lambda names: names[0] if names else None)

    # A directed graph has each two-way street once in each direction.
    is_reverse = pd.Series(shapely.to_wkb(shapely.normalize(edges.geometry.to_numpy())), edges.index).duplicated()
    is_merged = values["osmid"].map(len) > 1
    tags = tags_of(edges)
    is_partly = is_merged & ~tags[["bridge", "tunnel"]].fillna("no").isin(["no"]).all(axis=1)
    is_partly &= ~is_reverse & edges.highway.map(str).str.removesuffix("_link").isin(options.osm_highways)
    if is_partly.any():
        warnings.append(
            f"{name}: counted as open road, since osmnx has merged a bridge or tunnel with other ways: "
            f"{count(is_partly.sum(), 'edge')}: {listing(edges.osmid[is_partly], 3)}. Export with simplify=False."
        )
    for key in {"bridge", "tunnel", *CAR_ACCESS} & set(edges):
        edges[key] = edges[key].mask(is_merged)
    if "service" in edges:
        edges["service"] = edges.service.mask(edges.highway != "service")
    return edges[~is_reverse | edges.geometry.isna()]


def _largest(classes: list[str], order: list[str]) -> str | None:
    def rank(name: str) -> tuple[int, str]:
        main = name.lower().removesuffix("_link")
        return order.index(main) if main in order else len(order), name

    return min(classes, key=rank, default=None)


def _values(cell: Any) -> list[str]:
    """Sorted, since osmnx lists them in no fixed order. GDAL writes a list into a text field as (2:a,b)."""
    if isinstance(cell, str) and (listed := re.fullmatch(r"\(\d+:(.*)\)", cell)):
        return sorted(listed[1].split(","))
    cell = nested(cell)
    items = cell if isinstance(cell, list) else [cell]
    words = (cell_text(item) for item in items if not pd.isna(item))
    return sorted(word for word in words if word not in ("", "nan"))
