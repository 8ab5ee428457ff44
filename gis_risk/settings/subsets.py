"""Rows of a table that have the same settings, such as the slopes of one kind."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gis_risk.settings.model import Settings


class Subset(NamedTuple):
    mask: np.ndarray
    settings: Settings


def per_row(subsets: Sequence[Subset], value: Callable[[Settings], object]) -> np.ndarray:
    """A value for each row, from its subset's settings. `value` may give one for all rows, or one for each."""
    masks = [subset.mask for subset in subsets]
    values = [np.broadcast_to(np.asarray(value(subset.settings)), subset.mask.shape) for subset in subsets]
    return np.select(masks, values, values[0])
