"""Which built-in kind a slope's shape and place suggest. The limits are our own."""

import numpy as np

from gis_risk.settings.terrain import Finding

_MOST_TOE_M = 20.0  # From the road's edge.
_MOST_CREST_M = 80.0
_LEAST_GRADIENT = np.tan(np.radians(25))
_SHARP_CELL_M, _DEG_A_DOUBLING, _LEAST_ROCK_DEG = 4.0, 4.0, 40.0


def is_fine(cell_m: np.ndarray | float, rules: Finding) -> np.ndarray:
    """Whether a DEM shows cuts and fills. On the ground, its cells may be a little larger than it says."""
    return np.less_equal(cell_m, rules.fine_cell_m * 1.01)


def rock_gradient(cell_m: np.ndarray | float, rules: Finding) -> np.ndarray:
    """Soil can't stand steeper than this. Larger cells blur a cliff with the ground around it, so it looks gentler."""
    doublings = np.log2(np.maximum(cell_m / _SHARP_CELL_M, 1))
    angle_deg = np.maximum(
        rules.rock_angle_deg - _DEG_A_DOUBLING * doublings, min(_LEAST_ROCK_DEG, rules.rock_angle_deg)
    )
    return np.tan(np.radians(angle_deg))


def suggested_kind(
    toe_m: np.ndarray, crest_m: np.ndarray, gradient: np.ndarray, is_rock: np.ndarray, is_below: np.ndarray
) -> np.ndarray:
    """A steep face that stands close by a road was most likely dug for it, or built for it if it `is_below`."""
    is_by_road = (toe_m <= _MOST_TOE_M) & (crest_m <= _MOST_CREST_M)
    kinds = {
        "fill": is_by_road & is_below,
        "rock": is_rock & is_by_road,
        "outcrop": is_rock,
        "cut": is_by_road & (gradient >= _LEAST_GRADIENT),
    }
    return np.select(list(kinds.values()), list(kinds), "natural").astype(object)
