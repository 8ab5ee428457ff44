"""Geometry beside the roads, in a plane of metres: points square to a road, the nearest road, and heights."""

from concurrent.futures import Executor
from functools import partial

import numpy as np
import pandas as pd
import shapely

from gis_risk import ground
from gis_risk.executors import threads
from gis_risk.io.dem.reading import Dem
from gis_risk.network.edge_index import EdgeIndex
from gis_risk.survey import placing
from gis_risk.survey.roads.sections import on_the_ground
from gis_risk.survey.tables import Network
from gis_risk.terrain.tasks import heights_at

_CHORD_M = 5.0  # A road's direction is taken over this distance each way.
_POINTS_A_TASK = 1_000_000
_POINTS_A_SEARCH = 50_000


class Roadside:
    """A place is `at_m` on the routes' axis, and `left_m` from the centreline, looking along the axis."""

    def __init__(self, network: Network, dem: Dem, executor: Executor, jobs: int) -> None:
        self.network, self.dem, self._executor, self._jobs = network, dem, executor, jobs
        pieces, vertices = network.routes.pieces, network.routes.vertices
        xy = vertices[["x", "y"]].to_numpy()
        self.plane = ground.metric_plane(xy, network.crs)
        self._xy = ground.reproject(xy, network.crs, self.plane)
        self._at_m = vertices.at_m.to_numpy()
        self.is_exposed = on_the_ground(network.roads)[pieces.road]  # For each piece.
        self._half_width_m = network.roads.width_m.to_numpy()[pieces.road] / 2
        self._line_start_m = pieces.groupby("line").at_m.transform("min").to_numpy()
        self._line_end_m = (pieces.at_m + pieces.length_m).groupby(pieces.line).transform("max").to_numpy()

        piece = vertices.piece.to_numpy()
        is_edge = (piece[1:] == piece[:-1]) & (np.diff(self._at_m) > 1e-3)
        self._edge = np.flatnonzero(is_edge & self.is_exposed[piece[1:]])  # The first vertex of each.
        self._index = EdgeIndex(self._xy[self._edge], self._xy[self._edge + 1])
        is_bridge = (network.roads.bridge & ~network.roads.tunnel).to_numpy()[pieces.road]
        self._bridge_edge = np.flatnonzero(is_edge & is_bridge[piece[1:]])

    @property
    def edges(self) -> shapely.STRtree:
        return self._index.tree

    def _lines(self, first_vertex: np.ndarray) -> np.ndarray:
        return shapely.linestrings(np.stack([self._xy[first_vertex], self._xy[first_vertex + 1]], axis=1))

    def road_at(self, at_m: np.ndarray) -> np.ndarray:
        routes = self.network.routes
        return routes.pieces.road.to_numpy()[routes.piece_at(at_m)]

    def half_width_m(self, at_m: np.ndarray) -> np.ndarray:
        return self._half_width_m[self.network.routes.piece_at(at_m)]

    def along(self, at_m: np.ndarray, further_m: np.ndarray | float) -> np.ndarray:
        """The place so much further along, or the end of the road."""
        piece = self.network.routes.piece_at(at_m)
        return np.clip(at_m + further_m, self._line_start_m[piece], self._line_end_m[piece])

    def centre(self, at_m: np.ndarray) -> np.ndarray:
        return np.stack([np.interp(at_m, self._at_m, axis) for axis in self._xy.T], axis=-1)

    def leftward(self, at_m: np.ndarray) -> np.ndarray:
        ahead = self.centre(self.along(at_m, _CHORD_M))
        behind = self.centre(self.along(at_m, -_CHORD_M))
        chord = ahead - behind
        length_m = np.maximum(np.linalg.norm(chord, axis=-1, keepdims=True), 1e-9)
        turned_left = np.stack([-chord[..., 1], chord[..., 0]], axis=-1)
        return turned_left / length_m

    def point(self, at_m: np.ndarray, left_m: np.ndarray) -> np.ndarray:
        return self.centre(at_m) + self.leftward(at_m) * left_m[..., None]

    def nearest(self, xy: np.ndarray, within_m: float) -> pd.DataFrame:
        """`at_m`, `left_m` and `line` of the nearest road that debris can fall on. NaN if there is none."""
        batches = np.array_split(xy, 1 + len(xy) // _POINTS_A_SEARCH)
        with threads(self._jobs) as pool:
            return pd.concat(pool.map(partial(self._nearest, within_m=within_m), batches), ignore_index=True)

    def _nearest(self, xy: np.ndarray, within_m: float) -> pd.DataFrame:
        point, edge, share, distance_m = self._index.nearest(xy, within_m)
        share = np.clip(share, 1e-5, 1 - 1e-5)  # The very end of an edge may count as the next piece.
        vertex = self._edge[edge]
        at_m = self._at_m[vertex] + share * np.diff(self._at_m)[vertex]
        from_centre = xy[point] - self.centre(at_m)
        is_right = (from_centre * self.leftward(at_m)).sum(axis=1) < 0
        left_m = np.where(is_right, -distance_m, distance_m)
        routes = self.network.routes
        line = routes.pieces.line.to_numpy()[routes.piece_at(at_m)]
        found = pd.DataFrame({"at_m": at_m, "left_m": left_m, "line": line}, index=point)
        return found.reindex(range(len(xy)))

    def crossed(self, start_xy: np.ndarray, end_xy: np.ndarray) -> pd.DataFrame:
        """Where straight steps cross roads or bridges: the `step`, the `share` of it, `at_m` and `is_left`."""
        steps = shapely.linestrings(np.stack([start_xy, end_xy], axis=1))
        step, edge = self.edges.query(steps, "intersects")
        bridge_step, bridge = shapely.STRtree(self._lines(self._bridge_edge)).query(steps, "intersects")
        step, vertex = np.append(step, bridge_step), np.append(self._edge[edge], self._bridge_edge[bridge])

        # As complex numbers, the cross product of a and b is the imaginary part of a's conjugate times b.
        start, end, road = (xy[:, 0] + 1j * xy[:, 1] for xy in (start_xy[step], end_xy[step], self._xy))
        ahead, along, to_road = end - start, road[vertex + 1] - road[vertex], road[vertex] - start
        turn = (ahead.conj() * along).imag
        turn[turn == 0] = np.inf  # A step that lies along the road meets it at once.
        share_of_road = np.clip((to_road.conj() * ahead).imag / turn, 1e-5, 1 - 1e-5)
        at_m = self._at_m[vertex] + share_of_road * np.diff(self._at_m)[vertex]
        share = np.clip((to_road.conj() * along).imag / turn, 0, 1)
        return pd.DataFrame({"step": step, "share": share, "at_m": at_m, "is_left": turn > 0})

    def heights(self, xy: np.ndarray) -> np.ndarray:
        """For points in an array of any shape. NaN where the DEM has none."""
        cells = self.dem.to_cells(xy.reshape(-1, 2), self.plane)
        inside = np.flatnonzero(placing.beyond_dem_cells(cells, self.dem) == 0)
        groups = []
        if len(inside):
            groups = [inside[rows] for rows in placing.by_tile(cells[inside], _POINTS_A_TASK)]
        found_by_group = self._executor.map(partial(heights_at, self.dem), (cells[rows] for rows in groups))
        z = np.full(len(cells), np.nan)
        for rows, found in zip(groups, found_by_group, strict=True):
            z[rows] = found
        return z.reshape(xy.shape[:-1])

    def resolution_m(self, xy: np.ndarray) -> np.ndarray:
        cells = np.clip(np.nan_to_num(self.dem.to_cells(xy, self.plane)), 0, self.dem.shape[::-1])
        return self.dem.resolution_m(self.dem.frames(cells))

    def in_roads_crs(self, shapes: np.ndarray) -> np.ndarray:
        return ground.reproject_shapes(shapes, self.plane, self.network.crs)
