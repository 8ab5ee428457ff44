"""`gis-risk plan`."""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from gis_risk.cli import options
from gis_risk.cli.progress import emit, errors_emitted, print_written, shown
from gis_risk.errors import InputError, naming


class Objective(StrEnum):
    clear = "clear"
    loss = "loss"


def plan(
    result: options.ResultFile,
    measures: Annotated[Path, Option(help="A table of measures, CSV or XLSX, like the sample's measures.csv.")],
    budget: Annotated[float, Option(help="The money for building, in the result's currency. Upkeep is extra.")],
    output: Annotated[Path, Option("--output", "-o", help="The GeoPackage to write. It may be the result.")],
    objective: Annotated[
        Objective,
        Option(help="clear: first clear the most unacceptable slopes. loss: only remove the most loss."),
    ] = Objective.clear,
    commit: Annotated[list[str] | None, Option(metavar="SLOPE=MEASURE", help="A measure that must be built.")] = None,
    exclude: Annotated[list[str] | None, Option(metavar="SLOPE", help="A slope to leave as it is.")] = None,
    config: Annotated[Path | None, Option(help="A settings file, of which [economy] and [input] are read.")] = None,
    changes: options.Changes = None,
    plot: Annotated[Path | None, Option(help="Plot loss against budget: .png, .svg or .pdf.")] = None,
    time_limit: Annotated[float, Option(help="Seconds to search for the plan, and again for the curve.")] = 30,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace earlier results, and the plot.")] = False,
    progress: options.Progress = options.ProgressStyle.bar,
) -> None:
    """Choose the measures that remove the most risk within a budget."""
    with errors_emitted(progress), shown(progress) as report:
        from gis_risk.io.files import write_file
        from gis_risk.judgement.at_stake import check_copy_target
        from gis_risk.result import read_result
        from gis_risk.settings.model import basis_of
        from gis_risk.studies.plan.measures import read_measures
        from gis_risk.studies.plan.options import decisions
        from gis_risk.studies.plan.planning import make_plan, plan_facts
        from gis_risk.studies.plan.prices import plan_settings, with_prices
        from gis_risk.studies.plan.show import plan_plot, plan_text
        from gis_risk.studies.plan.unused_prices import unused_price_warnings

        for name, value in (("--budget", budget), ("--time-limit", time_limit)):
            if not 0 <= value < math.inf:
                raise InputError(f"{name} is {value:g}. Give a number of 0 or more.")
        plot_format = options.check_plot(plot, overwrite) if plot else ""
        report("Reading", 0.0)
        opened = read_result(result)
        with naming(result):
            assessed = opened.as_computed()
        check_copy_target(output, overwrite, opened.survey)
        settings = plan_settings(assessed, result, config, changes or [])
        table = read_measures(measures, settings.input, settings.economy.currency if settings.economy else None)
        decided = decisions(assessed.slopes, _decided(commit or [], exclude or []))
        report("Pricing", 0.05)
        priced = with_prices(assessed, settings)
        price_warnings = unused_price_warnings(priced, config, changes or [])
        planned = make_plan(priced, table, budget, decided, objective.value, time_limit, report, price_warnings)
        report("Writing", 0.9)
        planned.with_work_of(opened).write(output, overwrite=overwrite)
        if plot:
            write_file(plot, plan_plot(planned, plot_format), overwrite)
        report("Done", 1.0)
    facts = plan_facts(planned)
    facts["basis"] = basis_of(planned.settings)
    facts["warnings"] += opened.edit_warnings
    text = plan_text(planned, opened.edit_warnings)
    if progress == "json":
        emit("result", output=str(output), summary=facts, text=text)
    else:
        print_written(output, plot, after=text)


def _decided(commit: list[str], exclude: list[str]) -> dict[str, str]:
    from gis_risk.studies.plan.measures import EXCLUDE

    decided = {slope_id.strip(): EXCLUDE for slope_id in exclude}
    for text in commit:
        slope_id, _, measure = (part.strip() for part in text.partition("="))
        if not slope_id or not measure:
            raise InputError(f"--commit {text}: write it as SLOPE=MEASURE, such as S05=Barrier.")
        if decided.setdefault(slope_id, measure) != measure:
            raise InputError(f"--commit {text}: {slope_id} is already excluded or committed. Keep one of the two.")
    return decided
