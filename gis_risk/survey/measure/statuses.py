"""Each traced slope's status, and the notes that explain it. Whatever the terrain can't settle is unknown, not safe."""

import numpy as np
import pandas as pd
import shapely

from gis_risk.notes import Note, Notes
from gis_risk.settings import Settings
from gis_risk.settings.subsets import per_row
from gis_risk.survey import placing
from gis_risk.survey.fieldwork import Fieldwork
from gis_risk.survey.groups import by_kind
from gis_risk.survey.measure.parts import Placed
from gis_risk.survey.measure.tiles import Traced
from gis_risk.survey.outline.register import MARKER_M
from gis_risk.survey.roads.sections import at_risk
from gis_risk.terrain.scars import MIN_KNOWN_SHARE, Polygons

_SAFE_KNOWN_SHARE = 0.9  # With more of a polygon missing, the part that isn't seen might face a road.
_MIN_CELLS_ACROSS = 3  # Fewer can't show a crest, a face and a toe.
_AHEAD_DEG = np.linspace(-45, 45, 7)


def judge(
    work: Fieldwork, placed: Placed, rows: np.ndarray, found: Traced, road_of_edge: np.ndarray, notes: Notes
) -> pd.DataFrame:
    """The `status`, `face_m2` and `road_above` of the slopes in these rows."""
    slopes = placed.inputs.slopes.iloc[rows]
    seen = found.slopes.set_index("slope").reindex(rows)
    known_share, steepness = seen.known_share.fillna(0).to_numpy(), seen.steepness.to_numpy()
    road_above = np.append(road_of_edge, -1)[seen.above_edge.fillna(-1).to_numpy(int)]
    road_ids = placed.inputs.roads.road_id.to_numpy()
    is_under_left_out = (road_above >= 0) & ~placed.inputs.roads.assess.to_numpy()[road_above]
    notes.add(rows[is_under_left_out], Note.UNDER_ROAD_LEFT_OUT, road_ids[road_above[is_under_left_out]])
    road_above[is_under_left_out] = -1
    meets_road = np.isin(rows, found.crossings.slope)
    has_road_ahead = np.isin(rows, _slopes_with_road_ahead(found.loose_ends, placed, work))
    is_level = steepness < per_row(by_kind(slopes, work.settings), lambda kind: kind.scar.min_steepness)
    breadth_m = _breadths_m(placed.polygons)[rows]
    is_marker = (slopes.outline == "register").to_numpy() & (breadth_m < 2 * MARKER_M)

    # The first reason that applies gives the status.
    reasons = [
        (known_share == 0, "no_dem", Note.OFF_DEM),
        (known_share < MIN_KNOWN_SHARE, "no_dem", Note.MOSTLY_OFF_DEM),
        (is_marker & (slopes.process == "road_loss").to_numpy(), "no_slope", Note.NOT_BELOW_A_ROAD),
        (is_marker, "no_slope", Note.NO_SLOPE_ABOVE_ROAD),
        (is_level, "no_slope", Note.LEVEL),
        (meets_road, "ok", None),
        (has_road_ahead, "no_dem", Note.ROAD_AHEAD),
        (known_share < _SAFE_KNOWN_SHARE, "no_dem", Note.SEEN_PART_IS_SAFE),
        (road_above >= 0, "below_road", None),
        (slopes.l_ch_m.notna().to_numpy(), "no_slope", Note.SURVEYED_ROAD_NOT_REACHED),
        (np.ones(len(rows), bool), "no_road_below", None),
    ]
    reason = np.argmax([applies for applies, _, _ in reasons], axis=0)
    status = np.array([status for _, status, _ in reasons], object)[reason]
    for number, (_, _, note) in enumerate(reasons):
        if note:
            notes.add(rows[reason == number], note)

    is_seen = known_share >= MIN_KNOWN_SHARE
    is_partly_seen = is_seen & (known_share < 0.99)
    notes.add(rows[is_partly_seen], Note.PARTLY_OFF_DEM, (f"{1 - share:.0%}" for share in known_share[is_partly_seen]))
    notes.add(rows[meets_road & has_road_ahead], Note.ANOTHER_ROAD_AHEAD)
    notes.add(rows[seen.bridged.to_numpy() > 0], Note.VOID_BRIDGED)
    has_shape = is_seen & ~is_marker
    _note_coarse_dem(rows[has_shape], breadth_m[has_shape], placed, work, notes)
    is_under = road_above >= 0
    notes.add(rows[is_under], Note.UNDERMINES, road_ids[road_above[is_under]])

    face_m2 = np.where(steepness > 0, placed.polygons.area_m2[rows] * steepness, np.nan)
    return pd.DataFrame({"status": status, "face_m2": face_m2, "road_above": road_above}, rows)


def note_roads_passed(passed: pd.DataFrame, roads: pd.DataFrame, settings: Settings, notes: Notes) -> None:
    """Name every road that debris gets to but that adds nothing to the risk."""
    is_bridge = roads.bridge.to_numpy()[passed.road]
    note_roads(passed[is_bridge], roads, Note.UNDER_BRIDGE, notes)
    note_roads_left_out(passed[~is_bridge], roads, settings, notes)


def note_roads_left_out(buried: pd.DataFrame, roads: pd.DataFrame, settings: Settings, notes: Notes) -> None:
    has_choice = settings.roads.assess_routes or settings.roads.assess_classes
    left_out = Note.REACHES_ROAD_LEFT_OUT if has_choice else Note.REACHES_UNASSESSED_ROAD
    note_roads(buried, roads, left_out, notes)


def note_roads_astray(crossings: pd.DataFrame, roads: pd.DataFrame, is_astray: np.ndarray, notes: Notes) -> None:
    note_roads(crossings[is_astray[crossings.road]], roads, Note.CENTRELINE_ASTRAY, notes)


def note_roads(crossings: pd.DataFrame, roads: pd.DataFrame, note: Note, notes: Notes) -> None:
    """Add the note to each slope of these crossings, with the names of its roads."""
    pairs = crossings[["slope", "road"]].drop_duplicates().sort_values(["slope", "road"])
    names = roads.road_id.iloc[pairs.road].astype(str).set_axis(pairs.slope)
    listed = names.groupby(level=0).agg(" and ".join)
    notes.add(listed.index.to_numpy(), note, listed)


def _breadths_m(polygons: Polygons) -> np.ndarray:
    """The short side of the rectangle with each polygon's area and perimeter, so that a thin bend counts as thin."""
    x0, y0, x1, y1 = polygons.edges.T
    area_m2 = polygons.area_m2
    owner = np.repeat(np.arange(len(area_m2)), np.diff(polygons.first_edge))
    quarter_m = np.bincount(owner, np.hypot(x1 - x0, y1 - y0), len(area_m2)) / 4
    # A shape rounder than a square has no such rectangle, and is taken as a square.
    return np.where(quarter_m**2 > area_m2, quarter_m - np.sqrt(np.abs(quarter_m**2 - area_m2)), np.sqrt(area_m2))


def _note_coarse_dem(rows: np.ndarray, breadth_m: np.ndarray, placed: Placed, work: Fieldwork, notes: Notes) -> None:
    cell_m = work.dem.resolution_m(placed.polygons.frames[rows])
    is_coarse = breadth_m < _MIN_CELLS_ACROSS * cell_m
    sizes = (f"{_MIN_CELLS_ACROSS} cells of {size_m:g}" for size_m in cell_m[is_coarse].round(1))
    notes.add(rows[is_coarse], Note.DEM_TOO_COARSE, sizes)


def _slopes_with_road_ahead(ends: pd.DataFrame, placed: Placed, work: Fieldwork) -> np.ndarray:
    """The slopes with a path that ran out of DEM while it might still have reached a road within 45° of its heading."""
    if ends.empty:
        return np.zeros(0, int)
    # A sector for each end. Its first corner is the end itself, and the others lie on an arc ahead.
    angle = np.arctan2(ends.heading_y, ends.heading_x).to_numpy()[:, None] + np.radians(np.append(0, _AHEAD_DEG))
    n_corners = angle.shape[1]
    radius_m = np.where(np.arange(n_corners) > 0, ends.unseen_m.to_numpy()[:, None], 0)
    x = ends.x.to_numpy()[:, None] + radius_m * np.cos(angle)
    y = ends.y.to_numpy()[:, None] + radius_m * np.sin(angle)
    cells = placing.to_cells(placed.polygons.frames[ends.slope.repeat(n_corners)], x.ravel(), y.ravel())
    sectors = shapely.polygons(work.dem.from_cells(cells, placed.inputs.crs).reshape(len(ends), n_corners, 2))

    targets = placed.inputs.road_layer.geometry.to_numpy()[at_risk(placed.inputs.roads)]
    sector, _ = shapely.STRtree(targets).query(sectors, "intersects")
    return ends.slope.to_numpy()[sector]
