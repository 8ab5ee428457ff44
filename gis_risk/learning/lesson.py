"""What a run learns from its records. The survey keeps the factors, so that evaluating it again needs no fit."""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from gis_risk import ground
from gis_risk.cautions import Code, caution, from_reader
from gis_risk.errors import InputError, listing
from gis_risk.learning.arrivals import arrivals_of
from gis_risk.learning.evidence import Evidence, evidence_of
from gis_risk.learning.fit import Fit, fit, whole_sample
from gis_risk.learning.held_out import held_out_skill
from gis_risk.learning.record import Record, checked_warnings
from gis_risk.learning.skill import Roads
from gis_risk.learning.traits import Trait, traits_of
from gis_risk.model.expand import expand
from gis_risk.model.scenario import Scenario
from gis_risk.model.tables import Model
from gis_risk.notes import Note, Notes
from gis_risk.settings import Settings
from gis_risk.settings.model import name_of
from gis_risk.survey.groups import climate_factors
from gis_risk.survey.stored import json_table
from gis_risk.survey.tables import Survey, as_arrays

_FAR_FEWER = 10  # A record with this many times fewer incidents than predicted may be incomplete.


class Lesson(NamedTuple):
    survey: Survey
    # Given the result's segments, the survey's table `learning`, which says how well the fit predicts.
    judged: Callable[[gpd.GeoDataFrame], pd.DataFrame]


def learned_facts(survey: Survey) -> dict[str, Any] | None:
    return None if survey.learning is None else json.loads(survey.learning.json[0])


def scaled_to_total(survey: Survey, settings: Settings) -> Survey:
    """For a run with no located records."""
    per_year = settings.incidents.per_year
    if idle := sorted(settings.incidents.model_fields_set - {"per_year"}):
        unused = caution(Code.INCIDENTS_UNUSED, settings=listing(idle), why="the run has no --incidents")
        survey = replace(survey, cautions=[*survey.cautions, unused])
    if per_year is None:
        return survey
    predicted = arrivals_of(_of_today(survey, settings)).f_arrives.sum()
    if not predicted > per_year * 1e-9:
        raise InputError("incidents.per_year: hardly any debris reaches a ranked road, so no rate can give that total.")
    return replace(survey, slopes=survey.slopes.assign(learned_rate=per_year / predicted))


def learn(survey: Survey, settings: Settings, record: Record) -> Lesson:
    model = _of_today(survey, settings)
    arrivals = arrivals_of(model)
    evidence = evidence_of(model, arrivals.f_arrives, record)
    warnings = checked_warnings(evidence.record)
    traits = traits_of(model, arrivals.f_arrives, warnings)
    fitted = fit(evidence, traits, whole_sample(evidence))

    used = evidence.record.used
    if len(used) * _FAR_FEWER < evidence.expected.sum():
        warnings.append(
            f"{record.name}: it has {len(used):,} incidents in {record.span}, where the rates before the fit give "
            f"{evidence.expected.sum():,.0f}. All frequencies are lowered to match, which is right only if the record "
            "is complete for every ranked road."
        )
    cautions = survey.cautions + from_reader(Code.INCIDENTS_FILE, warnings)
    if settings.incidents.per_year is not None:
        cautions.append(caution(Code.INCIDENTS_UNUSED, settings="per_year", why="the located incidents give the total"))
    notes = Notes()
    notes.extend(as_arrays(survey.notes))
    notes.add(fitted.has_just_failed, Note.JUST_FAILED)
    x, y = ground.reproject(used[["x", "y"]].to_numpy(), record.plane, survey.crs).T
    learned = replace(
        survey,
        slopes=survey.slopes.assign(**fitted.factors, n_recorded=fitted.n_recorded),
        incidents=pd.DataFrame({"x": x, "y": y, "date": used.date.to_numpy()}),
        records=survey.records | {"incidents.name": record.name, "incidents.fingerprint": record.fingerprint},
        notes=pd.DataFrame(notes.table()),
        cautions=cautions,
    )

    def judged(segments: gpd.GeoDataFrame) -> pd.DataFrame:
        check = held_out_skill(model, arrivals.p_reach, evidence, traits, Roads(segments, survey, settings))
        return json_table(_facts(model, evidence, traits, fitted) | {"check": check})

    return Lesson(learned, judged)


def _of_today(survey: Survey, settings: Settings) -> Model:
    """Records are of today's climate, so any scenario is taken out. It comes back on top of what is learned."""
    climate = climate_factors(survey.slopes, settings)
    return Scenario(frequency_factor=1 / climate).applied_to(expand(survey, settings, priced=False))


def _facts(model: Model, evidence: Evidence, traits: list[Trait], fitted: Fit) -> dict[str, Any]:
    record, before = evidence.record, evidence.expected.mean(axis=1)
    a_year = {"recorded": fitted.n_recorded / len(record.years), "before": before, "fitted": before * fitted.factor}
    kinds = pd.DataFrame(a_year).groupby(model.slopes["kind"].map(name_of).rename("kind")).sum()
    found = []
    for trait, coefficient in zip(traits, fitted.coefficients, strict=True):
        if trait.column == "learned_terrain":
            found.append({"trait": trait.label, "power": getattr(model.settings.terrain, trait.name) + coefficient})
        else:
            found.append({"trait": trait.label, "factor": np.exp(coefficient)})
    return {
        "years": record.span,
        "incidents": len(record.used),
        "kinds": kinds.reset_index().to_dict("records"),
        "traits": found,
    }
