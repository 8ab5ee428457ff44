"""The evaluate stage: a pure function of the model's tables. A study changes those, and calls it again."""

from dataclasses import dataclass, fields, replace

from gis_risk.core import tree
from gis_risk.model.closures import Closures, closure_losses
from gis_risk.model.expand import Model
from gis_risk.settings import Settings


@dataclass(frozen=True)
class Evaluation(tree.Evaluation):
    """With an [economy], `expected` has the losses too."""

    closures: Closures | None


def evaluate(model: Model, settings: Settings, curves: bool = True) -> Evaluation:
    """Without `curves`, what F-N curves are made from is left out, which is much quicker."""
    events, hits = as_arrays(model)
    risk = tree.evaluate(events, hits, model.traffic, model.encounters, settings, curves)
    if model.closing is None or settings.economy is None:
        return Evaluation(**vars(risk), closures=None)
    money, closures = closure_losses(model.events, model.hits, model.traffic, model.closing, risk, settings.economy)
    return Evaluation(**vars(replace(risk, expected=risk.expected | money)), closures=closures)


def as_arrays(model: Model) -> tuple[tree.Events, tree.Hits]:
    events = tree.Events(*(model.events[field.name].to_numpy() for field in fields(tree.Events)))
    hits = tree.Hits(*(model.hits[field.name].to_numpy() for field in fields(tree.Hits)))
    return events, hits
