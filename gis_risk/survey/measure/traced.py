"""Measure slopes that the DEM shows: their scars, the paths of their debris, and where those cross roads."""

from functools import partial

import numpy as np
import pandas as pd

from gis_risk.core.laws import laws_of
from gis_risk.executors import side_by_side
from gis_risk.notes import Notes
from gis_risk.settings import Settings
from gis_risk.settings.subsets import per_row
from gis_risk.survey import placing, workload
from gis_risk.survey.fieldwork import Fieldwork
from gis_risk.survey.groups import by_kind
from gis_risk.survey.measure import road_checks, statuses
from gis_risk.survey.measure.hillshade import hillshade_table, window_around
from gis_risk.survey.measure.parts import Measures, Placed, RoadsSeen
from gis_risk.survey.measure.scars import largest_m2, merge_whole, share_failures
from gis_risk.survey.measure.tiles import Traced, trace_tiles
from gis_risk.survey.roads.choice import copies_left_out
from gis_risk.survey.roads.sections import at_risk, on_the_ground
from gis_risk.survey.tables import only_crossings
from gis_risk.terrain.slides import Limits


def claims(slopes: pd.DataFrame) -> np.ndarray:
    """Any polygon can be traced."""
    return np.ones(len(slopes), bool)


def measure(work: Fieldwork, placed: Placed, rows: np.ndarray) -> Measures:
    inputs, polygons = placed.inputs, placed.polygons
    edges = _edges_in_the_open(placed)
    found, is_astray, roads_seen = _trace(work, placed, rows[placed.is_on_dem[rows]], edges)

    crossings = _on_their_roads(found.crossings, edges)
    passed = _on_their_roads(found.passed, edges)
    buried = passed[~inputs.roads.bridge.to_numpy()[passed.road] & np.isfinite(passed.min_mobility)]
    scars, crossings, buried = merge_whole(found.scars, crossings, buried, polygons.whole)
    share, n_slides = share_failures(scars, polygons, largest_m2(inputs.slopes, work.settings))

    notes = Notes()
    slopes = statuses.judge(work, placed, rows, found, edges.road.to_numpy(), notes)
    statuses.note_roads_passed(passed, inputs.roads, work.settings, notes)

    # A register's marker lies on a verge, and whatever was traced from it means nothing.
    is_ok = np.isin(crossings.slope, slopes.index[slopes.status == "ok"])
    crossings, drawings = only_crossings(crossings, _in_roads_crs(found.drawings, placed, work), is_ok)
    statuses.note_roads_astray(crossings, inputs.roads, is_astray, notes)
    return Measures(
        slopes=slopes.assign(n_slides=n_slides[rows]),
        notes=notes,
        scars=scars.assign(share=share),
        crossings=crossings.astype({"is_left": bool}),
        drawings=drawings,
        buried=buried,
        roads_seen=roads_seen,
    )


def _edges_in_the_open(placed: Placed) -> pd.DataFrame:
    """The edges that debris can come to, each with its `road`."""
    edges, inputs = placed.edges, placed.inputs
    edges = edges.assign(road=inputs.routes.pieces.road.to_numpy()[edges.piece])
    return edges[~inputs.roads.tunnel.to_numpy()[edges.road] & np.isfinite(edges.beyond)]


def _trace(
    work: Fieldwork, placed: Placed, rows: np.ndarray, edges: pd.DataFrame
) -> tuple[Traced, np.ndarray, RoadsSeen]:
    """One pass over the DEM gives the paths, which roads lie off their carriageway, and what it shows of the roads."""
    inputs, frames = placed.inputs, placed.polygons.frames[rows]
    workload.check_paths(rows, placed.polygons, inputs, work.settings)
    # Paths meet a road in the same way whether or not it is ranked, so no neighbour gains what falls on it.
    is_target = on_the_ground(inputs.roads) & ~copies_left_out(inputs)
    index, checks = side_by_side(
        lambda: placing.index_roads(edges, inputs, is_target[edges.road], work.dem, frames),
        lambda: road_checks.plan_checks(inputs, work.dem),
        work.jobs,
    )
    shaded = window_around(np.concatenate([frames[:, :2], checks.probe_cells[: len(checks.probed)]]), work.dem)
    kinds = by_kind(inputs.slopes, work.settings)
    limits = Limits(per_row(kinds, partial(_max_mobility, placed)), per_row(kinds, partial(_max_run_m, placed)))

    patch_step = 0 if shaded.is_small else shaded.step
    found = trace_tiles(work, placed, rows, limits, index, at_risk(inputs.roads)[edges.road], checks, patch_step)

    is_astray = road_checks.astray(checks, found.offset_m, inputs.roads)
    roads_seen = RoadsSeen(
        coverage=road_checks.coverage(checks, found.probe_z),
        hillshade=hillshade_table(work.dem, shaded, found.patches),
        cautions=road_checks.astray_cautions(inputs, is_astray),
    )
    return found, is_astray, roads_seen


def _max_mobility(placed: Placed, settings: Settings) -> np.ndarray:
    """The mobility at which a slope's paths end: what its largest possible slide hardly ever passes."""
    slopes, polygons, laws = placed.inputs.slopes, placed.polygons, laws_of(settings)
    limit_m2 = np.where(polygons.whole, np.inf, settings.scar.max_width_m * settings.scar.max_length_m)
    scar_m2 = np.where(slopes.scar_m2.isna(), np.clip(polygons.area_m2, 1, limit_m2), slopes.scar_m2)
    volume_m3 = laws.volume.whole_volume_m3(scar_m2, slopes.volume_m3.to_numpy(), slopes.catchment_km2.to_numpy())
    return laws.reach.greatest_mobility(volume_m3, settings.paths.min_chance)


def _max_run_m(placed: Placed, settings: Settings) -> np.ndarray:
    """Likewise the distance, where the volume limits that. It is known only of a slope that has its kind's sizes."""
    sizes = settings.hazard.sizes
    if not sizes:
        return np.array(np.inf)
    # Large slides are rare but do most harm, so the paths go on to a lower chance than they do for one size.
    run_m = laws_of(settings).volume_limit.longest_run_m(sizes, settings.paths.min_chance / 10)
    return np.where(placed.polygons.whole, np.inf, run_m + settings.scar.max_length_m / 2)


def _on_their_roads(crossings: pd.DataFrame, edges: pd.DataFrame) -> pd.DataFrame:
    """A crossing at the very end of a piece belongs to that piece, and not to whatever follows it on the axis."""
    road, start_m, end_m = (edges[name].to_numpy()[crossings.edge] for name in ("road", "start_m", "end_m"))
    return crossings.assign(road=road, at_m=np.clip(crossings.at_m.to_numpy(), start_m + 1e-4, end_m - 1e-4))


def _in_roads_crs(drawings: pd.DataFrame, placed: Placed, work: Fieldwork) -> pd.DataFrame:
    cells = placing.to_cells(placed.polygons.frames[drawings.slope], drawings.x.to_numpy(), drawings.y.to_numpy())
    x, y = work.dem.from_cells(cells, placed.inputs.crs).T
    return drawings.assign(x=x, y=y)
