"""The one reader of CSV files and spreadsheets. It finds the header under any title, and keeps rows' numbers."""

import csv
import io
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from gis_risk.errors import InputError, listing, suggestion
from gis_risk.io.cells.encodings import read_text
from gis_risk.io.cells.values import name_key
from gis_risk.limits import MAX_TABLE_ROWS
from gis_risk.settings.inputs import Input

SPREADSHEETS = (".xlsx", ".xlsm", ".xls", ".ods")
_HEADER_WITHIN_ROWS = 60
Rows = list[list[Any]]


def read_table(path: Path, names: Collection[str], options: Input, warnings: list[str]) -> pd.DataFrame:
    """The cells as they are, indexed by row from 0. The header is the row that has the most of these column `names`."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such table. Check the path.")
    keys = {name_key(name) for name in names}
    try:
        is_spreadsheet = path.suffix.lower() in SPREADSHEETS
        rows = _best_sheet(path, keys, options.sheet) if is_spreadsheet else _text_rows(path, keys, options, warnings)
    except OSError as error:
        raise InputError(f"{path}: can't be read ({error.strerror or error}). Close it in other programs.") from None
    (known, _), first = _header(rows, keys)
    if not known:
        raise InputError(f"{path}: no row of it is a header. It needs columns named as in: {listing(names, 8)}.")
    header = [" ".join(str(cell).split()) for cell in rows[first]]
    while not header[-1]:
        header.pop()
    repeated = [
        name for name in header if name_key(name) in keys and list(map(name_key, header)).count(name_key(name)) > 1
    ]
    if repeated:
        raise InputError(f"{path}: it has more than one column called {repeated[0]}. Rename or remove the others.")

    body = {}
    for number, row in enumerate(rows[first + 1 :], first + 1):
        if not is_spreadsheet and _filled(row[len(header) :]):
            raise InputError(
                f"{path}: row {number + 1} has more cells than the header. Put quotes round a value that holds the "
                "separator."
            )
        if _filled(row) and row != rows[first]:
            body[number] = [*row[: len(header)], *[""] * (len(header) - len(row))]
    if not body:
        raise InputError(f"{path}: it has no rows under its header.")
    table = pd.DataFrame(list(body.values()), list(body), header, dtype=object)
    return table.loc[:, ~table.columns.duplicated() & (table.columns != "")]


def _filled(row: list[Any]) -> int:
    return sum(bool(str(cell).strip()) for cell in row)


def _header(rows: Rows, keys: set[str]) -> tuple[tuple[int, int], int]:
    """The best row's score (known names, then filled cells), and its number."""
    top = rows[:_HEADER_WITHIN_ROWS]
    scores = [(len(keys.intersection(name_key(str(cell)) for cell in row)), _filled(row)) for row in top] or [(0, 0)]
    return max(scores), scores.index(max(scores))


def _text_rows(path: Path, keys: set[str], options: Input, warnings: list[str]) -> Rows:
    raw = path.read_bytes()
    _check_size(path, raw.count(b"\n"))
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(
            f"{path}: it is a spreadsheet or an archive, and not text. Give it its right ending, such as .xlsx."
        )
    text = read_text(str(path), raw, options.encoding, warnings).text
    text = text.strip("\ufeff\x1a")  # A second byte-order mark, and the end-of-file mark of DOS.

    def split(separator: str) -> Iterator[list[str]]:
        lines = io.StringIO(text, newline=None)
        return csv.reader(
            map(str.strip, lines) if separator == " " else lines, delimiter=separator, skipinitialspace=True
        )

    def score(separator: str) -> tuple[int, int]:
        return _header([row for row, _ in zip(split(separator), range(_HEADER_WITHIN_ROWS), strict=False)], keys)[0]

    try:
        # A space parts the words of a title too, so it is the last resort.
        best = max(",;\t|", key=score)
        return list(split(best if score(best)[0] else " "))
    except csv.Error as error:
        raise InputError(f"{path}: can't be read as a table ({error}). Look for a quote that isn't closed.") from None


def _best_sheet(path: Path, keys: set[str], wanted: str | None) -> Rows:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with CalamineWorkbook.from_path(path) as book:
            if wanted is not None and wanted not in book.sheet_names:
                raise InputError(f"{path}: it has no sheet {wanted}. {suggestion(wanted, book.sheet_names)}")
            sheets = {name: book.get_sheet_by_name(name) for name in ([wanted] if wanted else book.sheet_names)}
    except CalamineError as error:
        raise InputError(f"{path}: can't be read as a spreadsheet ({error}). Save it again, as XLSX or CSV.") from None
    _check_size(path, max(sheet.height for sheet in sheets.values()))
    rows = {name: sheet.to_python(skip_empty_area=False) for name, sheet in sheets.items()}
    known = {name: _header(one, keys)[0][0] for name, one in rows.items()}
    best = [name for name in rows if known[name] == max(known.values())]
    if len(best) > 1 and known[best[0]]:
        raise InputError(f"{path}: several sheets would do: {listing(best)}. Name one as input.sheet.")
    return rows[best[0]]


def _check_size(path: Path, rows: int) -> None:
    if rows > MAX_TABLE_ROWS:
        raise InputError(
            f"{path}: it has {rows:,} rows, and the limit is {MAX_TABLE_ROWS:,}. Cut it down to your area."
        )
