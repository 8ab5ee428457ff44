"""Numbers and tables as plain text."""

import math
import unicodedata
from collections.abc import Iterable, Sequence

from rich.cells import cell_len


def plain(text: object) -> str:
    """A user's text with nothing in it that a terminal would act on."""
    return "".join(" " if unicodedata.category(char) == "Cc" else char for char in str(text))


def warning_lines(warnings: Iterable[str]) -> list[str]:
    return [f"Warning: {plain(warning)}" for warning in warnings]


def to_digits(value: float, n_digits: int) -> float:
    """Rounded to this many significant digits."""
    return float(f"{value:.{n_digits}g}")


def figure(value: float) -> str:
    """Three significant digits, with an exponent only for small values."""
    if value == 0 or abs(value) >= 999.5:
        return f"{value:,.0f}"
    if abs(value) < 0.01:
        return f"{value:.2e}"
    return f"{value:.3g}"


def once_in(per_year: float) -> str:
    """A yearly frequency in plain words, to no more digits than it deserves."""
    if math.isnan(per_year):
        return "unknown"
    if per_year == 0:
        return "never"
    if per_year < 1e-6:
        return "less than once in a million years"
    if per_year <= 1 / 1.5:
        return f"about once in {roughly(1 / per_year)} years"
    if per_year < 1.5:
        return "about once a year"
    return f"about {roughly(per_year)} times a year"


def roughly(value: float) -> str:
    """A whole number with at most two significant digits."""
    return f"{to_digits(value, 2):,.0f}"


def table(rows: Sequence[Sequence[object]], align: str) -> list[str]:
    """Indented lines. `align` has < or > for each column."""
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(cell: str, width: int, side: str) -> str:
        padding = " " * (width - cell_len(cell))
        return cell + padding if side == "<" else padding + cell

    return ["  " + "  ".join(map(padded, row, widths, align)).rstrip() for row in cells]


_HOW_TO_REPLACE = {
    "frequency": "set hazard.f_failure, or give slopes an f_failure column",
    "traffic": "set traffic.aadt or traffic.periods, or give roads an aadt column",
    "occupancy": "set traffic.fleet; the built-in one has every seat full",
    "vulnerability": "set consequence.vulnerability_hit and vulnerability_collide; built in, everyone dies",
    "width": "give roads a width_m or lanes column",
}
_ON_RECORDS = {
    "frequency": "the rates are Hong Kong's; give run --incidents, or set incidents.per_year",
    "traffic": "give counts or an aadt column, or set traffic.aadt; built in, it goes by the class of road",
    "occupancy": "set traffic.fleet; the built-in one has 1.6 people in a car, and 2.5% buses",
    "vulnerability": "set consequence.vulnerability_hit and vulnerability_collide; built in, it goes by size and speed",
}


def assumptions(names: Sequence[str], basis: str) -> list[str]:
    """The lines that say which defaults stood in for data, and how to replace each."""
    if not names:
        return ["No built-in value stood in for frequency, traffic, occupancy, vulnerability or width."]
    fixes = _HOW_TO_REPLACE | (_ON_RECORDS if basis == "records" else {})
    rows = [(name, fix) for name, fix in fixes.items() if name in names]
    return ["Classes are provisional, because built-in values stood in for data:", *table(rows, "<<")]
