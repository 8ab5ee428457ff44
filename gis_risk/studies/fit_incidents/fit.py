"""Fit each kind's rate and sizes to recorded landslides, then update each slope from its own record."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.special import gammaln

from gis_risk.core import hazard
from gis_risk.core.counts import FEW_INCIDENTS, poisson_interval, posterior_factor
from gis_risk.errors import InputError, count, listing
from gis_risk.learning.arrivals import arrivals_of, check_not_a_scenario
from gis_risk.model.expand import expand
from gis_risk.model.scenario import Scenario
from gis_risk.model.tables import Model
from gis_risk.present.text import to_digits
from gis_risk.processes import PROCESSES
from gis_risk.result import Result
from gis_risk.settings.hazard import HONG_KONG_RAIN
from gis_risk.settings.model import Settings, basis_of, for_kind, given, left_at_default, name_of, process_of, rebuilt
from gis_risk.settings.precedence import layered
from gis_risk.studies.fit_incidents.tying import Records, is_all_recorded, kinds_of, tie
from gis_risk.survey.tables import UNKNOWN, unlearned

_SIZE_LIMITS_M3 = (5, 20, 100, 1000)
_MIN_VOLUMES = 10
_TRIAL_RATE = 1e-3  # Any would do, since arrivals are proportional to it.
_MAX_RATE = 1000  # The most that a setting or a column may be.
_SPREAD_RANGE = (0.03, 10.0)
Hazards = dict[str, dict[str, Any]]  # A [hazard] table for each kind; "" is slopes with no kind.


@dataclass(frozen=True)
class IncidentFit:
    basis: str  # The result's. The rates belong to its runout.
    records: Records
    incidents: pd.DataFrame  # As `tie` gives them.
    hazards: Hazards  # Of the kinds that could be fitted.
    settings: dict[str, Any]  # The same, as tables of a settings file.
    kinds: list[dict[str, Any]]  # Recorded and predicted events a year.
    spread: float
    slopes: gpd.GeoDataFrame  # The result's, with the new `f_failure`, `n_incidents`, `n_expected` and `f_prior`.
    warnings: list[str]


def fit_incidents(
    incidents: gpd.GeoDataFrame, result: Result, records: Records, spread: float | None, warnings: list[str]
) -> IncidentFit:
    check_not_a_scenario(result.survey, result.settings)
    # What the run learned is left out, or the same records could count twice.
    model = expand(unlearned(result.survey), result.settings, priced=False)
    before = _f_recorded(model, records)
    is_seen = before > 0  # A slope that wasn't assessed, or whose failures would go unseen, is no evidence either way.
    tied = tie(incidents, result, is_seen, records, warnings)
    used = tied[tied.slope >= 0]
    if used.empty:
        reasons = listing(f"{n} {reason}" for reason, n in tied.left_out.value_counts().items())
        raise InputError(f"no incident fits a slope ({reasons}). Check --crs, --years and --within.")
    slopes, kind = result.slopes, kinds_of(result.slopes)
    n = np.bincount(used.slope, minlength=len(slopes))
    has_own = model.frequency.has_own_rate
    # A slope with a frequency of its own doesn't use its kind's rate, so it tells nothing about that rate.
    members = {name: (kind == name) & is_seen & ~has_own for name in sorted(set(kind))}
    members = {name: mask for name, mask in members.items() if n[mask].any()}
    volumes_m3 = {name: used.volume_m3[mask[used.slope]].dropna().to_numpy() for name, mask in members.items()}
    hazards = _fit_hazards(model, records, members, volumes_m3, n)
    fitted = _with_hazards(model, hazards)

    expected = records.years * _f_recorded(fitted, records) * is_seen
    is_updated = (expected > 0) & (np.isin(kind, list(hazards)) | has_own)
    if spread is None:
        spread = estimate_spread(n[is_updated], expected[is_updated])
    factor = np.where(is_updated, posterior_factor(n, expected, spread), 1)
    kinds = []
    for name in sorted(set(kind[is_seen])):
        of_kind = kind == name
        n_recorded = n[of_kind].sum()
        kinds.append(
            {
                "kind": name,
                "slopes": int(is_seen[of_kind].sum()),
                "incidents": int(n_recorded),
                "volumes": len(volumes_m3.get(name, ())),
                "recorded": n_recorded / records.years,
                "recorded_90": [end / records.years for end in poisson_interval(n_recorded)],
                "predicted_before": before[of_kind].sum(),
                "predicted_fitted": expected[of_kind].sum() / records.years,
                "predicted_updated": (expected * factor)[of_kind].sum() / records.years,
            }
        )
    updated = slopes.assign(
        f_failure=np.minimum(fitted.frequency.f_failure * factor, _MAX_RATE),
        failure_source=slopes.failure_source.where(~is_updated, "column"),
        n_incidents=n,
        n_expected=expected,
        f_prior=fitted.frequency.f_failure,
        rate_basis=basis_of(result.settings),
    )
    warnings = [*warnings, *_cautions(used, kinds, hazards, int((has_own & is_updated).sum()))]
    tables = _as_tables(model, hazards)
    return IncidentFit(basis_of(result.settings), records, tied, hazards, tables, kinds, spread, updated, warnings)


def estimate_spread(n: np.ndarray, expected: np.ndarray) -> float:
    """By maximum likelihood of the negative binomial counts. 0 if the slopes differ no more than by chance."""

    def misfit(log_spread: float) -> float:
        """Relative to Poisson counts, so that it is negative where the spread explains them better."""
        shape = np.exp(-2 * log_spread)
        gain = gammaln(n + shape) - gammaln(shape) - n * np.log(shape + expected) - shape * np.log1p(expected / shape)
        return -float((gain + expected).sum())

    best = minimize_scalar(misfit, bounds=np.log(_SPREAD_RANGE), method="bounded")
    return float(np.exp(best.x)) if best.fun < 0 else 0.0


def size_classes(volumes_m3: np.ndarray) -> list[tuple[float, float]]:
    """Each class's median volume, and its share of the records. Empty if there are too few to tell."""
    if len(volumes_m3) < _MIN_VOLUMES:
        return []
    size = np.searchsorted(_SIZE_LIMITS_M3, volumes_m3)
    return [(float(np.median(volumes_m3[size == one])), float(np.mean(size == one))) for one in np.unique(size)]


def _event_sizes(model: Model, kind: str, volumes_m3: np.ndarray) -> list[tuple[float, float]]:
    part = PROCESSES[process_of(_old_settings(model, kind))].share_of_recorded_volume
    return [(volume_m3 * part, share) for volume_m3, share in size_classes(volumes_m3)]


def _fit_hazards(
    model: Model,
    records: Records,
    members: Mapping[str, np.ndarray],
    volumes_m3: Mapping[str, np.ndarray],
    n: np.ndarray,
) -> Hazards:
    """Small slides reach a road less often, so each size has its own rate, from a trial run with that size alone."""
    classes = {name: _event_sizes(model, name, volumes_m3[name]) for name in members}
    # A kind with too few volumes has no classes. It has one trial, with the sizes that it already has.
    n_trials = {name: len(classes[name]) or 1 for name in members}
    rates: dict[str, list[float]] = {name: [] for name in members}
    for number in range(max(n_trials.values(), default=0)):
        trial, n_recorded = {}, {}
        for name in members:
            if number >= n_trials[name]:
                continue
            n_recorded[name] = n[members[name]].sum()
            one_size = []
            if classes[name]:
                volume_m3, share = classes[name][number]
                n_recorded[name] = n_recorded[name] * share
                one_size = [(volume_m3, 1.0)]
            trial[name] = _hazard(model, name, _TRIAL_RATE, one_size)
        per_unit_rate = records.years * _f_recorded(_with_hazards(model, trial), records) / _TRIAL_RATE
        for name in trial:
            rates[name].append(n_recorded[name] / max(per_unit_rate[members[name]].sum(), 1e-300))

    hazards = {}
    for name, by_size in rates.items():
        whole_rate = sum(by_size)
        if whole_rate > _MAX_RATE:
            raise InputError(
                f"slopes of {name or 'no'} kind reach a road too seldom to explain these records. If they include "
                "failures that reached no road, add --all-recorded."
            )
        sizes = [(volume_m3, rate / whole_rate) for (volume_m3, _), rate in zip(classes[name], by_size, strict=False)]
        hazards[name] = _hazard(model, name, whole_rate, sizes)
    return hazards


def _old_settings(model: Model, kind: str) -> Settings:
    """A kind that is not built in has the built-in values of the kind that most of its slopes are like."""
    like = model.slopes["like"][kinds_of(model.slopes) == kind].mode()
    return for_kind(model.settings, kind, like=like[0] if len(like) else None)


def _hazard(model: Model, kind: str, rate: float, sizes: list[tuple[float, float]]) -> dict[str, Any]:
    """The rate goes under whichever name the kind uses. With no `sizes` it keeps those that it has."""
    old = _old_settings(model, kind).hazard
    sizes = sizes or [(size.volume_m3, size.share) for size in old.sizes]
    return {
        "f_failure" if old.f_per_face_ha is None else "f_per_face_ha": to_digits(rate, 4),
        "rate_basis": basis_of(model.settings),
        "sizes": [{"volume_m3": volume_m3, "share": to_digits(share, 4)} for volume_m3, share in sizes],
    }


def _as_it_was(model: Model, kind: str) -> dict[str, Any]:
    """A rate that was built in is marked as Hong Kong's, so that it still follows the rain and is still `assumed`."""
    old = _old_settings(model, kind).hazard
    if not left_at_default(for_kind(model.settings, kind, built_in=False))["frequency"]:
        return _hazard(model, kind, hazard.rate(old), [])
    rate = hazard.f_from_rain(HONG_KONG_RAIN) if old.is_from_rain else hazard.rate(old)
    return _hazard(model, kind, rate, []) | {"rate_climate": "hong_kong"}


def _as_tables(model: Model, hazards: Hazards) -> dict[str, Any]:
    hazards = dict(hazards)
    if "" in hazards:  # [hazard] would also win over the kinds that weren't fitted, so theirs are spelt out.
        hazards |= {kind: _as_it_was(model, kind) for kind in set(kinds_of(model.slopes)) - set(hazards)}
    spelling = {name_of(name): name for name in model.settings.kinds}
    kinds = {spelling.get(kind, kind): {"hazard": hazards[kind]} for kind in sorted(hazards) if kind}
    tables: dict[str, Any] = {}
    if "" in hazards:
        tables["hazard"] = hazards[""]
    if kinds:
        tables["kinds"] = kinds
    return tables


def _with_hazards(model: Model, hazards: Hazards) -> Model:
    old, new = given(model.settings), _as_tables(model, hazards)
    old_kinds, new_kinds = old.get("kinds", {}), new.pop("kinds", {})
    kinds = {name: layered(old_kinds.get(name, {}), tables) for name, tables in new_kinds.items()}
    return Scenario(settings=rebuilt(model.settings, layered(old, new, {"kinds": kinds}))).applied_to(model)


def _f_recorded(model: Model, records: Records) -> np.ndarray:
    """How often each slope should appear in the records. For one of unknown risk, never."""
    slopes = model.slopes
    f_reach = np.bincount(model.hits.slope, arrivals_of(model).f_arrives, len(slopes))
    f_recorded = np.where(is_all_recorded(slopes, records), model.frequency.f_failures, f_reach)
    return np.where(slopes.status.isin(UNKNOWN), 0, f_recorded)


def _cautions(used: pd.DataFrame, kinds: list[dict[str, Any]], hazards: Hazards, n_own: int) -> list[str]:
    cautions = []
    if undated := int(used.date.isna().sum()):
        cautions.append(f"{count(undated, 'incident')} had no date, and counted as within the years.")
    by_year = used.date.dt.year.value_counts()
    if len(by_year) > 2 and len(used) >= FEW_INCIDENTS and by_year.iloc[0] > len(used) / 2:
        cautions.append(
            f"{by_year.iloc[0] / len(used):.0%} of the incidents are from {by_year.index[0]:.0f}. Storms bring many "
            "at once, so the rates are less sure than the intervals say."
        )
    for row in kinds:
        name = row["kind"] or "no kind"
        if row["kind"] not in hazards:
            cautions.append(f"{name}: no incident is on a slope that uses this rate, so it is left as it was.")
        elif row["incidents"] < FEW_INCIDENTS:
            cautions.append(f"{name}: its rate rests on only {count(row['incidents'], 'incident')}.")
        if row["kind"] in hazards and row["volumes"] < _MIN_VOLUMES:
            cautions.append(f"{name}: its sizes are left as they were, since a fit needs {_MIN_VOLUMES} volumes.")
    if n_own:
        cautions.append(
            f"{count(n_own, 'slope')} started from an f_failure column. If that came from these same records, they "
            "now count twice; fit on the earlier result instead."
        )
    return cautions
