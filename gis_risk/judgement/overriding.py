"""Apply overrides to a survey that is already calibrated, so that each changes only its own slope."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gis_risk.cautions import Code, from_reader
from gis_risk.errors import listing
from gis_risk.io.inputs.overrides import FIELDS
from gis_risk.io.inputs.slopes import QUANTITIES
from gis_risk.judgement import kinds, measures
from gis_risk.judgement.computed import values_of
from gis_risk.judgement.ledger import GONE, NOT_USABLE, REPLACED, is_in_future, ledger_of
from gis_risk.notes import Note, Notes
from gis_risk.settings import Settings
from gis_risk.settings.model import name_of
from gis_risk.survey import schema
from gis_risk.survey.overridden import APPLIED, tables_of, with_slopes_replaced
from gis_risk.survey.tables import SURVEYED_SECTION, SURVEYED_SIZE, Survey, as_arrays

_MUCH_LOWER = 2 / 3  # Our own. A slope that is this much lower than was measured seldom has its crest as far back.
_MUCH_LARGER = 10  # Likewise.


def with_overrides(
    survey: Survey, rows: pd.DataFrame, settings: Settings, measuring: kinds.Measuring, warnings: list[str]
) -> Survey:
    """`rows` are as `read_overrides` gives them, with `origin` and `is_new`. `warnings` are those of reading them."""
    ledger = ledger_of(rows, survey.slopes.slope_id)
    computed = values_of(survey, settings, ledger.slope_id)
    ledger["computed"] = [_computed_text(computed, row.slope_id, row.field) for row in ledger.itertuples()]
    warnings = [*warnings, *_about(ledger[ledger.effect == GONE], "the run has no such slope"), *_of_dates(ledger)]
    is_absent = ledger.slope_id.map(_in_force(ledger).exists).isin(["no"]) & (ledger.field != "exists")
    _set_aside(ledger, {"another says that the slope isn't there": is_absent}, warnings)

    kinds.check_kinds(_in_force(ledger)["kind"].dropna(), survey, settings)
    _set_aside(ledger, _faults_of_kinds(ledger, survey, settings), warnings)
    new_kinds = _in_force(ledger)["kind"].dropna()
    new_kinds = new_kinds[new_kinds != computed["kind"][new_kinds.index].map(name_of)]
    changed = kinds.with_kinds_changed(survey, new_kinds, settings, measuring)
    measured = computed if new_kinds.empty else values_of(changed, settings, ledger.slope_id)
    _set_aside(ledger, _faults_of_measures(ledger, changed, measured), warnings)

    given = _in_force(ledger)
    warnings += _doubts(given, changed, measured)
    changed = measures.with_sections(changed, given, measured)
    changed = measures.with_scars_to_suit(changed, given, settings)
    changed = _with_notes(_with_columns(changed, given), ledger[ledger.effect == APPLIED])
    changed = _without_slopes(changed, given.index[given.exists == "no"])
    return replace(
        changed,
        overrides=ledger[schema.columns_of("overrides")],
        before_overrides=tables_of(survey, survey.slopes.slope_id.isin(given.index).to_numpy()),
        cautions=changed.cautions + from_reader(Code.OVERRIDES_FILE, warnings),
    )


def unusable_fields(survey: Survey, settings: Settings, slope_id: str) -> list[str]:
    """Those that an override could not change on this slope."""
    trial = pd.DataFrame({"slope_id": slope_id, "field": list(FIELDS), "value": "", "origin": "overrides"})
    faults = _faults_of_measures(trial, survey, values_of(survey, settings, trial.slope_id))
    return trial.field[np.any(list(faults.values()), axis=0)].tolist()


def _computed_text(computed: pd.DataFrame, slope_id: str, field: str) -> str | None:
    value = computed[field].get(slope_id)
    if pd.isna(value):
        return None
    return value if isinstance(value, str) else f"{value:.6g}"


def _in_force(ledger: pd.DataFrame) -> pd.DataFrame:
    """By slope id, a column for each field."""
    table = ledger[ledger.effect == APPLIED].pivot(index="slope_id", columns="field", values="value")
    return table.reindex(columns=list(FIELDS)).astype(object).astype(dict.fromkeys(QUANTITIES, float))


def _about(rows: pd.DataFrame, why: str) -> list[str]:
    return [f"These overrides are kept but not used, since {why}: {_named(rows)}."] if len(rows) else []


def _named(rows: pd.DataFrame) -> str:
    return listing((f"{row.slope_id} ({row.field})" for row in rows.itertuples()), 20)


def _of_dates(ledger: pd.DataFrame) -> list[str]:
    """A table may keep its own old rows. But one that loses to a row from elsewhere is not what its author meant."""
    has_won = ledger.is_new & (ledger.effect != REPLACED)
    table_has_won = has_won.groupby([ledger.slope_id, ledger.field]).transform("any")
    warnings = _about(ledger[ledger.is_new & ~table_has_won], "an earlier table or an inspection has a newer date")
    if len(ahead := ledger[is_in_future(ledger.date) & (ledger.effect == APPLIED)]):
        warnings.append(
            "These overrides are dated in the future. They are used already, and only a row with a still later date, "
            f"or with none, can replace them: {_named(ahead)}."
        )
    return warnings


def _set_aside(ledger: pd.DataFrame, faults: dict[str, pd.Series], warnings: list[str]) -> None:
    for why, has_fault in faults.items():
        rows = has_fault & (ledger.effect == APPLIED)
        warnings += _about(ledger[rows], why)
        ledger.loc[rows, "effect"] = NOT_USABLE


def _slope_of_each(ledger: pd.DataFrame, survey: Survey) -> pd.DataFrame:
    return survey.slopes.set_index("slope_id").reindex(ledger.slope_id).set_axis(ledger.index)


def _faults_of_kinds(ledger: pd.DataFrame, survey: Survey, settings: Settings) -> dict[str, pd.Series]:
    slope, is_kind = _slope_of_each(ledger, survey), ledger.field == "kind"
    is_catchment = (slope.process == "debris_flow") & (slope.outline != "given")
    stays_a_gully = kinds.process_of_kinds(ledger.value.where(is_kind), settings) == "debris_flow"
    return {"the slope is a whole catchment, which can only be a gully": is_kind & is_catchment & ~stays_a_gully}


def _faults_of_measures(ledger: pd.DataFrame, survey: Survey, measured: pd.DataFrame) -> dict[str, pd.Series]:
    slope, values = _slope_of_each(ledger, survey), measured.reindex(ledger.slope_id).set_axis(ledger.index)
    is_measure = ledger.field.isin([*SURVEYED_SECTION, *SURVEYED_SIZE])
    is_flow, is_rock = slope.process == "debris_flow", slope.process == "rockfall"
    is_unused_scar = (ledger.field == "scar_m2") & (is_flow | is_rock)
    is_unused_width = (ledger.field == "slide_width_m") & is_rock
    # From the road, an inspector sees only the foot of a hillside, and the bank of a gully.
    is_from_road = (ledger.origin == "inspections") & (ledger.field == "height_m") & slope.inferred_height_m.isna()
    is_only_the_foot = pd.to_numeric(ledger.value, errors="coerce") < values.height_m / 2
    return {
        "no path from the slope meets a ranked road": is_measure & (values.impact < 0),
        "a barrier_kj stops only rockfall": (ledger.field == "barrier_kj") & ~is_rock,
        "the size of a block or a flow is set by volume_m3": is_unused_scar | is_unused_width,
        "the height of a gully is the drop of its whole channel, which an inspection can't measure": (
            is_from_road & is_flow
        ),
        "an inspection found under half the height that the DEM shows, and may have seen only the foot. If the height "
        "is right, give it in a table of overrides, with l_ch_m": is_from_road & is_only_the_foot,
    }


def _doubts(given: pd.DataFrame, survey: Survey, measured: pd.DataFrame) -> list[str]:
    slope, old = survey.slopes.set_index("slope_id").loc[given.index], measured.loc[given.index]
    is_traced_down = slope.inferred_height_m.isna() & (slope.process != "road_loss")
    is_flattened = is_traced_down & given.l_ch_m.isna() & (given.height_m < _MUCH_LOWER * old.height_m)
    is_enlarged = is_traced_down & (given.volume_m3 > _MUCH_LARGER * old.volume_m3)
    is_a_cut = (slope.outline == "unseen") & given.f_failure.isna() & (given.height_m > 2 * old.height_m)
    doubts = {
        "These slopes stand for ground where no cut was found, and keep its small rate for each hectare. If one is a "
        "real cut, override its f_failure too": is_a_cut,
        "An override makes these slopes much lower, but leaves their crests as far from the road, which lowers their "
        "risk further. Check their l_ch_m too": is_flattened,
        "An override makes these slopes' failures much larger, but their paths end where the computed ones did. A road "
        "further down may be missed": is_enlarged,
    }
    return [f"{text}: {listing(given.index[rows.to_numpy()], 20)}." for text, rows in doubts.items() if rows.any()]


def _with_columns(survey: Survey, given: pd.DataFrame) -> Survey:
    slopes = survey.slopes.copy()
    new = given.reindex(slopes.slope_id).set_axis(slopes.index)
    # An overridden frequency is the last word. It stands in for earlier works and for what the records taught.
    has_frequency = new.f_failure.notna()
    slopes.loc[has_frequency, ["failure_factor", *schema.LEARNED.split()]] = np.nan
    for name in QUANTITIES:
        slopes[name] = new[name].fillna(slopes[name])
    is_outdated = has_frequency.to_numpy()[survey.notes.slope] & (survey.notes.code == Note.JUST_FAILED.name)
    return replace(survey, slopes=slopes, notes=survey.notes[~is_outdated])


def _with_notes(survey: Survey, applied: pd.DataFrame) -> Survey:
    applied = applied[applied.field != "exists"]
    notes = Notes()
    notes.extend(as_arrays(survey.notes))
    notes.add(pd.Index(survey.slopes.slope_id).get_indexer(applied.slope_id), Note.OVERRIDDEN, applied.field)
    return replace(survey, notes=pd.DataFrame(notes.table()))


def _without_slopes(survey: Survey, slope_ids: pd.Index) -> Survey:
    """Each keeps its row and its id, so that the override still finds it next year."""
    if slope_ids.empty:
        return survey
    part = tables_of(survey, survey.slopes.slope_id.isin(slope_ids).to_numpy())
    slopes = part["slopes"].assign(status="not_there", road_above=-1, f_failure=0.0)
    notes = Notes()
    notes.add(np.arange(len(slopes)), Note.NOT_THERE)
    nothing = {name: table.iloc[:0] for name, table in part.items()}
    return with_slopes_replaced(survey, nothing | {"slopes": slopes, "notes": pd.DataFrame(notes.table())})
