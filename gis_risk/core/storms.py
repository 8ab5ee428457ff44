"""The share of a year's landslides that one day's rain brings, and how widely the real number scatters about that."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv, nbdtrik

DAYS_A_YEAR = 365.25
MOST_RAIN_MM = 2000  # In 24 hours. No gauge has recorded as much.
MOST_TESTED = 2.2  # The wettest day that the built-in law was fitted to, over the wettest day of a usual year.
RANGE = (0.05, 0.95)
_WIDEST_SHARES = (1e-4, 0.5)  # Of a year. Outside these, the record says nothing of how the scatter changes.


class Response(NamedTuple):
    """An amount in one day, which is `dry` + `wet` × rain ^ `exponent`. Amounts with one exponent can be added up."""

    dry: np.ndarray
    wet: np.ndarray
    exponent: float

    def at(self, rain_mm: ArrayLike) -> np.ndarray:
        return self.dry + self.wet * np.asarray(rain_mm, float) ** self.exponent

    def rain_for(self, amount: ArrayLike) -> np.ndarray:
        """The least rain that brings this amount. It is infinite if none does."""
        lacking = np.asarray(amount, float) - self.dry
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(lacking <= 0, 0, lacking / self.wet) ** (1 / self.exponent)


def share_of_year(rain_share: ArrayLike, wettest_mm: ArrayLike, exponent: float, equivalent_days: float) -> Response:
    """`rain_share` of the landslides come with rain, and the rest on any day."""
    with_rain = np.asarray(rain_share, float)
    of_wettest_day = with_rain / equivalent_days
    return Response((1 - with_rain) / DAYS_A_YEAR, of_wettest_day / np.asarray(wettest_mm) ** exponent, exponent)


def equivalent_days(daily_mm: np.ndarray, wettest_mm: float, exponent: float) -> float:
    """The value with which the days of this record add up to one year's landslides in each year."""
    return float(np.mean((daily_mm / wettest_mm) ** exponent) * DAYS_A_YEAR)


class Scatter(NamedTuple):
    """A storm multiplies all its expected numbers by one unknown factor, which has a gamma distribution with mean 1.

    A count is then negative binomial. The smaller the `shape`, the wider it scatters.
    """

    shape: np.ndarray

    def chance_of_any(self, expected: ArrayLike) -> np.ndarray:
        return -np.expm1(-self.shape * np.log1p(np.asarray(expected, float) / self.shape))

    def factor_at(self, chance: float) -> np.ndarray:
        return gammaincinv(self.shape, chance) / self.shape

    def count_at(self, chance: float, expected: ArrayLike) -> np.ndarray:
        """The least count that is not passed with this chance."""
        count = np.ceil(nbdtrik(chance, self.shape, self.shape / (self.shape + np.asarray(expected, float))))
        return np.where(1 - self.chance_of_any(expected) >= chance, 0, count)


def scatter_of(share: ArrayLike, scatter: float) -> Scatter:
    """For a day that brings this share of a year. For their size, small storms scatter more than large ones."""
    return Scatter(np.sqrt(np.clip(share, *_WIDEST_SHARES)) / scatter)
