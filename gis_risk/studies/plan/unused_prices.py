"""Warnings of the prices that were given to a plan and don't apply everywhere, since the result's others stay."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from gis_risk.errors import listing
from gis_risk.settings.economy import OF_A_KIND, Economy
from gis_risk.settings.kinds import kind_meant
from gis_risk.settings.model import Settings, basis_of, for_kind, given, name_of, rebuilt
from gis_risk.studies.plan.prices import Priced


def unused_price_warnings(priced: Priced, config: Path | None, changes: Sequence[str]) -> list[str]:
    settings = priced.result.settings
    asked = _prices_alone(Settings.load(config, changes), settings)
    kinds = sorted({name_of(kind) for kind in priced.result.slopes["kind"].unique()})
    kinds_by_warning = defaultdict(list)
    for kind in kinds:
        wanted, used = for_kind(asked, kind).economy, for_kind(settings, kind).economy
        if wanted is not None and used is not None:
            for warning in _overruled(wanted, used):
                kinds_by_warning[warning].append(kind or "no kind")
    warnings = [f"{warning} The slopes concerned: {listing(its)}." for warning, its in kinds_by_warning.items()]

    if basis_of(settings) == "records":  # There, the prices of `fill` are also those of an embankment.
        kinds += [meant for kind in kinds if (meant := kind_meant(kind))]
    if absent := [kind for kind in asked.kinds if name_of(kind) not in kinds]:
        warnings.append(f"No slope is of the kind {listing(absent)}, so the prices that you gave for it are not used.")
    return warnings


def _prices_alone(new: Settings, of_result: Settings) -> Settings:
    """On the result's basis, which decides how the names of kinds match."""
    tables = given(new)
    kinds = {kind: {"economy": own["economy"]} for kind, own in tables.get("kinds", {}).items() if own.get("economy")}
    return rebuilt(of_result, {"economy": tables.get("economy", {}), "kinds": kinds})


def _overruled(wanted: Economy, used: Economy) -> list[str]:
    """For one kind of slope. `wanted` has only what was given to the plan."""
    names = sorted(wanted.model_fields_set & OF_A_KIND)
    warnings = [
        f"Your {name} is not used where a kind has its own price in the result. Give it as kinds.KIND.economy.{name}."
        for name in names
        if getattr(wanted, name) != getattr(used, name)
    ]
    keeps_steps = used.closure_days_by_volume and "closure_days_by_volume" not in names
    if keeps_steps and "closure_days" in names and wanted.closure_days == used.closure_days:
        least_m3 = min(step.from_m3 for step in used.closure_days_by_volume)
        warnings.append(
            f"Your closure_days is not used for slides of {least_m3:,g} m³ or more, which keep the result's "
            "closure_days_by_volume. To use it for all sizes, give closure_days_by_volume = [] beside it."
        )
    return warnings
