"""A slope of another kind may fail by another process, so it is measured again, by itself."""

from collections.abc import Callable
from dataclasses import fields, replace

import numpy as np
import pandas as pd

from gis_risk.cautions import Code
from gis_risk.errors import InputError, suggestion
from gis_risk.notes import Note
from gis_risk.settings import Settings
from gis_risk.settings.kinds import kind_meant, usual_name
from gis_risk.settings.model import built_in_kinds, name_of
from gis_risk.survey import schema
from gis_risk.survey.groups import processes_of
from gis_risk.survey.overridden import tables_of, with_slopes_replaced
from gis_risk.survey.tables import Inputs, Survey, only_slopes

Measuring = Callable[[Inputs], Survey]

_MEASURED = ["process", "status", "area_m2", "face_m2", "n_slides", "road_above", *schema.NOT_YET_KNOWN]
_OF_ITS_PLACE = [*schema.SURROUNDINGS.split(), *schema.LEARNED.split(), "n_recorded"]
# These are about its outline and its record. Measuring makes the others again.
_LASTING_NOTES = [
    Note.RANGE_OFF_ROAD,
    Note.RANGE_NOT_EXPOSED,
    Note.MOVED_TO_OPEN_ROAD,
    Note.NO_ROAD_MATCHES,
    Note.AMBIGUOUS_CHAINAGE,
    Note.NO_ROAD_NEAR,
    Note.VOID_BESIDE_ROAD,
    Note.RUNS_ON,
    Note.ID_TAKEN,
    Note.OUTLINE_REPAIRED,
    Note.JUST_FAILED,
]


def known_kinds(survey: Survey, settings: Settings) -> list[str]:
    names = {*map(name_of, survey.slopes["kind"].unique()), *map(name_of, settings.kinds), *built_in_kinds(settings)}
    return sorted(names - {""})


def check_kinds(kinds: pd.Series, survey: Survey, settings: Settings) -> None:
    """`kinds` is by slope id. A misspelt one would get some other kind's rate."""
    known = known_kinds(survey, settings)
    for slope_id, kind in kinds.items():
        if kind not in known and not kind_meant(kind):
            raise InputError(
                f"an override gives slope {slope_id} the kind {kind!r}, which is not built in, in [kinds] or on any "
                f"slope. {suggestion(kind, known)}"
            )


def process_of_kinds(kinds: pd.Series, settings: Settings) -> np.ndarray:
    return processes_of(pd.DataFrame({"kind": kinds.to_numpy(), "like": None}), settings)


def with_kinds_changed(survey: Survey, kinds: pd.Series, settings: Settings, measuring: Measuring) -> Survey:
    """`kinds` is by slope id."""
    if kinds.empty:
        return survey
    part = only_slopes(survey, survey.slopes.slope_id.isin(kinds.index).to_numpy())
    before = part.slopes
    slopes = before.drop(columns=_MEASURED).assign(kind=before.slope_id.map(kinds), like=None)
    is_flow = process_of_kinds(slopes["kind"], settings) == "debris_flow"
    # A found gully's rate is cut down by the shape of its basin. Here the engineer's word is taken.
    slopes["outline"] = slopes.outline.mask(is_flow & (before.process != "debris_flow"), "given")
    notes = part.notes[part.notes.code.isin([note.name for note in _LASTING_NOTES])]
    inputs = Inputs(**{one.name: getattr(part, one.name) for one in fields(Inputs)})
    again = measuring(replace(inputs, slopes=slopes, notes=notes))

    slopes = again.slopes.assign(outline=before.outline, **before[_OF_ITS_PLACE])
    slopes["feeds_flow"] = before.feeds_flow.where(slopes.process == "slide")
    slopes["learned_rate"] = _learned_rates(slopes["kind"], survey).fillna(before.learned_rate)
    cautions = [one for one in again.cautions if one not in survey.cautions and one.code == Code.PROCESS_NOT_MODELLED]
    changed = with_slopes_replaced(survey, tables_of(again) | {"slopes": slopes})
    return replace(changed, cautions=survey.cautions + cautions)


def _learned_rates(kinds: pd.Series, survey: Survey) -> pd.Series:
    """What the records taught of each of these kinds. NaN for one that no other slope has."""
    kind_of_slope = survey.slopes["kind"].map(name_of).map(usual_name)
    of_kind = survey.slopes.learned_rate.groupby(kind_of_slope).median()
    return kinds.map(name_of).map(usual_name).map(of_kind)
