"""Sums, curves and ranks over groups of hits: what the output layers have in common."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gis_risk.core import criteria, societal
from gis_risk.io.catalogue import MONEY, RISK
from gis_risk.model.assumed import in_words
from gis_risk.model.evaluate import Evaluation
from gis_risk.settings import Settings

CURVE_COLUMNS = ["f_reach", "f1", "f10", "f50", "worst_nf", "most_deaths"]


@dataclass(frozen=True)
class Totals:
    evaluation: Evaluation
    settings: Settings
    jobs: int

    def sums(self, owner: np.ndarray, count: int) -> pd.DataFrame:
        """The additive columns of each of `count` owners, given each hit's owner."""
        sums = {name: np.bincount(owner, values, count) for name, values in self.evaluation.expected.items()}
        for name, values in self.evaluation.spared.items():
            sums[name] = sums[name] - np.bincount(owner, values, count)
        return pd.DataFrame(sums, dtype=float)

    def curves(self, order: np.ndarray, start: np.ndarray, stop: np.ndarray, way: str = "both") -> societal.Curves:
        exposure, f_negligible = self.evaluation.exposure[way], self.settings.criteria.f_negligible
        return societal.curves(exposure, order, start, stop, f_negligible, self.jobs)

    def curves_of(self, owner: np.ndarray, wanted: np.ndarray, way: str = "both") -> societal.Curves:
        """The curves of the `wanted` owners, given each hit's owner."""
        order = np.argsort(owner, kind="stable")
        start, stop = np.searchsorted(owner[order], wanted), np.searchsorted(owner[order], wanted, "right")
        return self.curves(order, start, stop, way)

    def classed(self, table: pd.DataFrame, toe_m: np.ndarray | float = 0.0) -> pd.DataFrame:
        worst_nf, most_deaths = table.worst_nf.to_numpy(), table.most_deaths.to_numpy()
        fn_ratio, risk_class = criteria.classify(worst_nf, most_deaths, toe_m, self.settings.criteria)
        # A segment is judged by the risk on the road around it, as it is by the curve.
        individual_risk = table.get("window_individual_risk", table.get("individual_risk")).to_numpy()
        risk_class = criteria.with_individual_limit(risk_class, individual_risk, self.settings.criteria)
        return table.assign(fn_ratio=fn_ratio, risk_class=risk_class)


def as_table(curves: societal.Curves) -> pd.DataFrame:
    return pd.DataFrame({name: getattr(curves, name) for name in CURVE_COLUMNS})


def blank_risks(table: pd.DataFrame, rows: pd.Series) -> None:
    """Unknown is never zero."""
    risks = (*RISK.split(), *MONEY.split(), "f_closed", "risk_class")
    table.loc[rows, [name for name in risks if name in table]] = np.nan


def ranks(urgency: pd.Series, risk_class: pd.Series | None = None) -> pd.Series:
    """1 for the most urgent, within the classes if they are given. No risk, no rank."""
    at_risk = urgency[urgency > 0]
    keys = [-at_risk.to_numpy()]
    if risk_class is not None:
        keys.append(pd.Index(criteria.CLASSES).get_indexer(risk_class[at_risk.index]))
    return pd.Series(np.argsort(np.lexsort(keys)) + 1, at_risk.index).reindex(urgency.index)


def any_assumed(flags: np.ndarray, owner: np.ndarray, own_flags: np.ndarray) -> np.ndarray:
    """The words of `assumed` for each owner, from its own flags and those of its hits."""
    combined = own_flags.copy()
    np.bitwise_or.at(combined, owner, flags)
    return in_words(combined)
