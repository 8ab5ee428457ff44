"""The chance that debris gets to a road, and how much of the road it covers.

A slide has one mobility, m = L / H. Its logarithm is normal, so every expectation here has a closed form.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri


def chance_of_passing(mobility: np.ndarray, median: np.ndarray, sigma: np.ndarray) -> np.ndarray:
    """P(m ≥ mobility)."""
    return ndtr(-_score(mobility, median, sigma))


def mobility_passed_by(chance: np.ndarray, median: np.ndarray, sigma: np.ndarray) -> np.ndarray:
    """The inverse of `chance_of_passing`."""
    return median * 10 ** (-ndtri(np.maximum(chance, 1e-300)) * sigma)


def arrivals(f_event: np.ndarray, event: np.ndarray, p_reach: np.ndarray) -> np.ndarray:
    """How often each event reaches any road, given each hit's `event` and `p_reach`."""
    p_any = np.zeros(len(f_event))
    np.maximum.at(p_any, event, p_reach)
    return f_event * p_any


def shares(owner: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Each row's share of its owner's weight. An owner with none is shared evenly."""
    weight = weight + 1e-300
    return weight / np.bincount(owner, weight)[owner]


class Cover(NamedTuple):
    """The steps to E[α]. `low` and `high` are the normal scores at which debris arrives, and covers the road."""

    low: np.ndarray
    high: np.ndarray
    p_low: np.ndarray  # The chances of passing those.
    p_high: np.ndarray
    mobility_between: np.ndarray  # E[m], counting only the slides that stop between them.
    mean: np.ndarray


def cover(arrives: np.ndarray, near: np.ndarray, far: np.ndarray, median: np.ndarray, sigma: np.ndarray) -> Cover:
    """E[α], the mean share of the carriageway under debris (Lu et al. 2020, eq. 10).

    α rises from 0 to 1 between the mobilities that reach the `near` and `far` edges, and is 0 below `arrives`.
    """
    low = _score(arrives, median, sigma)
    high = _score(np.maximum(arrives, far), median, sigma)
    p_low, p_high = ndtr(-low), ndtr(-high)
    spread = sigma * np.log(10)  # Of the natural logarithm.
    between = median * np.exp(spread**2 / 2) * (ndtr(spread - low) - ndtr(spread - high))
    mean = p_high + np.clip((between - near * (p_low - p_high)) / (far - near), 0, p_low - p_high)
    return Cover(low, high, p_low, p_high, between, mean)


def _score(mobility: np.ndarray, median: np.ndarray, sigma: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):  # A crest on the road's very edge needs a mobility of 0.
        return np.log10(mobility / median) / sigma
