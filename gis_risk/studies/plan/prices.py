"""The prices that a plan is made at, and the result as it stands at those prices."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gis_risk.errors import InputError
from gis_risk.layers.allocate import Allocated
from gis_risk.layers.repricing import repriced
from gis_risk.model.evaluate import Evaluation, evaluate
from gis_risk.model.expand import expand
from gis_risk.model.tables import Model
from gis_risk.pipeline import assess_survey
from gis_risk.previous.account import as_evaluated_again
from gis_risk.result import Result
from gis_risk.settings.model import Settings, changed, given, rebuilt
from gis_risk.studies.recording import OF_STORM, without_facts

_IN_NO_LOSS = ("discount_rate", "currency")


class Priced(NamedTuple):
    """The result has an [economy]. The model and its evaluation are the result's, for trying measures on."""

    result: Result
    model: Model
    evaluation: Evaluation


def plan_settings(result: Result, source: Path, config: Path | None, changes: Sequence[str]) -> Settings:
    """The result's, with the prices given and the [input] for the measures. The rest shaped what was measured."""
    for change in changes:
        if not {"economy", "input"} & set(change.partition("=")[0].strip().split(".")):
            raise InputError(f"--set {change}: a plan can change only [economy]. Give the rest to `gis-risk run`.")
    prices = set(given(Settings.load(config, changes)).get("economy", ()))
    if result.settings.economy is None and not prices - {*_IN_NO_LOSS}:
        raise InputError(
            f"{source}: it was run with no [economy], so its losses have no price. Add --config with an [economy] "
            "table, or --set economy.value_of_life=N and the other prices."
        )
    new = given(Settings.load(config))
    read: dict[str, Any] = {name: new[name] for name in ("economy", "input") if name in new}
    if kinds := {kind: {"economy": own["economy"]} for kind, own in new.get("kinds", {}).items() if "economy" in own}:
        read["kinds"] = kinds
    if config and not read:
        raise InputError(f"{config}: it has no [economy], which is all that a plan reads. Add one, or drop --config.")
    return rebuilt(result.settings, changed(_merged(given(result.settings), read), changes))


def _merged(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    return old | {key: _merged(old.get(key, {}), one) if isinstance(one, dict) else one for key, one in new.items()}


def with_prices(result: Result, settings: Settings) -> Priced:
    """The result's own [input] stays, since it says how the run's files were read."""
    tables = {name: table for name, table in given(settings).items() if name != "input"}
    tables |= {name: table for name, table in given(result.settings).items() if name == "input"}
    is_changed = tables != given(result.settings)
    settings = rebuilt(result.settings, tables) if is_changed else result.settings
    is_made_anew = is_changed and _needs_new_layers(result, settings)
    if is_made_anew:
        result = as_evaluated_again(assess_survey(result.survey, settings), result)

    model = expand(result.survey, settings)
    evaluation = evaluate(model)
    if is_changed and not is_made_anew:
        result = _repriced(result, model, evaluation)
    return Priced(result, model, evaluation)


def _needs_new_layers(result: Result, settings: Settings) -> bool:
    """A ranking by loss moves with the prices, and so do its hotspots. A result of format 1 lacks some layers."""
    if result.hotspots is None:
        return True
    return settings.ranking.by == "loss_total" and _behind_losses(settings) != _behind_losses(result.settings)


def _behind_losses(settings: Settings) -> dict[str, Any]:
    tables = given(settings)
    prices = {name: value for name, value in tables.get("economy", {}).items() if name not in _IN_NO_LOSS}
    return tables | {"economy": prices}


def _repriced(result: Result, model: Model, evaluation: Evaluation) -> Result:
    assert model.closing is not None
    layers, cautions = repriced(Allocated(result.layers, result.cautions), model, evaluation)
    if _behind_losses(model.settings) != _behind_losses(result.settings):  # A storm's advice rests on the old prices.
        layers = {name: layer for name, layer in layers.items() if name not in ("storm", "storm_stretches")}
        layers["run"] = without_facts(layers["run"], OF_STORM)
    assigner = model.closing.assigner
    survey = assigner.kept_in(result.survey) if assigner else result.survey
    return Result(layers, model.settings, lambda: survey, cautions)
