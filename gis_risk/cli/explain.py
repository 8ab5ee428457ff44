"""`gis-risk explain`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gis_risk.cli import options
from gis_risk.cli.progress import warn
from gis_risk.cli.start import show_sheets
from gis_risk.errors import InputError


class LayerName(StrEnum):
    slopes = "slopes"
    segments = "segments"


def explain(
    result: Annotated[Path, Argument(help="A GeoPackage that `gis-risk run` wrote.")],
    name: Annotated[str, Argument(metavar="ID", help="A slope_id or segment_id.")],
    layer: Annotated[LayerName | None, Option(help="Where to look, if both layers have that id.")] = None,
    output: options.SheetFile = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Print the calculation sheet of one slope or segment."""
    from gis_risk.result import read_as_computed
    from gis_risk.studies.explain.from_result import SegmentCase, case_of
    from gis_risk.studies.explain.sheet import segment_sheets, slope_sheet

    opened = read_as_computed(result)
    try:
        case = case_of(opened, name, layer)
    except InputError as error:
        raise InputError(f"{result}: {error}") from None
    warn(opened.edit_warnings)
    show_sheets(segment_sheets(case) if isinstance(case, SegmentCase) else [slope_sheet(case)], output, overwrite)
