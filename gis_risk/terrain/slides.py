"""The stages of measuring a tile's slides. Each runs a kernel, or joins the tables that kernels gave."""

from typing import NamedTuple

import numpy as np

from gis_risk import arrays
from gis_risk.arrays import Table, rows_of
from gis_risk.settings import Settings
from gis_risk.terrain import impacts, paths, scars
from gis_risk.terrain.crossings import Crossing
from gis_risk.terrain.descent import PathRules
from gis_risk.terrain.faces import ScarRules
from gis_risk.terrain.grid import BlockCache
from gis_risk.terrain.road_index import RoadIndex
from gis_risk.terrain.rows import with_names

_DRAWING_TOLERANCE_M = 0.2
_NOT_AT_ALL = -1.0  # For `above_m` and `draw_m` of `paths.Starts`.


class Limits(NamedTuple):
    """For each polygon: where its paths end."""

    mobility: np.ndarray
    run_m: np.ndarray


def rules_of(settings: Settings) -> tuple[ScarRules, PathRules]:
    """All as floats, since Numba would compile again for a setting that is given as a whole number."""
    numbers = settings.scar.model_dump() | settings.paths.model_dump()
    scar_rules = ScarRules(*(float(numbers[name]) for name in ScarRules._fields))
    path_rules = PathRules(*(float(numbers[name]) for name in PathRules._fields))
    return scar_rules, path_rules


def find_scars(cache: BlockCache, polygons: scars.Polygons, rules: ScarRules) -> tuple[Table, Table, Table]:
    """The slopes, their scars, and the crest of each path. A crest's `scar` is a row of the second table."""
    slope_rows, scar_rows, start_rows = cache.run(scars.find_scars, len(polygons.frames), polygons, rules)
    crests = with_names(start_rows, scars.Start._fields)
    crests["scar"] = np.cumsum(arrays.changes(crests["slope"], crests["place"])) - 1
    return with_names(slope_rows, scars.Slope._fields), with_names(scar_rows, scars.Scar._fields), crests


def path_starts(
    crests: Table, slopes: Table, polygons: scars.Polygons, limits: Limits, settings: Settings
) -> paths.Starts:
    slope = crests["slope"]
    # A higher slope can undermine a road that is further behind it, but only by a scar at its top.
    above_m = np.clip(slopes["relief_m"], settings.paths.above_min_m, settings.paths.above_max_m)
    return paths.Starts(
        frames=polygons.frames[slope],
        x=crests["x"],
        y=crests["y"],
        heading_x=crests["heading_x"],
        heading_y=crests["heading_y"],
        toe_m=crests["toe_m"],
        max_mobility=limits.mobility[slope],
        max_run_m=limits.run_m[slope],
        above_m=np.where(crests["is_top"] > 0, above_m[slope], _NOT_AT_ALL),
        draw_m=np.full(len(slope), _NOT_AT_ALL),
    )


def trace_paths(
    cache: BlockCache, starts: paths.Starts, crests: Table, roads: RoadIndex, at_risk: np.ndarray, rules: PathRules
) -> tuple[Table, Table, Table]:
    """Each path's end, the crossings of the edges that are `at_risk`, and those of the others."""
    end_rows, crossing_rows, _ = cache.run(paths.trace, len(starts.x), starts, roads, rules)
    ends = with_names(end_rows, paths.End._fields) | {"slope": crests["slope"]}
    crossings = with_names(crossing_rows, Crossing._fields)
    crossings |= {name: crests[name][crossings["path"]] for name in ("slope", "scar")}
    counts = at_risk[crossings["edge"]]
    return ends, rows_of(crossings, counts), rows_of(crossings, ~counts)


def with_impacts(crossings: Table, crests: Table, scar_table: Table, roads: RoadIndex) -> tuple[Table, np.ndarray]:
    """The crossings with `weight`, `line`, `impact` and `is_main`, and the row of each impact's main crossing."""
    weight = crests["weight"][crossings["path"]]
    crossings = crossings | {"weight": weight, "line": roads.line[crossings["edge"]]}
    crossings["impact"] = impacts.group_into_impacts(crossings)
    main = impacts.main_crossings(crossings, scar_table["ground_m2"][crossings["scar"]] * weight)
    crossings["is_main"] = np.isin(np.arange(len(weight)), main)
    return crossings, main


def draw_paths(
    cache: BlockCache,
    starts: paths.Starts,
    main_crossings: Table,
    roads: RoadIndex,
    rules: PathRules,
    rough_share: float,
) -> Table:
    """The vertices of each impact's main path. Tracing these twice is cheaper than keeping every path.

    A drawing may be off by `rough_share` of its length.
    """
    path = main_crossings["path"]
    again = paths.Starts(*(values[path] for values in starts))
    again = again._replace(draw_m=main_crossings["l_ch_m"], above_m=np.full(len(path), _NOT_AT_ALL))
    _, _, point_rows = cache.run(paths.trace, len(path), again, roads, rules)

    impact, *xyz = point_rows.T  # This time there is one path for each impact.
    tolerance_m = np.maximum(rough_share * again.draw_m, _DRAWING_TOLERANCE_M)
    is_kept = impacts.worth_drawing(impact.astype(int), np.column_stack(xyz), tolerance_m)
    drawings = with_names(point_rows[is_kept], paths.Point._fields)
    impact = drawings.pop("path")
    return drawings | {"impact": impact, "slope": main_crossings["slope"][impact]}


def with_path_notes(slopes: Table, ends: Table) -> Table:
    """The slopes with `bridged`, if any of their paths went over a void, and `above_edge`: the nearest road above."""
    n_slopes = len(slopes["slope"])
    below_a_road = rows_of(ends, ends["above_edge"] >= 0)
    nearest = rows_of(below_a_road, arrays.best_of(below_a_road["slope"], -below_a_road["above_gap_m"]))
    above_edge = np.full(n_slopes, -1)
    above_edge[nearest["slope"]] = nearest["above_edge"]
    is_bridged = np.bincount(ends["slope"], ends["bridged"], n_slopes) > 0
    return slopes | {"bridged": is_bridged.astype(float), "above_edge": above_edge}
