"""Which cells of a window are near the edge of a road."""

import numpy as np
from scipy.spatial import KDTree

from gis_risk.terrain.grid import kernel, step

_TREE_ERROR = 0.01  # The exact nearest of many points in a row takes far longer than one that is within 1% of it.
_ROUNDING_M = 1e-3


class RoadEdges:
    """Asking a tree is slow, so a map of distances answers for all the cells but those that are close calls."""

    def __init__(
        self, points: KDTree, half_width_m: np.ndarray, shape: tuple[int, ...], cell_m: np.ndarray, most_m: float
    ) -> None:
        """`points` lie along the centrelines, in metres down and across. No limit will be over `most_m`."""
        self.half_width_m, self._points, self._cell_m = half_width_m, points, cell_m
        self._to_centre_m2 = np.full(shape, np.inf, np.float32)
        radius_m = most_m + half_width_m.max() + _ROUNDING_M
        _map_distances(self._to_centre_m2, np.array(points.data), cell_m[0], cell_m[1], radius_m)

    def is_within(self, place_m: np.ndarray, limit_m: np.ndarray | float, search_m: float) -> np.ndarray:
        """For the middles of some cells. A road whose centreline is further than `search_m` doesn't count."""
        row, col = (place_m / self._cell_m).astype(int).T
        least_m = np.sqrt(self._to_centre_m2[row, col]) - _ROUNDING_M
        most_m = (least_m + 2 * _ROUNDING_M) * (1 + _TREE_ERROR)
        is_within = (most_m - self.half_width_m.min() <= limit_m) & (most_m < search_m)
        close = np.flatnonzero(~is_within & (least_m - self.half_width_m.max() <= limit_m))

        distance_m, point = self._points.query(place_m[close], eps=_TREE_ERROR, distance_upper_bound=search_m)
        # Where no road is near, the tree gives the point after the last.
        half_width_m = np.append(self.half_width_m, 0)
        is_within[close] = distance_m - half_width_m[point] <= np.broadcast_to(limit_m, len(place_m))[close]
        return is_within


@kernel
def _map_distances(
    squared_m2: np.ndarray, points_m: np.ndarray, down_m: float, across_m: float, radius_m: float
) -> None:
    """Lower each cell to the square of its distance from the nearest point, if that is within the radius."""
    rows, cols = squared_m2.shape
    across_m2 = np.empty(cols, np.float32)
    for point in range(len(points_m)):
        y_m, x_m = points_m[point, 0], points_m[point, 1]
        top, bottom = max(int((y_m - radius_m) / down_m), 0), min(int((y_m + radius_m) / down_m) + 1, rows)
        left, right = max(int((x_m - radius_m) / across_m), 0), min(int((x_m + radius_m) / across_m) + 1, cols)
        for i in range(right - left):
            across_m2[i] = ((left + i + 0.5) * across_m - x_m) ** 2
        for row in range(top, bottom):
            down_m2 = np.float32(((row + 0.5) * down_m - y_m) ** 2)
            _lower(squared_m2[row, left:], down_m2, across_m2, right - left)


@step
def _lower(of_row_m2: np.ndarray, down_m2: np.float32, across_m2: np.ndarray, count: int) -> None:
    """A loop of its own, which the compiler runs on several cells at once."""
    for i in range(count):
        of_row_m2[i] = min(of_row_m2[i], down_m2 + across_m2[i])
