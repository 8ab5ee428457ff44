"""Keep a run to this computer's files, when their names come from a result that someone else may have made.

There are two guards. Names, and files that name others, are checked before GDAL sees them. And GDAL's own way to the
network is shut while it reads, since many formats can hold an address somewhere.
"""

import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath
from unittest.mock import patch
from xml.etree import ElementTree

from gis_risk.errors import InputError
from gis_risk.io.dem import formats as rasters
from gis_risk.io.dem.files import RasterFile, find_rasters
from gis_risk.io.paths import in_full
from gis_risk.io.vector import formats as vectors

# GDAL's virtual paths, a Windows share or device, and a URL or a driver's prefix. One letter and a colon is a drive.
_ADDRESS = re.compile(r"(?i)\s*([\\/]+vsi|[\\/]{2}|[\\/]\?\?|[a-z][\w+.-]+:)")
# The same among other words, as in a CRS that names a grid. A CRS may be called by a URL that is never fetched.
_ADDRESS_INSIDE = re.compile(r"""(?i)[\\/]vsi|(^|[\s=,@"'])[\\/]{2}|://(?!www\.opengis\.net/def/)""")
_NO_NETWORK = {
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",  # For /vsicurl and its kin.
    # Every other request fails before it is sent, since curl knows no such kind of proxy.
    **dict.fromkeys(("GDAL_HTTP_PROXY", "GDAL_HTTPS_PROXY"), "offline://none"),
    **dict.fromkeys(("no_proxy", "NO_PROXY"), ""),
}
_SOURCE_TAGS = ("sourcefilename", "sourcedataset")
_HEAD_BYTES = 2048
# What GDAL takes for a description of other data, whatever the file is called.
_DESCRIPTION = re.compile(rb"(?i)\A(\xef\xbb\xbf)?\s*[<{]|<(VRTDataset|GDAL_WM|GDALTileIndex|WMS_|WMT_|WCS_|MRF_META)")


def is_address(name: str) -> bool:
    return bool(_ADDRESS.match(name) or _ADDRESS.match(os.path.normpath(name)))


def holds_address(text: str) -> bool:
    return bool(_ADDRESS_INSIDE.search(text))


def joined(folder: str | Path, name: str) -> Path | None:
    """None if that is a network address. A folder on a share is the user's own choice, and so is all on that share."""
    path = in_full(folder, name)
    is_on_same_share = path.drive != "" and path.drive == in_full(folder).drive
    return None if is_address(name) or (is_address(str(path)) and not is_on_same_share) else path


@contextmanager
def offline() -> Iterator[None]:
    """By the environment, since rasterio and pyogrio each have a GDAL of their own, and threads read too."""
    with patch.dict(os.environ, _NO_NETWORK):
        yield


def check_vector(path: Path) -> None:
    """A file with an ending that we know is held to its format by the reader. Any other could be anything."""
    try:
        files = vectors.files_in(path)
    except (zipfile.BadZipFile, OSError):  # The reader says what is wrong with it.
        return
    for file in files:
        if not vectors.holds_own_data(file):
            raise InputError(f"{path} is of a format that can point to other files or a server")


def check_rasters(path: Path) -> None:
    seen: set[RasterFile] = set()
    for file in find_rasters(path):
        _check_raster(file, seen)


def _check_raster(file: RasterFile, seen: set[RasterFile]) -> None:
    if file in seen:
        return
    seen.add(file)
    if rasters.suffix_of(file.name) == ".vrt":
        for source in _sources_of(file):
            _check_source(source, file)
            _check_raster(source, seen)
    elif not rasters.holds_own_cells(file.name):
        raise InputError(f"{file.name} is of a format that can point to other files or a server")
    for ending in (".ovr", ".msk", ".OVR", ".MSK"):
        if (beside := Path(f"{file.path}{ending}")).is_file():
            _check_source(RasterFile(beside), file)


def _check_source(source: RasterFile, of: RasterFile) -> None:
    """GDAL opens these by their content, and not by their name."""
    if rasters.suffix_of(source.name) == ".vrt" or not source.path.is_file():
        return
    with source.unpacked() as stream:
        head_text = stream.read(_HEAD_BYTES).partition(b"\0")[0]
    if _DESCRIPTION.search(head_text):
        raise InputError(f"{of.name} reads {source.name}, which only points to other files or a server")


def _sources_of(vrt: RasterFile) -> Iterator[RasterFile]:
    if not vrt.path.is_file():  # The reader names what is missing.
        return
    with vrt.unpacked() as stream:
        try:
            root = ElementTree.parse(stream).getroot()
        except (ElementTree.ParseError, ValueError, LookupError):
            raise InputError(f"{vrt.name} can't be checked, since it is not well-formed XML") from None
    for element in root.iter():
        tag, text = element.tag.rpartition("}")[2].lower(), element.text or ""
        # GDAL takes an attribute in place of an element of the same name.
        options = {key.lower(): value for key, value in element.attrib.items()}
        if tag not in (*_SOURCE_TAGS, "mdi") and any(map(holds_address, (text, *options.values()))):
            raise InputError(f"{vrt.name} has a network address in its {element.tag}")
        names = [text] if tag in _SOURCE_TAGS else []
        names += [options[key] for key in _SOURCE_TAGS if key in options]
        for name in names:
            yield _source(vrt, name.strip(), options.get("relativetovrt", "0") != "0")


def _source(vrt: RasterFile, name: str, is_relative: bool) -> RasterFile:
    path = joined(vrt.path.parent if is_relative else ".", name)
    if path is None or "<" in name:
        raise InputError(f"{vrt.name} reads {name}, which is not a plain file on this computer")
    if vrt.members and is_relative:
        member = Path(os.path.normpath(PurePath(vrt.members[-1]).parent / name)).as_posix()
        return RasterFile(vrt.path, (*vrt.members[:-1], member))
    return RasterFile(path)
