"""Measure a gully: its basin, and the way of a debris flow down its channel to every road that crosses it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from gis_risk import arrays, ground
from gis_risk.core import basins
from gis_risk.core.laws import laws_of
from gis_risk.notes import Note, Notes
from gis_risk.settings.subsets import per_row
from gis_risk.survey.channels import SEARCH_M, Channels
from gis_risk.survey.fieldwork import Fieldwork
from gis_risk.survey.groups import by_kind
from gis_risk.survey.measure.parts import Measures, Placed
from gis_risk.survey.measure.statuses import note_roads_left_out
from gis_risk.survey.tables import Survey

_SAME_CROSSING_M = 100.0  # A channel that weaves across a road within this length of it crosses once.
_LEAST_DROP_M = 1.0


def claims(slopes: pd.DataFrame) -> np.ndarray:
    return (slopes.process == "debris_flow").to_numpy()


def measure(work: Fieldwork, placed: Placed, rows: np.ndarray) -> Measures | None:
    if not len(rows):
        return None
    slopes, roads = placed.inputs.slopes, placed.inputs.roads
    gullies = _gullies(placed, rows, work)
    most_mobility = per_row(by_kind(slopes, work.settings), lambda kind: laws_of(kind).reach.most_mobility)
    ways = _ways_down(gullies.start.to_numpy(), most_mobility[gullies.index], work.channels)
    crossings = _crossings(ways, work)
    crossings["slope"] = gullies.index.to_numpy()[crossings.gully]
    crossings["fed_by"] = _share_from_above(crossings, ways, gullies, work.channels)
    scars = _scars(crossings, gullies, work.channels)
    is_ranked = roads.assess.to_numpy()[crossings.road]
    crossings, buried = crossings[is_ranked], crossings[~is_ranked]
    crossings = crossings.assign(impact=np.arange(len(crossings)))

    notes = Notes()
    note_roads_left_out(buried, roads, work.settings, notes)
    judged = _judged(placed, rows, gullies, crossings, buried, notes)
    drawings = _drawings(ways, crossings, work)
    return Measures(judged, notes, scars, _of_scars(crossings, scars), drawings, _of_scars(buried, scars))


def _gullies(placed: Placed, rows: np.ndarray, work: Fieldwork) -> pd.DataFrame:
    """By slope, the basin above the largest channel in its outline. A slope with no channel is left out."""
    channels, inputs = work.channels, placed.inputs
    usable = channels.cells[channels.cells.area_m2 <= basins.MOST_KM2 * 1e6]
    shapes = ground.reproject_shapes(inputs.slope_layer.geometry.to_numpy()[rows], inputs.crs, work.roadside.plane)
    is_found = (inputs.slopes.outline == "found").to_numpy()
    # A gully that is drawn by hand may be narrower than a cell.
    is_by_hand = (inputs.slopes.outline == "given").to_numpy()[rows]
    shapes = np.where(is_by_hand, shapely.buffer(shapes, channels.cell_m / 2), shapes)
    shape, cell = shapely.STRtree(shapely.points(channels.xy[usable.index])).query(shapes, "contains")
    best = arrays.best_of(shape, (usable.area_m2 + 1e12 * usable.is_owned).to_numpy()[cell])
    slope = rows[shape[best]]
    gullies = channels.basins_above(usable.index.to_numpy()[cell[best]]).set_axis(slope)

    # A found catchment is exactly its outline, even if the one above it has been left out since.
    drawn_share = np.minimum(placed.polygons.area_m2[slope] / np.maximum(gullies.own_m2, 1), 1)
    # Two slopes on one place of a channel are one catchment.
    n_alike = gullies.groupby("place").place.transform("size")
    share = np.where(is_found[slope], drawn_share, 1) / n_alike
    return gullies.assign(own_face_m2=gullies.own_face_m2 * share, is_found=is_found[slope])


def _ways_down(starts: np.ndarray, most_mobility: np.ndarray, channels: Channels) -> pd.DataFrame:
    """A row for each step of each flow, in order: its `gully`, `cell`, and the `run_m` and `drop_m` as it begins."""
    below, z, to_end_m = (channels.cells[name].to_numpy() for name in ("below", "z", "to_end_m"))
    gully, cell = np.arange(len(starts)), starts
    trail = np.tile(starts, (channels.steps_a_gradient, 1))  # The last few cells of each flow, oldest first.
    gentle_run_m = np.zeros(len(starts))
    steps: list[arrays.Table] = []
    while not steps or len(gully):
        start = starts[gully]
        steps.append(
            {"gully": gully, "cell": cell, "run_m": to_end_m[start] - to_end_m[cell], "drop_m": z[start] - z[cell]}
        )

        lower, earlier = below[cell], trail[0]
        gradient = (z[earlier] - z[lower]) / np.maximum(to_end_m[earlier] - to_end_m[lower], 1)
        gentle_run_m = np.where(basins.is_gentle(gradient), gentle_run_m + to_end_m[cell] - to_end_m[lower], 0)
        drop_m = z[start] - z[lower]
        has_energy = to_end_m[start] - to_end_m[lower] <= most_mobility[gully] * np.maximum(drop_m, _LEAST_DROP_M)
        goes_on = (lower != cell) & has_energy & ~basins.has_stopped(gradient, gentle_run_m, drop_m)

        trail = np.vstack([trail[1:], lower])[:, goes_on]
        gully, cell, gentle_run_m = gully[goes_on], lower[goes_on], gentle_run_m[goes_on]
    return pd.DataFrame(arrays.stacked(steps)).sort_values("gully", kind="stable", ignore_index=True)


def _crossings(ways: pd.DataFrame, work: Fieldwork) -> pd.DataFrame:
    """Also with the `step` of `ways` in which each lies."""
    channels, roadside = work.channels, work.roadside
    below, z, to_end_m = (channels.cells[name].to_numpy() for name in ("below", "z", "to_end_m"))
    crossed = roadside.crossed(channels.xy[ways.cell], channels.xy[below[ways.cell]])
    step = ways.iloc[crossed.step].reset_index(drop=True)
    cell, lower = step.cell.to_numpy(), below[step.cell]
    to_centre_m = step.run_m + crossed.share * (to_end_m[cell] - to_end_m[lower])
    crossed = crossed.assign(
        gully=step.gully,
        road=roadside.road_at(crossed.at_m.to_numpy()),
        height_m=np.maximum(step.drop_m + crossed.share * (z[cell] - z[lower]), _LEAST_DROP_M),
        l_ch_m=np.maximum(to_centre_m - roadside.half_width_m(crossed.at_m.to_numpy()), 0),
    )
    crossed["min_mobility"] = crossed.l_ch_m / crossed.height_m

    crossed = crossed.sort_values(["gully", "at_m"], ignore_index=True)
    routes = work.network.routes
    line = routes.pieces.line.to_numpy()[routes.piece_at(crossed.at_m.to_numpy())]
    place = np.cumsum(
        arrays.changes(crossed.gully.to_numpy(), line) | (crossed.at_m.diff() > _SAME_CROSSING_M).to_numpy()
    )
    return crossed.iloc[arrays.best_of(place, -crossed.l_ch_m.to_numpy())]


def _share_from_above(
    crossings: pd.DataFrame, ways: pd.DataFrame, gullies: pd.DataFrame, channels: Channels
) -> np.ndarray:
    """A road that crosses the channel inside a catchment gets only the flows of the ground above it."""
    cell, outlet = ways.cell.to_numpy()[crossings.step], gullies.outlet.to_numpy()[crossings.gully]
    own_m2, to_end_m = channels.own_area_m2(gullies.outlet.to_numpy()), channels.cells.to_end_m.to_numpy()
    return np.where(to_end_m[cell] > to_end_m[outlet], own_m2[cell] / own_m2[outlet], 1)


def _scars(crossings: pd.DataFrame, gullies: pd.DataFrame, channels: Channels) -> pd.DataFrame:
    """One for each part of a catchment between roads, from the top. `fed_by` is the share down to its lower end."""
    whole = pd.DataFrame({"gully": np.arange(len(gullies)), "fed_by": 1.0})
    parts = pd.concat([whole, crossings[["gully", "fed_by"]]]).drop_duplicates()
    parts = parts.sort_values(["gully", "fed_by"], ignore_index=True)
    return parts.assign(
        slope=gullies.index.to_numpy()[parts.gully],
        face=0,
        share=parts.groupby("gully").fed_by.diff().fillna(parts.fed_by),
        scar_m2=gullies.own_m2.to_numpy()[parts.gully],
        slide_width_m=channels.cell_m,
        face_width_m=np.nan,  # The width follows from the volume.
    )


def _of_scars(crossings: pd.DataFrame, scars: pd.DataFrame) -> pd.DataFrame:
    """Each crossing, once for each scar that lies above it."""
    parts = scars[["gully", "fed_by"]].rename(columns={"fed_by": "down_to"}).reset_index(names="scar")
    pairs = parts.merge(crossings, on="gully").query("down_to <= fed_by").reset_index(drop=True)
    return pairs.assign(weight=1.0, is_main=pairs.down_to == pairs.fed_by)


def _judged(
    placed: Placed, rows: np.ndarray, gullies: pd.DataFrame, crossings: pd.DataFrame, buried: pd.DataFrame, notes: Notes
) -> pd.DataFrame:
    """By slope: its status, and what it adds to the slopes' columns. The user's word that it is a gully is taken."""
    has_channel, is_ok = np.isin(rows, gullies.index), np.isin(rows, crossings.slope)
    is_off_dem = ~placed.is_on_dem[rows]
    status = np.select([is_ok, has_channel, is_off_dem], ["ok", "no_road_below", "no_dem"], "no_slope")
    notes.add(rows[status == "no_dem"], Note.OFF_DEM)
    notes.add(rows[status == "no_slope"], Note.NO_CHANNEL)
    notes.add(rows[(status == "no_road_below") & ~np.isin(rows, buried.slope)], Note.FLOW_STOPS)
    notes.add(gullies.index[gullies.is_cut_off].to_numpy(), Note.CATCHMENT_CUT_OFF, f"{SEARCH_M / 1000:g}")
    is_doubted = ~gullies.is_found & (~gullies.can_start | (gullies.basin_factor == 0))
    notes.add(gullies.index[is_doubted].to_numpy(), Note.FLOODS_ONLY)

    judged = pd.DataFrame({"status": status, "n_slides": 1.0}, rows)
    judged["face_m2"] = gullies.own_face_m2.where(gullies.own_face_m2 > 0)
    judged["catchment_km2"] = placed.inputs.slopes.catchment_km2.iloc[rows].fillna(gullies.area_m2 / 1e6)
    judged["ruggedness"] = gullies.ruggedness
    judged["basin_factor"] = gullies.basin_factor.where(gullies.is_found)
    # With no steep ground that the DEM shows, the whole catchment is taken to be as steep as its mean fall.
    mean_gradient = (gullies.top_z - gullies.z) / np.maximum(gullies.length_m, 1)
    return judged.fillna({"face_m2": gullies.own_m2 * mean_gradient})


def _drawings(ways: pd.DataFrame, crossings: pd.DataFrame, work: Fieldwork) -> pd.DataFrame:
    """Each impact's channel, from where the flow starts to the road."""
    channels = work.channels
    first = np.searchsorted(ways.gully, crossings.gully)
    impact, place = arrays.runs(crossings.step.to_numpy() - first + 1)
    cell = ways.cell.to_numpy()[first[impact] + place]
    z = channels.cells.z.to_numpy()
    road_z = z[ways.cell.to_numpy()[first]] - crossings.height_m.to_numpy()
    xy = np.vstack([channels.xy[cell], work.roadside.centre(crossings.at_m.to_numpy())])
    x, y = ground.reproject(xy, work.roadside.plane, work.network.crs).T
    points = pd.DataFrame(
        {"impact": np.append(impact, crossings.impact), "x": x, "y": y, "z": np.append(z[cell], road_z)}
    )
    return points.sort_values("impact", kind="stable")


def with_feeders(survey: Survey) -> Survey:
    """Mark the hillsides that lie in a catchment whose flows reach a road, ranked or not."""
    slopes, shapes = survey.slopes, survey.slope_layer.geometry.to_numpy()
    reaching = survey.scars.slope.to_numpy()[np.append(survey.crossings.scar, survey.buried.scar)]
    catchments = np.intersect1d(np.flatnonzero(slopes.process == "debris_flow"), reaching)
    if not len(catchments):
        return survey
    hillsides = np.flatnonzero((slopes.process == "slide") & slopes.inferred_height_m.isna())
    _, inside = shapely.STRtree(shapely.centroid(shapes[hillsides])).query(shapes[catchments], "contains")
    feeds_flow = np.where(slopes.index.isin(hillsides[inside]), 1.0, np.nan)
    return replace(survey, slopes=slopes.assign(feeds_flow=feeds_flow))
