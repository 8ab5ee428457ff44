"""Put slopes and roads on the DEM's grid, and share them out among tiles."""

from itertools import pairwise

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis_risk import arrays, ground
from gis_risk.errors import InputError
from gis_risk.io.dem.reading import Dem
from gis_risk.survey.tables import Inputs, Network
from gis_risk.terrain.grid import BLOCK
from gis_risk.terrain.road_index import RoadIndex, build_index
from gis_risk.terrain.scars import Polygons

TILE_CELLS = 4096
_MOST_TILES = 32_000
_ITEMS_A_TASK = 20_000
_LONGEST_EDGE_M = 30.0  # Short enough to stay straight in any projection, and to fit a few buckets.
_ANOTHER_PLACE_M = 2000.0


def middle_frame(dem: Dem) -> np.ndarray:
    return dem.frames(np.array([dem.shape[::-1]]) / 2)[0]


def cell_size_m(frame: np.ndarray) -> float:
    return float(abs(frame[2] * frame[5] - frame[3] * frame[4]) ** -0.5)


def cell_sides_m(frame: np.ndarray) -> np.ndarray:
    """The ground distance from one column to the next, and from one row to the next."""
    return np.linalg.norm(np.linalg.inv(frame[2:].reshape(2, 2)), axis=0)


def beyond_dem_cells(cells: np.ndarray, dem: Dem) -> np.ndarray:
    """How many cells each point lies outside the DEM: 0 on it, and infinite if it can't be projected there."""
    (col, row), (rows, cols) = cells.T, dem.shape
    outside = np.maximum(np.maximum(-col, col - cols), np.maximum(-row, row - rows))
    return np.where(np.isnan(outside), np.inf, np.maximum(outside, 0))


def to_cells(frames: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    col, row, col_east, col_north, row_east, row_north = frames.T
    return np.column_stack([col + col_east * x + col_north * y, row + row_east * x + row_north * y])


def place_polygons(shapes: np.ndarray, crs: CRS, dem: Dem, whole: np.ndarray) -> tuple[Polygons, np.ndarray]:
    """Each polygon's edges in ground metres about its middle, and how many cells outside the DEM it lies."""
    xy, ring, polygon = ring_vertices(shapes)
    cells = dem.to_cells(xy, crs)
    beyond = np.full(len(shapes), np.inf)
    np.minimum.at(beyond, polygon, beyond_dem_cells(cells, dem))

    # A polygon that can't be projected is infinitely far beyond the DEM, so any finite place will do for it here.
    cells[~np.isfinite(cells)] = 0
    bounds = shapely.bounds(shapes)
    middle = np.nan_to_num((bounds[:, :2] + bounds[:, 2:]) / 2)
    middle_cells = np.nan_to_num(dem.to_cells(middle, crs), posinf=0, neginf=0)
    frames = np.nan_to_num(dem.frames(middle_cells))
    metres = _to_ground(frames[polygon], cells)

    edge_start = np.flatnonzero(ring[1:] == ring[:-1])
    edges = np.column_stack([metres[edge_start], metres[edge_start + 1]])
    first_edge = np.searchsorted(polygon[edge_start], np.arange(len(shapes) + 1))
    area_m2 = shapely.area(shapes) * _unit_area_m2(middle, crs)
    return Polygons(edges, first_edge, frames, area_m2, whole), beyond


def ring_vertices(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The vertices of all the rings, in the order of the shapes, with the ring and the shape of each."""
    # A polygon with one part and no hole can stand for its own ring, which saves taking it apart.
    is_polygon = shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON
    is_plain = is_polygon & (shapely.get_num_interior_rings(shapes) == 0)
    others = np.flatnonzero(~is_plain)
    parts, other_of_part = shapely.get_parts(shapes[others], return_index=True)
    other_rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    rings = np.concatenate([shapes[is_plain], other_rings])
    shape_of_ring = np.concatenate([np.flatnonzero(is_plain), others[other_of_part[part_of_ring]]])
    order = np.argsort(shape_of_ring, kind="stable")
    xy, ring = shapely.get_coordinates(rings[order], return_index=True)
    return xy, ring, shape_of_ring[order][ring]


def _to_ground(frames: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """The inverse of `to_cells`."""
    origin_col, origin_row, col_east, col_north, row_east, row_north = frames.T
    with np.errstate(divide="ignore", invalid="ignore"):
        cols = cells[:, 0] - origin_col
        rows = cells[:, 1] - origin_row
        scale = 1 / (col_east * row_north - col_north * row_east)
        x = (row_north * cols - col_north * rows) * scale
        y = (col_east * rows - row_east * cols) * scale
    return np.column_stack([x, y])


def _unit_area_m2(xy: np.ndarray, crs: CRS) -> np.ndarray:
    nudge = 1e-5 if crs.is_geographic else 1.0
    along_x, along_y = np.array(ground.steps_m(xy, nudge * np.eye(2), crs)) / nudge
    return np.abs(along_x[:, 0] * along_y[:, 1] - along_x[:, 1] * along_y[:, 0])


def some_polygons(polygons: Polygons, rows: np.ndarray) -> Polygons:
    counts = np.diff(polygons.first_edge)[rows]
    owner, place = arrays.runs(counts)
    edges = polygons.edges[polygons.first_edge[rows][owner] + place]
    first_edge = np.append(0, np.cumsum(counts))
    return Polygons(edges, first_edge, polygons.frames[rows], polygons.area_m2[rows], polygons.whole[rows])


def road_edges(inputs: Network, dem: Dem) -> pd.DataFrame:
    """Short straight edges of every road: `piece`, `start_m`, `end_m`, and both ends in cells."""
    at_m = inputs.routes.vertices.at_m.to_numpy()
    piece = inputs.routes.vertices.piece.to_numpy()
    length_m = np.diff(at_m)
    is_road = (piece[1:] == piece[:-1]) & (length_m > 1e-3)  # From each vertex to the next.
    counts = np.where(is_road, np.ceil(length_m / _LONGEST_EDGE_M), 0).astype(int)
    vertex, place = arrays.runs(counts)
    start_m = at_m[vertex] + length_m[vertex] * place / counts[vertex]
    end_m = at_m[vertex] + length_m[vertex] * (place + 1) / counts[vertex]
    start_cells = dem.to_cells(inputs.routes.xy_at(start_m), inputs.crs)
    end_cells = dem.to_cells(inputs.routes.xy_at(end_m), inputs.crs)
    edges = pd.DataFrame(np.column_stack([start_cells, end_cells]), columns=["col0", "row0", "col1", "row1"])
    return edges.assign(piece=piece[vertex], start_m=start_m, end_m=end_m, beyond=beyond_dem_cells(start_cells, dem))


def check_same_place(inputs: Inputs, dem: Dem, slopes_beyond: np.ndarray, roads_beyond: np.ndarray) -> None:
    has_shape = inputs.slope_layer.geometry.notna().any()
    nearest = {"roads": roads_beyond.min(initial=np.inf), "slopes": slopes_beyond.min() if has_shape else 0}
    far = [role for role, cells in nearest.items() if cells * cell_size_m(middle_frame(dem)) > _ANOTHER_PLACE_M]
    if min(nearest.values()) > 0:  # Neither touches the DEM, however near they come.
        far = list(nearest)
    if far:
        names = " or ".join(f"the {role} in {inputs.records[f'{role}.name']}" for role in far)
        raise InputError(
            f"{dem.name}: the DEM doesn't cover {names}. Check that it is of the same place, and each CRS."
        )


def index_roads(edges: pd.DataFrame, inputs: Inputs, is_target: np.ndarray, dem: Dem, frames: np.ndarray) -> RoadIndex:
    """Index `edges` row for row. One that is no target, such as a bridge, is there only so that a slope can note it."""
    road = inputs.roads.iloc[inputs.routes.pieces.road.to_numpy()[edges.piece]]
    line = inputs.routes.pieces.line.to_numpy()[edges.piece]
    _, _, col_east, col_north, row_east, row_north = np.vstack([frames, middle_frame(dem)]).T
    most_cells_per_m = np.array([np.hypot(col_east, col_north).max(), np.hypot(row_east, row_north).max()])
    return build_index(
        edges[["col0", "row0", "col1", "row1"]].to_numpy(),
        edges[["start_m", "end_m"]].to_numpy(),
        road.width_m.to_numpy() / 2,
        np.where(is_target, line, -1 - line),  # Passing under a bridge is no meeting with the rest of its road.
        is_target,
        dem.shape,
        most_cells_per_m,
    )


def by_tile(cells: np.ndarray, most: int = _ITEMS_A_TASK) -> list[np.ndarray]:
    """The rows of these (col, row) points, shared out so that each group lies in one tile and is not too large."""
    # Short whole numbers are much the quickest to sort. Points that are far off the DEM share the outermost tiles.
    tile_col, tile_row = np.floor(np.clip(cells.T / TILE_CELLS, -_MOST_TILES, _MOST_TILES)).astype(np.int16)
    order = np.lexsort((tile_col, tile_row))
    begins_tile = arrays.changes(tile_col[order], tile_row[order])
    groups: list[np.ndarray] = []
    for rows in np.split(order, np.flatnonzero(begins_tile)[1:]):
        groups += _in_bands(rows, cells[rows, 1], most) if len(rows) >= most else [rows]
    return groups


def _in_bands(rows: np.ndarray, dem_row: np.ndarray, most: int) -> list[np.ndarray]:
    """Share out a crowded tile, so that each part needs only a band of the DEM."""
    order = np.argsort(dem_row, kind="stable")
    n_parts = 1 + len(rows) // most
    cuts = np.arange(1, n_parts) * len(rows) // n_parts
    # Where it makes little difference, a cut goes between two rows of blocks, so that neither is decoded twice.
    block_row = dem_row[order] // BLOCK
    between_blocks = np.searchsorted(block_row, block_row[cuts])
    cuts = np.where(cuts - between_blocks < most // 3, between_blocks, cuts)
    return [np.sort(part) for part in np.split(rows[order], cuts)]


def share_tiles(*kinds: np.ndarray) -> list[list[np.ndarray]]:
    """`by_tile` for several arrays of points at once: for each group, its rows of each array."""
    firsts = np.cumsum([0, *map(len, kinds)])
    return [
        [group[(group >= first) & (group < end)] - first for first, end in pairwise(firsts)]
        for group in by_tile(np.concatenate(kinds))
    ]
