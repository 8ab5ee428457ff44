"""Get a vector file's layers out of GDAL whole: with M values, curves, whole-number ids and the right code page."""

import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pyarrow as pa
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from gis_risk.errors import InputError
from gis_risk.io.cells.encodings import read_text
from gis_risk.io.vector import curves, damage, formats, overpass, parquet
from gis_risk.io.vector.formats import File

_PLAIN_KEYS = ("fid", "ogc_fid", "gis_risk_key")  # The last is of the copies that the QGIS plugin makes.
_BYTES_AS_THEY_ARE = "ISO-8859-1"
_KML_DISPLAY = ["timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon"]
_GPX_LAYERS = {"waypoints", "routes", "tracks", "route_points", "track_points"}
OSM_WAYS = "lines"
# GDAL gives no code for this, only the words of SQLite or Windows. The file's name is in the message too.
_LOCKED = re.compile(r"database (\w+ )?is locked|has locked a portion")


class Entry(NamedTuple):
    """A layer in a file."""

    file: File
    layer: str
    geometry_type: str
    is_osm: bool = False  # Of a whole map, whose points and polygons are shops, houses and the like.
    is_spare: bool = False  # Read only if it is asked for by name.
    fault: str = ""  # Why the file can't be opened. In a folder or zip, that matters only if no other has the layer.

    @property
    def source(self) -> str:
        return self.file.source


@contextmanager
def _gdal(name: str) -> Iterator[None]:
    # GDAL's own index of OpenStreetMap nodes needs them in order, and not every extract has that.
    option = "OSM_USE_CUSTOM_INDEXING"
    before = pyogrio.get_gdal_config_option(option)
    pyogrio.set_gdal_config_options({option: "NO"})
    try:
        # GDAL warns of rings that it closes and the like. What matters of that is reported on the slope.
        with warnings.catch_warnings(action="ignore"):
            yield
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise damage.damaged(name, str(error)) from None
    except (DataSourceError, DataLayerError, pa.ArrowException, OSError, RuntimeError) as error:
        if _LOCKED.search(str(error)):
            raise InputError(f"{name}: another program has it locked. Save your edits there, or close it.") from None
        cause = str(error).split(";")[0]
        raise InputError(
            f"{name}: can't be read as a vector file ({cause}). If it is damaged or cut short, copy or export it "
            "again. Unpack any archive that is not a zip. Else give a GeoPackage or shapefile."
        ) from None
    finally:
        pyogrio.set_gdal_config_options({option: before})


def _name(path: Path, file: File) -> str:
    return str(path if file.path == path else path / file.place)


def list_layers(path: Path) -> dict[str, Entry]:
    """By name. Layers of one name in different files of a folder or zip are told apart as `file:layer`."""
    with _gdal(str(path)):
        files = formats.files_in(path)
    found: list[Entry] = []
    for file in files:
        try:
            found += _layers_of(_name(path, file), file)
        except InputError as error:
            if file.is_main:
                raise
            found.append(Entry(file, file.place.stem, "", fault=str(error)))
    entries: dict[str, Entry] = {}
    for entry in found:
        namesakes = [other for other in found if other.layer == entry.layer]
        rivals = [other for other in namesakes if other.file.is_main] or namesakes
        # roads.shp beside roads.kml is one layer in two formats.
        is_one_layer = len({other.file.place.with_suffix("") for other in rivals}) == 1
        if is_one_layer and entry is rivals[0]:
            entries[entry.layer] = entry
        else:
            entries[f"{entry.file.place}:{entry.layer}"] = entry._replace(is_spare=entry.is_spare or is_one_layer)
    return entries


def _layers_of(name: str, file: File) -> list[Entry]:
    with _gdal(name):
        formats.check_is_no_pointer(name, file)
        if file.ending in formats.PARQUET:
            return [Entry(file, file.place.stem, parquet.geometry_type(file))]
        if overpass.is_json(file):
            return [Entry(file, OSM_WAYS, "LineString", is_osm=True)]
        types = {layer: kind or "" for layer, kind in pyogrio.list_layers(file.source)}
        is_osm = {OSM_WAYS, "other_relations"} <= set(types)
        entries = [Entry(file, layer, kind, is_osm) for layer, kind in types.items()]
        if set(types) == _GPX_LAYERS:
            return [entry._replace(is_spare=_is_spare_in_gpx(entry)) for entry in entries]
        return entries


def _is_spare_in_gpx(entry: Entry) -> bool:
    """GDAL lists five layers whatever the file holds, and two of them only repeat the vertices of the lines."""
    if entry.layer.endswith("_points"):
        return True
    return pyogrio.read_info(entry.source, entry.layer, force_feature_count=True)["features"] == 0


def read_features(path: Path, entry: Entry, encoding: str | None, notices: list[str]) -> gpd.GeoDataFrame:
    """`encoding` is for a shapefile that doesn't state its own."""
    if entry.fault:
        raise InputError(entry.fault)
    file, name = entry.file, _name(path, entry.file)
    with _gdal(name):
        if file.ending in formats.PARQUET:
            return parquet.read_features(name, file)
        if entry.layer == OSM_WAYS and (overpass.is_json(file) or overpass.is_xml(file)):
            return overpass.read_ways(name, file)
        info = pyogrio.read_info(entry.source, entry.layer)
        driver = info["driver"]
        formats.check_driver(name, file, driver)
        damage.check_files(name, file, driver)
        if driver == "OSM" and entry.layer == OSM_WAYS and file.ending != ".pbf":
            damage.warn_of_lost_osm_points(name, file, notices)
        meta, table = pyogrio.read_arrow(entry.source, entry.layer, return_fids=True)
        damage.check_rows(name, file, driver, entry.layer, len(table))
        # The header of a .dbf may name a code page. Latin-1 there is only what most programs write by default.
        is_unstated = driver == formats.SHAPEFILE and info["encoding"] == _BYTES_AS_THEY_ARE and not file.beside(".cpg")
        if is_unstated or not _is_valid(table):
            meta, table = _read_with_encoding(path, entry, encoding, notices)
        shape_column = meta["geometry_name"] or "wkb_geometry"
        if meta["geometry_type"] is None:
            return gpd.GeoDataFrame()
        shapes = _shapes(table[shape_column].to_numpy(), entry)
        # A key with a name of its own, such as slope_id, is one of the user's columns.
        first = 1 if table.column_names[0].lower() in _PLAIN_KEYS else 0
        keep = [i for i, name in enumerate(table.column_names) if i >= first and name != shape_column]
        columns = table.select(keep).to_pandas(types_mapper=parquet.NULLABLE.get, ignore_metadata=True)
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
