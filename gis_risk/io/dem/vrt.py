"""A VRT is an index of other rasters. GDAL hides their faults, their unit and the gaps between them."""

import re
from collections.abc import Iterator
from pathlib import Path

import rasterio

from gis_risk.io.dem import damage
from gis_risk.io.dem.files import RasterFile
from gis_risk.io.dem.formats import open_raster


def text_of(vrt: rasterio.DatasetReader) -> str:
    return vrt.tags(ns="xml:VRT")["xml:VRT"]


def changes_values(vrt: rasterio.DatasetReader) -> bool:
    return bool(re.search("<(ScaleRatio|Exponent|LUT|PixelFunctionType)>", text_of(vrt)))


def sources(vrt: rasterio.DatasetReader, name: str) -> Iterator[tuple[RasterFile, rasterio.DatasetReader]]:
    """Each raster on disk that it reads, opened in turn. That also checks that each is what its name says."""
    for path in dict.fromkeys(_source_paths(vrt)):
        if path.is_file():
            damage.check_gzip(RasterFile(path))
            with open_raster(str(path), f"{name}: its source {path}") as dataset:
                yield RasterFile(path), dataset


def _source_paths(vrt: rasterio.DatasetReader) -> list[Path]:
    text = text_of(vrt)
    if "VRTRawRasterBand" in text:  # Its source is bare bytes.
        return []
    return [Path(file) for file in vrt.files if file != vrt.name and not file.endswith((".aux.xml", ".ovr", ".msk"))]


def with_void_gaps(vrt: str) -> str:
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
