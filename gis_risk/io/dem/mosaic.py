"""Lay a DEM's rasters on one grid, that of the finest. Gaps between them are voids."""

from dataclasses import dataclass, field, replace
from itertools import compress, product

import numpy as np
import scipy  # It loads ndimage only once that is used.
from pyproj import CRS

from gis_risk import ground
from gis_risk.errors import InputError
from gis_risk.io.datums import Side, check_datums
from gis_risk.io.dem.decoded import Decoded
from gis_risk.io.dem.raster import Raster
from gis_risk.io.dem.voids import RasterReader, Zeros

_SLACK_CELLS = 0.01  # Headers round their corners, so tiles this near the grid are on it.
_MAX_CELLS_ACROSS = 2_000_000
_LATTICE_CELLS = 8  # Over so few cells, one projection is as good as linear in another.
_MAX_OPEN_FILES = 16  # For each job. A process may have as few as 256 in all.


@dataclass
class Tile:
    raster: Raster
    zeros: Zeros
    # [3, 3]: the mosaic's (col, row, 1) to the raster's. None if it is in another CRS.
    from_grid: np.ndarray | None
    is_on_grid: bool
    coarseness: float  # The side of its cells, in cells of the mosaic.
    is_checked: bool = False  # For damage. That may mean reading all of it, so it waits until the tile is needed.


@dataclass(frozen=True)
class Mosaic:
    crs: CRS
    transform: np.ndarray  # [3, 3]: (col, row, 1) to (x, y, 1).
    shape: tuple[int, int]
    tiles: list[Tile]  # Where they overlap, the first with a height is used.
    boxes: np.ndarray  # For each tile: its first col and row, and those just past it.
    decoded: Decoded = field(default_factory=Decoded)

    def coarseness(self, cells: np.ndarray) -> np.ndarray:
        """That of the finest tile at each (col, row)."""
        result = np.ones(len(cells))
        if self.tiles[-1].coarseness > 1:
            for tile, box in zip(self.tiles[::-1], self.boxes[::-1], strict=True):
                result[((cells >= box[:2]) & (cells < box[2:])).all(axis=1)] = tile.coarseness
        return result


def lay_out(rasters: list[Raster], name: str) -> Mosaic:
    crss = _shared_crss(rasters)
    sides = _cell_sides(rasters, crss)
    coarseness = np.round(sides / sides.min(), 3)
    order = np.argsort(coarseness, kind="stable")
    finest, crs = rasters[order[0]], crss[order[0]]
    is_foreign = [crss[i] is not crs for i in order]
    rasters = [rasters[i] if crss[i] is not crs else _beside(rasters[i], finest, crs) for i in order]
    for other in {raster.crs.srs: raster for raster in compress(rasters, is_foreign)}.values():
        check_datums(Side(other.name, other.crs, "dem.crs"), Side(finest.name, crs, "dem.crs"), other.middle())

    transform = finest.transform
    corners = np.array(
        [
            _foreign_corners(raster, finest) if foreign else _corners(raster, transform)
            for raster, foreign in zip(rasters, is_foreign, strict=True)
        ]
    )
    if not np.isfinite(corners).all():
        raise InputError(f"{name}: its tiles are too far apart to share a CRS. Give only the tiles of one region.")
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
            from_grid=None if is_foreign[i] else np.linalg.solve(raster.transform, transform),
            is_on_grid=not is_foreign[i]
            and bool(np.abs(corners[i] - low[i] - _own_corners(raster)).max() <= _SLACK_CELLS),
            coarseness=float(coarseness[order[i]]),
        )
        for i, raster in enumerate(rasters)
    ]
    return Mosaic(crs, transform, (rows, cols), tiles, np.hstack([low - origin, high - origin]).astype(int))


def _shared_crss(rasters: list[Raster]) -> list[CRS]:
    """Each raster's CRS. Those that mean the same are one object."""
    shared: dict[str, CRS] = {}
    for crs in (raster.crs for raster in rasters):
        if crs.srs not in shared:
            shared[crs.srs] = next((known for known in shared.values() if _is_same_crs(known, crs)), crs)
    return [shared[raster.crs.srs] for raster in rasters]


def _cell_sides(rasters: list[Raster], crss: list[CRS]) -> np.ndarray:
    """The side of a square with the area of each raster's cell, all in one unit."""
    sides = np.sqrt([abs(np.linalg.det(raster.transform)) for raster in rasters])
    if all(crs is crss[0] for crs in crss):
        return sides
    # Two figures, so that the 1 m cells of neighbouring zones are equal, though their scales differ a little.
    return np.array([float(f"{abs(np.linalg.det(raster.cell_sides_m())) ** 0.5:.2g}") for raster in rasters])


def _beside(raster: Raster, other: Raster, crs: CRS) -> Raster:
    """A tile at 180° W goes next to one at 179° E."""
    middle = raster.middle()
    transform = raster.transform.copy()
    transform[:2, 2] += (ground.the_short_way(middle, other.middle()[0, 0], crs) - middle)[0]
    return replace(raster, transform=transform)


def _is_same_crs(a: CRS, b: CRS) -> bool:
    """A .prj file words a CRS differently from a GeoTIFF."""
    return a.equals(b, ignore_axis_order=True) or (a.to_epsg() is not None and a.to_epsg() == b.to_epsg())


def _own_corners(raster: Raster) -> np.ndarray:
    rows, cols = raster.shape
    return np.array([(0, 0), (cols, 0), (0, rows), (cols, rows)])


def _corners(raster: Raster, grid_transform: np.ndarray) -> np.ndarray:
    to_grid = np.linalg.solve(grid_transform, raster.transform)
    return _own_corners(raster) @ to_grid[:2, :2].T + to_grid[:2, 2]


def _foreign_corners(raster: Raster, grid: Raster) -> np.ndarray:
    """Those of the box around it, since its sides curve in another CRS."""
    rows, cols = raster.shape
    lattice = np.array(list(product(np.linspace(0, cols, 9), np.linspace(0, rows, 9))))
    cells = _cells_in(grid, lattice, raster.transform, raster.crs)
    return np.array(list(product(*np.column_stack([cells.min(axis=0), cells.max(axis=0)]))))


def _cells_in(raster: Raster, cells: np.ndarray, transform: np.ndarray, crs: CRS) -> np.ndarray:
    """The raster's (col, row) at these cells of a grid in another CRS."""
    xy = ground.reproject(cells @ transform[:2, :2].T + transform[:2, 2], crs, raster.crs)
    xy = ground.the_short_way(xy, raster.middle()[0, 0], raster.crs)
    with np.errstate(invalid="ignore"):
        return (xy - raster.transform[:2, 2]) @ np.linalg.inv(raster.transform[:2, :2]).T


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
            if is_wanted.any():
                part[is_wanted] = self.of_tile(i, top, left, is_wanted)
        return z

    def of_tile(self, i: int, top: int, left: int, is_wanted: np.ndarray) -> np.ndarray:
        """One tile's heights at the wanted cells of a window that lies within its box."""
        tile = self._mosaic.tiles[i]
        if tile.is_on_grid:
            first_col, first_row = self._mosaic.boxes[i, :2].tolist()
            return self._reader(i).read(top - first_row, left - first_col, *is_wanted.shape)[is_wanted]
        down, across = np.nonzero(is_wanted)
        grid_col, grid_row = left + across + 0.5, top + down + 0.5
        if tile.from_grid is None:
            col, row = _in_foreign_tile(self._mosaic, tile, grid_col, grid_row)
        else:
            col, row = (a * grid_col + b * grid_row + c for a, b, c in tile.from_grid[:2])
        return _resampled(tile, self._reader(i), col, row)

    def check(self, i: int) -> None:
        """Refuse a damaged tile now, and not when it is first read."""
        self._reader(i)

    def _reader(self, i: int) -> RasterReader:
        tile = self._mosaic.tiles[i]
        if i in self._readers:
            self._readers[i] = self._readers.pop(i)
        else:
            self._readers[i] = RasterReader(tile.raster, tile.zeros, self._mosaic.decoded)
        if len(self._readers) > _MAX_OPEN_FILES:
            self._readers.pop(next(iter(self._readers))).close()
        if not tile.is_checked:
            self._readers[i].check_whole()
            tile.is_checked = True
        return self._readers[i]


def _in_foreign_tile(mosaic: Mosaic, tile: Tile, grid_col: np.ndarray, grid_row: np.ndarray) -> list[np.ndarray]:
    """The tile's col and row. They are projected on a lattice that is fixed on the grid, and interpolated between."""
    at = np.array([grid_col, grid_row]) / _LATTICE_CELLS
    first, last = np.floor(at.min(axis=1)), np.ceil(at.max(axis=1))
    nodes = np.stack(np.meshgrid(*map(np.arange, first, last + 1), indexing="ij"), axis=-1)
    cells = _cells_in(tile.raster, nodes.reshape(-1, 2) * _LATTICE_CELLS, mosaic.transform, mosaic.crs)
    return [
        scipy.ndimage.map_coordinates(axis.reshape(nodes.shape[:2]), at - first[:, None], order=1) for axis in cells.T
    ]


def _resampled(tile: Tile, reader: RasterReader, col: np.ndarray, row: np.ndarray) -> np.ndarray:
    """Bilinear heights. The outer half cell carries on the slope, since a level rim would be a terrace at each seam."""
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
