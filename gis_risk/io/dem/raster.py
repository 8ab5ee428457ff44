"""One raster of a DEM: what its header says, whether it holds heights at all, and its cells as stored."""

import os
import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.windows import Window

from gis_risk import ground
from gis_risk.errors import InputError, listing
from gis_risk.io.crs import crs_of
from gis_risk.io.dem import damage, units, vrt
from gis_risk.io.dem.files import RasterFile
from gis_risk.io.dem.formats import TEXT_DRIVERS, open_raster
from gis_risk.settings.inputs import DemOptions

_SHADED = re.compile(r"hill.?shad|shaded.?relief", re.IGNORECASE)
_VIEWERS_FILES = (".aux.xml", ".ovr")  # A GIS adds these when it merely shows a raster.


@dataclass(frozen=True)
class Raster:
    file: RasterFile
    driver: str
    source: str  # What GDAL opens: a path, or the text of a VRT.
    vrt_folder: str | None  # Where the paths in that text start from.
    files: tuple[Path, ...]  # All that it is made of on disk.
    crs: CRS
    transform: np.ndarray  # [3, 3]: (col, row, 1) to (x, y, 1).
    shape: tuple[int, int]
    scale_m: float  # Metres are scale_m × the stored value + offset_m.
    offset_m: float

    @property
    def name(self) -> str:
        return self.file.name

    def open(self) -> rasterio.DatasetReader:
        options = {"ROOT_PATH": self.vrt_folder} if self.vrt_folder else {}
        return open_raster(self.source, self.name, self.driver, **options)

    def middle(self) -> np.ndarray:
        """One row of x and y."""
        return (self.transform @ (self.shape[1] / 2, self.shape[0] / 2, 1))[None, :2]

    def cell_sides_m(self) -> np.ndarray:
        """Metres east and north along each side of a cell in the middle of the raster."""
        middle = np.tile(self.middle(), (2, 1))
        return ground.offsets_m(middle, middle + self.transform[:2, :2].T, self.crs)

    def cell_m(self) -> float:
        """The longer of those sides."""
        return float(np.hypot(*self.cell_sides_m().T).max())


def describe(file: RasterFile, dataset: rasterio.DatasetReader, settings: DemOptions) -> Raster:
    _check_holds_heights(dataset, file.name, settings)
    own_crs = _own_crs(dataset)
    crs = crs_of(file.name, own_crs, settings.crs, "dem.crs")
    if not is_placed(dataset):
        raise InputError(
            f"{file.name}: the DEM doesn't say where its cells lie. Restore its world file, such as a .tfw, or "
            "export it again as a GeoTIFF."
        )
    other_files = _other_files(dataset, file.name, {file.source})
    unit_m = units.height_unit_m(_stated_units(file, dataset), crs, settings, file.name)
    has_blind_gaps = dataset.driver == "VRT" and dataset.nodata is None
    return Raster(
        file=file,
        driver=dataset.driver,
        source=vrt.with_void_gaps(vrt.text_of(dataset)) if has_blind_gaps else file.source,
        vrt_folder=file.source.removesuffix(Path(file.source).name) if has_blind_gaps else None,
        files=(file.path, *other_files),
        crs=crs.to_2d() if len(crs.axis_info) > 2 else crs,
        transform=np.array(dataset.transform).reshape(3, 3),
        shape=dataset.shape,
        scale_m=dataset.scales[0] * unit_m,
        offset_m=dataset.offsets[0] * unit_m,
    )


def is_placed(dataset: rasterio.DatasetReader) -> bool:
    return not (dataset.transform.is_identity or dataset.transform.is_degenerate)


def read_stored(dataset: rasterio.DatasetReader, name: str, window: Window) -> tuple[np.ndarray, np.ndarray | bool]:
    """The cells as stored, and which of them the file declares to be voids."""
    is_void: np.ndarray | bool = False
    with damage.refused(name):
        stored = dataset.read(1, window=window)
        if dataset.mask_flag_enums[0] not in ([MaskFlags.all_valid], [MaskFlags.nodata]):
            is_void = dataset.read_masks(1, window=window) == 0
        # GDAL makes a mask of an alpha band only if it has 8 or 16 unsigned bits, and there is no nodata.
        if dataset.count > 1 and ColorInterp.alpha in dataset.colorinterp[1:]:
            alpha = dataset.read(dataset.colorinterp.index(ColorInterp.alpha, 1) + 1, window=window)
            is_void = is_void | ~(alpha > 0)
    with np.errstate(over="ignore", invalid="ignore"):
        return stored, is_void if dataset.nodata is None else is_void | (stored == dataset.nodata)


def _own_crs(dataset: rasterio.DatasetReader) -> CRS | None:
    return _parsed(dataset.crs.to_wkt(version="WKT2_2019")) if dataset.crs else None


@lru_cache(maxsize=8)
def _parsed(wkt: str) -> CRS:
    """A thousand tiles have one CRS, which is slow to parse and to compare."""
    return CRS.from_wkt(wkt)


def _check_holds_heights(dataset: rasterio.DatasetReader, name: str, settings: DemOptions) -> None:
    if dataset.count == 0:
        raise InputError(f"{name}: it holds several rasters, or none. Export the heights alone as a GeoTIFF.")
    fix = "Give the terrain model that it was made from."
    is_bytes = dataset.dtypes[0] in ("uint8", "int8")
    if dataset.count >= 3 and (is_bytes or ColorInterp.red in dataset.colorinterp):
        raise InputError(f"{name}: it is a colour image, not a DEM. {fix}")
    if settings.is_heights:
        return
    fix += " If its values really are heights, set dem.is_heights = true."
    if dataset.colorinterp[0] == ColorInterp.palette:
        raise InputError(f"{name}: it is a colour image with a palette, not a DEM. {fix}")
    if is_bytes and dataset.scales[0] == 1 and dataset.offsets[0] == 0 and not dataset.units[0]:
        raise InputError(f"{name}: it has only 256 levels, like a hillshade or other image, and unlike a DEM. {fix}")
    if _SHADED.search(f"{Path(name).name} {dataset.descriptions[0]}"):
        raise InputError(f"{name}: it is named as a hillshade, which is a picture and not a DEM. {fix}")


def _stated_units(file: RasterFile, dataset: rasterio.DatasetReader) -> set[units.Stated]:
    """A VRT that states none has those of its sources. They are checked for damage while they are open."""
    own = units.stated_by(dataset, _own_crs(dataset))
    if dataset.driver != "VRT":
        return own
    inherited: set[units.Stated] = set()
    for source_file, source in vrt.sources(dataset, file.name):
        inherited |= _stated_units(source_file, source)
        if source.driver not in (*TEXT_DRIVERS, "VRT"):  # Text is slow to check, and GDAL misses little in it.
            damage.check_whole(source_file, source)
    if vrt.changes_values(dataset):
        inherited = {units.Stated(f"{unit.words}, rescaled", None) for unit in inherited if unit.metres != 1}
    return own or inherited


def _other_files(dataset: rasterio.DatasetReader, name: str, seen: set[str]) -> list[Path]:
    """Headers, and a VRT's sources. GDAL would miss a lost source only if a path happened to cross it."""
    on_disk = [file for file in dataset.files if not file.startswith("/vsi") and not file.endswith(_VIEWERS_FILES)]
    new = [file for file in dict.fromkeys(map(os.path.normpath, on_disk)) if file not in seen]
    seen.update(new)
    # GDAL's own names for part of a file, such as NETCDF:"a.nc":z, are no paths.
    if lost := [file for file in new if not Path(file).exists() and not re.match(r"\w{2,}:", file)]:
        raise InputError(f"{name}: it is made of files that are missing: {listing(lost)}. Restore them, or rebuild it.")
    files = [Path(file) for file in new if Path(file).is_file()]
    for inner in [file for file in files if file.suffix.lower() == ".vrt"]:
        with open_raster(str(inner), name) as inner_dataset:
            files += _other_files(inner_dataset, name, seen)
    return files
