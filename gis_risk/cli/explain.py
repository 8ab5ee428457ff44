"""`gis-risk explain`."""

import json
from enum import StrEnum
from typing import Annotated

from typer import Argument, Option

from gis_risk.cli import options
from gis_risk.cli.progress import warn
from gis_risk.cli.start import show_sheets
from gis_risk.errors import InputError, naming


class LayerName(StrEnum):
    slopes = "slopes"
    segments = "segments"
    hotspots = "hotspots"


def explain(
    result: options.ResultFile,
    name: Annotated[str, Argument(metavar="ID", help="A hotspot_id, such as H3, a segment_id or a slope_id.")],
    layer: Annotated[LayerName | None, Option(help="Where to look, if several layers have that id.")] = None,
    output: options.SheetFile = None,
    overwrite: options.Overwrite = False,
    as_json: Annotated[
        bool, Option("--json", help="For a slope: print its overrides, inspections and computed values as JSON.")
    ] = False,
) -> None:
    """Print the calculation sheet of one hotspot, segment or slope."""
    from gis_risk.result import read_as_computed
    from gis_risk.studies.explain.from_result import case_of
    from gis_risk.studies.explain.hotspot import sheets_of

    opened = read_as_computed(result)
    if as_json:
        from gis_risk.studies.explain.fields import slope_fields

        if output or layer not in (None, LayerName.slopes):
            raise InputError("--json prints the values of one slope. Drop -o and --layer, or drop --json.")
        with naming(result):
            print(json.dumps(slope_fields(opened, name), indent=2))
        return
    with naming(result):
        case = case_of(opened, name, layer)
    warn(opened.edit_warnings)
    show_sheets(sheets_of(case), output, overwrite)
