"""Risk by process."""

import numpy as np
import pandas as pd

from gis_risk import arrays
from gis_risk.core import runout
from gis_risk.io.catalogue import as_layer
from gis_risk.layers.totals import Totals
from gis_risk.model.evaluate import Evaluation
from gis_risk.model.tables import Model, Premises
from gis_risk.processes import PROCESSES

NAMES = np.array(list(PROCESSES), object)


def process_of(model: Premises, scar: pd.Series) -> np.ndarray:
    """As a place in NAMES."""
    of_group = np.array([list(PROCESSES.values()).index(group.process) for group in model.groups])
    return of_group[model.group_of_scar[scar]]


def top_processes(model: Premises, totals: Totals, owner: np.ndarray) -> pd.Series:
    """By owner, given each crossing's: the process that takes most lives. With no traffic, the debris decides."""
    pairs, of_pair = arrays.distinct(owner * len(NAMES) + process_of(model, totals.crossings.scar))
    pair_owner, process = np.divmod(pairs, len(NAMES))
    top = arrays.best_of(pair_owner, np.bincount(of_pair, totals.expected["pll"] + 1e-30 * totals.p_reach))
    return pd.Series(NAMES[process[top]], pair_owner[top])


def process_arrivals(model: Model, evaluation: Evaluation) -> np.ndarray:
    """How often each process reaches any road."""
    events = model.events
    f_arrives = runout.arrivals(events.f_event.to_numpy(), model.hits.event.to_numpy(), evaluation.p_reach)
    return np.bincount(process_of(model, events.scar), f_arrives, len(NAMES))


def processes_layer(model: Premises, totals: Totals, f_reach: np.ndarray) -> pd.DataFrame:
    """A row for each process that harms a road. One that is missing was not looked for, or was not found."""
    slope, process = totals.crossings.slope.to_numpy(), process_of(model, totals.crossings.scar)
    table = totals.sums(process, len(NAMES)).assign(
        process=NAMES,
        n_slopes=[len(pd.unique(slope[process == number])) for number in range(len(NAMES))],
        f_reach=f_reach,
    )
    return as_layer("processes", table[table.n_slopes > 0].reset_index(drop=True))
