"""Split a polygon's samples into faces that each fall one way."""

import math
from typing import NamedTuple

import numpy as np

from gis_risk.terrain.grid import part, step
from gis_risk.terrain.samples import AREA, EAST, NORTH, X, Y

# A test's columns are the factors of X, Y, EAST and NORTH, and then the sum above which the second child is taken.
_THRESHOLD = 4
_MAX_NODES = 255
# A face two slides wide is halved until it is this straight, so that a cut round a bend is measured square on.
_STRAIGHT = 0.97
_MIN_SLICE_SHARE, _MAX_SLICE_SHARE = 0.2, 0.8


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

    test: np.ndarray  # [node, column]
    child: np.ndarray  # [node]: the first of its two children, or 0 for a leaf.
    is_slice: np.ndarray  # [node]: cut out of a face that is wider than a slide.
    of_sample: np.ndarray  # [sample]: its node.


class Summary(NamedTuple):
    """The area of some samples, and their means."""

    area_m2: float
    east: float  # The gradient.
    north: float
    steepness: float


@step
def summary(samples: np.ndarray, of_sample: np.ndarray, node: int) -> Summary:
    area_m2 = sum_east = sum_north = sum_steepness = 0.0
    for i in range(len(samples)):
        if of_sample[i] == node:
            weight = samples[i, AREA]
            east, north = samples[i, EAST], samples[i, NORTH]
            area_m2 += weight
            sum_east += weight * east
            sum_north += weight * north
            sum_steepness += weight * math.sqrt(east * east + north * north)
    return Summary(area_m2, sum_east / area_m2, sum_north / area_m2, sum_steepness / area_m2)


@step
def face_at(faces: Faces, x: float, y: float, east: float, north: float) -> int:
    node = 0
    while faces.child[node]:
        first_child = faces.child[node]
        node = first_child + 1 if _passes(faces, node, x, y, east, north) else first_child
    return node


@step
def _passes(faces: Faces, node: int, x: float, y: float, east: float, north: float) -> bool:
    test = faces.test
    total = test[node, X] * x + test[node, Y] * y + test[node, EAST] * east + test[node, NORTH] * north
    return total > test[node, _THRESHOLD]


@step
def _sample_passes(faces: Faces, node: int, samples: np.ndarray, i: int) -> bool:
    return _passes(faces, node, samples[i, X], samples[i, Y], samples[i, EAST], samples[i, NORTH])


@part
def split(samples: np.ndarray, sampled_m2: float, may_slice: bool, rules: ScarRules) -> Faces:
    """Begin with one face, and divide each in two for as long as its ground falls in different directions."""
    faces = Faces(
        test=np.empty((_MAX_NODES, _THRESHOLD + 1)),
        child=np.zeros(_MAX_NODES, np.int64),
        is_slice=np.zeros(_MAX_NODES, np.bool_),
        of_sample=np.zeros(len(samples), np.int64),
    )
    least_m2 = rules.min_face_share * sampled_m2
    n_nodes = 1
    for node in range(_MAX_NODES):
        if node == n_nodes or n_nodes + 2 > _MAX_NODES:
            break
        area_m2, east, north, steepness = summary(samples, faces.of_sample, node)
        alignment = math.hypot(east, north) / steepness  # 1 if all the ground falls the same way.
        divided = sliced = False

        # A ridge or a gully is parted into its two sides, unless one of them would be a sliver.
        if alignment < rules.min_alignment and not faces.is_slice[node]:
            _test_by_direction(faces, samples, node, east, north)
            divided = least_m2 <= _area_passing(faces, samples, node) <= area_m2 - least_m2

        # A wide face that curves is cut down the middle.
        if not divided and may_slice and 0 < alignment < _STRAIGHT:
            width_m = _test_by_side(faces, samples, node, east, north)
            sliced = width_m > 2 * rules.max_width_m
            if sliced:
                second_m2 = _area_passing(faces, samples, node)
                divided = _MIN_SLICE_SHARE * area_m2 < second_m2 < _MAX_SLICE_SHARE * area_m2

        if divided:
            first, second = n_nodes, n_nodes + 1
            faces.child[node] = first
            faces.is_slice[first] = faces.is_slice[second] = sliced
            for i in range(len(samples)):
                if faces.of_sample[i] == node:
                    faces.of_sample[i] = second if _sample_passes(faces, node, samples, i) else first
            n_nodes += 2
    return Faces(faces.test[:n_nodes], faces.child[:n_nodes], faces.is_slice[:n_nodes], faces.of_sample)


@step
def _test_by_direction(faces: Faces, samples: np.ndarray, node: int, east: float, north: float) -> None:
    """Part the gradients across the axis along which they differ most: the main axis of their covariance."""
    xx = xy = yy = 0.0
    for i in range(len(samples)):
        if faces.of_sample[i] == node:
            weight = samples[i, AREA]
            dx = samples[i, EAST] - east
            dy = samples[i, NORTH] - north
            xx += weight * dx * dx
            xy += weight * dx * dy
            yy += weight * dy * dy
    angle = math.atan2(2 * xy, xx - yy) / 2
    faces.test[node, X] = faces.test[node, Y] = 0.0
    faces.test[node, EAST] = math.cos(angle)
    faces.test[node, NORTH] = math.sin(angle)
    # The parting line goes through zero, so it follows the ridge or the gully's floor however unequal the sides are.
    faces.test[node, _THRESHOLD] = 0.0


@step
def _test_by_side(faces: Faces, samples: np.ndarray, node: int, east: float, north: float) -> float:
    """Part the face down the fall line through its centre. Returns its extent across that line."""
    across_x = -north / math.hypot(east, north)
    across_y = east / math.hypot(east, north)
    low_t, high_t = np.inf, -np.inf
    moment = area_m2 = 0.0
    for i in range(len(samples)):
        if faces.of_sample[i] == node:
            t = across_x * samples[i, X] + across_y * samples[i, Y]
            low_t = min(low_t, t)
            high_t = max(high_t, t)
            moment += t * samples[i, AREA]
            area_m2 += samples[i, AREA]
    faces.test[node, X] = across_x
    faces.test[node, Y] = across_y
    faces.test[node, EAST] = faces.test[node, NORTH] = 0.0
    faces.test[node, _THRESHOLD] = moment / area_m2
    return high_t - low_t


@step
def _area_passing(faces: Faces, samples: np.ndarray, node: int) -> float:
    area_m2 = 0.0
    for i in range(len(samples)):
        if faces.of_sample[i] == node and _sample_passes(faces, node, samples, i):
            area_m2 += samples[i, AREA]
    return area_m2
