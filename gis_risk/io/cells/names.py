"""What a column's name says: its words, and the unit of its numbers."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from difflib import SequenceMatcher
from functools import lru_cache

from gis_risk.io.cells.numbers import Quantity

_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=\d)(?=[A-Z][a-z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
# These match the words of a name, joined by spaces. 10^6 is "10 6" there, and 10⁶ is "106".
_MULTIPLE = re.compile(
    r"\b(thousands?|millions?|hundreds?|hundredths?|tenths?|mio|mln|tsd|lakhs?|crores?"
    r"|x ?10+|1?0{3,}s?|10 [2-6]|10[2-6](?= k?m)|1e\d)\b|[千万萬]"
)
_UNIT = re.compile(r"\b(mm|cm|dm|hm|km[23]?|ft[23]?|feet|yd[23]?|yards?|inch(es)?|acres?|months?|weeks?|knots|mph)\b")
_CLOSE_SPELLING = 0.85


@lru_cache(maxsize=10_000)  # Each of our names is tried in every unit, many times over.
def name_key(name: str) -> str:
    """`Speed (km/h)`, `SPEED_KM_H` and `speed km/h` are one name."""
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold()))


def letters_of(name: str) -> str:
    """`RoadID`, `ROADID` and `road_id` have the same letters."""
    return name_key(name).replace("_", "")


def words_in(name: str) -> list[str]:
    """`BeginKm` and `begin (km)` are both begin, km."""
    return name_key(spaced(name)).split("_")


def spaced(name: str) -> str:
    """`CostPerM_€` is `Cost Per M €`."""
    return _CAMEL_CASE.sub(" ", name).replace("_", " ")


def without_brackets(name: str) -> str:
    return _BRACKETS.sub(" ", unicodedata.normalize("NFKC", name))


def in_brackets(name: str) -> str:
    return " ".join(_BRACKETS.findall(unicodedata.normalize("NFKC", name))).strip()


def with_units(names: Iterable[str], quantity: Quantity) -> list[str]:
    """Each name followed by each of the quantity's units, as in `width_ft`."""
    units = _unit_keys(quantity)
    return [f"{name_key(name)}_{unit}" for name in dict.fromkeys(names) for unit in units]


def _unit_keys(quantity: Quantity) -> dict[str, float]:
    """The worth of each unit that is a word, and not a sign such as %."""
    return {name_key(unit): worth for unit, worth in quantity.units.items() if name_key(unit)}


def in_any_unit(names: Iterable[str], quantity: Quantity) -> list[str]:
    """The names, and then each in every unit: `setback_m` gives `setback_ft`, and `volume` gives `volume_m3`."""
    names = list(names)
    unit_at_the_end = re.compile(f"_({'|'.join(_unit_keys(quantity))})$")
    stems = [unit_at_the_end.sub("", name_key(name)) for name in names]
    return list(dict.fromkeys([*names, *with_units(stems, quantity)]))


def unit_in(name: str, quantity: Quantity) -> float | None:
    """The worth of the unit that a name such as `WIDTH_FT`, `km from` or `Reach (%)` states, if it states one."""
    for symbol, worth in quantity.units.items():
        if not name_key(symbol) and name.rstrip(" )]").endswith(symbol):
            return worth
    units = _unit_keys(quantity)
    words = words_in(name)
    endings = ["_".join(words[start:]) for start in range(len(words))]
    # A lone letter in the middle of a name could be anything.
    places = [name_key(in_brackets(name)), *endings, words[0], *(word for word in words if len(word) > 1)]
    return next((units[place] for place in places if place in units), None)


def states_a_multiple(name: str) -> bool:
    """True of `AADT (thousands)` and `Volume (10^4 m3)`."""
    return bool(_MULTIPLE.search(" ".join(words_in(name)))) or name_key(in_brackets(name)) == "k"


def states_another_unit(name: str, quantity: Quantity) -> bool:
    """True if the name ends in a unit that the quantity can't be turned from, as `Height (mm)` does."""
    if unit_in(name, quantity) is not None:
        return False
    ending = in_brackets(name) or words_in(name)[-1]
    # With no units of its own, a quantity may well be a month, or a coordinate in feet.
    return "%" in name or bool(quantity.units and _UNIT.search(" ".join(words_in(ending))))


def looks_like(column: str, name: str, hints: Collection[str]) -> bool:
    """True if the column is nearly spelt as `name`, or has one of the `hints` as a word or as its whole name."""
    letters = letters_of(without_brackets(column))
    if any(word.rstrip("0123456789") in hints for word in (*words_in(column), letters)):
        return True
    return SequenceMatcher(None, letters, letters_of(name)).ratio() >= _CLOSE_SPELLING
