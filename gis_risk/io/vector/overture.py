"""Overture's segments as OpenStreetMap ways.

Overture gives a segment lists of rules, each of which may hold only `between` two shares of its length. A segment is
cut wherever a rule starts or ends, so that a bridge is a bridge only where it is one.
"""

from itertools import pairwise
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis_risk import ground
from gis_risk.errors import InputError
from gis_risk.io.cells.values import as_text, by_whole_or_cut_name
from gis_risk.io.vector.tags import nested

Rules = dict[str, list[dict[str, Any]]]
_RULES = ("road_flags", "access_restrictions", "speed_limits", "width_rules", "routes", "subclass_rules")
_NAMES = ("id", "subtype", "class", "subclass", "names", "names.primary", *_RULES)
_OWN_COLUMNS = {"road_flags", "access_restrictions", "connectors", "connector_ids"}
_CAR_MODES = {"vehicle", "motor_vehicle", "car"}
_OTHER_MODES = {"bus", "truck", "hgv", "motorcycle"}
_CONDITIONS = ("during", "using", "recognized", "vehicle")  # A rule with one of these isn't for ordinary traffic.
_SHORTEST_M = 2.0  # A shorter piece would be taken for a gap between its neighbours.


def is_overture(features: pd.DataFrame) -> bool:
    columns = {column.lower(): column for column in features}
    if "class" not in columns:
        return False
    if "subtype" in columns and (subtypes := set(as_text(features[columns["subtype"]]).dropna())):
        return "road" in subtypes and subtypes <= {"road", "rail", "water"}
    return not _OWN_COLUMNS.isdisjoint(columns)


def as_ways(segments: gpd.GeoDataFrame, name: str, warnings: list[str]) -> gpd.GeoDataFrame:
    ours = by_whole_or_cut_name(_NAMES)
    segments = segments.rename(columns=lambda column: ours.get(column.lower(), column))
    rows, pieces, tags = [], [], []
    for row, segment in enumerate(segments.filter([*_NAMES, "geometry"]).to_dict("records")):
        rules = {key: _rules(segment.get(key), f"{name}: column {key}, row {row + 1},") for key in _RULES}
        for piece, share in _pieces(segment["geometry"], rules, segments.crs):
            here = {key: [rule for rule in listed if _holds_at(rule, share)] for key, listed in rules.items()}
            rows.append(row)
            pieces.append(piece)
            tags.append(_tags(segment, here))
    if "road_flags" not in segments and not {"bridge", "tunnel"} & set(segments.columns.str.lower()):
        warnings.append(f"{name}: it lacks Overture's column road_flags, so bridges and tunnels count as open road.")

    columns = segments.drop(columns="geometry").iloc[rows].reset_index(drop=True)
    for key, values in pd.DataFrame(tags, dtype=object).items():
        theirs = next((column for column in columns if column.lower() == key), None)
        columns[key] = values if theirs is None else columns.pop(theirs).astype(object).combine_first(values)
    return gpd.GeoDataFrame(columns, geometry=pieces, crs=segments.crs)


def _rules(cell: Any, place: str) -> list[dict[str, Any]]:
    rules = nested(cell)
    if not isinstance(rules, list) and (pd.isna(rules) or rules in ("", "None", "nan", "null")):
        return []
    if not isinstance(rules, list) or not all(isinstance(rule, dict) for rule in rules):
        raise InputError(f"{place} is no list of Overture's rules. Give the data as GeoParquet or GeoJSON.")
    return rules


def _listed(record: dict[str, Any], key: str) -> list[Any]:
    return [] if record.get(key) is None else list(record[key])


def _holds_at(rule: dict[str, Any], share: float) -> bool:
    start, end = _listed(rule, "between") or (0, 1)
    return start <= share <= end


def _pieces(line: shapely.Geometry | None, rules: Rules, crs: CRS) -> list[tuple[shapely.Geometry | None, float]]:
    """Each piece, and the share of the segment's length at its middle."""
    shares = {share for listed in rules.values() for rule in listed for share in _listed(rule, "between")} - {0, 1}
    if not shares or shapely.get_num_geometries(line) != 1 or not shapely.length(line) > 0:
        return [(line, 0.5)]
    xy = shapely.get_coordinates(line)
    along_m = np.append(0, np.cumsum(ground.step_lengths_m(xy, crs)))
    cuts_m = [0.0]
    for cut_m in np.array(sorted(shares)) * along_m[-1]:
        vertex_m = along_m[np.abs(along_m - cut_m).argmin()]  # Roads join at vertices, so one close by is meant.
        cut_m = vertex_m if abs(vertex_m - cut_m) < _SHORTEST_M / 2 else cut_m
        if cuts_m[-1] + _SHORTEST_M <= cut_m <= along_m[-1] - _SHORTEST_M:
            cuts_m.append(cut_m)
    pieces = []
    for start_m, end_m in pairwise([*cuts_m, along_m[-1]]):
        at_m = [start_m, *along_m[(along_m > start_m) & (along_m < end_m)], end_m]
        piece = shapely.linestrings(np.interp(at_m, along_m, xy[:, 0]), np.interp(at_m, along_m, xy[:, 1]))
        pieces.append((piece, (start_m + end_m) / 2 / along_m[-1]))
    return pieces


def _tags(segment: dict[str, Any], rules: Rules) -> dict[str, Any]:
    """`rules` are those that hold on this piece. Of several, the last wins."""
    flags = {flag for rule in rules["road_flags"] for flag in _listed(rule, "values")}
    subclass = _last(rules["subclass_rules"], "value") or str(segment.get("subclass"))
    names = nested(segment.get("names"))
    speed = _last([rule for rule in rules["speed_limits"] if _is_for_cars(rule)], "max_speed")
    forward, backward = _open_headings(rules["access_restrictions"])
    return {
        "osm_id": segment.get("id"),
        "highway": _highway(segment, subclass, flags),
        "service": subclass if subclass in ("parking_aisle", "driveway") else None,
        "name": names.get("primary") if isinstance(names, dict) else segment.get("names.primary"),
        "ref": ";".join(rule["ref"] for rule in rules["routes"] if rule.get("ref")) or None,
        "bridge": "yes" if "is_bridge" in flags else None,
        "tunnel": "yes" if "is_tunnel" in flags else None,
        "covered": "yes" if "is_covered" in flags else None,
        "access": None if forward or backward else "no",
        "oneway": None if forward == backward else "yes" if forward else "-1",
        "width": _last(rules["width_rules"], "value"),
        "maxspeed": f"{speed['value']:g} {speed.get('unit') or 'km/h'}" if speed else None,
    }


def _highway(segment: dict[str, Any], subclass: str, flags: set[str]) -> str:
    subtype, road_class = segment.get("subtype"), str(segment["class"]).lower()
    if subtype in ("rail", "water"):
        return subtype
    if "is_under_construction" in flags:
        return "construction"
    if "is_abandoned" in flags:
        return "abandoned"
    if subclass == "link" or "is_link" in flags:
        return f"{road_class}_link"
    return "road" if road_class == "unknown" else road_class


def _last(rules: list[dict[str, Any]], key: str) -> Any:
    return next((rule[key] for rule in reversed(rules) if rule.get(key) is not None), None)


def _when(rule: dict[str, Any]) -> dict[str, Any]:
    return rule.get("when") or {}


def _is_for_cars(rule: dict[str, Any]) -> bool:
    modes = _listed(_when(rule), "mode")
    is_always = all(_when(rule).get(key) is None for key in _CONDITIONS)
    return is_always and (not modes or not _CAR_MODES.isdisjoint(modes))


def _open_headings(rules: list[dict[str, Any]]) -> tuple[bool, bool]:
    """Whether cars may go forward and backward. On a road that is closed to them, whether anything else may."""
    for_cars = [rule for rule in rules if _is_for_cars(rule)]
    is_open = {heading: _last_access(for_cars, heading) != "denied" for heading in ("forward", "backward")}
    if not any(is_open.values()):
        # Buses, say, or the owners of a private road. They still keep to its one way.
        exceptions = [rule for rule in rules if rule.get("access_type") != "denied" and _is_motor(rule)]
        one_way = [rule for rule in for_cars if _when(rule).get("heading")]
        is_open = {heading: bool(exceptions) and _last_access(one_way, heading) != "denied" for heading in is_open}
    return is_open["forward"], is_open["backward"]


def _last_access(rules: list[dict[str, Any]], heading: str) -> str | None:
    """A rule for this heading wins over one for both."""
    for_heading = [rule for rule in rules if _when(rule).get("heading") == heading]
    for_both = [rule for rule in rules if _when(rule).get("heading") is None]
    return _last(for_both + for_heading, "access_type")


def _is_motor(rule: dict[str, Any]) -> bool:
    modes = _listed(_when(rule), "mode")
    return not modes or not (_CAR_MODES | _OTHER_MODES).isdisjoint(modes)
