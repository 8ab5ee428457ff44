"""The ranking as a workbook or a CSV file."""

import io
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
import xlsxwriter
from pyproj import CRS
from rich.cells import cell_len

from gis_risk import ground
from gis_risk.errors import InputError, count, listing
from gis_risk.io.catalogue import LAYERS
from gis_risk.io.columns import COLUMNS
from gis_risk.layers.unknown import is_left_out
from gis_risk.place_names import chainage
from gis_risk.present.basis import basis_line
from gis_risk.present.earlier import as_shown_today
from gis_risk.present.spreadsheet import MAX_CELL_LETTERS, csv_text, cut_to_fit, fits_a_cell
from gis_risk.present.summary import assumed_in_ranking
from gis_risk.present.text import assumptions
from gis_risk.result import Result
from gis_risk.settings.model import basis_of

MAX_SHEET_ROWS = 1_048_575  # Excel's limit, less the header.
_CHAINAGES = ("from_m", "to_m", "chainage_m")
_NARROWEST, _WIDEST = 11, 50  # In characters.
_ROWS_MEASURED = 1000
_LATER_SHEETS = ("Hotspots", "Processes", "Overrides", "Inspections")  # Last, so that none of release 0.1.0 has moved.
_SMALL_NUMBER = "[=0]0;[<0.01]0.00E+00;#,##0.000"  # A yearly risk may be 1e-9, and must not show as 0.000.


class Field(NamedTuple):
    heading: str
    cells: list[Any]  # None where it is empty.
    number_format: str = "General"


def ranking_csv(result: Result, layer: str, warnings: list[str], top: int | None = None) -> str:
    fields = _fields(as_shown_today(result), layer, top)
    if too_long := _too_long(fields):
        warnings.append(f"{too_long}. The file has the whole text, but Excel will not open those rows properly.")
    return csv_text([[field.heading for field in fields], *_rows(fields)])


def workbook(result: Result, first: str, warnings: list[str], top: int | None = None) -> bytes:
    """Every table, opening at the `first`. That one has only its `top` rows."""
    result = as_shown_today(result)
    layers = ["segments", "slopes"]
    if result.plan is not None:
        layers.append("plan")
    layers.append("hotspots")
    if result.processes is not None and (result.processes.process != "slide").any():
        layers.append("processes")
    layers += [name for name in ("overrides", "inspections") if name in result.layers]
    for layer in layers:
        n_rows = len(getattr(result, layer))
        if n_rows > MAX_SHEET_ROWS:
            raise InputError(f"its {n_rows:,} {layer} are more than a sheet can hold. Export to a .csv file instead.")
    sheets = {layer.capitalize(): _fields(result, layer, top if layer == first else None) for layer in layers}
    for title, fields in (sheets | {"Assumptions": _assumptions(result, [])}).items():
        if too_long := _too_long(fields):
            warnings.append(f"Sheet {title}: {too_long}. The text is cut short there, and is whole in the result.")
    is_cut = top is not None and top < len(getattr(result, first))
    cut = [f"Sheet {first.capitalize()} has only its first {top} rows."] if is_cut else []
    sheets["Assumptions"] = _assumptions(result, warnings + cut)
    for title in _LATER_SHEETS:
        if title in sheets:
            sheets[title] = sheets.pop(title)
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        for title, fields in sheets.items():
            _add_sheet(book, title, fields, 120 if title == "Assumptions" else _WIDEST)
        book.get_worksheet_by_name(first.capitalize()).activate()
    return content.getvalue()


def _too_long(fields: list[Field]) -> str:
    """Words for the cells that Excel can't hold, if there are any."""
    headings = [field.heading for field in fields for cell in field.cells if not fits_a_cell(cell)]
    if not headings:
        return ""
    return (
        f"Excel's limit of {MAX_CELL_LETTERS:,} characters is passed in {count(len(headings), 'cell')} of "
        f"{listing(dict.fromkeys(headings))}"
    )


def _fields(result: Result, layer: str, top: int | None) -> list[Field]:
    table = _in_rank_order(result, layer).iloc[:top]
    currency = result.settings.economy.currency if result.settings.economy else "money"
    ours = [name for name in LAYERS[layer].columns if name in table and name != "as_run"]
    ours.sort(key=lambda name: name != "rank")  # The rank first.
    users = [name for name in table if name not in (*ours, "as_run", "geometry")]
    # Columns that release 0.1.0 lacked go last, so that none of its own has moved in a spreadsheet.
    later = LAYERS[layer].since_format_2.split()
    names = sorted(ours + users, key=lambda name: name in later)
    fields = [
        _our_field(name, table[name], currency) if name in ours else Field(name, _users_cells(table[name]))
        for name in names
    ]
    if "lon" not in ours and "geometry" in table:
        places = _coordinates(table.geometry.to_numpy(), result.segments.crs)
        fields += [_our_field(name, values, currency) for name, values in places.items()]
    return fields


def _coordinates(shapes: np.ndarray, crs: CRS) -> pd.DataFrame:
    """The middle of a line, or a point within an area. A row with no shape has none."""
    is_line = shapely.get_dimensions(shapes) == 1
    points = shapely.point_on_surface(shapes)
    points[is_line] = shapely.line_interpolate_point(shapes[is_line], 0.5, normalized=True)
    xy = shapely.bounds(points)[:, :2]
    degrees = ground.reproject(xy, crs, ground.WGS84)
    return pd.DataFrame(np.where(np.isfinite(degrees), degrees, np.nan), columns=["lon", "lat"])


def _in_rank_order(result: Result, layer: str) -> pd.DataFrame:
    """The ranked rows, then those of unknown risk, which may matter, those of none, and those left out.

    A plan follows its slopes.
    """
    if layer == "hotspots":
        return pd.DataFrame(result.hotspots.sort_values("rank"))
    if layer in ("processes", "overrides", "inspections"):
        return pd.DataFrame(result.layers[layer])
    ranked = result.segments if layer == "segments" else result.slopes
    keys = pd.DataFrame(
        {"rank": ranked["rank"], "left_out": is_left_out(ranked), "is_known": ranked.risk_class.notna()}
    )
    order = keys.sort_values(["rank", "left_out", "is_known"], kind="stable").index
    table = pd.DataFrame(getattr(result, layer))
    if layer != "plan":
        return table.loc[order]
    ids_in_order = pd.Index(ranked.slope_id[order])
    places = ids_in_order.get_indexer(table.slope_id)
    return table.iloc[places.argsort()]


def _our_field(name: str, values: pd.Series, currency: str) -> Field:
    column = COLUMNS[name]
    if name in _CHAINAGES:
        return Field(f"{column.label} (km+m)", _cells(values.map(chainage, na_action="ignore")), "@")
    if column.unit == "°":
        return Field(column.heading, _cells(values.round(6)), "0.000000")
    heading = column._replace(unit=column.unit.replace("money", currency)).heading
    return Field(heading, _cells(values), _number_format(name))


def _number_format(name: str) -> str:
    kind, unit = COLUMNS[name].kind, COLUMNS[name].unit
    if kind != "real":
        return {"text": "@", "integer": "0"}.get(kind, "General")
    if unit.startswith("money"):
        return "#,##0"
    return "#,##0.0" if unit in ("m", "m²", "m³", "min", "years") else _SMALL_NUMBER


def _cells(values: pd.Series) -> list[Any]:
    return values.astype(object).where(values.notna(), None).tolist()


def _users_cells(values: pd.Series) -> list[Any]:
    """Numbers stay numbers, unless they are long ids: a spreadsheet keeps only 15 digits."""
    if pd.api.types.infer_dtype(values.astype(object)) == "bytes":  # Such as a photo.
        return [None if cell is None else f"({len(cell):,} bytes, in the result)" for cell in _cells(values)]
    is_long_id = pd.api.types.is_integer_dtype(values) and (values.abs() >= 10**15).any()
    is_number = pd.api.types.is_numeric_dtype(values) and not is_long_id
    return _cells(values if is_number else values.astype("string"))


def _assumptions(result: Result, warnings: list[str]) -> list[Field]:
    run, basis = result.run, basis_of(result.settings)
    lines = assumptions(assumed_in_ranking(result), basis)
    rows = [("assumed", line.strip(), None) for line in lines]
    rows.append(("basis of the figures", basis_line(basis), None))
    rows.append(("empty cells", "An empty risk is unknown, or its road was left out. It is not zero.", None))
    rows += [("warning", warning, None) for warning in warnings]
    notes = pd.DataFrame(rows, columns=LAYERS["run"].columns, dtype="string")
    is_warning = run.name == "warning"
    table = pd.concat([notes, run[is_warning], run[~is_warning]])
    return [Field(COLUMNS[name].heading, _cells(table[name]), "@") for name in LAYERS["run"].columns]


def _rows(fields: list[Field]) -> Iterator[tuple[Any, ...]]:
    return zip(*(field.cells for field in fields), strict=True)


def _add_sheet(book: xlsxwriter.Workbook, title: str, fields: list[Field], widest: int) -> None:
    sheet = book.add_worksheet(title)
    header = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#E8ECF0", "bottom": 1})
    for column, field in enumerate(fields):
        sheet.set_column(column, column, _width(field, widest), book.add_format({"num_format": field.number_format}))
        _write_text(sheet, 0, column, field.heading, header)
        for row, cell in enumerate(field.cells, start=1):
            if isinstance(cell, str):
                _write_text(sheet, row, column, cell)
            elif cell is not None:
                sheet.write(row, column, cell)
    sheet.set_row(0, 48)
    sheet.freeze_panes(1, 2)
    sheet.autofilter(0, 0, len(fields[0].cells), len(fields) - 1)
    sheet.repeat_rows(0)
    sheet.set_landscape()


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """`write` would make formulas and links of some text, and even `write_string` takes <r>…</r> as raw markup."""
    text = cut_to_fit(text)
    if text.startswith("<r>") and text.endswith("</r>"):
        parts = [text[0], text[1], text[2:]]  # Rich text is escaped, and needs three parts.
        if style:
            parts.append(style)
        sheet.write_rich_string(row, column, *parts)
    elif text:
        sheet.write_string(row, column, text, style)


def _width(field: Field, widest: int) -> int:
    """Wide enough for the cells, and for the heading on three lines beside its filter's button."""
    width = max(_NARROWEST, cell_len(field.heading) // 3 + 4)
    for cell in field.cells[:_ROWS_MEASURED]:
        text = f"{cell:,.1f}" if isinstance(cell, float) else str(cell or "")
        width = max(width, cell_len(text) + 2)
    return min(width, widest)
