"""Where a path meets roads. Each *leg* of road counts once, where the path first comes on to its carriageway."""

import math
from typing import NamedTuple

import numpy as np

from gis_risk.terrain.descent import History, Step
from gis_risk.terrain.grid import Frame, Grid, height, step, to_cells
from gis_risk.terrain.road_index import MAX_STEP_M, Nearest, RoadIndex, bucket_at, members_of, nearest
from gis_risk.terrain.rows import put_row

# Two meetings are on one leg if the road between them is at most this many times as long as the way across.
SAME_LEG_RATIO = 2.0
MAX_LEGS = 256
_MIN_DROP_M = 0.1
HALF_LANE_M = 1.75
_PARALLEL = 0.9  # Two roads run together if the cosine of the angle between them is over this.

# Columns of `legs`: where the path last touched each leg that it has met, and which way the road runs there.
N_LEG_COLUMNS = 7
_LINE, _AT_M, _TRAVELLED_M, _X, _Y, _ALONG_X, _ALONG_Y = range(N_LEG_COLUMNS)


class Crossing(NamedTuple):
    path: float
    edge: float
    at_m: float
    l_ch_m: float  # Along the path, from the crest to the edge of the carriageway.
    height_m: float  # Of the crest above the road.
    min_mobility: float  # The least L / H that arrives.
    is_left: float  # The debris comes from the road's left.
    x: float  # On the centreline.
    y: float


class Search(NamedTuple):
    """How far one path's search for roads has got."""

    bucket: int  # Of the road index. Its edges are `members[first:last]`.
    first: int
    last: int
    clear_until_m: float  # No road of this bucket can be met before the path is this long.
    n_legs: int
    n_crossings: int


@step
def new_search() -> Search:
    return Search(bucket=-1, first=0, last=0, clear_until_m=0.0, n_legs=0, n_crossings=0)


@step
def meet_roads(
    grid: Grid,
    frame: Frame,
    roads: RoadIndex,
    path: int,
    this: Step,
    path_z: float,
    history: History,
    max_mobility: float,
    search: Search,
    legs: np.ndarray,
    crossings: np.ndarray,
) -> Search:
    """Add to `legs` and `crossings` every new leg of road under the end of this step."""
    bucket, first, last, clear_until_m, n_legs, n_crossings = search
    col, row = to_cells(frame, this.x1, this.y1)
    bucket = bucket_at(roads, col, row)
    if bucket != search.bucket:
        first, last = members_of(roads, bucket, bucket)
        clear_until_m = 0.0

    # One step can meet several legs, as at a junction.
    while n_legs < MAX_LEGS and this.travelled_m >= clear_until_m:
        edge, n_legs, clear_m = _new_leg(roads, first, last, frame, this, legs, n_legs)
        clear_until_m = this.travelled_m + clear_m - 1e-6
        if edge < 0:
            break
        point = nearest(roads, edge, frame, this.x1, this.y1)
        # A crest on the carriageway undermines the road; it doesn't fall on it.
        if this.travelled_m > 0 or not roads.is_target[edge]:
            crossing = _measure(grid, frame, roads, path, edge, this, point, path_z, history)
            if roads.is_target[edge] and not crossing.min_mobility <= max_mobility:
                break  # Out of reach here. The leg stays new, since the path may yet reach it lower down.
            put_row(crossings, n_crossings, crossing)
            n_crossings += 1
        _note_leg(legs, n_legs, roads.line[edge], point, this.travelled_m)
        n_legs += 1
    return Search(bucket, first, last, clear_until_m, n_legs, n_crossings)


@step
def _new_leg(
    roads: RoadIndex, first: int, last: int, frame: Frame, this: Step, legs: np.ndarray, n_legs: int
) -> tuple[int, int, float]:
    """The nearest edge under this step that is on no leg met so far, or -1. Keeps the legs up to date.

    Also returns their number, and how far it is to the nearest carriageway.
    """
    best = -1
    best_gap_m = 0.0
    clear_m = np.inf
    for member in range(first, last):
        edge = roads.members[member]
        point = nearest(roads, edge, frame, this.x1, this.y1)
        gap_m = _gap_m(roads, edge, frame, this, point)
        clear_m = min(clear_m, gap_m)
        if not gap_m <= 0:
            continue
        leg, is_copy = _known_leg(roads, edge, point, this.travelled_m, legs, n_legs)
        if leg < 0 and is_copy and n_legs < MAX_LEGS - 1:
            # A copy gets a leg of its own but no crossing, so that the road is not hit twice.
            leg = n_legs
            n_legs += 1
        if leg >= 0:
            _note_leg(legs, leg, roads.line[edge], point, this.travelled_m)
        elif gap_m <= best_gap_m:
            best = edge
            best_gap_m = gap_m
    return best, n_legs, clear_m


@step
def _gap_m(roads: RoadIndex, edge: int, frame: Frame, this: Step, point: Nearest) -> float:
    """How far the step's end is outside the carriageway. Negative on it, and beyond a narrow one stepped over."""
    is_beside_edge = point.distance_m < abs(point.left_m) + 1e-9  # And not off one of its ends.
    if point.distance_m < this.length_m and is_beside_edge:
        before = nearest(roads, edge, frame, this.x0, this.y0)
        has_changed_sides = before.left_m * point.left_m < 0
        if has_changed_sides:
            return -point.distance_m - roads.half_width_m[edge]
    return point.distance_m - roads.half_width_m[edge]


@step
def _known_leg(
    roads: RoadIndex, edge: int, point: Nearest, travelled_m: float, legs: np.ndarray, n_legs: int
) -> tuple[int, bool]:
    """The leg met so far that this point of road is on, or -1, and whether the road is a copy of such a leg."""
    slack_m = 3 * roads.half_width_m[edge] + 2 * MAX_STEP_M
    known = -1
    is_copy = False
    for leg in range(n_legs):
        since_m = travelled_m - legs[leg, _TRAVELLED_M]
        along_road_m = abs(point.at_m - legs[leg, _AT_M])
        leg_is_target = legs[leg, _LINE] >= 0  # The index gives other roads negative lines.
        if legs[leg, _LINE] == roads.line[edge] and along_road_m <= SAME_LEG_RATIO * since_m + slack_m:
            known = leg
        elif since_m <= slack_m and roads.is_target[edge] == leg_is_target:
            is_copy = is_copy or _in_line(legs, leg, point)
    return known, is_copy


@step
def _in_line(legs: np.ndarray, leg: int, point: Nearest) -> bool:
    """Whether a road lies within half a lane of a leg and runs with it: the same road, drawn again or after a gap."""
    along_x, along_y = legs[leg, _ALONG_X], legs[leg, _ALONG_Y]
    beside_m = along_x * (point.y - legs[leg, _Y]) - along_y * (point.x - legs[leg, _X])
    cosine = along_x * point.along_x + along_y * point.along_y
    return abs(beside_m) < HALF_LANE_M and abs(cosine) > _PARALLEL


@step
def _note_leg(legs: np.ndarray, leg: int, line: int, point: Nearest, travelled_m: float) -> None:
    legs[leg, _LINE] = line
    legs[leg, _AT_M] = point.at_m
    legs[leg, _TRAVELLED_M] = travelled_m
    legs[leg, _X] = point.x
    legs[leg, _Y] = point.y
    legs[leg, _ALONG_X] = point.along_x
    legs[leg, _ALONG_Y] = point.along_y


@step
def _measure(
    grid: Grid,
    frame: Frame,
    roads: RoadIndex,
    path: int,
    edge: int,
    this: Step,
    point: Nearest,
    path_z: float,
    history: History,
) -> Crossing:
    """The crossing at the place within this step where the carriageway begins. `point` is nearest the step's end."""
    before = nearest(roads, edge, frame, this.x0, this.y0)
    outside_m = max(before.distance_m - roads.half_width_m[edge], 0.0)
    inside_m = -_gap_m(roads, edge, frame, this, point)
    share = outside_m / max(outside_m + inside_m, 1e-9)
    x = this.x0 + share * (this.x1 - this.x0)
    y = this.y0 + share * (this.y1 - this.y0)
    l_ch_m = this.travelled_m - (1 - share) * this.length_m

    # The centreline's height, since a cell at the road's edge is partly cut face.
    centre = nearest(roads, edge, frame, x, y)
    road_z = height(grid, frame, centre.x, centre.y)
    if math.isnan(road_z):
        road_z = path_z
    height_m = history.crest_z - road_z
    min_mobility = np.inf
    if height_m >= _MIN_DROP_M:
        min_mobility = max(history.min_mobility, l_ch_m / height_m)
    return Crossing(
        path=float(path),
        edge=float(edge),
        at_m=centre.at_m,
        l_ch_m=l_ch_m,
        height_m=height_m,
        min_mobility=min_mobility,
        is_left=1.0 if before.left_m > 0 else 0.0,
        x=centre.x,
        y=centre.y,
    )
