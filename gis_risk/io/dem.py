"""Open a DEM, and read windows of it as metres with NaN for voids."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.enums import MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from gis_risk import ground
from gis_risk.errors import InputError
from gis_risk.io import fingerprint
from gis_risk.settings.inputs import DemOptions
from gis_risk.terrain.grid import ReadWindow

_METRES_IN = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937}
# No road is outside these heights, so anything beyond them is a void that the file didn't declare.
_LOWEST_M, _HIGHEST_M = -500, 9000
_GDAL_CACHE_BYTES = 64 * 2**20


@dataclass(frozen=True)
class Dem:
    name: str
    source: str  # What GDAL opens.
    fingerprint: str
    crs: CRS
    transform: np.ndarray  # [2, 3]: (col, row, 1) to x and y.
    shape: tuple[int, int]
    scale_m: float  # Metres are scale_m × the stored value + offset_m.
    offset_m: float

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

    @contextmanager
    def opened(self) -> Iterator[ReadWindow]:
        with rasterio.Env(GDAL_CACHEMAX=_GDAL_CACHE_BYTES), _open(self.source, self.name) as dataset:
            has_mask = MaskFlags.per_dataset in dataset.mask_flag_enums[0]

            def read(row: int, col: int, rows: int, cols: int) -> np.ndarray:
                window = Window(col, row, cols, rows)
                try:
                    stored = dataset.read(1, window=window)
                    hidden = dataset.read_masks(1, window=window) == 0 if has_mask else False
                except RasterioError as error:
                    cause = error.__cause__ or error
                    raise InputError(
                        f"{self.name}: the DEM is damaged or cut short ({cause}). Copy it again."
                    ) from None
                return self._metres(stored, hidden, dataset.nodata)

            yield read

    def _metres(self, stored: np.ndarray, hidden: np.ndarray | bool, nodata: float | None) -> np.ndarray:
        with np.errstate(over="ignore", invalid="ignore"):
            void = hidden | (stored == nodata) if nodata is not None else hidden
            z = stored.astype(np.float32, copy=False)
            if (self.scale_m, self.offset_m) != (1, 0):
                z = z * np.float32(self.scale_m) + np.float32(self.offset_m)
        z[void | (z < _LOWEST_M) | (z > _HIGHEST_M)] = np.nan
        return z


def _apply(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    return np.column_stack([row[0] * points[:, 0] + row[1] * points[:, 1] for row in matrix])


def open_dem(path: str | PathLike[str], settings: DemOptions) -> Dem:
    path = Path(path)
    if not path.exists():
        raise InputError(f"{path}: there is no such DEM file. Check the path.")
    with _open(str(path), str(path)) as dataset:
        if dataset.crs is None:
            raise InputError(f"{path}: the DEM has no CRS. Assign its coordinate system in a GIS and save it again.")
        if min(dataset.shape) < 2:
            raise InputError(f"{path}: the DEM is only {dataset.width} by {dataset.height} cells. Give a larger one.")
        crs = CRS.from_wkt(dataset.crs.to_wkt(version="WKT2_2019"))
        unit_m = _height_unit_m(crs, dataset.units[0], settings, path)
        return Dem(
            name=str(path),
            source=str(path.resolve()),
            fingerprint=fingerprint.of_files([path]),
            crs=crs.to_2d(),
            transform=np.array(dataset.transform).reshape(3, 3)[:2],
            shape=dataset.shape,
            scale_m=dataset.scales[0] * unit_m,
            offset_m=dataset.offsets[0] * unit_m,
        )


def _open(source: str, name: str) -> rasterio.DatasetReader:
    try:
        with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
            return rasterio.open(source)
    except RasterioError as error:
        raise InputError(f"{name}: can't be read as a DEM ({error}). Give a raster, such as a GeoTIFF.") from None


def _height_unit_m(crs: CRS, band_unit: str | None, settings: DemOptions, path: Path) -> float:
    if settings.z_unit:
        return _METRES_IN[settings.z_unit]
    for axis in crs.axis_info:
        if axis.direction == "up":
            return axis.unit_conversion_factor
    unit = (band_unit or "").lower()
    if unit in ("m", "metre", "meter", "metres", "meters"):
        return 1.0
    if any(word in unit for word in ("ft", "foot", "feet")):
        return _METRES_IN["us-ft" if "us" in unit else "ft"]
    if crs.is_projected and crs.axis_info[0].unit_conversion_factor != 1:
        raise InputError(
            f"{path}: the DEM's grid is in {crs.axis_info[0].unit_name}, and it doesn't say what its heights are in. "
            "Set dem.z_unit to m, ft or us-ft."
        )
    return 1.0
