"""Terrain tasks. Each owns the slopes or road sections of one tile, and is a picklable call for any executor."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from gis_risk.arrays import Table, rows_of
from gis_risk.settings import Settings
from gis_risk.settings.model import basis_of
from gis_risk.terrain import rows, scars, slides
from gis_risk.terrain.bench import Bench, bench_widths
from gis_risk.terrain.centrelines import Sections, offsets_m
from gis_risk.terrain.grid import BlockCache, ReadWindow, heights
from gis_risk.terrain.road_index import RoadIndex

_ROUGH_SHARE = 0.005


class Heights(Protocol):
    """A DEM that a task can open wherever it runs."""

    @property
    def shape(self) -> tuple[int, int]: ...

    def opened(self) -> AbstractContextManager[ReadWindow]: ...


class Patch(NamedTuple):
    """Part of the DEM, thinned. `row` and `col` count the cells that are kept."""

    row: int
    col: int
    z: np.ndarray


@dataclass(frozen=True)
class Tile:
    settings: Settings  # Those of its slopes' kind.
    polygons: scars.Polygons
    limits: slides.Limits
    probes: np.ndarray  # (col, row) of points on roads, to learn whether the DEM covers them.
    sections: Sections  # Checked here because the probes load their blocks anyway.
    patch_step: int = 0  # Keep every so many cells of what is read, for the hillshade; 0 keeps none.


@dataclass(frozen=True)
class TileMeasures:
    """Tables whose `slope`, `scar` and `impact` count from 0 within the tile. x and y are in the slope's frame."""

    slopes: Table
    scars: Table
    crossings: Table
    passed: Table  # The crossings of bridges, and of roads that aren't assessed.
    drawings: Table  # The vertices of each impact's main path.
    loose_ends: Table  # Paths that end for want of a DEM.
    probe_z: np.ndarray
    offset_m: np.ndarray  # From each section to its carriageway.
    patches: list[Patch] = field(default_factory=list)


def measure_sections(dem: Heights, sections: Sections) -> np.ndarray:
    """At each section: the bench's width, the gradient across the centreline, and the offset to the carriageway."""
    with dem.opened() as read:
        cache = BlockCache(read, dem.shape)
        (table,) = cache.run(bench_widths, len(sections.frames), sections.frames, sections.across)
        benches = rows.with_names(table, Bench._fields)
        return np.column_stack([benches["width_m"], benches["gradient"], offsets_m(cache, sections)])


def heights_at(dem: Heights, cells: np.ndarray) -> np.ndarray:
    with dem.opened() as read:
        return _heights(BlockCache(read, dem.shape), cells)


def measure_tile(dem: Heights, roads: RoadIndex, at_risk: np.ndarray, tile: Tile) -> TileMeasures:
    """`at_risk` says on which edges of the index debris counts."""
    scar_rules, path_rules = slides.rules_of(tile.settings)
    # Long paths fill most of a result file. On the papers basis they are still drawn as release 0.1.0 drew them.
    rough_share = _ROUGH_SHARE if basis_of(tile.settings) == "records" else 0.0
    with dem.opened() as read:
        cache = BlockCache(read, dem.shape)
        cache.preload(tile.polygons.frames[:, :2])  # The col and row of each polygon's middle.
        slopes, scar_table, crests = slides.find_scars(cache, tile.polygons, scar_rules)
        starts = slides.path_starts(crests, slopes, tile.polygons, tile.limits, tile.settings)
        ends, crossings, passed = slides.trace_paths(cache, starts, crests, roads, at_risk, path_rules)
        crossings, main = slides.with_impacts(crossings, crests, scar_table, roads)
        drawings = slides.draw_paths(cache, starts, rows_of(crossings, main), roads, path_rules, rough_share)
        probe_z = _heights(cache, tile.probes)
        offset_m = offsets_m(cache, tile.sections)

    return TileMeasures(
        slopes=slides.with_path_notes(slopes, ends),
        scars=_without(scar_table, "place"),
        crossings=_without(crossings, "path", "line", "x", "y"),
        passed=passed,
        drawings=drawings,
        loose_ends=rows_of(ends, ends["unseen_m"] > 0),
        probe_z=probe_z,
        offset_m=offset_m,
        patches=_thinned(cache, tile.patch_step) if tile.patch_step else [],
    )


def _without(table: Table, *names: str) -> Table:
    return {name: values for name, values in table.items() if name not in names}


def _heights(cache: BlockCache, cells: np.ndarray) -> np.ndarray:
    (table,) = cache.run(heights, len(cells), cells)
    _point, z = table.T
    return z


def _thinned(cache: BlockCache, step: int) -> list[Patch]:
    """Taken last, since small arrays made among GDAL's blocks would keep all that memory from being reused."""
    patches = []
    for row, col, z in cache.loaded():
        # The cells that are kept are those whose row and column in the whole DEM divide by the step.
        skipped_rows = -row % step
        skipped_cols = -col % step
        kept_z = z[skipped_rows::step, skipped_cols::step].copy()
        patches.append(Patch((row + skipped_rows) // step, (col + skipped_cols) // step, kept_z))
    return patches
