"""The law of how the ground around a slope changes how often it fails: a product of a few terms, each to a power.

The forms are our own, chosen by how well they predict in parts of Hong Kong that were left out of the fit. Each term
is 1 on the usual ground of a hill road, and has a ceiling, so that steeper country than Hong Kong gets no wild factor.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

NEAR_M, WIDE_M = 50.0, 300.0  # Relief is measured on circles of these radii.
BENDS_OVER_M = 200.0  # Bends are counted this far each way along the road.
SHARED_WITHIN_M = 100.0  # Roads this near each other share one hillside.
USUAL_CUT_M = 5.0  # An inferred cut's rate is that of one this high.

_LEVEL, _USUAL_GRADIENT = 0.02, 0.3
_STRAIGHT_DEG, _USUAL_DEG, _MOST_DEG = 17.0, 40.0, 140.0  # Of turning in 100 m.


def _of_gradient(gradient: np.ndarray) -> np.ndarray:
    """It rises in step with a gentle gradient, and levels off on steep ground, which has lost most of its soil."""

    def rise(gradient: np.ndarray | float) -> np.ndarray | float:
        return (gradient + _LEVEL) / (gradient + _USUAL_GRADIENT)

    return np.asarray(rise(gradient) / rise(_USUAL_GRADIENT))


def _of_bends(degrees: np.ndarray) -> np.ndarray:
    return (np.minimum(degrees, _MOST_DEG) + _STRAIGHT_DEG) / (_USUAL_DEG + _STRAIGHT_DEG)


class Term(NamedTuple):
    column: str  # The survey's measure.
    label: str  # With {} for that measure.
    reason: str
    value: Callable[[np.ndarray], np.ndarray]  # Before its power.


# Each has the name of its power in [terrain].
TERMS = {
    "near_relief": Term(
        "near_relief_m",
        f"Relief within {NEAR_M:g} m ({{:.0f}} m)",
        "steep ground is nearer to failing",
        lambda relief_m: _of_gradient(relief_m / (2 * NEAR_M)),
    ),
    "wide_relief": Term(
        "wide_relief_m",
        f"Relief within {WIDE_M:g} m ({{:.0f}} m)",
        "a large hillside brings water and loose soil",
        lambda relief_m: _of_gradient(relief_m / (2 * WIDE_M)),
    ),
    "bends": Term(
        "bends_deg",
        "Bends ({:.0f}° in 100 m)",
        "a winding road cuts spurs and crosses hollows",
        _of_bends,
    ),
}
