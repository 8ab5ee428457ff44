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
from rasterio.errors import RasterioError
from rasterio.windows import Window

from gis_risk import ground
from gis_risk.errors import InputError, listing
from gis_risk.io.cells.numbers import FOOT_M
from gis_risk.io.crs import crs_of
from gis_risk.io.dem.files import RasterFile
from gis_risk.settings.inputs import DemOptions

_METRES_IN = {"m": 1.0, "ft": FOOT_M, "us-ft": 1200 / 3937}
_SHADED = re.compile(r"hill.?shad|shaded.?relief", re.IGNORECASE)
_VIEWERS_FILES = (".aux.xml", ".ovr")  # A GIS adds these when it merely shows a raster.


@dataclass(frozen=True)
class Raster:
    name: str
    source: str  # What GDAL opens: a path, or the text of a VRT.
    vrt_folder: str | None  # Where the paths in that text start from.
    files: tuple[Path, ...]  # All that it is made of on disk.
    crs: CRS
    transform: np.ndarray  # [3, 3]: (col, row, 1) to (x, y, 1).
    shape: tuple[int, int]
    scale_m: float  # Metres are scale_m × the stored value + offset_m.
    offset_m: float

    def open(self) -> rasterio.DatasetReader:
        return _open(self.source, self.name, **({"ROOT_PATH": self.vrt_folder} if self.vrt_folder else {}))

    def cell_m(self) -> float:
        """The longer side of a cell in the middle of the raster."""
        middle = np.tile((self.transform @ (self.shape[1] / 2, self.shape[0] / 2, 1))[:2], (2, 1))
        return float(np.hypot(*ground.offsets_m(middle, middle + self.transform[:2, :2].T, self.crs).T).max())


def describe(file: RasterFile, settings: DemOptions) -> Raster:
    with _open(file.source, file.name) as dataset:
        _check_holds_heights(dataset, file.name, settings)
        own_wkt = dataset.crs.to_wkt(version="WKT2_2019") if dataset.crs else None
        crs = crs_of(file.name, _parsed(own_wkt) if own_wkt else None, settings.crs, "dem.crs")
        if dataset.transform.is_identity or dataset.transform.is_degenerate:
            raise InputError(
                f"{file.name}: the DEM doesn't say where its cells lie. Restore its world file, such as a .tfw, or "
                "export it again as a GeoTIFF."
            )
        unit_m = _height_unit_m(crs, dataset.units[0], settings, file.name)
        has_blind_gaps = dataset.driver == "VRT" and dataset.nodata is None
        return Raster(
            name=file.name,
            source=_with_void_gaps(dataset.tags(ns="xml:VRT")["xml:VRT"]) if has_blind_gaps else file.source,
            vrt_folder=file.source.removesuffix(Path(file.source).name) if has_blind_gaps else None,
            files=(file.path, *_other_files(dataset, file.name, {file.source})),
            crs=crs.to_2d() if len(crs.axis_info) > 2 else crs,
            transform=np.array(dataset.transform).reshape(3, 3),
            shape=dataset.shape,
            scale_m=dataset.scales[0] * unit_m,
            offset_m=dataset.offsets[0] * unit_m,
        )


def read_stored(dataset: rasterio.DatasetReader, name: str, window: Window) -> tuple[np.ndarray, np.ndarray | bool]:
    """The cells as stored, and which of them the file declares to be voids."""
    try:
        stored = dataset.read(1, window=window)
        has_mask = MaskFlags.per_dataset in dataset.mask_flag_enums[0]
        hidden = dataset.read_masks(1, window=window) == 0 if has_mask else False
    except RasterioError as error:
        raise InputError(
            f"{name}: the DEM is damaged or cut short ({error.__cause__ or error}). Copy it again."
        ) from None
    with np.errstate(over="ignore", invalid="ignore"):
        return stored, hidden if dataset.nodata is None else hidden | (stored == dataset.nodata)


def _open(source: str, name: str, **options: str) -> rasterio.DatasetReader:
    try:
        return rasterio.open(source, **options)
    except RasterioError as error:
        raise InputError(f"{name}: can't be read as a DEM ({error}). Give a raster, such as a GeoTIFF.") from None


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


def _height_unit_m(crs: CRS, band_unit: str | None, settings: DemOptions, name: str) -> float:
    if settings.z_unit:
        return _METRES_IN[settings.z_unit]
    for axis in crs.axis_info:
        if axis.direction == "up":
            return axis.unit_conversion_factor
    unit = (band_unit or "").lower()
    if unit in ("m", "metre", "meter", "metres", "meters"):
        return 1.0
    if metric := {"dm": 0.1, "cm": 0.01, "mm": 0.001}.get(unit):
        return metric
    if any(word in unit for word in ("ft", "foot", "feet")):
        return _METRES_IN["us-ft" if "us" in unit else "ft"]
    if crs.is_projected and crs.axis_info[0].unit_conversion_factor != 1:
        raise InputError(
            f"{name}: the DEM's grid is in {crs.axis_info[0].unit_name}, and it doesn't say what its heights are in. "
            "Set dem.z_unit to m, ft or us-ft."
        )
    return 1.0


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
        with _open(str(inner), name) as inner_dataset:
            files += _other_files(inner_dataset, name, seen)
    return files


def _with_void_gaps(vrt: str) -> str:
    """A VRT with no nodata reads as 0 wherever it has no source. This one reads as NaN. `vrt` is as GDAL writes it."""
    for old, new in (
        (r"<(Hide)?NoDataValue>.*?</(Hide)?NoDataValue>", ""),
        (r'<VRTRasterBand dataType="\w+"( band[^>]*?)/>', r'<VRTRasterBand dataType="Float32"\1></VRTRasterBand>'),
        (
            r'<VRTRasterBand dataType="\w+"( band[^>]*)>',
            r'<VRTRasterBand dataType="Float32"\1><NoDataValue>nan</NoDataValue>',
        ),
        # The same for a VRT that reprojects.
        (r"<WorkingDataType>\w+<", "<WorkingDataType>Float32<"),
        (r'(<Option name="INIT_DEST">)0<', r"\1nan<"),
    ):
        vrt = re.sub(old, new, vrt)
    return vrt
