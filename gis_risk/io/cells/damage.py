"""Signs that a table has lost rows, or holds more than one table."""

import csv
import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gis_risk.errors import InputError

Rows = list[list[Any]]


def stray_quote(path: Path, number: int) -> InputError:
    return InputError(
        f"{path}: row {number + 1} has a quote (\") that isn't closed in its cell, so what follows would be lost "
        "inside that cell. Remove the quote, or close it and keep the cell on one line."
    )


def check_quotes(path: Path, rows: Rows, header_row: int, separator: str) -> None:
    """Two stray quotes make one cell of all that lies between them. A remark may have line breaks too."""
    header_width = len(rows[header_row])
    for number, row in enumerate(rows[header_row:], header_row):
        for place, cell in enumerate(row):
            if "\n" not in cell:
                continue
            # Swallowed rows bring a whole row's separators, and the last brings the cells that stood before this one.
            later_lines = cell.split("\n")[1:]
            has_a_row = cell.count(separator) >= max(min(len(row), header_width) - 1, 1)
            starts_a_row = any(line.count(separator) >= place for line in later_lines)
            has_digits = any(map(str.isdigit, cell))
            if (has_a_row and starts_a_row and has_digits) or any(map(str.strip, row[header_width:])):
                raise stray_quote(path, number)


def check_closing_quotes(path: Path, text: str, rows: Rows, header_row: int, separator: str) -> None:
    """A stray quote may be closed by one that opens a later cell, as in `"wet,B1,"1,200"`. Text then follows it."""
    unpadded = re.sub(f'" +(?=[{separator}\r\n]|$)', '"', text)
    strict = csv.reader(io.StringIO(unpadded, newline=None), delimiter=separator, skipinitialspace=True, strict=True)
    for number, row in enumerate(rows):
        try:
            next(strict, None)
        except csv.Error:
            if number >= header_row and any(separator in cell for cell in row):
                raise stray_quote(path, number) from None


def is_another_header(row: list[Any], known_names: set[str]) -> bool:
    """`known_names` are as `plain_names` gives them. A row that has a number in it is data."""
    return len(plain_names(row) & known_names) > 1 and not any(str(cell).strip()[:1].isdigit() for cell in row)


def plain_names(row: Iterable[Any]) -> set[str]:
    return {str(cell).strip().casefold() for cell in row}
