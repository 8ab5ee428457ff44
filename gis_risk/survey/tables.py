"""What the stages hand each other, and what a result file keeps so that it can be evaluated again."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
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
class Network:
    """The roads as clean tables. The rows of `roads` are those of the user's layer, and are its keys."""

    roads: pd.DataFrame
    stretches: pd.DataFrame  # The roads cut wherever their traffic changes, in the order of the axis.
    road_layer: gpd.GeoDataFrame  # The user's columns and shapes.
    routes: Routes
    records: dict[str, str]  # Each input's name and fingerprint.
    warnings: list[str]

    @property
    def crs(self) -> CRS:
        return self.road_layer.crs

    def stretch_at(self, at_m: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.stretches.at_m.to_numpy(), at_m, side="right") - 1


@dataclass(frozen=True)
class Inputs(Network):
    """The roads, each with a width and its `width_source`, and the slopes, each with an outline."""

    slopes: pd.DataFrame
    slope_layer: gpd.GeoDataFrame


@dataclass(frozen=True)
class Survey(Inputs):
    """The inputs with all that the terrain says of them. No measure depends on traffic or frequency.

    `slopes` gains `status`, `area_m2`, `face_m2` (as seen from the front), `n_slides` (how many slides' worth of
    ground it is) and `road_above` (a row of `roads`, or -1).
    """

    scars: pd.DataFrame  # slope, face, share (of the slope's failures), scar_m2, slide_width_m, face_width_m
    crossings: pd.DataFrame  # scar, impact, road, at_m, weight, height_m, l_ch_m, min_mobility, is_left, is_main
    buried: pd.DataFrame  # scar, road, at_m, height_m, l_ch_m, min_mobility: crossings of roads that aren't assessed
    drawings: pd.DataFrame  # impact, x, y, z: the vertices of each impact's main path, in the roads' CRS
    coverage: pd.DataFrame  # at_m, on_dem: places along every road
    hillshade: pd.DataFrame | None = None  # One row; see measure/hillshade.py.
    trips: pd.DataFrame | None = None  # origin_m, destination_m, trips (a day)
    # What has been assigned, which is kept because it is slow and needs an extra. See model/congestion.py.
    flows: pd.DataFrame | None = None  # key, flow_vph, minutes, gap: each direction of each link, with all open
    delays: pd.DataFrame | None = None  # key, closed (its links), extra_min, cut_off_vpd, gap


def only_slopes(survey: Survey, keep: np.ndarray) -> Survey:
    """The survey without the other slopes, numbered afresh."""
    keep_scar = keep[survey.scars.slope]
    scars, crossings = survey.scars[keep_scar], survey.crossings[keep_scar[survey.crossings.scar]]
    buried, new_scar = survey.buried[keep_scar[survey.buried.scar]], np.cumsum(keep_scar) - 1
    impacts = np.unique(crossings.impact)
    drawings = survey.drawings[survey.drawings.impact.isin(impacts)]
    tables = {
        "slopes": survey.slopes[keep],
        "slope_layer": survey.slope_layer[keep],
        "scars": scars.assign(slope=(np.cumsum(keep) - 1)[scars.slope]),
        "crossings": crossings.assign(scar=new_scar[crossings.scar], impact=np.searchsorted(impacts, crossings.impact)),
        "buried": buried.assign(scar=new_scar[buried.scar]),
        "drawings": drawings.assign(impact=np.searchsorted(impacts, drawings.impact)),
    }
    return replace(survey, **{name: table.reset_index(drop=True) for name, table in tables.items()})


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
