"""Which input spreads the loss of life most: each in turn goes to both ends of its range, and the others stay.

This needs no draws, so a driver doesn't change with the seed.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gis_risk.layers.uncertainty.errors import error_of_hit, no_errors, ranges_of, scenario_of
from gis_risk.model.evaluate import evaluate
from gis_risk.model.tables import Model
from gis_risk.settings.uncertainty import Uncertainty

_WIDEST_RATIO = 1e6  # Debris may not arrive at all at one end of a range, and zero has no logarithm.


class Swing(NamedTuple):
    """What one range does to each hit."""

    pll_low: np.ndarray
    pll_high: np.ndarray
    error: np.ndarray  # Hits with the same number move together, and the rest independently.


class Swings(NamedTuple):
    shared: dict[str, Swing]
    own: dict[str, Swing]


def swings_of(model: Model, stated: Uncertainty) -> Swings:
    unpriced = replace(model, closing=None)

    def pll(name: str, error: float) -> np.ndarray:
        errors = no_errors(model)
        errors[name] += error
        return evaluate(scenario_of(errors).applied_to(unpriced), curves=False).expected["pll"]

    swings = Swings({}, {})
    for name, (shared, own) in ranges_of(stated).items():
        error = error_of_hit(model, name)
        swings.shared[name] = Swing(pll(name, -shared), pll(name, shared), np.zeros_like(error))
        swings.own[name] = Swing(pll(name, -own), pll(name, own), error)
    return swings


def spreads(swings: dict[str, Swing], owner: np.ndarray, count: int) -> pd.DataFrame:
    """A row for each owner of hits and a column for each input, in proportion to the variance of log PLL."""
    return pd.DataFrame({name: _spread(swing, owner, count) for name, swing in swings.items()}, dtype=float)


def whole_spreads(swings: Swings, owner: np.ndarray, count: int) -> pd.DataFrame:
    return spreads(swings.shared, owner, count) + spreads(swings.own, owner, count)


def largest(spread: pd.DataFrame) -> pd.Series:
    """The name of each row's widest input, if any moves it."""
    return spread.idxmax(axis=1).where(spread.max(axis=1) > 0)


def _spread(swing: Swing, owner: np.ndarray, count: int) -> np.ndarray:
    """Independent errors add as squares, each weighted by its part of the owner's PLL."""
    n_errors = swing.error.max(initial=0) + 1
    parts, part = np.unique(owner.astype(np.int64) * n_errors + swing.error, return_inverse=True)
    low, high = np.bincount(part, swing.pll_low), np.bincount(part, swing.pll_high)
    at_risk = low + high > 0
    low, high, of_owner = low[at_risk], high[at_risk], parts[at_risk] // n_errors
    weight = (low + high) / np.bincount(of_owner, low + high, count)[of_owner]
    with np.errstate(divide="ignore", over="ignore"):
        log_ratio = np.log(np.clip(high / low, 1 / _WIDEST_RATIO, _WIDEST_RATIO))
    return np.bincount(of_owner, (weight * log_ratio) ** 2, count)
