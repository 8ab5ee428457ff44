"""What every CSV file for a spreadsheet needs."""

import csv
import io
from collections.abc import Iterable


def csv_text(lines: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_no_formula, line) for line in lines)
    return "\ufeff" + text.getvalue()  # The mark tells Excel that it is UTF-8.


def _no_formula(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell
