"""The slope layer as a clean table. No row is ever dropped."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis_risk.errors import count, listing
from gis_risk.io.cells.numbers import LENGTH_UNITS, Quantity
from gis_risk.io.cells.values import Cells
from gis_risk.io.inputs.fed_back import users_columns
from gis_risk.io.vector.layers import Layer, in_crs, parts_of
from gis_risk.network.routes import made_unique
from gis_risk.notes import Note
from gis_risk.settings import Settings

INFERRED_OUTLINES = ("inferred", "unseen")  # The DEM does not show these.
FOUND_OUTLINES = ("found", *INFERRED_OUTLINES)
_OUTLINES = (*FOUND_OUTLINES, "register")
BARRIER = Quantity(0, 1e6, {"kj": 1.0, "mj": 1000.0})
_SURVEYED = {
    "height_m": Quantity(0.1, 9000, LENGTH_UNITS),
    "l_ch_m": Quantity(0, 100_000, LENGTH_UNITS),
    "scar_m2": Quantity(0.01, 1e9, {"m2": 1.0}),
    "volume_m3": Quantity(1e-4, 1e12, {"m3": 1.0}),
    "slide_width_m": Quantity(0.1, 10_000, LENGTH_UNITS),
}
QUANTITIES = {
    **_SURVEYED,
    "f_failure": Quantity(0, 1000),
    "failure_factor": Quantity(0, 1e6),
    "reach_factor": Quantity(0, 1, {"%": 0.01}),
    "barrier_kj": BARRIER,
}
_MEANINGS_OF_ZERO = {
    "f_failure": "that the slope never fails",
    "failure_factor": "that the slope never fails",
    "reach_factor": "that no debris reaches a road",
    "l_ch_m": "that the crest is right above the road",
}
# Words in a column's name which suggest that it was meant as one of ours. A near spelling does so too.
_HINTS = {
    "slope_id": ("slopeno", "slopenumber", "sloperef"),
    "kind": ("slopetype", "slopekind"),
    "f_failure": ("frequency", "failurerate", "failurefreq", "failuresperyear"),
    "catchment_km2": ("catchment",),
    "failure_factor": (),
    "reach_factor": (),
    "barrier_kj": ("barrierenergy", "fenceenergy", "fencekj", "barriercapacity"),
}


def clean_slopes(
    layer: Layer, crs: CRS, settings: Settings, warnings: list[str]
) -> tuple[pd.DataFrame, gpd.GeoDataFrame]:
    """The values that we use, and the user's columns with repaired shapes in `crs`. A hopeless shape is None."""
    columns = users_columns(layer, settings, warnings)
    as_numbered = columns if layer.file_rows is None else columns.set_axis(layer.file_rows)
    cells = Cells(as_numbered, layer.name, settings.columns, warnings, settings.input.decimal_mark)
    origin = cells.text("outline")
    slopes = pd.DataFrame(
        {
            "kind": cells.text("kind"),
            "like": None,
            "outline": origin.where(origin.isin(_OUTLINES), "given"),
            "inferred_height_m": cells.number("inferred_height_m", Quantity(0.1, 500, LENGTH_UNITS)),
            "f_failure": cells.number("f_failure", QUANTITIES["f_failure"]),
            "catchment_km2": cells.number("catchment_km2", Quantity(1e-9, 10_000, {"km2": 1.0, "ha": 0.01})),
            "failure_factor": cells.number("failure_factor", QUANTITIES["failure_factor"]),
            "reach_factor": cells.number("reach_factor", QUANTITIES["reach_factor"]),
            "barrier_kj": cells.number("barrier_kj", BARRIER),
            **{name: cells.number(name, quantity, only_if_mapped=True) for name, quantity in _SURVEYED.items()},
        }
    ).reset_index(drop=True)
    for name, meaning in _MEANINGS_OF_ZERO.items():
        cells.name_zeros(name, slopes[name].to_numpy(), meaning)
    given_id = cells.text("slope_id").reset_index(drop=True)
    slopes["slope_id"] = _unique_ids(given_id)
    cells.name_near_misses(_HINTS)
    renamed = (given_id.notna() & (slopes.slope_id != given_id)).to_numpy()
    layer.notes.add(renamed, Note.ID_TAKEN)
    if renamed.any():
        warnings.append(
            f"{layer.name}: {count(renamed.sum(), 'repeated id')}, now {listing(slopes.slope_id[renamed])}."
        )

    shapes = parts_of(in_crs(layer, crs), dimension=2)
    invalid = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    repaired = parts_of(shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False), 2)
    # An outline with no area stays as it is, since it still says which road has a slope that is not assessed.
    mended = np.flatnonzero(invalid)[~shapely.is_missing(repaired)]
    shapes[mended] = repaired[~shapely.is_missing(repaired)]
    layer.notes.add(mended, Note.OUTLINE_REPAIRED)
    return slopes, gpd.GeoDataFrame(columns, geometry=gpd.array.from_shapely(shapes), crs=crs)


def _unique_ids(given: pd.Series) -> pd.Series:
    """The user's ids, else row numbers. An id that the user gave is never taken by a made-up one."""
    ids = given.where(given.notna(), (given.index + 1).astype(str))
    order = np.argsort(given.isna().to_numpy(), kind="stable")
    return made_unique(ids.iloc[order]).set_axis(order).sort_index()
