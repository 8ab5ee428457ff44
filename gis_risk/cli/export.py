"""`gis-risk export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gis_risk.cli import options
from gis_risk.cli.explain import LayerName
from gis_risk.cli.progress import warn
from gis_risk.errors import InputError, naming


def export(
    result: Annotated[Path, Argument(help="A GeoPackage that `gis-risk run` wrote.")],
    output: Annotated[Path, Option("--output", "-o", help="An .xlsx or .csv file.")],
    layer: Annotated[
        LayerName, Option(help="The table of a CSV file. A workbook has them all, and opens at this one.")
    ] = LayerName.segments,
    overwrite: options.Overwrite = False,
) -> None:
    """Write the ranking as a spreadsheet."""
    from gis_risk.io.files import check_writable, write_file
    from gis_risk.present.text import plain
    from gis_risk.result import read_as_computed
    from gis_risk.studies.export.ranking import ranking_csv, workbook

    kind = output.suffix.lower()
    if kind not in (".xlsx", ".csv"):
        raise InputError(f"{output}: the ranking is written as XLSX or CSV. End the name with .xlsx or .csv.")
    check_writable(output, overwrite, [result])
    opened = read_as_computed(result)
    warnings = opened.edit_warnings
    with naming(result):
        content = ranking_csv(opened, layer, warnings) if kind == ".csv" else workbook(opened, layer, warnings)
    write_file(output, content, overwrite)
    warn(warnings)
    print(f"Wrote {plain(output)}")
