"""`gis-risk run`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gis_risk.cli import options
from gis_risk.cli.progress import emit, errors_emitted, print_written, shown
from gis_risk.errors import InputError


def run(
    output: Annotated[Path, Option("--output", "-o", help="The GeoPackage to write. It may be the corridor file.")],
    corridor: Annotated[Path | None, Argument(help="One file that holds both the roads and the slopes.")] = None,
    dem: Annotated[
        Path | None, Option(help="The terrain model: a file, a zip, or a folder or pattern of tiles.")
    ] = None,
    previous: Annotated[
        Path | None, Option(help="An earlier result. It gives its ids, and each input and setting not given here.")
    ] = None,
    without: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="An input or setting of the earlier result to leave behind, such as counts."),
    ] = None,
    roads: Annotated[Path | None, Option(help="Road centrelines, if not in the corridor file.")] = None,
    roads_layer: Annotated[str | None, Option(help="Their layer, if the file has several.")] = None,
    slopes: Annotated[
        Path | None, Option(help="Slope polygons, points, lines or a table, if not in the corridor file.")
    ] = None,
    slopes_layer: Annotated[str | None, Option(help="Their layer, if the file has several.")] = None,
    find_slopes: Annotated[bool, Option("--find-slopes", help="Find the slopes in the DEM instead.")] = False,
    counts: Annotated[
        Path | None, Option(help="Traffic counts, CSV or XLSX, by road id or route and chainage.")
    ] = None,
    trips: Annotated[
        Path | None, Option(help="Trips a day between places, CSV or XLSX, for delays with congestion.")
    ] = None,
    posts: Annotated[
        Path | None, Option(help="Kilometre posts: points with a route and a chainage, to calibrate the chainage.")
    ] = None,
    incidents: Annotated[
        Path | None, Option(help="Recorded landslides, as points or a table, to fit the frequencies to.")
    ] = None,
    basis: Annotated[
        options.Basis | None,
        Option(help="records is a best estimate, and papers an upper bound. Default: records for found slopes."),
    ] = None,
    ratings: Annotated[Path | None, Option(help="A table of inspection ratings: column, value, factor.")] = None,
    overrides: Annotated[
        list[Path] | None,
        Option(help="A table of your own values: slope_id, field, value, reason, author, date."),
    ] = None,
    inspections: Annotated[
        list[Path] | None, Option(help="A filled-in field pack, or a table with its columns. It may be repeated.")
    ] = None,
    config: Annotated[Path | None, Option(help="A settings file; `gis-risk init` writes one.")] = None,
    changes: options.Changes = None,
    page: Annotated[Path | None, Option("--report", help="Also write a report, as one HTML file.")] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace earlier results, and the report.")] = False,
    discard_work: Annotated[
        bool, Option("--discard-work", help="Overwrite a result even if that loses its overrides or inspections.")
    ] = False,
    jobs: Annotated[int | None, Option(help="Cores to use. Default: all, up to 8.")] = None,
    scheduler: Annotated[str | None, Option(help="The address of a Dask cluster to measure the terrain on.")] = None,
    progress: options.Progress = options.ProgressStyle.bar,
) -> None:
    """Measure every slope, and write ranked road segments to a GeoPackage."""
    with errors_emitted(progress), shown(progress) as report:
        from gis_risk.settings import Settings
        from gis_risk.settings.model import as_tables, changed

        changes = [*(changes or ()), *([f"basis={basis}"] if basis else [])]
        # Beside a previous result they are only a part of the settings, and can't be checked alone.
        settings = changed(as_tables(config), changes) if previous else Settings.load(config, changes)
        if corridor and roads and slopes:
            raise InputError(f"{corridor}: --roads and --slopes leave nothing to read from it. Drop one of the three.")
        if find_slopes and (slopes or slopes_layer):
            raise InputError("--find-slopes is for when there are no slopes. Drop it, or drop --slopes.")
        earlier = None
        if previous:
            from gis_risk.previous.handover import open_previous

            earlier = open_previous(previous)
        # Beside a previous result, a corridor file stands for what it stood for then.
        corridor_has_slopes = not earlier or earlier.has_one_corridor_file or roads or slopes_layer
        if corridor_has_slopes and not find_slopes:
            slopes = slopes or corridor
        roads = roads or corridor
        if not earlier:
            _check_given(roads, dem, has_slopes=find_slopes or slopes is not None)

        from gis_risk.io.gpkg.geopackage import check_target
        from gis_risk.judgement.at_stake import check_none_is_lost
        from gis_risk.pipeline import assess
        from gis_risk.present.summary import summary, summary_text

        check_target(output, overwrite)
        if not discard_work:
            anew = [name for name, files in (("overrides", overrides), ("inspections", inspections)) if files]
            check_none_is_lost(output, earlier.result.survey if earlier else None, anew)
        if page:
            options.check_page(page, overwrite)
        result = assess(
            roads,
            slopes,
            dem,
            settings=settings,
            counts=counts,
            trips=trips,
            posts=posts,
            incidents=incidents,
            ratings=ratings,
            overrides=overrides,
            inspections=inspections,
            jobs=jobs,
            scheduler=scheduler,
            progress=report,
            previous=earlier,
            without=without or (),
            find_slopes=find_slopes,
            roads_layer=roads_layer,
            slopes_layer=slopes_layer,
        )
        report("Writing", 0.85)
        result.write(output, overwrite=overwrite, discard_work=True)  # That was settled before the work began.
        if page:
            from gis_risk.io.files import write_file
            from gis_risk.report.page import TitleBlock, report_page

            report("Writing the report", 0.92)
            write_file(page, report_page(result, TitleBlock()), overwrite)
        report("Done", 1.0)
    facts = summary(result)
    if progress == "json":
        emit("result", output=str(output), summary=facts, text=summary_text(facts))
    else:
        print_written(output, page, after=summary_text(facts))


def _check_given(roads: Path | None, dem: Path | None, has_slopes: bool) -> None:
    if dem is None:
        raise InputError("no terrain model was given. Add --dem FILE, or --previous RESULT to use that of a result.")
    if roads is None:
        raise InputError("no roads were given. Name a corridor file that has them, or add --roads FILE.")
    if not has_slopes:
        raise InputError("no slopes were given. Add --slopes FILE, or --find-slopes to find them in the DEM.")
