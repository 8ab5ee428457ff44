"""Notice a file that is cut short or has a blank stretch. GDAL's fast reader just stops there, or gives empty rows."""

import json
import re
import struct
import zipfile
from contextlib import suppress
from xml.etree import ElementTree  # nosec B405: it fetches no entity, and its parser limits their growth.

import numpy as np
import pyogrio
from pyogrio.errors import DataLayerError

from gis_risk.errors import InputError, count, listing
from gis_risk.io.vector.formats import SHAPEFILE, File

_CHECKED_ON_OPENING = ("GeoJSON", "LIBKML")
_GEODATABASE, _GDB_INDEX_HEADER_BYTES = "OpenFileGDB", 16
_STATE_THEIR_ROWS = (_GEODATABASE, "FlatGeobuf")  # A GeoPackage's count may be stale, so it is no proof.
_WKT = re.compile(rb"(?i)(POINT|STRING|POLYGON) ?Z?M? ?\(")
_JSON_END_BYTES = 4096
_SHX_HEADER_BYTES, _SHAPE_HEADER_BYTES, _DBF_HEADER_BYTES = 100, 8, 32


def damaged(name: str, cause: str) -> InputError:
    return InputError(f"{name}: it is damaged or cut short ({cause}). Copy, download or export it again.")


def check_files(name: str, file: File, driver: str) -> None:
    """What can be told from the bytes, before the layer is read."""
    with suppress(NotImplementedError):  # A zip that only GDAL can unpack.
        if driver == SHAPEFILE:
            _check_shapefile(name, file)
        elif driver == "GeoJSONSeq":
            _check_json_lines(name, file)
        elif driver == _GEODATABASE and file.path.is_dir():
            _check_geodatabase(name, file)
        elif driver in ("GeoJSON", "ESRIJSON", "JSONFG", "TopoJSON"):
            _check_json(name, file.path.read_bytes())
        elif isinstance(file.path, zipfile.Path) and file.path.is_file():
            with file.path.open("rb") as stream:
                while stream.read(1 << 20):  # At the end, Python compares the zip's checksum.
                    pass


def check_rows(name: str, file: File, driver: str, layer: str, n_rows: int) -> None:
    """`n_rows` is how many the fast reader gave. The reader that goes row by row says why it stops."""
    if driver in (*_CHECKED_ON_OPENING, SHAPEFILE):
        return
    try:
        pyogrio.raw.read(file.source, layer, columns=[])
    except DataLayerError as error:
        raise damaged(name, str(error).rstrip(". ")) from None
    if file.ending == ".mif":
        _check_mid(name, file, n_rows)
    if driver == "CSV":
        _check_csv(name, file, n_rows)
    if driver in _STATE_THEIR_ROWS and n_rows < (n_stated := pyogrio.read_info(file.source, layer)["features"]):
        raise damaged(name, f"only {n_rows:,} of its {n_stated:,} rows can be read")


def warn_of_lost_osm_points(name: str, file: File, warnings: list[str]) -> None:
    """It is no error, since an extract may be cut so at its border."""
    nodes: set[str | None] = set()
    broken = []
    with suppress(ElementTree.ParseError, NotImplementedError), file.path.open("rb") as stream:  # GDAL judges those.
        for _, element in ElementTree.iterparse(stream):  # nosec B314
            if element.tag == "node":
                nodes.add(element.get("id"))
            elif element.tag == "way" and element.find("tag[@k='highway']") is not None:
                points = {point.get("ref") for point in element.findall("nd")}
                if not points <= nodes:
                    broken.append(element.get("id"))
            if element.tag in ("node", "way", "relation"):
                element.clear()
    if broken:
        warnings.append(
            f"{name}: it lacks points of {count(len(broken), 'way')}: {listing(broken)}. Each is cut short, drawn "
            "straight across its gap, or left out. Export the map again, with complete ways."
        )


def _check_shapefile(name: str, file: File) -> None:
    """The .shx lists where each shape lies in the .shp, and the .dbf has a row for each."""
    shp, shx, dbf = (file.beside(ending) for ending in (".shp", ".shx", ".dbf"))
    if shp is None or shx is None:  # A table alone, which has no geometry.
        return
    if dbf is None:
        raise InputError(f"{name}: its .dbf file is missing, and all its columns with it. Put that beside the .shp.")
    index = shx.read_bytes()
    (index_words,) = struct.unpack_from(">I", index, 24)  # Places and lengths are in words of two bytes.
    starts = 2 * np.frombuffer(index[_SHX_HEADER_BYTES : 2 * index_words], ">u4")[::2].astype(np.int64)
    _check_shapes(name, shp.read_bytes(), starts)
    _check_table(name, dbf.read_bytes(), len(starts))


def _check_shapes(name: str, shp: bytes, starts: np.ndarray) -> None:
    for row, start in enumerate(starts.tolist(), start=1):
        if start == 0:
            raise damaged(name, f"its .shx file is blank at shape {row:,}")
        length = 2 * int.from_bytes(shp[start + 4 : start + _SHAPE_HEADER_BYTES], "big")
        if start + _SHAPE_HEADER_BYTES + length > len(shp):
            raise damaged(name, f"its .shp file ends at shape {row:,} of {len(starts):,}")
        if length == 0:
            raise damaged(name, f"its .shp file is blank at shape {row:,}")


def _check_table(name: str, dbf: bytes, n_shapes: int) -> None:
    if len(dbf) < _DBF_HEADER_BYTES:
        raise damaged(name, "its .dbf file has no header")
    n_rows, header_bytes, row_bytes = struct.unpack_from("<IHH", dbf, 4)
    n_whole = min(n_rows, max(len(dbf) - header_bytes, 0) // max(row_bytes, 1))
    if n_whole != n_shapes or n_rows != n_shapes:
        raise damaged(name, f"its .dbf file has {n_whole:,} whole rows for {n_shapes:,} shapes")
    # A row starts with a space, or a star if it is deleted. A few programs write a zero there on every row.
    is_blank = np.frombuffer(dbf[header_bytes::row_bytes][:n_rows], np.uint8) == 0
    if is_blank.any() and not is_blank.all():
        raise damaged(name, f"its .dbf file is blank at row {is_blank.argmax() + 1:,}")


def _check_geodatabase(name: str, file: File) -> None:
    """A .gdbtablx file lists where each row lies in its .gdbtable file. There the row starts with its length."""
    for path in file.path.iterdir():
        rows_path = file.path / path.name.replace(".gdbtablx", ".gdbtable")
        if not path.name.endswith(".gdbtablx") or not rows_path.exists():
            continue
        index, rows = path.read_bytes(), rows_path.read_bytes()
        n_places = 1024 * int.from_bytes(index[4:8], "little")
        place_bytes = int.from_bytes(index[12:16], "little") or 1
        places = index[_GDB_INDEX_HEADER_BYTES:][: n_places * place_bytes]
        starts = [int.from_bytes(places[at : at + place_bytes], "little") for at in range(0, len(places), place_bytes)]
        if len(places) < n_places * place_bytes or max(starts, default=0) > len(rows):
            raise damaged(name, f"{rows_path.name} or its index ends too soon")
        is_blank = [rows[start : start + 4] == bytes(4) for start in starts if start]  # A deleted row has no place.
        if any(is_blank) and not all(is_blank):
            raise damaged(name, f"a part of {rows_path.name} is blank")


def _check_json(name: str, content: bytes) -> None:
    # A blank stretch from inside one text to inside another leaves what GDAL takes for good JSON.
    if b"\0" in content.rstrip(b"\0"):
        raise damaged(name, "a part of it is blank")
    # ArcGIS and WFS servers give only so many features at a time, and say so before or after them.
    ends = content[:_JSON_END_BYTES] + content[-_JSON_END_BYTES:]
    matched, returned = (re.search(rb'"number%b"\s*:\s*(\d+)' % word, ends) for word in (b"Matched", b"Returned"))
    is_one_page = matched and returned and int(returned[1]) < int(matched[1])
    if is_one_page or re.search(rb'"exceededTransferLimit"\s*:\s*true', ends):
        raise InputError(
            f"{name}: its server stopped at its limit, so it has only some of the features. Download the whole "
            "layer, for example with QGIS. If these are all that you want, save them as a GeoPackage."
        )


def _check_json_lines(name: str, file: File) -> None:
    content = file.path.read_bytes()
    records = content.split(b"\x1e") if content.startswith(b"\x1e") else content.splitlines()
    for row, record in enumerate(filter(bytes.strip, records), start=1):
        try:
            json.loads(record)
        except ValueError:
            raise damaged(name, f"feature {row:,} is not whole") from None


def _check_csv(name: str, file: File, n_rows: int) -> None:
    """After a quote that isn't closed, GDAL takes the next lines for a part of that cell."""
    n_shapes = sum(bool(_WKT.search(line)) for line in file.path.read_bytes().splitlines())
    if n_rows < n_shapes:
        raise InputError(
            f"{name}: only {n_rows:,} of its {n_shapes:,} shapes can be read. Look for a quote that isn't closed, "
            "or a last row that is cut short."
        )


def _check_mid(name: str, file: File, n_shapes: int) -> None:
    """A .mif file has the shapes, and its .mid file a line of values for each."""
    mid = file.beside(".mid")
    if mid is None:
        if b"columns 0" not in file.head().lower():
            raise InputError(f"{name}: its .mid file is missing, and all its columns with it. Put it beside the .mif.")
    elif (n_rows := len(mid.read_bytes().rstrip(b"\x1a\r\n").splitlines())) > n_shapes:
        raise damaged(name, f"it has {n_shapes:,} shapes for the {n_rows:,} rows of its .mid file")
