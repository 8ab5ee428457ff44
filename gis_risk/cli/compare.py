"""`gis-risk compare`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gis_risk.cli import options
from gis_risk.cli.progress import errors_emitted, print_answer, shown
from gis_risk.errors import InputError


def compare(
    old: Annotated[Path, Argument(help="The earlier result.")],
    new: Annotated[Path, Argument(help="The later result.")],
    output: Annotated[
        Path | None, Option("--output", "-o", help="Write the later result with risk_changes. It may be NEW itself.")
    ] = None,
    report: Annotated[Path | None, Option(metavar="FILE.html", help="Write a page for the director.")] = None,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
    progress: options.Progress = options.ProgressStyle.bar,
) -> None:
    """Say what changed between two results, and why."""
    with errors_emitted(progress), shown(progress) as tell:
        from gis_risk.io.files import write_file
        from gis_risk.judgement.at_stake import check_copy_target
        from gis_risk.result import read_result
        from gis_risk.studies.compare.comparing import comparison_of
        from gis_risk.studies.compare.show import comparison_text

        if report:
            options.check_page(report, overwrite)
        if output and output.exists() and old.exists() and output.samefile(old):
            raise InputError(f"{output}: this is the earlier result, which the later one would replace. Give another.")
        tell("Reading", 0.0)
        before, after = read_result(old), read_result(new)
        if output:
            check_copy_target(output, overwrite, after.survey)
        tell("Comparing", 0.3)
        comparison = comparison_of(before, after)

        tell("Writing", 0.8)
        if output:
            with_changes = after.as_computed().with_layers(changes=comparison.changes)
            with_changes.with_work_of(after, remade=["changes"]).write(output, overwrite=overwrite)
        if report:
            from gis_risk.studies.compare.page import comparison_page

            write_file(report, comparison_page(comparison, old.name, new.name), overwrite)
        tell("Done", 1.0)

    print_answer(comparison.facts, comparison_text(comparison.facts), output, report, progress, as_json)
