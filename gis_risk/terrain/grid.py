"""Heights from a DEM that is never held whole.

Kernels work in the DEM's own columns and rows, so nothing is resampled. A *frame* turns ground metres east and north
of one place into those. A kernel that needs a block that isn't loaded says so, and is run again once it is.
"""

import threading
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from gis_risk import arrays
from gis_risk.compiling import kernel as kernel

BLOCK = 256
_CACHE_BLOCKS = 512  # 128 MB.
_BLOCKS_A_READ = 8
_WANTED = -1
_OF_THREAD = threading.local()

Frame = tuple[float, float, float, float, float, float]  # col, row; then cols per m east and north, and rows likewise.
ReadWindow = Callable[[int, int, int, int], np.ndarray]  # (row, col, rows, cols) to metres, with NaN for voids.

# For functions that only kernels call. Leaving out the way in from Python shortens compiling.
_INNER: dict[str, Any] = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
part = njit(**_INNER)
# For the innermost ones, which allocate nothing. A call, or counting their arrays' references, doubles their cost.
_UNCOUNTED: dict[str, Any] = _INNER | {"_nrt": False, "forceinline": True}
step = njit(**_UNCOUNTED)


class Grid(NamedTuple):
    blocks: np.ndarray  # [slot, BLOCK, BLOCK]
    slot: np.ndarray  # [block row, block col]: 1 + the slot that holds it, 0 if not loaded, or _WANTED.
    missed: np.ndarray  # One flag, raised when a block was not loaded.
    rows: int
    cols: int


@step
def _cell(grid: Grid, row: int, col: int) -> float:
    slot = grid.slot[row // BLOCK, col // BLOCK]
    if slot > 0:
        return grid.blocks[slot - 1, row % BLOCK, col % BLOCK]
    grid.slot[row // BLOCK, col // BLOCK] = _WANTED
    grid.missed[0] = True
    return np.nan


@step
def to_cells(frame: Frame, x: float, y: float) -> tuple[float, float]:
    return frame[0] + frame[2] * x + frame[3] * y, frame[1] + frame[4] * x + frame[5] * y


@step
def to_ground(frame: Frame, col: float, row: float) -> tuple[float, float]:
    col, row, scale = col - frame[0], row - frame[1], 1 / (frame[2] * frame[5] - frame[3] * frame[4])
    return (frame[5] * col - frame[3] * row) * scale, (frame[2] * row - frame[4] * col) * scale


@step
def frame_of(frames: np.ndarray, i: int) -> Frame:
    return frames[i, 0], frames[i, 1], frames[i, 2], frames[i, 3], frames[i, 4], frames[i, 5]


@step
def cell_size_m(frame: Frame) -> float:
    return abs(frame[2] * frame[5] - frame[3] * frame[4]) ** -0.5


@step
def surface(grid: Grid, frame: Frame, x: float, y: float) -> tuple[float, float, float]:
    """Height, and gradient east and north, bilinear between cell centres. NaN in a void or off the DEM."""
    col, row = to_cells(frame, x, y)
    if not (0 <= col <= grid.cols and 0 <= row <= grid.rows):
        return np.nan, np.nan, np.nan
    left, top = min(int(max(col - 0.5, 0.0)), grid.cols - 2), min(int(max(row - 0.5, 0.0)), grid.rows - 2)
    across, down = col - 0.5 - left, row - 0.5 - top
    slot, i, j = grid.slot[top // BLOCK, left // BLOCK] - 1, top % BLOCK, left % BLOCK
    if slot >= 0 and i < BLOCK - 1 and j < BLOCK - 1:
        a, b = np.float64(grid.blocks[slot, i, j]), np.float64(grid.blocks[slot, i, j + 1])
        c, d = np.float64(grid.blocks[slot, i + 1, j]), np.float64(grid.blocks[slot, i + 1, j + 1])
    else:
        a, b = np.float64(_cell(grid, top, left)), np.float64(_cell(grid, top, left + 1))
        c, d = np.float64(_cell(grid, top + 1, left)), np.float64(_cell(grid, top + 1, left + 1))
    upper, lower = a + (b - a) * across, c + (d - c) * across
    per_col, per_row = (b - a) + (d - c - b + a) * down, lower - upper
    return upper + per_row * down, per_col * frame[2] + per_row * frame[4], per_col * frame[3] + per_row * frame[5]


@step
def height(grid: Grid, frame: Frame, x: float, y: float) -> float:
    return surface(grid, frame, x, y)[0]


@kernel
def heights(grid: Grid, todo: np.ndarray, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows of (point, height) for points given as (col, row)."""
    rows, missed = np.empty((len(todo), 2)), np.zeros(len(todo), np.bool_)
    for i, point in enumerate(todo):
        grid.missed[0] = False
        rows[i, 0], rows[i, 1] = point, height(grid, (cells[point, 0], cells[point, 1], 1.0, 0.0, 0.0, 1.0), 0.0, 0.0)
        missed[i] = grid.missed[0]
    return missed, rows


def _room_of_thread() -> np.ndarray:
    """A thread's tasks use the same memory in turn. Fresh pages cost a tenth as much as decoding their blocks."""
    if len(getattr(_OF_THREAD, "blocks", ())) != _CACHE_BLOCKS:
        _OF_THREAD.blocks = np.empty((_CACHE_BLOCKS, BLOCK, BLOCK), np.float32)
    return _OF_THREAD.blocks


class BlockCache:
    """A bounded set of DEM blocks, and the loop that feeds them to a kernel. A thread can use only its latest one."""

    def __init__(self, read: ReadWindow, shape: tuple[int, int]) -> None:
        self._read, self._used = read, 0
        slot = np.zeros((-(-shape[0] // BLOCK), -(-shape[1] // BLOCK)), np.int32)
        self._grid = Grid(_room_of_thread(), slot, np.zeros(1, bool), *shape)

    def run(self, function: Callable[..., tuple[np.ndarray, ...]], count: int, *args: object) -> list[np.ndarray]:
        """The tables of `function(grid, todo, *args)` for items 0 to count - 1, in the order of the items.

        The function returns which items missed a block, then tables whose first column is the item.
        """
        batches, finished = [np.arange(count)], []
        while batches:
            todo = batches.pop()
            missed, *tables = function(self._grid, todo, *args)
            is_done = np.ones(count, bool)
            is_done[todo[missed]] = False
            finished.append([table[is_done[table[:, 0].astype(int)]] if missed.any() else table for table in tables])
            if missed.any():
                batches += self._supply(todo[missed])
        if len(finished) == 1:
            return finished[0]
        merged = [np.concatenate(parts) for parts in zip(*finished, strict=True)]
        return [table[np.argsort(table[:, 0], kind="stable")] for table in merged]

    def preload(self, cells: np.ndarray) -> None:
        """Load the blocks under these (col, row) points if there is room, which saves kernels a wasted round."""
        inside = ((cells >= 0) & (cells < (self._grid.cols, self._grid.rows))).all(axis=1)
        col, row = (cells[inside] // BLOCK).astype(int).T
        self._grid.slot[row, col] = np.where(self._grid.slot[row, col] > 0, self._grid.slot[row, col], _WANTED)
        self._load_wanted()

    def loaded(self) -> Iterator[tuple[int, int, np.ndarray]]:
        """The first row and column, and the heights, of each block that is held."""
        grid = self._grid
        for block_row, block_col in np.argwhere(grid.slot > 0).tolist():
            row, col = block_row * BLOCK, block_col * BLOCK
            yield row, col, grid.blocks[grid.slot[block_row, block_col] - 1, : grid.rows - row, : grid.cols - col]

    def _supply(self, todo: np.ndarray) -> list[np.ndarray]:
        """Load what these items missed. If it doesn't fit, start afresh with half of them at a time."""
        if self._load_wanted():
            return [todo]
        self._grid.slot[:], self._used = 0, 0
        if len(todo) > 1:
            return [todo[len(todo) // 2 :], todo[: len(todo) // 2]]
        self._grid = self._grid._replace(blocks=np.empty((2 * len(self._grid.blocks), BLOCK, BLOCK), np.float32))
        return [todo]

    def _load_wanted(self) -> bool:
        grid = self._grid
        wanted = np.argwhere(grid.slot == _WANTED)
        grid.slot[wanted[:, 0], wanted[:, 1]] = 0
        if self._used + len(wanted) > len(grid.blocks):
            return False
        # Blocks that lie side by side are read together, since each read has a price of its own.
        begins = arrays.changes(wanted[:, 0], wanted[:, 1] - np.arange(len(wanted)), wanted[:, 1] // _BLOCKS_A_READ)
        for run in np.split(wanted, np.flatnonzero(begins))[1:]:
            row, col = (run[0] * BLOCK).tolist()
            z = self._read(row, col, min(BLOCK, grid.rows - row), min(len(run) * BLOCK, grid.cols - col))
            for i, (block_row, block_col) in enumerate(run.tolist()):
                block = z[:, i * BLOCK : (i + 1) * BLOCK]
                grid.blocks[self._used, : block.shape[0], : block.shape[1]] = block
                self._used += 1
                grid.slot[block_row, block_col] = self._used
        return True
