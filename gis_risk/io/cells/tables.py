"""The one reader of CSV files and spreadsheets. It finds the header under any title, and keeps rows' numbers."""

import csv
import io
from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from gis_risk.errors import InputError, listing
from gis_risk.io.cells import damage
from gis_risk.io.cells.damage import Rows
from gis_risk.io.cells.encodings import read_text
from gis_risk.io.cells.names import letters_of, name_key, without_brackets
from gis_risk.io.cells.unit_row import with_units_in_header
from gis_risk.io.cells.workbooks import check_size, read_sheets
from gis_risk.settings.inputs import Input

SPREADSHEETS = (".xlsx", ".xlsm", ".xls", ".ods")
TABLES = (".csv", ".tsv", ".txt", *SPREADSHEETS)
_HEADER_WITHIN_ROWS = 60


def read_table(path: Path, names: Collection[str], options: Input, warnings: list[str]) -> pd.DataFrame:
    """The cells as they are, indexed by row from 0. The header is the row that has the most of these column `names`."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such table. Check the path.")
    keys = {letters_of(name) for name in names}
    try:
        is_spreadsheet = path.suffix.lower() in SPREADSHEETS
        read_rows = _best_sheet if is_spreadsheet else _text_rows
        rows = read_rows(path, keys, options, warnings)
    except OSError as error:
        raise InputError(f"{path}: can't be read ({error.strerror or error}). Close it in other programs.") from None
    (known, _), first = _header(rows, keys)
    if not known:
        raise InputError(f"{path}: no row of it is a header. It needs columns named as in: {listing(names, 8)}.")
    header = _column_names(path, rows[first], keys)
    known_names = damage.plain_names(cell for cell in rows[first] if _is_known(cell, keys))

    body = {}
    for number, row in enumerate(rows[first + 1 :], first + 1):
        if not is_spreadsheet and _filled(row[len(header) :]):
            raise InputError(
                f"{path}: row {number + 1} has more cells than the header. Put quotes round a value that holds the "
                "separator."
            )
        if damage.is_another_header(row, known_names):
            if _differs_from_header(row, header):
                raise _two_tables(path, first, number)
        elif _filled(row) and row != rows[first]:
            body[number] = [*row[: len(header)], *[""] * (len(header) - len(row))]
    for number, row in enumerate(rows[:first]):
        if damage.is_another_header(row, known_names) and any(map(_filled, rows[number + 1 : first])):
            raise _two_tables(path, number, first)
    if not body:
        raise InputError(f"{path}: it has no rows under its header.")
    if nameless := _nameless_columns(header, rows[first + 1 :]):
        warnings.append(f"{path}: columns with values but no header were not used: number {listing(nameless)}.")
    header, body = with_units_in_header(header, body)
    table = pd.DataFrame(list(body.values()), list(body), header, dtype=object)
    return table.loc[:, table.columns != ""]


def _column_names(path: Path, row: list[Any], keys: set[str]) -> list[str]:
    """A name of the user's own that comes again gets a number, so that its column is not lost."""
    header = [" ".join(str(cell).split()) for cell in row]
    while not header[-1]:
        header.pop()
    for place, name in enumerate(header):
        if _is_known(name, keys) and name_key(name) in map(name_key, header[:place]):
            raise InputError(f"{path}: it has more than one column called {name}. Rename or remove the others.")
        if name and name in header[:place]:
            header[place] = f"{name}_{place + 1}"
    return header


def _nameless_columns(header: list[str], body: Rows) -> list[int]:
    """Numbered from 1. The first is passed over, since programs put their own row numbers there."""
    places = [place for place in range(1, max(map(len, body))) if place >= len(header) or not header[place]]
    return [place + 1 for place in places if any(_filled(row[place : place + 1]) for row in body)]


def _differs_from_header(row: list[Any], header: list[str]) -> bool:
    """A header may be repeated, as on each printed page, and may then have empty cells."""
    pairs = zip(map(str, row), header, strict=False)
    return any(cell.strip() and name_key(cell) != name_key(name) for cell, name in pairs)


def _two_tables(path: Path, one: int, other: int) -> InputError:
    return InputError(
        f"{path}: rows {one + 1} and {other + 1} are different headers, so it holds two tables. Put all its rows under "
        "one header."
    )


def _is_known(cell: Any, keys: set[str]) -> bool:
    return letters_of(str(cell)) in keys or letters_of(without_brackets(str(cell))) in keys


def _filled(row: list[Any]) -> int:
    return sum(bool(str(cell).strip()) for cell in row)


def _header(rows: Rows, keys: set[str]) -> tuple[tuple[int, int], int]:
    """The best row's score (known names, then filled cells), and its number."""
    top = rows[:_HEADER_WITHIN_ROWS]
    known = [{name_key(str(cell)) for cell in row if _is_known(cell, keys)} for row in top]
    scores = [(len(names), _filled(row)) for names, row in zip(known, top, strict=True)] or [(0, 0)]
    return max(scores), scores.index(max(scores))


def _text_rows(path: Path, keys: set[str], options: Input, warnings: list[str]) -> Rows:
    raw = path.read_bytes()
    check_size(path, raw.count(b"\n"))
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(
            f"{path}: it is a spreadsheet or an archive, and not text. Give it its right ending, such as .xlsx."
        )
    text = read_text(str(path), raw, options.encoding, warnings).text
    text = text.strip("\ufeff\x1a")  # A second byte-order mark, and the end-of-file mark of DOS.
    if "\0" in text:
        raise InputError(
            f"{path}: it has zero bytes in it, so it is damaged, or is UTF-16 with no mark. Save it again as UTF-8."
        )

    def split(separator: str) -> Iterator[list[str]]:
        lines = io.StringIO(text + "\n\n\n", newline=None)  # So the last row is empty, unless a quote is left open.
        return csv.reader(
            map(str.strip, lines) if separator == " " else lines, delimiter=separator, skipinitialspace=True
        )

    def score(separator: str) -> tuple[int, int]:
        return _header(list(islice(split(separator), _HEADER_WITHIN_ROWS)), keys)[0]

    try:
        # A space parts the words of a title too, so it is the last resort.
        best = max(",;\t|", key=score)
        separator = best if score(best)[0] else " "
        rows = list(split(separator))
    except csv.Error as error:
        raise InputError(f"{path}: can't be read as a table ({error}). Look for a quote that isn't closed.") from None
    if rows[-1]:
        raise damage.stray_quote(path, len(rows) - 1)
    (known, _), first = _header(rows, keys)
    if known:
        width = len(rows[first])
        damage.check_quotes(path, rows, first, separator)
        damage.check_closing_quotes(path, text, rows, first, separator)
        last = text.rpartition("\n")[2]
        if separator in last and len(rows[-3]) < width == len(rows[-4]):
            warnings.append(
                f"{path}: its last row, {len(rows) - 2}, stops early. Check that the file is not cut short."
            )
    return rows


def _best_sheet(path: Path, keys: set[str], options: Input, warnings: list[str]) -> Rows:
    sheets = read_sheets(path, options.sheet)
    known = {name: _header(rows, keys)[0][0] for name, rows in sheets.items()}
    best = [name for name in sheets if known[name] == max(known.values())]
    if len(best) > 1 and known[best[0]]:
        raise InputError(f"{path}: several sheets would do: {listing(best)}. Name one as input.sheet.")
    if alike := [name for name in sheets if known[name] > 1 and name != best[0]]:
        warnings.append(f"{path}: only the sheet {best[0]} was read, and not {listing(alike)}. See input.sheet.")
    return sheets[best[0]]
