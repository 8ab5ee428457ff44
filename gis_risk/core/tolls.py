"""From vehicles caught to the rates of incidents that kill 1, 2, 3 or more, of which F-N curves are made."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc

from gis_risk import arrays
from gis_risk.core.traffic import Traffic
from gis_risk.errors import InputError
from gis_risk.limits import MAX_CURVE_RATES, MAX_CURVE_STEPS, MAX_DEATHS, MAX_SLOW_CURVE_STEPS, SLOW_CURVE_STEPS
from gis_risk.settings import Settings

_IMPOSSIBLE = 1e-14
_WHAT_TO_CHECK = "Check aadt, speed_kmh, slide_width_m, traffic.periods and traffic.fleet."


class SlowCurves(NamedTuple):
    """For each event whose curve is slow. Others don't count, so that no network is refused only for its size."""

    steps: np.ndarray
    vehicles: np.ndarray


def fatal_rates(
    vehicles: dict[str, np.ndarray],
    p_death: dict[str, np.ndarray],
    traffic: Traffic,
    stream: np.ndarray,
    settings: Settings,
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The possible tolls, and for each way [meeting, period, toll]: the Poisson mean of incidents with that toll.

    `vehicles` is [meeting, period, vehicle] at full cover, and `p_death` is [meeting, vehicle], for each occupant.
    """
    if settings.consequence.persons == "poisson":
        check_work(vehicles["hit"] + vehicles["collide"], traffic, 1)
        # Zhang et al. (2023), eq. 9 and 14: people are independent, in a zone of the fleet's mean length.
        a_vehicle = {way: (traffic.share[stream] * chance) @ traffic.occupants for way, chance in p_death.items()}
        rates = {way: vehicles[way].sum(axis=2, keepdims=True) * a_vehicle[way][:, None, None] for way in vehicles}
        return np.ones(1, np.int64), rates

    tolls = possible_tolls(traffic, np.concatenate([chance.ravel() for chance in p_death.values()]))
    check_work(vehicles["hit"] + vehicles["collide"], traffic, len(tolls))
    rates = {way: np.zeros((*caught.shape[:2], len(tolls))) for way, caught in vehicles.items()}
    for way, rate in rates.items():
        for vehicle, occupants in enumerate(traffic.occupants):
            chances, row = np.unique(p_death[way][:, vehicle], return_inverse=True)
            p_toll = _p_toll(tolls, occupants, chances[:, None])
            some = np.flatnonzero(p_toll.any(axis=0))
            rate[:, :, some] += vehicles[way][:, :, vehicle, None] * p_toll[:, some][row, None, :]
    return tolls, rates


def possible_tolls(traffic: Traffic, p_death: np.ndarray) -> np.ndarray:
    """Every number of deaths that one vehicle can bring at any of these chances, in rising order."""
    tolls = np.arange(1, int(traffic.occupants.max()) + 2)
    chances = np.unique(p_death)
    if len(chances) > 100:  # As with trains. Finding the few tolls that can't happen would cost more than it saves.
        return tolls
    p_toll = [_p_toll(tolls, occupants, chances[:, None]) for occupants in traffic.occupants]
    return tolls[(tolls == 1) | (np.concatenate(p_toll) > _IMPOSSIBLE).any(axis=0)]


def _p_toll(tolls: np.ndarray, occupants: float, p_death: np.ndarray) -> np.ndarray:
    """The chance that so many die. 1.76 occupants are 2 with chance 0.76, else 1."""

    def binomial(aboard: int) -> np.ndarray:
        counts, place = np.unique(np.minimum(np.append(tolls - 1, tolls), aboard), return_inverse=True)
        p_at_least, p_more = np.hsplit(bdtrc(counts, aboard, p_death)[:, place], 2)
        return p_at_least - p_more

    fewer = int(occupants)
    return (fewer + 1 - occupants) * binomial(fewer) + (occupants - fewer) * binomial(fewer + 1)


def check_work(caught: np.ndarray, traffic: Traffic, n_tolls: int) -> None:
    """`caught` is the vehicles of each [meeting, period, vehicle]."""
    check_rates(len(caught), traffic, n_tolls)
    _check_each(_steps(caught, traffic, n_tolls), caught.sum(axis=2).max(axis=1), traffic)


def check_rates(n_meetings: int, traffic: Traffic, n_tolls: int) -> None:
    if n_meetings * len(traffic.p_period) * n_tolls > MAX_CURVE_RATES:
        raise InputError(
            f"{len(traffic.p_period)} traffic.periods and the {n_tolls:,} death tolls that traffic.fleet allows, for "
            f"{n_meetings:,} slides, pass the limit of {MAX_CURVE_RATES:,} rates for F-N curves. Use fewer periods, "
            "values of queue_hours or occupants, or assess less at a time."
        )


def slow_curves(
    caught: np.ndarray, traffic: Traffic, n_tolls: int, event: np.ndarray, meeting: np.ndarray
) -> SlowCurves:
    """Now that each hit's `event` and `meeting` are known, slides that cross several streams are checked too."""
    is_new_event, is_new_stream = arrays.changes(event), arrays.changes(event, meeting)
    first = np.flatnonzero(is_new_event[is_new_stream])
    met = meeting[is_new_stream]
    steps = np.maximum.reduceat(_steps(caught, traffic, n_tolls)[met], first)
    vehicles = np.maximum.reduceat(caught.sum(axis=2).max(axis=1)[met], first)
    # Across several streams, the curve is worked out again for each mobility. This factor is a measured one.
    is_mixed = (np.diff(first, append=len(met)) > 1) & (n_tolls > 1)
    steps *= np.where(is_mixed, 1 + 2 * np.sqrt(vehicles), 1)
    _check_each(steps, vehicles, traffic)
    is_slow = steps > SLOW_CURVE_STEPS
    return SlowCurves(steps[is_slow], vehicles[is_slow])


def check_slow_curves(parts: Sequence[SlowCurves], traffic: Traffic) -> None:
    steps, vehicles = np.hstack(parts)
    if steps.sum() > MAX_SLOW_CURVE_STEPS:
        raise InputError(
            f"{len(steps):,} slides would each catch up to {vehicles.max():,.0f} vehicles of up to "
            f"{traffic.occupants.max():,.0f} occupants, and their F-N curves would pass the limit of "
            f"{MAX_SLOW_CURVE_STEPS:,} steps. {_WHAT_TO_CHECK}"
        )


def _steps(caught: np.ndarray, traffic: Traffic, n_tolls: int) -> np.ndarray:
    """A curve takes a step for each period, vehicle caught, toll of one vehicle, and point of the curve."""
    vehicles, persons = caught.sum(axis=2), caught @ traffic.occupants
    # Both tails are followed until they are negligible, which is about 8 standard deviations.
    most_vehicles = np.minimum(vehicles + 8 * np.sqrt(vehicles) + 8, MAX_DEATHS)
    most_deaths = persons + 8 * np.sqrt(caught @ traffic.occupants**2) + traffic.occupants.max()
    return n_tolls * (most_vehicles * np.minimum(most_deaths, MAX_DEATHS)).sum(axis=1)


def _check_each(steps: np.ndarray, vehicles: np.ndarray, traffic: Traffic) -> None:
    if steps.max(initial=0) > MAX_CURVE_STEPS:
        raise InputError(
            f"one slide would catch {vehicles[steps.argmax()]:,.0f} vehicles of up to "
            f"{traffic.occupants.max():,.0f} occupants, and its F-N curve would pass the limit of "
            f"{MAX_CURVE_STEPS:,} steps. {_WHAT_TO_CHECK}"
        )
