"""Which built-in kind a slope's shape and place suggest. The limits are our own."""

import numpy as np

_MOST_TOE_M = 20.0  # From the road's edge.
_MOST_CREST_M = 80.0
_LEAST_GRADIENT = np.tan(np.radians(28))


def suggested_kind(toe_m: np.ndarray, crest_m: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """A steep face that stands close by a road was most likely dug for it."""
    is_cut = (toe_m <= _MOST_TOE_M) & (crest_m <= _MOST_CREST_M) & (gradient >= _LEAST_GRADIENT)
    return np.where(is_cut, "cut", "natural").astype(object)
