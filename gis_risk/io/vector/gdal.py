"""Get a vector file's layers out of GDAL whole: with M values, curves, whole-number ids and the right code page."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from gis_risk.errors import InputError
from gis_risk.io.cells.encodings import read_text
from gis_risk.io.paths import for_pyogrio
from gis_risk.io.vector import curves

_IN_A_ZIP = (".shp", ".gpkg", ".geojson", ".fgb", ".kml", ".gdb")
_PLAIN_KEYS = ("fid", "ogc_fid", "gis_risk_key")  # The last is of the copies that the QGIS plugin makes.
_BYTES_AS_THEY_ARE = "ISO-8859-1"
_KML_DISPLAY = ["timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon"]
# Without these, pandas turns whole numbers into floats as soon as one cell is empty.
_NULLABLE = {
    pa.bool_(): pd.BooleanDtype(),
    pa.int16(): pd.Int16Dtype(),
    pa.int32(): pd.Int32Dtype(),
    pa.int64(): pd.Int64Dtype(),
}


class Entry(NamedTuple):
    """A layer in a file."""

    source: str  # What GDAL opens.
    layer: str
    geometry_type: str
    lacks_code_page: bool


@contextmanager
def _gdal(path: Path) -> Iterator[None]:
    # GDAL's own index of OpenStreetMap nodes needs them in order, and not every extract has that.
    option = "OSM_USE_CUSTOM_INDEXING"
    before = pyogrio.get_gdal_config_option(option)
    pyogrio.set_gdal_config_options({option: "NO"})
    try:
        # GDAL warns of rings that it closes and the like. What matters of that is reported on the slope.
        with warnings.catch_warnings(action="ignore"):
            yield
    except (DataSourceError, DataLayerError, pa.ArrowException, zipfile.BadZipFile, OSError) as error:
        if "locked" in str(error):
            raise InputError(f"{path}: another program has it locked. Save your edits there, or close it.") from None
        cause = str(error).split(";")[0]
        raise InputError(f"{path}: can't be read as a vector file ({cause}). Give a GeoPackage or shapefile.") from None
    finally:
        pyogrio.set_gdal_config_options({option: before})


def list_layers(path: Path) -> dict[str, Entry]:
    """By name. A zip is searched to any depth."""
    with _gdal(path):
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                files = [PurePosixPath(name) for name in archive.namelist() if "__MACOSX" not in name]
            inside = {one for file in files for one in (file, file.parent) if one.suffix.lower() in _IN_A_ZIP}
            sources = {f"/vsizip/{{{path.resolve()}}}/{one}": one for one in sorted(inside)}
        else:
            files = [PurePosixPath(one.name) for one in (path if path.is_dir() else path.parent).iterdir()]
            sources = {for_pyogrio(path): PurePosixPath(path.name)}
        names = {str(file).lower() for file in files}
        entries: dict[str, Entry] = {}
        for source, file in sources.items():
            for layer, kind in pyogrio.list_layers(source):
                stem = str(file.parent / layer).lower()
                is_shapefile = file.suffix.lower() in (".shp", "") and f"{stem}.shp" in names
                entry = Entry(source, layer, kind or "", is_shapefile and f"{stem}.cpg" not in names)
                entries[f"{file}:{layer}" if layer in entries else layer] = entry
        return entries


def read_features(path: Path, entry: Entry, encoding: str | None, notices: list[str]) -> gpd.GeoDataFrame:
    """`encoding` is for a shapefile that doesn't state its own."""
    with _gdal(path):
        # The header of a .dbf may name a code page. Latin-1 there is only what most programs write by default.
        is_unstated = (
            entry.lacks_code_page and pyogrio.read_info(entry.source, entry.layer)["encoding"] == _BYTES_AS_THEY_ARE
        )
        meta, table = pyogrio.read_arrow(entry.source, entry.layer, return_fids=True)
        if is_unstated or not _is_valid(table):
            meta, table = _read_with_encoding(path, entry, encoding, notices)
        shape_column = meta["geometry_name"] or "wkb_geometry"
        if meta["geometry_type"] is None:
            return gpd.GeoDataFrame()
        shapes = _shapes(table[shape_column].to_numpy(), entry)
        # A key with a name of its own, such as slope_id, is one of the user's columns.
        first = 1 if table.column_names[0].lower() in _PLAIN_KEYS else 0
        keep = [i for i, name in enumerate(table.column_names) if i >= first and name != shape_column]
        columns = table.select(keep).to_pandas(types_mapper=_NULLABLE.get, ignore_metadata=True)
    if set(_KML_DISPLAY) <= set(columns):
        columns = columns.drop(columns=_KML_DISPLAY)
    columns = columns.rename(columns={"geometry": "geometry_input"}).reindex(range(len(shapes)))
    return gpd.GeoDataFrame(columns, geometry=gpd.array.from_shapely(shapes), crs=meta["crs"])


def _is_valid(table: pa.Table) -> bool:
    try:
        table.validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _read_with_encoding(path: Path, entry: Entry, setting: str | None, notices: list[str]) -> tuple[dict, pa.Table]:
    try:
        _, table = pyogrio.read_arrow(entry.source, entry.layer, encoding=_BYTES_AS_THEY_ARE, read_geometry=False)
    except ValueError:  # Only a shapefile can be recoded.
        raise InputError(f"{path}: its text is not UTF-8, as its format needs. Save it again as UTF-8.") from None
    texts = [column.unique().drop_null().to_pylist() for column in table.columns if pa.types.is_string(column.type)]
    raw = "\n".join([*(word for words in texts for word in words), *table.column_names]).encode(_BYTES_AS_THEY_ARE)
    encoding = read_text(str(path), raw, setting, notices).encoding
    return pyogrio.read_arrow(entry.source, entry.layer, encoding=encoding, return_fids=True)


def _shapes(wkb: np.ndarray, entry: Entry) -> np.ndarray:
    try:
        return shapely.from_wkb(wkb, on_invalid="fix")
    except NotImplementedError:  # There are curves, which GDAL's other reader straightens.
        straight = shapely.from_wkb(pyogrio.raw.read(entry.source, entry.layer, columns=[])[2], on_invalid="fix")
    for row in np.flatnonzero((shapely.get_dimensions(straight) == 1) & ~shapely.is_empty(straight)):
        straight[row] = curves.with_measures(straight[row], wkb[row])
    return straight
