"""Share the tracing and the road checks out among tiles of the DEM, and gather what the tasks find."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from gis_risk import arrays
from gis_risk.arrays import Table
from gis_risk.settings import Settings
from gis_risk.settings.subsets import Subset
from gis_risk.survey import placing
from gis_risk.survey.fieldwork import Fieldwork
from gis_risk.survey.groups import by_kind
from gis_risk.survey.measure.parts import Placed
from gis_risk.survey.measure.road_checks import RoadChecks
from gis_risk.terrain.road_index import RoadIndex
from gis_risk.terrain.slides import Limits
from gis_risk.terrain.tasks import Patch, Tile, TileMeasures, measure_tile

_PROGRESS_FROM, _PROGRESS_TO = 0.15, 0.7
_TABLES = ("slopes", "scars", "crossings", "passed", "drawings", "loose_ends")


class Traced(NamedTuple):
    """The fields of `TileMeasures`, as if one task had done all the work. `slope` is a row of the inputs."""

    slopes: pd.DataFrame
    scars: pd.DataFrame
    crossings: pd.DataFrame
    passed: pd.DataFrame
    drawings: pd.DataFrame
    loose_ends: pd.DataFrame
    probe_z: np.ndarray
    offset_m: np.ndarray
    patches: list[Patch]


class _Task(NamedTuple):
    """The rows that one task owns."""

    slopes: np.ndarray
    probes: np.ndarray
    sections: np.ndarray
    settings: Settings


def trace_tiles(
    work: Fieldwork,
    placed: Placed,
    rows: np.ndarray,
    limits: Limits,
    roads: RoadIndex,
    at_risk: np.ndarray,
    checks: RoadChecks,
    patch_step: int,
) -> Traced:
    tasks = _tasks(placed, rows, checks, work.settings)
    tiles = (
        Tile(
            settings=task.settings,
            polygons=placing.some_polygons(placed.polygons, task.slopes),
            limits=Limits(*(values[task.slopes] for values in limits)),
            probes=checks.probe_cells[task.probes],
            sections=checks.sections.take(task.sections),
            patch_step=patch_step,
        )
        for task in tasks
    )
    work.progress("Measuring slopes", _PROGRESS_FROM)
    results = []
    for result in work.executor.map(partial(measure_tile, work.dem, roads, at_risk), tiles):
        results.append(result)
        work.progress("Measuring slopes", _PROGRESS_FROM + (_PROGRESS_TO - _PROGRESS_FROM) * len(results) / len(tasks))

    probe_z, offset_m = np.empty(len(checks.probe_cells)), np.empty(len(checks.section_roads))
    for task, result in zip(tasks, results, strict=True):
        probe_z[task.probes], offset_m[task.sections] = result.probe_z, result.offset_m
    patches = [patch for result in results for patch in result.patches]
    tables = {name: _stacked(results, tasks, name) for name in _TABLES}
    results.clear()  # They are as large as the tables.
    return Traced(**_in_slope_order(tables), probe_z=probe_z, offset_m=offset_m, patches=patches)


def _tasks(placed: Placed, rows: np.ndarray, checks: RoadChecks, settings: Settings) -> list[_Task]:
    """A task for each tile, and a further one for each kind of slope in it that is traced by other rules."""
    general, *others = _by_rules(placed.inputs.slopes, settings)
    tiles = placing.share_tiles(placed.polygons.frames[rows, :2], checks.probe_cells, checks.sections.frames[:, :2])
    tasks = []
    for in_tile, probes, sections in tiles:
        slopes = rows[in_tile]
        tasks.append(_Task(slopes[general.mask[slopes]], probes, sections, settings))
        for other in others:
            if other.mask[slopes].any():
                tasks.append(_Task(slopes[other.mask[slopes]], probes[:0], sections[:0], other.settings))
    return tasks


def _by_rules(slopes: pd.DataFrame, settings: Settings) -> list[Subset]:
    """The slopes that are traced by the general rules, and then those of each other set of rules."""
    subsets = {(settings.scar, settings.paths): Subset(np.zeros(len(slopes), bool), settings)}
    for mask, of_kind in by_kind(slopes, settings):
        rules = (of_kind.scar, of_kind.paths)
        subsets.setdefault(rules, Subset(np.zeros(len(slopes), bool), of_kind))
        subsets[rules].mask[mask] = True
    return list(subsets.values())


def _stacked(results: list[TileMeasures], tasks: list[_Task], name: str) -> Table:
    """The tasks' tables of this name, one under another, with the scars and impacts numbered on."""
    parts, first = [], {"scar": 0, "impact": 0}
    for result, task in zip(results, tasks, strict=True):
        table = getattr(result, name)
        shifted = {key: table[key] + offset for key, offset in first.items() if key in table}
        parts.append(table | shifted | {"slope": task.slopes[table["slope"]]})
        first["scar"] += len(result.scars["slope"])
        first["impact"] += result.crossings["is_main"].sum()
    return arrays.stacked(parts)


def _in_slope_order(tables: dict[str, Table]) -> dict[str, pd.DataFrame]:
    """Sorted and numbered by slope, so that nothing depends on how the work was shared. It empties `tables`."""
    order = {name: np.argsort(table["slope"], kind="stable") for name, table in tables.items()}
    new_numbers = {
        "scar": np.argsort(order["scars"]),
        "impact": np.argsort(pd.unique(tables["drawings"]["impact"][order["drawings"]])),
    }
    renumbered = {}
    for name, rows in order.items():
        table = arrays.rows_of(tables.pop(name), rows)
        table |= {key: new[table[key]] for key, new in new_numbers.items() if key in table}
        renumbered[name] = pd.DataFrame(table, copy=False)
    return renumbered
