"""Find the rasters that a user means by a file, a zip, a folder or a pattern."""

import gzip
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from fnmatch import fnmatchcase
from pathlib import Path, PurePath
from typing import IO, NamedTuple, cast

from gis_risk.errors import InputError
from gis_risk.io.dem.formats import BARE_SUFFIXES, RASTER_SUFFIXES, may_be_tile, suffix_of

_ARCINFO_GRID = "hdr.adf"
_DEEPEST_ZIP = 4  # A zip can be made to hold itself.


class RasterFile(NamedTuple):
    path: Path  # The file on disk, which may be a zip.
    members: tuple[str, ...] = ()  # Its name in that zip, after those of any zips between.
    is_doubtful: bool = False  # It was only found in a folder or zip, and its suffix is not a raster's alone.

    @property
    def name(self) -> str:
        """For messages."""
        return "/".join([str(self.path), *self.members])

    @property
    def is_gzipped(self) -> bool:
        return self.name.lower().endswith(".gz")

    @property
    def is_packed(self) -> bool:
        return bool(self.members) or self.is_gzipped

    @property
    def source(self) -> str:
        """What GDAL opens."""
        source = str(self.path.absolute())
        for depth, member in enumerate(self.members):
            source = f"/vsizip/{{{source}}}/{member}" if depth else f"/vsizip/{source}/{member}"
        return f"/vsigzip/{source}" if self.is_gzipped else source

    @contextmanager
    def unpacked(self) -> Iterator[IO[bytes]]:
        """Its bytes. Reading to the end also tests the checksum of a zip or a `.gz`."""
        try:
            with ExitStack() as stack:
                stream: IO[bytes] = stack.enter_context(self.path.open("rb"))
                for member in self.members:
                    stream = stack.enter_context(stack.enter_context(zipfile.ZipFile(stream)).open(member))
                yield cast(IO[bytes], stack.enter_context(gzip.open(stream))) if self.is_gzipped else stream
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError) as error:
            raise InputError(f"{self.name}: it is damaged or cut short ({error}). Copy it again.") from None
        except RuntimeError as error:  # A password, or a rare method of packing.
            raise InputError(f"{self.name}: it can't be unpacked ({error}). Unzip it first.") from None


def find_rasters(path: Path) -> list[RasterFile]:
    """In the order of their names, so that a run doesn't depend on how the disk lists them."""
    if path.is_file() and not _is_zip(path.name):
        return [RasterFile(path)]
    found = _tiles_among(_files_meant(path))
    if not found:
        raise no_tiles(path)
    sure = [file for file in found if not file.is_doubtful]
    indexes = [file for file in sure if suffix_of(file.name) == ".vrt"]
    if indexes and indexes == sure:
        return indexes
    # A VRT among tiles is only an index of them, and `a.txt` beside `a.tif` is a note on it or a slower copy.
    stems = {_stem(file) for file in sure}
    return [file for file in found if file not in indexes and not (file.is_doubtful and _stem(file) in stems)]


def is_there(path: Path) -> bool:
    """Whether any file goes by this path or pattern, or a zip that it goes on into."""
    return any(_matching(path)) or any(_is_zip(parent.name) and parent.is_file() for parent in path.parents)


def no_tiles(path: Path) -> InputError:
    return InputError(
        f"{path}: it holds no DEM tiles, such as .tif, .asc, .img or .hgt files. Check the path, or name the raster "
        "itself."
    )


def _files_meant(path: Path) -> list[RasterFile]:
    """Of every type, with zips opened. A path may go on into a zip, as in `tiles.zip/*_dtm.tif`."""
    if archive := next((parent for parent in path.parents if _is_zip(parent.name) and parent.is_file()), None):
        files = [file for file in _unzipped(RasterFile(archive)) if _fits(file, path.relative_to(archive))]
        is_found = bool(files)
    else:
        matches = list(_matching(path))
        on_disk = sorted({file for match in matches for file in _files_under(match)})
        files = [file for one in on_disk for file in _unzipped(RasterFile(one))]
        is_found = bool(matches)
    if not is_found:
        raise InputError(f"{path}: there is no such DEM file. Check the path.")
    return files


def _fits(zipped: RasterFile, pattern: Path) -> bool:
    """The pattern may be for the file, or for a folder or zip that holds it."""
    inner, wanted = PurePath(*zipped.members), pattern.as_posix().lower()
    names = [one.as_posix().lower() for one in (inner, *inner.parents)]
    return any(name == wanted or fnmatchcase(name, wanted) for name in names)


def _tiles_among(files: list[RasterFile]) -> list[RasterFile]:
    names = {file.name.lower() for file in files}
    tiles = []
    for file in files:
        own_name = PurePath(file.name).name.lower()
        if _is_hidden(own_name):
            continue
        suffix = suffix_of(own_name)
        has_header = not names.isdisjoint({f"{_stem(file)}.hdr", f"{file.name.lower()}.hdr"})
        if suffix in RASTER_SUFFIXES or own_name == _ARCINFO_GRID or (suffix in BARE_SUFFIXES and has_header):
            tiles.append(file)
        elif may_be_tile(own_name):
            tiles.append(file._replace(is_doubtful=True))
    return tiles


def _stem(file: RasterFile) -> str:
    return file.name.lower().removesuffix(".gz").removesuffix(suffix_of(file.name))


def _is_zip(name: str) -> bool:
    return name.lower().endswith(".zip") and not _is_hidden(name)


def _is_hidden(name: str) -> bool:
    """macOS leaves a `._name.tif` beside each file that it copies."""
    return name.startswith(".")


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


def _unzipped(file: RasterFile) -> list[RasterFile]:
    """The file itself, or all that it holds if it is a zip."""
    if not _is_zip(PurePath(file.name).name):
        return [file]
    if len(file.members) >= _DEEPEST_ZIP:
        raise InputError(f"{file.name}: it is a zip inside {_DEEPEST_ZIP} others. Unzip it first.")
    with file.unpacked() as stream:
        try:
            with zipfile.ZipFile(stream) as archive:
                members = sorted(name for name in archive.namelist() if not name.endswith("/"))
        except zipfile.BadZipFile as error:
            raise InputError(f"{file.name}: the zip can't be read ({error}). Copy it again.") from None
    return [inner for member in members for inner in _unzipped(RasterFile(file.path, (*file.members, member)))]
