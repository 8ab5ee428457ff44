"""Divide the steep ground of a window into units. Their sides follow the fall line, so each keeps its full height."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from gis_risk import arrays
from gis_risk.settings.terrain import Finding

_NEIGHBOURS = [(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1) if down or across]
_MIN_ALIGNMENT = 0.8
_TOE_AT_ROAD_M = 10.0  # From the carriageway's edge.
# How far from the road's edge a face counts as cut, by its gradient. The steeper, the less likely it is natural.
_CUT_GRADIENTS = (0.5, 1.5)
_SHORTEST_CUT_M, _LONGEST_CUT_M = 15.0, 50.0
_MAX_HALVINGS = 3
IS_CUT, RUNS_ON, IS_ROCK = 1, 2, 4  # The lowest three bits of a label.


class _Steep(NamedTuple):
    """One item for each steep cell."""

    place_m: np.ndarray  # [cell, 2]: down and across the window.
    down: np.ndarray  # The gradient.
    across: np.ndarray
    below: np.ndarray  # The steep cell that it drains to, or itself, as an index of these arrays.
    toe: np.ndarray  # The last steep cell on its way down, likewise.
    rise_m: np.ndarray  # Above the ground below its toe.
    run_m: np.ndarray  # From that ground, on the map.


class _Roads(NamedTuple):
    """Points along the centrelines."""

    tree: KDTree
    half_width_m: np.ndarray


def find_units(
    z: np.ndarray, cell_m: np.ndarray, roads: np.ndarray, shows_cuts: bool, rock_gradient: float, rules: Finding
) -> np.ndarray:
    """A label for each cell: 0 for none, else that of its unit.

    A label has the bit `IS_CUT` for a cut, and `RUNS_ON` if steep ground beyond the search drains into the unit.
    It has `IS_ROCK` if it is steeper than `rock_gradient`, which may be infinite.
    `cell_m` is a cell's size down and across. `roads` has rows of (row, col, half width in m), under a cell apart.
    """
    road_cells, half_width_m = roads[:, :2], roads[:, 2]
    down, across = np.gradient(z, *cell_m.astype(z.dtype))
    cells = _steep_cells(down, across, road_cells, rules.min_angle_deg)
    labels = np.zeros(z.shape, np.int32)
    if not len(cells):
        return labels
    steep = _describe(cells, z, down, across, cell_m)

    # A strip is the ground that drains to the toes in one square of the map, and that faces one way.
    square_row, square_col = (steep.place_m[steep.toe] / rules.unit_m).astype(np.int64).T
    strip = _facing_one_way(_numbered(square_row, square_col), steep.down, steep.across)
    strip_height_m = np.zeros(strip.max() + 1, z.dtype)
    np.maximum.at(strip_height_m, strip, steep.rise_m)

    road_tree = KDTree(road_cells * cell_m, leafsize=32, balanced_tree=False)
    is_cut = np.zeros(len(cells), bool)
    if shows_cuts:
        is_cut = _is_cut(steep, strip, _Roads(road_tree, half_width_m), cell_m)

    # A long strip is divided into tiers, and a cut is parted from the natural ground above it.
    tier = (steep.run_m / (2 * rules.unit_m)).astype(np.int64)
    is_rock = _is_rock(cells, steep, z.shape, rock_gradient)
    unit = _numbered(strip, 4 * tier + 2 * is_rock + is_cut)

    middle_m = np.column_stack([np.bincount(unit, axis) / np.bincount(unit) for axis in steep.place_m.T])
    to_road_m, _ = road_tree.query(middle_m, distance_upper_bound=rules.max_distance_m)
    is_near, is_high = np.isfinite(to_road_m)[unit], strip_height_m[strip] >= rules.min_height_m
    runs_on = np.isin(unit, unit[steep.below[is_high & ~is_near]])
    bits = IS_ROCK * is_rock + RUNS_ON * runs_on + IS_CUT * is_cut
    labels.flat[cells] = np.where(is_near & is_high, 8 * (unit + 1) + bits, 0)
    return labels


def _steep_cells(down: np.ndarray, across: np.ndarray, road_cells: np.ndarray, min_angle_deg: float) -> np.ndarray:
    """As indices of the flattened window."""
    is_steep = np.hypot(down, across) >= np.tan(np.radians(min_angle_deg))
    # The window's rim is left out, so that every steep cell has eight neighbours.
    is_steep[[0, -1], :] = False
    is_steep[:, [0, -1]] = False
    # The cut above a road and the fill below it are two slopes.
    is_in_window = ((road_cells >= 0) & (road_cells < is_steep.shape)).all(axis=1)
    road_row, road_col = road_cells[is_in_window].astype(int).T
    is_steep[road_row, road_col] = False
    return np.flatnonzero(is_steep)


def _describe(cells: np.ndarray, z: np.ndarray, down: np.ndarray, across: np.ndarray, cell_m: np.ndarray) -> _Steep:
    below, toe, foot_z = _drainage(z, cells, cell_m)
    row, col = np.divmod(cells, z.shape[1])
    place_m = (np.column_stack([row, col]) + 0.5) * cell_m
    from_toe_m = np.hypot(*(place_m - place_m[toe]).T)
    return _Steep(
        place_m=place_m,
        down=down.flat[cells],
        across=across.flat[cells],
        below=below,
        toe=toe,
        rise_m=z.flat[cells] - foot_z,
        run_m=from_toe_m + cell_m.mean(),
    )


def _is_rock(cells: np.ndarray, steep: _Steep, shape: tuple[int, int], rock_gradient: float) -> np.ndarray:
    """A cliff's rim looks half as steep as it is. So the cells beside it are rock too, and not slopes of their own."""
    is_rock = np.zeros(shape, bool)
    cliff = cells[np.hypot(steep.down, steep.across) >= rock_gradient]
    for down, across in [(0, 0), *_NEIGHBOURS]:
        is_rock.flat[cliff + down * shape[1] + across] = True
    return is_rock.flat[cells]


def _is_cut(steep: _Steep, strip: np.ndarray, roads: _Roads, cell_m: np.ndarray) -> np.ndarray:
    """Which cells have their toe at a road, and are themselves near enough to it."""
    # Distances are slow to find. So find those of the toes, and then those of the cells that could be cut.
    from_edge_m = np.full(len(strip), np.inf)
    toes = np.flatnonzero(steep.toe == np.arange(len(strip)))
    from_edge_m[toes] = _from_edge_m(roads, steep.place_m[toes], 1.1 * (_TOE_AT_ROAD_M + roads.half_width_m.max()))
    toe_is_at_road = from_edge_m[steep.toe] <= _TOE_AT_ROAD_M
    low = np.flatnonzero(toe_is_at_road & (steep.run_m <= _LONGEST_CUT_M + cell_m.max()))
    from_edge_m[low] = _from_edge_m(roads, steep.place_m[low], 1.5 * _LONGEST_CUT_M)

    is_roadside = toe_is_at_road & (from_edge_m <= 2 * _SHORTEST_CUT_M)
    gradient = np.where(is_roadside, np.hypot(steep.down, steep.across), 0)
    # Weighted by itself, so that the half-steep cells along a face's rim count for little.
    mean_gradient = np.bincount(strip, gradient**2) / np.maximum(np.bincount(strip, gradient), 1e-9)
    reach_m = np.interp(mean_gradient, _CUT_GRADIENTS, (_SHORTEST_CUT_M, _LONGEST_CUT_M))
    return toe_is_at_road & (from_edge_m <= reach_m[strip])


def _from_edge_m(roads: _Roads, place_m: np.ndarray, within_m: float) -> np.ndarray:
    """The exact nearest of many points in a row takes far longer than one that is within 1% of it."""
    distance_m, point = roads.tree.query(place_m, eps=0.01, distance_upper_bound=within_m)
    half_width_m = np.append(roads.half_width_m, 0)  # Where no road is near, the tree gives the point after the last.
    return distance_m - half_width_m[point]


def _drainage(z: np.ndarray, cells: np.ndarray, cell_m: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each steep cell, the next and last steep ones on its way down (indices of `cells`), and the height below."""
    flat_z = z.ravel()
    here_z = flat_z[cells]

    # Each cell drains to the neighbour with the steepest fall. A pit drains to itself.
    lower = cells
    steepest = np.zeros(len(cells), z.dtype)
    for down, across in _NEIGHBOURS:
        neighbour = cells + (down * z.shape[1] + across)
        distance_m = z.dtype.type(np.hypot(*(cell_m * (down, across))))
        fall = (here_z - flat_z[neighbour]) / distance_m
        lower = np.where(fall > steepest, neighbour, lower)
        steepest = np.fmax(fall, steepest)

    # Point each cell at the steep one below it, or at itself if there is none.
    index = np.full(z.size, -1, np.int32)
    index[cells] = np.arange(len(cells))
    below = np.where(index[lower] >= 0, index[lower], index[cells])
    toe = arrays.ends_of(below)
    return below, toe, flat_z[lower[toe]]


def _facing_one_way(group: np.ndarray, down: np.ndarray, across: np.ndarray) -> np.ndarray:
    """Halve each group whose gradients disagree, across the axis along which they differ most."""
    steepness = np.hypot(down, across)
    for _ in range(_MAX_HALVINGS):
        sum_down = np.bincount(group, down)
        sum_across = np.bincount(group, across)
        is_mixed = np.hypot(sum_down, sum_across) < _MIN_ALIGNMENT * np.bincount(group, steepness)
        if not is_mixed.any():
            break
        # Squaring a complex number doubles its angle, so deviations in opposite directions add up along their axis.
        mean = (sum_down + 1j * sum_across) / np.bincount(group)
        spread = (down + 1j * across - mean[group]) ** 2
        angle = np.arctan2(np.bincount(group, spread.imag), np.bincount(group, spread.real)) / 2
        along_axis = down * np.cos(angle)[group] + across * np.sin(angle)[group]
        group = _numbered(group, is_mixed[group] & (along_axis > 0))
    return group


def _numbered(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """0, 1, 2 and so on for each distinct pair of small whole numbers."""
    key = first * (int(second.max()) + 1) + second
    is_used = np.bincount(key) > 0
    number_of_key = np.cumsum(is_used) - 1
    return number_of_key[key]
