"""Group a slope's crossings into impacts, one for each leg of road, and pick the path that stands for each."""

import numpy as np

from gis_risk import arrays
from gis_risk.arrays import Table
from gis_risk.terrain.crossings import SAME_LEG_RATIO
from gis_risk.terrain.grid import kernel

_SLACK_M = 10.0
_MAX_GAP_M = 100.0  # Debris that reaches a road in two places this far apart has taken two ways down.
_OFF_MIDDLE_M = 50.0  # A crossing this far from the middle of its impact counts for half, in picking the main one.


def group_into_impacts(crossings: Table) -> np.ndarray:
    """Each crossing's impact, numbered from 0. Needs `slope`, `path`, `line`, `at_m`, `x` and `y`."""
    order = np.lexsort((crossings["at_m"], crossings["slope"]))
    slope = crossings["slope"][order]
    line = crossings["line"][order]
    path = crossings["path"][order]
    along_road_m = np.diff(crossings["at_m"][order])
    straight_m = np.hypot(np.diff(crossings["x"][order]), np.diff(crossings["y"][order]))

    # Two neighbours are on different legs if the road goes a long way round between them.
    same_leg_m = np.minimum(SAME_LEG_RATIO * straight_m + _SLACK_M, _MAX_GAP_M)
    begins_impact = arrays.changes(slope, line)
    begins_impact[1:] |= along_road_m > same_leg_m
    impact = np.empty(len(order), np.int64)
    impact[order] = _cut_where_a_path_returns(begins_impact, path)
    return impact


@kernel
def _cut_where_a_path_returns(begins_impact: np.ndarray, path: np.ndarray) -> np.ndarray:
    """Crossings can follow each other all round a hairpin. The second leg begins where a path comes up again."""
    n_paths = path.max() + 1 if len(path) else 0
    last_impact_of_path = np.full(n_paths, -1)
    impact = np.empty(len(path), np.int64)
    current = -1
    for i in range(len(path)):
        has_returned = last_impact_of_path[path[i]] == current
        if begins_impact[i] or has_returned:
            current += 1
        impact[i] = current
        last_impact_of_path[path[i]] = current
    return impact


def main_crossings(crossings: Table, share: np.ndarray) -> np.ndarray:
    """For each impact, the crossing that brings the most debris; of equals, the middle one."""
    impact = crossings["impact"]
    at_m = crossings["at_m"]
    # The chance of arriving is near 1 up to a mobility of about 1.5, and then falls steeply.
    debris = share / (1 + (crossings["min_mobility"] / 2) ** 5)
    middle_m = np.bincount(impact, debris * at_m) / np.bincount(impact, debris)
    off_middle_m = np.abs(at_m - middle_m[impact])
    return arrays.best_of(impact, debris / (1 + off_middle_m / _OFF_MIDDLE_M))


@kernel
def worth_drawing(line: np.ndarray, xyz: np.ndarray, tolerance_m: np.ndarray) -> np.ndarray:
    """Douglas and Peucker's simplification in three dimensions, since a path's Z is its ground profile."""
    # Begin with the two ends of each line.
    keep = np.ones(len(line), np.bool_)
    for i in range(1, len(line) - 1):
        keep[i] = line[i - 1] != line[i + 1]
    first = 0
    while first < len(line) - 1:
        last = first + 1
        while not keep[last]:
            last += 1
        # Between two kept points, find the one that is furthest from the straight line.
        worst = -1
        worst_m2 = tolerance_m[line[first]] ** 2
        for i in range(first + 1, last):
            share = (i - first) / (last - first)
            off_m2 = 0.0
            for axis in range(3):
                off_m2 += (xyz[i, axis] - xyz[first, axis] - share * (xyz[last, axis] - xyz[first, axis])) ** 2
            if off_m2 > worst_m2:
                worst = i
                worst_m2 = off_m2
        # Keep it and look again, or move on if all are near enough.
        if worst < 0:
            first = last
        else:
            keep[worst] = True
    return keep
