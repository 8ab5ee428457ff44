"""The road layer as a clean table."""

import numpy as np
import pandas as pd
import shapely

from gis_risk.errors import InputError, count, listing
from gis_risk.io.cells.numbers import LENGTH_UNITS, MILE_M, Quantity
from gis_risk.io.cells.values import NO, YES, Cells, with_units
from gis_risk.io.inputs.chainage import given_chainage_m
from gis_risk.io.vector.layers import Layer, parts_of
from gis_risk.settings import Settings

AADT = Quantity(0, 500_000, dict.fromkeys(("vpd", "veh/d", "veh/day", "vehicles/day"), 1.0), is_count=True)
SPEED_KMH = Quantity(1, 500, dict.fromkeys(("km/h", "kmh", "kph", "kmph"), 1.0) | {"mph": MILE_M / 1000})
_WIDTH_M = Quantity(0.5, 200, LENGTH_UNITS)
_LANES = Quantity(1, 30)
# 1 is the way that the line is drawn. FT and TF are ArcGIS's from-to and to-from.
_ONE_WAY = {
    **dict.fromkeys((*YES, "ft"), 1),
    **dict.fromkeys(("-1", "tf", "reverse"), -1),
    **dict.fromkeys((*NO, "b", "both", "reversible", "alternating"), 0),
}


def clean_roads(layer: Layer, settings: Settings, warnings: list[str]) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """A row and a shape for each feature, and the given chainage of each vertex. What isn't said is NaN or None."""
    cells = Cells(layer.features, layer.name, settings.columns, warnings, settings.input.decimal_mark)
    roads = pd.DataFrame(
        {
            "road_id": cells.text("road_id"),
            "route": cells.text("route", "ref"),
            "width_m": cells.number("width_m", _WIDTH_M, "width", "width_ft"),
            "lanes": cells.number("lanes", _LANES),
            "aadt": cells.number("aadt", AADT),
            "speed_kmh": cells.number("speed_kmh", SPEED_KMH, *with_units(["speed"], SPEED_KMH), "maxspeed"),
            "queue_hours": cells.number("queue_hours", Quantity(0, 24, {"h": 1.0})),
            "detour_min": cells.number("detour_min", Quantity(0, 1e5, {"min": 1.0, "h": 60.0})),
            "capacity_vph": cells.number("capacity_vph", Quantity(1, 1e6, is_count=True)),
            "road_class": cells.text("road_class", "highway"),
            "tunnel": cells.switch("tunnel", default=False, other_words=True),
            "bridge": cells.switch("bridge", default=False, other_words=True),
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
    chainage_m = given_chainage_m(cells, roads, shapes, layer.features.crs, settings.input.chainage_unit)
    measured = shapely.has_m(shapes)
    shapes[measured] = shapely.force_2d(shapes[measured])
    return roads, shapes, chainage_m


def _one_way(cells: Cells) -> np.ndarray:
    words = cells.text("oneway")
    way = words.map(lambda word: _ONE_WAY.get(word.lower()), na_action="ignore").astype(float)
    for column in cells.find("oneway"):
        cells.report(column, (words.notna() & way.isna()).to_numpy())
    return way.fillna(0).to_numpy(int)
