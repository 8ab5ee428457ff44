"""Open a raster with the GDAL drivers that its name allows, and no others.

Left to itself, GDAL goes by content. A `.tif` could then be a VRT or a web service, and pull other data into a result.
"""

from functools import cache
from pathlib import PurePath

import rasterio
from rasterio.drivers import raster_driver_extensions
from rasterio.errors import RasterioError

from gis_risk.errors import InputError

TEXT_DRIVERS = ("AAIGrid", "GRASSASCIIGrid", "GSAG", "ISG", "ZMap", "XYZ")
_HEADED_DRIVERS = ("EHdr", "ENVI", "GenBin", "ERS", "ISCE", "ROI_PAC", "PAux")  # Bare cells, with a header beside them.
_SURFER_DRIVERS = ("GSBG", "GS7BG")
# For a suffix that says nothing of the format. None of these can take its cells from an address in the file.
_PLAIN_DRIVERS = (
    *("GTiff", "HFA", "USGSDEM", "JDEM", "DTED", "SRTMHGT", "netCDF", "HDF5", "AIG", "SDTS", "RRASTER", "NWT_GRD"),
    *_SURFER_DRIVERS,
    *_HEADED_DRIVERS,
    *TEXT_DRIVERS,
)

# In a folder, a file with one of these suffixes must be a raster.
RASTER_SUFFIXES = {
    **dict.fromkeys((".tif", ".tiff", ".gtiff", ".gtif", ".geotiff", ".btf", ".cog"), ("GTiff",)),
    **dict.fromkeys((".asc", ".xyz"), TEXT_DRIVERS),
    **dict.fromkeys((".bil", ".bip", ".bsq", ".flt"), _HEADED_DRIVERS),
    **dict.fromkeys((".dt0", ".dt1", ".dt2"), ("DTED",)),
    **dict.fromkeys((".dem", ".grd"), _PLAIN_DRIVERS),
    **dict.fromkeys((".nc", ".nc4"), ("netCDF", "HDF5")),
    ".img": ("HFA", *_HEADED_DRIVERS),
    ".hgt": ("SRTMHGT", *_HEADED_DRIVERS),
    ".bt": ("BT",),
    ".sdat": ("SAGA",),
    ".rst": ("RST",),
    ".jp2": ("JP2OpenJPEG",),
    ".vrt": ("VRT",),
}
BARE_SUFFIXES = ("", ".dat", ".bin", ".raw", ".envi")  # So must one of these, if it has a `.hdr` beside it.
_OTHER_SUFFIXES = {
    **dict.fromkeys((".txt", ".csv", ".tsv", ".pts", ".ascii", ".agr"), TEXT_DRIVERS),
    **dict.fromkeys((".dat", ".bin", ".raw", ".envi", ".dtm", ".ter"), ("Terragen", "Leveller", *_PLAIN_DRIVERS)),
    **dict.fromkeys((".h5", ".hdf5"), ("S102", "HDF5", "netCDF")),
    ".adf": ("AIG",),
    ".gxf": ("GXF",),
    ".hfz": ("HF2",),
    ".mem": ("JDEM",),
    ".ace2": ("ACE2",),
}
_SELF_CONTAINED = {"GPKG", "PNG"}.union(*RASTER_SUFFIXES.values(), *_OTHER_SUFFIXES.values()) - {"VRT"}
# GDAL has a driver for each of these, but in a folder they are side files, pictures or no heights.
_NEVER_TILES = {
    *(".xml", ".hdr", ".lbl", ".err", ".adf", ".kml", ".kmz", ".pdf", ".jpg", ".jpeg", ".gif", ".bmp", ".webp"),
    *(".gtx", ".gsb", ".byn"),
}


def suffix_of(name: str) -> str:
    """In lower case, and looking through `.gz`."""
    return PurePath(name.lower().removesuffix(".gz")).suffix


def may_be_tile(name: str) -> bool:
    """Whether such a file in a folder is worth a try. A `.txt` may be a grid or a licence."""
    suffix = suffix_of(name)
    return suffix not in _NEVER_TILES and (suffix in _OTHER_SUFFIXES or suffix in _gdals_suffixes())


def holds_own_cells(name: str) -> bool:
    """Whether a file of this name is opened only by drivers that take no address from it."""
    return set(_drivers_for(name)) <= _SELF_CONTAINED


def open_raster(source: str, name: str, driver: str | None = None, **options: str) -> rasterio.DatasetReader:
    """`driver` is the one that opened it before."""
    errors = []
    for allowed in [driver] if driver else _drivers_for(source):
        try:
            return rasterio.open(source, driver=allowed, **options)
        except RasterioError as error:
            errors.append(str(error))
    # The drivers that don't know the file all say the same, so the rarest message is the one with the cause.
    cause = min(errors, key=errors.count).rstrip(".")
    raise InputError(
        f"{name}: can't be read as a DEM ({cause}). It is damaged or cut short, or is not the kind of raster that its "
        "name says. Copy it again, correct its suffix, or give a GeoTIFF. Unpack any archive that is not a zip."
    )


def _drivers_for(source: str) -> tuple[str, ...]:
    suffix = suffix_of(source)
    if listed := RASTER_SUFFIXES.get(suffix) or _OTHER_SUFFIXES.get(suffix):
        return listed
    known_to_gdal = _gdals_suffixes().get(suffix)
    return (known_to_gdal,) if known_to_gdal else _PLAIN_DRIVERS


@cache
def _gdals_suffixes() -> dict[str, str]:
    return {f".{extension}": driver for extension, driver in raster_driver_extensions().items()}
