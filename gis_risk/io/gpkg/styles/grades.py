"""Steps of risk that suit one result, so that its map tells places apart even if all are in one class."""

from decimal import ROUND_FLOOR, Context, Decimal
from typing import NamedTuple

import numpy as np
import pandas as pd

from gis_risk.colours import GRADE_COLOURS

# About these shares of the rows at risk lie below each grade but the last. They are our own choice.
_SHARES_BELOW = (0.98, 0.9, 0.7, 0.4)
_ONE_DIGIT = Context(prec=1, rounding=ROUND_FLOOR)
GRADE_WIDTHS_MM = (1.7, 1.3, 0.9, 0.6, 0.4)  # Of a road, by `step`.


class Grade(NamedTuple):
    step: int  # 0 is the worst.
    label: str
    test: str

    @property
    def colour(self) -> str:
        return GRADE_COLOURS[self.step]


def grades(table: pd.DataFrame, column: str) -> list[Grade]:
    """The worst first. Both ends are open, so each value has a grade and the legend stays true of any other result."""
    limits = _limits(table, column)
    found, above = [], None
    for step, limit in enumerate(limits):
        if above is None:
            found.append(Grade(step, f"{limit:f} or more", f"{column} >= {limit:f}"))
        else:
            found.append(Grade(step, f"{limit:f} to {above:f}", f"{column} >= {limit:f} AND {column} < {above:f}"))
        above = limit
    last = len(_SHARES_BELOW)
    if above is None:
        return [Grade(last, "0 or more", f"{column} >= 0")]
    return [*found, Grade(last, f"Under {above:f}", f"{column} < {above:f}")]


def _limits(table: pd.DataFrame, column: str) -> list[Decimal]:
    # The layer's owner may have dropped the column, or typed words in it.
    if column not in table:
        return []
    values = pd.to_numeric(table[column], errors="coerce").to_numpy(float, na_value=np.nan)
    at_risk = values[np.isfinite(values) & (values > 0)]
    if not len(at_risk):
        return []
    limits = {_ONE_DIGIT.create_decimal(str(value)) for value in np.quantile(at_risk, _SHARES_BELOW)}
    return sorted(limits, reverse=True)
