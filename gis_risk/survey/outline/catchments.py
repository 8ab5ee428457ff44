"""The catchments above the places where channels cross roads: found, or for a gully that is given as a point."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gis_risk import arrays, ground
from gis_risk.core.basins import MOST_KM2
from gis_risk.notes import Note
from gis_risk.settings.model import basis_of
from gis_risk.survey.channels import Channels
from gis_risk.survey.fieldwork import Fieldwork
from gis_risk.survey.outline.cells import outlines_of, outlining
from gis_risk.survey.tables import Inputs
from gis_risk.terrain.drainage import Window, catchment_labels

# On a plane hillside water is routed in lines one cell wide, which are no channels. Both limits are our own.
_LEAST_WIDTH_CELLS, _LEAST_CELLS = 2.5, 12
_SNAP_M = 60.0  # A point stands for the largest channel within this distance, or within a cell and a half.
_OF_GROUND_BESIDE_ROAD = [Note.MOVED_TO_OPEN_ROAD.name, Note.RANGE_NOT_EXPOSED.name, Note.VOID_BESIDE_ROAD.name]
_TOLERANCE_CELLS = 0.05  # So that an outline holds the middles of its own cells, and of no others.


def find(work: Fieldwork) -> pd.DataFrame:
    """Each basin that can give a debris flow. Where several roads cross one channel, they part its catchment."""
    if basis_of(work.settings) != "records":
        return pd.DataFrame()
    channels = work.channels
    cells = channels.cells
    least_m2 = max(work.settings.finding.min_catchment_km2 * 1e6, _LEAST_CELLS * channels.cell_m**2)
    is_wide = cells.area_m2 >= _LEAST_WIDTH_CELLS * channels.cell_m * cells.length_m
    rows = np.flatnonzero(cells.is_owned & is_wide & cells.area_m2.between(least_m2, MOST_KM2 * 1e6))
    outlets = _crossing_roads(rows, work)

    basins = channels.basins_above(outlets)
    gives_flows = basins.can_start & (basins.basin_factor > 0) & (basins.own_face_m2 > 0)
    outlets = outlets[gives_flows & (basins.own_m2 >= least_m2)]
    return pd.DataFrame({"geometry": _catchments(outlets, channels, work), "kind": "gully", "outline": "found"})


def with_catchments(inputs: Inputs, given: gpd.GeoSeries, work: Fieldwork) -> Inputs:
    """A gully of a register gets its catchment in place of the ground beside the road. `given` is as it was read."""
    shapes = inputs.slope_layer.geometry.to_numpy().copy()
    dimensions = shapely.get_dimensions(given.to_numpy())
    # A polygon here is the catchment that an earlier run drew.
    is_wanted = (inputs.slopes.process == "debris_flow") & (inputs.slopes.outline == "register") & (dimensions < 2)
    rows = np.flatnonzero(is_wanted & ~shapely.is_missing(shapes))
    if not len(rows):
        return inputs
    plane, channels = work.roadside.plane, work.channels
    places = ground.reproject_shapes(shapes[rows], inputs.crs, plane)
    if given.crs is not None:
        is_point = dimensions[rows] == 0
        places[is_point] = ground.reproject_shapes(given.to_numpy()[rows[is_point]], given.crs, plane)

    cells = channels.cells
    usable = np.flatnonzero(cells.is_owned & (cells.area_m2 <= MOST_KM2 * 1e6))
    snap_m = max(_SNAP_M, 1.5 * channels.cell_m)
    place, near = shapely.STRtree(shapely.points(channels.xy[usable])).query(places, "dwithin", snap_m)
    near = usable[near]
    # A stream that runs beside the road may be larger than the one that crosses it, but is not the one that is meant.
    crosses = np.isin(near, _crossing_roads(np.unique(near), work))
    best = arrays.best_of(place, cells.area_m2.to_numpy()[near] + 1e12 * crosses)
    outlets, which = np.unique(near[best], return_inverse=True)
    drawn = rows[place[best]]
    with outlining():
        shapes[drawn] = _catchments(outlets, channels, work)[which]

    layer = inputs.slope_layer.set_geometry(gpd.array.from_shapely(shapes), crs=inputs.crs)
    is_outdated = inputs.notes.slope.isin(drawn) & inputs.notes.code.isin(_OF_GROUND_BESIDE_ROAD)
    return replace(inputs, slope_layer=layer, notes=inputs.notes[~is_outdated])


def _crossing_roads(rows: np.ndarray, work: Fieldwork) -> np.ndarray:
    """Those of these cells whose water crosses a road on its way to the next."""
    xy, below = work.channels.xy, work.channels.cells.below.to_numpy()
    return np.unique(rows[work.roadside.crossed(xy[rows], xy[below[rows]]).step])


def _catchments(outlets: np.ndarray, channels: Channels, work: Fieldwork) -> np.ndarray:
    """A polygon for each of these cells, in the roads' CRS."""
    cells = channels.cells
    # Another window's outlets part the catchments of this one too.
    cuts = cells[cells.place.isin(cells.place.to_numpy()[outlets])].groupby("window")["index"]
    windows = [channels.windows[number] for number, _ in cuts]
    directions = [channels.directions[number] for number, _ in cuts]
    shapes = np.full(len(cells), None, object)
    drawn = work.executor.map(_draw, windows, directions, [index.to_numpy() for _, index in cuts])
    for (_, index), polygons in zip(cuts, drawn, strict=True):
        shapes[index.index] = polygons
    return shapely.transform(shapes[outlets], lambda xy: work.dem.from_cells(xy, work.network.crs))


def _draw(window: Window, directions: np.ndarray, outlets: np.ndarray) -> np.ndarray:
    """In the DEM's columns and rows. Every cell drains to a neighbour, so each catchment is one patch."""
    label, shapes = outlines_of(catchment_labels(directions, outlets), _TOLERANCE_CELLS)
    return shapely.transform(shapes[np.argsort(label)], lambda xy: (xy + (window.left, window.top)) * window.shrink)
