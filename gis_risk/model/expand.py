"""From a survey to a model: only here do settings, kinds, road classes and columns become the event tree's numbers."""

from dataclasses import fields, replace
from functools import partial

import numpy as np
import pandas as pd

from gis_risk import arrays
from gis_risk.arrays import Table
from gis_risk.core.counts import FEW_INCIDENTS
from gis_risk.core.ratings import is_condition
from gis_risk.core.traffic import Traffic
from gis_risk.errors import InputError, suggestion
from gis_risk.io.cells.values import Cells
from gis_risk.model.assumed import flag
from gis_risk.model.closures import closing_of, with_prices
from gis_risk.model.events import Group, make_events, make_hits, with_frequency
from gis_risk.model.frequency import Frequency, Slopes, frequency_of
from gis_risk.model.sections import with_sections
from gis_risk.model.streams import streams_of
from gis_risk.model.tables import Model, Premises
from gis_risk.notes import Note, Notes
from gis_risk.processes import PROCESSES
from gis_risk.settings.base import Section
from gis_risk.settings.model import Settings, left_at_default
from gis_risk.settings.subsets import Subset, per_row
from gis_risk.survey.groups import by_kind
from gis_risk.survey.overridden import is_overridden
from gis_risk.survey.shaping import check_same_shaping
from gis_risk.survey.tables import SURVEYED_SECTION, SURVEYED_SIZE, Inputs, Survey, as_arrays, conditions_of


def expand(
    survey: Survey, settings: Settings, priced: bool = True, streams: tuple[pd.DataFrame, Traffic] | None = None
) -> Model:
    """Unless it is `priced`, an [economy] is left out, which saves working out the detours.

    `streams` is `streams_of` these roads, for a caller that expands one slope after another.
    """
    return with_events(premises_of(survey, settings, priced, streams))


def premises_of(
    survey: Survey, settings: Settings, priced: bool = True, streams: tuple[pd.DataFrame, Traffic] | None = None
) -> Premises:
    check_same_shaping(survey.shaped_by, settings, survey.slopes["kind"].unique())
    kinds = by_kind(survey.slopes, settings)
    notes = Notes()
    notes.extend(as_arrays(survey.notes))
    for name in (*SURVEYED_SECTION, *SURVEYED_SIZE):
        is_surveyed = survey.slopes[name].notna() & (survey.slopes.status == "ok") & ~is_overridden(survey, name)
        notes.add(is_surveyed.to_numpy(), Note.SURVEYED, name)

    table, file = as_arrays(survey.slopes), survey.records["slopes.name"]
    slopes = Slopes(
        table=table,
        words_in=partial(_rating_words, survey, is_inspected=survey.inspections is not None),
        kinds=kinds,
        settings=settings,
        file=file,
        notes=notes,
        overridden=partial(is_overridden, survey),
        conditions=conditions_of(survey).last_condition.to_numpy(object, na_value=None).tolist(),
    )
    frequency = frequency_of(slopes)

    stretches, traffic = streams or streams_of(survey, settings)
    groups, group_of_scar = _groups(survey.scars, kinds)
    premises = Premises(
        survey=survey,
        settings=settings,
        groups=groups,
        group_of_scar=group_of_scar,
        frequency=frequency,
        slopes=_with_rates(survey, frequency, settings, not _has_own_total(survey, settings)),
        stretches=stretches,
        traffic=traffic,
        notes=notes.table(),
        cautions=survey.cautions + slopes.cautions,
    )
    return replace(premises, closing=closing_of(premises)) if priced and settings.economy else premises


def with_events(premises: Premises, of_slopes: range | None = None) -> Model:
    """Those of these slopes, or else of all. Slopes, scars and impacts keep their numbers."""
    survey, groups = premises.survey, premises.groups
    scars, crossings = survey.scars.assign(group=premises.group_of_scar), survey.crossings
    if of_slopes is not None:
        scars = scars[scars.slope.between(of_slopes.start, of_slopes.stop, "left")]
        crossings = crossings.iloc[arrays.matching(crossings.scar.to_numpy(), scars.index.to_numpy())[1]]

    notes = Notes()
    events = with_frequency(make_events(_scars(survey, scars), groups, notes), premises.frequency)
    events["scar"] = scars.index.to_numpy()[events["scar"]]
    hits = make_hits(events, as_arrays(_crossings(crossings, premises)), groups)
    model = Model(
        **{field.name: getattr(premises, field.name) for field in fields(Premises)},
        events=pd.DataFrame(events, copy=False),
        hits=pd.DataFrame(hits, copy=False),
        event_notes=notes.table(),
    )
    return with_prices(model) if model.closing else model


def check_rated_columns(inputs: Inputs, settings: Settings, is_inspected: bool = False) -> None:
    """So that a run refuses a missing column before it measures anything."""
    for column in settings.ratings:
        _rating_words(inputs, column, is_inspected)


def _rating_words(inputs: Inputs, column: str, is_inspected: bool) -> list[str | None]:
    file, layer = inputs.records["slopes.name"], inputs.slope_layer
    cells = Cells(layer, file, Section(), [])
    if not cells.find(column):
        if is_inspected and is_condition(column):
            return []
        advice = suggestion(column, layer.columns.drop("geometry"))
        raise InputError(f"{file}: it has no column {column} for the ratings. {advice}")
    return cells.text(column).to_numpy(object, na_value=None).tolist()


def _has_own_total(survey: Survey, settings: Settings) -> bool:
    """Whether the user's records, and not the built-in rates, set how often debris arrives."""
    if survey.incidents is not None:
        return len(survey.incidents) >= FEW_INCIDENTS
    return settings.incidents.per_year is not None


def _with_rates(survey: Survey, frequency: Frequency, settings: Settings, rests_on_built_in: bool) -> pd.DataFrame:
    slopes = survey.slopes
    is_override = is_overridden(survey, "f_failure") | (slopes.status == "not_there")
    source = np.select([is_override, frequency.has_own_rate], ["override", "column"], "settings")
    as_given = by_kind(slopes, settings, built_in=False)
    has_default_rate = per_row(as_given, lambda kind: left_at_default(kind)["frequency"]) & ~frequency.has_own_rate
    if not rests_on_built_in:
        has_default_rate[:] = False
    has_default_deaths = per_row(as_given, lambda kind: left_at_default(kind)["vulnerability"])
    return slopes.assign(
        f_failure=frequency.f_failure,
        failure_source=source,
        assumed=flag("frequency", has_default_rate) | flag("vulnerability", has_default_deaths),
    )


def _groups(scars: pd.DataFrame, kinds: list[Subset]) -> tuple[list[Group], np.ndarray]:
    """A group for each process on each kind of slope, and the group of each scar."""
    groups: list[Group] = []
    group_of_scar = np.full(len(scars), -1)
    for name, process in PROCESSES.items():
        is_of_process = (scars.process == name).to_numpy()
        for mask, settings in kinds:
            rows = is_of_process & mask[scars.slope]
            if rows.any() or not groups:  # The model needs one group, even with no scars.
                group_of_scar[rows] = len(groups)
                groups.append(Group(process, settings))
    if (group_of_scar < 0).any():
        unknown = scars.process[group_of_scar < 0].iloc[0]
        raise InputError(f"it has slopes of the process {unknown}, which this gis-risk lacks. Upgrade gis-risk.")
    return groups, group_of_scar


def _scars(survey: Survey, measured: pd.DataFrame) -> Table:
    """The measured scars, with any size that the user surveyed in place of the measure."""
    scars = as_arrays(measured[["slope", "face", "group", "share", "scar_m2", "slide_width_m", "face_width_m"]])
    given = survey.slopes[[*SURVEYED_SIZE, "catchment_km2"]].iloc[scars["slope"]]
    sets_size = given[SURVEYED_SIZE].notna()
    # A width alone is no reason for a hillside's small slides to become as large as their scars.
    sets_size["slide_width_m"] &= ~is_overridden(survey, "slide_width_m")[scars["slope"]]
    return scars | {
        "scar_m2": np.where(given.scar_m2.isna(), scars["scar_m2"], given.scar_m2),
        "width_m": scars["slide_width_m"],
        "volume_m3": given.volume_m3.to_numpy(),
        "given_width_m": given.slide_width_m.to_numpy(),
        "catchment_km2": given.catchment_km2.to_numpy(),
        "keeps_size": sets_size.any(axis=1).to_numpy(),
    }


def _crossings(measured: pd.DataFrame, premises: Premises) -> pd.DataFrame:
    """The measured crossings, with what is known of their roads."""
    survey, stretches = premises.survey, premises.stretches
    crossings = with_sections(measured, survey, premises.settings)
    stretch = survey.stretch_at(crossings.at_m.to_numpy())
    crossings = crossings.assign(stretch=stretch, stream=stretches.stream.to_numpy()[stretch])
    is_in_crossings = is_overridden(survey, "height_m") | is_overridden(survey, "l_ch_m")
    return with_surveyed_sections(crossings, survey.slopes[SURVEYED_SECTION].mask(pd.Series(is_in_crossings), axis=0))


def with_surveyed_sections(crossings: pd.DataFrame, slopes: pd.DataFrame) -> pd.DataFrame:
    """A surveyed H or l_ch is of one cross-section. It replaces the measures of the impact that is most like it."""
    surveyed = slopes[SURVEYED_SECTION].iloc[crossings.slope].set_axis(crossings.index)
    candidates = crossings[crossings.is_main & surveyed.notna().any(axis=1)]
    if candidates.empty:
        return crossings
    unlike_m = (candidates[SURVEYED_SECTION] - surveyed.loc[candidates.index]).abs().sum(axis=1)
    most_alike = arrays.best_of(candidates.slope.to_numpy(), -unlike_m.to_numpy())
    is_replaced = crossings.impact.isin(candidates.impact.iloc[most_alike])
    crossings = crossings.copy()
    crossings.loc[is_replaced, SURVEYED_SECTION] = surveyed[is_replaced].fillna(crossings[is_replaced])
    # A typed section has no profile, so nothing in it shields the road.
    crossings.loc[is_replaced, "min_mobility"] = crossings.l_ch_m / crossings.height_m
    return crossings
