"""Find the rasters that a user means by a file, a zip, a folder or a pattern."""

import os
import zipfile
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path, PurePath
from typing import NamedTuple

from gis_risk.errors import InputError

# A folder holds all sorts, so only these are taken from it. A file that is named outright may be any that GDAL reads.
_RASTER_SUFFIXES = {
    *(".tif", ".tiff", ".gtiff", ".img", ".asc", ".hgt", ".dem", ".bil", ".flt", ".bt"),
    *(".dt0", ".dt1", ".dt2", ".grd", ".sdat", ".rst", ".nc", ".jp2", ".xyz", ".vrt"),
}
_ARCINFO_GRID = "hdr.adf"


class RasterFile(NamedTuple):
    name: str  # For messages.
    source: str  # What GDAL opens.
    path: Path  # The file on disk, which may be a zip.


def find_rasters(path: Path) -> list[RasterFile]:
    """In the order of their names, so that a run doesn't depend on how the disk lists them."""
    if path.is_file() and not _is_zip(path):
        return [_plain(path)]
    matches = [path] if path.exists() else list(_matching(path))
    if not matches:
        raise InputError(f"{path}: there is no such DEM file. Check the path.")
    found: list[RasterFile] = []
    for file in sorted({file for match in matches for file in _files_under(match)}):
        if _is_zip(file):
            found += _zipped(file)
        elif _is_raster(file):
            found.append(_plain(file))
    if not found:
        raise InputError(
            f"{path}: it holds no DEM tiles, such as .tif, .asc, .img or .hgt files. Check the path, or name the "
            "raster itself."
        )
    # A VRT that lies among tiles is only an index of them.
    return [file for file in found if not file.name.lower().endswith(".vrt")] or found


def _plain(path: Path) -> RasterFile:
    return RasterFile(str(path), str(path.absolute()), path)


def _is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and not _is_hidden(path.name)


def _is_hidden(name: str) -> bool:
    """macOS leaves a `._name.tif` beside each file that it copies."""
    return name.startswith(".")


def _is_raster(path: PurePath) -> bool:
    return not _is_hidden(path.name) and (path.suffix.lower() in _RASTER_SUFFIXES or path.name.lower() == _ARCINFO_GRID)


def _files_under(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
    for folder, subfolders, names in os.walk(path):
        subfolders[:] = [name for name in subfolders if not _is_hidden(name)]
        yield from (Path(folder, name) for name in names)


def _matching(pattern: Path) -> Iterator[Path]:
    """Like `glob`, but in any letter case, and a folder that is really called `[2024]` is not taken as a pattern."""
    if pattern.exists():
        yield pattern
    elif pattern.parent != pattern:
        for parent in _matching(pattern.parent):
            if pattern.name == "**":
                yield from (Path(folder) for folder, _, _ in os.walk(parent))
            elif (parent / pattern.name).exists():
                yield parent / pattern.name
            elif parent.is_dir() and any(sign in pattern.name for sign in "*?["):
                yield from (path for path in parent.iterdir() if fnmatchcase(path.name.lower(), pattern.name.lower()))


def _zipped(path: Path) -> list[RasterFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = sorted(name for name in archive.namelist() if not name.endswith("/"))
    except (zipfile.BadZipFile, OSError) as error:
        raise InputError(f"{path}: the zip can't be read ({error}). Copy it again.") from None
    return [
        RasterFile(f"{path}/{member}", f"/vsizip/{path.absolute()}/{member}", path)
        for member in members
        if _is_raster(PurePath(member))
    ]
