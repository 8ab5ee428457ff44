"""A row of units under a table's header. It is read as if each unit stood in its column's name."""

import re
from typing import Any

from gis_risk.io.cells.names import letters_of, states_a_multiple
from gis_risk.io.cells.numbers import LENGTH_UNITS
from gis_risk.io.cells.words import NOTHING, word_list

_UNITS = {
    *LENGTH_UNITS,
    *word_list("mm in inches m2 m² m3 m³ ft2 ft² ft3 ft³ yd3 yd³ km/h kph mph m/s % € $ £ ¥"),
    *word_list("years yr months days hours h min veh/day veh/d vehicles/day vpd"),
}
# Every rate is read as yearly, every angle as degrees and every count as a plain number.
_SAY_NOTHING_NEW = {"", "per year", *NOTHING, *word_list("1/yr /yr 1/year /year 1/a deg degrees ° no. number")}
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d .,+eE]*")


def with_units_in_header(header: list[str], body: dict[int, list[Any]]) -> tuple[list[str], dict[int, list[Any]]]:
    """`body` has the rows by number. Its first is one of units if it has no number, and a unit above numbers."""
    first, *rest = body
    words = [str(cell).strip() for cell in body[first]]
    if any(map(_NUMBER.fullmatch, words)):
        return header, body
    units = {
        place: word.strip("()[] ")
        for place, word in enumerate(words)
        if word.strip("()[] ").lower() not in _SAY_NOTHING_NEW
        and any(_NUMBER.fullmatch(str(body[number][place]).strip()) for number in rest)
    }
    if not any(unit.lower() in _UNITS or states_a_multiple(unit) for unit in units.values()):
        return header, body
    header = [_with_unit(name, units[place]) if place in units else name for place, name in enumerate(header)]
    return header, {number: body[number] for number in rest}


def _with_unit(name: str, unit: str) -> str:
    says_it_already = re.search(rf"(?i)[\W_]{letters_of(unit)}\W*$", name) and letters_of(unit)
    return name if says_it_already or not name else f"{name} ({unit})"
