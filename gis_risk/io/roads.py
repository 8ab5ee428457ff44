"""The road layer as a clean table."""

import numpy as np
import pandas as pd
import shapely

from gis_risk.errors import InputError, count, listing
from gis_risk.io.layers import Layer, parts_of
from gis_risk.io.values import LENGTH_UNITS, Cells, Quantity
from gis_risk.settings import Settings

_WIDTH_M = Quantity(0.5, 200, LENGTH_UNITS)
_LANES = Quantity(1, 30)
_AADT = Quantity(0, 2e6)
_SPEED_KMH = Quantity(1, 500, {"km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344})
_CHAINAGE_M = Quantity(-1e5, 2e7, LENGTH_UNITS)


def clean_roads(layer: Layer, settings: Settings, warnings: list[str]) -> tuple[pd.DataFrame, np.ndarray]:
    """One row and one shape for each feature. What a feature doesn't say is NaN or None."""
    cells = Cells(layer.features, layer.name, settings.columns, warnings)
    roads = pd.DataFrame(
        {
            "road_id": cells.text("road_id"),
            "route": cells.text("route", "ref"),
            "start_m": cells.number("start_m", _CHAINAGE_M),
            "width_m": cells.number("width_m", _WIDTH_M, "width"),
            "lanes": cells.number("lanes", _LANES),
            "aadt": cells.number("aadt", _AADT),
            "speed_kmh": cells.number("speed_kmh", _SPEED_KMH, "maxspeed"),
            "road_class": cells.text("road_class", "highway"),
            "tunnel": cells.switch("tunnel", default=False, other_words=True),
            "bridge": cells.switch("bridge", default=False, other_words=True),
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
    return roads, shapes
