"""How debris follows the ground: which way it turns, when it stops, and what is assumed where the DEM has no data."""

import math
from typing import NamedTuple

import numpy as np

from gis_risk.terrain.grid import Frame, Grid, cell_size_m, height, step

_MAX_PATH_M = 50_000.0
_VOID_CELLS = 3.0  # Two void cells spoil the interpolation over three.
_RECENT_M = 30.0  # How far back a path's present fall is judged.


class PathRules(NamedTuple):
    """The settings of the same names, in the form that kernels take."""

    momentum_m: float
    max_climb_m: float
    max_flat_m: float
    flat_gradient: float
    max_void_m: float
    max_unseen_m: float
    above_drop_m: float


class Heading(NamedTuple):
    """A unit vector."""

    x: float
    y: float


class Step(NamedTuple):
    """One straight piece of a path, from (x0, y0) to (x1, y1)."""

    x0: float
    y0: float
    x1: float
    y1: float
    travelled_m: float  # From the crest to (x1, y1).
    length_m: float


class Mark(NamedTuple):
    """A place in a path's profile."""

    travelled_m: float
    z: float


class History(NamedTuple):
    """What a path remembers of the ground behind it."""

    crest_z: float
    lowest_z: float
    min_mobility: float  # The least L / H that gets debris this far.
    flat_from: Mark  # Where the ground last fell more steeply than flat.
    recent: Mark  # Renewed after every _RECENT_M.
    older: Mark  # The `recent` before that.


@step
def history_at_crest(crest_z: float) -> History:
    crest = Mark(0.0, crest_z)
    return History(crest_z, lowest_z=crest_z, min_mobility=0.0, flat_from=crest, recent=crest, older=crest)


@step
def remember(history: History, here: Mark, toe_m: float, rules: PathRules) -> History:
    """The history once the debris has got `here`."""
    min_mobility = history.min_mobility
    # Above its toe the slide is still on its own scar, which needs no mobility.
    if here.travelled_m >= toe_m and here.travelled_m > 0:
        drop_m = max(history.crest_z - here.z, 1e-9)
        min_mobility = max(min_mobility, here.travelled_m / drop_m)

    flat_from = history.flat_from
    if flat_from.z - here.z >= rules.flat_gradient * (here.travelled_m - flat_from.travelled_m):
        flat_from = here

    recent, older = history.recent, history.older
    if here.travelled_m - recent.travelled_m > _RECENT_M:
        older = recent
        recent = here

    lowest_z = min(history.lowest_z, here.z)
    return History(history.crest_z, lowest_z, min_mobility, flat_from, recent, older)


@step
def has_stopped(history: History, here: Mark, max_mobility: float, rules: PathRules) -> bool:
    is_out_of_reach = history.min_mobility > max_mobility
    has_climbed = here.z - history.lowest_z > rules.max_climb_m
    is_on_a_flat = here.travelled_m - history.flat_from.travelled_m > rules.max_flat_m
    return is_out_of_reach or has_climbed or is_on_a_flat or here.travelled_m > _MAX_PATH_M


@step
def turn_downhill(heading: Heading, east: float, north: float, turning: float) -> tuple[Heading, bool]:
    """The heading after the ground's gradient has pulled on it, and whether the debris still moves."""
    x = heading.x - east * turning
    y = heading.y - north * turning
    length = math.sqrt(x * x + y * y)
    if length < 1e-9:
        return Heading(x, y), False
    return Heading(x / length, y / length), True


@step
def step_ahead(last: Step, heading: Heading, length_m: float) -> Step:
    x = last.x1 + heading.x * length_m
    y = last.y1 + heading.y * length_m
    return Step(last.x1, last.y1, x, y, last.travelled_m + length_m, length_m)


@step
def gradient_across_void(
    grid: Grid, frame: Frame, last: Step, z: float, heading: Heading, step_m: float, rules: PathRules
) -> float:
    """The gradient straight ahead to the far side of a small void; NaN if the void is not small."""
    limit_m = 0.0
    if rules.max_void_m:
        limit_m = max(rules.max_void_m, _VOID_CELLS * cell_size_m(frame)) + step_m
    for steps in range(2, int(limit_m / step_m) + 2):
        x = last.x1 + heading.x * steps * step_m
        y = last.y1 + heading.y * steps * step_m
        far_z = height(grid, frame, x, y)
        if not math.isnan(far_z):
            return (far_z - z) / (steps * step_m)
    return np.nan


@step
def unseen_reach_m(history: History, here: Mark, fall_here: float, max_mobility: float, rules: PathRules) -> float:
    """How much further the debris could get if the ground that the DEM doesn't show kept falling as it was."""
    fall = fall_here  # At the crest there is no stretch behind to judge by.
    if here.travelled_m:
        fall = (history.older.z - here.z) / (here.travelled_m - history.older.travelled_m)
    # Each metre uses up a metre of reach, and its drop wins some back.
    spent_per_m = 1 - max_mobility * max(fall, 0.0)
    if spent_per_m <= 0:
        return rules.max_unseen_m
    reach_left_m = max(max_mobility * (history.crest_z - here.z) - here.travelled_m, 0.0)
    return min(reach_left_m / spent_per_m, rules.max_unseen_m)
