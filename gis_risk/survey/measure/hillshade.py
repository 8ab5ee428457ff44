"""A reduced hillshade of the ground around the roads and slopes, so that a report needs no DEM."""

import math
import zlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from pyproj import CRS

from gis_risk.io.dem.reading import Dem
from gis_risk.terrain.tasks import Patch

VOID = 0  # Every other value is a brightness.
_MOST_PIXELS, _LONGEST_SIDE = 2_000_000, 8000
_MOST_CELLS_READ_AGAIN = 4_000_000
_MARGIN_SHARE, _MIN_MARGIN_CELLS = 0.1, 100
_SUN = (-0.5, 0.5, math.sqrt(0.5))  # East, north and up: from the north-west, 45° high.


class Window(NamedTuple):
    """Every `step`th cell of a part of the DEM. `row` and `col` are multiples of `step`."""

    row: int
    col: int
    rows: int
    cols: int
    step: int

    @property
    def is_small(self) -> bool:
        return self.rows * self.cols <= _MOST_CELLS_READ_AGAIN


class Hillshade(NamedTuple):
    pixels: np.ndarray
    transform: np.ndarray  # [2, 3]: (col, row, 1) to x and y.
    crs: CRS


def window_around(cells: np.ndarray, dem: Dem) -> Window:
    """`cells` are the (col, row) of places on the roads and slopes."""
    size = np.array(dem.shape[::-1])
    low, high = np.clip([cells.min(axis=0), cells.max(axis=0)], 0, size) if len(cells) else (0 * size, size)
    margin = max(_MARGIN_SHARE * (high - low).max(), _MIN_MARGIN_CELLS)
    low, high = np.clip([low - margin, high + margin], 0, size).astype(int)
    step = math.ceil(max(math.sqrt((high - low).prod() / _MOST_PIXELS), (high - low).max() / _LONGEST_SIDE))
    low -= low % step
    (col, row), (cols, rows) = low.tolist(), (high - low).tolist()
    return Window(row, col, rows, cols, step)


def hillshade_table(dem: Dem, window: Window, patches: Iterable[Patch]) -> pd.DataFrame | None:
    """One row. A large DEM is too slow to decode twice, so it is shaded only where the tasks read `patches` of it."""
    row, col, rows, cols, step = window
    if min(rows, cols) <= step:
        return None
    if window.is_small:
        with dem.opened() as read:
            z = read(row, col, rows, cols)[::step, ::step]
    else:
        z = _pasted(window, patches)
    frame = dem.frames(np.array([[col + cols / 2, row + rows / 2]]))[0]
    # A pixel is centred on the cell that it was taken from.
    corner = dem.from_cells(np.array([[col, row]]) + (1 - step) / 2, dem.crs)[0]
    transform = np.column_stack([dem.transform[:, :2] * step, corner])
    facts = {"pixels": zlib.compress(_shaded(z, frame[2:] / step).tobytes(), 1), "cols": z.shape[1]}
    return pd.DataFrame([facts | {"crs": dem.crs.to_wkt()} | dict(zip("abcdef", transform.ravel(), strict=True))])


def hillshade_of(table: pd.DataFrame) -> Hillshade:
    row = table.iloc[0]
    pixels = np.frombuffer(zlib.decompress(row.pixels), np.uint8).reshape(-1, row.cols)
    return Hillshade(pixels, row[list("abcdef")].to_numpy(float).reshape(2, 3), CRS.from_wkt(row.crs))


def _pasted(window: Window, patches: Iterable[Patch]) -> np.ndarray:
    z = np.full((math.ceil(window.rows / window.step), math.ceil(window.cols / window.step)), np.nan, np.float32)
    for patch in patches:
        top, left = patch.row - window.row // window.step, patch.col - window.col // window.step
        inside = patch.z[max(-top, 0) :, max(-left, 0) :]
        place = z[max(top, 0) :, max(left, 0) :][: inside.shape[0], : inside.shape[1]]
        place[:] = inside[: place.shape[0], : place.shape[1]]
    return z


def _shaded(z: np.ndarray, pixels_per_m: np.ndarray) -> np.ndarray:
    per_row, per_col = np.gradient(z.astype(np.float32))
    cols_east, cols_north, rows_east, rows_north = pixels_per_m.tolist()
    east, north = per_col * cols_east + per_row * rows_east, per_col * cols_north + per_row * rows_north
    light = (_SUN[2] - _SUN[0] * east - _SUN[1] * north) / np.sqrt(1 + east**2 + north**2)
    return np.where(np.isnan(light) | np.isnan(z), VOID, 1 + 254 * light.clip(0, 1)).astype(np.uint8)
