"""Which shapes of two runs are the same ground. All are in one plane of metres. The limits are our own."""

import numpy as np
import pandas as pd
import shapely

_LEAST_OF_SMALLER = 0.5  # Two shapes share ground if this much of the smaller lies in the larger.
_LEAST_OF_BOTH = 0.2  # One can have the other's id only if they also share this much of all that they cover.
MOSTLY = 0.5
UNMOVED_M = 1e-3
_REDRAWN_M = 10.0  # A road that is drawn again lies this near to its old line.
_SPECK_M = 0.5  # An outline with no area is taken to be this wide on each side.


def links_between(old: np.ndarray, new: np.ndarray, are_lines: bool) -> pd.DataFrame:
    """A row for each pair that shares ground. `old` and `new` are their places in the two arrays."""
    pairs = _of_lines(old, new) if are_lines else _of_outlines(_with_area(old), _with_area(new))
    pairs["of_both"] = pairs.shared / (pairs.old_size + pairs.new_size - pairs.shared)
    pairs["may_keep_id"] = pairs.of_both >= _LEAST_OF_BOTH
    is_linked = pairs.shared >= _LEAST_OF_SMALLER * np.minimum(pairs.old_size, pairs.new_size)
    return pairs[is_linked & (pairs.shared > 0)].sort_values(["old", "new"], ignore_index=True)


def are_same_ground(old: np.ndarray, new: np.ndarray, are_lines: bool) -> np.ndarray:
    """Shape by shape."""
    if not are_lines:
        old, new = _with_area(old), _with_area(new)
    size = shapely.length if are_lines else shapely.area
    shared = _shared_length_m(old, new) if are_lines else shapely.area(shapely.intersection(old, new))
    return shared >= _LEAST_OF_SMALLER * np.minimum(size(old), size(new))


def one_to_one(links: pd.DataFrame) -> pd.DataFrame:
    """From the first link down, those whose two ends are both still free."""
    olds, news, rows = set(), set(), []
    for row, (old, new) in enumerate(zip(links.old.tolist(), links.new.tolist(), strict=True)):
        if old not in olds and new not in news:
            olds.add(old)
            news.add(new)
            rows.append(row)
    return links.iloc[rows]


def _with_area(outlines: np.ndarray) -> np.ndarray:
    outlines = outlines.copy()
    is_flat = shapely.area(outlines) == 0
    outlines[is_flat] = shapely.buffer(shapely.convex_hull(outlines[is_flat]), _SPECK_M)
    is_invalid = ~shapely.is_valid(outlines) & ~shapely.is_missing(outlines)
    outlines[is_invalid] = shapely.make_valid(outlines[is_invalid])
    return outlines


def _of_outlines(old: np.ndarray, new: np.ndarray) -> pd.DataFrame:
    pairs = _pairs(old, new, *shapely.STRtree(new).query(old, "intersects"))
    pairs = pairs.assign(old_size=shapely.area(old)[pairs.old], new_size=shapely.area(new)[pairs.new])
    shared_m2, rows = pairs.old_size.to_numpy(copy=True), ~pairs.is_unchanged.to_numpy()
    shared_m2[rows] = shapely.area(shapely.intersection(old[pairs.old[rows]], new[pairs.new[rows]]))
    return pairs.assign(shared=shared_m2)


def _of_lines(old: np.ndarray, new: np.ndarray) -> pd.DataFrame:
    pairs = _pairs(old, new, *shapely.STRtree(new).query(old, "dwithin", _REDRAWN_M))
    pairs = pairs.assign(old_size=shapely.length(old)[pairs.old], new_size=shapely.length(new)[pairs.new])
    shared_m, rows = pairs.old_size.to_numpy(copy=True), ~pairs.is_unchanged.to_numpy()
    shared_m[rows] = _shared_length_m(old[pairs.old[rows]], new[pairs.new[rows]])
    return pairs.assign(shared=shared_m)


def _pairs(old: np.ndarray, new: np.ndarray, of_old: np.ndarray, of_new: np.ndarray) -> pd.DataFrame:
    """A shape that is just as it was has no other partner, though others may overlap it."""
    is_unchanged = shapely.equals_exact(old[of_old], new[of_new], UNMOVED_M)
    is_settled = np.isin(of_old, of_old[is_unchanged]) & np.isin(of_new, of_new[is_unchanged])
    pairs = pd.DataFrame({"old": of_old, "new": of_new, "is_unchanged": is_unchanged})
    return pairs[is_unchanged | ~is_settled].reset_index(drop=True)


def _shared_length_m(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    def length_beside_m(lines: np.ndarray, others: np.ndarray) -> np.ndarray:
        # Flat ends, so that two stretches which only follow each other share nothing.
        strips = shapely.buffer(others, _REDRAWN_M, quad_segs=2, cap_style="flat")
        return shapely.length(shapely.intersection(lines, strips))

    return np.minimum(length_beside_m(old, new), length_beside_m(new, old))
