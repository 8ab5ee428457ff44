"""The channels of the ground around the roads, routed a window at a time."""

from concurrent.futures import Executor
from functools import partial

import numpy as np
import pandas as pd

from gis_risk import arrays
from gis_risk.core import basins
from gis_risk.survey import placing
from gis_risk.survey.roads.roadside import Roadside
from gis_risk.terrain.drainage import Window, route

SEARCH_M = 4000.0  # From the roads. A basin that gives debris flows is seldom longer than 2.7 km.
_CELL_M = 20.0  # A finer DEM is averaged to about this.
_TILE = 1200  # Working cells. With the search around it, a window has under three million.
_STATION_M = 100.0
_GRADIENT_OVER_M = 60.0
_LEAST_RUN_M = 100.0  # A flow has come this far before it gets to the road, if its channel is so long. Our own.


class Channels:
    """`cells` has the columns of `drainage.route`, for all the windows.

    It also has each one's `window`, `x` and `y` in the roadside's plane, and whether a flow `can_start` there. Windows
    overlap, so the same `place` may have several rows. The one that `is_owned` is furthest from its window's edge.
    """

    def __init__(self, roadside: Roadside, executor: Executor) -> None:
        dem = roadside.dem
        self.cell_m, self.shrink, tiles = _tiles(roadside)
        self.windows = list(tiles.values())
        self.directions, tables, first_row = [], [], 0
        routed = executor.map(partial(route, dem), self.windows)
        for number, (tile, window, (directions, table)) in enumerate(zip(tiles, self.windows, routed, strict=True)):
            row, col = np.divmod(table["index"].to_numpy(), window.cols)
            row, col = row + window.top, col + window.left
            table["x"], table["y"] = dem.from_cells((np.column_stack([col, row]) + 0.5) * self.shrink, roadside.plane).T
            table["place"] = row * dem.shape[1] + col
            table["is_owned"] = (row // _TILE == tile[0]) & (col // _TILE == tile[1])
            tables.append(table.assign(window=number, below=table.below + first_row))
            self.directions.append(directions)
            first_row += len(table)
        self.cells = pd.concat(tables, ignore_index=True)
        self.xy = self.cells[["x", "y"]].to_numpy()
        self.steps_a_gradient = max(round(_GRADIENT_OVER_M / self.cell_m), 1)
        self.cells["can_start"] = basins.can_start(self._gradient_below(), self.cells.area_m2.to_numpy() / 1e6)

    def _gradient_below(self) -> np.ndarray:
        below, z, to_end_m = (self.cells[name].to_numpy() for name in ("below", "z", "to_end_m"))
        ahead = below
        for _ in range(self.steps_a_gradient - 1):
            ahead = below[ahead]
        return (z - z[ahead]) / np.maximum(to_end_m - to_end_m[ahead], 1)

    def own_area_m2(self, outlets: np.ndarray) -> np.ndarray:
        """For every cell, the area that drains to it without passing one of these cells on the way."""
        below, area_m2 = self.cells.below.to_numpy(), self.cells.area_m2.to_numpy()
        is_outlet = self._is_outlet(outlets)
        own_m2, cell = area_m2.astype(float), np.flatnonzero(is_outlet)
        taken_m2 = area_m2[cell]
        while len(cell):  # Down from each outlet, as far as the next.
            goes_on = below[cell] != cell
            cell, taken_m2 = below[cell[goes_on]], taken_m2[goes_on]
            np.subtract.at(own_m2, cell, taken_m2)
            cell, taken_m2 = cell[~is_outlet[cell]], taken_m2[~is_outlet[cell]]
        return own_m2

    def _is_outlet(self, outlets: np.ndarray) -> np.ndarray:
        return self.cells.place.isin(self.cells.place.to_numpy()[outlets]).to_numpy()

    def basins_above(self, outlets: np.ndarray) -> pd.DataFrame:
        """A row for each of these cells. Ground belongs only to the first of them that it drains to.

        Its `own_m2` and `own_face_m2` are of that ground, as is the cell where a flow would `start`.
        """
        cells, below = self.cells, self.cells.below.to_numpy()
        is_outlet = self._is_outlet(outlets)
        outlet_of = arrays.ends_of(np.where(is_outlet, np.arange(len(cells)), below))
        upper = np.flatnonzero(is_outlet & (below != np.arange(len(cells))))

        table = cells.iloc[outlets].reset_index(drop=True).assign(outlet=outlets)
        for own, whole in (("own_m2", "area_m2"), ("own_face_m2", "face_m2")):
            taken = np.bincount(outlet_of[below[upper]], cells[whole].to_numpy()[upper], len(cells))
            table[own] = np.maximum(table[whole] - taken[outlets], 0)

        inside = cells[is_outlet[outlet_of]]
        # Of the cells where one can start, take that from which a flow has the most energy to spare.
        spare_m = inside.z - basins.USUAL_FLOW_GRADIENT * inside.to_end_m
        basin = outlet_of[inside.index]
        # In a gentle channel that is the cell at the road, from which every flow would arrive. So distance comes first.
        run_m = np.minimum(inside.to_end_m - cells.to_end_m.to_numpy()[basin], _LEAST_RUN_M).round()
        best = inside.index[arrays.best_of(basin, (1e7 * run_m + 1e6 * inside.can_start + spare_m).to_numpy())]
        table["start"] = pd.Series(best, outlet_of[best])[outlets].to_numpy()
        table["can_start"] = np.isin(outlets, basin[inside.can_start])
        table["ruggedness"] = basins.ruggedness((table.top_z - table.z).to_numpy(), table.area_m2.to_numpy() / 1e6)
        table["basin_factor"] = basins.basin_factor(table.ruggedness.to_numpy(), table.length_m.to_numpy())
        return table


def _tiles(roadside: Roadside) -> tuple[float, int, dict[tuple[int, int], Window]]:
    """The size of a working cell, how many of the DEM's that is, and a window for each tile that has a road."""
    dem, routes = roadside.dem, roadside.network.routes
    dem_cell_m = placing.cell_size_m(placing.middle_frame(dem))
    shrink = max(min(round(_CELL_M / dem_cell_m), min(dem.shape) // 2), 1)
    cell_m, shape = dem_cell_m * shrink, np.array(dem.shape) // shrink

    _, at_m = routes.stations(np.ceil(routes.pieces.length_m.to_numpy() / _STATION_M).astype(int))
    cells = dem.to_cells(routes.xy_at(at_m), roadside.network.crs)
    row_col = np.clip(cells[np.isfinite(cells).all(axis=1), ::-1] // shrink, 0, shape - 1).astype(int)
    # A channel may cross a road in a tile that has none of these stations, but is beside one.
    near = int(np.ceil(2 * _STATION_M / cell_m))
    shifts = [(down, across) for down in (-near, near) for across in (-near, near)]
    row_col = np.clip(np.concatenate([row_col + shift for shift in shifts]), 0, shape - 1)

    halo, windows = int(SEARCH_M / cell_m), {}
    for tile, rows in pd.DataFrame(row_col // _TILE).groupby([0, 1]).indices.items():
        first = np.maximum(row_col[rows].min(axis=0) - halo, 0)
        size = np.minimum(row_col[rows].max(axis=0) + halo + 1, shape) - first
        frame = dem.frames(((first + size / 2) * shrink)[None, ::-1])
        across_m, down_m = placing.cell_sides_m(frame[0]) * shrink
        (top, left), (n_rows, n_cols) = first.tolist(), size.tolist()
        windows[tile] = Window(top, left, n_rows, n_cols, shrink, float(down_m), float(across_m))
    return cell_m, shrink, windows
