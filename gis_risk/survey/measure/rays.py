"""Where straight rays enter and leave polygons. GEOS takes about ten times as long to intersect them."""

from itertools import product

import numpy as np

from gis_risk import arrays
from gis_risk.survey.placing import ring_vertices

_PAIRS_A_BATCH = 1_000_000  # Of a ray and an edge.


def within_shapes_m(
    origin: np.ndarray, direction: np.ndarray, length_m: float, shapes: np.ndarray, shape_of_ray: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """How far along each ray it is first and last within its shape, or NaN. A direction is a unit vector."""
    xy, ring, shape = ring_vertices(shapes)
    edge_start = np.flatnonzero(ring[1:] == ring[:-1])
    vertices, shape_of_edge = xy[:, 0] + 1j * xy[:, 1], shape[edge_start]

    def of_rays(rays: slice) -> tuple[np.ndarray, np.ndarray]:
        n_rays = len(shape_of_ray[rays])
        ray, edge = arrays.matching(shape_of_edge, shape_of_ray[rays])
        # As complex numbers in each ray's own frame: the real part is along it, and the imaginary part is across.
        turn = (direction[rays, 0] - 1j * direction[rays, 1])[ray]
        zero = (origin[rays, 0] + 1j * origin[rays, 1])[ray]
        start, end = (vertices[edge_start[edge]] - zero) * turn, (vertices[edge_start[edge] + 1] - zero) * turn
        touches = np.sign(start.imag) != np.sign(end.imag)
        ray, start, end = ray[touches], start[touches], end[touches]
        along_m = start.real + (end.real - start.real) * start.imag / (start.imag - end.imag)

        first_m, last_m = np.full((2, n_rays), np.nan)
        is_on_ray = (along_m >= 0) & (along_m <= length_m)
        np.fmin.at(first_m, ray[is_on_ray], along_m[is_on_ray])
        np.fmax.at(last_m, ray[is_on_ray], along_m[is_on_ray])
        # An end of a ray is within its shape if the line beyond it crosses the outline an odd number of times.
        # The line is counted as just to each side in turn, so that an end on the outline is within.
        for end_m, side in product((0.0, length_m), (1, -1)):
            crosses = (side * start.imag > 0) != (side * end.imag > 0)
            is_within = np.bincount(ray[crosses & (along_m > end_m)], minlength=n_rays) % 2 == 1
            first_m[is_within] = np.fmin(first_m[is_within], end_m)
            last_m[is_within] = np.fmax(last_m[is_within], end_m)
        return first_m, last_m

    most_edges = np.bincount(shape_of_edge).max(initial=1)
    first_m, last_m = arrays.in_batches(of_rays, len(origin), 1 + _PAIRS_A_BATCH // most_edges)
    return first_m, last_m
