"""What the stages hand each other, and what a result file keeps so that it can be evaluated again."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis_risk.network.routes import Routes

Progress = Callable[[str, float], None]  # What is being done, and the share of the whole run that is finished.
UNKNOWN = ("below_road", "no_slope", "no_dem", "bad_geometry")  # The statuses whose risk is null.
STATUSES = ("ok", "no_road_below", *UNKNOWN)


@dataclass(frozen=True)
class Inputs:
    """Clean tables. The rows of `roads` and `slopes` are those of the user's layers, and are their keys."""

    roads: pd.DataFrame
    stretches: pd.DataFrame  # The roads cut wherever their traffic changes, in the order of the axis.
    slopes: pd.DataFrame
    road_layer: gpd.GeoDataFrame  # The user's columns and shapes.
    slope_layer: gpd.GeoDataFrame
    routes: Routes
    records: dict[str, str]  # Each input's name and fingerprint.
    warnings: list[str]

    @property
    def crs(self) -> CRS:
        return self.road_layer.crs

    def stretch_at(self, at_m: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.stretches.at_m.to_numpy(), at_m, side="right") - 1


@dataclass(frozen=True)
class Survey(Inputs):
    """The inputs with all that the terrain says of them. It knows nothing of traffic or frequency.

    `roads` gains `width_source` and a width in every row. `slopes` gains `status`, `area_m2`, `n_slides` (how many
    slides' worth of ground it is) and `road_above` (a row of `roads`, or -1).
    """

    scars: pd.DataFrame  # slope, face, share (of the slope's failures), scar_m2, slide_width_m, face_width_m
    crossings: pd.DataFrame  # scar, impact, road, at_m, weight, height_m, l_ch_m, min_mobility, is_left, is_main
    drawings: pd.DataFrame  # impact, x, y, z: the vertices of each impact's main path, in the roads' CRS
    coverage: pd.DataFrame  # at_m, on_dem: places along every road


def packed(survey: Survey) -> dict[str, pd.DataFrame]:
    """The survey as plain tables."""
    tables = {"pieces": survey.routes.pieces, "vertices": survey.routes.vertices}
    for field in fields(survey):
        table = getattr(survey, field.name)
        if isinstance(table, gpd.GeoDataFrame):
            table = pd.DataFrame(table).assign(geometry=shapely.to_wkb(table.geometry.to_numpy()))
        if isinstance(table, pd.DataFrame):
            tables[field.name] = table
    tables["records"] = pd.DataFrame([survey.records | {"crs": survey.crs.to_wkt()}])
    tables["warnings"] = pd.DataFrame({"text": pd.Series(survey.warnings, dtype="string")})
    return tables


def unpacked(tables: dict[str, pd.DataFrame]) -> Survey:
    records = tables["records"].iloc[0].to_dict()
    crs = CRS.from_wkt(records.pop("crs"))
    parts: dict[str, Any] = {field.name: tables.get(field.name) for field in fields(Survey)}
    for name in ("road_layer", "slope_layer"):
        shapes = gpd.GeoSeries.from_wkb(tables[name].geometry, crs=crs)
        parts[name] = gpd.GeoDataFrame(tables[name].drop(columns="geometry"), geometry=shapes)
    parts |= {"routes": Routes(tables["pieces"], tables["vertices"]), "records": records}
    return Survey(**parts | {"warnings": tables["warnings"].text.tolist()})
