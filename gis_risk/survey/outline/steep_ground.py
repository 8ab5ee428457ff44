"""Outline the steep ground of the DEM, for a user who has no slopes. Measuring tells which of it reaches a road."""

from functools import partial, reduce

import numpy as np
import pandas as pd
import scipy  # It loads ndimage only once that is used.
import shapely
from rasterio import features

from gis_risk import arrays
from gis_risk.core.ground_kinds import is_fine, rock_gradient
from gis_risk.errors import InputError
from gis_risk.io.dem.reading import Dem
from gis_risk.settings.model import basis_of
from gis_risk.settings.terrain import Finding
from gis_risk.survey import placing
from gis_risk.survey.fieldwork import Fieldwork
from gis_risk.survey.outline.cells import outlines_of
from gis_risk.terrain.units import IS_CUT, IS_ROCK, RUNS_ON, find_units

# A finer DEM is averaged and a coarser one interpolated, so that the same ground gives much the same outlines.
_FINEST_M, _COARSEST_M = 4.0, 15.0
_TILE, _HALO = 1000, 12  # In working cells.
_MIN_CELLS = 5
_TOLERANCE_CELLS = 0.4
_LONGEST_RUNOUT_M = 5000.0  # A round figure of our own. Tiles further than this from every ranked road are skipped.


def find(work: Fieldwork) -> pd.DataFrame:
    """The `kind`, `outline`, `runs_on` and `geometry` of each unit of steep ground near a road.

    Roads that aren't ranked count too, so that a road's slopes don't depend on which others are.
    """
    dem, network, roadside, rules = work.dem, work.network, work.roadside, work.settings.finding
    cell_m = placing.cell_size_m(placing.middle_frame(dem))
    shrink, grow = max(1, int(_FINEST_M * 1.02 / cell_m)), int(np.ceil(cell_m / _COARSEST_M))
    spacing_m = cell_m * shrink / grow / 2
    piece, at_m = network.routes.stations(
        np.ceil(network.routes.pieces.length_m / spacing_m).to_numpy(int) * roadside.is_exposed
    )
    cells = dem.to_cells(network.routes.xy_at(at_m), network.crs)
    is_ranked = network.roads.assess.to_numpy()[network.routes.pieces.road.to_numpy()[piece]]
    if not (placing.beyond_dem_cells(cells[is_ranked], dem) == 0).any():
        which = "roads" if is_ranked.all() else "roads to be ranked"
        raise InputError(
            f"{dem.name}: the DEM doesn't cover the {which} in {network.records['roads.name']}, outside tunnels and "
            "bridges. Check that it is of the same place, and each CRS."
        )

    size, margin = _TILE * shrink // grow, 1.3 * rules.max_distance_m / cell_m + _HALO * shrink
    roads = np.column_stack([cells[:, ::-1], roadside.half_width_m(at_m)])
    is_placed = np.isfinite(cells).all(axis=1)
    tiles = _tiles_near(roads[is_placed], size, margin, dem.shape)
    if not is_ranked.all():
        in_reach = _tiles_near(roads[is_placed & is_ranked], size, margin + _LONGEST_RUNOUT_M / cell_m, dem.shape)
        tiles = {corner: points for corner, points in tiles.items() if corner in in_reach}
    outline = partial(_outline_tile, dem, rules, basis_of(work.settings) == "records", size, shrink, grow)
    units = pd.concat(work.executor.map(outline, tiles.keys(), tiles.values()), ignore_index=True)
    units["geometry"] = shapely.transform(units.geometry.to_numpy(), lambda xy: dem.from_cells(xy, network.crs))
    return units.assign(outline="found")


def _tiles_near(
    roads: np.ndarray, size: int, margin: float, shape: tuple[int, int]
) -> dict[tuple[int, int], np.ndarray]:
    """For each tile's first row and column, the road points within `margin` cells of it."""
    low = np.maximum((roads[:, :2] - margin) // size, 0).astype(int)
    high = np.minimum((roads[:, :2] + margin) // size, (np.array(shape) - 1) // size).astype(int)
    spans = np.maximum(high - low + 1, 0)
    point, place = arrays.runs(spans[:, 0] * spans[:, 1])
    corner = (low[point] + np.column_stack(np.divmod(place, spans[point, 1]))) * size
    return {key: roads[point[rows]] for key, rows in pd.DataFrame(corner).groupby([0, 1]).indices.items()}


def _outline_tile(
    dem: Dem,
    rules: Finding,
    finds_rock: bool,
    size: int,
    shrink: int,
    grow: int,
    corner: tuple[int, int],
    roads: np.ndarray,
) -> pd.DataFrame:
    """The `kind`, `runs_on` and `geometry` of one tile's units, in the DEM's columns and rows."""
    halo = -(-_HALO // grow) * shrink
    first = np.maximum(np.array(corner) - halo, 0)
    rows, cols = (np.minimum(np.array(corner) + size + halo, dem.shape) - first) // shrink
    if min(rows, cols) * grow < 3:
        return pd.DataFrame({"kind": [], "runs_on": [], "geometry": []}, dtype=object)
    with dem.opened() as read:
        z = read(int(first[0]), int(first[1]), int(rows * shrink), int(cols * shrink))
    z = reduce(np.add, (z[i::shrink, j::shrink] for i in range(shrink) for j in range(shrink))) / shrink**2
    z = scipy.ndimage.zoom(z, grow, order=1, mode="nearest", grid_mode=True) if grow > 1 else z

    scale, frame = grow / shrink, dem.frames((first + np.array([rows, cols]) * shrink / 2)[None, ::-1])
    cell_m = placing.cell_sides_m(frame[0])[::-1] / scale
    resolution_m = dem.resolution_m(frame)[0]
    shows_cuts = bool(is_fine(resolution_m, rules))
    least_rock = float(rock_gradient(resolution_m, rules)) if finds_rock else np.inf
    road_cells = np.column_stack([(roads[:, :2] - first) * scale, roads[:, 2]])
    labels = find_units(z, cell_m, road_cells, shows_cuts, least_rock, rules)
    if labels.any():
        labels = features.sieve(labels, min(_MIN_CELLS, labels.size - 1), connectivity=8)
    top, left = ((corner - first) * scale).round().astype(int)
    labels = np.ascontiguousarray(labels[top : top + round(size * scale), left : left + round(size * scale)])
    label, shapes = outlines_of(labels, _TOLERANCE_CELLS)
    shapes = shapely.transform(shapes, lambda xy: xy / scale + corner[::-1])
    of_soil, of_rock = np.where(label & IS_CUT, "cut", "natural"), np.where(label & IS_CUT, "rock", "outcrop")
    kind = np.where(label & IS_ROCK, of_rock, of_soil)
    return pd.DataFrame({"kind": kind, "runs_on": (label & RUNS_ON) > 0, "geometry": shapes}, dtype=object)
