"""The model: a run as numbers, with the columns of its tables."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gis_risk.arrays import Table
from gis_risk.cautions import Caution
from gis_risk.core import tree
from gis_risk.core.traffic import Traffic
from gis_risk.model.events import Group
from gis_risk.model.frequency import Frequency
from gis_risk.processes.base import Failures, Sections
from gis_risk.settings import Settings
from gis_risk.survey.schema import columns_of
from gis_risk.survey.tables import Survey

if TYPE_CHECKING:
    from gis_risk.model.closures import Closing

_COLUMNS = {
    # `f_failure` is now the base rate of every slope. `assumed` has a bit for each of ASSUMPTIONS.
    "slopes": {*columns_of("slopes"), "failure_source", "assumed"},
    "stretches": {*columns_of("stretches"), "stream", "assumed"},
    # `share` is now of the slope's failures, and `p_event` is that share after any barrier.
    "events": {*Failures._fields, *tree.Events._fields, "slope", "face", "p_event"},
    "hits": {*columns_of("crossings"), *Sections._fields, *tree.Hits._fields, "slope", "stretch"},
}
_WHEN_PRICED = {"events": {"closure_days", "repair_cost"}, "hits": {"link", "given_detour_min"}}


@dataclass(frozen=True, kw_only=True)
class Premises:
    """All of a model but its events and hits, which are nearly all of its size."""

    survey: Survey
    settings: Settings
    groups: list[Group]
    group_of_scar: np.ndarray
    frequency: Frequency
    slopes: pd.DataFrame
    stretches: pd.DataFrame
    traffic: Traffic
    notes: Table  # The survey's, and those on its frequencies.
    cautions: list[Caution]  # Likewise.
    closing: "Closing | None" = None  # The network, if it is priced.


@dataclass(frozen=True, kw_only=True)
class Model(Premises):
    """The events and hits of all the slopes, or of some. To ask what if, apply a `Scenario` and evaluate again."""

    events: pd.DataFrame
    hits: pd.DataFrame
    event_notes: Table
    stream_road: np.ndarray | None = None  # Each stream's road, once no two roads share a stream.
    open_share: np.ndarray | None = None  # For each slope: the share of its failures that find the road open.

    def __post_init__(self) -> None:
        for name, declared in _COLUMNS.items():
            if differing := declared ^ (set(getattr(self, name).columns.tolist()) - _WHEN_PRICED.get(name, set())):
                raise ValueError(f"the model's {name} and their declaration differ in the columns {sorted(differing)}")
