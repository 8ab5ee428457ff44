"""The slope layer as a clean table. No row is ever dropped."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis_risk.errors import count, listing
from gis_risk.io.catalogue import LAYERS
from gis_risk.io.layers import Layer, in_crs, parts_of
from gis_risk.io.values import LENGTH_UNITS, Cells, Quantity
from gis_risk.network.routes import made_unique
from gis_risk.notes import add_note
from gis_risk.settings import Settings

_SURVEYED = {
    "height_m": Quantity(0.1, 9000, LENGTH_UNITS),
    "l_ch_m": Quantity(0, 100_000, LENGTH_UNITS),
    "scar_m2": Quantity(0.01, 1e9),
    "volume_m3": Quantity(1e-4, 1e12),
    "slide_width_m": Quantity(0.1, 10_000, LENGTH_UNITS),
}


def clean_slopes(
    layer: Layer, crs: CRS, settings: Settings, warnings: list[str]
) -> tuple[pd.DataFrame, gpd.GeoDataFrame]:
    """The values that we use, and the user's columns with repaired shapes in `crs`. A hopeless shape is None."""
    cells = Cells(layer.features, layer.name, settings.columns, warnings)
    slopes = pd.DataFrame(
        {
            "kind": cells.text("kind"),
            "f_failure": cells.number("f_failure", Quantity(0, 1000)),
            "failure_factor": cells.number("failure_factor", Quantity(0, 1e6)),
            "reach_factor": cells.number("reach_factor", Quantity(0, 1)),
            **{name: cells.number(name, quantity, only_if_mapped=True) for name, quantity in _SURVEYED.items()},
            "notes": "",
        }
    )
    given_id = cells.text("slope_id")
    slopes["slope_id"] = _unique_ids(given_id)
    renamed = (given_id.notna() & (slopes.slope_id != given_id)).to_numpy()
    add_note(slopes, renamed, "its id was already taken by another slope")
    if renamed.any():
        warnings.append(
            f"{layer.name}: {count(renamed.sum(), 'repeated id')}, now {listing(slopes.slope_id[renamed])}."
        )

    columns = pd.DataFrame(layer.features.drop(columns="geometry"))
    if cells.find("failure_source"):
        # An earlier result. What it worked out is worked out again, and is not kept as if it were the user's.
        if [name.lower() for name in cells.find("f_failure")] == ["f_failure"]:
            slopes.loc[cells.text("failure_source") == "settings", "f_failure"] = np.nan
        mapped = set(settings.columns.model_dump().values())
        columns = columns[[name for name in columns if name.lower() not in LAYERS["slopes"] or name in mapped]]

    shapes = parts_of(in_crs(layer, crs), dimension=2)
    invalid = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    shapes[invalid] = parts_of(shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False), 2)
    add_note(slopes, invalid & ~shapely.is_missing(shapes), "its outline crossed itself and was repaired")
    return slopes, gpd.GeoDataFrame(columns, geometry=gpd.array.from_shapely(shapes), crs=crs)


def _unique_ids(given: pd.Series) -> pd.Series:
    """The user's ids, else row numbers. An id that the user gave is never taken by a made-up one."""
    ids = given.where(given.notna(), (given.index + 1).astype(str))
    order = np.argsort(given.isna().to_numpy(), kind="stable")
    return made_unique(ids.iloc[order]).set_axis(order).sort_index()
