"""Open a DEM, and read windows of it as metres with NaN for voids.

`dem_files` finds its rasters, `dem_raster` reads each one's header, `dem_voids` tells heights from voids, and
`dem_mosaic` lays the rasters on one grid.
"""

import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.errors import NotGeoreferencedWarning

from gis_risk import ground
from gis_risk.errors import InputError
from gis_risk.io import fingerprint
from gis_risk.io.dem.files import find_rasters
from gis_risk.io.dem.mosaic import Mosaic, MosaicReader, lay_out
from gis_risk.io.dem.raster import describe
from gis_risk.settings.inputs import DemOptions
from gis_risk.terrain.grid import ReadWindow

_GDAL_CACHE_BYTES = 32 * 2**20


@dataclass(frozen=True)
class Dem:
    name: str
    fingerprint: str
    crs: CRS
    transform: np.ndarray  # [2, 3]: (col, row, 1) to x and y.
    shape: tuple[int, int]
    mosaic: Mosaic

    def to_cells(self, xy: np.ndarray, crs: CRS) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            return _apply(
                np.linalg.inv(self.transform[:, :2]), ground.reproject(xy, crs, self.crs) - self.transform[:, 2]
            )

    def from_cells(self, cells: np.ndarray, crs: CRS) -> np.ndarray:
        return ground.reproject(_apply(self.transform[:, :2], cells) + self.transform[:, 2], self.crs, crs)

    def frames(self, cells: np.ndarray) -> np.ndarray:
        """A frame of ground metres, as `terrain.grid` defines it, at each (col, row)."""
        here = self.from_cells(cells, self.crs)
        ends = np.concatenate([here + self.transform[:, 0], here + self.transform[:, 1]])
        (east_col, north_col), (east_row, north_row) = (
            half.T for half in np.split(ground.offsets_m(np.tile(here, (2, 1)), ends, self.crs), 2)
        )
        cell_m2 = east_col * north_row - east_row * north_col
        return np.column_stack(
            [cells, np.column_stack([north_row, -east_row, -north_col, east_col]) / cell_m2[:, None]]
        )

    def resolution_m(self, frames: np.ndarray) -> np.ndarray:
        """The size of the cells that were surveyed at each frame. In a coarse tile, that is more than the grid's."""
        grid_cell_m = np.abs(frames[:, 2] * frames[:, 5] - frames[:, 3] * frames[:, 4]) ** -0.5
        return grid_cell_m * self.mosaic.coarseness(frames[:, :2])

    @contextmanager
    def opened(self) -> Iterator[ReadWindow]:
        with rasterio.Env(GDAL_CACHEMAX=_GDAL_CACHE_BYTES), closing(MosaicReader(self.mosaic)) as reader:
            yield reader.read


def _apply(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    return np.column_stack([row[0] * points[:, 0] + row[1] * points[:, 1] for row in matrix])


def open_dem(path: str | PathLike[str], settings: DemOptions) -> Dem:
    """`path` is a raster, a zip, a folder of tiles or a pattern such as `tiles/*.tif`."""
    path = Path(path)
    with rasterio.Env(), warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
        rasters = [describe(file, settings) for file in find_rasters(path)]
    mosaic = lay_out(rasters, str(path))
    rows, cols = mosaic.shape
    if min(rows, cols) < 2:
        raise InputError(f"{path}: the DEM is only {cols} by {rows} cells. Give a larger one.")
    files = list(dict.fromkeys(file.resolve() for raster in rasters for file in raster.files))
    return Dem(str(path), fingerprint.of_files(files), rasters[0].crs, mosaic.transform[:2], mosaic.shape, mosaic)
