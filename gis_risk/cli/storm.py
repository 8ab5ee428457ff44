"""`gis-risk storm`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from gis_risk.cli import options
from gis_risk.cli.progress import errors_emitted, print_answer, shown

Variable = Annotated[
    str | None, Option("--variable", "--rain-column", help="The raster's variable or the table's column of rain.")
]
Accumulated = Annotated[
    bool | None, Option("--accumulated/--per-step", help="Whether each band has all the rain so far, or its own.")
]


def storm(
    result: options.ResultFile,
    rain: Annotated[str, Option(metavar="MM|GAUGES|RASTER", help="The rain in 24 hours: a number, or a file.")],
    output: Annotated[
        Path | None, Option("--output", "-o", help="Write the result with risk_storm. It may be the result itself.")
    ] = None,
    report: Annotated[Path | None, Option(metavar="FILE.html", help="Write a page to print.")] = None,
    rain_unit: Annotated[str | None, Option(help="Such as mm, in, m, kg/m2 or mm/h. Else the file's own.")] = None,
    variable: Variable = None,
    crs: Annotated[str | None, Option(help="The rain's CRS. Else its own, or for x and y the result's.")] = None,
    step_hours: Annotated[float | None, Option(help="The hours of each band of a raster. Else its own.")] = None,
    accumulated: Accumulated = None,
    from_hour: Annotated[
        float | None, Option(help="Where the 24 hours start in a longer forecast. Else the wettest are used.")
    ] = None,
    config: Annotated[Path | None, Option(help="Settings: [storm], [economy], [input] and the wettest day.")] = None,
    changes: options.Changes = None,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
    progress: options.Progress = options.ProgressStyle.bar,
) -> None:
    """Say what a day's rain may bring, and which roads to patrol or close."""
    with errors_emitted(progress), shown(progress) as tell:
        from gis_risk.io.files import write_file
        from gis_risk.io.rain.source import Reading
        from gis_risk.judgement.at_stake import check_copy_target
        from gis_risk.studies.storm.answer import answer_for, open_for_storm, with_storm
        from gis_risk.studies.storm.options import tables_from
        from gis_risk.studies.storm.show import storm_text

        if report:
            options.check_page(report, overwrite)
        tables = tables_from(config, changes or [])
        tell("Reading", 0.0)
        opened = open_for_storm(result, will_write=output is not None)
        if output:
            check_copy_target(output, overwrite, opened.survey)
        reading = Reading(rain_unit, variable, crs, step_hours, accumulated, from_hour)
        answer = answer_for(opened, rain, reading, tables, tell)

        tell("Writing", 0.8)
        if output:
            with_storm(opened, answer).write(output, overwrite=overwrite)
        if report:
            from gis_risk.studies.storm.page import storm_page

            write_file(report, storm_page(answer, result.name), overwrite)
        tell("Done", 1.0)

    print_answer(answer.facts, storm_text(answer.facts), output, report, progress, as_json)
