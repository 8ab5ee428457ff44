"""What every file for a spreadsheet needs."""

import csv
import io
from collections.abc import Iterable

MAX_CELL_LETTERS = 32_767  # Excel's limit. It counts in UTF-16, where an emoji or a rare Chinese character is two.
_CUT = "… [cut short]"


def fits_a_cell(cell: object) -> bool:
    if not isinstance(cell, str) or 2 * len(cell) <= MAX_CELL_LETTERS:
        return True
    return len(cell.encode("utf-16-le")) // 2 <= MAX_CELL_LETTERS


def cut_to_fit(text: str) -> str:
    if fits_a_cell(text):
        return text
    kept = text.encode("utf-16-le")[: 2 * (MAX_CELL_LETTERS - len(_CUT))]
    return kept.decode("utf-16-le", errors="ignore") + _CUT


def csv_text(lines: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    for line in lines:
        writer.writerow([_no_formula(cell) for cell in line])
    return "\ufeff" + text.getvalue()  # The mark tells Excel that it is UTF-8.


def _no_formula(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula. An apostrophe keeps it as text."""
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{cell}"
    return cell
