"""A register of slopes that is only a table: a route, a range of chainage and a side on each row."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from gis_risk.errors import InputError, listing
from gis_risk.io import fingerprint
from gis_risk.io.cells.names import in_any_unit
from gis_risk.io.cells.tables import read_table
from gis_risk.io.cells.values import Cells, as_text, lower_case
from gis_risk.io.inputs import places
from gis_risk.io.inputs.chainage import CHAINAGE_M
from gis_risk.io.vector.layers import Layer
from gis_risk.settings import Settings
from gis_risk.settings.inputs import CountColumns

_POST_NAMES = (*in_any_unit(["chainage"], CHAINAGE_M), "km", "km_post", "kilometre_post", "milepost_mi")
_SIDES = {
    **dict.fromkeys(("left", "l", "lhs", "lt", "links", "gauche", "izquierda", "esquerda", "sinistra", "左"), "left"),
    **dict.fromkeys(("right", "r", "rhs", "rt", "rechts", "droite", "derecha", "direita", "destra", "右"), "right"),
    **dict.fromkeys(("both", "b", "l/r", "lr"), "both"),
    **{word: name for name in ("north", "east", "south", "west") for word in (name, name[0])},
}
_SIDE_HINTS = ("side", "lr", "seite", "côté", "cote", "lado", "margen", "lato")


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
    cells = _cells(layer, settings)
    ranges = places.read_ranges(cells, settings.input.chainage_unit, _POST_NAMES)
    places.check_no_range_is_missed(cells, "name it as columns.register_to")
    if not cells.find(*places.TO_NAMES):
        _warn_of_posts(cells, settings)
    return ranges.reset_index(drop=True)


def _warn_of_posts(cells: Cells, settings: Settings) -> None:
    """The column after a chainage is likely to be the slope's other end, or its length, in any language."""
    columns = list(cells.table.columns)
    following = columns[columns.index(cells.find(*places.FROM_NAMES, *_POST_NAMES)[0]) + 1]
    if following in cells.unused() and as_text(cells.table[following]).dropna().str.match(r"[kK]?\d").all():
        length_m = settings.slope_register.point_length_m
        cells.warnings.append(
            f"{cells.source}: it has no column to, so each slope is taken as {length_m:g} m long. "
            f"If {following} gives their ends, name it as columns.register_to."
        )


def kinds_of(layer: Layer, settings: Settings) -> np.ndarray:
    """The column is read again with the slopes' others, so it gives no warnings here."""
    return Cells(layer.features, layer.name, settings.columns, []).text("kind").to_numpy(object, na_value=None)


def sides_of(layer: Layer, settings: Settings) -> np.ndarray:
    """left, right, both, a point of the compass, or None."""
    cells = Cells(layer.features, layer.name, settings.columns, layer.warnings)
    words = lower_case(cells.label("side"))
    # Beside a D for right, E is esquerda and S is sinistra.
    in_doubt = words.isin(["e", "s"]) & words.isin(["d"]).any()
    sides = words.mask(in_doubt).astype(object).map(_SIDES)
    cells.name_near_misses({"side": _SIDE_HINTS})
    for column in cells.find("side"):
        cells.report(column, (words.notna() & sides.isna()).to_numpy())
    return sides.to_numpy(object, na_value=None)


def _cells(layer: Layer, settings: Settings) -> Cells:
    own = settings.columns
    mapping = CountColumns(route=own.register_route, start_m=own.register_from, end_m=own.register_to)
    return Cells(layer.features, layer.name, mapping, layer.warnings, settings.input.decimal_mark, may_be_cut=False)
