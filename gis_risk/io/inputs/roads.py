"""The road layer as a clean table."""

import numpy as np
import pandas as pd
import shapely

from gis_risk.errors import InputError, count, listing
from gis_risk.io.cells.numbers import LENGTH_UNITS, MILE_M, Quantity
from gis_risk.io.cells.values import Cells, lower_case
from gis_risk.io.cells.words import NO, YES, word_list
from gis_risk.io.inputs.chainage import given_chainage_m
from gis_risk.io.vector.layers import Layer, parts_of
from gis_risk.settings import Settings

A_DAY = dict.fromkeys(("vehicles/day", "vehicles per day", "veh/day", "veh/d", "vpd"), 1.0)
AADT = Quantity(0, 500_000, A_DAY, is_count=True)
SPEED_KMH = Quantity(1, 500, dict.fromkeys(("km/h", "kmh", "kph", "kmph"), 1.0) | {"mph": MILE_M / 1000, "m/s": 3.6})
_WIDTH_M = Quantity(0.5, 200, LENGTH_UNITS)
_LANES = Quantity(1, 30)
_HOURS = ("hours", "h", "hr", "hrs")
_QUEUE_HOURS = Quantity(0, 24, dict.fromkeys(_HOURS, 1.0) | dict.fromkeys(("min", "minutes"), 1 / 60))
_DETOUR_MIN = Quantity(0, 1e5, dict.fromkeys(("min", "mins", "minutes"), 1.0) | dict.fromkeys(_HOURS, 60.0))
_CAPACITY_VPH = Quantity(1, 1e6, dict.fromkeys(("vph", "veh/h", "vehicles/hour"), 1.0), is_count=True)
# Only these words take a road out of harm's way. Most are values of OpenStreetMap's tags.
_TUNNELS = word_list("tunnel túnel tunel galleria 隧道 トンネル building_passage avalanche_protector covered")
_BRIDGES = word_list(
    "bridge brücke pont ponte puente 橋 桥",
    "viaduct aqueduct boardwalk cantilever covered movable trestle suspension",
)
_AT_GROUND_LEVEL = ("culvert", "ford", "low_water_crossing")
# 1 is the way that the line is drawn. FT and TF are ArcGIS's from-to and to-from.
_ONE_WAY = {
    **dict.fromkeys((*YES, "ft"), 1),
    **dict.fromkeys(("-1", "tf", "reverse"), -1),
    **dict.fromkeys((*NO, "b", "both", "reversible", "alternating"), 0),
}
# Words in a column's name which suggest that it was meant as one of ours.
_HINTS = {
    "route": "route routeid routeno roadno roadnumber rte ruta",
    "start_m": "chainage milepost bmp startkm fromkm beginkm beginmp",
    "end_m": "emp endkm tokm endmp endchainage chainageto tochainage",
    "width_m": "width wid breite largeur ancho larghezza largura bredde",
    "lanes": "lanes lane fahrstreifen voies carriles corsie",
    "aadt": "aadt adt aadf dtv tmja imd tgm ådt tpda traffic trafficvolume",
    "speed_kmh": "speed speedlimit geschwindigkeit vitesse velocidad",
    "queue_hours": "queue",
    "detour_min": "detour",
    "capacity_vph": "capacity",
    "tunnel": "tunnel túnel tunel",
    "bridge": "bridge brücke bruecke puente",
    "oneway": "oneway einbahn",
    "assess": "assess assessed",
}


def clean_roads(layer: Layer, settings: Settings, warnings: list[str]) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """A row and a shape for each feature, and the given chainage of each vertex. What isn't said is NaN or None."""
    cells = Cells(layer.features, layer.name, settings.columns, warnings, settings.input.decimal_mark)
    roads = pd.DataFrame(
        {
            "road_id": cells.label("road_id"),
            "route": cells.label("route", "ref"),
            "width_m": cells.number("width_m", _WIDTH_M, "width"),
            "lanes": cells.number("lanes", _LANES),
            "aadt": cells.number("aadt", AADT),
            "speed_kmh": cells.number("speed_kmh", SPEED_KMH, "maxspeed"),
            "queue_hours": cells.number("queue_hours", _QUEUE_HOURS),
            "detour_min": cells.number("detour_min", _DETOUR_MIN),
            "opened_year": cells.number("opened_year", Quantity(1000, 2999)),
            "capacity_vph": cells.number("capacity_vph", _CAPACITY_VPH),
            "road_class": cells.label("road_class", "highway"),
            "tunnel": cells.switch("tunnel", default=False, yes=_TUNNELS, no=_AT_GROUND_LEVEL),
            "bridge": cells.switch("bridge", default=False, yes=_BRIDGES, no=_AT_GROUND_LEVEL),
            "oneway": _one_way(cells),
            "assess": cells.switch("assess", default=True),
        }
    )
    roads["road_id"] = roads.road_id.where(roads.road_id.notna(), (roads.index + 1).astype(str))

    shapes = parts_of(layer.features.geometry.to_numpy(), dimension=1)
    usable = shapely.length(shapes) > 0
    if not (usable & roads.assess).any():
        cause = "every road has assess set to false" if usable.any() else "none of its lines has any length"
        raise InputError(f"{layer.name}: {cause}, so there is nothing to rank. Check the layer.")
    for rows, what in [
        (~usable, "left out, having no line"),
        (roads.assess & (roads.aadt == 0), "given no traffic by an aadt of 0; leave the cell empty if it is unknown"),
    ]:
        if rows.any():
            warnings.append(f"{layer.name}: {count(rows.sum(), 'road')} {what}: {listing(roads.road_id[rows])}.")
    cells.name_zeros("detour_min", roads.detour_min.where(roads.assess).to_numpy(), "that a closure delays nobody")
    chainage_m = given_chainage_m(cells, roads, shapes, layer.features.crs, settings.input.chainage_unit)
    cells.name_near_misses({name: words.split() for name, words in _HINTS.items()})
    measured = shapely.has_m(shapes)
    shapes[measured] = shapely.force_2d(shapes[measured])
    return roads, shapes, chainage_m


def _one_way(cells: Cells) -> np.ndarray:
    words = lower_case(cells.label("oneway"))
    meanings = _ONE_WAY
    if set(words.dropna()) <= {"b", "f", "t"} and (words == "b").any():
        meanings = {"b": 0, "f": 1, "t": -1}  # Both, from and to, and not false and true.
    way = words.map(meanings).astype(float)
    for column in cells.find("oneway"):
        cells.report(column, (words.notna() & way.isna()).to_numpy(), "two-way")
    return way.fillna(0).to_numpy(int)
