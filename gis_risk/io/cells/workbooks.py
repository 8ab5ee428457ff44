"""A workbook's sheets as rows of cells, as its owner sees them."""

import zipfile
import zlib
from contextlib import nullcontext
from pathlib import Path
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, CellError

from gis_risk.errors import InputError, suggestion
from gis_risk.io.cells import workbook_xml
from gis_risk.io.cells.damage import Rows
from gis_risk.limits import MAX_TABLE_ROWS


def read_sheets(path: Path, wanted: str | None) -> dict[str, Rows]:
    """Every sheet by name, or only the `wanted` one."""
    # An old XLS file is no archive, though it may have one inside it.
    is_archive = path.suffix.lower() != ".xls" and zipfile.is_zipfile(path)
    try:
        with zipfile.ZipFile(path) if is_archive else nullcontext() as archive:
            return _read(path, wanted, archive)
    except (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError) as error:
        raise InputError(f"{path}: can't be read as a spreadsheet ({error}). Save it again, as XLSX or CSV.") from None


def _read(path: Path, wanted: str | None, archive: zipfile.ZipFile | None) -> dict[str, Rows]:
    # The library reads past a damaged part, without the rows that were in it.
    if archive and (part := archive.testzip()):
        raise zipfile.BadZipFile(f"its part {part} is damaged")
    is_ods = archive is not None and workbook_xml.is_ods(archive)

    with CalamineWorkbook.from_path(path) as book:
        if wanted is not None and wanted not in book.sheet_names:
            raise InputError(f"{path}: it has no sheet {wanted}. {suggestion(wanted, book.sheet_names)}")
        names = [wanted] if wanted else book.sheet_names
        sheets = {name: book.get_sheet_by_name(name, load_merged_cells=not is_ods) for name in names}
    check_size(path, max(sheet.height for sheet in sheets.values()))
    rows = {name: _rows(sheet) for name, sheet in sheets.items()}

    if archive:
        workbook_xml.show_formulas_with_no_value(archive, rows)
    if archive and is_ods:
        merged = workbook_xml.merged_in_ods(archive)
    else:
        merged = {name: _merged(sheet) for name, sheet in sheets.items()}
    for name in sheets:
        for cell in merged.get(name, ()):
            _fill_down(rows[name], *cell)
    return rows


def _rows(sheet: CalamineSheet) -> Rows:
    """A failed formula is its text, such as #REF!, so that it is not taken for an empty cell."""
    rows = sheet.to_python(skip_empty_area=False, preserve_errors=True)
    return [[cell.value if isinstance(cell, CellError) else cell for cell in row] for row in rows]


def _merged(sheet: CalamineSheet) -> list[workbook_xml.Merged]:
    return [(first_row, column, last_row) for (first_row, column), (last_row, _) in sheet.merged_cell_ranges]


def check_size(path: Path, rows: int) -> None:
    if rows > MAX_TABLE_ROWS:
        raise InputError(
            f"{path}: it has {rows:,} rows, and the limit is {MAX_TABLE_ROWS:,}. Cut it down to your area."
        )


def _fill_down(rows: Rows, first_row: int, column: int, last_row: int) -> None:
    """A name merged over several rows is each one's. A merged number may be their total, so it is not repeated."""
    merged = [row for row in rows[first_row : last_row + 1] if column < len(row)]
    for row in merged[1:]:
        if isinstance(merged[0][column], str):
            row[column] = merged[0][column]
