"""From a mean number of incidents to how often each number of people dies. `societal` compiles these loops."""

import math

import numpy as np

from gis_risk.limits import MAX_DEATHS

_SKIPPED_SHARE = 1e-3  # A toll is skipped if all that it would add is under this share of a term that is dropped.
N_SCRATCH_ROWS = 4
# Rows of `scratch`: the frequency of each number of deaths, the chance of each of incidents, and two for compounding.
F_DEATHS, P_INCIDENTS, _OLD, _NEW = range(N_SCRATCH_ROWS)


def add_nearest(p_incidents: np.ndarray, mean: float, weight: float) -> int:
    """Add `weight` to the two counts on either side of the mean. Returns the greater."""
    if mean <= 0:
        return 0
    fewer = min(int(mean), MAX_DEATHS - 1)
    if fewer:
        p_incidents[fewer] += weight * (fewer + 1 - mean)
    p_incidents[fewer + 1] += weight * (mean - fewer)
    return fewer + 1


def add_poisson(p_incidents: np.ndarray, mean: float, weight: float, dropped: float) -> int:
    """Add `weight` × a Poisson distribution, from a count of 1 up. Returns the greatest count."""
    if mean <= 0:
        return 0
    if mean >= MAX_DEATHS:
        p_incidents[MAX_DEATHS] += weight
        return MAX_DEATHS
    # exp(-mean) underflows for a large mean, so start where the terms begin to count.
    count = 1 if mean < 200 else int(mean - 10 * math.sqrt(mean))
    if count == 1:
        term = weight * mean * math.exp(-mean)
    else:
        term = weight * math.exp(count * math.log(mean) - mean - math.lgamma(count + 1))
    while True:
        p_incidents[min(count, MAX_DEATHS)] += term
        term *= mean / (count + 1)
        if count >= mean and term < dropped:
            return min(count, MAX_DEATHS)
        count += 1


def add_compound(
    scratch: np.ndarray, most: int, deaths: np.ndarray, mix: np.ndarray, dropped: float, f_event: float
) -> int:
    """Move the incidents in `scratch` to its deaths, each with a toll drawn from `mix`. Returns the length.

    This is Horner's rule: add the chance of k incidents, then give every case so far one more incident.
    """
    mix_sum = mix.sum()
    if mix_sum <= 0:
        scratch[P_INCIDENTS, : most + 1] = 0
        return 0
    old, new = scratch[_OLD], scratch[_NEW]
    length = 1
    p_so_far = 0.0  # The sum of `old`.
    for incidents in range(most, 0, -1):
        old[0] = scratch[P_INCIDENTS, incidents]
        scratch[P_INCIDENTS, incidents] = 0.0
        p_so_far += old[0]
        n_tolls = len(deaths)
        while n_tolls > 1 and p_so_far * mix[n_tolls - 1] < _SKIPPED_SHARE * dropped * mix_sum:
            n_tolls -= 1
        longer = min(length + deaths[n_tolls - 1], MAX_DEATHS + 1)
        new[:longer] = 0
        for i in range(n_tolls):
            fits = min(length, longer - deaths[i])
            add_scaled(new[deaths[i] :], old[:fits], mix[i] / mix_sum)
            if fits < length:  # Cases with more deaths than the curve has room for count as its last.
                new[MAX_DEATHS] += old[fits:length].sum() * mix[i] / mix_sum
        while longer > 2 and new[longer - 1] < dropped:
            longer -= 1
        old, new = new, old
        length = longer
    add_scaled(scratch[F_DEATHS], old[:length], f_event)
    return length


def add_scaled(target: np.ndarray, source: np.ndarray, factor: float) -> None:
    target[: len(source)] += factor * source
