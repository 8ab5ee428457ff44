"""Keep the decoded cells of a DEM in a temporary file, where they would otherwise be decoded again and again.

That happens in two ways. A strip of a wide raster must be decoded whole, by every task that reads a square of it.
And a run that finds slopes passes over the DEM about eight times.
"""

import shutil
import tempfile
import threading
import weakref
from functools import cached_property
from io import FileIO

import numpy as np
import rasterio

from gis_risk.io.dem.raster import Raster
from gis_risk.terrain.grid import ReadWindow

_WIDE_CELLS = 8192  # A narrower strip is decoded only once or twice anyway.
_BAND_ROWS = 64
_PIECE_COLS = 256
_SQUARE = (_PIECE_COLS, _PIECE_COLS)
_MOST_BYTES = 2 * 2**30
_MOST_OF_FREE_DISK = 0.25

Key = tuple[str, int, int]  # A raster, and the first row and column of a patch of it.


class Decoded:
    """All the jobs share it. When the file is full, it starts afresh."""

    def __init__(self) -> None:
        self.keeps_all = False  # Else it keeps only wide strips.
        self._lock = threading.Lock()  # For the file and the tables.
        self._patch_locks: dict[Key, threading.Lock] = {}  # So that two jobs don't decode the same patch at once.
        self._offsets: dict[Key, int] = {}
        self._end = 0
        self._has_failed = False

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """A task on a cluster starts with none."""
        return Decoded, ()

    def patch_shape(self, dataset: rasterio.DatasetReader) -> tuple[int, int] | None:
        """The rows and columns that are kept together. None if the raster isn't to be kept."""
        _, block_cols = dataset.block_shapes[0]
        if self._has_failed:
            return None
        if block_cols > _WIDE_CELLS:
            return _BAND_ROWS, dataset.width
        return _SQUARE if self.keeps_all else None

    def read(
        self, raster: Raster, patch_shape: tuple[int, int], decode: ReadWindow, window: tuple[int, int, int, int]
    ) -> np.ndarray:
        """What `decode` gives for the window (row, col, rows, cols), which is cut short at the raster's far edges."""
        (row, col, rows, cols), (patch_rows, _) = window, patch_shape
        bottom, right = min(row + rows, raster.shape[0]), min(col + cols, raster.shape[1])
        z = np.empty((bottom - row, right - col), np.float32)
        for top in range(row - row % patch_rows, bottom, patch_rows):
            for left in range(col - col % _PIECE_COLS, right, _PIECE_COLS):
                if self._has_failed:
                    return decode(*window)
                piece = self._piece(raster, patch_shape, decode, top, left)
                part = piece[max(row - top, 0) : bottom - top, max(col - left, 0) : right - left]
                z[max(top - row, 0) :, max(left - col, 0) :][: part.shape[0], : part.shape[1]] = part
        return z

    def _piece(
        self, raster: Raster, patch_shape: tuple[int, int], decode: ReadWindow, top: int, left: int
    ) -> np.ndarray:
        """A patch is decoded at once, but stored in pieces, so that a little of a wide one is quick to read back."""
        patch_rows, patch_cols = patch_shape
        patch_left = left - left % patch_cols
        rows, cols = min(patch_rows, raster.shape[0] - top), min(patch_cols, raster.shape[1] - patch_left)
        key, skipped_cols = (raster.source, top, patch_left), left - patch_left
        with self._lock:
            patch_lock = self._patch_locks.setdefault(key, threading.Lock())
        with patch_lock:
            with self._lock:
                if key in self._offsets:
                    piece = np.empty((rows, min(_PIECE_COLS, cols - skipped_cols)), np.float32)
                    self._file.seek(self._offsets[key] + rows * skipped_cols * piece.itemsize)
                    self._file.readinto(piece.data)
                    return piece
            pieces = np.hsplit(decode(top, patch_left, rows, cols), range(_PIECE_COLS, cols, _PIECE_COLS))
            with self._lock:
                try:
                    self._store(key, np.concatenate(pieces, axis=None))
                except OSError:  # With a full disk, the run is only slower.
                    self._has_failed = True
            return pieces[skipped_cols // _PIECE_COLS]

    def _store(self, key: Key, patch: np.ndarray) -> None:
        if self._end + patch.nbytes > self._room_bytes:
            self._offsets.clear()
            self._end = 0
        self._file.seek(self._end)
        if self._file.write(patch.data) != patch.nbytes:
            raise OSError("only part of it was written")
        self._offsets[key] = self._end
        self._end += patch.nbytes

    @cached_property
    def _room_bytes(self) -> float:
        return min(_MOST_BYTES, _MOST_OF_FREE_DISK * shutil.disk_usage(tempfile.gettempdir()).free)

    @cached_property
    def _file(self) -> FileIO:
        """The system deletes it, however the run ends."""
        file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        weakref.finalize(self, file.close)
        return file
