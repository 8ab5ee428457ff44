"""Sample the ground inside a polygon, and split it into faces that each fall one way.

A polygon is its edges, (x0, y0, x1, y1) in ground metres. Along a direction, `s` runs that way and `t` across it.
"""

import math
from typing import NamedTuple

import numpy as np

from gis_risk.terrain.grid import Frame, Grid, cell_size_m, height, part, step

X, Y, EAST, NORTH, AREA, Z = range(6)  # Columns of the samples. EAST and NORTH are the gradient.
_MIN_SAMPLES, _MAX_SAMPLES, _SAMPLE_SPACING_M = 64, 20_000, 10.0
_MAX_NODES = 255
# A face two slides wide is halved until it is this straight, so that a cut round a bend is measured square on.
_STRAIGHT = 0.97


class ScarRules(NamedTuple):
    """The settings of the same names, in the form that kernels take."""

    max_width_m: float
    max_length_m: float
    gradient_radius_m: float
    min_alignment: float
    min_face_share: float
    min_steepness: float
    strip_width_m: float
    crest_angle_deg: float


class Faces(NamedTuple):
    """A tree of splits, which can say for any point which face it is on. The leaves are the faces."""

    test: np.ndarray  # [node, 5]: factors of X, Y, EAST and NORTH, and the sum above which the second child is taken.
    child: np.ndarray  # [node]: the first of its two children, or 0 for a leaf.
    is_slice: np.ndarray  # [node]: cut out of a face that is wider than a slide.
    of_sample: np.ndarray


@step
def gradient(grid: Grid, frame: Frame, x: float, y: float, rules: ScarRules) -> tuple[float, float, float]:
    """Height and the gradient east and north, one-sided beside a void."""
    r, z = max(rules.gradient_radius_m, cell_size_m(frame)), height(grid, frame, x, y)
    east = _rise(height(grid, frame, x - r, y), z, height(grid, frame, x + r, y)) / r
    north = _rise(height(grid, frame, x, y - r), z, height(grid, frame, x, y + r)) / r
    return z, east, north


@step
def _rise(before: float, here: float, after: float) -> float:
    if math.isnan(before):
        return after - here
    return here - before if math.isnan(after) else (after - before) / 2


@part
def turned(edges: np.ndarray, ux: float, uy: float) -> tuple[np.ndarray, float, float]:
    """The edges as (t0, s0, t1, s1) for the direction (ux, uy), and their least and greatest t."""
    result, low, high = np.empty_like(edges), np.inf, -np.inf
    for i in range(len(edges)):
        for end in (0, 2):
            result[i, end] = edges[i, end + 1] * ux - edges[i, end] * uy
            result[i, end + 1] = edges[i, end] * ux + edges[i, end + 1] * uy
        low, high = min(low, result[i, 0]), max(high, result[i, 0])
    return result, low, high


@step
def chords(turned_edges: np.ndarray, t: float, out: np.ndarray) -> int:
    """Fill `out` with the s of each way in and out of the polygon along the line `t`, in order; return how many."""
    count = 0
    for i in range(len(turned_edges)):
        t0, s0, t1, s1 = turned_edges[i, 0], turned_edges[i, 1], turned_edges[i, 2], turned_edges[i, 3]
        if (t0 <= t) != (t1 <= t):
            s, place = s0 + (s1 - s0) * (t - t0) / (t1 - t0), count
            while place and out[place - 1] > s:
                out[place] = out[place - 1]
                place -= 1
            out[place] = s
            count += 1
    return count


@step
def sample_spacing_m(area_m2: float) -> float:
    return min(math.sqrt(area_m2 / _MIN_SAMPLES), max(_SAMPLE_SPACING_M, math.sqrt(area_m2 / _MAX_SAMPLES)))


@part
def sample(grid: Grid, frame: Frame, edges: np.ndarray, area_m2: float, rules: ScarRules) -> tuple[np.ndarray, float]:
    """Points spread over the polygon where the DEM has data, and the share of the polygon that they stand for."""
    # Rows run along the longest edge, so that turning the map turns the samples with it.
    longest, ux, uy = 0.0, 1.0, 0.0
    for i in range(len(edges)):
        dx, dy = edges[i, 2] - edges[i, 0], edges[i, 3] - edges[i, 1]
        length = math.sqrt(dx * dx + dy * dy)
        if length > longest * 1.0001:
            longest, ux, uy = length, dx / length, dy / length
    outline, low, high = turned(edges, ux, uy)
    spacing_m = sample_spacing_m(area_m2)
    rows = min(max(4, round((high - low) / spacing_m)), _MAX_SAMPLES)
    samples, count = np.empty((4 * _MIN_SAMPLES, 6)), 0
    crossings, known_m2, all_m2 = np.empty(len(edges)), 0.0, 0.0
    for row in range(rows):
        t = low + (row + 0.5) * (high - low) / rows
        for chord in range(0, chords(outline, t, crossings), 2):
            length = crossings[chord + 1] - crossings[chord]
            points = min(max(1, round(length / spacing_m)), _MAX_SAMPLES)
            if count + points > len(samples):
                samples = np.concatenate((samples, np.empty((len(samples) + points, 6))))
            for point in range(points):
                s = crossings[chord] + (point + 0.5) * length / points
                x, y, cell_m2 = s * ux - t * uy, s * uy + t * ux, length / points * (high - low) / rows
                z, east, north = gradient(grid, frame, x, y, rules)
                all_m2 += cell_m2
                if not math.isnan(z + east + north):
                    samples[count, X], samples[count, Y], samples[count, Z] = x, y, z
                    samples[count, EAST], samples[count, NORTH], samples[count, AREA] = east, north, cell_m2
                    count, known_m2 = count + 1, known_m2 + cell_m2
    return samples[:count], known_m2 / all_m2 if all_m2 > 0 else 0.0


@step
def summary(samples: np.ndarray, of_sample: np.ndarray, node: int) -> tuple[float, float, float, float]:
    """A node's area, mean gradient east and north, and mean steepness."""
    area = east = north = steepness = 0.0
    for i in range(len(samples)):
        if of_sample[i] == node:
            weight, gx, gy = samples[i, AREA], samples[i, EAST], samples[i, NORTH]
            area, east, north = area + weight, east + weight * gx, north + weight * gy
            steepness += weight * math.sqrt(gx * gx + gy * gy)
    return area, east / area, north / area, steepness / area


@step
def _passes(faces: Faces, node: int, x: float, y: float, east: float, north: float) -> bool:
    test = faces.test
    return test[node, X] * x + test[node, Y] * y + test[node, EAST] * east + test[node, NORTH] * north > test[node, 4]


@step
def face_at(faces: Faces, x: float, y: float, east: float, north: float) -> int:
    node = 0
    while faces.child[node]:
        node = faces.child[node] + _passes(faces, node, x, y, east, north)
    return node


@part
def split(samples: np.ndarray, may_slice: bool, rules: ScarRules) -> Faces:
    faces = Faces(
        np.empty((_MAX_NODES, 5)),
        np.zeros(_MAX_NODES, np.int64),
        np.zeros(_MAX_NODES, np.bool_),
        np.zeros(len(samples), np.int64),
    )
    least_m2 = rules.min_face_share * summary(samples, faces.of_sample, 0)[0]
    node, nodes = 0, 1
    while node < nodes and nodes + 2 <= _MAX_NODES:
        area_m2, east, north, steepness = summary(samples, faces.of_sample, node)
        alignment, divided, sliced = math.hypot(east, north) / steepness, False, False
        if alignment < rules.min_alignment and not faces.is_slice[node]:
            _test_by_direction(faces, samples, node, east, north)
            divided = least_m2 <= _area_passing(faces, samples, node) <= area_m2 - least_m2
        if not divided and may_slice and 0 < alignment < _STRAIGHT:
            sliced = _test_by_side(faces, samples, node, east, north) > 2 * rules.max_width_m
            divided = sliced and 0.2 * area_m2 < _area_passing(faces, samples, node) < 0.8 * area_m2
        if divided:
            faces.child[node] = nodes
            faces.is_slice[nodes] = faces.is_slice[nodes + 1] = sliced
            for i in range(len(samples)):
                if faces.of_sample[i] == node:
                    x, y, gx, gy = samples[i, X], samples[i, Y], samples[i, EAST], samples[i, NORTH]
                    faces.of_sample[i] = nodes + _passes(faces, node, x, y, gx, gy)
            nodes += 2
        node += 1
    return Faces(faces.test[:nodes], faces.child[:nodes], faces.is_slice[:nodes], faces.of_sample)


@step
def _test_by_direction(faces: Faces, samples: np.ndarray, node: int, east: float, north: float) -> None:
    """Part the gradients across the axis along which they differ most."""
    xx = xy = yy = 0.0
    for i in range(len(samples)):
        if faces.of_sample[i] == node:
            weight, dx, dy = samples[i, AREA], samples[i, EAST] - east, samples[i, NORTH] - north
            xx, xy, yy = xx + weight * dx * dx, xy + weight * dx * dy, yy + weight * dy * dy
    angle = math.atan2(2 * xy, xx - yy) / 2
    faces.test[node, X] = faces.test[node, Y] = 0.0
    # The parting line goes through zero, so it follows the ridge or the gully's floor however unequal the sides are.
    faces.test[node, EAST], faces.test[node, NORTH], faces.test[node, 4] = math.cos(angle), math.sin(angle), 0.0


@step
def _test_by_side(faces: Faces, samples: np.ndarray, node: int, east: float, north: float) -> float:
    """Part the face down the fall line through its centre. Returns its extent across that line."""
    across_x, across_y = -north / math.hypot(east, north), east / math.hypot(east, north)
    low, high, moment, area_m2 = np.inf, -np.inf, 0.0, 0.0
    for i in range(len(samples)):
        if faces.of_sample[i] == node:
            t = across_x * samples[i, X] + across_y * samples[i, Y]
            low, high = min(low, t), max(high, t)
            moment, area_m2 = moment + t * samples[i, AREA], area_m2 + samples[i, AREA]
    faces.test[node, EAST] = faces.test[node, NORTH] = 0.0
    faces.test[node, X], faces.test[node, Y], faces.test[node, 4] = across_x, across_y, moment / area_m2
    return high - low


@step
def _area_passing(faces: Faces, samples: np.ndarray, node: int) -> float:
    area_m2 = 0.0
    for i in range(len(samples)):
        x, y, east, north = samples[i, X], samples[i, Y], samples[i, EAST], samples[i, NORTH]
        if faces.of_sample[i] == node and _passes(faces, node, x, y, east, north):
            area_m2 += samples[i, AREA]
    return area_m2
