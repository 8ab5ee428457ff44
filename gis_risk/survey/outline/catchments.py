"""The catchments above the places where channels cross roads: found, or for a gully that is given as a point."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from gis_risk import ground
from gis_risk.core.basins import MOST_KM2
from gis_risk.settings.model import basis_of
from gis_risk.survey.channels import Channels
from gis_risk.survey.fieldwork import Fieldwork
from gis_risk.survey.outline.cells import outlines_of, outlining
from gis_risk.survey.tables import Inputs
from gis_risk.terrain.drainage import Window, catchment_labels

# On a plane hillside water is routed in lines one cell wide, which are no channels. Both limits are our own.
_LEAST_WIDTH_CELLS, _LEAST_CELLS = 2.5, 12
_SNAP_M = 60.0  # A point stands for the largest channel within this distance, or within a cell and a half.
_TOLERANCE_CELLS = 0.05  # So that an outline holds the middles of its own cells, and of no others.


def find(work: Fieldwork) -> pd.DataFrame:
    """Each basin that can give a debris flow. Where several roads cross one channel, they part its catchment."""
    if basis_of(work.settings) != "records":
        return pd.DataFrame()
    work.progress("Finding channels", 0.1)
    channels = work.channels
    cells = channels.cells
    least_m2 = max(work.settings.finding.min_catchment_km2 * 1e6, _LEAST_CELLS * channels.cell_m**2)
    is_wide = cells.area_m2 >= _LEAST_WIDTH_CELLS * channels.cell_m * cells.length_m
    rows = np.flatnonzero(cells.is_owned & is_wide & cells.area_m2.between(least_m2, MOST_KM2 * 1e6))
    crossed = work.roadside.crossed(channels.xy[rows], channels.xy[cells.below.to_numpy()[rows]])
    outlets = np.unique(rows[crossed.step])

    basins = channels.basins_above(outlets)
    gives_flows = basins.can_start & (basins.basin_factor > 0) & (basins.own_face_m2 > 0)
    outlets = outlets[gives_flows & (basins.own_m2 >= least_m2)]
    return pd.DataFrame({"geometry": _catchments(outlets, channels, work), "kind": "gully", "outline": "found"})


def with_catchments(inputs: Inputs, given: gpd.GeoSeries, work: Fieldwork) -> Inputs:
    """A gully of a register gets its catchment in place of the ground beside the road. `given` is as it was read."""
    shapes = inputs.slope_layer.geometry.to_numpy().copy()
    is_wanted = (inputs.slopes.process == "debris_flow") & (inputs.slopes.outline == "register")
    rows = np.flatnonzero(is_wanted & ~shapely.is_missing(shapes))
    if not len(rows):
        return inputs
    roadside, channels = work.roadside, work.channels
    middles = shapely.centroid(ground.reproject_shapes(shapes[rows], inputs.crs, roadside.plane))
    xy = roadside.centre(roadside.nearest(shapely.get_coordinates(middles), np.inf).at_m.to_numpy())
    if given.crs is not None:
        is_point = (given.geom_type == "Point").to_numpy()[rows]
        xy[is_point] = ground.reproject(
            given.iloc[rows[is_point]].get_coordinates().to_numpy(), given.crs, roadside.plane
        )

    usable = channels.cells[channels.cells.is_owned & (channels.cells.area_m2 <= MOST_KM2 * 1e6)]
    near = KDTree(channels.xy[usable.index]).query_ball_point(xy, max(_SNAP_M, 1.5 * channels.cell_m))
    outlet_of = {row: usable.area_m2.iloc[found].idxmax() for row, found in zip(rows, near, strict=True) if found}
    outlets, which = np.unique(np.array(list(outlet_of.values()), int), return_inverse=True)
    shapes[list(outlet_of)] = _catchments(outlets, channels, work)[which]
    return replace(inputs, slope_layer=inputs.slope_layer.set_geometry(gpd.array.from_shapely(shapes), crs=inputs.crs))


def _catchments(outlets: np.ndarray, channels: Channels, work: Fieldwork) -> np.ndarray:
    """A polygon for each of these cells, in the roads' CRS."""
    cells = channels.cells
    # Another window's outlets part the catchments of this one too.
    cuts = cells[cells.place.isin(cells.place.to_numpy()[outlets])].groupby("window")["index"]
    windows = [channels.windows[number] for number, _ in cuts]
    directions = [channels.directions[number] for number, _ in cuts]
    shapes = np.full(len(cells), None, object)
    with outlining():
        drawn = work.executor.map(_draw, windows, directions, [index.to_numpy() for _, index in cuts])
        for (_, index), polygons in zip(cuts, drawn, strict=True):
            shapes[index.index] = polygons
    return shapely.transform(shapes[outlets], lambda xy: work.dem.from_cells(xy, work.network.crs))


def _draw(window: Window, directions: np.ndarray, outlets: np.ndarray) -> np.ndarray:
    """In the DEM's columns and rows. Every cell drains to a neighbour, so each catchment is one patch."""
    label, shapes = outlines_of(catchment_labels(directions, outlets), _TOLERANCE_CELLS)
    return shapely.transform(shapes[np.argsort(label)], lambda xy: (xy + (window.left, window.top)) * window.shrink)
