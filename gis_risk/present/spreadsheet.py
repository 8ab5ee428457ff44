"""What every CSV file for a spreadsheet needs."""

import csv
import io
from collections.abc import Iterable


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
