"""Sums, curves and ranks over groups of crossings: what the output layers have in common."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gis_risk.arrays import Table
from gis_risk.core import criteria, societal
from gis_risk.io.catalogue import MONEY, RISK
from gis_risk.model.assumed import in_words
from gis_risk.model.evaluate import Evaluation
from gis_risk.model.tables import Model, Premises
from gis_risk.settings import Settings

CURVE_COLUMNS = ["f_reach", "f1", "f10", "f50", "worst_nf", "most_deaths"]
_CLASSES = pd.Index(criteria.CLASSES, object)
_OF_CROSSING = ["slope", "scar", "impact", "stretch", "at_m"]


@dataclass(frozen=True)
class Totals:
    """An evaluation by crossing. Nothing owns a hit without those of the same path in the scar's other events."""

    crossings: pd.DataFrame  # With `_OF_CROSSING`.
    expected: Table  # Per year.
    p_reach: np.ndarray  # Summed over the events. It only tells crossings apart where there is no traffic.
    exposure: dict[str, societal.Exposure]
    settings: Settings
    jobs: int

    def sums(self, owner: np.ndarray, count: int) -> pd.DataFrame:
        """The additive columns of each of `count` owners, given each crossing's owner."""
        sums = {name: np.bincount(owner, values, count) for name, values in self.expected.items()}
        return pd.DataFrame(sums, dtype=float)

    def curves(self, order: np.ndarray, start: np.ndarray, stop: np.ndarray, way: str = "both") -> societal.Curves:
        return societal.curves(self.exposure[way], order, start, stop, self.settings.criteria.f_negligible, self.jobs)

    def curves_of(self, owner: np.ndarray, wanted: np.ndarray, way: str = "both") -> societal.Curves:
        """The curves of the `wanted` owners, given each crossing's owner."""
        order = np.argsort(owner, kind="stable")
        in_order = owner[order]
        return self.curves(order, np.searchsorted(in_order, wanted), np.searchsorted(in_order, wanted, "right"), way)

    def classed(self, table: pd.DataFrame, toe_m: np.ndarray | float = 0.0) -> pd.DataFrame:
        worst_nf, most_deaths = table.worst_nf.to_numpy(), table.most_deaths.to_numpy()
        fn_ratio, risk_class = criteria.classify(worst_nf, most_deaths, toe_m, self.settings.criteria)
        # A segment is judged by the risk on the road around it, as it is by the curve.
        individual_risk = table.get("window_individual_risk", table.get("individual_risk")).to_numpy()
        risk_class = criteria.with_individual_limit(risk_class, individual_risk, self.settings.criteria)
        return table.assign(fn_ratio=fn_ratio, risk_class=risk_class)


def totals_of(model: Model, evaluation: Evaluation, jobs: int = 1) -> Totals:
    crossing = evaluation.crossing
    of_hits = {name: values - evaluation.spared.get(name, 0) for name, values in evaluation.expected.items()}
    return Totals(
        crossings=crossings_of(model, evaluation, _OF_CROSSING),
        expected={name: np.bincount(crossing, values) for name, values in of_hits.items()},
        p_reach=np.bincount(crossing, evaluation.p_reach),
        exposure=evaluation.exposure,
        settings=model.settings,
        jobs=jobs,
    )


def crossings_of(model: Model, evaluation: Evaluation, columns: list[str]) -> pd.DataFrame:
    """These columns of the hits, in a row for each crossing."""
    hit = np.empty(evaluation.crossing.max(initial=-1) + 1, int)  # Any one of each crossing's.
    hit[evaluation.crossing] = np.arange(len(evaluation.crossing))
    return pd.DataFrame({name: model.hits[name].to_numpy()[hit] for name in columns}, copy=False)


def as_table(curves: societal.Curves) -> pd.DataFrame:
    return pd.DataFrame({name: getattr(curves, name) for name in CURVE_COLUMNS})


def blank_risks(table: pd.DataFrame, rows: pd.Series) -> None:
    """Unknown is never zero."""
    risks = (*RISK.split(), *MONEY.split(), "f_closed", "risk_class")
    if rows.any():
        table.loc[rows, [name for name in risks if name in table]] = np.nan


def ranks(urgency: pd.Series, risk_class: pd.Series | None = None) -> pd.Series:
    """1 for the most urgent, within the classes if they are given. No risk, no rank."""
    values = urgency.to_numpy()
    at_risk = values > 0
    keys = [-values[at_risk]]
    if risk_class is not None:
        keys.append(_CLASSES.get_indexer(risk_class.to_numpy()[at_risk]))
    rank = np.full(len(values), np.nan)
    rank[at_risk] = np.argsort(np.lexsort(keys)) + 1
    return pd.Series(rank, urgency.index)


def assumed_at(model: Premises, crossings: pd.DataFrame) -> np.ndarray:
    """The flags of each crossing: those of its slope, and those of its road."""
    return model.slopes.assumed.to_numpy()[crossings.slope] | model.stretches.assumed.to_numpy()[crossings.stretch]


def any_assumed(flags: np.ndarray, owner: np.ndarray, own_flags: np.ndarray) -> np.ndarray:
    """The words of `assumed` for each owner, from its own flags and those of its crossings."""
    combined = own_flags.copy()
    np.bitwise_or.at(combined, owner, flags)
    return in_words(combined)
