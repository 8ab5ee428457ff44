"""The fit: first the traits of all slopes together, then the incidents near each slope, then its own."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy  # It loads optimize only once that is used.
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from gis_risk.core.counts import posterior_factor
from gis_risk.learning.evidence import Evidence
from gis_risk.learning.traits import Trait
from gis_risk.survey.schema import LEARNED

# All our own. Incidents tell of their district's soil and rain, and of their own stretch of road.
_NEARBY_M = (800.0, 100.0)
_NEARBY_SPREAD, _OWN_SPREAD = 1.0, 0.5  # How much places differ at each scale, as deviation ÷ mean.
# A fresh scar is steep and bare. So a slope that failed in the record's last years rises by at least this.
_RECENT_YEARS, _LEAST_RISE = 2, 1.25


class Sample(NamedTuple):
    """The part of the evidence that a fit may use."""

    incidents: np.ndarray  # A mask of those that count.
    expected: np.ndarray  # [slope]: its arrivals in the years and places of those.


class Fit(NamedTuple):
    coefficients: np.ndarray  # For each trait.
    factors: pd.DataFrame  # [slope]: the columns of LEARNED. NaN where nothing was learned.
    n_recorded: np.ndarray  # [slope]: the incidents that are likeliest to be its own.
    has_just_failed: np.ndarray

    @property
    def factor(self) -> np.ndarray:
        return self.factors.prod(axis=1).to_numpy()


def whole_sample(evidence: Evidence) -> Sample:
    return Sample(np.ones(evidence.causes.shape[0], bool), evidence.expected.sum(axis=1))


def fit(evidence: Evidence, traits: list[Trait], sample: Sample) -> Fit:
    causes = evidence.causes[sample.incidents]
    values = np.column_stack([trait.values for trait in traits])
    coefficients = regress(causes, sample.expected, values, np.array([trait.prior_sd for trait in traits]))
    by_traits = np.exp(values @ coefficients)
    expected = sample.expected * by_traits

    chances = csr_array(causes * by_traits)
    chances = csr_array(chances / chances.sum(axis=1)[:, None])  # That each incident is each slope's.
    likeliest = chances.argmax(axis=1)
    n = chances.sum(axis=0)  # Each slope's share of the incidents.
    n_slopes = len(n)
    n_recorded = np.bincount(likeliest, minlength=n_slopes)
    n_mended = np.bincount(chances.indices, chances.data * _is_before_works(evidence, sample, chances), n_slopes)

    nearby, spared = _nearby_factors(evidence.xy, n, n_mended, expected)
    own = posterior_factor(n, expected * nearby, _OWN_SPREAD)
    has_just_failed, is_still_fresh = _recent_failures(evidence, sample, likeliest)
    own = np.where(has_just_failed, np.maximum(own, _LEAST_RISE), own)
    # Those steps only move the total from one place to another.
    nearby *= expected.sum() / (expected * nearby * own).sum()

    # Even where the whole network is lowered, such a slope rises, unless that would pass its own recorded rate.
    least = np.minimum(_LEAST_RISE, n_recorded / np.maximum(sample.expected, 1e-300))
    own = np.where(has_just_failed, np.maximum(own, least / (by_traits * nearby)), own)

    # Last, so that no other slope changes: a slope is not marked up for the failures that its works have put right.
    as_repaired = _without_mended(n, n_mended, expected * nearby, _OWN_SPREAD)
    own = np.where((n_mended > 0) & ~is_still_fresh, np.minimum(own, as_repaired), own)

    logs = pd.DataFrame((values * coefficients).T).groupby([trait.column for trait in traits]).sum()
    factors = np.exp(logs.T).reindex(columns=LEARNED.split())
    factors = factors.assign(learned_nearby=nearby * spared, learned_own=own)
    return Fit(coefficients, factors, n_recorded, has_just_failed=is_still_fresh)


def _nearby_factors(
    xy: np.ndarray, n: np.ndarray, n_mended: np.ndarray, expected: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each slope: what the incidents around it teach, and the factor that takes its mended ones out of that."""
    nearby, spared = np.ones(len(n)), np.ones(len(n))
    for scale_m in _NEARBY_M:
        n_near, expected_near = _sums_near(xy, np.column_stack([n, expected * nearby]), scale_m).T
        factor = posterior_factor(n_near, expected_near, _NEARBY_SPREAD)
        nearby *= factor
        spared *= np.minimum(_without_mended(n_near, n_mended, expected_near, _NEARBY_SPREAD) / factor, 1)
    return nearby, spared


def _recent_failures(evidence: Evidence, sample: Sample, likeliest: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each slope: whether it failed in the record's last years, and whether it did so with no works since."""
    record = evidence.record
    slopes = np.arange(len(evidence.repaired_on))
    is_recent = (record.used.year > record.years[-1] - _RECENT_YEARS).to_numpy()[sample.incidents]
    is_after_works = record.used.date.to_numpy()[sample.incidents] >= evidence.repaired_on[likeliest]
    has_failed = np.isin(slopes, likeliest[is_recent])
    has_failed_after_works = np.isin(slopes, likeliest[is_recent & is_after_works])
    has_no_works = np.isnat(evidence.repaired_on)
    return has_failed, (has_failed & has_no_works) | has_failed_after_works


def _is_before_works(evidence: Evidence, sample: Sample, chances: csr_array) -> np.ndarray:
    """For each entry of `chances`. An incident with no date may be as late as the record's last day."""
    record = evidence.record
    days = record.used.date.fillna(pd.Timestamp(int(record.years[-1]), 12, 31)).to_numpy()[sample.incidents]
    return np.repeat(days, np.diff(chances.indptr)) < evidence.repaired_on[chances.indices]


def _without_mended(n: np.ndarray, n_mended: np.ndarray, expected: np.ndarray, spread: float) -> np.ndarray:
    """The factor that the other incidents give. Works remove a rise, and give no credit beyond it."""
    return np.maximum(posterior_factor(np.maximum(n - n_mended, 0), expected, spread), 1)


def regress(causes: csr_array, expected: np.ndarray, values: np.ndarray, prior_sd: np.ndarray) -> np.ndarray:
    """The likeliest coefficients, if incidents are a Poisson process and each coefficient is normal about 0.

    An incident may be any of several slopes', so no plain Poisson regression serves. SciPy is given the likelihood.
    """

    def misfit(coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        factor = np.exp(np.minimum(values @ coefficients, 50))
        intensity = causes @ factor + 1e-300
        value = expected @ factor - np.log(intensity).sum() + 0.5 * np.sum((coefficients / prior_sd) ** 2)
        surplus = factor * (expected - causes.T @ (1 / intensity))
        return value, values.T @ surplus + coefficients / prior_sd**2

    return scipy.optimize.minimize(
        misfit, np.zeros(len(prior_sd)), jac=True, method="L-BFGS-B", options={"ftol": 1e-12}
    ).x


def _sums_near(xy: np.ndarray, values: np.ndarray, scale_m: float) -> np.ndarray:
    """For each point, the sums of the others' values under a Gaussian bell. Points are gathered into small squares."""
    is_placed, side_m = np.isfinite(xy).all(axis=1), scale_m / 4
    table = pd.DataFrame(np.column_stack([xy, values])[is_placed])
    squares = table.groupby([table[0] // side_m, table[1] // side_m])
    tree = KDTree(squares[[0, 1]].mean().to_numpy())
    pairs = tree.sparse_distance_matrix(tree, 3 * scale_m, output_type="ndarray")
    bell = csr_array((np.exp(-0.5 * (pairs["v"] / scale_m) ** 2), (pairs["i"], pairs["j"])))
    sums = np.zeros(values.shape)
    sums[is_placed] = (bell @ squares.sum().to_numpy()[:, 2:])[squares.ngroup()]
    return sums
