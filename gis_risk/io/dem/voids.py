"""Tell heights from voids, whether or not the file declares them. No answer depends on which window is read."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product

import numpy as np
import rasterio
from rasterio.windows import Window

from gis_risk.io.dem import damage
from gis_risk.io.dem.decoded import Decoded
from gis_risk.io.dem.raster import Raster, read_stored

# No road is outside these heights, so anything beyond them is a void.
_LOWEST_M, _HIGHEST_M = -500, 9000
# In feet or centimetres these can be real heights. A real one has a neighbour at nearly the same height.
_MARKERS = (-99999, -32768, -32767, -9999, -999, 9999, 32767, 65535)
_NEIGHBOURLY_M = 5.0

_CLIFF_M = 5.0  # Ground meets 0 in a cliff if it is higher than a quay, on top of a rise of 45° over one cell.
_MOSTLY, _HARDLY = 2 / 3, 0.1
_PATCH_CELLS = 256
_SMALL_CELLS = 1024**2  # A raster up to this size is its own sample.
_LATTICE, _SHORE_SAMPLES, _SHORE_CELLS = 12, 32, 16

Cell = tuple[int, int]  # row, col


@dataclass
class Zeros:
    """What is known of one raster's zeros. It outlives a reader, so that the raster is sampled only once."""

    is_tile: bool
    are_collar: bool | None = None


class RasterReader:
    """Windows of one raster, as metres with NaN for voids."""

    def __init__(self, raster: Raster, zeros: Zeros, decoded: Decoded | None = None) -> None:
        self._raster, self._zeros = raster, zeros
        self._dataset: rasterio.DatasetReader = raster.open()
        self._markers = [m for m in _MARKERS if _LOWEST_M <= m * raster.scale_m + raster.offset_m <= _HIGHEST_M]
        self._decoded = decoded

    def check_whole(self) -> None:
        damage.check_whole(self._raster.file, self._dataset)

    def close(self) -> None:
        self._dataset.close()

    def read(self, row: int, col: int, rows: int, cols: int) -> np.ndarray:
        z = self._with_zeros(row, col, rows, cols)
        is_zero = z == 0
        if not is_zero.any():
            return z
        # Zeros are judged in patches that are fixed on the raster, so that one file can have both a collar and a sea.
        for top, left in product(_patch_starts(row, rows), _patch_starts(col, cols)):
            part = np.s_[max(top - row, 0) : top - row + _PATCH_CELLS, max(left - col, 0) : left - col + _PATCH_CELLS]
            if is_zero[part].any() and self._is_collar(top, left):
                z[part][is_zero[part]] = np.nan
        return z

    def _with_zeros(self, row: int, col: int, rows: int, cols: int) -> np.ndarray:
        """Every void but a collar is NaN. The window is cut short at the raster's far edges."""
        if self._decoded and (patch_shape := self._decoded.patch_shape(self._dataset)):
            return self._decoded.read(self._raster, patch_shape, self._decode, (row, col, rows, cols))
        return self._decode(row, col, rows, cols)

    def _decode(self, row: int, col: int, rows: int, cols: int) -> np.ndarray:
        margin = 1 if self._markers else 0  # A marker is judged by its neighbours.
        top, left = max(row - margin, 0), max(col - margin, 0)
        bottom, right = np.minimum((row + rows + margin, col + cols + margin), self._raster.shape).tolist()
        stored, is_void = read_stored(self._dataset, self._raster.name, Window(left, top, right - left, bottom - top))
        low, high = stored.min(), stored.max()  # Most windows are plain ground, which these two show cheaply.
        markers = [marker for marker in self._markers if not (marker < low or marker > high)]
        is_marker = np.isin(stored, markers) if markers else None
        with np.errstate(over="ignore", invalid="ignore"):
            z = stored.astype(np.float32, copy=False)
            if (self._raster.scale_m, self._raster.offset_m) != (1, 0):
                z = z * np.float32(self._raster.scale_m) + np.float32(self._raster.offset_m)
        ends_m = np.array([low, high], float) * self._raster.scale_m + self._raster.offset_m
        if np.any(is_void) or not ((ends_m >= _LOWEST_M) & (ends_m <= _HIGHEST_M)).all():
            z[is_void | (z < _LOWEST_M) | (z > _HIGHEST_M)] = np.nan
        if is_marker is not None and is_marker.any():
            _void_lone_markers(z, is_marker)
        return z[row - top : row - top + rows, col - left : col - left + cols]

    def _is_collar(self, top: int, left: int) -> bool:
        """A patch's own shore decides where it is clear. Else that of the whole raster does."""
        shore_m = _shore_m(self._with_zeros(top, left, _PATCH_CELLS, _PATCH_CELLS))
        if len(shore_m):
            cliff_share = np.mean(shore_m > self._cliff_m)
            if not _HARDLY < cliff_share < _MOSTLY:
                return bool(cliff_share >= _MOSTLY)
        if self._zeros.are_collar is None:
            self._zeros.are_collar = self._has_collar()
        return self._zeros.are_collar

    @cached_property
    def _cliff_m(self) -> float:
        return _CLIFF_M + self._raster.cell_m()

    def _has_collar(self) -> bool:
        rows, cols = self._raster.shape
        samples = [self._with_zeros(0, 0, rows, cols)] if rows * cols <= _SMALL_CELLS else self._sample()
        shore_m = np.concatenate([_shore_m(z) for z in samples])
        if len(shore_m):
            return bool(np.mean(shore_m > self._cliff_m) >= _MOSTLY)
        # A tile of nothing but zeros is filler or open sea, and must not make a cliff beside the next tile.
        return self._zeros.is_tile and not any((np.abs(z) > 0).any() for z in samples)

    def _sample(self) -> list[np.ndarray]:
        """Single cells on a lattice, and a small window wherever zeros end between two of them."""
        rows, cols = (np.linspace(0, size - 1, _LATTICE).astype(int).tolist() for size in self._raster.shape)
        z = {cell: self._with_zeros(*cell, 1, 1) for cell in product(rows, cols)}
        pairs = [((row, a), (row, b)) for row in rows for a, b in pairwise(cols)]
        pairs += [((a, col), (b, col)) for col in cols for a, b in pairwise(rows)]
        pairs = [(a, b) if z[a] == 0 else (b, a) for a, b in pairs if (z[a] == 0) != (z[b] == 0)]
        return [*z.values(), *(self._shore_between(*pair) for pair in pairs[:: 1 + len(pairs) // _SHORE_SAMPLES])]

    def _shore_between(self, zero: Cell, other: Cell) -> np.ndarray:
        while (middle := ((zero[0] + other[0]) // 2, (zero[1] + other[1]) // 2)) not in (zero, other):
            zero, other = (middle, other) if self._with_zeros(*middle, 1, 1) == 0 else (zero, middle)
        row, col = (max(index - _SHORE_CELLS // 2, 0) for index in zero)
        return self._with_zeros(row, col, _SHORE_CELLS, _SHORE_CELLS)


def _patch_starts(first: int, count: int) -> range:
    return range(first - first % _PATCH_CELLS, first + count, _PATCH_CELLS)


def _shore_m(z: np.ndarray) -> np.ndarray:
    """How far from 0 the ground is in the cells that touch a zero."""
    is_zero = z == 0
    beside = [z[1:][is_zero[:-1]], z[:-1][is_zero[1:]], z[:, 1:][is_zero[:, :-1]], z[:, :-1][is_zero[:, 1:]]]
    step_m = np.abs(np.concatenate(beside))
    return step_m[step_m > 0]


def _void_lone_markers(z: np.ndarray, is_marker: np.ndarray) -> None:
    row, col = np.nonzero(is_marker)
    others = np.pad(np.where(is_marker, np.nan, z), 1, constant_values=np.nan)
    around = np.array([others[row + i, col + j] for i, j in product(range(3), repeat=2)])
    is_lone = ~(np.abs(around - z[row, col]) <= _NEIGHBOURLY_M).any(axis=0)
    z[row[is_lone], col[is_lone]] = np.nan
