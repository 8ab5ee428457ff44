"""A run from end to end: read → outline → measure → expand → evaluate → allocate. `Result.write` does the rest."""

from collections.abc import Collection, Mapping
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from gis_risk.cautions import Code, from_reader
from gis_risk.compiling import noticing_compilation
from gis_risk.errors import InputError, check_is_no_table
from gis_risk.executors import cluster, cores, threads
from gis_risk.io.dem.reading import open_dem
from gis_risk.io.gpkg.geopackage import format_version
from gis_risk.io.inputs.counts import read_counts
from gis_risk.io.inputs.fed_back import has_as_run, is_a_result
from gis_risk.io.inputs.incidents import reading_from
from gis_risk.io.inputs.posts import read_posts
from gis_risk.io.inputs.ratings import ratings_records, with_ratings
from gis_risk.io.inputs.susceptibility import check_susceptibility
from gis_risk.io.inputs.trips import read_trips
from gis_risk.io.local import offline
from gis_risk.io.one_place import in_one_place
from gis_risk.io.vector.layers import Layer, Source, read_layer
from gis_risk.judgement.given import read_judgement
from gis_risk.layers.allocate import allocate
from gis_risk.layers.parts import evaluated
from gis_risk.layers.uncertainty.draws import check_size
from gis_risk.learning.early import check_before_survey
from gis_risk.learning.lesson import Lesson, learn, scaled_to_total
from gis_risk.learning.record import read_record
from gis_risk.memory import give_back_freed
from gis_risk.model.expand import check_rated_columns, premises_of
from gis_risk.network.assignment import require_solver
from gis_risk.previous.account import as_first, as_next
from gis_risk.previous.handover import Handover, Previous, hand_over, open_previous
from gis_risk.previous.lineage import with_slope_ids
from gis_risk.processes import PROCESSES
from gis_risk.result import Result, read_result, stamped
from gis_risk.settings.model import Settings, as_settings, as_tables, defaulting_to, rebuilt
from gis_risk.settings.model import given as given_settings
from gis_risk.survey.fieldwork import Fieldwork
from gis_risk.survey.measure.assemble import measure
from gis_risk.survey.measure.surroundings import with_surroundings
from gis_risk.survey.outline.catchments import with_catchments
from gis_risk.survey.outline.kinds import with_kinds
from gis_risk.survey.outline.outlines import are_found, found_slopes, outlined, read_slopes, those_that_threaten
from gis_risk.survey.read import read_network, with_slopes, with_trips
from gis_risk.survey.roads.widths import with_widths
from gis_risk.survey.sources import Files, Tables, sources_of
from gis_risk.survey.tables import Inputs, Progress, Survey
from gis_risk.survey.workload import check_roads


def _quiet(message: str, done: float) -> None:
    pass


def assess(
    roads: Source | None = None,
    slopes: Source | None = None,
    dem: str | PathLike[str] | None = None,
    *,
    settings: Settings | Mapping[str, Any] | str | PathLike[str] | None = None,
    roads_layer: str | None = None,
    slopes_layer: str | None = None,
    counts: str | PathLike[str] | None = None,
    trips: str | PathLike[str] | None = None,
    posts: Source | None = None,
    incidents: str | PathLike[str] | None = None,
    ratings: str | PathLike[str] | None = None,
    overrides: Tables = None,
    inspections: Tables = None,
    previous: str | PathLike[str] | Result | Previous | None = None,
    without: Collection[str] = (),
    find_slopes: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Measure every slope, and rank the roads by the risk that the slopes pose.

    `roads` and `slopes` are paths or GeoDataFrames. `slopes` may also be a table of routes and chainages, or None to
    find them in the DEM. `settings` is a `Settings`, its tables as a dict, or the path of a TOML file.
    `counts` is a CSV or XLSX table of traffic, and `trips` one of origins and destinations, for delays with congestion.
    `posts` is a layer or table of kilometre posts, with `route` and `chainage`.
    `incidents` is a table or point layer of recorded landslides, to which the frequencies are fitted.
    `ratings` is a table of inspection ratings, with `column`, `value` and `factor`.
    `overrides` is a table of `slope_id`, `field`, `value`, `reason`, `author` and `date`.
    `inspections` is a filled-in field pack, or a table with its columns. Each is a path, a DataFrame or a list of them.
    `previous` is an earlier result, which gives its ids, and every input and setting that is not given here.
    `without` names those to leave behind. With it, `find_slopes` finds the slopes although that result was given some.
    `jobs` is how many cores to use, and `scheduler` the address of a Dask cluster for the terrain.
    `progress` is called with a message and the share that is done. Raises `InputError` for anything that can't be used.
    """
    check_is_no_table(dem=dem, counts=counts, trips=trips, incidents=incidents, ratings=ratings)
    jobs, progress = cores(jobs), progress or _quiet
    progress("Reading", 0.0)
    files = Files(
        roads=roads,
        slopes=slopes,
        dem=dem,
        counts=counts,
        trips=trips,
        posts=posts,
        incidents=incidents,
        ratings=ratings,
        overrides=overrides,
        inspections=inspections,
        roads_layer=roads_layer,
        slopes_layer=slopes_layer,
        find_slopes=find_slopes,
    )
    if find_slopes and slopes is not None:
        raise InputError("find_slopes is for when there are no slopes. Drop it, or drop the slopes.")
    if previous is None:
        if without:
            raise InputError("--without leaves out a part of a previous result. Add --previous, or drop it.")
        return as_first(_assessed(files, as_settings(settings), None, jobs, scheduler, progress))
    without = [without] if isinstance(without, str) else without
    handover = hand_over(open_previous(previous), files, as_tables(settings), without)
    with offline() if handover.taken_files else nullcontext():
        result = _assessed(handover.files, handover.settings, handover, jobs, scheduler, progress)
    return as_next(result, handover)


def _assessed(
    files: Files, settings: Settings, handover: Handover | None, jobs: int, scheduler: str | None, progress: Progress
) -> Result:
    if files.roads is None or files.dem is None:
        raise InputError(f"no {'roads were' if files.roads is None else 'DEM was'} given, and no previous result.")
    of_ratings: list[str] = []
    rating_records: dict[str, str] = {}
    if files.ratings:
        unrated, settings = settings, with_ratings(settings, Path(files.ratings), of_ratings)
        rating_records = ratings_records(Path(files.ratings), unrated, settings)
    if files.trips:
        if settings.economy is None:
            raise InputError(
                f"{files.trips}: trips are used only to price closures. Add an [economy] table to the settings."
            )
        require_solver(str(files.trips))
    if settings.hazard.susceptibility is not None:
        check_susceptibility(settings.hazard.susceptibility)
    judgement = read_judgement(files.overrides, files.inspections, settings)
    if handover:
        judgement = judgement.after(handover.previous.result.survey, handover.without)
    heights = open_dem(files.dem, settings.dem)
    road_layer = read_layer(files.roads, "roads", files.roads_layer, settings)
    slope_layer = None if files.slopes is None else read_slopes(files.slopes, files.slopes_layer, road_layer, settings)
    if slope_layer and isinstance(files.slopes, str | PathLike):
        slope_layer = _with_as_run(slope_layer, Path(files.slopes), jobs)
    if not (handover and handover.takes_basis):
        settings = defaulting_to(settings, "records" if are_found(slope_layer) else "papers")
    file_crs = road_layer.features.crs
    road_layer = in_one_place(road_layer, slope_layer, heights)
    counted = read_counts(Path(files.counts), settings) if files.counts else None
    marked = None if files.posts is None else read_posts(files.posts, road_layer.features.crs, file_crs, settings)
    earlier_roads = handover.survey_of("chainage") if handover else None
    network = read_network(road_layer, heights, counted, marked, settings, earlier_roads)
    cautions = network.cautions + from_reader(Code.RATINGS_FILE, of_ratings)
    network = replace(network, records=network.records | rating_records, cautions=cautions)
    check_roads(network, settings)
    demand = read_trips(Path(files.trips), network.routes, network.crs, settings, file_crs) if files.trips else None
    record = None
    if files.incidents:
        record = read_record(Path(files.incidents), reading_from(settings.incidents, file_crs), network, settings)
        check_before_survey(record, network, slope_layer, settings)

    def surveyed(executor: Executor, progress: Progress) -> tuple[Survey, Lesson | None]:
        """All that needs the DEM. What it works with is let go before the risk is worked out."""
        work = Fieldwork(with_widths(network, heights, settings, executor), heights, settings, executor, progress, jobs)
        survey = _survey_slopes(slope_layer, work, is_inspected=bool(judgement.inspections))
        survey = replace(survey, sources=sources_of(files, settings))
        if handover:
            earlier = handover.previous.result.survey
            survey = with_slope_ids(survey, settings, earlier, prefix="F" if slope_layer is None else "")
        if demand:
            survey = with_trips(survey, demand)
        progress("Working out risk", 0.7)
        survey = judgement.before_calibration(survey)
        lesson = learn(survey, settings, record) if record else None
        survey = lesson.survey if lesson else scaled_to_total(survey, settings)
        return judgement.after_calibration(survey, settings, partial(_measured_again, work=work)), lesson

    with noticing_compilation(progress) as progress:
        with cluster(scheduler) if scheduler else threads(jobs) as executor:
            survey, lesson = surveyed(executor, progress)
        give_back_freed()
        result = assess_survey(survey, settings, jobs, progress)
        give_back_freed()
        return _with_fit_checked(result, lesson, progress) if lesson else result


def _with_fit_checked(result: Result, lesson: Lesson, progress: Progress) -> Result:
    progress("Checking the fit", 0.83)
    judged = replace(result.survey, learning=lesson.judged(result.segments))
    return Result(result.layers, result.settings, lambda: judged, result.cautions)


def _with_as_run(layer: Layer, path: Path, jobs: int) -> Layer:
    """A result of format 1 has no `as_run`, by which typed values are told. Its survey gives that again."""
    features = layer.features
    if not is_a_result(features) or has_as_run(features) or "slope_id" not in features or not format_version(path):
        return layer
    try:
        earlier = read_result(path)
        tables = {name: table for name, table in given_settings(earlier.settings).items() if name != "uncertainty"}
        again = assess_survey(earlier.survey, rebuilt(earlier.settings, tables), jobs).slopes
    except InputError:  # The slopes are read all the same, as any copy of them is.
        return layer
    return replace(layer, features=features.assign(as_run=features.slope_id.map(again.set_index("slope_id").as_run)))


def _survey_slopes(given: Layer | None, work: Fieldwork, is_inspected: bool) -> Survey:
    """With no slopes given, every process looks for its own."""
    finders = [measurer.find for process in PROCESSES.values() for measurer in process.measurers()]
    layer = found_slopes(work, finders) if given is None else outlined(given, work)
    inputs = with_kinds(with_slopes(work.network, layer, work.settings), work)
    if given is not None:
        inputs = with_catchments(inputs, given.features.geometry, work)
    check_rated_columns(inputs, work.settings, is_inspected)
    check_size(len(inputs.slopes), work.settings.uncertainty)
    survey = _measured(inputs, work)
    return with_surroundings(those_that_threaten(survey) if given is None else survey, work)


def _measured(inputs: Inputs, work: Fieldwork) -> Survey:
    measurers = [(name, measurer) for name, process in PROCESSES.items() for measurer in process.measurers()]
    survey = measure(inputs, work, measurers)
    for process in PROCESSES.values():
        survey = process.revised(survey, work)
    return survey


def _measured_again(inputs: Inputs, work: Fieldwork) -> Survey:
    """For slopes whose kind was overridden. The run's progress is already past measuring."""
    work = replace(work, progress=_quiet)
    return _measured(with_kinds(inputs, work), work)


def assess_survey(survey: Survey, settings: Settings, jobs: int | None = None, progress: Progress = _quiet) -> Result:
    """The steps that need no input files, so that a result can be evaluated again."""
    jobs = cores(jobs)
    model = premises_of(survey, settings)
    found = evaluated(model, jobs)
    give_back_freed()
    if model.closing and model.closing.assigner:
        survey = model.closing.assigner.kept_in(survey)
    layers, cautions = allocate(model, found, jobs, lambda text, done: progress(text, 0.7 + 0.15 * done))
    return Result(stamped(layers), settings, lambda: survey, cautions)
