"""Whether a centreline lies on its road. On a fine DEM a carriageway is a smooth strip, nearly level across."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gis_risk.terrain.grid import BlockCache, heights

SEARCH_M = 20
# A strip is 2 m by 12 m: it fits on one lane, and a road's grade hardly changes along it.
_ACROSS_M, _ALONG_M = np.array([-1.0, 0.0, 1.0]), np.array([-6.0, -3.0, 0.0, 3.0, 6.0])
# Past any of these a strip is no carriageway. Within half of each, it looks like one.
_MAX_LEAN, _MAX_ROUGHNESS_M = 0.12, 0.06
_MAX_GRADE = 0.5
_NEAR_M = 3  # A line nearer than this to the middle of a good strip is only at the edge of its road.
_CHUNK = 1000  # Sections searched at once, which bounds the memory.


class Sections(NamedTuple):
    """Places on centrelines."""

    frames: np.ndarray  # Each has its origin on the line.
    across: np.ndarray  # A unit vector square to the road.
    bend: np.ndarray  # Curvature towards `across`, per metre.

    def take(self, rows: np.ndarray) -> "Sections":
        return Sections(*(values[rows] for values in self))


def offsets_m(cache: BlockCache, sections: Sections) -> np.ndarray:
    """How far each section is from a carriageway: 0 if it may be on one or none shows, and NaN in a void."""
    misfit = _misfits(cache, sections, 0)[:, 0]
    result = np.where(np.isnan(misfit), np.nan, 0.0)
    doubtful = np.flatnonzero(misfit > 1)
    distance_m = np.abs(np.arange(-SEARCH_M, SEARCH_M + 1))
    for first in range(0, len(doubtful), _CHUNK):
        rows = doubtful[first : first + _CHUNK]
        is_road = _misfits(cache, sections.take(rows), SEARCH_M) <= 0.5
        nearest_m = np.where(is_road, distance_m, np.inf).min(axis=1)
        result[rows] = np.where(np.isfinite(nearest_m) & (nearest_m >= _NEAR_M), nearest_m, 0)
    return result


def _misfits(cache: BlockCache, sections: Sections, reach_m: int) -> np.ndarray:
    """[section, strip], a strip every metre out to `reach_m` each side: its worst measure, over the limit."""
    if not len(sections.frames):
        return np.zeros((0, 2 * reach_m + 1))
    z = _heights(cache, sections, np.arange(-reach_m - 1, reach_m + 2))
    strips = sliding_window_view(z, len(_ACROSS_M), axis=1)  # [section, strip, along, across]
    strips = strips - strips.mean(axis=(2, 3), keepdims=True)
    lean = strips.mean(axis=2) @ _ACROSS_M / (_ACROSS_M @ _ACROSS_M)
    grade = strips.mean(axis=3) @ _ALONG_M / (_ALONG_M @ _ALONG_M)
    plane = lean[..., None, None] * _ACROSS_M + grade[..., None, None] * _ALONG_M[:, None]
    misfit = np.maximum(np.abs(lean) / _MAX_LEAN, (strips - plane).std(axis=(2, 3)) / _MAX_ROUGHNESS_M)
    return np.maximum(misfit, np.abs(grade) / _MAX_GRADE)


def _heights(cache: BlockCache, sections: Sections, out_m: np.ndarray) -> np.ndarray:
    """[section, out, along], following the road's bend."""
    col, row, col_east, col_north, row_east, row_north = sections.frames.T[..., None, None]
    east, north = sections.across.T[..., None, None]
    aside_m = out_m[:, None] + sections.bend[:, None, None] * _ALONG_M**2 / 2
    x, y = aside_m * east + _ALONG_M * north, aside_m * north - _ALONG_M * east
    cols, rows = col + col_east * x + col_north * y, row + row_east * x + row_north * y
    cells = np.column_stack([cols.ravel(), rows.ravel()])
    return cache.run(heights, len(cells), cells)[0][:, 1].reshape(x.shape)
