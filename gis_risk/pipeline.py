"""A run from end to end: read → outline → measure → expand → evaluate → allocate. `Result.write` does the rest."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

from gis_risk.compiling import noticing_compilation
from gis_risk.errors import InputError
from gis_risk.executors import cluster, cores, threads
from gis_risk.io.dem.reading import open_dem
from gis_risk.io.inputs.counts import read_counts
from gis_risk.io.inputs.trips import read_trips
from gis_risk.io.vector.layers import Source, read_layer
from gis_risk.layers.allocate import allocate
from gis_risk.layers.uncertainty.draws import check_size, with_uncertainty
from gis_risk.model.evaluate import evaluate
from gis_risk.model.expand import expand
from gis_risk.network.assignment import require_solver
from gis_risk.result import Result
from gis_risk.settings.model import Settings, as_settings
from gis_risk.survey.measure.inferred import with_inferred_cuts
from gis_risk.survey.measure.traced import measure
from gis_risk.survey.outline.finding import those_that_threaten
from gis_risk.survey.outline.outlines import outlined, read_slopes
from gis_risk.survey.read import read_network, with_slopes, with_trips
from gis_risk.survey.roads.roadside import Roadside
from gis_risk.survey.roads.widths import with_widths
from gis_risk.survey.tables import Progress, Survey
from gis_risk.survey.workload import check_roads


def assess(
    roads: Source,
    slopes: Source | None,
    dem: str | PathLike[str],
    *,
    settings: Settings | Mapping[str, Any] | str | PathLike[str] | None = None,
    roads_layer: str | None = None,
    slopes_layer: str | None = None,
    counts: str | PathLike[str] | None = None,
    trips: str | PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Measure every slope, and rank the roads by the risk that the slopes pose.

    `roads` and `slopes` are paths or GeoDataFrames. `slopes` may also be a table of routes and chainages, or None to
    find them in the DEM. `settings` is a `Settings`, its tables as a dict, or the path of a TOML file.
    `counts` is a CSV or XLSX table of traffic, and `trips` one of origins and destinations, for delays with congestion.
    `jobs` is how many cores to use, and `scheduler` the address of a Dask cluster for the terrain.
    `progress` is called with a message and the share that is done. Raises `InputError` for anything that can't be used.
    """
    settings, jobs = as_settings(settings), cores(jobs)
    progress = progress or (lambda message, done: None)
    progress("Reading", 0.0)
    if trips:
        if settings.economy is None:
            raise InputError(f"{trips}: trips are used only to price closures. Add an [economy] table to the settings.")
        require_solver(str(trips))
    heights = open_dem(dem, settings.dem)
    road_layer = read_layer(roads, "roads", roads_layer, settings)
    slope_layer = None if slopes is None else read_slopes(slopes, slopes_layer, road_layer, settings)
    network = read_network(road_layer, heights, read_counts(Path(counts), settings) if counts else None, settings)
    check_roads(network, settings)
    demand = read_trips(Path(trips), network.routes, network.crs, settings) if trips else None
    with cluster(scheduler) if scheduler else threads(jobs) as executor, noticing_compilation(progress) as progress:
        network = with_widths(network, heights, settings, executor)
        roadside = cache(lambda: Roadside(network, heights, executor))
        inputs = with_slopes(network, outlined(slope_layer, roadside, settings, executor, progress), settings)
        check_size(len(inputs.slopes), settings.uncertainty)
        survey = measure(inputs, heights, settings, executor, progress)
        if inputs.slopes.inferred_height_m.notna().any():
            survey = with_inferred_cuts(survey, inputs, roadside(), settings)
        survey = those_that_threaten(survey) if slopes is None else survey
        survey = with_trips(survey, demand) if demand else survey
        progress("Working out risk", 0.7)
        return assess_survey(survey, settings, jobs, progress)


def assess_survey(
    survey: Survey, settings: Settings, jobs: int | None = None, progress: Progress | None = None
) -> Result:
    """The stages that need no input files, so that a result can be evaluated again."""
    model = expand(survey, settings)
    evaluation = evaluate(model, settings)
    reported = survey
    if model.closing and (assigner := model.closing.assigner):
        survey = assigner.kept_in(survey)
        # These warnings follow the settings, so they are not kept for the next evaluation.
        reported = replace(survey, warnings=[*survey.warnings, *assigner.warnings()])
    layers = allocate(reported, model, evaluation, settings, cores(jobs))

    def drawn(message: str, done: float) -> None:
        if progress:
            progress(message, 0.7 + 0.15 * done)

    return Result(with_uncertainty(layers, survey, model, settings, cores(jobs), drawn), settings, lambda: survey)
