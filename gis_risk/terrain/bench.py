"""A road's width from a fine DEM: the level bench between the cut and the fill."""

import math
from typing import NamedTuple

import numpy as np

from gis_risk.terrain.grid import Frame, Grid, cell_size_m, frame_of, height, kernel, step
from gis_risk.terrain.rows import put_row

MAX_CELL_M = 2.05  # A coarser DEM doesn't show a bench. The margin is for the scale of a projection.
_SEARCH_M = 15.0
_STEP_M = 0.25
_LEVEL = 0.12  # No carriageway leans more than this.
_BANK = 1 / 6  # Steeper than this, a shoulder has ended and a side slope begun.
_BANK_HEIGHT_M = 0.3  # A bank gets further than this from the road's surface. Ruts and lidar's noise don't.
_CROSSFALL_RUN_M, _MAX_CROSSFALL = 2.0, 0.06  # A road sheds water, so its edge is lower than its crown.
_MIN_WIDTH_M = 2.5


class Bench(NamedTuple):
    section: float
    width_m: float  # NaN where no bench shows.
    gradient: float  # Across the centreline.


class Surface(NamedTuple):
    """One side of a road."""

    crown_z: float  # At the centreline.
    crossfall: float  # Per metre outwards.


_N_BENCH_COLUMNS = len(Bench._fields)


@kernel
def bench_widths(grid: Grid, todo: np.ndarray, frames: np.ndarray, across: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A table of Bench. Each frame's origin is on the centreline, and `across` is a unit vector square to the road."""
    missed = np.zeros(len(todo), np.bool_)
    benches = np.empty((len(todo), _N_BENCH_COLUMNS))
    for i, section in enumerate(todo):
        grid.missed[0] = False
        frame = frame_of(frames, section)
        ux, uy = across[section, 0], across[section, 1]
        gradient = abs(height(grid, frame, ux, uy) - height(grid, frame, -ux, -uy)) / 2
        width_m = np.nan
        if gradient <= _LEVEL:
            width_m = _edge_m(grid, frame, ux, uy) + _edge_m(grid, frame, -ux, -uy)
        if not width_m >= _MIN_WIDTH_M:
            width_m = np.nan
        put_row(benches, i, Bench(float(section), width_m, gradient))
        missed[i] = grid.missed[0]
    return missed, benches


@step
def _edge_m(grid: Grid, frame: Frame, ux: float, uy: float) -> float:
    """How far from the centreline the first bank begins, up or down."""
    crown_z = height(grid, frame, 0.0, 0.0)
    fall_m = crown_z - height(grid, frame, _CROSSFALL_RUN_M * ux, _CROSSFALL_RUN_M * uy)
    crossfall = fall_m / _CROSSFALL_RUN_M
    # A steeper fall than any camber is already the bank of a narrow road.
    is_camber = 0 < crossfall <= _LEVEL
    road = Surface(crown_z, min(crossfall, _MAX_CROSSFALL) if is_camber else 0.0)
    for i in range(2, int(_SEARCH_M / _STEP_M)):
        off_m, gradient = _off_road(grid, frame, ux, uy, i * _STEP_M, road)
        if math.isnan(off_m + gradient):
            break
        if abs(off_m) > _BANK_HEIGHT_M and abs(gradient) > _BANK:
            return _foot_m(grid, frame, ux, uy, i * _STEP_M, road)
    return np.nan


@step
def _foot_m(grid: Grid, frame: Frame, ux: float, uy: float, seen_m: float, road: Surface) -> float:
    """The cells blur a bank's foot. Follow the bank back to the road's surface from a little way up it."""
    cell_m = cell_size_m(frame)
    out_m = seen_m + cell_m / 2
    off_m, gradient = _off_road(grid, frame, ux, uy, out_m, road)
    further_off_m, further_gradient = _off_road(grid, frame, ux, uy, seen_m + cell_m, road)
    if further_gradient / gradient > 1:  # Still steepening, so the nearer point was within the blur.
        out_m = seen_m + cell_m
        off_m, gradient = further_off_m, further_gradient
    bank_gradient = max(abs(gradient + road.crossfall), _BANK)  # Against the road's surface.
    foot_m = out_m - abs(off_m) / bank_gradient
    innermost_m = seen_m - cell_m / 2 - 0.5  # The blur can't have hidden a bank further in than this.
    return max(foot_m, innermost_m)


@step
def _off_road(grid: Grid, frame: Frame, ux: float, uy: float, out_m: float, road: Surface) -> tuple[float, float]:
    """The ground's height above the road's surface, were that carried on outwards, and the ground's gradient."""
    inner = height(grid, frame, (out_m - _STEP_M) * ux, (out_m - _STEP_M) * uy)
    outer = height(grid, frame, (out_m + _STEP_M) * ux, (out_m + _STEP_M) * uy)
    ground_z = (inner + outer) / 2
    road_z = road.crown_z - road.crossfall * out_m
    return ground_z - road_z, (outer - inner) / (2 * _STEP_M)
