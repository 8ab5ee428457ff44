"""A register of slopes that is only a table: a route, a range of chainage and a side on each row."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from gis_risk.errors import InputError, listing
from gis_risk.io import fingerprint
from gis_risk.io.cells.tables import SPREADSHEETS, read_table
from gis_risk.io.cells.values import Cells
from gis_risk.io.inputs import places
from gis_risk.io.vector.layers import Layer
from gis_risk.settings import Settings
from gis_risk.settings.inputs import CountColumns

TABLES = (".csv", ".tsv", ".txt", *SPREADSHEETS)
_POST_NAMES = ("chainage", "chainage_m", "chainage_km", "km", "km_post", "kilometre_post", "milepost_mi")
_SIDES = {
    **dict.fromkeys(("left", "l", "lhs", "lt"), "left"),
    **dict.fromkeys(("right", "r", "rhs", "rt"), "right"),
    **dict.fromkeys(("both", "b", "l/r", "lr"), "both"),
    **{word: name for name in ("north", "east", "south", "west") for word in (name, name[0])},
}


def read_register(source: Path | pd.DataFrame, settings: Settings) -> Layer:
    """The rows as features with no shape. They keep the file's numbering, for messages."""
    warnings: list[str] = []
    if isinstance(source, pd.DataFrame):
        name, table = "the slopes DataFrame", source.reset_index(drop=True).rename(columns=str)
    else:
        names = ["slope_id", "route", "from", "to", "side", *places.ROUTE_NAMES, *places.FROM_NAMES, *places.TO_NAMES]
        mapped = filter(None, settings.columns.model_dump().values())
        name, table = str(source), read_table(source, [*names, *_POST_NAMES, *mapped], settings.input, warnings)
    features = gpd.GeoDataFrame(table.where(table != "").infer_objects(), geometry=[None] * len(table))
    layer = Layer(name, fingerprint.of_layer(features), features, warnings)
    cells = _cells(layer, settings)
    if not (cells.find(*places.ROUTE_NAMES) and cells.find(*places.FROM_NAMES, *_POST_NAMES)):
        raise InputError(
            f"{name}: a table of slopes needs the columns route and from. Map yours as columns.register_route and "
            f"columns.register_from. It has: {listing(table.columns, 30)}."
        )
    return layer


def ranges_of(layer: Layer, settings: Settings) -> pd.DataFrame:
    return places.read_ranges(_cells(layer, settings), settings.input.chainage_unit, _POST_NAMES).reset_index(drop=True)


def sides_of(layer: Layer, settings: Settings) -> np.ndarray:
    """left, right, both, a point of the compass, or None."""
    cells = Cells(layer.features, layer.name, settings.columns, layer.warnings)
    words = cells.text("side")
    sides = words.map(lambda word: _SIDES.get(word.lower()), na_action="ignore")
    for column in cells.find("side"):
        cells.report(column, (words.notna() & sides.isna()).to_numpy())
    return sides.to_numpy(object, na_value=None)


def _cells(layer: Layer, settings: Settings) -> Cells:
    own = settings.columns
    mapping = CountColumns(route=own.register_route, start_m=own.register_from, end_m=own.register_to)
    return Cells(layer.features, layer.name, mapping, layer.warnings, settings.input.decimal_mark)
