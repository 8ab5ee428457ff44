"""`gis-risk report`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from gis_risk.cli import options
from gis_risk.cli.progress import print_written, warn


def report(
    result: options.ResultFile,
    output: Annotated[Path, Option("--output", "-o", help="The HTML file to write.")],
    title: Annotated[str, Option(help="The report's heading.")] = "",
    author: Annotated[str, Option(help="Who prepared it.")] = "",
    checker: Annotated[str, Option(help="Who checks it.")] = "",
    revision: Annotated[str, Option(help="Its revision, such as B.")] = "",
    overwrite: options.Overwrite = False,
) -> None:
    """Write a report of a result, as one HTML file that opens offline."""
    options.check_page(output, overwrite)

    from gis_risk.io.files import write_file
    from gis_risk.report.page import TitleBlock, report_page
    from gis_risk.result import read_as_computed

    title_block = TitleBlock(title, author, checker, revision)
    opened = read_as_computed(result)
    write_file(output, report_page(opened, title_block), overwrite)
    warn(opened.edit_warnings)
    print_written(output)
