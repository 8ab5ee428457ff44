"""Rasters that cover the same ground must agree on its height. If not, one of them is of something else."""

from contextlib import closing
from itertools import product

import numpy as np
import shapely

from gis_risk.errors import InputError
from gis_risk.io.dem.mosaic import Mosaic, MosaicReader

# These are our own choices.
_MUCH, _NEARLY_ALL = 0.25, 0.8  # Shares of a raster's area. A rim that tiles share is less than either.
_MOST_PAIRS, _WINDOWS_ACROSS, _WINDOW_CELLS = 12, 4, 128
_APART_M = 1.0  # Plus half a cell if their grids differ, for what interpolation does to steep ground.
_SHARE_TO_WARN, _SHARE_TO_REFUSE = 0.005, 0.05  # Two surveys of the same ground differ here and there.


def check_overlaps(mosaic: Mosaic, name: str, warnings: list[str]) -> None:
    """Twins that differ are refused, since only their names would choose between them. Others get a warning."""
    differing = []
    with closing(MosaicReader(mosaic)) as reader:
        for first, second, are_twins in _pairs(mosaic):
            share, apart_m = _share_apart(mosaic, reader, first, second)
            if share <= _SHARE_TO_WARN:
                continue
            both = f"{mosaic.tiles[first].raster.name} and {mosaic.tiles[second].raster.name}"
            facts = f"{name}: {both} differ by over {apart_m:.1f} m on {share:.1%} of their common area"
            if are_twins and share > _SHARE_TO_REFUSE:
                raise InputError(
                    f"{facts}. One may be a surface model, an error map or another survey. Give only the terrain "
                    f'model, by its name or a pattern such as "{name}/*dtm*".'
                )
            differing.append(facts)
    if differing:
        warnings.append(f"{differing[0]}. The first is used there, so check that it is a terrain model.")


def _pairs(mosaic: Mosaic) -> list[tuple[int, int, bool]]:
    """An even sample of the tiles that overlap much, and whether each pair has the same extent and size of cell."""
    boxes = shapely.box(*mosaic.boxes.T)
    first, second = shapely.STRtree(boxes).query(boxes)
    first, second = first[first < second], second[first < second]
    shared = shapely.area(shapely.intersection(boxes[first], boxes[second]))
    smaller, larger = np.sort(shapely.area([boxes[first], boxes[second]]), axis=0)
    coarseness = np.array([tile.coarseness for tile in mosaic.tiles])
    are_twins = (shared >= _NEARLY_ALL * larger) & (coarseness[second] < 1.5 * coarseness[first])
    pairs = []
    for kind in (are_twins, ~are_twins & (shared >= _MUCH * smaller)):
        rows = np.flatnonzero(kind)
        pairs += [(int(first[i]), int(second[i]), bool(are_twins[i])) for i in rows[:: 1 + len(rows) // _MOST_PAIRS]]
    return pairs


def _share_apart(mosaic: Mosaic, reader: MosaicReader, first: int, second: int) -> tuple[float, float]:
    """The share of sampled cells in which two tiles are too far apart, and how far that is."""
    low = np.maximum(mosaic.boxes[first, :2], mosaic.boxes[second, :2])
    size = np.minimum(mosaic.boxes[first, 2:], mosaic.boxes[second, 2:]) - low
    window = np.clip(size // _WINDOWS_ACROSS, 1, _WINDOW_CELLS)
    starts = np.linspace(low, low + size - window, _WINDOWS_ACROSS).astype(int)
    everywhere = np.ones(window[::-1], bool)
    gaps_m = np.concatenate(
        [
            reader.of_tile(first, row, col, everywhere) - reader.of_tile(second, row, col, everywhere)
            for row, col in product(starts[:, 1].tolist(), starts[:, 0].tolist())
        ]
    )
    one, other = mosaic.tiles[first], mosaic.tiles[second]
    apart_m = _APART_M + (0 if one.is_on_grid and other.is_on_grid else other.raster.cell_m() / 2)
    return float(np.mean(np.abs(gaps_m) > apart_m)), apart_m
