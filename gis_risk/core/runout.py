"""How large a slide is, how far it travels, and how much of a road it covers.

A slide has one mobility, m = L / H. Its logarithm is normal, so every expectation here has a closed form.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from gis_risk.settings.risk import Runout, Volume


def volume_m3(scar_m2: np.ndarray, law: Volume) -> np.ndarray:
    """Lu et al. (2020), eq. 9."""
    return law.coefficient * scar_m2**law.exponent


def scar_m2(volume_m3: np.ndarray, law: Volume) -> np.ndarray:
    """The scar that gives this volume."""
    return (volume_m3 / law.coefficient) ** (1 / law.exponent)


def median_mobility(volume_m3: np.ndarray, law: Runout) -> np.ndarray:
    """Lu et al. (2020), eq. 8, divided through by H."""
    return 10 ** (law.volume_exponent * np.log10(volume_m3) + law.intercept)


def mobility_passed_with(chance: float, median: np.ndarray, sigma: np.ndarray | float) -> np.ndarray:
    """The mobility that only `chance` of the slides exceed."""
    return median * 10 ** (-ndtri(chance) * sigma)


def chance_of_passing(mobility: np.ndarray, median: np.ndarray, sigma: np.ndarray) -> np.ndarray:
    """P(m ≥ mobility)."""
    return ndtr(-_score(mobility, median, sigma))


def expected_cover(
    arrives: np.ndarray, near: np.ndarray, far: np.ndarray, median: np.ndarray, sigma: np.ndarray
) -> np.ndarray:
    """E[α], the mean share of the carriageway under debris (Lu et al. 2020, eq. 10).

    α rises from 0 to 1 between the mobilities that reach the `near` and `far` edges, and is 0 below `arrives`.
    """
    low, high = _score(arrives, median, sigma), _score(np.maximum(arrives, far), median, sigma)
    spread = sigma * np.log(10)
    p_between = ndtr(-low) - ndtr(-high)
    mobility_between = median * np.exp(spread**2 / 2) * (ndtr(spread - low) - ndtr(spread - high))
    return ndtr(-high) + np.clip((mobility_between - near * p_between) / (far - near), 0, p_between)


def _score(mobility: np.ndarray, median: np.ndarray, sigma: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):  # A crest on the road's very edge needs a mobility of 0.
        return np.log10(mobility / median) / sigma
