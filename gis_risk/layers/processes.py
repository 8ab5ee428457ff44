"""Risk by process."""

import numpy as np
import pandas as pd

from gis_risk import arrays
from gis_risk.core import runout
from gis_risk.io.catalogue import as_layer
from gis_risk.layers.totals import Totals
from gis_risk.model.evaluate import Evaluation
from gis_risk.model.tables import Model
from gis_risk.processes import PROCESSES

NAMES = np.array(list(PROCESSES), object)


def _process_of(model: Model, scar: pd.Series) -> np.ndarray:
    """As a place in NAMES."""
    return pd.Index(NAMES).get_indexer(model.survey.scars.process)[scar]


def top_processes(model: Model, evaluation: Evaluation, owner: np.ndarray) -> pd.Series:
    """By owner, given each hit's: the process that takes most lives. With no traffic, the debris decides."""
    pairs, pair_of_hit = np.unique(owner * len(NAMES) + _process_of(model, model.hits.scar), return_inverse=True)
    pair_owner, process = np.divmod(pairs, len(NAMES))
    top = arrays.best_of(pair_owner, np.bincount(pair_of_hit, evaluation.expected["pll"] + 1e-30 * evaluation.p_reach))
    return pd.Series(NAMES[process[top]], pair_owner[top])


def processes_layer(model: Model, totals: Totals) -> pd.DataFrame:
    """A row for each process that harms a road. One that is missing was not looked for, or was not found."""
    events, hits = model.events, model.hits
    process = _process_of(model, hits.scar)
    f_arrives = runout.arrivals(events.f_event.to_numpy(), hits.event.to_numpy(), totals.evaluation.p_reach)
    table = totals.sums(process, len(NAMES)).assign(
        process=NAMES,
        n_slopes=[len(pd.unique(hits.slope[process == number])) for number in range(len(NAMES))],
        f_reach=np.bincount(_process_of(model, events.scar), f_arrives, len(NAMES)),
    )
    return as_layer("processes", table[table.n_slopes > 0].reset_index(drop=True))
