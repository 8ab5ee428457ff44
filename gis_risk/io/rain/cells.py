"""The column of rain in a table, its unit, and its readings as gauges' keepers write them."""

import math
import re
from dataclasses import replace

import pandas as pd

from gis_risk.core.storms import MOST_RAIN_MM
from gis_risk.errors import InputError
from gis_risk.io.cells.headers import missing, pick, words_of
from gis_risk.io.cells.names import in_brackets, states_a_multiple
from gis_risk.io.cells.numbers import Quantity
from gis_risk.io.cells.values import Cells, as_text

UNITS_MM = {"mm": 1.0, "cm": 10.0, "in": 25.4, "0.1mm": 0.1}
RAIN_MM = Quantity(0, MOST_RAIN_MM, UNITS_MM | {'"': 25.4})
ANY_DEPTH = replace(RAIN_MM, low=-math.inf, high=math.inf)  # So that impossible rain is refused, and not dropped.
_UNIT_IN_HEADER = {  # The first that matches, so that "rain in mm" is not in inches.
    "0.1mm": r"\b(tenths? (of )?(a )?|0 1 ?|1 10 ?)(mm|millimet)",
    "mm": r"\b(mm|millimet(re|er)s?|毫米)\b",
    "cm": r"\bcm\b",
    "in": r"\b(inch|inches|in$)\b",
}
# Of the words of a header: a fraction of a unit, or an intensity.
_OTHER_SCALE = re.compile(r"\b(0 0*1|1 10+)(?!\d)|\b(mm|cm|in|inch|inches) (10+|(per )?(h|hr|hour))$")
_RAIN_WORD = re.compile(r"rain(fall)?|pr[eé]cip.*|prcp|ppt|rr|rsk|niederschlag|lluvia|pluie|.*雨量|降水量")
_VAGUE_WORD = re.compile(r"value|max|maximum|maxima|amount|mm|inches|i24|rx1day")
_NOT_RAIN_WORD = re.compile(r"flag|quality|attributes|period|days|date|time|year|temp.*|wind")
_TRACE = ("trace", "t", "tr", "微量", "<0.05", "<0.1")
_NO_READING = ("***", "-", "--", "---", "m", "na", "n/a", "nan", "null", "999.9", "999,9")


def rain_column(cells: Cells, given: str | None) -> str:
    def with_word(word: re.Pattern[str]) -> list[str]:
        return [column for column in cells.table.columns if any(map(word.fullmatch, words_of(column)))]

    others = with_word(_NOT_RAIN_WORD)
    clear = [name for name in with_word(_RAIN_WORD) if name not in others]
    vague = [name for name in with_word(_VAGUE_WORD) if name not in others]
    if column := pick(cells, "--rain-column", given, clear or vague):
        return column
    raise missing(cells, "rain", "--rain-column")


def unit_in_header(cells: Cells, column: str) -> str | None:
    header = " ".join(words_of(column))
    unit = next((unit for unit, pattern in _UNIT_IN_HEADER.items() if re.search(pattern, header)), None)
    if unit != "0.1mm" and (states_a_multiple(column) or _OTHER_SCALE.search(header)):
        raise InputError(
            f"{cells.source}: the unit in the name of column {column} can't be used. Give the depth of rain, and add "
            f"--rain-unit with one of: {', '.join(UNITS_MM)}."
        )
    return "in" if in_brackets(column) in ("in", '"') else unit


def rain_in_mm(cells: Cells, column: str, unit_mm: float, quantity: Quantity = RAIN_MM) -> pd.Series:
    words = as_text(cells.table[column]).map(str.lower, na_action="ignore")
    values = cells.table[column].mask(words.isin(_TRACE), "0")
    values = values.mask(words.isin(_NO_READING), "")
    # The Hong Kong Observatory marks a day that was only partly measured with #.
    for flag in cells.find("數據完整性/data Completeness", "data completeness"):
        values = values.mask(as_text(cells.table[flag]) == "#", "")
    cleaned = replace(cells, table=values.to_frame())
    return pd.Series(cleaned.number(column, quantity, unit=unit_mm), values.index)
