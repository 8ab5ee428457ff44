"""Each slope's status, and the notes that explain it. Whatever the terrain can't settle is unknown, never safe."""

import numpy as np
import pandas as pd
import shapely

from gis_risk.io.dem import Dem
from gis_risk.notes import add_note
from gis_risk.settings import Settings
from gis_risk.stages import placing
from gis_risk.stages.tables import Inputs
from gis_risk.terrain.scars import MIN_KNOWN_SHARE, Polygons
from gis_risk.terrain.tasks import TileMeasures

MIN_AREA_M2 = 0.01
_SAFE_KNOWN_SHARE = 0.9  # With more of a polygon missing, the part that isn't seen might face a road.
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
    is_level = seen.steepness.to_numpy() < settings.scar.min_steepness
    reasons = [
        (~(slopes.area_m2 >= MIN_AREA_M2), "bad_geometry", "it has no polygon with any area"),
        (known_share == 0, "no_dem", "the DEM has no data here"),
        (known_share < MIN_KNOWN_SHARE, "no_dem", "the DEM has no data for most of it"),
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
    above = road_above >= 0
    add_note(
        slopes, above, (f"it could undermine road {name}, which is not assessed" for name in road_id[road_above[above]])
    )
    _note_roads_passed(slopes, found.passed.slope.to_numpy(), road_of_edge[found.passed.edge], roads)
    return slopes


def _note_roads_passed(slopes: pd.DataFrame, slope: np.ndarray, road: np.ndarray, roads: pd.DataFrame) -> None:
    """Name every road that debris gets to but that adds nothing to the risk."""
    if not len(slope):
        return
    slope, road = np.unique([slope, road], axis=1)
    names, is_bridge = roads.road_id.iloc[road].astype(str).set_axis(slope), roads.bridge.to_numpy()[road]
    for applies, note in (
        (is_bridge, "debris passes under the bridge of road {}"),
        (~is_bridge, "debris reaches road {}, whose assess is false"),
    ):
        listed = names[applies].groupby(level=0).agg(" and ".join)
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
