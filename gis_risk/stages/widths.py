"""Every road's width, from the best source that it has: a column, its lanes, the DEM, or a default."""

from concurrent.futures import Executor
from functools import partial

import numpy as np
import pandas as pd

from gis_risk import ground
from gis_risk.io.dem import Dem
from gis_risk.settings import Settings
from gis_risk.stages import placing
from gis_risk.stages.tables import Inputs
from gis_risk.terrain.bench import MAX_CELL_M
from gis_risk.terrain.tasks import measure_sections

# The project's own round figures for OpenStreetMap's classes. A motorway is drawn one carriageway at a time.
CLASS_WIDTHS_M = {
    "motorway": 7.5,
    "trunk": 7.5,
    "primary": 7.0,
    "secondary": 6.5,
    "tertiary": 6.0,
    "unclassified": 5.0,
    "residential": 5.0,
    "living_street": 4.0,
    "service": 3.5,
    "track": 3.0,
} | {f"{name}_link": 4.5 for name in ("motorway", "trunk", "primary", "secondary", "tertiary")}
_SECTION_SPACING_M, _MAX_SECTIONS = 10.0, 200
_MIN_BENCH_SHARE = 1 / 3  # With a bench at fewer of its sections, a road is taken to have none.


def with_widths(inputs: Inputs, dem: Dem, settings: Settings, executor: Executor) -> pd.DataFrame:
    roads = inputs.roads
    from_lanes = roads.lanes * settings.roads.lane_width_m
    wanted = (roads.width_m.isna() & from_lanes.isna() & roads.assess & ~roads.tunnel & ~roads.bridge).to_numpy()
    by_class = roads.road_class.map(lambda name: CLASS_WIDTHS_M.get(name.lower()), na_action="ignore").astype(float)
    sources = pd.DataFrame(
        {
            "column": roads.width_m,
            "lanes": from_lanes,
            "dem": _bench_widths_m(inputs, wanted, dem, executor),
            "default": by_class.fillna(settings.roads.default_width_m),
        }
    )
    best = sources.notna().to_numpy().argmax(axis=1)
    return roads.assign(width_m=sources.to_numpy()[np.arange(len(roads)), best], width_source=sources.columns[best])


def _bench_widths_m(inputs: Inputs, wanted: np.ndarray, dem: Dem, executor: Executor) -> np.ndarray:
    """The median over each feature's cross-sections; for a feature too short to have three, over its whole run."""
    widths_m, routes = np.full(len(wanted), np.nan), inputs.routes
    if not wanted.any() or placing.cell_size_m(placing.middle_frame(dem)) > MAX_CELL_M:
        return widths_m
    pieces = routes.pieces
    counts = np.clip(pieces.length_m // _SECTION_SPACING_M, 1, _MAX_SECTIONS).to_numpy(int) * wanted[pieces.road]
    piece, at_m = routes.stations(counts)
    cells = dem.to_cells(routes.xy_at(at_m), inputs.crs)
    on_dem = placing.beyond_dem_cells(cells, dem) == 0
    if not on_dem.any():
        return widths_m
    piece, at_m, cells = piece[on_dem], at_m[on_dem], cells[on_dem]
    nudge_m = np.minimum(pieces.length_m.to_numpy()[piece] / 2, 2)
    east, north = ground.offsets_m(routes.xy_at(at_m - nudge_m), routes.xy_at(at_m + nudge_m), inputs.crs).T
    across = np.column_stack([-north, east]) / np.maximum(np.hypot(east, north), 1e-9)[:, None]

    frames, groups = dem.frames(cells), placing.by_tile(cells)
    measured = executor.map(partial(measure_sections, dem), [frames[g] for g in groups], [across[g] for g in groups])
    sections = pd.DataFrame(np.concatenate(list(measured)), np.concatenate(groups), ["width_m", "lean"]).sort_index()
    sections = sections.assign(road=pieces.road.to_numpy()[piece], run=pieces.run.to_numpy()[piece]).dropna(
        subset="lean"
    )

    def median_by(key: str) -> pd.Series:
        widths = sections.groupby(key).width_m
        return widths.transform("median").where(
            widths.transform("count") >= _MIN_BENCH_SHARE * widths.transform("size")
        )

    is_short = sections.groupby("road").lean.transform("size") < 3
    widths_m[sections.road] = median_by("road").where(~is_short, median_by("run"))
    return widths_m
