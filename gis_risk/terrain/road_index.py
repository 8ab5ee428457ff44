"""The roads as short straight edges in the DEM's columns and rows, bucketed so that a path finds those near it."""

import math
from typing import NamedTuple

import numpy as np

from gis_risk import arrays
from gis_risk.terrain.grid import Frame, step, to_ground

MAX_STEP_M = 3.0  # The longest step of a path.
_BUCKET_M = 32.0


class RoadIndex(NamedTuple):
    cells: np.ndarray  # [edge, 4]: col and row of its two ends.
    at_m: np.ndarray  # [edge, 2]: the two ends on the routes' axis.
    half_width_m: np.ndarray
    line: np.ndarray
    is_target: np.ndarray  # False for a road that debris passes without harm, but that is worth a note.
    keys: np.ndarray  # The buckets that have edges, rising.
    first: np.ndarray  # [key + 1]: where each bucket's edges begin in `members`.
    members: np.ndarray
    bucket_cols: float
    bucket_rows: float
    buckets_a_row: int


def build_index(
    cells: np.ndarray,
    at_m: np.ndarray,
    half_width_m: np.ndarray,
    line: np.ndarray,
    is_target: np.ndarray,
    shape: tuple[int, int],
    cells_per_m: np.ndarray,
) -> RoadIndex:
    """`cells_per_m` is the most columns, and the most rows, that a metre spans anywhere in the run."""
    size = _BUCKET_M * cells_per_m
    last = (np.array(shape[::-1]) // size).astype(int)
    margin = (half_width_m + MAX_STEP_M)[:, None] * cells_per_m
    low = np.maximum((np.minimum(cells[:, :2], cells[:, 2:]) - margin) // size, 0)
    high = np.minimum((np.maximum(cells[:, :2], cells[:, 2:]) + margin) // size, last)
    spans = np.nan_to_num(np.maximum(high - low + 1, 0)).astype(int)
    edge, place = arrays.runs(spans[:, 0] * spans[:, 1])
    down, across = np.divmod(place, spans[edge, 0])
    key = (low[edge, 1].astype(int) + down) * (last[0] + 1) + low[edge, 0].astype(int) + across
    order = np.argsort(key, kind="stable")
    first = np.flatnonzero(arrays.changes(key[order]))
    return RoadIndex(
        # Fresh copies, since Numba compiles again for an array that is strided or read-only.
        cells=cells.copy(),
        at_m=at_m.copy(),
        half_width_m=half_width_m.copy(),
        line=line.copy(),
        is_target=is_target.copy(),
        keys=key[order][first],
        first=np.append(first, len(key)),
        members=edge[order],
        bucket_cols=float(size[0]),
        bucket_rows=float(size[1]),
        buckets_a_row=int(last[0] + 1),
    )


@step
def bucket_at(roads: RoadIndex, col: float, row: float) -> int:
    across = min(max(int(col / roads.bucket_cols), 0), roads.buckets_a_row - 1)
    return max(int(row / roads.bucket_rows), 0) * roads.buckets_a_row + across


@step
def members_of(roads: RoadIndex, first_key: int, last_key: int) -> tuple[int, int]:
    """The range of `members` for a run of buckets in one row."""
    low, high = 0, len(roads.keys)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if roads.keys[middle] < first_key else (low, middle)
    while high < len(roads.keys) and roads.keys[high] <= last_key:
        high += 1
    return roads.first[low], roads.first[high]


class Nearest(NamedTuple):
    """The point of an edge that is nearest to a place."""

    x: float
    y: float
    distance_m: float
    left_m: float  # How far the place is to the left of the edge's line.
    at_m: float
    along_x: float  # The edge's direction.
    along_y: float


@step
def nearest(roads: RoadIndex, edge: int, frame: Frame, x: float, y: float) -> Nearest:
    x0, y0 = to_ground(frame, roads.cells[edge, 0], roads.cells[edge, 1])
    x1, y1 = to_ground(frame, roads.cells[edge, 2], roads.cells[edge, 3])
    length = math.sqrt((x1 - x0) ** 2 + (y1 - y0) ** 2)
    along_x, along_y = (x1 - x0) / length, (y1 - y0) / length
    along = min(max((x - x0) * along_x + (y - y0) * along_y, 0.0), length)
    px, py = x0 + along * along_x, y0 + along * along_y
    at_m = roads.at_m[edge, 0] + (roads.at_m[edge, 1] - roads.at_m[edge, 0]) * along / length
    left_m = along_x * (y - y0) - along_y * (x - x0)
    return Nearest(px, py, math.sqrt((x - px) ** 2 + (y - py) ** 2), left_m, at_m, along_x, along_y)
