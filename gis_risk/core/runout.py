"""How large a slide is, how far it travels, and how much of a road it covers.

A slide has one mobility, m = L / H. Its logarithm is normal, so every expectation here has a closed form.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from gis_risk.settings.risk import Runout, Volume

EXACT_SIGMA = 1e-10  # A slide whose mobility is known is one with next to no spread.


def volume_m3(scar_m2: np.ndarray, law: Volume) -> np.ndarray:
    """Lu et al. (2020), eq. 9."""
    return law.coefficient * scar_m2**law.exponent


def scar_m2(volume_m3: np.ndarray, law: Volume) -> np.ndarray:
    """The scar that gives this volume."""
    return (volume_m3 / law.coefficient) ** (1 / law.exponent)


def median_mobility(volume_m3: np.ndarray, law: Runout) -> np.ndarray:
    """Lu et al. (2020), eq. 8, divided through by H."""
    return 10 ** (law.volume_exponent * np.log10(volume_m3) + law.intercept)


def mobilities_of_angles(law: Runout) -> tuple[np.ndarray, np.ndarray]:
    """The mobility and share of each travel angle (Cheng et al., eq. 7 to 9).

    Debris arrives when its angle is at most atan(H / l_ch). The paper prints the sum the other way round.
    """
    angle_deg, share = np.array([(one.angle_deg, one.share) for one in law.travel_angles if one.share]).T
    return (1 + 1000 * EXACT_SIGMA) / np.tan(np.radians(angle_deg)), share / share.sum()


def greatest_mobility(volume_m3: np.ndarray, chance: float, law: Runout) -> np.ndarray:
    """The mobility that no more than `chance` of the slides exceed."""
    if law.model == "cheng":
        return np.full(len(volume_m3), mobilities_of_angles(law)[0].max())
    return median_mobility(volume_m3, law) * 10 ** (-ndtri(chance) * law.sigma)


def chance_of_passing(mobility: np.ndarray, median: np.ndarray, sigma: np.ndarray) -> np.ndarray:
    """P(m ≥ mobility)."""
    return ndtr(-_score(mobility, median, sigma))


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
    low, high = _score(arrives, median, sigma), _score(np.maximum(arrives, far), median, sigma)
    spread, p_low, p_high = sigma * np.log(10), ndtr(-low), ndtr(-high)
    between = median * np.exp(spread**2 / 2) * (ndtr(spread - low) - ndtr(spread - high))
    mean = p_high + np.clip((between - near * (p_low - p_high)) / (far - near), 0, p_low - p_high)
    return Cover(low, high, p_low, p_high, between, mean)


def _score(mobility: np.ndarray, median: np.ndarray, sigma: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):  # A crest on the road's very edge needs a mobility of 0.
        return np.log10(mobility / median) / sigma
