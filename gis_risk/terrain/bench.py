"""A road's width from a fine DEM: the level bench between the cut and the fill."""

import math

import numpy as np

from gis_risk.terrain.grid import Frame, Grid, cell_size_m, frame_of, height, kernel, step

MAX_CELL_M = 2.05  # A coarser DEM doesn't show a bench. The margin is for the scale of a projection.
_SEARCH_M, _STEP_M = 15.0, 0.25
_LEVEL = 0.12  # No carriageway leans more than this.
_BANK = 1 / 6  # Steeper than this, a shoulder has ended and a side slope begun.
_BANK_HEIGHT_M = 0.3  # A bank gets further than this from the road's surface. Ruts and lidar's noise don't.
_CROSSFALL_RUN_M, _MAX_CROSSFALL = 2.0, 0.06  # A road sheds water, so its edge is lower than its crown.
_MIN_WIDTH_M = 2.5

Surface = tuple[float, float]  # One side of a road: its height at the centreline, and its fall per metre outwards.


@kernel
def bench_widths(grid: Grid, todo: np.ndarray, frames: np.ndarray, across: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows of (section, width, gradient across the centreline). The width is NaN where no bench shows.

    Each frame's origin is on the centreline, and `across` is a unit vector square to the road.
    """
    missed, rows = np.zeros(len(todo), np.bool_), np.full((len(todo), 3), np.nan)
    for i, section in enumerate(todo):
        grid.missed[0] = False
        frame, ux, uy = frame_of(frames, section), across[section, 0], across[section, 1]
        rows[i, 0], rows[i, 2] = section, abs(height(grid, frame, ux, uy) - height(grid, frame, -ux, -uy)) / 2
        if rows[i, 2] <= _LEVEL:
            width_m = _edge_m(grid, frame, ux, uy) + _edge_m(grid, frame, -ux, -uy)
            rows[i, 1] = width_m if width_m >= _MIN_WIDTH_M else np.nan
        missed[i] = grid.missed[0]
    return missed, rows


@step
def _edge_m(grid: Grid, frame: Frame, ux: float, uy: float) -> float:
    """How far from the centreline the first bank begins, up or down."""
    crown_z = height(grid, frame, 0.0, 0.0)
    fall_m = crown_z - height(grid, frame, _CROSSFALL_RUN_M * ux, _CROSSFALL_RUN_M * uy)
    crossfall = fall_m / _CROSSFALL_RUN_M
    # A steeper fall than any camber is already the bank of a narrow road.
    road = (crown_z, min(crossfall, _MAX_CROSSFALL) if 0 < crossfall <= _LEVEL else 0.0)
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
        out_m, off_m, gradient = seen_m + cell_m, further_off_m, further_gradient
    return max(out_m - abs(off_m) / max(abs(gradient + road[1]), _BANK), seen_m - cell_m / 2 - 0.5)


@step
def _off_road(grid: Grid, frame: Frame, ux: float, uy: float, out_m: float, road: Surface) -> tuple[float, float]:
    """The ground's height above the road's surface, were that carried on outwards, and the ground's gradient."""
    inner = height(grid, frame, (out_m - _STEP_M) * ux, (out_m - _STEP_M) * uy)
    outer = height(grid, frame, (out_m + _STEP_M) * ux, (out_m + _STEP_M) * uy)
    return (inner + outer) / 2 - (road[0] - road[1] * out_m), (outer - inner) / (2 * _STEP_M)
