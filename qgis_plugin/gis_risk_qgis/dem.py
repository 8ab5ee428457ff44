"""Hand the engine a file that holds the DEM as QGIS shows it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException, QgsProviderRegistry, QgsRasterLayer

from .exporting import file_name

_ARCHIVES = ("/vsizip/", "/vsitar/", "/vsi7z/", "/vsirar/")
_COMPANIONS = (".aux.xml", ".ovr", ".msk")  # QGIS writes its statistics even into a zip.
_PACKED = ["COMPRESS=DEFLATE", "TILED=YES", "BIGTIFF=IF_SAFER"]
_EXPORT = "Export it as a GeoTIFF, and use that."


def dem_file(layer: QgsRasterLayer, folder: Path) -> Path:
    """The DEM's own file if that says it all. Otherwise a VRT of it in `folder`, or a copy if it is no plain file."""
    if layer.providerType() != "gdal":
        raise QgsProcessingException(f"{layer.name()}: the DEM must be a file. {_EXPORT}")
    parts = QgsProviderRegistry.instance().decodeUri("gdal", layer.source())
    changes = _set_in_project(layer)
    try:
        if Path(parts["path"]).is_file():
            parts["path"] = Path(parts["path"]).resolve().as_posix()  # The engine works in another folder.
            if _is_whole_file(parts) and not changes:
                return Path(parts["path"])
        # A later run follows a VRT only to a plain file.
        is_copied = bool(parts.get("vsiPrefix")) or _is_part(parts) or not Path(parts["path"]).is_file()
        path = folder / f"{file_name(layer.name())}.{'tif' if is_copied else 'vrt'}"
        gdal.Translate(str(path), _opened(parts), creationOptions=_PACKED if is_copied else [], **changes)
    except (RuntimeError, OSError) as error:
        raise QgsProcessingException(f"{layer.name()}: the DEM can't be read ({error}). {_EXPORT}") from None
    return path


def _set_in_project(layer: QgsRasterLayer) -> dict[str, Any]:
    """The CRS and no-data value of the layer's properties, as arguments of `gdal.Translate`."""
    provider, changes = layer.dataProvider(), {}
    if layer.crs().isValid() and layer.crs() != provider.crs():
        changes["outputSRS"] = layer.crs().toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
    declared = provider.sourceNoDataValue(1)
    if voids := [void for void in provider.userNoDataValues(1) if not void.min() == void.max() == declared]:
        if len(voids) > 1 or voids[0].min() != voids[0].max() or provider.sourceHasNoDataValue(1):
            raise QgsProcessingException(
                f"{layer.name()}: it has several no-data values. Export it as a GeoTIFF with one, and use that."
            )
        changes["noData"] = voids[0].min()
    return changes


def _is_whole_file(parts: dict[str, Any]) -> bool:
    """A plain raster, or a zip of only one. The engine reads both, and records their name and fingerprint."""
    return not _is_part(parts) and parts.get("vsiPrefix") in (None, "/vsizip/")


def _is_part(parts: dict[str, Any]) -> bool:
    return any(parts.get(key) for key in ("vsiSuffix", "layerName", "openOptions"))


def _opened(parts: dict[str, Any]) -> gdal.Dataset:
    location = {key: parts[key] for key in ("vsiPrefix", "path", "vsiSuffix", "layerName") if parts.get(key)}
    source = QgsProviderRegistry.instance().encodeUri("gdal", location)
    if parts.get("vsiPrefix") in _ARCHIVES and not parts.get("vsiSuffix"):
        source = _only_raster_in(source)
    return gdal.OpenEx(source, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR, open_options=parts.get("openOptions", []))


def _only_raster_in(archive: str) -> str:
    """QGIS leaves its name out of the layer's source, but GDAL needs it. An SRTM tile's name is all that places it."""
    members = [f"{archive}/{name}" for name in gdal.ReadDirRecursive(archive) or []]
    files = [member for member in members if not member.lower().endswith(("/", *_COMPANIONS))]
    rasters = [file for file in files if gdal.IdentifyDriverEx(file, gdal.OF_RASTER)]
    if len(rasters) != 1:
        raise RuntimeError(f"its archive holds {len(rasters)} rasters")
    return rasters[0]
