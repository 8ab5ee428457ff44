"""Terrain tasks. Each owns the slopes or road sections of one tile, and is a picklable call for any executor."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from gis_risk import ground
from gis_risk.settings import Settings
from gis_risk.terrain import impacts, paths, scars
from gis_risk.terrain.bench import bench_widths
from gis_risk.terrain.centrelines import Sections, offsets_m
from gis_risk.terrain.faces import ScarRules
from gis_risk.terrain.grid import BlockCache, ReadWindow, heights
from gis_risk.terrain.road_index import RoadIndex

_WHOLE_NUMBERS = {"slope", "place", "face", "path", "edge", "above_edge"}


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
    max_mobility: np.ndarray  # For each polygon.
    probes: np.ndarray  # (col, row) of points on roads, to learn whether the DEM covers them.
    sections: Sections  # Checked here because the probes load their blocks anyway.
    patch_step: int = 0  # Keep every so many cells of what is read, for the hillshade; 0 keeps none.


@dataclass(frozen=True)
class TileMeasures:
    """Tables whose `slope`, `scar` and `impact` count from 0 within the tile. x and y are in the slope's frame."""

    slopes: pd.DataFrame
    scars: pd.DataFrame
    crossings: pd.DataFrame
    passed: pd.DataFrame  # The crossings of bridges, and of roads that aren't assessed.
    drawings: pd.DataFrame  # The vertices of each impact's main path.
    loose_ends: pd.DataFrame  # Paths that end for want of a DEM.
    probe_z: np.ndarray
    offset_m: np.ndarray  # From each section to its carriageway.
    patches: list[Patch] = field(default_factory=list)


def measure_sections(dem: Heights, sections: Sections) -> np.ndarray:
    """At each section: the bench's width, the gradient across the centreline, and the offset to the carriageway."""
    with dem.opened() as read:
        cache = BlockCache(read, dem.shape)
        benches = cache.run(bench_widths, len(sections.frames), sections.frames, sections.across)[0]
        return np.column_stack([benches[:, 1:], offsets_m(cache, sections)])


def heights_at(dem: Heights, cells: np.ndarray) -> np.ndarray:
    with dem.opened() as read:
        return BlockCache(read, dem.shape).run(heights, len(cells), cells)[0][:, 1]


def measure_tile(dem: Heights, roads: RoadIndex, tile: Tile) -> TileMeasures:
    settings = tile.settings
    numbers = settings.scar.model_dump() | settings.paths.model_dump()
    scar_rules = ScarRules(*(float(numbers[name]) for name in ScarRules._fields))
    path_rules = paths.PathRules(*(float(numbers[name]) for name in paths.PathRules._fields))
    with dem.opened() as read:
        cache = BlockCache(read, dem.shape)
        cache.preload(tile.polygons.frames[:, :2])
        tables = cache.run(scars.find_scars, len(tile.max_mobility), tile.polygons, scar_rules)
        slopes, slides, crests = map(_table, tables, (scars.SLOPE_COLUMNS, scars.SCAR_COLUMNS, scars.START_COLUMNS))
        slope = crests.slope.to_numpy()
        scar = np.cumsum(ground.changes(slope, crests.place.to_numpy())) - 1
        above_m = np.clip(slopes.relief_m.to_numpy(), settings.paths.above_min_m, settings.paths.above_max_m)
        starts = paths.Starts(
            frames=tile.polygons.frames[slope],
            crest=np.array(crests[["x", "y", "heading_x", "heading_y"]], order="C"),
            toe_m=np.array(crests.toe_m),
            max_mobility=tile.max_mobility[slope],
            above_m=np.where(crests.is_top > 0, above_m[slope], -1.0),
            draw_m=np.full(len(slope), -1.0),
        )
        tables = cache.run(paths.trace, len(slope), starts, roads, path_rules)
        ends, crossings = _table(tables[0], paths.END_COLUMNS), _table(tables[1], paths.CROSSING_COLUMNS)
        is_target = roads.is_target[crossings.edge]
        crossings = crossings.assign(slope=slope[crossings.path], scar=scar[crossings.path])
        passed, crossings = crossings[~is_target], crossings[is_target].reset_index(drop=True)
        path = crossings.path.to_numpy()
        crossings = crossings.assign(weight=crests.weight.to_numpy()[path], line=roads.line[crossings.edge])
        crossings["impact"] = impacts.group_into_impacts(crossings)
        main = impacts.main_crossings(crossings, slides.ground_m2.to_numpy()[scar[path]] * crossings.weight.to_numpy())
        crossings["is_main"] = np.isin(np.arange(len(path)), main)

        # Only the main paths are drawn, and tracing them twice is cheaper than keeping every path.
        again = paths.Starts(*(values[path[main]] for values in starts))
        again = again._replace(draw_m=crossings.l_ch_m.to_numpy()[main], above_m=np.full(len(main), -1.0))
        points = cache.run(paths.trace, len(main), again, roads, path_rules)[2]
        probe_z = cache.run(heights, len(tile.probes), tile.probes)[0][:, 1]
        offset_m = offsets_m(cache, tile.sections)

    points = points[impacts.worth_drawing(points[:, 0].astype(int), np.array(points[:, 1:], order="C"))]
    drawings = _table(points, paths.POINT_COLUMNS).rename(columns={"path": "impact"})
    drawings["slope"] = slope[path[main]][drawings.impact]
    ends["slope"] = slope
    slopes["bridged"] = ends.groupby("slope").bridged.max().reindex(slopes.index, fill_value=0)
    nearest_above = ends[ends.above_edge >= 0].sort_values("above_gap_m", kind="stable").drop_duplicates("slope")
    slopes["above_edge"] = nearest_above.set_index("slope").above_edge.reindex(slopes.index, fill_value=-1)
    crossings = crossings.drop(columns=["path", "line", "x", "y"])
    patches = _thinned(cache, tile.patch_step) if tile.patch_step else []
    loose_ends = ends[ends.unseen_m > 0]
    return TileMeasures(
        slopes, slides.drop(columns="place"), crossings, passed, drawings, loose_ends, probe_z, offset_m, patches
    )


def _thinned(cache: BlockCache, step: int) -> list[Patch]:
    """Taken last, since small arrays made among GDAL's blocks would keep all that memory from being reused."""
    return [
        Patch(-(-row // step), -(-col // step), z[-row % step :: step, -col % step :: step].copy())
        for row, col, z in cache.loaded()
    ]


def _table(rows: np.ndarray, names: list[str]) -> pd.DataFrame:
    columns = zip(names, rows.T, strict=True)
    typed = {name: values.astype(int if name in _WHOLE_NUMBERS else float) for name, values in columns}
    return pd.DataFrame(typed, copy=False)
