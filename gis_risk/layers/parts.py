"""Evaluate a run some slopes at a time, and keep only what the layers need.

Found slopes have about a hundred hits each, and a whole network's would fill the memory.
"""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from gis_risk import arrays
from gis_risk.arrays import Table
from gis_risk.core import tolls
from gis_risk.core.exposures import Exposures
from gis_risk.executors import threads
from gis_risk.layers.impacts import impact_measures
from gis_risk.layers.processes import process_arrivals
from gis_risk.layers.slopes import largest_sizes, toe_lengths_m
from gis_risk.layers.totals import Totals, totals_of
from gis_risk.model.closures import Closures
from gis_risk.model.evaluate import evaluate
from gis_risk.model.expand import with_events
from gis_risk.model.tables import Premises

CROSSINGS_A_PART = 40_000


class Evaluated(NamedTuple):
    totals: Totals
    impacts: pd.DataFrame  # As `impact_measures` gives them.
    largest: pd.DataFrame  # As `largest_sizes` gives them.
    toe_m: np.ndarray  # [slope]
    f_reach: np.ndarray  # [process]
    by_vehicle: Table
    event_notes: Table
    closures: Closures | None


def evaluated(premises: Premises, jobs: int) -> Evaluated:
    """The parts don't depend on `jobs`, so neither does any sum."""
    parts, slow_curves, exposures = [], [], Exposures()
    with threads(jobs) as pool:
        for part, slow in pool.map(partial(_evaluated_part, premises), _ranges_of_slopes(premises)):
            exposures.take(part.totals.exposure)
            parts.append(part)
            slow_curves.append(slow)
            tolls.check_slow_curves(slow_curves, premises.traffic)
            tolls.check_rates(exposures.n_meetings, premises.traffic, len(exposures.deaths))

    totals = Totals(
        crossings=pd.concat([part.totals.crossings for part in parts], ignore_index=True),
        expected=arrays.stacked([part.totals.expected for part in parts]),
        p_reach=np.concatenate([part.totals.p_reach for part in parts]),
        exposure=exposures.joined(),
        settings=premises.settings,
        jobs=jobs,
    )
    return Evaluated(
        totals=totals,
        impacts=pd.concat([part.impacts for part in parts]).sort_index(),
        largest=pd.concat([part.largest for part in parts]),
        toe_m=np.concatenate([part.toe_m for part in parts]),
        f_reach=np.sum([part.f_reach for part in parts], axis=0),
        by_vehicle={name: np.sum([part.by_vehicle[name] for part in parts], axis=0) for name in parts[0].by_vehicle},
        event_notes=arrays.stacked([part.event_notes for part in parts]),
        closures=_joined_closures([part.closures for part in parts if part.closures]),
    )


def _ranges_of_slopes(premises: Premises) -> list[range]:
    survey, n_slopes = premises.survey, len(premises.slopes)
    if premises.closing and premises.closing.assigner:  # It must see every closure, to refuse too many at once.
        return [range(n_slopes)]
    n_crossings = np.bincount(survey.scars.slope.to_numpy()[survey.crossings.scar], minlength=n_slopes)
    part = (np.cumsum(n_crossings) - n_crossings) // CROSSINGS_A_PART
    firsts = np.flatnonzero(arrays.changes(part))[1:].tolist()
    return [range(*ends) for ends in pairwise([0, *firsts, n_slopes])]


def _evaluated_part(premises: Premises, slopes: range) -> tuple[Evaluated, tolls.SlowCurves]:
    model = with_events(premises, slopes)
    evaluation = evaluate(model)
    assert evaluation.slow_curves is not None
    part = Evaluated(
        totals=totals_of(model, evaluation),
        impacts=impact_measures(model, evaluation),
        largest=largest_sizes(model),
        toe_m=toe_lengths_m(model)[slopes.start : slopes.stop].copy(),
        f_reach=process_arrivals(model, evaluation),
        by_vehicle=evaluation.by_vehicle,
        event_notes=model.event_notes,
        closures=evaluation.closures,
    )
    return part, evaluation.slow_curves


def _joined_closures(parts: list[Closures]) -> Closures | None:
    if not parts:
        return None
    slopes, delays = zip(*parts, strict=True)
    return Closures(pd.concat(slopes), pd.concat(delays, ignore_index=True))
