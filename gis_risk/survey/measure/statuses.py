"""Each slope's status, and the notes that explain it. Whatever the terrain can't settle is unknown, never safe."""

import numpy as np
import pandas as pd
import shapely

from gis_risk.io.dem.reading import Dem
from gis_risk.notes import add_note
from gis_risk.settings import Settings
from gis_risk.survey import placing, workload
from gis_risk.survey.groups import by_kind, each
from gis_risk.survey.tables import Inputs
from gis_risk.terrain.scars import MIN_KNOWN_SHARE, Polygons
from gis_risk.terrain.tasks import TileMeasures

MIN_AREA_M2 = 0.01
MARKER_M = 0.1  # A register's row with no ground above it is drawn as a strip this wide, to keep its place.
_SAFE_KNOWN_SHARE = 0.9  # With more of a polygon missing, the part that isn't seen might face a road.
_MIN_CELLS_ACROSS = 3  # Fewer can't show a crest, a face and a toe.
_AHEAD_DEG = np.linspace(-45, 45, 7)


def with_statuses(
    slopes: pd.DataFrame,
    found: TileMeasures,
    road_of_edge: np.ndarray,
    roads: pd.DataFrame,
    polygons: Polygons,
    inputs: Inputs,
    dem: Dem,
    settings: Settings,
) -> pd.DataFrame:
    seen = found.slopes.set_index("slope").reindex(slopes.index)
    known_share, road_id = seen.known_share.fillna(0).to_numpy(), roads.road_id.to_numpy()
    road_above = np.append(road_of_edge, -1)[seen.above_edge.fillna(-1).to_numpy(int)]
    meets_road = slopes.index.isin(found.crossings.slope)
    road_unseen = slopes.index.isin(_slopes_with_road_ahead(found.loose_ends, roads, polygons, inputs, dem))
    is_level = seen.steepness.to_numpy() < each(by_kind(slopes, settings), lambda own: own.scar.min_steepness)
    is_marker = (slopes.outline == "register").to_numpy() & (_breadths_m(polygons) < 2 * MARKER_M)
    reasons = [
        (workload.is_too_large(polygons), "bad_geometry", workload.TOO_LARGE),
        (~(slopes.area_m2 >= MIN_AREA_M2), "bad_geometry", "it has no polygon with any area"),
        (known_share == 0, "no_dem", "the DEM has no data here"),
        (known_share < MIN_KNOWN_SHARE, "no_dem", "the DEM has no data for most of it"),
        (is_marker, "no_slope", "the DEM shows no slope above this stretch of road"),
        (is_level, "no_slope", "the DEM is level here"),
        (meets_road, "ok", ""),
        (road_unseen, "no_dem", "its debris leaves the DEM's data with a road ahead"),
        (known_share < _SAFE_KNOWN_SHARE, "no_dem", "the part of it that the DEM covers reaches no road"),
        (road_above >= 0, "below_road", ""),
        (slopes.l_ch_m.notna(), "no_slope", "its survey has a road below it, but the DEM shows no way there"),
        (np.ones(len(slopes), bool), "no_road_below", ""),
    ]
    reason = np.argmax([np.asarray(applies) for applies, _, _ in reasons], axis=0)
    slopes = slopes.assign(status=np.array([status for _, status, _ in reasons])[reason], road_above=road_above)
    for number, (_, _, note) in enumerate(reasons):
        if note:
            add_note(slopes, reason == number, note)

    partly = (known_share >= MIN_KNOWN_SHARE) & (known_share < 0.99)
    add_note(slopes, partly, (f"the DEM has no data for {1 - share:.0%} of it" for share in known_share[partly]))
    add_note(slopes, meets_road & road_unseen, "debris leaves the DEM's data with a road ahead, so risk may be higher")
    add_note(slopes, seen.bridged.to_numpy() > 0, "a small void in the DEM was bridged on its path")
    _note_coarse_dem(slopes, np.flatnonzero((known_share >= MIN_KNOWN_SHARE) & ~is_marker), polygons, dem)
    above = road_above >= 0
    add_note(
        slopes, above, (f"it could undermine road {name}, a risk not assessed" for name in road_id[road_above[above]])
    )
    _note_roads_passed(slopes, found.passed.slope.to_numpy(), road_of_edge[found.passed.edge], roads)
    return slopes


def note_roads_astray(
    slopes: pd.DataFrame, crossings: pd.DataFrame, roads: pd.DataFrame, is_astray: np.ndarray
) -> None:
    met = crossings[is_astray[crossings.road]]
    note = "the centreline of road {} seems to lie off the road, so height and distance may be wrong"
    _note_roads(slopes, met.slope.to_numpy(), met.road.to_numpy(), roads, note)


def _breadths_m(polygons: Polygons) -> np.ndarray:
    """The short side of the rectangle with each polygon's area and perimeter, so that a thin bend counts as thin."""
    x0, y0, x1, y1 = polygons.edges.T
    area_m2 = polygons.area_m2
    owner = np.repeat(np.arange(len(area_m2)), np.diff(polygons.first_edge))
    quarter_m = np.bincount(owner, np.hypot(x1 - x0, y1 - y0), len(area_m2)) / 4
    # A shape rounder than a square has no such rectangle, and is taken as a square.
    return np.where(quarter_m**2 > area_m2, quarter_m - np.sqrt(np.abs(quarter_m**2 - area_m2)), np.sqrt(area_m2))


def _note_coarse_dem(slopes: pd.DataFrame, rows: np.ndarray, polygons: Polygons, dem: Dem) -> None:
    breadth_m = _breadths_m(polygons)[rows]
    cell_m = dem.resolution_m(polygons.frames[rows])
    is_coarse = breadth_m < _MIN_CELLS_ACROSS * cell_m
    note = f"the DEM is too coarse for it: it is under {_MIN_CELLS_ACROSS} cells of {{:g}} m across"
    add_note(slopes, rows[is_coarse], map(note.format, cell_m[is_coarse].round(1)))


def _note_roads_passed(slopes: pd.DataFrame, slope: np.ndarray, road: np.ndarray, roads: pd.DataFrame) -> None:
    """Name every road that debris gets to but that adds nothing to the risk."""
    is_bridge = roads.bridge.to_numpy()[road]
    _note_roads(slopes, slope[is_bridge], road[is_bridge], roads, "debris passes under the bridge of road {}")
    _note_roads(slopes, slope[~is_bridge], road[~is_bridge], roads, "debris reaches road {}, whose assess is false")


def _note_roads(slopes: pd.DataFrame, slope: np.ndarray, road: np.ndarray, roads: pd.DataFrame, note: str) -> None:
    """Add `note` to each slope of these pairs, filled in with the names of its roads."""
    if not len(slope):
        return
    slope, road = np.divmod(np.unique(slope * len(roads) + road), len(roads))
    listed = roads.road_id.iloc[road].astype(str).set_axis(slope).groupby(level=0).agg(" and ".join)
    add_note(slopes, slopes.index.isin(listed.index), map(note.format, listed))


def _slopes_with_road_ahead(
    ends: pd.DataFrame, roads: pd.DataFrame, polygons: Polygons, inputs: Inputs, dem: Dem
) -> np.ndarray:
    """The slopes with a path that ran out of DEM while it might still have reached a road within 45° of its heading."""
    if ends.empty:
        return np.zeros(0, int)
    angle = np.arctan2(ends.heading_y, ends.heading_x).to_numpy()[:, None] + np.radians(np.append(0, _AHEAD_DEG))
    radius_m = ends.unseen_m.to_numpy()[:, None] * (np.arange(angle.shape[1]) > 0)
    x, y = ends.x.to_numpy()[:, None] + radius_m * np.cos(angle), ends.y.to_numpy()[:, None] + radius_m * np.sin(angle)
    cells = placing.to_cells(polygons.frames[ends.slope.repeat(angle.shape[1])], x.ravel(), y.ravel())
    sectors = shapely.polygons(dem.from_cells(cells, inputs.crs).reshape(len(ends), -1, 2))
    targets = inputs.road_layer.geometry.to_numpy()[(roads.assess & ~roads.tunnel & ~roads.bridge).to_numpy()]
    return ends.slope.to_numpy()[shapely.STRtree(targets).query(sectors, "intersects")[0]]
