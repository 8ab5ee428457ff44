"""The measure stage: what the terrain says. Scars, their paths, and where those cross roads."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from gis_risk.core import runout, slides
from gis_risk.io.dem.reading import Dem
from gis_risk.settings import Settings
from gis_risk.survey import placing, workload
from gis_risk.survey.groups import by_kind, each
from gis_risk.survey.measure import statuses
from gis_risk.survey.measure.hillshade import hillshade_table, window_around
from gis_risk.survey.roads.sections import astray_warnings, on_the_ground, place_sections, roads_astray
from gis_risk.survey.tables import Inputs, Progress, Survey, only_slopes
from gis_risk.terrain.scars import Polygons
from gis_risk.terrain.tasks import Tile, TileMeasures, measure_tile

_PROBE_SPACING_M = 25.0
_CHECK_SPACING_M, _DENSE_SPACING_M, _MIN_CHECKS = 80.0, 10.0, 6
_PROGRESS_FROM, _PROGRESS_TO = 0.15, 0.7


def measure(inputs: Inputs, dem: Dem, settings: Settings, executor: Executor, progress: Progress) -> Survey:
    is_surveyed = inputs.slopes[["scar_m2", "volume_m3", "slide_width_m"]].notna().any(axis=1).to_numpy()
    has_catchment = inputs.slopes.catchment_km2.notna().to_numpy()
    whole = (
        each(
            by_kind(inputs.slopes, settings),
            lambda own: own.scar.whole | (has_catchment & (own.volume.model == "cheng")),
        )
        | is_surveyed
    )
    polygons, beyond = placing.place_polygons(inputs.slope_layer.geometry.to_numpy(), inputs.crs, dem, whole)
    edges = placing.road_edges(inputs, dem)
    placing.check_same_place(inputs, dem, beyond, edges.beyond.to_numpy())
    middle_beyond = placing.beyond_dem_cells(polygons.frames[:, :2], dem)
    on_dem = np.flatnonzero(((beyond == 0) | (middle_beyond == 0)) & (polygons.area_m2 >= statuses.MIN_AREA_M2))
    on_dem = on_dem[inputs.slopes.inferred_height_m.isna().to_numpy()[on_dem]]
    on_dem = workload.slopes_to_measure(on_dem, polygons, inputs, settings)
    progress("Measuring slopes", _PROGRESS_FROM)
    roads = inputs.roads

    edges["road"] = inputs.routes.pieces.road.to_numpy()[edges.piece]
    edges = edges[~roads.tunnel.to_numpy()[edges.road] & np.isfinite(edges.beyond)]
    index = placing.index_roads(edges, inputs, roads, dem, polygons.frames[on_dem])

    _, probe_m = inputs.routes.stations(np.ceil(inputs.routes.pieces.length_m / _PROBE_SPACING_M).to_numpy(int))
    probes = dem.to_cells(inputs.routes.xy_at(probe_m), inputs.crs)
    probed = np.flatnonzero(placing.beyond_dem_cells(probes, dem) == 0)
    checks, sections = place_sections(inputs, dem, _check_counts(inputs))
    owned = placing.share_tiles(polygons.frames[on_dem, :2], probes[probed], sections.frames[:, :2])
    tasks = _by_rules(owned, inputs.slopes.iloc[on_dem], settings)
    owned_slopes, owned_probes, owned_sections, _ = zip(*tasks, strict=True)
    max_mobility = each(by_kind(inputs.slopes, settings), partial(_max_mobility, inputs.slopes, polygons))
    shaded = window_around(np.concatenate([polygons.frames[on_dem, :2], probes[probed]]), dem)
    tiles = (
        Tile(
            own,
            placing.some_polygons(polygons, on_dem[s]),
            max_mobility[on_dem[s]],
            probes[probed[p]],
            sections.take(c),
            0 if shaded.is_small else shaded.step,
        )
        for s, p, c, own in tasks
    )
    results = []
    for result in executor.map(partial(measure_tile, dem, index), tiles):
        results.append(result)
        progress("Measuring slopes", _PROGRESS_FROM + (_PROGRESS_TO - _PROGRESS_FROM) * len(results) / len(tasks))
    found = _gather(results, (on_dem[rows] for rows in owned_slopes))
    checks["offset_m"] = pd.Series(found.offset_m, np.concatenate(owned_sections))
    is_astray = roads.is_astray.to_numpy() | roads_astray(checks, len(roads))

    coverage = pd.DataFrame({"at_m": probe_m, "on_dem": False})
    coverage.loc[probed[np.concatenate(owned_probes)], "on_dem"] = ~np.isnan(found.probe_z)
    crossings, passed = (_on_their_roads(table, edges) for table in (found.crossings, found.passed))
    buried = passed[~roads.bridge.to_numpy()[passed.road] & np.isfinite(passed.min_mobility)]
    scars, crossings, buried = _merge_whole(found.scars, crossings, buried, whole)
    largest_m2 = each(by_kind(inputs.slopes, settings), lambda own: own.scar.max_width_m * own.scar.max_length_m)
    scars, n_slides = _share_failures(scars, polygons, largest_m2)

    steepness = found.slopes[found.slopes.steepness > 0].set_index("slope").steepness.reindex(inputs.slopes.index)
    slopes = inputs.slopes.assign(area_m2=polygons.area_m2, face_m2=polygons.area_m2 * steepness, n_slides=n_slides)
    slopes = statuses.with_statuses(slopes, found, edges.road.to_numpy(), roads, polygons, inputs, dem, settings)
    crossings = crossings[(slopes.status == "ok").to_numpy()[crossings.slope]]
    statuses.note_roads_astray(slopes, crossings, roads, is_astray)
    warnings = [*inputs.warnings, *astray_warnings(inputs, is_astray)]
    drawn = found.drawings
    xy = dem.from_cells(
        placing.to_cells(polygons.frames[drawn.slope], drawn.x.to_numpy(), drawn.y.to_numpy()), inputs.crs
    )
    survey = Survey(
        **vars(replace(inputs, slopes=slopes, warnings=warnings)),
        scars=scars[["slope", "face", "share", "scar_m2", "slide_width_m", "face_width_m"]],
        crossings=crossings.drop(columns=["edge", "slope"]).astype({"is_left": bool}),
        drawings=pd.DataFrame({"impact": drawn.impact, "x": xy[:, 0], "y": xy[:, 1], "z": drawn.z}),
        buried=buried[["scar", "road", "at_m", "height_m", "l_ch_m", "min_mobility"]].reset_index(drop=True),
        coverage=coverage,
        hillshade=hillshade_table(dem, shaded, (patch for result in results for patch in result.patches)),
    )
    # A register's marker lies on a verge, and whatever was traced from it means nothing.
    return survey if len(crossings) == len(found.crossings) else only_slopes(survey, np.ones(len(slopes), bool))


def _by_rules(
    owned: list[list[np.ndarray]], slopes: pd.DataFrame, settings: Settings
) -> list[tuple[np.ndarray, np.ndarray, np.ndarray, Settings]]:
    """Each tile's slopes, probes and sections, with a further task for each kind that is traced by other rules."""
    tasks, rules = [], {(settings.scar, settings.paths): (np.zeros(len(slopes), bool), settings)}
    for mask, own in by_kind(slopes, settings):
        rules.setdefault((own.scar, own.paths), (np.zeros(len(slopes), bool), own))[0][mask] = True
    for rows, probes, sections in owned:
        for mask, own in rules.values():
            if own is settings or mask[rows].any():
                count = None if own is settings else 0
                tasks.append((rows[mask[rows]], probes[:count], sections[:count], own))
    return tasks


def _check_counts(inputs: Inputs) -> np.ndarray:
    """A few sections on each piece whose width is given, to see that it is on its road. The rest have had many."""
    pieces = inputs.routes.pieces
    length_m = pieces.length_m.to_numpy()
    counts = np.maximum(length_m // _CHECK_SPACING_M, np.clip(length_m // _DENSE_SPACING_M, 1, _MIN_CHECKS))
    return (
        counts.astype(int)
        * (on_the_ground(inputs.roads) & inputs.roads.width_source.isin(("column", "lanes")).to_numpy())[pieces.road]
    )


def _max_mobility(slopes: pd.DataFrame, polygons: Polygons, settings: Settings) -> np.ndarray:
    """The mobility at which a slope's paths end: what its largest possible slide hardly ever passes."""
    largest_m2 = np.where(polygons.whole, np.inf, settings.scar.max_width_m * settings.scar.max_length_m)
    scar_m2 = slopes.scar_m2.fillna(pd.Series(np.clip(polygons.area_m2, 1, largest_m2))).to_numpy()
    volume_m3 = slides.whole_volume_m3(
        scar_m2, slopes.volume_m3.to_numpy(), slopes.catchment_km2.to_numpy(), settings.volume
    )
    return runout.greatest_mobility(volume_m3, settings.paths.min_chance, settings.runout)


def _gather(results: list[TileMeasures], owned: Iterable[np.ndarray]) -> TileMeasures:
    """All tiles' tables as one, in the order of the slopes, so that nothing depends on how the work was shared."""
    parts: dict[str, list[pd.DataFrame]] = {
        name: [] for name in ("slopes", "scars", "crossings", "passed", "drawings", "loose_ends")
    }
    before = {"scar": 0, "impact": 0}
    for result, slopes in zip(results, owned, strict=True):
        for name, tables in parts.items():
            table = getattr(result, name)
            shifted = {key: table[key] + offset for key, offset in before.items() if key in table}
            tables.append(table.assign(slope=slopes[table.slope], **shifted))
        before = {
            "scar": before["scar"] + len(result.scars),
            "impact": before["impact"] + result.crossings.is_main.sum(),
        }
    whole = {
        name: pd.concat(tables, ignore_index=True).sort_values("slope", kind="stable") for name, tables in parts.items()
    }
    new_scar = np.argsort(whole["scars"].index.to_numpy())
    new_impact = np.argsort(whole["drawings"].impact.unique())
    whole["crossings"] = whole["crossings"].assign(
        scar=lambda c: new_scar[c.scar], impact=lambda c: new_impact[c.impact]
    )
    whole["passed"] = whole["passed"].assign(scar=lambda p: new_scar[p.scar])
    whole["drawings"] = whole["drawings"].assign(impact=lambda d: new_impact[d.impact])
    probe_z = np.concatenate([result.probe_z for result in results])
    offset_m = np.concatenate([result.offset_m for result in results])
    renumbered = {name: table.reset_index(drop=True) for name, table in whole.items()}
    return TileMeasures(**renumbered, probe_z=probe_z, offset_m=offset_m)


def _on_their_roads(crossings: pd.DataFrame, edges: pd.DataFrame) -> pd.DataFrame:
    """A crossing at the very end of a piece belongs to that piece, and not to whatever follows it on the axis."""
    road, start_m, end_m = (edges[name].to_numpy()[crossings.edge] for name in ("road", "start_m", "end_m"))
    return crossings.assign(road=road, at_m=np.clip(crossings.at_m.to_numpy(), start_m + 1e-4, end_m - 1e-4))


def _merge_whole(
    scars: pd.DataFrame, crossings: pd.DataFrame, buried: pd.DataFrame, whole: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """A polygon that slides whole is one scar however many faces it has, and each face's paths carry its share."""
    new = ~(whole[scars.slope] & scars.slope.duplicated().to_numpy())
    if new.all():
        return scars, crossings, buried
    merged = np.cumsum(new) - 1
    sizes = ["ground_m2", "scar_m2", "slide_width_m", "face_width_m"]
    result = scars[new].reset_index(drop=True)
    result[sizes] = scars[sizes].groupby(merged).sum()
    share = scars.ground_m2.to_numpy() / result.ground_m2.to_numpy()[merged]
    crossings = crossings.assign(weight=crossings.weight * share[crossings.scar], scar=merged[crossings.scar])
    return result, crossings, buried.assign(scar=merged[buried.scar])


def _share_failures(scars: pd.DataFrame, polygons: Polygons, largest_m2: np.ndarray) -> tuple[pd.DataFrame, np.ndarray]:
    """Each scar's share of its slope's failures, and how many slides' worth of ground each slope is."""
    slope, count = scars.slope.to_numpy(), len(polygons.area_m2)
    face = scars.groupby(["slope", "face"], sort=False).ngroup().to_numpy()
    slides = (scars.ground_m2 / scars.scar_m2).to_numpy()
    face_m2, face_slides = np.bincount(face, scars.ground_m2)[face], np.bincount(face, slides)[face]
    slope_m2 = np.bincount(slope, scars.ground_m2, count)
    share = face_m2 / slope_m2[slope] * slides / face_slides
    # The slide that the polygon's area is divided by is the mean over its faces, so a sliver of a face counts little.
    slide_m2 = np.bincount(slope, share * face_m2 / face_slides, count)
    is_larger = ~polygons.whole & ((np.bincount(slope, scars.is_cut, count) > 0) | (polygons.area_m2 > largest_m2))
    n_slides = np.where(is_larger, polygons.area_m2 / np.where(slide_m2 > 0, slide_m2, largest_m2), 1)
    return scars.assign(share=share), np.maximum(n_slides, 1)
