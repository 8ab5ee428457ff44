"""From an F-N curve to a risk class."""

from typing import NamedTuple

import numpy as np

from gis_risk.settings.risk import Criteria

CLASSES = ("unacceptable", "intense_scrutiny", "alarp", "acceptable")  # The most urgent first.


def allowance(toe_m: np.ndarray | float, criteria: Criteria) -> np.ndarray:
    """The factor by which both limits rise for a toe longer than the one they were set for."""
    return np.maximum(1, toe_m / criteria.length_m)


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


def with_individual_limit(
    risk_class: np.ndarray, individual_risk: np.ndarray | float, criteria: Criteria
) -> np.ndarray:
    if criteria.individual_risk is None:
        return risk_class
    return np.where(individual_risk > criteria.individual_risk, CLASSES[0], risk_class)


class Verdict(NamedTuple):
    """The steps from one whole curve to its class."""

    worst_n: int  # Where N × F(N) is greatest.
    f_worst: float
    allowance: float
    fn_ratio: float
    most_deaths: int
    risk_class: str


def judge(curve: np.ndarray, toe_m: float, criteria: Criteria) -> Verdict:
    """Item 0 of the curve is F(1)."""
    n = np.arange(1, len(curve) + 1)
    is_counted = curve >= criteria.f_negligible
    worst = int(np.argmax(n * curve))
    worst_nf = np.max((n * curve)[is_counted], initial=0, keepdims=True)
    most_deaths = np.max(n[is_counted], initial=0, keepdims=True)
    fn_ratio, risk_class = classify(worst_nf, most_deaths, toe_m, criteria)
    factor = float(allowance(toe_m, criteria))
    return Verdict(worst + 1, curve[worst], factor, fn_ratio.item(), most_deaths.item(), risk_class.item())
