"""Sample the ground inside a polygon.

A polygon is its edges, in ground metres. Along a direction, `s` runs that way and `t` across it.
"""

import math

import numpy as np

from gis_risk.terrain.grid import Frame, Grid, cell_size_m, height, part, step

X0, Y0, X1, Y1 = range(4)  # Columns of the edges.
_T0, _S0, _T1, _S1 = range(4)  # Columns of the edges once they are turned to a direction.
_N_SAMPLE_COLUMNS = 6
X, Y, EAST, NORTH, AREA, Z = range(_N_SAMPLE_COLUMNS)  # Columns of the samples. EAST and NORTH are the gradient.
_MIN_SAMPLES = 64
_MAX_SAMPLES = 20_000
_SAMPLE_SPACING_M = 10.0


@step
def gradient(grid: Grid, frame: Frame, x: float, y: float, radius_m: float) -> tuple[float, float, float]:
    """Height and the gradient east and north, one-sided beside a void."""
    run_m = max(radius_m, cell_size_m(frame))
    z = height(grid, frame, x, y)
    east = _rise(height(grid, frame, x - run_m, y), z, height(grid, frame, x + run_m, y)) / run_m
    north = _rise(height(grid, frame, x, y - run_m), z, height(grid, frame, x, y + run_m)) / run_m
    return z, east, north


@step
def _rise(before: float, here: float, after: float) -> float:
    if math.isnan(before):
        return after - here
    if math.isnan(after):
        return here - before
    return (after - before) / 2


@step
def xy_of(s: float, t: float, ux: float, uy: float) -> tuple[float, float]:
    """The point that lies `s` along the direction (ux, uy), and `t` across it."""
    return s * ux - t * uy, s * uy + t * ux


@part
def turned(edges: np.ndarray, ux: float, uy: float) -> tuple[np.ndarray, float, float]:
    """The edges in the t and s of the direction (ux, uy), and their least and greatest t."""
    outline = np.empty((len(edges), 4))
    low_t, high_t = np.inf, -np.inf
    for i in range(len(edges)):
        outline[i, _T0] = edges[i, Y0] * ux - edges[i, X0] * uy
        outline[i, _S0] = edges[i, X0] * ux + edges[i, Y0] * uy
        outline[i, _T1] = edges[i, Y1] * ux - edges[i, X1] * uy
        outline[i, _S1] = edges[i, X1] * ux + edges[i, Y1] * uy
        low_t = min(low_t, outline[i, _T0])
        high_t = max(high_t, outline[i, _T0])
    return outline, low_t, high_t


@step
def chords(outline: np.ndarray, t: float, out: np.ndarray) -> int:
    """Fill `out` with the s of each way in and out of a turned polygon along the line `t`; return how many."""
    count = 0
    for i in range(len(outline)):
        t0, s0 = outline[i, _T0], outline[i, _S0]
        t1, s1 = outline[i, _T1], outline[i, _S1]
        if (t0 <= t) != (t1 <= t):
            s = s0 + (s1 - s0) * (t - t0) / (t1 - t0)
            # Insert it in order, so that ways in and ways out take turns.
            place = count
            while place and out[place - 1] > s:
                out[place] = out[place - 1]
                place -= 1
            out[place] = s
            count += 1
    return count


@step
def sample_spacing_m(area_m2: float) -> float:
    """The usual spacing, but closer on a small polygon and wider on a huge one."""
    widest_m = math.sqrt(area_m2 / _MIN_SAMPLES)
    closest_m = math.sqrt(area_m2 / _MAX_SAMPLES)
    return min(widest_m, max(_SAMPLE_SPACING_M, closest_m))


@part
def sample(grid: Grid, frame: Frame, edges: np.ndarray, area_m2: float, radius_m: float) -> tuple[np.ndarray, float]:
    """Points spread over the polygon where the DEM has data, and the share of the polygon that they stand for."""
    # Rows run along the longest edge, so that turning the map turns the samples with it.
    ux, uy = _along_longest_edge(edges)
    outline, low_t, high_t = turned(edges, ux, uy)
    spacing_m = sample_spacing_m(area_m2)
    n_rows = min(max(4, round((high_t - low_t) / spacing_m)), _MAX_SAMPLES)
    samples = np.empty((4 * _MIN_SAMPLES, _N_SAMPLE_COLUMNS))
    chord_ends = np.empty(len(edges))
    count = 0
    known_m2 = all_m2 = 0.0
    for row in range(n_rows):
        t = low_t + (row + 0.5) * (high_t - low_t) / n_rows
        for chord in range(0, chords(outline, t, chord_ends), 2):
            length_m = chord_ends[chord + 1] - chord_ends[chord]
            n_points = min(max(1, round(length_m / spacing_m)), _MAX_SAMPLES)
            point_m2 = length_m / n_points * (high_t - low_t) / n_rows
            if count + n_points > len(samples):
                samples = _with_more_rows(samples, len(samples) + n_points)
            for point in range(n_points):
                s = chord_ends[chord] + (point + 0.5) * length_m / n_points
                x, y = xy_of(s, t, ux, uy)
                z, east, north = gradient(grid, frame, x, y, radius_m)
                all_m2 += point_m2
                if math.isnan(z + east + north):
                    continue
                samples[count, X] = x
                samples[count, Y] = y
                samples[count, Z] = z
                samples[count, EAST] = east
                samples[count, NORTH] = north
                samples[count, AREA] = point_m2
                known_m2 += point_m2
                count += 1
    known_share = known_m2 / all_m2 if all_m2 > 0 else 0.0
    return samples[:count], known_share


@step
def _along_longest_edge(edges: np.ndarray) -> tuple[float, float]:
    longest_m = 0.0
    ux, uy = 1.0, 0.0
    for i in range(len(edges)):
        dx = edges[i, X1] - edges[i, X0]
        dy = edges[i, Y1] - edges[i, Y0]
        length_m = math.sqrt(dx * dx + dy * dy)
        if length_m > longest_m * 1.0001:  # Of equal edges the first wins, whatever the rounding.
            longest_m = length_m
            ux, uy = dx / length_m, dy / length_m
    return ux, uy


@part
def _with_more_rows(samples: np.ndarray, n_more: int) -> np.ndarray:
    """A loop, since `np.concatenate` is slow to compile."""
    larger = np.empty((len(samples) + n_more, _N_SAMPLE_COLUMNS))
    for i in range(len(samples)):
        for column in range(_N_SAMPLE_COLUMNS):
            larger[i, column] = samples[i, column]
    return larger


@step
def relief_m(grid: Grid, frame: Frame, edges: np.ndarray, samples: np.ndarray) -> float:
    """The range of heights. The samples stop short of the outline, where the highest and lowest usually are."""
    low_z, high_z = np.inf, -np.inf
    for i in range(len(samples)):
        low_z = min(low_z, samples[i, Z])
        high_z = max(high_z, samples[i, Z])
    for i in range(len(edges)):
        z = height(grid, frame, edges[i, X0], edges[i, Y0])
        if not math.isnan(z):
            low_z = min(low_z, z)
            high_z = max(high_z, z)
    return high_z - low_z
