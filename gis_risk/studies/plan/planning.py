"""Which measures to build with the money there is, from a result alone."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gis_risk.errors import InputError
from gis_risk.executors import cores
from gis_risk.io.catalogue import as_layer
from gis_risk.layers.unknown import is_left_out
from gis_risk.layers.whole_run import run_rows
from gis_risk.model.expand import expand
from gis_risk.pipeline import assess_survey
from gis_risk.previous.account import as_evaluated_again
from gis_risk.result import Result
from gis_risk.settings.model import Settings, changed, given, rebuilt
from gis_risk.studies.plan import options as plan_options
from gis_risk.studies.plan.choice import Menu, choose, clearing_budgets, fits, total, without_dominated
from gis_risk.studies.plan.measures import EXCLUDE, Measures
from gis_risk.survey.tables import Progress

_CURVE_STEPS = 20
_MONEY = ["cost", "upkeep", "benefit", "whole_life_cost", "lives_saved"]


def plan_settings(result: Result, source: Path, config: Path | None, changes: Sequence[str]) -> Settings:
    """The result's, with the prices given and the [input] for the measures. The rest shaped what was measured."""
    for change in changes:
        if not {"economy", "input"} & set(change.partition("=")[0].strip().split(".")):
            raise InputError(f"--set {change}: a plan can change only [economy]. Give the rest to `gis-risk run`.")
    prices = set(given(Settings.load(config, changes)).get("economy", ()))
    if result.settings.economy is None and not prices - {"discount_rate", "currency"}:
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


def with_prices(result: Result, settings: Settings) -> Result:
    """The result's own [input] stays, since it says how the run's files were read."""
    tables = {name: table for name, table in given(settings).items() if name != "input"}
    tables |= {name: table for name, table in given(result.settings).items() if name == "input"}
    if tables == given(result.settings):
        return result
    return as_evaluated_again(assess_survey(result.survey, rebuilt(result.settings, tables)), result)


def make_plan(
    result: Result,
    measures: Measures,
    budget: float,
    decided: pd.Series,
    time_limit_s: float = 30,
    progress: Progress = lambda message, done: None,
) -> Result:
    """The result, which must have an [economy], with a plan. `decided` is from `plan_options.decisions`."""
    slopes, economy = result.slopes, result.settings.economy
    assert economy is not None
    if slopes.pll.isna().all():
        raise InputError("no slope of the result has a known risk, so no plan can be judged. See risk_slopes' notes.")
    options, warnings = plan_options.applicable(slopes, measures)
    options = _judged(plan_options.allowed(options, slopes, decided, measures), result, economy.discount_rate, progress)
    menu = without_dominated(_menu(options, ~decided.isin(["", EXCLUDE]).to_numpy()))
    committed_cost, clearing_cost = clearing_budgets(menu)[[0, -1]]
    if not fits(committed_cost, budget):
        raise InputError(
            f"the committed measures cost {math.ceil(committed_cost):,} {economy.currency}, which is more than the "
            "budget. Raise --budget, or commit fewer."
        )

    progress("Choosing", 0.5)
    choice = choose(menu, budget, time_limit_s)
    table = _slope_table(slopes, options, choice.option, decided)
    at_budget = _totals(table) | {"budget": budget, "unproven_gain": choice.gap}
    curve = [at_budget]
    others = _other_budgets(menu, budget)
    for step, other in enumerate(others):
        progress("Trying other budgets", 0.6 + 0.3 * step / len(others))
        option, gap = choose(menu, other, time_limit_s / len(others))
        curve.append(_totals(_slope_table(slopes, options, option, decided)) | {"budget": other, "unproven_gain": gap})

    is_stuck = table.class_before.isin(["unacceptable"]) & ~menu.clears.any(axis=1)
    facts = at_budget | {
        "currency": economy.currency,
        "discount_rate": economy.discount_rate,
        "measures": measures.path.name,
        "committed_cost": float(committed_cost),
        "budget_to_clear": math.ceil(clearing_cost),
        "cannot_clear": slopes.slope_id[is_stuck].tolist(),
        "unknown": slopes.slope_id[table.decision == "unknown"].tolist(),
        "warnings": [*measures.warnings, *warnings],
    }
    return _with_plan(result, table, pd.DataFrame(curve).sort_values("budget", ignore_index=True), facts)


def plan_facts(result: Result) -> dict[str, Any]:
    """The `plan.*` rows of `risk_run`, with their types. Empty if the result has no plan."""
    rows = result.run[result.run.name.str.startswith("plan.")]
    return {name.removeprefix("plan."): json.loads(value) for name, value in zip(rows.name, rows.value, strict=True)}


def _judged(options: pd.DataFrame, result: Result, discount_rate: float, progress: Progress) -> pd.DataFrame:
    model, most = expand(result.survey, result.settings), int(options.number.to_numpy().max(initial=0))
    parts = []
    for number in range(1, most + 1):
        progress("Trying the measures", 0.1 + 0.4 * (number - 1) / most)
        parts.append(plan_options.outcomes(options, model, number, cores(None)))
    after = pd.concat(parts) if parts else pd.DataFrame(columns=["pll_after", "loss_after", "class_after"], dtype=float)
    return plan_options.priced(options.join(after), result.slopes, model, discount_rate)


def _menu(options: pd.DataFrame, is_committed: np.ndarray) -> Menu:
    shape = (len(is_committed), options.number.to_numpy().max(initial=0) + 1)
    menu = Menu(np.zeros(shape), np.full(shape, -np.inf), np.zeros(shape, bool))
    menu.benefit[~is_committed, 0] = 0
    for values, column in zip(menu, ("cost", "net_benefit", "clears"), strict=True):
        values[options.slope, options.number] = options[column]
    return menu


def _other_budgets(menu: Menu, budget: float) -> list[float]:
    """Up to twice the budget, or past what clears the unacceptable slopes, but not past what can be spent."""
    least, clearing = clearing_budgets(menu)[[0, -1]]
    dearest = total(menu.cost, np.where(np.isfinite(menu.benefit), menu.cost, -1).argmax(axis=1))
    most = min(max(2 * budget, 1.25 * clearing) or dearest, dearest)
    return sorted({float(math.ceil(one)) for one in (*np.linspace(least, most, _CURVE_STEPS + 1), clearing)} - {budget})


def _slope_table(slopes: pd.DataFrame, options: pd.DataFrame, option: np.ndarray, decided: pd.Series) -> pd.DataFrame:
    """A row for every slope, given the number of its option."""
    taken = options[options.number == option[options.slope]].set_index("slope").reindex(slopes.index)
    is_treated = option > 0
    reasons = {
        "unknown": slopes.pll.isna() & ~is_left_out(slopes),
        "excluded": (decided == EXCLUDE) | is_left_out(slopes),
        "committed": decided != "",
        "chosen": is_treated,
    }
    table = taken[["measure", "life_years", *_MONEY]].assign(
        slope_id=slopes.slope_id, decision=np.select(list(reasons.values()), list(reasons), "none")
    )
    for name, before in (("pll", slopes.pll), ("loss", slopes.loss_total), ("class", slopes.risk_class)):
        table[f"{name}_before"], table[f"{name}_after"] = before, before.mask(is_treated, taken[f"{name}_after"])
    return table.assign(**_ratios(table))


def _ratios(money: pd.DataFrame) -> dict[str, pd.Series]:
    cost, lives = money.whole_life_cost, money.lives_saved
    return {"benefit_cost": money.benefit / cost.where(cost > 0), "cost_per_life": cost / lives.where(lives > 0)}


def _totals(table: pd.DataFrame) -> dict[str, Any]:
    """Over the slopes whose risk is known."""
    sums = table[[*_MONEY, "pll_before", "pll_after", "loss_before", "loss_after"]].sum().to_frame().T
    values = sums.assign(**_ratios(sums)).drop(columns="lives_saved").iloc[0]
    return {name: None if np.isnan(value) else float(value) for name, value in values.items()} | {
        "n_measures": int(table.measure.notna().sum()),
        "n_unacceptable_before": int(table.class_before.isin(["unacceptable"]).sum()),
        "n_unacceptable_after": int(table.class_after.isin(["unacceptable"]).sum()),
    }


def _with_plan(result: Result, table: pd.DataFrame, curve: pd.DataFrame, facts: Mapping[str, Any]) -> Result:
    added = run_rows([(f"plan.{name}", json.dumps(value, ensure_ascii=False), None) for name, value in facts.items()])
    return result.with_layers(
        run=pd.concat([result.run[~result.run.name.str.startswith("plan.")], added], ignore_index=True),
        plan=as_layer("plan", table, result.slopes.geometry),
        plan_curve=as_layer("plan_curve", curve),
    )
