"""Choose the rasters of a folder or zip that hold the ground's heights. A download often has others beside them."""

import re
from enum import IntEnum
from os.path import commonprefix
from pathlib import Path, PurePath

from gis_risk.errors import InputError, count, listing
from gis_risk.io.dem import damage
from gis_risk.io.dem.files import RasterFile, find_rasters, no_tiles
from gis_risk.io.dem.formats import open_raster, suffix_of
from gis_risk.io.dem.raster import Raster, describe, is_placed
from gis_risk.settings.inputs import DemOptions


class _Holds(IntEnum):
    GROUND = 0
    SURFACE = 1  # With trees and buildings.
    NO_HEIGHTS = 2


# Words in names. The short ones are those of national surveys and of the global DEMs' quality layers.
_WORDS = {
    _Holds.GROUND: "dtm dem dgm mnt mdt dmr nmt terrain bare",
    _Holds.SURFACE: "dsm dom bdom mns mds dmp nmpt surface",
    _Holds.NO_HEIGHTS: (
        "err error errors uncertainty accuracy precision quality confidence std stdev stddev rmse count density "
        "mask msk stk num hem edm flm wbm acm qa ql preview quicklook thumbnail ortho intensity "
        "hillshade shade shaded hs slope aspect curvature roughness chm ndsm ndom mnh canopy diff difference"
    ),
}
_HOLDS_BY_WORD = {word: holds for holds, words in _WORDS.items() for word in words.split()}
_COARSER = 2  # A surface model with cells this many times as long is a backdrop, and no rival.
_GRID_LINES = re.compile(rb"\s*ncols|.*\n([ \t]*(-?[\d.]+[ \t,;]+){2}-?[\d.]+\s*\n){3}", re.IGNORECASE)


def read_tiles(path: Path, settings: DemOptions, warnings: list[str]) -> list[Raster]:
    files = find_rasters(path)
    holds = dict.fromkeys(files, _Holds.GROUND) if settings.is_heights else _by_name(files)
    rasters = _described([file for file in files if holds[file] < _Holds.NO_HEIGHTS], settings, warnings)
    others = [file for file in files if holds[file] == _Holds.NO_HEIGHTS]
    if not rasters:  # A place may be called Slope.
        rasters, others = _described(others, settings, warnings), []
    if not rasters:
        raise no_tiles(path)

    if warning := _of_no_terrain(path, {holds[raster.file] for raster in rasters}):
        warnings.append(warning)

    surfaces = [raster for raster in rasters if holds[raster.file] == _Holds.SURFACE]
    left_out = [file for file in others if not file.is_doubtful]
    if 0 < len(surfaces) < len(rasters):
        rasters = [raster for raster in rasters if holds[raster.file] != _Holds.SURFACE]
        backdrop_m = _COARSER * max(raster.cell_m() for raster in rasters)
        backdrops = [raster for raster in surfaces if raster.cell_m() >= backdrop_m]
        left_out += [raster.file for raster in surfaces if raster.cell_m() < backdrop_m]
        rasters += backdrops
        if backdrops:
            warnings.append(
                f"{path}: where the terrain tiles have no height, a surface model stands in, with its trees and "
                f"buildings: {listing(raster.name for raster in backdrops)}."
            )
    if left_out:
        warnings.append(
            f"{path}: {count(len(left_out), 'raster')} left out, named as a surface model or a by-product such as an "
            f"error map: {listing(file.name for file in left_out)}. If they are terrain, set dem.is_heights."
        )
    return rasters


def _of_no_terrain(path: Path, held: set[_Holds]) -> str | None:
    """A warning, if the names say that none of the rasters to be used is a terrain model."""
    if held == {_Holds.SURFACE}:
        return (
            f"{path}: it is named as a surface model. Trees and buildings in it would be measured as slopes, so give a "
            "terrain model if there is one. If this is one, set dem.is_heights."
        )
    if held == {_Holds.NO_HEIGHTS}:
        return (
            f"{path}: it is named as a by-product of a DEM, such as a map of slope or of error, but its values were "
            "read as heights. If they are heights, set dem.is_heights."
        )
    return None


def _by_name(files: list[RasterFile]) -> dict[RasterFile, _Holds]:
    """The file's own name decides, or else that of the nearest folder or zip which not all of them are in."""
    parts = [PurePath(file.name).parts for file in files]
    n_shared = len(commonprefix([folders[:-1] for folders in parts]))
    return {file: _holds(own[n_shared:]) for file, own in zip(files, parts, strict=True)}


def _holds(parts: tuple[str, ...]) -> _Holds:
    for part in reversed(parts):
        # nDSM is one word, and tileDSM is two.
        words = re.findall("[a-z]+", part.lower()) + re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])", part)
        if said := [_HOLDS_BY_WORD[word.lower()] for word in words if word.lower() in _HOLDS_BY_WORD]:
            return max(said)  # As in dem_slope.tif.
    return _Holds.GROUND


def _described(files: list[RasterFile], settings: DemOptions, warnings: list[str]) -> list[Raster]:
    """A doubtful file that is no grid is passed over. One that is, but can't be used, is named."""
    rasters, refusals = [], []
    for file in files:
        damage.check_gzip(file)
        is_grid = False
        try:
            with open_raster(file.source, file.name) as dataset:
                is_picture = suffix_of(file.name) == ".png" and dataset.dtypes[0] == "uint8"
                is_grid = is_placed(dataset) and not is_picture
                rasters.append(describe(file, dataset, settings))
        except InputError as refusal:
            damage.check_pages(file)  # A bad page can hide a GeoPackage's CRS, or that it is a raster at all.
            if not file.is_doubtful:
                raise
            if is_grid or _starts_like_grid(file):
                refusals.append(refusal)
    if refusals and not rasters:
        raise refusals[0]
    if refusals:
        warnings.append(f"{count(len(refusals), 'file')} left out of the DEM. The first is {refusals[0]}")
    return rasters


def _starts_like_grid(file: RasterFile) -> bool:
    with file.unpacked() as stream:
        return bool(_GRID_LINES.match(stream.read(1024)))
