"""Every road's width, from the best source that it has: a column, its lanes, the DEM, or a default."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from gis_risk.io.dem.reading import Dem
from gis_risk.settings.model import Settings, name_of
from gis_risk.survey import placing
from gis_risk.survey.roads.lanes import lane_widths_m
from gis_risk.survey.roads.sections import MIN_SECTIONS, on_the_ground, place_sections, roads_astray
from gis_risk.survey.tables import Network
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


def with_widths(network: Network, dem: Dem, settings: Settings, executor: Executor) -> Network:
    """Each road gains a width, its `width_source`, and `is_astray` if the search found it off its carriageway."""
    roads = network.roads
    from_lanes = roads.lanes * lane_widths_m(roads, settings)
    needs_measuring = (roads.width_m.isna() & roads.lanes.isna()).to_numpy() & on_the_ground(roads)
    sections = _measured_sections(network, needs_measuring, dem, executor)
    is_astray = roads_astray(sections, len(roads))
    class_widths_m = {name: _class_width_m(name, settings) for name in roads.road_class.unique()}
    by_class = roads.road_class.map(class_widths_m).astype(float)
    sources = pd.DataFrame(
        {
            "column": roads.width_m,
            "lanes": from_lanes,
            "dem": _bench_widths_m(sections[~is_astray[sections.road]], len(roads)),
            "default": by_class.fillna(settings.roads.default_width_m),
        }
    )
    best = sources.notna().to_numpy().argmax(axis=1)
    width_m = sources.to_numpy()[np.arange(len(roads)), best]
    return replace(
        network, roads=roads.assign(width_m=width_m, width_source=sources.columns[best], is_astray=is_astray)
    )


def _class_width_m(road_class: str, settings: Settings) -> float | None:
    of_class = {name_of(name): tables.roads for name, tables in settings.road_classes.items()}.get(name_of(road_class))
    if of_class is not None and "default_width_m" in of_class.model_fields_set:
        return of_class.default_width_m
    return CLASS_WIDTHS_M.get(name_of(road_class))


def _measured_sections(network: Network, wanted: np.ndarray, dem: Dem, executor: Executor) -> pd.DataFrame:
    pieces = network.routes.pieces
    counts = np.clip(pieces.length_m // _SECTION_SPACING_M, 1, _MAX_SECTIONS).to_numpy(int) * wanted[pieces.road]
    table, sections = place_sections(network, dem, counts)
    measures = np.empty((len(table), 3))
    groups = placing.by_tile(sections.frames[:, :2]) if len(table) else []
    results = executor.map(partial(measure_sections, dem), map(sections.take, groups))
    for group, result in zip(groups, results, strict=True):
        measures[group] = result
    return table.assign(width_m=measures[:, 0], lean=measures[:, 1], offset_m=measures[:, 2]).dropna(subset="lean")


def _bench_widths_m(sections: pd.DataFrame, road_count: int) -> np.ndarray:
    """The median over each feature's cross-sections; for a feature too short to have three, over its whole run."""
    widths_m = np.full(road_count, np.nan)

    def median_by(key: str) -> pd.Series:
        widths = sections.groupby(key).width_m
        has_bench = widths.transform("count") >= _MIN_BENCH_SHARE * widths.transform("size")
        return widths.transform("median").where(has_bench)

    is_short = sections.groupby("road").lean.transform("size") < MIN_SECTIONS
    widths_m[sections.road] = median_by("road").where(~is_short, median_by("run"))
    return widths_m
