"""Refuse a raster that is cut short or corrupt. GDAL reads some such files as zeros, or as a smaller DEM."""

import io
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import rasterio
from rasterio.errors import RasterioError
from rasterio.windows import Window

from gis_risk.errors import InputError
from gis_risk.io.dem.files import RasterFile
from gis_risk.io.dem.formats import TEXT_DRIVERS
from gis_risk.io.paths import for_sqlite

_TAIL_BYTES = 1024


@contextmanager
def refused(name: str) -> Iterator[None]:
    """Around any reading of cells."""
    try:
        yield
    except (RasterioError, sqlite3.DatabaseError) as error:
        raise _damaged(name, error.__cause__ or error) from None


def check_gzip(file: RasterFile) -> None:
    """Before GDAL sees it, since GDAL may never return from a `.gz` that is cut short."""
    if file.is_gzipped:
        _ends(file)


def check_pages(file: RasterFile) -> None:
    """GDAL takes a tile on a bad page of a GeoPackage for one that is absent. Other formats pass."""
    with ExitStack() as stack:
        stream = stack.enter_context(file.unpacked())
        if stream.read(6) != b"SQLite":
            return
        path = file.path
        if file.is_packed:
            path = Path(stack.enter_context(TemporaryDirectory())) / "unpacked"
            stream.seek(0)
            with path.open("wb") as copy:
                shutil.copyfileobj(stream, copy)
        with refused(file.name), closing(sqlite3.connect(for_sqlite(path, "ro"), uri=True)) as db:
            (verdict,) = db.execute("PRAGMA quick_check(1)").fetchone()
    if verdict != "ok":
        raise _damaged(file.name, "it has a bad page")


def check_whole(file: RasterFile, dataset: rasterio.DatasetReader) -> None:
    """A bad block elsewhere in a compressed raster is met only if it is needed, and `refused` then."""
    head, tail, n_bytes = _ends(file)
    if n_bytes < _least_bytes(dataset, head):
        raise _damaged(file.name, f"it has only {n_bytes:,} bytes")
    if dataset.driver in TEXT_DRIVERS and _ends_in_mid_value(tail, dataset.driver):
        raise _damaged(file.name, "its last line is not whole")
    check_pages(file)
    # In "one big read" of bare cells, GDAL takes missing bytes as zeros.
    with refused(file.name), rasterio.Env(GDAL_ONE_BIG_READ="NO"):
        if dataset.driver == "XYZ":
            if _ends_in_mid_row(dataset):
                raise _damaged(file.name, "its last row is not whole")
        elif dataset.driver != "VRT":
            # One of these is the last in the file, whichever way its rows and bands run.
            dataset.read(window=Window(dataset.width - 1, 0, 1, 1))
            dataset.read(window=Window(dataset.width - 1, dataset.height - 1, 1, 1))


def _damaged(name: str, cause: object) -> InputError:
    return InputError(f"{name}: the DEM is damaged or cut short ({cause}). Copy it again.")


def _ends(file: RasterFile) -> tuple[bytes, bytes, int]:
    """Its first bytes, its last, and its length. A packed file is read through, which tests its checksum."""
    with file.unpacked() as stream:
        head = tail = stream.read(_TAIL_BYTES)
        if not file.is_packed:
            stream.seek(max(stream.seek(0, io.SEEK_END) - _TAIL_BYTES, len(head)))
        while more := stream.read(2**20):
            tail = (tail + more)[-_TAIL_BYTES:]
        return head, tail, stream.tell()


def _least_bytes(dataset: rasterio.DatasetReader, head: bytes) -> int:
    """For the formats in which GDAL takes missing bytes as zeros."""
    cell_bytes = dataset.count * dataset.height * dataset.width * np.dtype(dataset.dtypes[0]).itemsize
    if dataset.driver == "ENVI" and dataset.tags(ns="ENVI").get("file_compression", "0") == "0":
        return cell_bytes + int(dataset.tags(ns="ENVI").get("header_offset", 0))
    if head.startswith(b"CDF"):  # The classic netCDF, which has no compression.
        return cell_bytes + 4 * (dataset.height + dataset.width)
    return 0


def _ends_in_mid_value(tail: bytes, driver: str) -> bool:
    """With no line end, the last height may have lost digits. It has, if every one before it has more."""
    cells = tail.splitlines() if driver == "XYZ" else tail.split()
    if not tail[-1:].isdigit() and not tail.endswith((b".", b"-")):
        return False
    before = cells[1:-1]  # The tail starts in the middle of the first.
    return bool(before) and len(cells[-1].strip()) < min(len(cell.strip()) for cell in before)


def _ends_in_mid_row(dataset: rasterio.DatasetReader) -> bool:
    """A list of points may leave cells out. It is cut short if the top or bottom row alone lacks some."""
    if dataset.nodata is None or dataset.height < 4:
        return False
    top, bottom = (
        (dataset.read(1, window=Window(0, row, dataset.width, 2)) == dataset.nodata).any(axis=1).tolist()
        for row in (0, dataset.height - 2)
    )
    return top + bottom in ([True, False, False, False], [False, False, False, True])
