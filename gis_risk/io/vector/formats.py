"""Which files are vector files, what each may hold, and where they lie in a folder or a zip."""

import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple, TypeAlias, cast

from gis_risk.errors import InputError
from gis_risk.io.paths import for_pyogrio

AnyPath: TypeAlias = Path | zipfile.Path
SHAPEFILE = "ESRI Shapefile"
PARQUET = (".parquet", ".geoparquet")
_JSON = ("GeoJSON", "GeoJSONSeq", "ESRIJSON", "TopoJSON", "JSONFG")
_KML = ("LIBKML", "KML")
# The GDAL drivers that each ending allows. A folder or zip is searched for these endings.
_DRIVERS = {
    ".shp": (SHAPEFILE,),
    ".gpkg": ("GPKG",),
    ".gdb": ("OpenFileGDB",),
    ".fgb": ("FlatGeobuf",),
    **dict.fromkeys((".sqlite", ".spatialite"), ("SQLite", "GPKG")),
    **dict.fromkeys((".geojson", ".geojsonl", ".geojsons", ".ndjson", ".jsonl", ".topojson", ".json"), _JSON),
    **dict.fromkeys((".tab", ".mif"), ("MapInfo File",)),
    **dict.fromkeys((".kml", ".kmz"), _KML),
    **dict.fromkeys((".osm", ".pbf"), ("OSM",)),
    **dict.fromkeys(PARQUET, ()),  # Read without GDAL.
    ".gml": ("GML",),
    ".gpx": ("GPX",),
    ".dxf": ("DXF",),
    ".dgn": ("DGN",),
    ".gmt": ("OGR_GMT",),
    ".jml": ("JML",),
    ".xml": ("GML", "OSM", "GPX", *_KML),
    ".csv": ("CSV",),
}
# Metadata and plain tables have these endings too. In a folder or zip, such a file counts only if it starts so.
_SIGNS_OF_SHAPES = {
    ".json": rb'"(features|Feature|FeatureCollection|Topology|esriGeometry\w+|osm3s)"',
    ".xml": rb"FeatureCollection|featureMember|<(osm|kml|gpx)\s",
    ".csv": rb"(?i)\A[^\n]*\bWKT\b",
}
# GDAL knows these by their content, whatever their name, and opens the files or servers that they point to.
_POINTER = rb"(?i)<OGRVRTDataSource|<OGRWFSDataSource|WFS_Capabilities|gdal_streamed_alg"
_HEAD_BYTES = 2048
_ZIPS, _MAX_ZIP_DEPTH = (".zip", ".shz"), 2
ENDINGS = (*_DRIVERS, *_ZIPS)
# What is most often published so. A drawing or a GPS track beside these is seldom the layer that is meant.
_MAIN_IN_A_ZIP = (".shp", ".gpkg", ".geojson", ".fgb", ".kml", ".gdb")
_MAIN_IN_A_FOLDER = (".shp", ".tab", ".mif")


class File(NamedTuple):
    """A vector file, on a disk or in a zip."""

    path: AnyPath
    source: str  # What GDAL opens.
    place: PurePosixPath  # Within the folder or zip that the user named.
    is_main: bool = True  # A layer is sought in the other files only if the main ones have none that fits.

    @property
    def ending(self) -> str:
        return ending_of(self.path)

    def head(self) -> bytes:
        if self.path.is_dir():
            return b""
        try:
            with self.path.open("rb") as stream:
                return stream.read(_HEAD_BYTES)
        except NotImplementedError:  # Windows packs a large zip in a way that GDAL unpacks, and Python doesn't.
            return b""

    def beside(self, ending: str) -> AnyPath | None:
        """The file of the same name with this ending, in any letter case."""
        wanted = f"{PurePosixPath(self.path.name).stem}{ending}".lower()
        folder = cast(AnyPath, self.path.parent)
        return next((one for one in _contents(folder) if one.name.lower() == wanted), None)


def ending_of(path: AnyPath) -> str:
    return PurePosixPath(path.name).suffix.lower()


def _contents(folder: AnyPath) -> list[AnyPath]:
    paths: list[AnyPath] = list(folder.iterdir())
    return sorted(paths, key=lambda path: path.name)


def files_in(path: Path) -> list[File]:
    """The file itself, or every vector file in a folder or zip, to any depth."""
    itself = File(path, for_pyogrio(path), PurePosixPath(path.name))
    if itself.ending in _ZIPS and path.is_file():
        files = _search(zipfile.Path(path), f"/vsizip/{{{path.resolve()}}}", PurePosixPath(), zip_depth=1)
        found = [file._replace(is_main=file.ending in _MAIN_IN_A_ZIP) for file in files]
        if not found:
            raise InputError(f"{path}: it holds no vector file, such as a shapefile or a GeoPackage.")
    elif path.is_dir() and itself.ending != ".gdb":
        found = []
        for file in _search(path, "", PurePosixPath(), zip_depth=0):
            is_at_top = len(file.place.parts) == 1
            found.append(file._replace(is_main=is_at_top and file.ending in _MAIN_IN_A_FOLDER))
    else:
        found = []
    return sorted(found, key=lambda file: ENDINGS.index(file.ending)) or [itself]


def _search(folder: AnyPath, zip_source: str, place: PurePosixPath, zip_depth: int) -> Iterator[File]:
    for path in _contents(folder):
        if not path.name or path.name.startswith((".", "__MACOSX")):
            continue
        ending = ending_of(path)
        if path.is_dir() and ending != ".gdb":
            yield from _search(path, f"{zip_source}/{path.name}", place / path.name, zip_depth)
            continue
        if ending not in ENDINGS:
            continue
        source = for_pyogrio(path) if isinstance(path, Path) else f"{zip_source}/{path.name}"
        file = File(path, source, place / path.name)
        if ending in _ZIPS and zip_depth < _MAX_ZIP_DEPTH:
            try:
                archive = zipfile.ZipFile(path if isinstance(path, Path) else io.BytesIO(path.read_bytes()))
            except zipfile.BadZipFile:
                yield file  # It is reported as any other file that can't be opened.
                continue
            yield from _search(zipfile.Path(archive), f"/vsizip/{{{source}}}", file.place, zip_depth + 1)
        elif ending in _DRIVERS and re.search(_SIGNS_OF_SHAPES.get(ending, b""), file.head()):
            yield file


def check_is_no_pointer(name: str, file: File) -> None:
    """To be called before GDAL opens the file."""
    if file.ending != ".vrt" and re.search(_POINTER, file.head()):
        raise InputError(
            f"{name}: it is not what its name says. It holds no data, and only points to other files or a server. "
            "Give the data itself."
        )


def holds_own_data(file: File) -> bool:
    """Whether its ending is one whose formats name no other file."""
    return file.ending in ENDINGS


def check_driver(name: str, file: File, driver: str) -> None:
    if driver not in _DRIVERS.get(file.ending, (driver,)):
        raise InputError(f"{name}: its name ends in {file.ending}, but its format is {driver}. Correct the ending.")
