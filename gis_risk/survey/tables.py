"""What the steps of a survey hand each other. `schema.py` has the columns of each table."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis_risk.arrays import Table
from gis_risk.cautions import Caution
from gis_risk.network.routes import Routes
from gis_risk.survey import schema
from gis_risk.survey.shaping import Shaping

Progress = Callable[[str, float], None]  # What is being done, and the share of the whole run that is finished.
UNKNOWN = ("below_road", "no_slope", "no_dem", "bad_geometry")  # The statuses whose risk is null.
SURVEYED_SECTION = ["height_m", "l_ch_m"]  # Columns that a user may give in place of the measures.
SURVEYED_SIZE = ["scar_m2", "volume_m3", "slide_width_m"]
STATUSES = ("ok", "no_road_below", "not_there", *UNKNOWN)


@dataclass(frozen=True)
class Network:
    """The roads as clean tables. The rows of `roads` are those of the user's layer, and are its keys."""

    roads: pd.DataFrame
    stretches: pd.DataFrame
    road_layer: gpd.GeoDataFrame  # The user's columns and shapes.
    routes: Routes
    records: dict[str, str]  # Each input's name and fingerprint.
    cautions: list[Caution]

    @property
    def crs(self) -> CRS:
        return self.road_layer.crs

    def stretch_at(self, at_m: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.stretches.at_m.to_numpy(), at_m, side="right") - 1


@dataclass(frozen=True)
class Inputs(Network):
    """The roads, each with a width, and the slopes, each with an outline."""

    slopes: pd.DataFrame
    slope_layer: gpd.GeoDataFrame  # The user's columns and shapes.
    notes: pd.DataFrame


@dataclass(frozen=True)
class Survey(Inputs):
    """The inputs with all that the terrain says of them. No measure depends on traffic or frequency."""

    shaped_by: Shaping
    scars: pd.DataFrame
    crossings: pd.DataFrame
    buried: pd.DataFrame
    drawings: pd.DataFrame
    coverage: pd.DataFrame
    hillshade: pd.DataFrame | None = None
    incidents: pd.DataFrame | None = None
    learning: pd.DataFrame | None = None
    trips: pd.DataFrame | None = None
    flows: pd.DataFrame | None = None
    delays: pd.DataFrame | None = None
    inspections: pd.DataFrame | None = None
    conditions: pd.DataFrame | None = None
    photos: pd.DataFrame | None = None
    overrides: pd.DataFrame | None = None
    before_overrides: dict[str, pd.DataFrame] | None = None  # The overridden slopes' tables. See overridden.py.
    sources: pd.DataFrame | None = None
    lineage: pd.DataFrame | None = None
    first_ground: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        for name, table in self.declared_tables().items():
            schema.check_columns(name, table)

    @property
    def has_lasting_ids(self) -> bool:
        """False for a survey of format 1, which knew no second year."""
        return self.sources is not None

    def declared_tables(self) -> dict[str, pd.DataFrame]:
        """Those of the schema's tables that it has."""
        parts = vars(self) | {"pieces": self.routes.pieces, "vertices": self.routes.vertices}
        return {name: parts[name] for name in schema.TABLES if parts[name] is not None}


def conditions_of(survey: Survey) -> pd.DataFrame:
    """What the inspections say now, in a row for every slope."""
    if survey.conditions is None:
        return pd.DataFrame(index=survey.slopes.index, columns=schema.columns_of("conditions")[1:], dtype=object)
    return survey.conditions.set_index("slope_id").reindex(survey.slopes.slope_id).set_axis(survey.slopes.index)


def unlearned(survey: Survey) -> Survey:
    """The survey without anything that was learned from records."""
    blank = dict.fromkeys([*schema.LEARNED.split(), "n_recorded"], np.nan)
    return replace(survey, slopes=survey.slopes.assign(**blank), incidents=None, learning=None)


def only_slopes(survey: Survey, keep: np.ndarray) -> Survey:
    """The survey without the other slopes, numbered afresh."""
    keep_scar = keep[survey.scars.slope]
    new_slope, new_scar = np.cumsum(keep) - 1, np.cumsum(keep_scar) - 1
    notes = survey.notes[keep[survey.notes.slope]]
    scars = survey.scars[keep_scar]
    buried = survey.buried[keep_scar[survey.buried.scar]]
    crossings, drawings = only_crossings(survey.crossings, survey.drawings, keep_scar[survey.crossings.scar])
    tables = {
        "slopes": survey.slopes[keep],
        "slope_layer": survey.slope_layer[keep],
        "notes": notes.assign(slope=new_slope[notes.slope]),
        "scars": scars.assign(slope=new_slope[scars.slope]),
        "crossings": crossings.assign(scar=new_scar[crossings.scar]),
        "buried": buried.assign(scar=new_scar[buried.scar]),
        "drawings": drawings,
    }
    return replace(survey, **{name: table.reset_index(drop=True) for name, table in tables.items()})


def only_crossings(
    crossings: pd.DataFrame, drawings: pd.DataFrame, keep: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """These crossings and their drawings, with the impacts numbered afresh."""
    if keep.all():
        return crossings, drawings
    crossings = crossings[keep]
    impacts = np.unique(crossings.impact)
    drawings = drawings[drawings.impact.isin(impacts)]
    return (
        crossings.assign(impact=np.searchsorted(impacts, crossings.impact)),
        drawings.assign(impact=np.searchsorted(impacts, drawings.impact)),
    )


def as_arrays(table: pd.DataFrame) -> Table:
    return {name: column.to_numpy() for name, column in table.items()}


def drawn_paths(drawings: pd.DataFrame) -> gpd.array.GeometryArray:
    """A line for each impact."""
    xyz = drawings[["x", "y", "z"]].to_numpy()
    return gpd.array.from_shapely(shapely.linestrings(xyz, indices=drawings.impact.to_numpy()) if len(xyz) else [])
