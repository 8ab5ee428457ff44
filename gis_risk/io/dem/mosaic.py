"""Lay a DEM's rasters on one grid, that of the finest. Gaps between them are voids."""

from dataclasses import dataclass

import numpy as np
from pyproj import CRS

from gis_risk.errors import InputError
from gis_risk.io.dem.raster import Raster
from gis_risk.io.dem.voids import RasterReader, Zeros

_SLACK_CELLS = 0.01  # Headers round their corners, so tiles this near the grid are on it.
_MAX_CELLS_ACROSS = 2_000_000
_MAX_OPEN_FILES = 16  # For each job. A process may have as few as 256 in all.


@dataclass(frozen=True)
class Tile:
    raster: Raster
    zeros: Zeros
    from_grid: np.ndarray  # [3, 3]: the mosaic's (col, row, 1) to the raster's.
    is_on_grid: bool
    coarseness: float  # The side of its cells, in cells of the mosaic.


@dataclass(frozen=True)
class Mosaic:
    transform: np.ndarray  # [3, 3]: (col, row, 1) to (x, y, 1).
    shape: tuple[int, int]
    tiles: list[Tile]  # Where they overlap, the first with a height is used.
    boxes: np.ndarray  # For each tile: its first col and row, and those just past it.

    def coarseness(self, cells: np.ndarray) -> np.ndarray:
        """That of the finest tile at each (col, row)."""
        result = np.ones(len(cells))
        if self.tiles[-1].coarseness > 1:
            for tile, box in zip(self.tiles[::-1], self.boxes[::-1], strict=True):
                result[((cells >= box[:2]) & (cells < box[2:])).all(axis=1)] = tile.coarseness
        return result


def lay_out(rasters: list[Raster], name: str) -> Mosaic:
    _check_one_crs(rasters, name)
    sides = np.sqrt([abs(np.linalg.det(raster.transform)) for raster in rasters])
    coarseness = np.round(sides / sides.min(), 3)
    order = np.argsort(coarseness, kind="stable")
    rasters, transform = [rasters[i] for i in order], rasters[order[0]].transform

    corners = np.array([_corners(raster, transform) for raster in rasters])
    low, high = np.floor(corners.min(axis=1) + _SLACK_CELLS), np.ceil(corners.max(axis=1) - _SLACK_CELLS)
    origin = low.min(axis=0)
    cols, rows = (int(size) for size in high.max(axis=0) - origin)
    if max(rows, cols) > _MAX_CELLS_ACROSS:
        raise InputError(f"{name}: the DEM spans {cols:,} by {rows:,} cells. Give only the tiles of one region.")
    transform = transform @ np.array([[1, 0, origin[0]], [0, 1, origin[1]], [0, 0, 1]])
    tiles = [
        Tile(
            raster,
            Zeros(is_tile=len(rasters) > 1),
            from_grid=np.linalg.solve(raster.transform, transform),
            is_on_grid=bool(np.abs(corners[i] - low[i] - _own_corners(raster)).max() <= _SLACK_CELLS),
            coarseness=float(coarseness[order[i]]),
        )
        for i, raster in enumerate(rasters)
    ]
    return Mosaic(transform, (rows, cols), tiles, np.hstack([low - origin, high - origin]).astype(int))


def _check_one_crs(rasters: list[Raster], name: str) -> None:
    first = rasters[0]
    for other in {raster.crs.srs: raster for raster in rasters}.values():
        if not _is_same_crs(first.crs, other.crs):
            raise InputError(
                f"{name}: its tiles are in more than one CRS: {first.name} is in {first.crs.name}, and {other.name} "
                f"in {other.crs.name}. Give the tiles of one CRS, or reproject the rest."
            )


def _is_same_crs(a: CRS, b: CRS) -> bool:
    """A .prj file words a CRS differently from a GeoTIFF."""
    return a.equals(b, ignore_axis_order=True) or (a.to_epsg() is not None and a.to_epsg() == b.to_epsg())


def _own_corners(raster: Raster) -> np.ndarray:
    rows, cols = raster.shape
    return np.array([(0, 0), (cols, 0), (0, rows), (cols, rows)])


def _corners(raster: Raster, grid_transform: np.ndarray) -> np.ndarray:
    to_grid = np.linalg.solve(grid_transform, raster.transform)
    return _own_corners(raster) @ to_grid[:2, :2].T + to_grid[:2, 2]


class MosaicReader:
    """Windows of a mosaic. A tile is opened when a window first touches it."""

    def __init__(self, mosaic: Mosaic) -> None:
        self._mosaic = mosaic
        self._readers: dict[int, RasterReader] = {}  # The last one used comes last.

    def close(self) -> None:
        while self._readers:
            self._readers.popitem()[1].close()

    def read(self, row: int, col: int, rows: int, cols: int) -> np.ndarray:
        tiles, boxes = self._mosaic.tiles, self._mosaic.boxes
        if len(tiles) == 1:
            return self._reader(0).read(row, col, rows, cols)
        z = np.full((rows, cols), np.nan, np.float32)
        low, high = np.maximum(boxes[:, :2], (col, row)), np.minimum(boxes[:, 2:], (col + cols, row + rows))
        for i in np.flatnonzero((low < high).all(axis=1)).tolist():
            (left, top), (right, bottom) = low[i].tolist(), high[i].tolist()
            part = z[top - row : bottom - row, left - col : right - col]
            is_wanted = np.isnan(part)
            if not is_wanted.any():
                continue
            if tiles[i].is_on_grid:
                first_col, first_row = boxes[i, :2].tolist()
                part[is_wanted] = self._reader(i).read(top - first_row, left - first_col, *part.shape)[is_wanted]
            else:
                down, across = np.nonzero(is_wanted)
                part[is_wanted] = _resampled(tiles[i], self._reader(i), left + across + 0.5, top + down + 0.5)
        return z

    def _reader(self, i: int) -> RasterReader:
        tile = self._mosaic.tiles[i]
        self._readers[i] = self._readers.pop(i) if i in self._readers else RasterReader(tile.raster, tile.zeros)
        if len(self._readers) > _MAX_OPEN_FILES:
            self._readers.pop(next(iter(self._readers))).close()
        return self._readers[i]


def _resampled(tile: Tile, reader: RasterReader, grid_col: np.ndarray, grid_row: np.ndarray) -> np.ndarray:
    """Bilinear heights. The outer half cell carries on the slope, since a level rim would be a terrace at each seam."""
    col, row = (a * grid_col + b * grid_row + c for a, b, c in tile.from_grid[:2])
    rows, cols = tile.raster.shape
    if min(rows, cols) < 2:
        return np.full(len(col), np.nan)
    is_inside = (np.abs(col - cols / 2) <= cols / 2 + _SLACK_CELLS) & (
        np.abs(row - rows / 2) <= rows / 2 + _SLACK_CELLS
    )
    left, top = np.clip(col - 0.5, 0, cols - 2).astype(int), np.clip(row - 0.5, 0, rows - 2).astype(int)
    across, down = col - 0.5 - left, row - 0.5 - top
    z = reader.read(int(top.min()), int(left.min()), int(np.ptp(top)) + 2, int(np.ptp(left)) + 2)
    i, j = top - top.min(), left - left.min()
    upper, lower = (z[at, j] + (z[at, j + 1] - z[at, j]) * across for at in (i, i + 1))
    return np.where(is_inside, upper + (lower - upper) * down, np.nan)
