"""Units of rain, as depths and as rates. A kilogram on a square metre is a millimetre."""

import re
import unicodedata
from typing import NamedTuple

from gis_risk.errors import InputError
from gis_risk.io.cells.headers import words_of

UNIT_EXAMPLES = "mm, cm, m, in, 0.1mm, kg/m2, mm/h, mm/day or kg/m2/s"
_DEPTHS_MM = {
    r"mm|millimet(?:re|er)s?|(?:kg|l)(?:/m2|m-2)": 1.0,
    r"0\.1mm": 0.1,
    r"cm|centimet(?:re|er)s?": 10.0,
    r"m|met(?:re|er)s?|mofwater(?:equivalent)?": 1000.0,
    r'in|inch|inches|"': 25.4,
}
_HOURS = {"s|sec|second": 1 / 3600, "min|minute": 1 / 60, "h|hr|hour": 1.0, "d|day|24h|24hr|24hours": 24.0}
_PERIOD = re.compile(r"(\d+) ?(min|h|d)(?:s|rs?|ours?|ourly|ays?|utes?)?\b")
_PERIOD_HOURS = {"min": 1 / 60, "h": 1, "d": 24}
_OTHER_PERIOD = re.compile(r"\b(hourly|weekly|month(ly)?|annual|yearly|rate|intensity)\b")


class Unit(NamedTuple):
    name: str
    mm: float
    per_hours: float | None = None  # Only a rate has this.


def unit_named(name: str) -> Unit | None:
    """`kg m**-2 s**-1`, `[kg/(m^2 s)]` and `mm/s` are all one unit. None for what is no unit of rain."""
    name = name.strip(" []")
    letters = unicodedata.normalize("NFKC", name).lower().replace("−", "-").replace(" per ", "/")
    letters = re.sub(r"[\s*^()·]|\.(?!\d)", "", letters)
    letters = re.sub(r"/m2s$", "/m2/s", letters)
    for depth, mm in _DEPTHS_MM.items():
        if re.fullmatch(depth, letters):
            return Unit(name, mm)
        for time, hours in _HOURS.items():
            if re.fullmatch(f"(?:{depth})(?:/(?:{time})|(?:{time})-1)", letters):
                return Unit(name, mm, hours)
    return None


def given_unit(name: str) -> Unit:
    if unit := unit_named(name):
        return unit
    raise InputError(f"--rain-unit is {name!r}, which is no unit of rain. Give one such as {UNIT_EXAMPLES}.")


def given_depth_mm(name: str) -> float:
    """For a number or a gauge, which must be a day's total."""
    unit = given_unit(name)
    if unit.per_hours not in (None, 24):
        raise InputError(f"--rain-unit is {name}, which is a rate. Give the total of 24 hours, in mm, cm, m or in.")
    return unit.mm


def names_another_period(name: str) -> bool:
    """True of `rain_1h` and `Hourly rainfall`, and false of `rain` and `24-hour rain`."""
    words = " ".join(words_of(name))
    if periods_h := {int(number) * _PERIOD_HOURS[unit] for number, unit in _PERIOD.findall(words)}:
        return periods_h != {24}
    return _OTHER_PERIOD.search(words) is not None
