"""From a forecast's bands to the rain of one day. Arrays of rain are [band, place], and times are in hours."""

import re
from typing import NamedTuple

import numpy as np

from gis_risk.errors import InputError
from gis_risk.io.rain.bands import Bands
from gis_risk.io.rain.source import POSSIBLE, Reading
from gis_risk.io.rain.units import Unit, names_another_period

DAY_H = 24
_PACKING_MM = 0.1  # Files are packed with some loss, so a dry place or step may come out this far below 0.
_ENSEMBLE = "it has several bands for one time, as an ensemble does. Give one forecast."
_SAYS_ACCUMULATED = re.compile(r"accumulated|cumulative|since|_acc\b", re.IGNORECASE)


class Day(NamedTuple):
    rain_mm: np.ndarray  # At each place.
    start_h: float  # On the file's own clock.
    from_hour: float  # From the start of the file's first step.
    file_hours: float  # All that the file covers.
    is_accumulated: bool
    doubts: list[str]


def one_day(values: np.ndarray, unit: Unit, bands: Bands, reading: Reading) -> Day:
    """The 24 hours that the user chose, or else those with the most rain at these places."""
    start_h, end_h = _stated_times(bands, unit, reading)
    order = np.argsort(end_h, kind="stable")
    rain_mm, end_h = values[order] * unit.mm, end_h[order]
    doubts = []
    has_period = bands.start_h is not None or reading.step_hours or unit.per_hours
    if len(end_h) == 1 and bands.end_h is not None and not has_period:
        doubts.append("it gives a time but no period, so it is taken as the rain of 24 hours.")
    if start_h is not None:
        start_h = start_h[order]
    elif unit.per_hours is None and _is_accumulated(rain_mm, bands, reading):
        rain_mm, begun_h = _since_a_known_time(rain_mm, end_h, doubts)
        start_h = np.full(len(end_h), begun_h)
    else:
        start_h = np.append(2 * end_h[0] - end_h[1], end_h[:-1])  # The first step is as long as the second.
    if unit.per_hours:
        rain_mm = rain_mm * (end_h - start_h)[:, None] / unit.per_hours
    if (rain_mm < -_PACKING_MM).any():
        raise InputError(
            f"it has {np.nanmin(rain_mm):g} mm on the roads. {POSSIBLE} If that stands for no data, declare it as "
            "nodata."
        )

    times_h, steps_mm = _steps(rain_mm, start_h.round(3), end_h.round(3))
    first, last = _chosen_day(times_h, steps_mm, reading.from_hour)
    day_mm = np.maximum(steps_mm[first:last].sum(axis=0), 0)
    is_accumulated = len(set(start_h)) < len(start_h)
    return Day(day_mm, times_h[first], times_h[first] - times_h[0], times_h[-1] - times_h[0], is_accumulated, doubts)


def _stated_times(bands: Bands, unit: Unit, reading: Reading) -> tuple[np.ndarray | None, np.ndarray]:
    """The start of each band's period, if that is known, and its end."""
    n_bands, step_h = len(bands.numbers), reading.step_hours
    if step_h is not None and not 0 < step_h <= DAY_H:
        raise InputError(f"--step-hours is {step_h:g}. Give more than 0, and at most 24.")
    if reading.accumulated and unit.per_hours:
        raise InputError(f"its unit, {unit.name}, is a rate, which can't be accumulated. Give --rain-unit.")
    if n_bands == 1 and (step_h or bands.start_h is None):
        if step_h is None and unit.per_hours not in (None, DAY_H):
            raise InputError(
                f"it has one band, in {unit.name}, and doesn't say how long that lasts. If it is the mean of 24 "
                "hours, add --step-hours 24."
            )
        if step_h is None and unit.per_hours is None and names_another_period(bands.description):
            raise InputError(
                f"by its description, {bands.description.strip()!r}, it is not the rain of 24 hours. If it is that, "
                "add --step-hours 24."
            )
        return np.zeros(1), np.array([step_h or DAY_H], float)
    if step_h:
        return None, step_h * np.arange(1.0, n_bands + 1)
    if bands.end_h is None:
        raise InputError(f"it has {n_bands} bands, and no times. Give the hours of each with --step-hours.")

    start_h = bands.start_h if reading.accumulated is None or n_bands == 1 else None
    if start_h is None and len(set(bands.end_h)) < n_bands:
        raise InputError(_ENSEMBLE)
    return start_h, bands.end_h


def _is_accumulated(rain_mm: np.ndarray, bands: Bands, reading: Reading) -> bool:
    """A total since the start never falls. Rain that only grows heavier doesn't either, so that proves nothing."""
    if reading.accumulated is not None:
        return reading.accumulated
    if not (rain_mm > 0).any():
        return False
    change_mm = np.diff(rain_mm, axis=0)
    falls = np.asarray((change_mm < -_PACKING_MM).any(axis=1))
    rises = (change_mm > 0).any(axis=1)
    says_so = bool(_SAYS_ACCUMULATED.search(bands.description))
    if not falls.any() and rises.any() and says_so:
        return True
    # A total that starts again every few hours falls now and then, but never twice in a row.
    may_start_again = rises.mean() > 0.5 and not (falls[1:] & falls[:-1]).any()
    if falls.any() and not may_start_again:
        return False
    raise InputError(
        "it doesn't say whether each band is the rain of its own step, or all the rain so far. Add --per-step or "
        "--accumulated."
    )


def _since_a_known_time(totals_mm: np.ndarray, end_h: np.ndarray, doubts: list[str]) -> tuple[np.ndarray, float]:
    """The totals, and the time from which they count."""
    step_h = end_h[1] - end_h[0]
    if np.isclose(end_h[0], step_h):  # The clock starts with the forecast, and the first band is its first step.
        return totals_mm, 0.0
    is_long_enough = end_h[-1] - end_h[0] >= DAY_H
    if (totals_mm[0] > 0).any():
        fate = "is left out" if is_long_enough else f"is taken to be that of {step_h:g} hours"
        doubts.append(f"it doesn't say when its total began, so the rain in its first band {fate}. See --step-hours.")
    return (totals_mm - totals_mm[0], end_h[0]) if is_long_enough else (totals_mm, end_h[0] - step_h)


def _steps(rain_mm: np.ndarray, start_h: np.ndarray, end_h: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The times that part the steps, and each step's own rain. Periods come in order of their ends, and may overlap."""
    times_h: list[float] = [start_h.min()]
    steps_mm: list[np.ndarray] = []
    band_of_period: dict[tuple[float, float], np.ndarray] = {}
    for band_mm, start, end in zip(rain_mm, start_h, end_h, strict=True):
        if not np.array_equal(band_of_period.setdefault((start, end), band_mm), band_mm, equal_nan=True):
            raise InputError(_ENSEMBLE)
        if end <= times_h[-1]:
            continue
        if start not in times_h:
            raise InputError(f"it lacks the rain between hours {times_h[-1]:g} and {start:g}. Give every step.")
        so_far_mm = band_of_period.get((start, times_h[-1]))
        if so_far_mm is None:
            so_far_mm = np.sum(steps_mm[times_h.index(start) :], axis=0)
        steps_mm.append(band_mm - so_far_mm)
        times_h.append(end)
    if (np.array(steps_mm) < -_PACKING_MM).any():
        raise InputError(
            "its total falls from one band to the next, so it is not all the rain so far. Give the rain of each "
            "step, with --per-step."
        )
    return np.array(times_h), np.array(steps_mm)


def _chosen_day(times_h: np.ndarray, steps_mm: np.ndarray, from_hour: float | None) -> tuple[int, int]:
    """The places in `times_h` of its start and its end."""
    hours = times_h - times_h[0]
    days = np.argwhere(np.abs(hours - hours[:, None] - DAY_H) < 0.02)
    if not len(days):
        raise InputError(
            f"it covers {hours[-1]:g} hours in {len(hours) - 1} steps, and no run of them makes 24 hours. Give a "
            "forecast of a whole day. If its times are wrong, give --step-hours."
        )
    if from_hour is not None:
        starts_h = hours[days[:, 0]]
        days = days[np.abs(starts_h - from_hour) < 0.02]
        if not len(days):
            raise InputError(
                f"no 24 hours of it start at hour {from_hour:g}. Give --from-hour at the start of a step, from "
                f"{starts_h[0]:g} to {starts_h[-1]:g}."
            )
    of_step_mm = np.nansum(steps_mm, axis=1)
    first, last = max(days, key=lambda day: of_step_mm[day[0] : day[1]].sum())
    return first, last
