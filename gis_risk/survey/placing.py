"""Put slopes and roads on the DEM's grid, and share them out among tiles."""

from itertools import pairwise

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis_risk import ground
from gis_risk.errors import InputError
from gis_risk.io.dem.reading import Dem
from gis_risk.survey.tables import Inputs, Network
from gis_risk.terrain.road_index import RoadIndex, build_index
from gis_risk.terrain.scars import Polygons

TILE_CELLS = 4096
_ITEMS_A_TASK = 10_000
_LONGEST_EDGE_M = 30.0  # Short enough to stay straight in any projection, and to fit a few buckets.
_ANOTHER_PLACE_M = 2000.0


def middle_frame(dem: Dem) -> np.ndarray:
    return dem.frames(np.array([dem.shape[::-1]]) / 2)[0]


def cell_size_m(frame: np.ndarray) -> float:
    return float(abs(frame[2] * frame[5] - frame[3] * frame[4]) ** -0.5)


def beyond_dem_cells(cells: np.ndarray, dem: Dem) -> np.ndarray:
    """How many cells each point lies outside the DEM: 0 on it, and infinite if it can't be projected there."""
    outside = np.maximum(np.maximum(-cells, cells - dem.shape[::-1]), 0)
    return np.nan_to_num(np.maximum(outside[:, 0], outside[:, 1]), nan=np.inf, posinf=np.inf)


def to_cells(frames: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    col, row, col_east, col_north, row_east, row_north = frames.T
    return np.column_stack([col + col_east * x + col_north * y, row + row_east * x + row_north * y])


def place_polygons(shapes: np.ndarray, crs: CRS, dem: Dem, whole: np.ndarray) -> tuple[Polygons, np.ndarray]:
    """Each polygon's edges in ground metres about its middle, and how many cells outside the DEM it lies."""
    is_plain = (shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON) & (
        shapely.get_num_interior_rings(shapes) == 0
    )
    parts, owner = shapely.get_parts(shapes[~is_plain], return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    owner = np.concatenate([np.flatnonzero(is_plain), np.flatnonzero(~is_plain)[owner[part]]])
    order = np.argsort(owner, kind="stable")
    xy, ring = shapely.get_coordinates(np.concatenate([shapes[is_plain], rings])[order], return_index=True)
    polygon = owner[order][ring]

    cells = dem.to_cells(xy, crs)
    beyond = np.full(len(shapes), np.inf)
    np.minimum.at(beyond, polygon, beyond_dem_cells(cells, dem))
    cells[~np.isfinite(cells)] = 0
    bounds = shapely.bounds(shapes)
    middle = np.nan_to_num((bounds[:, :2] + bounds[:, 2:]) / 2)
    frames = np.nan_to_num(dem.frames(np.nan_to_num(dem.to_cells(middle, crs), posinf=0, neginf=0)))
    col, row, a, b, c, d = frames[polygon].T
    with np.errstate(divide="ignore", invalid="ignore"):
        col, row, scale = cells[:, 0] - col, cells[:, 1] - row, 1 / (a * d - b * c)
        metres = np.column_stack([(d * col - b * row) * scale, (a * row - c * col) * scale])
    is_edge = np.flatnonzero(ring[1:] == ring[:-1])
    first_edge = np.searchsorted(polygon[is_edge], np.arange(len(shapes) + 1))
    edges = np.column_stack([metres[is_edge], metres[is_edge + 1]])
    return Polygons(edges, first_edge, frames, shapely.area(shapes) * _unit_area_m2(middle, crs), whole), beyond


def _unit_area_m2(xy: np.ndarray, crs: CRS) -> np.ndarray:
    nudge = 1e-5 if crs.is_geographic else 1.0
    ends = np.concatenate([xy + (nudge, 0), xy + (0, nudge)])
    along_x, along_y = np.split(ground.offsets_m(np.tile(xy, (2, 1)), ends, crs) / nudge, 2)
    return np.abs(along_x[:, 0] * along_y[:, 1] - along_x[:, 1] * along_y[:, 0])


def some_polygons(polygons: Polygons, rows: np.ndarray) -> Polygons:
    counts = np.diff(polygons.first_edge)[rows]
    owner, place = ground.runs(counts)
    edges = polygons.edges[polygons.first_edge[rows][owner] + place]
    return Polygons(edges, np.append(0, np.cumsum(counts)), *(values[rows] for values in polygons[2:]))


def road_edges(inputs: Network, dem: Dem) -> pd.DataFrame:
    """Short straight edges of every road: `piece`, `start_m`, `end_m`, and both ends in cells."""
    at_m, piece = inputs.routes.vertices.at_m.to_numpy(), inputs.routes.vertices.piece.to_numpy()
    length_m = np.diff(at_m)
    counts = np.where((piece[1:] == piece[:-1]) & (length_m > 1e-3), np.ceil(length_m / _LONGEST_EDGE_M), 0).astype(int)
    vertex, place = ground.runs(counts)
    start_m, end_m = (at_m[vertex] + length_m[vertex] * (place + end) / counts[vertex] for end in (0, 1))
    cells = np.column_stack([dem.to_cells(inputs.routes.xy_at(along_m), inputs.crs) for along_m in (start_m, end_m)])
    edges = pd.DataFrame(cells, columns=["col0", "row0", "col1", "row1"])
    return edges.assign(piece=piece[vertex], start_m=start_m, end_m=end_m, beyond=beyond_dem_cells(cells[:, :2], dem))


def check_same_place(inputs: Inputs, dem: Dem, slopes_beyond: np.ndarray, roads_beyond: np.ndarray) -> None:
    has_shape = inputs.slope_layer.geometry.notna().any()
    nearest = {"roads": roads_beyond.min(initial=np.inf), "slopes": slopes_beyond.min() if has_shape else 0}
    far = [role for role, cells in nearest.items() if cells * cell_size_m(middle_frame(dem)) > _ANOTHER_PLACE_M]
    far = list(nearest) if min(nearest.values()) > 0 else far
    if far:
        names = " or ".join(f"the {role} in {inputs.records[f'{role}.name']}" for role in far)
        raise InputError(
            f"{dem.name}: the DEM doesn't cover {names}. Check that it is of the same place, and each CRS."
        )


def index_roads(edges: pd.DataFrame, inputs: Inputs, roads: pd.DataFrame, dem: Dem, frames: np.ndarray) -> RoadIndex:
    """Index `edges` row for row. A bridge, or a road that isn't assessed, is there only so that a slope can note it."""
    road = roads.iloc[inputs.routes.pieces.road.to_numpy()[edges.piece]]
    is_target = (road.assess & ~road.bridge).to_numpy()
    line = inputs.routes.pieces.line.to_numpy()[edges.piece]
    frames = np.vstack([frames, middle_frame(dem)])
    return build_index(
        edges[["col0", "row0", "col1", "row1"]].to_numpy(),
        edges[["start_m", "end_m"]].to_numpy(),
        road.width_m.to_numpy() / 2,
        np.where(is_target, line, -1 - line),  # Passing under a bridge is no meeting with the rest of its road.
        is_target,
        dem.shape,
        np.array([np.hypot(frames[:, 2], frames[:, 3]).max(), np.hypot(frames[:, 4], frames[:, 5]).max()]),
    )


def by_tile(cells: np.ndarray, most: int = _ITEMS_A_TASK) -> list[np.ndarray]:
    """The rows of these (col, row) points, shared out so that each group lies in one tile and is not too large."""
    tile = (cells // TILE_CELLS).astype(np.int64)
    order = np.lexsort((cells[:, 1], tile[:, 0], tile[:, 1]))
    groups = np.split(order, np.flatnonzero(ground.changes(*tile[order].T))[1:])
    return [np.sort(part) for group in groups for part in np.array_split(group, 1 + len(group) // most)]


def share_tiles(*kinds: np.ndarray) -> list[list[np.ndarray]]:
    """`by_tile` for several arrays of points at once: for each group, its rows of each array."""
    firsts = np.cumsum([0, *map(len, kinds)])
    return [
        [group[(group >= first) & (group < end)] - first for first, end in pairwise(firsts)]
        for group in by_tile(np.concatenate(kinds))
    ]
