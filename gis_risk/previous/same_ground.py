"""Which shapes of two runs are the same ground. All are in one plane of metres. The limits are our own."""

import numpy as np
import pandas as pd
import shapely

from gis_risk.survey.roads.earlier import REDRAWN_M

_LEAST_LINKED = 0.25  # Two shapes share ground if this much of the smaller lies in the larger.
MOSTLY = 0.5  # One can have the other's id only if that is this much...
_LEAST_OF_BOTH = 0.2  # ...and if they also share this much of all that they cover.
UNMOVED_M = 1e-3
_ON_ROAD_M = 0.25
_PROBES = (0.1, 0.3, 0.5, 0.7, 0.9)  # Shares of a line's length.
_SPECK_M = 0.5  # An outline with no area is taken to be this wide on each side.


def links_between(old: np.ndarray, new: np.ndarray, reach_m: np.ndarray | None = None) -> pd.DataFrame:
    """A row for each pair that shares ground. `old` and `new` are their places in the two arrays.

    Lines have a `reach_m` for each new one, from `reach_of`. Outlines have none.
    """
    pairs = _of_outlines(_with_area(old), _with_area(new)) if reach_m is None else _of_lines(old, new, reach_m)
    pairs["of_smaller"] = pairs.shared / np.minimum(pairs.old_size, pairs.new_size)
    pairs["of_both"] = pairs.shared / (pairs.old_size + pairs.new_size - pairs.shared)
    pairs["may_keep_id"] = (pairs.of_smaller >= MOSTLY) & (pairs.of_both >= _LEAST_OF_BOTH)
    return pairs[pairs.of_smaller >= _LEAST_LINKED].sort_values(["old", "new"], ignore_index=True)


def reach_of(lines: np.ndarray, earlier_roads: np.ndarray) -> np.ndarray:
    """How far from each line its earlier self may lie. If its road has not moved, a line beside it is another road."""
    points = shapely.line_interpolate_point(lines[:, None], np.array(_PROBES), normalized=True)
    is_on_road = np.zeros(points.size, bool)
    is_on_road[shapely.STRtree(earlier_roads).query(points.ravel(), "dwithin", _ON_ROAD_M)[0]] = True
    return np.where(is_on_road.reshape(points.shape).all(axis=1), _ON_ROAD_M, REDRAWN_M)


def are_same_ground(old: np.ndarray, new: np.ndarray, are_lines: bool) -> np.ndarray:
    """Shape by shape."""
    if are_lines:
        size, shared = shapely.length, _shared_length_m(old, new, REDRAWN_M)
    else:
        old, new = _with_area(old), _with_area(new)
        size, shared = shapely.area, shapely.area(shapely.intersection(old, new))
    return shared >= MOSTLY * np.minimum(size(old), size(new))


def is_much_reshaped(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Outline by outline: the two share under half of all that they cover."""
    old, new = _with_area(old), _with_area(new)
    return shapely.area(shapely.intersection(old, new)) < MOSTLY * shapely.area(shapely.union(old, new))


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


def _of_lines(old: np.ndarray, new: np.ndarray, reach_m: np.ndarray) -> pd.DataFrame:
    of_new, of_old = shapely.STRtree(old).query(new, "dwithin", reach_m)
    pairs = _pairs(old, new, of_old, of_new)
    pairs = pairs.assign(old_size=shapely.length(old)[pairs.old], new_size=shapely.length(new)[pairs.new])
    shared_m, rows = pairs.old_size.to_numpy(copy=True), ~pairs.is_unchanged.to_numpy()
    shared_m[rows] = _shared_length_m(old[pairs.old[rows]], new[pairs.new[rows]], reach_m[pairs.new[rows]])
    return pairs.assign(shared=shared_m)


def _pairs(old: np.ndarray, new: np.ndarray, of_old: np.ndarray, of_new: np.ndarray) -> pd.DataFrame:
    """A shape that is just as it was has no other partner, though others may overlap it."""
    is_unchanged = shapely.equals_exact(old[of_old], new[of_new], UNMOVED_M)
    is_settled = np.isin(of_old, of_old[is_unchanged]) & np.isin(of_new, of_new[is_unchanged])
    pairs = pd.DataFrame({"old": of_old, "new": of_new, "is_unchanged": is_unchanged})
    return pairs[is_unchanged | ~is_settled].reset_index(drop=True)


def _shared_length_m(old: np.ndarray, new: np.ndarray, reach_m: np.ndarray | float) -> np.ndarray:
    def length_beside_m(lines: np.ndarray, others: np.ndarray) -> np.ndarray:
        # Flat ends, so that two stretches which only follow each other share nothing.
        strips = shapely.buffer(others, reach_m, quad_segs=2, cap_style="flat")
        return shapely.length(shapely.intersection(lines, strips))

    return np.minimum(length_beside_m(old, new), length_beside_m(new, old))
