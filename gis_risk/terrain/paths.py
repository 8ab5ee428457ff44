"""Trace debris from a crest, and record where it first meets each leg of road."""

import math
from typing import NamedTuple

import numpy as np

from gis_risk.terrain.grid import Frame, Grid, cell_size_m, frame_of, height, kernel, step, surface, to_cells
from gis_risk.terrain.road_index import MAX_STEP_M, Nearest, RoadIndex, bucket_at, members_of, nearest

END_COLUMNS = ["path", "x", "y", "heading_x", "heading_y", "unseen_m", "bridged", "above_edge", "above_gap_m"]
CROSSING_COLUMNS = ["path", "edge", "at_m", "l_ch_m", "height_m", "min_mobility", "is_left", "x", "y"]
POINT_COLUMNS = ["path", "x", "y", "z"]
# Two meetings are on one leg if the road between them is at most this many times as long as the way across.
SAME_LEG_RATIO = 2.0
_MAX_LEGS = 256
_MAX_PATH_M = 50_000.0
_MIN_DROP_M = 0.1
_VOID_CELLS = 3.0  # Two void cells spoil the interpolation over three.
_RECENT_M = 30.0  # How far back a path's present fall is judged.
_LINE, _AT, _TRAVELLED, _X, _Y, _ALONG_X, _ALONG_Y = range(7)  # Columns of the legs that a path has met.


class PathRules(NamedTuple):
    """The settings of the same names, in the form that kernels take."""

    momentum_m: float
    max_climb_m: float
    max_flat_m: float
    flat_gradient: float
    max_void_m: float
    max_unseen_m: float
    above_drop_m: float


class Starts(NamedTuple):
    frames: np.ndarray  # [path, 6]
    crest: np.ndarray  # [path, 4]: x, y and the heading.
    toe_m: np.ndarray
    max_mobility: np.ndarray
    above_m: np.ndarray  # How far behind the crest to look for a road; negative for not at all.
    draw_m: np.ndarray  # If not negative, only draw the path, this far.


class _Step(NamedTuple):
    x0: float
    y0: float
    x1: float
    y1: float
    travelled_m: float  # To (x1, y1).
    length_m: float


@kernel
def trace(
    grid: Grid, todo: np.ndarray, starts: Starts, roads: RoadIndex, rules: PathRules
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Tables of END_COLUMNS, CROSSING_COLUMNS and POINT_COLUMNS.

    `unseen_m` is how much further a path that ends for want of a DEM might have gone; 0 for any other.
    The crossings include those of roads that are not targets.
    """
    missed, ends = np.zeros(len(todo), np.bool_), np.zeros((len(todo), 9))
    crossings, points = [0.0][:0], [0.0][:0]
    legs, found = np.empty((_MAX_LEGS, 7)), np.empty((_MAX_LEGS, 9))
    for i, path in enumerate(todo):
        grid.missed[0] = False
        draw_m = starts.draw_m[path]
        drawn = np.empty((int(draw_m) + 3 if draw_m >= 0 else 0, 3))
        n_found, n_drawn = _follow(grid, starts, path, roads, rules, legs, ends[i], found, drawn)
        for row in range(n_found):
            for column in range(9):
                crossings.append(found[row, column])
        for row in range(n_drawn):
            for value in (path + 0.0, drawn[row, 0], drawn[row, 1], drawn[row, 2]):
                points.append(value)
        missed[i] = grid.missed[0]
    return missed, ends, np.array(crossings).reshape(-1, 9), np.array(points).reshape(-1, 4)


@step
def _follow(
    grid: Grid,
    starts: Starts,
    path: int,
    roads: RoadIndex,
    rules: PathRules,
    legs: np.ndarray,
    end: np.ndarray,
    found: np.ndarray,
    drawn: np.ndarray,
) -> tuple[int, int]:
    """Fill in one path's `end`, and its crossings or its drawing. Returns the rows used of those two."""
    frame, max_mobility, draw_m = frame_of(starts.frames, path), starts.max_mobility[path], starts.draw_m[path]
    x, y, hx, hy = starts.crest[path, 0], starts.crest[path, 1], starts.crest[path, 2], starts.crest[path, 3]
    step_m = min(max(cell_size_m(frame), 1.0), MAX_STEP_M)
    turning = step_m / rules.momentum_m
    z, east, north = surface(grid, frame, x, y)
    crest_z = lowest_z = flat_from_z = recent_z = older_z = z
    travelled_m = min_mobility = flat_from_m = recent_m = older_m = unseen_m = clear_until_m = 0.0
    n_legs = n_found = n_drawn = first = last = 0
    bucket, bridged = -1, False
    this = _Step(x, y, x, y, 0.0, 0.0)

    while not math.isnan(z):
        if draw_m >= 0:
            drawn[n_drawn, 0], drawn[n_drawn, 1], drawn[n_drawn, 2] = x, y, z
            n_drawn += 1
            if travelled_m >= draw_m - 1e-9 and n_drawn > 1:
                break
        else:
            here = bucket_at(roads, *to_cells(frame, x, y))
            if here != bucket:
                bucket, (first, last), clear_until_m = here, members_of(roads, here, here), 0.0
            while n_legs < _MAX_LEGS and travelled_m >= clear_until_m:
                edge, n_legs, clear_m = _new_leg(roads, first, last, frame, this, legs, n_legs)
                clear_until_m = travelled_m + clear_m - 1e-6  # No road of this bucket can be met any sooner.
                if edge < 0:
                    break
                # A crest on the carriageway undermines the road; it doesn't fall on it.
                if travelled_m > 0 or not roads.is_target[edge]:
                    _measure(found, n_found, grid, roads, edge, frame, this, crest_z, z, min_mobility)
                    if roads.is_target[edge] and not found[n_found, 5] <= max_mobility:
                        break
                    found[n_found, 0] = path
                    n_found += 1
                _note_leg(legs, n_legs, roads.line[edge], nearest(roads, edge, frame, x, y), travelled_m)
                n_legs += 1

        if travelled_m >= starts.toe_m[path] and travelled_m > 0:
            min_mobility = max(min_mobility, travelled_m / max(crest_z - z, 1e-9))
        if flat_from_z - z >= rules.flat_gradient * (travelled_m - flat_from_m):
            flat_from_z, flat_from_m = z, travelled_m
        if travelled_m - recent_m > _RECENT_M:
            older_z, older_m, recent_z, recent_m = recent_z, recent_m, z, travelled_m
        lowest_z = min(lowest_z, z)
        if min_mobility > max_mobility or z - lowest_z > rules.max_climb_m:
            break
        if travelled_m - flat_from_m > rules.max_flat_m or travelled_m > _MAX_PATH_M:
            break

        hx, hy = hx - east * turning, hy - north * turning
        norm = math.sqrt(hx * hx + hy * hy)
        if norm < 1e-9:
            break
        hx, hy = hx / norm, hy / norm
        length_m = step_m if draw_m < 0 else min(step_m, max(draw_m - travelled_m, 1e-3))
        this = _Step(x, y, x + hx * length_m, y + hy * length_m, travelled_m + length_m, length_m)
        next_z, next_east, next_north = surface(grid, frame, this.x1, this.y1)
        if math.isnan(next_z):
            gradient = _gradient_across_void(grid, frame, x, y, z, hx, hy, step_m, rules)
            if math.isnan(gradient):
                fall = (older_z - z) / (travelled_m - older_m) if travelled_m else -(east * hx + north * hy)
                unseen_m = _unseen_reach_m(travelled_m, crest_z - z, fall, max_mobility, rules)
                break
            next_z, next_east, next_north, bridged = z + gradient * length_m, 0.0, 0.0, True
        x, y, z, east, north, travelled_m = this.x1, this.y1, next_z, next_east, next_north, this.travelled_m

    end[0], end[1], end[2], end[3], end[4] = path, x, y, hx, hy
    end[5] = rules.max_unseen_m if math.isnan(crest_z) else unseen_m
    end[6] = bridged
    end[7], end[8] = _road_above(grid, starts, path, roads, crest_z, rules)
    return n_found, n_drawn


@step
def _gradient_across_void(
    grid: Grid, frame: Frame, x: float, y: float, z: float, hx: float, hy: float, step_m: float, rules: PathRules
) -> float:
    """The gradient straight ahead to the far side of a small void; NaN if the void is not small."""
    limit_m = max(rules.max_void_m, _VOID_CELLS * cell_size_m(frame)) + step_m if rules.max_void_m else 0.0
    for steps in range(2, int(limit_m / step_m) + 2):
        far_z = height(grid, frame, x + hx * steps * step_m, y + hy * steps * step_m)
        if not math.isnan(far_z):
            return (far_z - z) / (steps * step_m)
    return np.nan


@step
def _unseen_reach_m(travelled_m: float, drop_m: float, fall: float, max_mobility: float, rules: PathRules) -> float:
    """How much further the debris could get if the ground that the DEM doesn't show kept falling as it was."""
    spent_per_m = 1 - max_mobility * max(fall, 0.0)
    if spent_per_m <= 0:
        return rules.max_unseen_m
    return min(max(max_mobility * drop_m - travelled_m, 0.0) / spent_per_m, rules.max_unseen_m)


@step
def _gap_m(roads: RoadIndex, edge: int, frame: Frame, this: _Step, point: Nearest) -> float:
    """How far the step's end is outside the carriageway. Negative on it, and beyond a narrow one stepped over."""
    if point.distance_m < this.length_m and point.distance_m < abs(point.left_m) + 1e-9:
        before = nearest(roads, edge, frame, this.x0, this.y0)
        if before.left_m * point.left_m < 0:
            return -point.distance_m - roads.half_width_m[edge]
    return point.distance_m - roads.half_width_m[edge]


@step
def _new_leg(
    roads: RoadIndex, first: int, last: int, frame: Frame, this: _Step, legs: np.ndarray, n_legs: int
) -> tuple[int, int, float]:
    """The nearest edge under this step that is on no leg met so far, or -1. Keeps the legs up to date.

    Also returns their number, and how far it is to the nearest carriageway.
    """
    best, best_gap_m, clear_m = -1, 0.0, np.inf
    for member in range(first, last):
        edge = roads.members[member]
        point = nearest(roads, edge, frame, this.x1, this.y1)
        gap_m = _gap_m(roads, edge, frame, this, point)
        clear_m = min(clear_m, gap_m)
        if not gap_m <= 0:
            continue
        leg, is_copy = -1, False
        for met in range(n_legs):
            since_m = this.travelled_m - legs[met, _TRAVELLED]
            slack_m = 3 * roads.half_width_m[edge] + 2 * MAX_STEP_M
            line = roads.line[edge]
            if legs[met, _LINE] == line and abs(point.at_m - legs[met, _AT]) <= SAME_LEG_RATIO * since_m + slack_m:
                leg = met
            elif since_m <= slack_m and roads.is_target[edge] == (legs[met, _LINE] >= 0):
                is_copy = is_copy or _in_line(legs, met, point)
        if leg < 0 and is_copy and n_legs < _MAX_LEGS - 1:
            leg, n_legs = n_legs, n_legs + 1
        if leg >= 0:
            _note_leg(legs, leg, roads.line[edge], point, this.travelled_m)
        elif gap_m <= best_gap_m:
            best, best_gap_m = edge, gap_m
    return best, n_legs, clear_m


@step
def _in_line(legs: np.ndarray, leg: int, point: Nearest) -> bool:
    """Whether a road lies within half a lane of a leg and runs with it: the same road, drawn again or after a gap."""
    along_x, along_y = legs[leg, _ALONG_X], legs[leg, _ALONG_Y]
    beside_m = along_x * (point.y - legs[leg, _Y]) - along_y * (point.x - legs[leg, _X])
    return abs(beside_m) < 1.75 and abs(along_x * point.along_x + along_y * point.along_y) > 0.9


@step
def _note_leg(legs: np.ndarray, leg: int, line: int, point: Nearest, travelled_m: float) -> None:
    legs[leg, _LINE], legs[leg, _AT], legs[leg, _TRAVELLED] = line, point.at_m, travelled_m
    legs[leg, _X], legs[leg, _Y], legs[leg, _ALONG_X], legs[leg, _ALONG_Y] = (
        point.x,
        point.y,
        point.along_x,
        point.along_y,
    )


@step
def _measure(
    found: np.ndarray,
    row: int,
    grid: Grid,
    roads: RoadIndex,
    edge: int,
    frame: Frame,
    this: _Step,
    crest_z: float,
    path_z: float,
    min_mobility: float,
) -> None:
    """Fill in a row of CROSSING_COLUMNS, for the place within this step where the carriageway begins."""
    before = nearest(roads, edge, frame, this.x0, this.y0)
    outside_m = max(before.distance_m - roads.half_width_m[edge], 0.0)
    inside_m = -_gap_m(roads, edge, frame, this, nearest(roads, edge, frame, this.x1, this.y1))
    share = outside_m / max(outside_m + inside_m, 1e-9)
    x, y = this.x0 + share * (this.x1 - this.x0), this.y0 + share * (this.y1 - this.y0)
    centre = nearest(roads, edge, frame, x, y)
    # The centreline's height, since a cell at the road's edge is partly cut face.
    road_z = height(grid, frame, centre.x, centre.y)
    height_m = crest_z - (path_z if math.isnan(road_z) else road_z)
    l_ch_m = this.travelled_m - (1 - share) * this.length_m
    found[row, 1], found[row, 2], found[row, 3], found[row, 4] = edge, centre.at_m, l_ch_m, height_m
    found[row, 5] = max(min_mobility, l_ch_m / height_m) if height_m >= _MIN_DROP_M else np.inf
    found[row, 6], found[row, 7], found[row, 8] = before.left_m > 0, centre.x, centre.y


@step
def _road_above(
    grid: Grid, starts: Starts, path: int, roads: RoadIndex, crest_z: float, rules: PathRules
) -> tuple[int, float]:
    """The nearest edge of a road that is behind the crest and not much below it, or -1, and how far off it is."""
    best, best_m = -1, starts.above_m[path]
    if best_m < 0:
        return best, best_m
    frame = frame_of(starts.frames, path)
    x, y, hx, hy = starts.crest[path, 0], starts.crest[path, 1], starts.crest[path, 2], starts.crest[path, 3]
    col, row = to_cells(frame, x, y)
    cols, rows = best_m * math.hypot(frame[2], frame[3]), best_m * math.hypot(frame[4], frame[5])
    for down in range(max(int((row - rows) / roads.bucket_rows), 0), int((row + rows) / roads.bucket_rows) + 1):
        middle = (down + 0.5) * roads.bucket_rows
        first, last = members_of(roads, bucket_at(roads, col - cols, middle), bucket_at(roads, col + cols, middle))
        for member in range(first, last):
            edge = roads.members[member]
            point = nearest(roads, edge, frame, x, y)
            gap_m = point.distance_m - roads.half_width_m[edge]
            is_behind = (x - point.x) * hx + (y - point.y) * hy > point.distance_m / 2  # Within 60°.
            if roads.is_target[edge] and gap_m <= best_m and (is_behind or gap_m <= 0):
                below_m = crest_z - height(grid, frame, point.x, point.y)
                if gap_m <= 0 or below_m <= rules.above_drop_m:
                    best, best_m = edge, gap_m
    return best, best_m
