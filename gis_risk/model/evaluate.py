"""Evaluate a model: a pure function of its tables."""

from dataclasses import dataclass, field, replace

import numpy as np

from gis_risk.arrays import Table
from gis_risk.core import tree
from gis_risk.model.closures import Closures, closure_losses
from gis_risk.model.events import risk_of
from gis_risk.model.tables import Model
from gis_risk.survey.tables import as_arrays


@dataclass(frozen=True)
class Evaluation(tree.Evaluation):
    """If the model is priced, `expected` has the losses too."""

    closures: Closures | None = None
    # For each hit: the part of `expected` that doesn't happen, because a scenario has shut the road at times.
    spared: Table = field(default_factory=dict)


def evaluate(model: Model, curves: bool = True) -> Evaluation:
    """Without `curves`, what F-N curves are made from is left out, which is much quicker."""
    risk = risk_of(as_arrays(model.events), as_arrays(model.hits), model.traffic, model.groups, model.settings, curves)
    evaluation = Evaluation(**vars(risk))
    if model.closing is not None:
        money, closures = closure_losses(model, risk)
        evaluation = replace(evaluation, expected=risk.expected | money, closures=closures)
    if model.open_share is not None:
        evaluation = with_road_shut(evaluation, model, model.open_share)
    return evaluation


def with_road_shut(evaluation: Evaluation, model: Model, open_share: np.ndarray) -> Evaluation:
    """A slide that finds the road already shut kills nobody, but blocks it and must be cleared all the same."""
    expected, shut_share = evaluation.expected, 1 - open_share[model.hits.slope]
    spared = {name: expected[name] * shut_share for name in tree.ADDITIVE}
    if "loss_life" in expected:
        spared["loss_life"] = spared["loss_total"] = expected["loss_life"] * shut_share
    f_open = model.events.f_event.to_numpy() * open_share[model.events.slope]
    exposure = {way: one._replace(f_event=f_open) for way, one in evaluation.exposure.items()}
    return replace(evaluation, spared=spared, exposure=exposure)
