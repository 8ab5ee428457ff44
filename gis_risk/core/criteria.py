"""From an F-N curve to a risk class."""

import numpy as np

from gis_risk.settings.risk import Criteria

CLASSES = ("unacceptable", "intense_scrutiny", "alarp", "acceptable")  # The most urgent first.


def allowance(toe_m: np.ndarray | float, criteria: Criteria) -> np.ndarray:
    """The factor by which both limits rise for a toe longer than the one they were set for."""
    return np.maximum(1, toe_m / criteria.length_m)


def extremes(curve: np.ndarray, criteria: Criteria) -> tuple[np.ndarray, np.ndarray]:
    """What `classify` needs of one whole curve, whose item 0 is F(1)."""
    n = np.flatnonzero(curve >= criteria.f_negligible) + 1
    return np.array([np.max(n * curve[n - 1], initial=0)]), np.array([np.max(n, initial=0)])


def classify(
    worst_nf: np.ndarray, most_deaths: np.ndarray, toe_m: np.ndarray | float, criteria: Criteria
) -> tuple[np.ndarray, np.ndarray]:
    """`fn_ratio` and the class, from each curve's greatest N × F(N) and greatest N."""
    scaled_nf = worst_nf / allowance(toe_m, criteria)
    tests = [
        (scaled_nf > criteria.f_unacceptable) | (most_deaths > criteria.n_unacceptable),
        most_deaths >= criteria.n_scrutiny,
        scaled_nf > criteria.f_acceptable,
    ]
    return scaled_nf / criteria.f_unacceptable, np.array(CLASSES, dtype=object)[np.select(tests, [0, 1, 2], 3)]
