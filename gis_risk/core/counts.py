"""What a count of recorded events says about their rate."""

import numpy as np
from scipy.special import gammaincinv

FEW_INCIDENTS = 10  # Our own: with fewer, a rate is uncertain by more than half.


def posterior_factor(n: np.ndarray, expected: np.ndarray, spread: float) -> np.ndarray:
    """Gamma-Poisson: the mean of a factor whose prior has mean 1 and standard deviation `spread`, after `n` events."""
    return (1 + n * spread**2) / (1 + expected * spread**2)


def poisson_interval(n: int) -> tuple[float, float]:
    """The exact 90% interval for the mean of a count."""
    return float(gammaincinv(n, 0.05)) if n else 0.0, float(gammaincinv(n + 1, 0.95))
