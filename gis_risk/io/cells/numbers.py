"""Numbers as people type them: `7,5`, `12,300`, `24'`, `30 mph`, `21K+500`."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

FOOT_M, MILE_M = 0.3048, 1609.344
LENGTH_UNITS = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot", "'"), FOOT_M),
    **dict.fromkeys(("mi", "mile", "miles"), MILE_M),
    **dict.fromkeys(("km", "kms", "kilometer", "kilometers", "kilometre", "kilometres"), 1000.0),
    **dict.fromkeys(("yd", "yard", "yards"), 3 * FOOT_M),
    "cm": 0.01,
}
NO_DATA = (-999, -9999, -99999)
_NUMBER_AND_UNIT = re.compile(r"([-+]?)([\d.,]*\d(?:[ '][\d.,]*\d)*|\d+[.,])(e[-+]?\d+)? ?(\D.*)?")
_FEET_AND_INCHES = re.compile(r"(\d+) ?'[ -]?(\d+(?:\.\d+)?) ?(?:\"|'')")
_POST = re.compile(r"(-?)(k?) ?(\d+) ?(k|km)? ?\+ ?(\d+)(?:[.,](\d+))?")
NAMES_OF_CHAINAGE = "chainage|ch|sta"
# As in Ch 1+200, PK 12+300 and Km 12,5. The words in the group say that it is in kilometres.
_BEFORE_CHAINAGE = re.compile(rf"(?:(km|pk)|{NAMES_OF_CHAINAGE})[.:]? ?(?=\d)")
# For each decimal mark, the digits of a number that uses it. India groups by twos above the thousands.
_DIGITS = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}(?:[{other} ']\d{{2,3}})*[{other} ']\d{{3}})(?:[{mark}](\d*))?")
    for mark, other in (".,", ",.")
}


@dataclass(frozen=True)
class Quantity:
    """The values that make sense for a column, and what each unit that may follow them is worth."""

    low: float
    high: float
    units: Mapping[str, float] = field(default_factory=dict)
    is_count: bool = False  # Hardly ever written with three decimals.
    is_chainage: bool = False

    def allows(self, value: float) -> bool:
        return self.low <= value <= self.high


def readings(word: str, quantity: Quantity, unit: float) -> dict[str, float]:
    """The sensible values of a word, by the decimal mark that each supposes. `unit` is that of a bare number."""
    word = " ".join(unicodedata.normalize("NFKC", word).lower().split()).translate(str.maketrans("−–’′″", "--''\""))
    if quantity.is_chainage and (match := _BEFORE_CHAINAGE.match(word)):
        word = word[match.end() :]
        unit = LENGTH_UNITS["km"] if match[1] else unit
    values: dict[str, float] = {}
    if (match := _FEET_AND_INCHES.fullmatch(word)) and "'" in quantity.units:
        values = dict.fromkeys(_DIGITS, (int(match[1]) + float(match[2]) / 12) * FOOT_M)
    elif (match := _POST.fullmatch(word)) and quantity.is_chainage:
        values = dict.fromkeys(_DIGITS, _post_m(match, unit))
    elif (match := _NUMBER_AND_UNIT.fullmatch(word)) and (not match[4] or match[4] in quantity.units):
        for mark, pattern in _DIGITS.items():
            if digits := pattern.fullmatch(match[2]):
                sign, exponent = match[1], match[3] or ""
                whole, decimals = re.sub(r"[^0-9]", "", digits[1]), digits[2] or "0"
                number = float(f"{sign}0{whole}.{decimals}{exponent}")
                if number not in NO_DATA:
                    values[mark] = number * quantity.units.get(match[4], unit)
    return {mark: value for mark, value in values.items() if quantity.allows(value)}


def _post_m(match: re.Match[str], unit: float) -> float:
    """21K+500 and 21+500 are kilometres and metres. 21+50 is a station of 100 feet, or nothing that can be trusted."""
    sign = -1 if match[1] else 1
    whole, rest = int(match[3]), float(f"{match[5]}.{match[6] or 0}")
    if match[2] or match[4] or len(match[5]) >= 3:
        return sign * (1000 * whole + rest)
    return sign * (100 * whole + rest) * FOOT_M if unit == FOOT_M else float("nan")


def shows_decimal_comma(word: str) -> bool:
    """True of 7,5 and of 5.150.592."""
    return bool(re.fullmatch(r"-?(\d[\d.]*,\d{1,2}|\d{1,3}(\.\d{3}){2,})", word.strip()))


def decimal_mark(words: Iterable[dict[str, float]], quantity: Quantity) -> str | None:
    """The mark that a column uses, from the readings of its words. None if that can't be told."""
    words = list(words)
    proven = {mark for values in words if len(values) == 1 for mark in values}
    if proven:
        return proven.pop() if len(proven) == 1 else None
    # Only words like 12,300 or 12.300 are in doubt. The first is a count's usual form, and the second a measure's.
    dot_gives_more = {values["."] > values[","] for values in words if len(set(values.values())) > 1}
    return "." if dot_gives_more <= {quantity.is_count} else None
