"""The stages of measuring a tile's slides. Each runs a kernel, or joins the tables that kernels gave."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gis_risk import arrays
from gis_risk.settings import Settings
from gis_risk.terrain import impacts, paths, scars
from gis_risk.terrain.crossings import Crossing
from gis_risk.terrain.descent import PathRules
from gis_risk.terrain.faces import ScarRules
from gis_risk.terrain.grid import BlockCache
from gis_risk.terrain.road_index import RoadIndex
from gis_risk.terrain.rows import as_data_frame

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


def find_scars(
    cache: BlockCache, polygons: scars.Polygons, rules: ScarRules
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The slopes, their scars, and the crest of each path. A crest's `scar` is a row of the second table."""
    slope_rows, scar_rows, start_rows = cache.run(scars.find_scars, len(polygons.frames), polygons, rules)
    crests = as_data_frame(start_rows, scars.Start._fields)
    begins_scar = arrays.changes(crests.slope.to_numpy(), crests.place.to_numpy())
    crests["scar"] = np.cumsum(begins_scar) - 1
    return as_data_frame(slope_rows, scars.Slope._fields), as_data_frame(scar_rows, scars.Scar._fields), crests


def path_starts(
    crests: pd.DataFrame, slopes: pd.DataFrame, polygons: scars.Polygons, limits: Limits, settings: Settings
) -> paths.Starts:
    slope = crests.slope.to_numpy()
    # A higher slope can undermine a road that is further behind it, but only by a scar at its top.
    above_m = np.clip(slopes.relief_m.to_numpy(), settings.paths.above_min_m, settings.paths.above_max_m)
    return paths.Starts(
        frames=polygons.frames[slope],
        # Fresh copies, since Numba compiles again for an array that is read-only.
        x=np.array(crests.x),
        y=np.array(crests.y),
        heading_x=np.array(crests.heading_x),
        heading_y=np.array(crests.heading_y),
        toe_m=np.array(crests.toe_m),
        max_mobility=limits.mobility[slope],
        max_run_m=limits.run_m[slope],
        above_m=np.where(crests.is_top > 0, above_m[slope], _NOT_AT_ALL),
        draw_m=np.full(len(slope), _NOT_AT_ALL),
    )


def trace_paths(
    cache: BlockCache,
    starts: paths.Starts,
    crests: pd.DataFrame,
    roads: RoadIndex,
    at_risk: np.ndarray,
    rules: PathRules,
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Each path's end, the crossings of the edges that are `at_risk`, and those of the others."""
    end_rows, crossing_rows, _ = cache.run(paths.trace, len(crests), starts, roads, rules)
    ends = as_data_frame(end_rows, paths.End._fields)
    ends["slope"] = crests.slope.to_numpy()
    crossings = as_data_frame(crossing_rows, Crossing._fields)
    crossings["slope"] = crests.slope.to_numpy()[crossings.path]
    crossings["scar"] = crests.scar.to_numpy()[crossings.path]
    counts = at_risk[crossings.edge]
    return ends, crossings[counts].reset_index(drop=True), crossings[~counts]


def with_impacts(
    crossings: pd.DataFrame, crests: pd.DataFrame, scar_table: pd.DataFrame, roads: RoadIndex
) -> tuple[pd.DataFrame, np.ndarray]:
    """The crossings with `weight`, `line`, `impact` and `is_main`, and the row of each impact's main crossing."""
    weight = crests.weight.to_numpy()[crossings.path]
    crossings = crossings.assign(weight=weight, line=roads.line[crossings.edge])
    crossings["impact"] = impacts.group_into_impacts(crossings)
    ground_m2 = scar_table.ground_m2.to_numpy()[crossings.scar] * weight
    main = impacts.main_crossings(crossings, ground_m2)
    crossings["is_main"] = np.isin(np.arange(len(crossings)), main)
    return crossings, main


def draw_paths(
    cache: BlockCache,
    starts: paths.Starts,
    main_crossings: pd.DataFrame,
    roads: RoadIndex,
    rules: PathRules,
    rough_share: float,
) -> pd.DataFrame:
    """The vertices of each impact's main path. Tracing these twice is cheaper than keeping every path.

    A drawing may be off by `rough_share` of its length.
    """
    path = main_crossings.path.to_numpy()
    again = paths.Starts(*(values[path] for values in starts))
    again = again._replace(draw_m=np.array(main_crossings.l_ch_m), above_m=np.full(len(path), _NOT_AT_ALL))
    _, _, point_rows = cache.run(paths.trace, len(path), again, roads, rules)

    impact, *xyz = point_rows.T  # This time there is one path for each impact.
    tolerance_m = np.maximum(rough_share * again.draw_m, _DRAWING_TOLERANCE_M)
    is_kept = impacts.worth_drawing(impact.astype(int), np.column_stack(xyz), tolerance_m)
    drawings = as_data_frame(point_rows[is_kept], paths.Point._fields).rename(columns={"path": "impact"})
    drawings["slope"] = main_crossings.slope.to_numpy()[drawings.impact]
    return drawings


def with_path_notes(slopes: pd.DataFrame, ends: pd.DataFrame) -> pd.DataFrame:
    """The slopes with `bridged`, if any of their paths went over a void, and `above_edge`: the nearest road above."""
    bridged = ends.groupby("slope").bridged.max()
    below_a_road = ends[ends.above_edge >= 0]
    nearest = below_a_road.sort_values("above_gap_m", kind="stable").drop_duplicates("slope").set_index("slope")
    return slopes.assign(
        bridged=bridged.reindex(slopes.index, fill_value=0),
        above_edge=nearest.above_edge.reindex(slopes.index, fill_value=-1),
    )
