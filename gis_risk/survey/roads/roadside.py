"""Geometry beside the roads, in a plane of metres: points square to a road, the nearest road, and heights."""

from concurrent.futures import Executor
from functools import partial

import numpy as np
import pandas as pd
import shapely

from gis_risk import ground
from gis_risk.io.dem.reading import Dem
from gis_risk.survey import placing
from gis_risk.survey.roads.sections import on_the_ground
from gis_risk.survey.tables import Network
from gis_risk.terrain.tasks import heights_at

_CHORD_M = 5.0  # A road's direction is taken over this distance each way.


class Roadside:
    """A place is `at_m` on the routes' axis, and `left_m` from the centreline, looking along the axis."""

    def __init__(self, network: Network, dem: Dem, executor: Executor) -> None:
        self.network, self.dem, self._executor = network, dem, executor
        pieces, vertices = network.routes.pieces, network.routes.vertices
        xy = vertices[["x", "y"]].to_numpy()
        self.plane = ground.metric_plane(xy, network.crs)
        self._xy, self._at_m = ground.reproject(xy, network.crs, self.plane), vertices.at_m.to_numpy()
        self.is_exposed = on_the_ground(network.roads)[pieces.road]  # For each piece.
        self._half_width_m = network.roads.width_m.to_numpy()[pieces.road] / 2
        self._line_start_m = pieces.groupby("line").at_m.transform("min").to_numpy()
        self._line_end_m = (pieces.at_m + pieces.length_m).groupby(pieces.line).transform("max").to_numpy()

        piece = vertices.piece.to_numpy()
        self._edge = np.flatnonzero(
            (piece[1:] == piece[:-1]) & self.is_exposed[piece[1:]] & (np.diff(self._at_m) > 1e-3)
        )
        self.edges = shapely.STRtree(shapely.linestrings(np.stack([self._xy[self._edge], self._xy[self._edge + 1]], 1)))

    def half_width_m(self, at_m: np.ndarray) -> np.ndarray:
        return self._half_width_m[self.network.routes.piece_at(at_m)]

    def along(self, at_m: np.ndarray, further_m: np.ndarray | float) -> np.ndarray:
        """The place so much further along, or the end of the road."""
        piece = self.network.routes.piece_at(at_m)
        return np.clip(at_m + further_m, self._line_start_m[piece], self._line_end_m[piece])

    def centre(self, at_m: np.ndarray) -> np.ndarray:
        return np.stack([np.interp(at_m, self._at_m, axis) for axis in self._xy.T], axis=-1)

    def leftward(self, at_m: np.ndarray) -> np.ndarray:
        step = self.centre(self.along(at_m, _CHORD_M)) - self.centre(self.along(at_m, -_CHORD_M))
        return step[..., ::-1] * (-1, 1) / np.maximum(np.linalg.norm(step, axis=-1, keepdims=True), 1e-9)

    def point(self, at_m: np.ndarray, left_m: np.ndarray) -> np.ndarray:
        return self.centre(at_m) + self.leftward(at_m) * left_m[..., None]

    def nearest(self, xy: np.ndarray, within_m: float) -> pd.DataFrame:
        """`at_m`, `left_m` and `line` of the nearest road that debris can fall on. NaN if there is none."""
        points = shapely.points(xy)
        (point, edge), distance_m = self.edges.query_nearest(points, within_m, return_distance=True, all_matches=False)
        share = shapely.line_locate_point(self.edges.geometries[edge], points[point], normalized=True)
        at_m = self._at_m[self._edge[edge]] + np.clip(share, 1e-5, 1 - 1e-5) * np.diff(self._at_m)[self._edge[edge]]
        side = np.where(((xy[point] - self.centre(at_m)) * self.leftward(at_m)).sum(axis=1) < 0, -1, 1)
        line = self.network.routes.pieces.line.to_numpy()[self.network.routes.piece_at(at_m)]
        return pd.DataFrame({"at_m": at_m, "left_m": side * distance_m, "line": line}, point).reindex(range(len(xy)))

    def heights(self, xy: np.ndarray) -> np.ndarray:
        """For points in an array of any shape. NaN where the DEM has none."""
        cells = self.dem.to_cells(xy.reshape(-1, 2), self.plane)
        z, inside = np.full(len(cells), np.nan), np.flatnonzero(placing.beyond_dem_cells(cells, self.dem) == 0)
        groups = [inside[rows] for rows in placing.by_tile(cells[inside], 1_000_000)] if len(inside) else []
        for rows, found in zip(
            groups, self._executor.map(partial(heights_at, self.dem), (cells[g] for g in groups)), strict=True
        ):
            z[rows] = found
        return z.reshape(xy.shape[:-1])

    def resolution_m(self, xy: np.ndarray) -> np.ndarray:
        cells = np.clip(np.nan_to_num(self.dem.to_cells(xy, self.plane)), 0, self.dem.shape[::-1])
        return self.dem.resolution_m(self.dem.frames(cells))

    def in_roads_crs(self, shapes: np.ndarray) -> np.ndarray:
        return ground.reproject_shapes(shapes, self.plane, self.network.crs)
