"""Divide the steep ground of a window into units. Their sides follow the fall line, so each keeps its full height."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from gis_risk import arrays
from gis_risk.settings.terrain import Finding
from gis_risk.terrain.grid import kernel
from gis_risk.terrain.road_edges import RoadEdges

_NEIGHBOURS = [(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1) if down or across]
_MIN_ALIGNMENT = 0.8
_TOE_AT_ROAD_M = 10.0  # From the carriageway's edge.
# How far from the road's edge a face counts as cut, by its gradient. The steeper, the less likely it is natural.
_CUT_GRADIENTS = (0.5, 1.5)
_SHORTEST_CUT_M, _LONGEST_CUT_M = 15.0, 50.0
_SEARCH_M = 1.5 * _LONGEST_CUT_M  # From the centreline.
_MAX_HALVINGS = 3
IS_CUT, RUNS_ON, IS_ROCK = 1, 2, 4  # The lowest three bits of a label.


class _Steep(NamedTuple):
    """One item for each steep cell."""

    place_m: np.ndarray  # [cell, 2]: down and across the window.
    down: np.ndarray  # The parts of the gradient.
    across: np.ndarray
    gradient: np.ndarray
    below: np.ndarray  # The steep cell that it drains to, or itself, as an index of these arrays.
    toe: np.ndarray  # The last steep cell on its way down, likewise.
    rise_m: np.ndarray  # Above the ground below its toe.
    run_m: np.ndarray  # From that ground, on the map.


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
    gradient = np.hypot(down, across)
    cells = _steep_cells(gradient, road_cells, rules.min_angle_deg)
    labels = np.zeros(z.shape, np.int32)
    if not len(cells):
        return labels
    steep = _describe(cells, z, down, across, gradient, cell_m)

    # A strip is the ground that drains to the toes in one square of the map, and that faces one way.
    square_row, square_col = ((axis_m[steep.toe] / rules.unit_m).astype(np.int64) for axis_m in steep.place_m.T)
    strip = _facing_one_way(_numbered(square_row, square_col), steep)
    strip_height_m = np.zeros(strip.max() + 1, z.dtype)
    np.maximum.at(strip_height_m, strip, steep.rise_m)

    road_tree = KDTree(road_cells * cell_m, leafsize=32, balanced_tree=False)
    is_cut = np.zeros(len(cells), bool)
    if shows_cuts:
        is_cut = _is_cut(steep, strip, RoadEdges(road_tree, half_width_m, z.shape, cell_m, _LONGEST_CUT_M), cell_m)

    # A long strip is divided into tiers, and a cut is parted from the natural ground above it.
    tier = (steep.run_m / (2 * rules.unit_m)).astype(np.int64)
    is_rock = _is_rock(cells, steep, z.shape, rock_gradient)
    unit = _numbered(strip, 4 * tier + 2 * is_rock + is_cut)

    n_cells = np.bincount(unit)
    middle_m = np.column_stack([np.bincount(unit, axis) / n_cells for axis in steep.place_m.T])
    to_road_m, _ = road_tree.query(middle_m, distance_upper_bound=rules.max_distance_m)
    is_near, is_high = np.isfinite(to_road_m)[unit], strip_height_m[strip] >= rules.min_height_m
    runs_on = np.isin(unit, unit[steep.below[is_high & ~is_near]])
    bits = IS_ROCK * is_rock + RUNS_ON * runs_on + IS_CUT * is_cut
    labels.ravel()[cells] = np.where(is_near & is_high, 8 * (unit + 1) + bits, 0)
    return labels


def _steep_cells(gradient: np.ndarray, road_cells: np.ndarray, min_angle_deg: float) -> np.ndarray:
    """As indices of the flattened window."""
    is_steep = gradient >= np.tan(np.radians(min_angle_deg))
    # The window's rim is left out, so that every steep cell has eight neighbours.
    is_steep[[0, -1], :] = False
    is_steep[:, [0, -1]] = False
    # The cut above a road and the fill below it are two slopes.
    is_in_window = ((road_cells >= 0) & (road_cells < is_steep.shape)).all(axis=1)
    road_row, road_col = road_cells[is_in_window].astype(int).T
    is_steep[road_row, road_col] = False
    return np.flatnonzero(is_steep)


def _describe(
    cells: np.ndarray, z: np.ndarray, down: np.ndarray, across: np.ndarray, gradient: np.ndarray, cell_m: np.ndarray
) -> _Steep:
    below, toe, foot_z = _drainage(z, cells, cell_m)
    row = cells // z.shape[1]
    down_m, across_m = (row + 0.5) * cell_m[0], (cells - row * z.shape[1] + 0.5) * cell_m[1]
    from_toe_m = np.sqrt((down_m - down_m[toe]) ** 2 + (across_m - across_m[toe]) ** 2)
    return _Steep(
        place_m=np.array([down_m, across_m]).T,
        down=down.take(cells),
        across=across.take(cells),
        gradient=gradient.take(cells),
        below=below,
        toe=toe,
        rise_m=z.take(cells) - foot_z,
        run_m=from_toe_m + cell_m.mean(),
    )


def _is_rock(cells: np.ndarray, steep: _Steep, shape: tuple[int, int], rock_gradient: float) -> np.ndarray:
    """A cliff's rim looks half as steep as it is. So the cells beside it are rock too, and not slopes of their own."""
    is_rock = np.zeros(shape, bool)
    cliff = cells[steep.gradient >= rock_gradient]
    for down, across in [(0, 0), *_NEIGHBOURS]:
        is_rock.flat[cliff + down * shape[1] + across] = True
    return is_rock.take(cells)


def _is_cut(steep: _Steep, strip: np.ndarray, roads: RoadEdges, cell_m: np.ndarray) -> np.ndarray:
    """Which cells have their toe at a road, and are themselves near enough to it."""
    is_toe_at_road = np.zeros(len(strip), bool)
    toes = np.flatnonzero(steep.toe == np.arange(len(strip)))
    search_m = 1.1 * (_TOE_AT_ROAD_M + roads.half_width_m.max())
    is_toe_at_road[toes] = roads.is_within(steep.place_m[toes], _TOE_AT_ROAD_M, search_m)
    low = np.flatnonzero(is_toe_at_road[steep.toe] & (steep.run_m <= _LONGEST_CUT_M + cell_m.max()))
    place_m, low_strip, n_strips = steep.place_m[low], strip[low], strip.max() + 1

    is_roadside = roads.is_within(place_m, 2 * _SHORTEST_CUT_M, _SEARCH_M)
    gradient = np.where(is_roadside, steep.gradient[low], 0)
    # Weighted by itself, so that the half-steep cells along a face's rim count for little.
    weights = np.maximum(np.bincount(low_strip, gradient, n_strips), 1e-9)
    mean_gradient = np.bincount(low_strip, gradient**2, n_strips) / weights
    reach_m = np.interp(mean_gradient, _CUT_GRADIENTS, (_SHORTEST_CUT_M, _LONGEST_CUT_M))
    is_cut = np.zeros(len(strip), bool)
    is_cut[low] = roads.is_within(place_m, reach_m[low_strip], _SEARCH_M)
    return is_cut


def _drainage(z: np.ndarray, cells: np.ndarray, cell_m: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each steep cell, the next and last steep ones on its way down (indices of `cells`), and the height below."""
    flat_z = z.flatten()
    offsets = np.array(_NEIGHBOURS) @ (z.shape[1], 1)
    lower = _lower_neighbours(flat_z, cells, offsets, np.hypot(*(cell_m * _NEIGHBOURS).T).astype(z.dtype))

    # Point each cell at the steep one below it, or at itself if there is none.
    index = np.full(z.size, -1)
    index[cells] = np.arange(len(cells))
    below = index[lower]
    toes = np.flatnonzero(below < 0)
    below[toes] = toes
    toe = arrays.ends_of(below)
    return below, toe, flat_z[lower][toe]


@kernel
def _lower_neighbours(z: np.ndarray, cells: np.ndarray, offsets: np.ndarray, distances_m: np.ndarray) -> np.ndarray:
    """Each cell drains to the neighbour with the steepest fall. A pit drains to itself."""
    lower = cells.copy()
    for i, cell in enumerate(cells):
        steepest = 0.0
        for way in range(len(offsets)):
            fall = (z[cell] - z[cell + offsets[way]]) / distances_m[way]
            if fall > steepest:
                steepest = fall
                lower[i] = cell + offsets[way]
    return lower


def _facing_one_way(group: np.ndarray, steep: _Steep) -> np.ndarray:
    """Halve each group whose gradients disagree, across the axis along which they differ most."""
    down, across, steepness = (values.astype(float) for values in (steep.down, steep.across, steep.gradient))
    for _ in range(_MAX_HALVINGS):
        sum_down = np.bincount(group, down)
        sum_across = np.bincount(group, across)
        is_mixed = np.hypot(sum_down, sum_across) < _MIN_ALIGNMENT * np.bincount(group, steepness)
        if not is_mixed.any():
            break
        rows = np.flatnonzero(is_mixed[group])
        mixed, gradient = group[rows], down[rows] + 1j * across[rows]
        # Squaring a complex number doubles its angle, so deviations in opposite directions add up along their axis.
        mean = (sum_down + 1j * sum_across) / np.bincount(group)
        spread = (gradient - mean[mixed]) ** 2
        angle = np.arctan2(np.bincount(mixed, spread.imag), np.bincount(mixed, spread.real)) / 2
        is_second_half = np.zeros(len(group), bool)
        is_second_half[rows] = gradient.real * np.cos(angle)[mixed] + gradient.imag * np.sin(angle)[mixed] > 0
        group = _numbered(group, is_second_half)
    return group


def _numbered(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """0, 1, 2 and so on for each distinct pair of small whole numbers."""
    key = first * (int(second.max()) + 1) + second
    is_used = np.bincount(key) > 0
    number_of_key = np.cumsum(is_used) - 1
    return number_of_key[key]
