"""Trace debris from a crest, step by step, until it stops.

`descent` says how it moves, `crossings` which roads it meets, and `road_above` which road is behind its crest.
"""

import math
from typing import NamedTuple

import numpy as np

from gis_risk.terrain import descent
from gis_risk.terrain.crossings import MAX_LEGS, N_LEG_COLUMNS, Crossing, meet_roads, new_search
from gis_risk.terrain.descent import Heading, Mark, PathRules, Step
from gis_risk.terrain.grid import Grid, cell_size_m, frame_of, kernel, step, surface
from gis_risk.terrain.road_above import road_above
from gis_risk.terrain.road_index import MAX_STEP_M, RoadIndex
from gis_risk.terrain.rows import add_rows, finished_table, growing_table, put_row

_MIN_STEP_M = 1.0


class Starts(NamedTuple):
    """One item for each path."""

    frames: np.ndarray  # [path, 6]
    x: np.ndarray  # The crest.
    y: np.ndarray
    heading_x: np.ndarray
    heading_y: np.ndarray
    toe_m: np.ndarray
    max_mobility: np.ndarray
    max_run_m: np.ndarray
    above_m: np.ndarray  # How far behind the crest to look for a road; negative for not at all.
    draw_m: np.ndarray  # If not negative, only draw the path, this far.


class End(NamedTuple):
    """Where a path stops, and what else it found."""

    path: float
    x: float
    y: float
    heading_x: float
    heading_y: float
    unseen_m: float  # How much further a path that ends for want of a DEM might have gone; 0 for any other.
    bridged: float  # It went straight over a small void.
    above_edge: float  # The road behind its crest, or -1.
    above_gap_m: float


class Point(NamedTuple):
    """A vertex of a path that is drawn."""

    path: float
    x: float
    y: float
    z: float


class _Stop(NamedTuple):
    x: float
    y: float
    heading: Heading
    unseen_m: float
    bridged: bool
    n_crossings: int
    n_points: int


_N_END_COLUMNS = len(End._fields)
_N_CROSSING_COLUMNS = len(Crossing._fields)
_N_POINT_COLUMNS = len(Point._fields)


@kernel
def trace(
    grid: Grid, todo: np.ndarray, starts: Starts, roads: RoadIndex, rules: PathRules
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Tables of End, Crossing and Point. The crossings include those of roads that are not targets."""
    missed = np.zeros(len(todo), np.bool_)
    ends = np.empty((len(todo), _N_END_COLUMNS))
    all_crossings = growing_table()
    all_points = growing_table()
    # Working space for one path, since the steps of a kernel can't allocate.
    legs = np.empty((MAX_LEGS, N_LEG_COLUMNS))
    crossings = np.empty((MAX_LEGS, _N_CROSSING_COLUMNS))

    for i, path in enumerate(todo):
        grid.missed[0] = False
        draw_m = starts.draw_m[path]
        most_points = int(draw_m / _MIN_STEP_M) + 3 if draw_m >= 0 else 0
        points = np.empty((most_points, _N_POINT_COLUMNS))
        stop = _follow(grid, starts, path, roads, rules, legs, crossings, points)
        add_rows(all_crossings, crossings, stop.n_crossings)
        add_rows(all_points, points, stop.n_points)

        frame = frame_of(starts.frames, path)
        heading = Heading(starts.heading_x[path], starts.heading_y[path])
        above_edge, above_gap_m = road_above(
            grid, frame, roads, starts.x[path], starts.y[path], heading, starts.above_m[path], rules
        )
        end = End(
            path=float(path),
            x=stop.x,
            y=stop.y,
            heading_x=stop.heading.x,
            heading_y=stop.heading.y,
            unseen_m=stop.unseen_m,
            bridged=1.0 if stop.bridged else 0.0,
            above_edge=float(above_edge),
            above_gap_m=above_gap_m,
        )
        put_row(ends, i, end)
        missed[i] = grid.missed[0]
    return (
        missed,
        ends,
        finished_table(all_crossings, _N_CROSSING_COLUMNS),
        finished_table(all_points, _N_POINT_COLUMNS),
    )


@step
def _follow(
    grid: Grid,
    starts: Starts,
    path: int,
    roads: RoadIndex,
    rules: PathRules,
    legs: np.ndarray,
    crossings: np.ndarray,
    points: np.ndarray,
) -> _Stop:
    """Follow one path to where it stops. Fills in its `crossings`, or else its `points` if it is to be drawn."""
    frame = frame_of(starts.frames, path)
    max_mobility = starts.max_mobility[path]
    max_run_m = starts.max_run_m[path]
    draw_m = starts.draw_m[path]
    step_m = min(max(cell_size_m(frame), _MIN_STEP_M), MAX_STEP_M)
    turning = step_m / rules.momentum_m

    # The debris is always at the end of `this` step. The first has no length.
    x, y = starts.x[path], starts.y[path]
    this = Step(x, y, x, y, travelled_m=0.0, length_m=0.0)
    heading = Heading(starts.heading_x[path], starts.heading_y[path])
    z, east, north = surface(grid, frame, x, y)
    history = descent.history_at_crest(z)
    search = new_search()
    n_points = 0
    bridged = False
    unseen_m = rules.max_unseen_m if math.isnan(z) else 0.0

    while not math.isnan(z):
        # Record this place.
        if draw_m >= 0:
            put_row(points, n_points, Point(float(path), this.x1, this.y1, z))
            n_points += 1
            if this.travelled_m >= draw_m - 1e-9 and n_points > 1:
                break
        else:
            search = meet_roads(grid, frame, roads, path, this, z, history, max_mobility, search, legs, crossings)

        # Roads come first, because the debris may have reached one part of the way through its last step.
        here = Mark(this.travelled_m, z)
        history = descent.remember(history, here, starts.toe_m[path], rules)
        if this.travelled_m > max_run_m or descent.has_stopped(history, here, max_mobility, rules):
            break

        # Debris has momentum, so it turns towards the fall line only by degrees.
        heading, is_moving = descent.turn_downhill(heading, east, north, turning)
        if not is_moving:
            break
        length_m = step_m
        if draw_m >= 0:  # A drawing ends exactly at its road.
            length_m = min(step_m, max(draw_m - this.travelled_m, 1e-3))
        ahead = descent.step_ahead(this, heading, length_m)
        ahead_z, ahead_east, ahead_north = surface(grid, frame, ahead.x1, ahead.y1)

        # Go straight over a small void. At a large one, or at the DEM's edge, say how much may be missing.
        if math.isnan(ahead_z):
            gradient = descent.gradient_across_void(grid, frame, this, z, heading, step_m, rules)
            if math.isnan(gradient):
                fall_here = -(east * heading.x + north * heading.y)
                unseen_m = descent.unseen_reach_m(history, here, fall_here, max_mobility, rules)
                unseen_m = min(unseen_m, max_run_m - this.travelled_m)
                break
            ahead_z = z + gradient * length_m
            ahead_east = ahead_north = 0.0
            bridged = True
        this = ahead
        z, east, north = ahead_z, ahead_east, ahead_north

    return _Stop(this.x1, this.y1, heading, unseen_m, bridged, search.n_crossings, n_points)
