"""What each option leaves of its slope's risk. Slopes don't affect each other, so each tries an option at once."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gis_risk.core.losses import losses
from gis_risk.executors import cores
from gis_risk.layers.slopes import toe_lengths_m
from gis_risk.layers.totals import Totals, as_table, totals_of
from gis_risk.model.evaluate import Evaluation, evaluate, with_road_shut
from gis_risk.model.scenario import Scenario
from gis_risk.model.tables import Model
from gis_risk.studies.plan.measures import NO_EFFECT
from gis_risk.studies.plan.prices import Priced

COLUMNS = ["pll_after", "loss_after", "isolation_after", "class_after"]


def outcomes(tried: pd.DataFrame, priced: Priced) -> pd.DataFrame:
    """COLUMNS for these options, of which no two are on one slope."""
    model, evaluation = priced.model, priced.evaluation
    effects = tried.set_index("slope")[[*NO_EFFECT]].reindex(model.slopes.index).fillna(NO_EFFECT)
    # Only a measure that changes what gets to the road needs the event tree and the closures again.
    if effects.setback_m.any() or effects.barrier_kj.any():
        barrier_kj = effects.barrier_kj.to_numpy() if effects.barrier_kj.any() else None
        model = Scenario(setback_m=effects.setback_m.to_numpy(), barrier_kj=barrier_kj).applied_to(model)
        evaluation = evaluate(model)
    frequency_factor = (effects.failure_factor * effects.reach_factor).to_numpy()
    isolation = isolation_losses(model, evaluation) * frequency_factor
    totals = totals_of(model, _less_often(model, evaluation, frequency_factor, effects), cores(None))

    slope = tried.slope.to_numpy()
    sums = totals.sums(totals.crossings.slope.to_numpy(), len(model.slopes))
    risk_class = _classes(priced.result.slopes.risk_class.iloc[slope], sums, model, totals)
    values = (sums.pll.to_numpy()[slope], sums.loss_total.to_numpy()[slope], isolation[slope], risk_class)
    return pd.DataFrame(dict(zip(COLUMNS, values, strict=True)), tried.index)


def isolation_losses(model: Model, evaluation: Evaluation) -> np.ndarray:
    """For each slope: the part of its loss a year that is no measured detour, but `isolation_delay_min`."""
    assert evaluation.closures is not None and model.settings.economy is not None
    delays = evaluation.closures.delays
    cut_off = delays[delays.state == "cut_off"]
    nothing = np.zeros(len(cut_off))
    minutes, occupants = cut_off.vehicle_minutes.to_numpy(), cut_off.occupants.to_numpy()
    money = losses(nothing, minutes, occupants, nothing, model.settings.economy)
    return np.bincount(cut_off.slope, money["loss_total"], len(model.slopes))


def _less_often(model: Model, evaluation: Evaluation, factor: np.ndarray, effects: pd.DataFrame) -> Evaluation:
    """Every expected value goes as its slope's frequency. The curves get theirs from the changed model."""
    of_hit = factor[model.hits.slope]
    scaled = replace(evaluation, expected={name: values * of_hit for name, values in evaluation.expected.items()})
    changed = Scenario(frequency_factor=factor).applied_to(model)
    return with_road_shut(scaled, changed, effects.exposure_factor.to_numpy())


def _classes(before: pd.Series, sums: pd.DataFrame, model: Model, totals: Totals) -> np.ndarray:
    """No measure adds risk, so an acceptable slope stays so, and needs no F-N curve."""
    after = before.astype(object)
    slope = before.index[after != "acceptable"].to_numpy()
    curves = as_table(totals.curves_of(totals.crossings.slope.to_numpy(), slope)).set_axis(slope)
    after[slope] = totals.classed(curves.join(sums), toe_lengths_m(model)[slope]).risk_class
    return after.to_numpy()
