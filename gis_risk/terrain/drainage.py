"""Route water over one window of a coarsened DEM, and keep only its channels. pyflwdir finds where each cell drains."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from gis_risk.core.basins import STEEP_GRADIENT
from gis_risk.terrain.grid import ReadWindow, kernel
from gis_risk.terrain.tasks import Heights

LEAST_KM2 = 0.01  # A cell that drains less is no channel.
_CELLS_A_READ = 4_000_000
_D8_CODES = {(0, 1): 1, (1, 1): 2, (1, 0): 4, (1, -1): 8, (0, -1): 16, (-1, -1): 32, (-1, 0): 64, (-1, 1): 128}


class Window(NamedTuple):
    """In working cells, each of which is `shrink` of the DEM's each way."""

    top: int
    left: int
    rows: int
    cols: int
    shrink: int
    down_m: float  # The size of a working cell.
    across_m: float


class Routed(NamedTuple):
    directions: np.ndarray  # One byte a cell, from which catchments can be drawn later.
    channels: pd.DataFrame


def route(dem: Heights, window: Window) -> Routed:
    """The channels have a row for each cell: its `index` in the window, its `z`, and the row `below` it.

    Of all that drains to it they have `area_m2`, the steep `face_m2`, the highest `top_z`, the longest `length_m`, and
    whether any `is_cut_off` by the end of the data. `to_end_m` is the length of the way down.
    """
    import pyflwdir  # It is slow to load, and most runs don't need it.

    with dem.opened() as read:
        z = _coarsened(read, window)
    is_known = np.isfinite(z)
    if is_known.sum() < 2:  # Nothing can drain, but the table must have its columns.
        z, is_known = np.zeros_like(z), np.zeros_like(is_known)
    filled_z, out_of_pits = pyflwdir.dem.fill_depressions(z, nodata=np.nan)
    flow = pyflwdir.from_array(_steepest_ways(filled_z, out_of_pits, window), ftype="d8", check_ftype=False)

    cell_m2 = window.down_m * window.across_m
    gradient = np.hypot(*np.gradient(z, window.down_m, window.across_m))
    upstream = {
        "area_m2": np.where(is_known, cell_m2, 0).ravel(),
        "face_m2": np.where(gradient >= STEEP_GRADIENT, gradient * cell_m2, 0).astype(float).ravel(),
        "top_z": z.astype(float).ravel(),
        "length_m": np.zeros(z.size),
        "is_cut_off": ~scipy.ndimage.binary_erosion(is_known, np.ones((3, 3))).ravel(),
        "to_end_m": np.zeros(z.size),
    }
    below, from_the_bottom = flow.idxs_ds.astype(np.int32), flow.idxs_seq.astype(np.int32)
    _gather(below, from_the_bottom, window.cols, window.down_m, window.across_m, *upstream.values())

    index = np.flatnonzero(upstream["area_m2"] >= LEAST_KM2 * 1e6)
    channels = pd.DataFrame({name: values[index] for name, values in upstream.items()})
    channels = channels.assign(index=index, z=z.flat[index], below=np.searchsorted(index, below[index]))
    return Routed(flow.to_array("d8"), channels)


def catchment_labels(directions: np.ndarray, outlets: np.ndarray) -> np.ndarray:
    """For each cell, 1 more than the place in `outlets` of the first that it drains to, or else 0."""
    import pyflwdir

    return pyflwdir.from_array(directions, ftype="d8", check_ftype=False).basins(idxs=outlets).astype(np.int32)


def _steepest_ways(z: np.ndarray, directions: np.ndarray, window: Window) -> np.ndarray:
    """Filling pits points each cell at its lowest neighbour, which draws channels aslant. That suits only flats."""
    around_z = np.pad(z, 1, constant_values=np.nan)
    steepest = np.zeros_like(z)
    for (down, across), code in _D8_CODES.items():
        neighbour_z = around_z[1 + down :, 1 + across :][: window.rows, : window.cols]
        fall = (z - neighbour_z) / math.hypot(down * window.down_m, across * window.across_m)
        directions[fall > steepest] = code
        steepest = np.fmax(steepest, fall)
    return directions


def _coarsened(read: ReadWindow, window: Window) -> np.ndarray:
    """Mean heights. A fine DEM is read a square at a time, so that memory doesn't depend on its cells."""
    shrink = window.shrink
    side = max(int(np.sqrt(_CELLS_A_READ)) // shrink, 1)
    z = np.empty((window.rows, window.cols), np.float32)
    for row in range(0, window.rows, side):
        for col in range(0, window.cols, side):
            part = z[row : row + side, col : col + side]
            rows, cols = part.shape
            fine = read((window.top + row) * shrink, (window.left + col) * shrink, rows * shrink, cols * shrink)
            part[:] = fine.reshape(rows, shrink, -1).mean(axis=1).reshape(rows, cols, shrink).mean(axis=2)
    return z


@kernel
def _gather(
    below: np.ndarray,
    from_the_bottom: np.ndarray,
    cols: int,
    down_m: float,
    across_m: float,
    area_m2: np.ndarray,
    face_m2: np.ndarray,
    top_z: np.ndarray,
    length_m: np.ndarray,
    is_cut_off: np.ndarray,
    to_end_m: np.ndarray,
) -> None:
    """Each of the last six arrays starts with a cell's own value."""
    for cell in from_the_bottom:
        lower = below[cell]
        step_m = np.hypot((cell // cols - lower // cols) * down_m, (cell % cols - lower % cols) * across_m)
        to_end_m[cell] = to_end_m[lower] + step_m

    # From the top, so that a cell has gathered all that is above it before it passes that on.
    for cell in from_the_bottom[::-1]:
        lower = below[cell]
        if lower != cell:
            area_m2[lower] += area_m2[cell]
            face_m2[lower] += face_m2[cell]
            top_z[lower] = max(top_z[lower], top_z[cell])
            length_m[lower] = max(length_m[lower], length_m[cell] + to_end_m[cell] - to_end_m[lower])
            is_cut_off[lower] |= is_cut_off[cell]
