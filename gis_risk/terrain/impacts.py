"""Group a slope's crossings into impacts, one for each leg of road, and pick the path that stands for each."""

import numpy as np
import pandas as pd

from gis_risk import ground
from gis_risk.terrain.grid import kernel
from gis_risk.terrain.paths import SAME_LEG_RATIO

_SLACK_M = 10.0
_MAX_GAP_M = 100.0  # Debris that reaches a road in two places this far apart has taken two ways down.
_DRAWING_TOLERANCE_M = 0.2


def group_into_impacts(crossings: pd.DataFrame) -> np.ndarray:
    """Each crossing's impact, numbered from 0. Needs `slope`, `path`, `line`, `at_m`, `x` and `y`."""
    order = np.lexsort((crossings.at_m, crossings.slope))
    slope, path, line, at_m, x, y = (
        crossings[c].to_numpy()[order] for c in ("slope", "path", "line", "at_m", "x", "y")
    )
    new = ground.changes(slope, line)
    new[1:] |= np.diff(at_m) > np.minimum(SAME_LEG_RATIO * np.hypot(np.diff(x), np.diff(y)) + _SLACK_M, _MAX_GAP_M)
    impact = np.empty(len(order), np.int64)
    impact[order] = _cut_where_a_path_returns(new, path)
    return impact


@kernel
def _cut_where_a_path_returns(new: np.ndarray, path: np.ndarray) -> np.ndarray:
    """Crossings can follow each other all round a hairpin. The second leg begins where a path comes up again."""
    last_impact = np.full(path.max() + 1 if len(path) else 0, -1)
    impact, current = np.empty(len(path), np.int64), -1
    for i in range(len(path)):
        current += new[i] or last_impact[path[i]] == current
        impact[i] = last_impact[path[i]] = current
    return impact


def main_crossings(crossings: pd.DataFrame, share: np.ndarray) -> np.ndarray:
    """For each impact, the crossing that brings the most debris; of equals, the middle one."""
    impact, at_m = crossings.impact.to_numpy(), crossings.at_m.to_numpy()
    # The chance of arriving is near 1 up to a mobility of about 1.5, and then falls steeply.
    debris = share / (1 + (crossings.min_mobility.to_numpy() / 2) ** 5)
    middle_m = np.bincount(impact, debris * at_m) / np.bincount(impact, debris)
    return ground.best_of(impact, debris / (1 + np.abs(at_m - middle_m[impact]) / 50))


@kernel
def worth_drawing(line: np.ndarray, xyz: np.ndarray) -> np.ndarray:
    """Douglas and Peucker's simplification in three dimensions, since a path's Z is its ground profile."""
    keep = np.ones(len(line), np.bool_)
    for i in range(1, len(line) - 1):
        keep[i] = line[i - 1] != line[i + 1]
    first = 0
    while first < len(line) - 1:
        last = first + 1
        while not keep[last]:
            last += 1
        worst, worst_m2 = -1, _DRAWING_TOLERANCE_M**2
        for i in range(first + 1, last):
            share, off_m2 = (i - first) / (last - first), 0.0
            for axis in range(3):
                off_m2 += (xyz[i, axis] - xyz[first, axis] - share * (xyz[last, axis] - xyz[first, axis])) ** 2
            if off_m2 > worst_m2:
                worst, worst_m2 = i, off_m2
        if worst < 0:
            first = last
        else:
            keep[worst] = True
    return keep
