"""A storm on a result, from the rain to its layers and its facts."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from gis_risk import ground
from gis_risk.core.storms import Scatter
from gis_risk.errors import InputError, check_is_no_table, naming
from gis_risk.io.catalogue import LAYERS, as_dicts, as_layer
from gis_risk.io.rain.read import read_rain
from gis_risk.io.rain.source import Reading
from gis_risk.judgement.at_stake import check_copy_target
from gis_risk.layers.unknown import is_all_unknown
from gis_risk.model.closures import graph_of, with_closing
from gis_risk.model.expand import expand
from gis_risk.network.graph import Graph
from gis_risk.result import Result, read_part, read_result
from gis_risk.settings.model import basis_of
from gis_risk.studies.recording import OF_STORM, with_facts
from gis_risk.studies.storm import cautions, cut_off
from gis_risk.studies.storm.amounts import AMOUNTS, counted, in_storm, storm_hits, totals_of
from gis_risk.studies.storm.decision import ACTIONS, TABLE_UP_TO, decided_stretches
from gis_risk.studies.storm.options import options_of
from gis_risk.studies.storm.places import mean_rain_mm, road_parts, stretch_names, stretch_places
from gis_risk.survey.tables import Progress, Survey

_LISTS = ("stretches", "cut_off")  # The facts that are too long for the layer `run`.


class Answer(NamedTuple):
    facts: dict[str, Any]
    segments: gpd.GeoDataFrame  # The layer `storm`.
    stretches: gpd.GeoDataFrame  # The layer `storm_stretches`.


def storm(
    result: Result | str | PathLike[str],
    rain: float | str | PathLike[str],
    *,
    settings: Mapping[str, Any] | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    rain_unit: str | None = None,
    variable: str | None = None,
    crs: str | None = None,
    step_hours: float | None = None,
    accumulated: bool | None = None,
    from_hour: float | None = None,
) -> dict[str, Any]:
    """What this rain in 24 hours may bring, under the names that `gis-risk storm --json` prints.

    `rain` is a depth in mm, or the path of a table of gauges or of a raster. `settings` may change [storm], [economy],
    [input] and hazard.rain_location_mm. `output` gets the result with the layers `storm` and `storm_stretches`. The
    other arguments are the command's options.
    """
    check_is_no_table(rain=rain)
    opened = result if isinstance(result, Result) else open_for_storm(Path(result), will_write=output is not None)
    if output is not None:
        check_copy_target(Path(output), overwrite, opened.survey)
    reading = Reading(rain_unit, variable, crs, step_hours, accumulated, from_hour)
    answer = answer_for(opened, rain, reading, settings or {})
    if output is not None:
        with_storm(opened, answer).write(output, overwrite=overwrite)
    return answer.facts


def open_for_storm(path: Path, will_write: bool) -> Result:
    """Reading the layers of a large result takes as long as the storm does, and only writing needs them all."""
    return read_result(path) if will_write else read_part(path, ("segments", "run"))


def answer_for(
    opened: Result,
    rain: float | str | PathLike[str],
    reading: Reading,
    changes: Mapping[str, Any],
    progress: Progress = lambda message, done: None,
) -> Answer:
    result, survey = opened.as_computed(), opened.survey
    options = options_of(result.settings, changes)
    settings = options.settings
    with naming("the result"):
        model = expand(survey, settings, priced=False)
    priced = with_closing(model) if settings.economy else model
    graph = priced.closing.graph if priced.closing else graph_of(model)
    parts = road_parts(result, graph)
    if not (parts.is_ranked & parts.has_risk).any():
        raise InputError("the result has no road of known risk, so it can say nothing of a storm.")
    if is_all_unknown(survey):
        raise InputError("no slope of the result has a known risk, so it can say nothing of a storm.")

    progress("Reading the rain", 0.3)
    ranked = parts[parts.is_ranked]
    fallen = read_rain(rain, reading, survey.routes.xy_at(ranked.middle_m.to_numpy()), survey.crs, settings)
    parts["rain_mm"] = pd.Series(fallen.mm, ranked.index)
    hits = storm_hits(model, parts, options.climate)
    if not (parts.has_risk & parts.rain_mm.notna()).any() or (len(hits) and hits.share.isna().all()):
        raise InputError(
            f"{rain}: it has no rain data for any road that landslides threaten. Give rain that covers them."
        )
    totals, scatter = totals_of(hits, settings.storm.scatter)

    progress("Deciding", 0.5)
    wettest_mm = options.climate.hazard.rain_location_mm
    table_up_to_mm = max(TABLE_UP_TO * wettest_mm, float(parts.rain_mm.max()))
    stretches = decided_stretches(priced, parts, hits, scatter, table_up_to_mm)
    p_cut_off = cut_off.chances_cut_off(graph, hits, scatter)
    stretch_layer = _stretch_layer(stretches.assign(p_cut_off=p_cut_off[stretches.index]), graph, survey)
    segment_layer = _segment_layer(result, parts, hits, stretches, scatter)

    facts = {
        "rain_climate": "local" if cautions.has_local_climate(options) else "hong_kong",
        "basis": basis_of(settings),
        "rain": fallen.about,
        "rain_low_mm": float(parts.rain_mm.min()),
        "rain_high_mm": float(parts.rain_mm.max()),
        "wettest_day_mm": wettest_mm,
        **totals,
        "decided_by": "economy" if settings.economy else "thresholds",
        "currency": settings.economy.currency if settings.economy else None,
        "law": settings.storm.model_dump(),
        "table_up_to_mm": table_up_to_mm,
        "actions": {action: _extent(stretches[stretches.action == action]) for action in ACTIONS},
        "stretches": _listed(stretch_layer),
        "cut_off": cut_off.likeliest_parts(graph, p_cut_off, stretch_places(parts, survey)),
        "warnings": [
            *cautions.of_climate(options),
            *fallen.warnings,
            *cautions.of_storm(result, options, parts, totals),
            *opened.edit_warnings,
        ],
    }
    return Answer(facts, segment_layer, stretch_layer)


def with_storm(opened: Result, answer: Answer) -> Result:
    """The whole result, with this storm in place of any earlier one."""
    result = opened.as_computed()
    facts = {name: value for name, value in answer.facts.items() if name not in _LISTS}
    run = with_facts(result.run, OF_STORM, facts)
    layers = {"run": run, "storm": answer.segments, "storm_stretches": answer.stretches}
    return result.with_layers(**layers).with_work_of(opened, remade=tuple(layers))


def _segment_layer(
    result: Result, parts: pd.DataFrame, hits: pd.DataFrame, stretches: pd.DataFrame, scatter: Scatter
) -> gpd.GeoDataFrame:
    segments, ranked = result.segments, parts[parts.is_ranked]
    table = pd.DataFrame(segments[["segment_id", "route", "branch", "from_m", "to_m"]])
    table["rain_mm"] = mean_rain_mm(ranked, "segment")
    is_known = table.rain_mm.notna() & segments.risk_class.notna()
    for amount in AMOUNTS:
        of_segment = in_storm(counted(hits, amount, "segment"), amount, "segment", len(table))
        table[amount] = np.where(is_known, of_segment, np.nan)
    table["p_closed"] = scatter.chance_of_any(table.closures)

    # A segment that runs across a junction takes the more pressing action.
    urgency_of_stretch = stretches.action.map(ACTIONS.index)
    urgency = ranked.stretch.map(urgency_of_stretch).groupby(ranked.segment).min()
    action = urgency.map(dict(enumerate(ACTIONS))).reindex(table.index)
    table["action"] = action.mask(~is_known & action.isin(["patrol", "nothing"]), "unknown")
    return as_layer("storm", table, segments.geometry)


def _stretch_layer(stretches: pd.DataFrame, graph: Graph, survey: Survey) -> gpd.GeoDataFrame:
    """The most pressing first."""
    table = stretches.assign(urgency=stretches.action.map(ACTIONS.index))
    table = table.sort_values(["urgency", "deaths", "arrivals"], ascending=[True, False, False], kind="stable")
    start_m, end_m = graph.links[["start_m", "end_m"]].to_numpy()[table.index].T
    lon, lat = ground.reproject(survey.routes.xy_at((start_m + end_m) / 2), survey.crs, ground.WGS84).T
    table = table.assign(stretch_id=table.index + 1, name=stretch_names(table), lon=lon, lat=lat)
    table = table.reindex(columns=LAYERS["storm_stretches"].columns).reset_index(drop=True)
    return as_layer("storm_stretches", table, gpd.GeoSeries(survey.routes.lines(start_m, end_m), crs=survey.crs))


def _extent(stretches: pd.DataFrame) -> dict[str, float]:
    return {
        "stretches": len(stretches),
        "length_m": float(stretches.length_m.sum()),
        "deaths": float(stretches.deaths.sum()),
    }


def _listed(layer: gpd.GeoDataFrame) -> list[dict[str, Any]]:
    """The stretches to act on, in this storm or in a heavier one."""
    table = pd.DataFrame(layer[layer.action.isin(["close", "patrol"]) | layer.patrol_at_mm.notna()])
    return as_dicts(table.drop(columns="geometry"))
