"""Polygons from a grid of labels."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain

import numpy as np
import shapely
from rasterio import features
from rasterio.errors import NotGeoreferencedWarning


@contextmanager
def outlining() -> Iterator[None]:
    """Around all the tasks, since rasterio hides this warning of its scratch rasters in a way that fails in threads."""
    with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
        yield


def outlines_of(labels: np.ndarray, tolerance_cells: float) -> tuple[np.ndarray, np.ndarray]:
    """The label and the polygon of each patch that isn't 0, in columns and rows."""
    found = list(features.shapes(labels, labels > 0, connectivity=8)) if labels.any() else []
    shapes = _smoothed([shape["coordinates"] for shape, _ in found], tolerance_cells)
    return np.array([label for _, label in found], int), shapes


def _smoothed(outlines: list[list[list[tuple[float, float]]]], tolerance_cells: float) -> np.ndarray:
    """Polygons through the middles of the cells' sides, which keeps their area and loses the staircase."""
    if not outlines:
        return np.zeros(0, object)
    rings = [ring for outline in outlines for ring in outline]
    xy = np.fromiter(chain.from_iterable(chain.from_iterable(rings)), float).reshape(-1, 2)
    ring = np.repeat(np.arange(len(rings)), [len(one) for one in rings])
    side = np.flatnonzero(ring[1:] == ring[:-1])
    half_step = np.sign(xy[side + 1] - xy[side]) / 2
    middles = np.stack([xy[side] + half_step, xy[side + 1] - half_step], axis=1).reshape(-1, 2)
    owner = np.repeat(np.arange(len(outlines)), [len(outline) for outline in outlines])
    polygons = shapely.polygons(shapely.linearrings(middles, indices=ring[side].repeat(2)), indices=owner)
    polygons = shapely.simplify(polygons, tolerance_cells, preserve_topology=False)
    invalid = ~shapely.is_valid(polygons)
    polygons[invalid] = shapely.make_valid(polygons[invalid], method="structure", keep_collapsed=False)
    return polygons
