"""What the spreadsheet library leaves out, from a workbook's own XML."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath
from xml.etree import ElementTree

from gis_risk.io.cells.damage import Rows

Merged = tuple[int, int, int]  # The first row, the column and the last row of a merged cell, each from 0.

_HAS_FORMULA = re.compile(rb"</(\w+:)?f>")
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def is_ods(archive: zipfile.ZipFile) -> bool:
    return "content.xml" in archive.namelist()


def merged_in_ods(archive: zipfile.ZipFile) -> dict[str, list[Merged]]:
    """By the name of the sheet."""
    sheets = ElementTree.fromstring(archive.read("content.xml")).iter(f"{_ODS_TABLE}table")
    return {sheet.get(f"{_ODS_TABLE}name", ""): list(_merged_in(sheet)) for sheet in sheets}


def _merged_in(sheet: ElementTree.Element) -> Iterator[Merged]:
    """ODS writes a run of like rows or cells once, with their number."""
    row = 0
    for cells in sheet.iter(f"{_ODS_TABLE}table-row"):
        column = 0
        for cell in cells:
            n_rows = _number(cell, "rows-spanned")
            n_columns = _number(cell, "columns-repeated")
            if n_rows > 1:
                yield from ((row, column + step, row + n_rows - 1) for step in range(n_columns))
            column += n_columns
        row += _number(cells, "rows-repeated")


def _number(element: ElementTree.Element, of: str) -> int:
    text = element.get(f"{_ODS_TABLE}number-{of}", "")
    return int(text) if text.isdecimal() else 1


def show_formulas_with_no_value(archive: zipfile.ZipFile, sheets: dict[str, Rows]) -> None:
    """In an XLSX. The library gives a formula that was never worked out as an empty cell, and an empty cost is free."""
    for name, part in _parts_of_sheets(archive).items():
        xml = archive.read(part) if name in sheets else b""
        if not _HAS_FORMULA.search(xml):
            continue
        for cell in ElementTree.fromstring(xml).iterfind(".//{*}c[@r]"):
            value, formula = cell.findtext("{*}v"), cell.findtext("{*}f")
            if formula and not value and cell.get("t") != "str":
                _put(sheets[name], cell.attrib["r"], f"={formula}")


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
