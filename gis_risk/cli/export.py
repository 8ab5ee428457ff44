"""`gis-risk export`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from gis_risk.cli import options
from gis_risk.cli.explain import LayerName
from gis_risk.cli.progress import print_written, warn
from gis_risk.errors import InputError, naming

if TYPE_CHECKING:
    from gis_risk.result import Result


_SPREADSHEETS, _FOR_THE_FIELD = (".xlsx", ".csv"), (".gpx", ".kml", ".gpkg")


def export(
    result: options.ResultFile,
    output: Annotated[
        Path, Option("--output", "-o", help="An .xlsx or .csv file; or .gpx, .kml or .gpkg, for the field.")
    ],
    layer: Annotated[
        LayerName | None,
        Option(
            help="The table of a CSV file. A workbook has them all, and opens at this one. Default: segments, or "
            "hotspots for the field."
        ),
    ] = None,
    top: Annotated[int | None, Option(min=1, help="Only this many rows of that layer, the most urgent.")] = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Write the ranking as a spreadsheet, or the hotspots for a GPS or QField."""
    from gis_risk.io.files import check_writable, write_file
    from gis_risk.result import read_as_computed
    from gis_risk.studies.export.field_pack import check_replaceable

    kind = output.suffix.lower()
    if kind not in _SPREADSHEETS + _FOR_THE_FIELD:
        raise InputError(f"{output}: end the name with .xlsx or .csv, or for the field with .gpx, .kml or .gpkg.")
    if kind in _FOR_THE_FIELD and layer not in (None, LayerName.hotspots):
        raise InputError(f"{output}: only hotspots go to the field. Use --layer hotspots, or an .xlsx or .csv file.")
    if kind == ".gpkg":
        check_writable(output, True, [result])
        check_replaceable(output)
    check_writable(output, overwrite, [result])
    opened = read_as_computed(result)
    warnings = opened.edit_warnings
    with naming(result):
        content = _content(opened, kind, layer or LayerName.segments, top, warnings)
    write_file(output, content, overwrite)
    warn(warnings)
    print_written(output)


def _content(result: "Result", kind: str, layer: str, top: int | None, warnings: list[str]) -> str | bytes:
    from gis_risk.present.earlier import as_shown_today
    from gis_risk.present.hotspots import most_urgent
    from gis_risk.studies.export import field_pack, ranking, waypoints

    result = as_shown_today(result)
    if kind == ".csv":
        return ranking.ranking_csv(result, layer, warnings, top)
    if kind == ".xlsx":
        return ranking.workbook(result, layer, warnings, top)
    if result.hotspots.empty:
        raise InputError("it has no hotspots, since no road has a known risk. So there is no place to visit.")
    if kind == ".gpkg":
        return field_pack.field_pack(result, top)
    hotspots = most_urgent(result, top)
    return waypoints.gpx(hotspots) if kind == ".gpx" else waypoints.kml(hotspots)
