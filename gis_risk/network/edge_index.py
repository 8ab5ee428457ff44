"""Find the nearest straight edge of a road to each of millions of points. GEOS takes several times as long."""

from threading import Lock

import numpy as np
import shapely
from scipy.spatial import KDTree

from gis_risk import arrays
from gis_risk.network.line_index import Near

_MARK_EVERY_M = 10.0
_PAIRS_AT_ONCE = 200_000
_AS_NEAR_M = 1e-6
_TIED = -1


class EdgeIndex:
    """Each edge has marks along it, and at both ends. Coordinates are metres.

    The edge that is nearest to a point has a mark within half a spacing of its nearest place. So only the edges of
    the nearest few marks need be measured.
    """

    def __init__(self, start_xy: np.ndarray, end_xy: np.ndarray) -> None:
        self._ends = np.stack([start_xy, end_xy], axis=1)
        self._start, self._along = _as_complex(start_xy), _as_complex(end_xy - start_xy)
        n_gaps = np.maximum(np.ceil(np.abs(self._along) / _MARK_EVERY_M), 1).astype(int)
        self._edge, place = arrays.runs(n_gaps + 1)
        marks = self._start[self._edge] + self._along[self._edge] * place / n_gaps[self._edge]
        self._marks = KDTree(np.column_stack([marks.real, marks.imag]), balanced_tree=False)
        self._tree: shapely.STRtree | None = None
        self._lock = Lock()

    @property
    def tree(self) -> shapely.STRtree:
        """Made when it is first needed, and only once, however many threads are searching."""
        with self._lock:
            if self._tree is None:
                self._tree = shapely.STRtree(shapely.linestrings(self._ends))
            return self._tree

    def nearest(self, xy: np.ndarray, within_m: float) -> Near:
        """For each point that has an edge this near."""
        edge, distance_m = np.zeros(len(xy), int), np.full(len(xy), np.nan)
        unsure, n_marks = np.flatnonzero(np.isfinite(xy).all(axis=1) & (self._marks.n > 0)), 4
        while len(unsure):
            is_sure = np.zeros(len(xy), bool)
            for rows in np.array_split(unsure, 1 + len(unsure) * n_marks // _PAIRS_AT_ONCE):
                edge[rows], distance_m[rows], is_sure[rows] = self._among_marks(xy[rows], n_marks, within_m)
            unsure, n_marks = unsure[~is_sure[unsure]], 4 * n_marks
        point = np.flatnonzero(distance_m <= within_m)
        if len(tied := point[edge[point] == _TIED]):  # GEOS chooses, as it did in release 0.1.0.
            _, edge[tied] = self.tree.query_nearest(shapely.points(xy[tied]), within_m + _AS_NEAR_M, all_matches=False)
        share, _ = self._projected(_as_complex(xy[point]), edge[point])
        return Near(point, edge[point], share, distance_m[point])

    def _among_marks(self, xy: np.ndarray, n_marks: int, within_m: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The best edge of the nearest marks or `_TIED`, its distance, and whether no other edge can be as near."""
        to_mark_m, mark = self._marks.query(xy, n_marks, distance_upper_bound=within_m + _MARK_EVERY_M)
        edges = self._edge[np.minimum(mark, self._marks.n - 1)]  # Where there is no mark, any edge will do.
        _, distances_m = self._projected(_as_complex(xy)[:, None], edges)
        rows, best = np.arange(len(xy)), distances_m.argmin(axis=1)
        edge, distance_m = edges[rows, best], distances_m[rows, best]
        is_tied = ((edges != edge[:, None]) & (distances_m < distance_m[:, None] + _AS_NEAR_M)).any(axis=1)
        is_sure = to_mark_m[:, -1] > np.hypot(distance_m, _MARK_EVERY_M / 2) + _AS_NEAR_M
        return np.where(is_tied, _TIED, edge), distance_m, is_sure

    def _projected(self, points: np.ndarray, edge: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The share of the way along each edge that is nearest to its point, and the distance."""
        along, from_start = self._along[edge], points - self._start[edge]
        share = np.clip((from_start / along).real, 0, 1)
        return share, np.abs(from_start - share * along)


def _as_complex(xy: np.ndarray) -> np.ndarray:
    return xy[:, 0] + 1j * xy[:, 1]
