"""Find where points come near to lines, at a cost that doesn't depend on how long each line is."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from gis_risk import arrays

_EDGES_A_PART = 256


class Near(NamedTuple):
    """A row for each pair of a point and a line."""

    point: np.ndarray
    line: np.ndarray
    share: np.ndarray  # How far along the line its nearest place is, from 0 to 1.
    distance_m: np.ndarray


class LineIndex:
    """GEOS visits every vertex of a line for each point, so a long line is held in parts. Coordinates are metres."""

    def __init__(self, lines: np.ndarray) -> None:
        n_edges = shapely.get_num_coordinates(lines) - 1
        self._line, place = arrays.runs(-(-n_edges // _EDGES_A_PART))
        first_vertex = (np.cumsum(n_edges + 1) - n_edges - 1)[self._line] + place * _EDGES_A_PART
        part, step = arrays.runs(np.minimum(n_edges[self._line] - place * _EDGES_A_PART, _EDGES_A_PART) + 1)
        parts = shapely.linestrings(shapely.get_coordinates(lines)[first_vertex[part] + step], indices=part)
        self._tree = shapely.STRtree(parts)

        length_m = pd.Series(shapely.length(parts))
        end_m = length_m.groupby(self._line).cumsum()
        self._end_share = (end_m / end_m.groupby(self._line).transform("last")).fillna(1).to_numpy()
        self._start_share = np.where(place == 0, 0, np.roll(self._end_share, 1))

    def within(self, points: np.ndarray, within_m: float) -> Near:
        """Every line that is this near to each point."""
        pairs = self._pairs(points, *self._tree.query(points, "dwithin", within_m))
        nearest_part = np.sort(arrays.best_of(pairs.point * len(self._line) + pairs.line, -pairs.distance_m))
        return Near(*(column[nearest_part] for column in pairs))

    def nearest(self, points: np.ndarray, within_m: float) -> Near:
        """The nearest line, for each point that has one this near."""
        return self._pairs(points, *self._tree.query_nearest(points, within_m, all_matches=False))

    def _pairs(self, points: np.ndarray, point: np.ndarray, part: np.ndarray) -> Near:
        parts = self._tree.geometries[part]
        along_part = shapely.line_locate_point(parts, points[point], normalized=True)
        share = (1 - along_part) * self._start_share[part] + along_part * self._end_share[part]
        return Near(point, self._line[part], share, shapely.distance(parts, points[point]))
