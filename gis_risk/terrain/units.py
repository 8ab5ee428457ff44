"""Divide the steep ground of a window into units. Their sides follow the fall line, so each keeps its full height."""

import numpy as np
from scipy.spatial import KDTree

from gis_risk.settings.terrain import Finding

_NEIGHBOURS = [(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1) if down or across]
_MIN_ALIGNMENT = 0.8
_TOE_AT_ROAD_M = 10.0  # From the carriageway's edge.
# How far from the road's edge a face counts as cut, by its gradient. The steeper, the less likely it is natural.
_CUT_GRADIENTS, _CUT_REACH_M = (0.5, 1.5), (15.0, 50.0)


def find_units(z: np.ndarray, cell_m: np.ndarray, roads: np.ndarray, shows_cuts: bool, rules: Finding) -> np.ndarray:
    """A label for each cell: 0 for none, odd for a cut and even for a natural slope.

    `cell_m` is a cell's size down and across. `roads` has rows of (row, col, half width in m), under a cell apart.
    """
    down, across = np.gradient(z, *cell_m.astype(z.dtype))
    is_steep = np.hypot(down, across) >= np.tan(np.radians(rules.min_angle_deg))
    is_steep[[0, -1], :] = is_steep[:, [0, -1]] = False
    on_road = roads[((roads[:, :2] >= 0) & (roads[:, :2] < z.shape)).all(axis=1), :2].astype(int)
    is_steep[on_road[:, 0], on_road[:, 1]] = False  # The cut above a road and the fill below it are two slopes.
    cells, labels = np.flatnonzero(is_steep), np.zeros(z.shape, np.int32)
    if not len(cells):
        return labels

    toe, foot_z = _toes(z, cells, cell_m)
    place_m = (np.column_stack(np.divmod(cells, z.shape[1])) + 0.5) * cell_m
    rise_m, run_m = z.flat[cells] - foot_z, np.hypot(*(place_m - place_m[toe]).T) + cell_m.mean()
    square = (place_m[toe] / rules.unit_m).astype(np.int64)
    strip = _facing_one_way(_numbered(square[:, 0], square[:, 1]), down.flat[cells], across.flat[cells])
    height_m = np.zeros(strip.max() + 1, z.dtype)
    np.maximum.at(height_m, strip, rise_m)

    tree, is_cut = KDTree(roads[:, :2] * cell_m, leafsize=32, balanced_tree=False), np.zeros(len(cells), bool)
    if shows_cuts:
        from_edge_m, toes = np.full(len(cells), np.inf), np.flatnonzero(toe == np.arange(len(cells)))
        from_edge_m[toes] = _from_edge_m(tree, roads, place_m[toes])
        at_road = from_edge_m[toe] <= _TOE_AT_ROAD_M
        low = np.flatnonzero(at_road & (run_m <= _CUT_REACH_M[1] + cell_m.max()))
        from_edge_m[low] = _from_edge_m(tree, roads, place_m[low])
        # Weighted by itself, so that the half-steep cells along a face's rim count for little.
        gradient = np.hypot(down.flat[cells], across.flat[cells]) * (at_road & (from_edge_m <= 2 * _CUT_REACH_M[0]))
        mean_gradient = np.bincount(strip, gradient**2) / np.maximum(np.bincount(strip, gradient), 1e-9)
        is_cut = at_road & (from_edge_m <= np.interp(mean_gradient, _CUT_GRADIENTS, _CUT_REACH_M)[strip])
    unit = _numbered(strip, 2 * (run_m / (2 * rules.unit_m)).astype(np.int64) + is_cut)
    middle_m = np.column_stack([np.bincount(unit, axis) / np.bincount(unit) for axis in place_m.T])
    is_near = np.isfinite(tree.query(middle_m, distance_upper_bound=rules.max_distance_m)[0])
    labels.flat[cells] = (2 * unit + 2 + is_cut) * (is_near[unit] & (height_m[strip] >= rules.min_height_m))
    return labels


def _from_edge_m(tree: KDTree, roads: np.ndarray, place_m: np.ndarray) -> np.ndarray:
    """The exact nearest of many points in a row takes far longer than one that is within 1% of it."""
    distance_m, road = tree.query(place_m, eps=0.01, distance_upper_bound=1.5 * _CUT_REACH_M[1])
    return distance_m - np.append(roads[:, 2], 0)[road]


def _toes(z: np.ndarray, cells: np.ndarray, cell_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each steep cell, the last steep one on its way down (an index of `cells`), and the height below that."""
    flat, steepest, lower = z.ravel(), np.zeros(len(cells), z.dtype), cells
    here = flat[cells]
    for down, across in _NEIGHBOURS:
        neighbour = cells + (down * z.shape[1] + across)
        fall = (here - flat[neighbour]) / z.dtype.type(np.hypot(*(cell_m * (down, across))))
        lower, steepest = np.where(fall > steepest, neighbour, lower), np.fmax(fall, steepest)
    index = np.full(z.size, -1, np.int32)
    index[cells] = np.arange(len(cells))
    toe = np.where(index[lower] >= 0, index[lower], index[cells])
    while not np.array_equal(further := toe[toe], toe):  # Each round doubles the distance that has been followed.
        toe = further
    return toe, flat[lower[toe]]


def _facing_one_way(group: np.ndarray, down: np.ndarray, across: np.ndarray) -> np.ndarray:
    """Halve each group whose gradients disagree, across the axis along which they differ most."""
    steepness = np.hypot(down, across)
    for _ in range(3):
        count, sum_down, sum_across = (np.bincount(group, values) for values in (None, down, across))
        is_mixed = np.hypot(sum_down, sum_across) < _MIN_ALIGNMENT * np.bincount(group, steepness)
        if not is_mixed.any():
            break
        spread = (down + 1j * across - ((sum_down + 1j * sum_across) / count)[group]) ** 2
        angle = np.arctan2(np.bincount(group, spread.imag), np.bincount(group, spread.real)) / 2
        group = _numbered(group, is_mixed[group] & (down * np.cos(angle)[group] + across * np.sin(angle)[group] > 0))
    return group


def _numbered(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """0, 1, 2 and so on for each distinct pair of small whole numbers."""
    key = first * (int(second.max()) + 1) + second
    return (np.cumsum(np.bincount(key) > 0) - 1)[key]
