"""Open a DEM, and read windows of it as metres with NaN for voids.

`files` finds its rasters, `tiles` chooses among them, `raster` reads each one's header, `voids` tells heights from
voids, and `mosaic` lays the rasters on one grid.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from warnings import catch_warnings

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.errors import NotGeoreferencedWarning

from gis_risk import ground
from gis_risk.errors import InputError
from gis_risk.io import fingerprint
from gis_risk.io.dem.mosaic import Mosaic, MosaicReader, lay_out
from gis_risk.io.dem.overlaps import check_overlaps
from gis_risk.io.dem.steepness import check_steepness
from gis_risk.io.dem.tiles import read_tiles
from gis_risk.settings.inputs import DemOptions
from gis_risk.terrain.grid import ReadWindow

_GDAL_OPTIONS = {
    "GDAL_CACHEMAX": 32 * 2**20,
    "CPL_VSIL_GZIP_WRITE_PROPERTIES": False,  # GDAL would leave a file beside each .gz.
}


@dataclass(frozen=True)
class Dem:
    name: str
    fingerprint: str
    crs: CRS
    transform: np.ndarray  # [2, 3]: (col, row, 1) to x and y.
    shape: tuple[int, int]
    mosaic: Mosaic
    warnings: list[str]

    def to_cells(self, xy: np.ndarray, crs: CRS) -> np.ndarray:
        own_xy = ground.the_short_way(ground.reproject(xy, crs, self.crs), self.middle()[0, 0], self.crs)
        with np.errstate(invalid="ignore"):
            return _apply(np.linalg.inv(self.transform[:, :2]), own_xy - self.transform[:, 2])

    def from_cells(self, cells: np.ndarray, crs: CRS) -> np.ndarray:
        xy = ground.reproject(self._own_xy(cells), self.crs, crs)
        return ground.the_short_way(xy, 0, crs) if crs.is_geographic else xy  # A grid may run on past 180°.

    def middle(self) -> np.ndarray:
        """One row of x and y."""
        return self._own_xy(np.array([self.shape[::-1]]) / 2)

    def circles_earth(self) -> bool:
        """Whether its two edges meet, at 180°."""
        west, east = np.sort(self._own_xy(np.array([(0, 0), self.shape[::-1]]))[:, 0])
        half_width = ground.world_width(self.crs) / 2
        return half_width > 0 and bool(np.allclose((-west, east), half_width, rtol=1e-3))

    def _own_xy(self, cells: np.ndarray) -> np.ndarray:
        return _apply(self.transform[:, :2], cells) + self.transform[:, 2]

    def frames(self, cells: np.ndarray) -> np.ndarray:
        """A frame of ground metres, as `terrain.grid` defines it, at each (col, row)."""
        along_row_m, down_col_m = ground.steps_m(self._own_xy(cells), self.transform[:, :2].T, self.crs)
        (east_col, north_col), (east_row, north_row) = along_row_m.T, down_col_m.T
        cell_m2 = east_col * north_row - east_row * north_col
        return np.column_stack(
            [cells, np.column_stack([north_row, -east_row, -north_col, east_col]) / cell_m2[:, None]]
        )

    def resolution_m(self, frames: np.ndarray) -> np.ndarray:
        """The size of the cells that were surveyed at each frame. In a coarse tile, that is more than the grid's."""
        grid_cell_m = np.abs(frames[:, 2] * frames[:, 5] - frames[:, 3] * frames[:, 4]) ** -0.5
        return grid_cell_m * self.mosaic.coarseness(frames[:, :2])

    def keep_decoded(self) -> None:
        """For a run that will pass over it many times."""
        self.mosaic.decoded.keeps_all = True

    @contextmanager
    def opened(self) -> Iterator[ReadWindow]:
        with rasterio.Env(**_GDAL_OPTIONS), closing(MosaicReader(self.mosaic)) as reader:
            yield reader.read


def _apply(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    return np.column_stack([row[0] * points[:, 0] + row[1] * points[:, 1] for row in matrix])


def open_dem(path: str | PathLike[str], settings: DemOptions) -> Dem:
    """`path` is a raster, a zip, a folder of tiles or a pattern such as `tiles/*.tif`."""
    path = Path(path)
    warnings: list[str] = []
    with rasterio.Env(**_GDAL_OPTIONS), catch_warnings(action="ignore", category=NotGeoreferencedWarning):
        rasters = read_tiles(path, settings, warnings)
        mosaic = lay_out(rasters, str(path))
        check_overlaps(mosaic, str(path), warnings)
        if settings.z_unit is None:
            check_steepness(mosaic.tiles[0].raster, warnings)
        if len(rasters) == 1:  # It is sure to be needed, so it is checked for damage here, and not in every job.
            with closing(MosaicReader(mosaic)) as reader:
                reader.check(0)
    rows, cols = mosaic.shape
    if min(rows, cols) < 2:
        raise InputError(f"{path}: the DEM is only {cols} by {rows} cells. Give a larger one.")
    files = list(dict.fromkeys(file.resolve() for raster in rasters for file in raster.files))
    return Dem(str(path), fingerprint.of_files(files), mosaic.crs, mosaic.transform[:2], mosaic.shape, mosaic, warnings)
