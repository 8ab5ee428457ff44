"""A workbook's sheets as rows of cells, as its owner sees them."""

import re
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

from gis_risk.errors import InputError, suggestion
from gis_risk.io.cells.damage import Rows
from gis_risk.limits import MAX_TABLE_ROWS

_MAY_HAVE_FAILED = re.compile(rb't="e"|</(\w+:)?f>')


def read_sheets(path: Path, wanted: str | None) -> dict[str, Rows]:
    """Every sheet by name, or only the `wanted` one."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with CalamineWorkbook.from_path(path) as book:
            if wanted is not None and wanted not in book.sheet_names:
                raise InputError(f"{path}: it has no sheet {wanted}. {suggestion(wanted, book.sheet_names)}")
            sheets = {name: book.get_sheet_by_name(name) for name in ([wanted] if wanted else book.sheet_names)}
        check_size(path, max(sheet.height for sheet in sheets.values()))
        rows = {name: sheet.to_python(skip_empty_area=False) for name, sheet in sheets.items()}
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                # The library reads past a damaged part, without the rows that were in it.
                if part := archive.testzip():
                    raise zipfile.BadZipFile(f"its part {part} is damaged")
                _show_failed_formulas(archive, rows)
    except (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError) as error:
        raise InputError(f"{path}: can't be read as a spreadsheet ({error}). Save it again, as XLSX or CSV.") from None
    for name, sheet in sheets.items():
        for first, last in sheet.merged_cell_ranges or ():
            _fill_down(rows[name], *first, last_row=last[0])
    return rows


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


def _show_failed_formulas(archive: zipfile.ZipFile, sheets: dict[str, Rows]) -> None:
    """The library gives #REF!, or a formula that was never worked out, as an empty cell. An empty cost is free."""
    for name, part in _parts_of_sheets(archive).items():
        xml = archive.read(part) if name in sheets else b""
        if not _MAY_HAVE_FAILED.search(xml):
            continue
        for cell in ElementTree.fromstring(xml).iterfind(".//{*}c[@r]"):
            value, formula = cell.findtext("{*}v"), cell.findtext("{*}f")
            if cell.get("t") == "e" or (formula and not value and cell.get("t") != "str"):
                _put(sheets[name], cell.attrib["r"], value or f"={formula}")


def _parts_of_sheets(archive: zipfile.ZipFile) -> dict[str, str]:
    """The file inside an XLSX that holds each sheet. Other kinds of workbook give none."""
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.get("Id"): str(PurePosixPath("xl") / link.attrib["Target"]).lstrip("/") for link in links}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return {
        sheet.attrib["name"]: parts[link]
        for sheet in sheets
        for attribute, link in sheet.items()
        if attribute.endswith("}id")
    }


def _put(rows: Rows, address: str, text: str) -> None:
    """`address` is as in AB12."""
    letters = address.rstrip("0123456789")
    row, column = int(address.removeprefix(letters)), 0
    for letter in letters:
        column = 26 * column + ord(letter) - ord("A") + 1
    rows += [[] for _ in range(row - len(rows))]
    rows[row - 1] += [""] * (column - len(rows[row - 1]))
    rows[row - 1][column - 1] = text
