"""Where and how often a model says that debris arrives, which is what records of roads hold."""

from typing import NamedTuple

import numpy as np

from gis_risk.core import runout
from gis_risk.errors import InputError
from gis_risk.model.tables import Model
from gis_risk.settings import Settings
from gis_risk.survey.groups import by_kind
from gis_risk.survey.tables import Survey


class Arrivals(NamedTuple):
    """For each hit."""

    p_reach: np.ndarray
    f_arrives: np.ndarray  # Its share of its event's arrivals. These add up to the slopes' `f_reach`.


def arrivals_of(model: Model) -> Arrivals:
    events, event = model.events, model.hits.event.to_numpy()
    median, sigma = events.median_mobility.to_numpy()[event], events.sigma.to_numpy()[event]
    p_reach = runout.chance_of_passing(model.hits.mobility_arrives.to_numpy(), median, sigma)
    f_any_road = runout.arrivals(events.f_event.to_numpy(), event, p_reach)
    return Arrivals(p_reach, f_any_road[event] * runout.shares(event, model.hits.weight.to_numpy() * p_reach))


def check_not_a_scenario(survey: Survey, settings: Settings) -> None:
    if any(kind.hazard.rainfall_scaling != 1 for _, kind in by_kind(survey.slopes, settings)):
        raise InputError("the result is a climate scenario, and records are not. Run it without rainfall_scaling.")
