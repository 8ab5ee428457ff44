"""Errors in the inputs: how they are drawn, and the scenario that they make.

An error is normal, and is the logarithm of a factor, except the DEM's, which is in metres.
"""

from math import log
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.util import hash_array
from scipy.special import ndtri

from gis_risk.model.scenario import Scenario
from gis_risk.model.tables import Model
from gis_risk.settings.uncertainty import Uncertainty

Errors = dict[str, np.ndarray]  # For each input, a value for each slope; for traffic, for each road.
_INPUTS = ("frequency", "volume", "dem", "traffic", "vulnerability")
_SCORE_95 = float(ndtri(0.95))
# In standard deviations. Every distinct vulnerability needs its own table of death tolls, which would be most of a
# draw's work. Steps this fine add 0.13% to the variance of the error.
_VULNERABILITY_STEP = 1 / 8


class Range(NamedTuple):
    """The errors that are passed one time in twenty."""

    shared: float
    own: float


def ranges_of(stated: Uncertainty) -> dict[str, Range]:
    return {
        "frequency": Range(log(stated.frequency_shared), log(stated.frequency_own)),
        "volume": Range(log(stated.volume_shared), log(stated.volume_own)),
        "dem": Range(stated.dem_shared_m, stated.dem_own_m),
        "traffic": Range(log(stated.traffic_shared), log(stated.traffic_own)),
        "vulnerability": Range(log(stated.vulnerability_shared), log(stated.vulnerability_own)),
    }


def no_errors(model: Model) -> Errors:
    errors = {name: np.zeros(len(model.slopes)) for name in _INPUTS}
    return errors | {"traffic": np.zeros(len(model.survey.roads))}


def error_of_hit(model: Model, name: str) -> np.ndarray:
    """Which of an input's errors each hit takes."""
    return model.hits["road" if name == "traffic" else "slope"].to_numpy()


def drawn_errors(model: Model, stated: Uncertainty, draw: int) -> Errors:
    """Each draw has its own generator, so that it doesn't matter which thread makes it, or when."""
    generator = np.random.default_rng([stated.seed, draw])
    errors = no_errors(model)
    for name, (shared, own) in ranges_of(stated).items():
        if model.survey.has_lasting_ids:
            ids = model.survey.roads.road_id if name == "traffic" else model.slopes.slope_id
            scores = _scores_by_id(ids, generator.integers(2**64, dtype=np.uint64))
        else:
            scores = generator.standard_normal(len(errors[name]))
        if name == "vulnerability":
            scores = np.round(scores / _VULNERABILITY_STEP) * _VULNERABILITY_STEP
        errors[name] += (shared * generator.standard_normal() + own * scores) / _SCORE_95
    return errors


def _scores_by_id(ids: pd.Series, key: np.uint64) -> np.ndarray:
    """A standard normal score for each id, which doesn't depend on the other ids or on their order."""
    bits = hash_array(hash_array(ids.to_numpy(object), categorize=False) ^ key)
    return ndtri(((bits >> np.uint64(12)) + 0.5) / 2**52)


def scenario_of(errors: Errors) -> Scenario:
    """An input with no error is left alone, which saves working its tables out again."""

    def factor(name: str) -> np.ndarray | None:
        return np.exp(errors[name]) if errors[name].any() else None

    return Scenario(
        frequency_factor=factor("frequency"),
        volume_factor=factor("volume"),
        extra_height_m=errors["dem"] if errors["dem"].any() else None,
        flow_factor=factor("traffic"),
        vulnerability_factor=factor("vulnerability"),
    )
