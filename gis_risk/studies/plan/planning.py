"""Which measures to build with the money there is, from a result alone."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from gis_risk.errors import InputError
from gis_risk.io.catalogue import as_layer
from gis_risk.io.inputs.slopes import FOUND_OUTLINES
from gis_risk.layers.unknown import is_left_out
from gis_risk.present.earlier import as_shown_today
from gis_risk.result import Result
from gis_risk.studies.plan import options as plan_options
from gis_risk.studies.plan import outcomes, places
from gis_risk.studies.plan.choice import Menu, choose, clearing_budgets, fits, total, without_dominated
from gis_risk.studies.plan.measures import EXCLUDE, Measures
from gis_risk.studies.plan.prices import Priced
from gis_risk.studies.recording import OF_PLAN, with_facts
from gis_risk.survey.overridden import is_confirmed
from gis_risk.survey.tables import Progress

_CURVE_STEPS = 20


def make_plan(
    priced: Priced,
    measures: Measures,
    budget: float,
    decided: pd.Series,
    objective: Literal["clear", "loss"],
    time_limit_s: float,
    progress: Progress,
    price_warnings: Sequence[str],
) -> Result:
    """The result with a plan. `decided` is from `plan_options.decisions`."""
    result = priced.result
    slopes, economy = result.slopes, result.settings.economy
    assert economy is not None
    if slopes.pll.isna().all():
        raise InputError("no slope of the result has a known risk, so no plan can be judged. See risk_slopes' notes.")
    options, warnings = plan_options.applicable(slopes, measures)
    options = plan_options.allowed(options, slopes, decided, measures)
    options = _judged(options, priced, economy.discount_rate, progress)
    whole_menu = without_dominated(_menu(options, plan_options.committed(decided).to_numpy()))
    committed_cost, clearing_cost = clearing_budgets(whole_menu)[[0, -1]]
    if not fits(committed_cost, budget):
        raise InputError(
            f"the committed measures cost {math.ceil(committed_cost):,} {economy.currency}, which is more than the "
            "budget. Raise --budget, or commit fewer."
        )

    progress("Choosing", 0.5)
    menu = whole_menu
    if objective == "loss":  # Clearing a slope counts for nothing.
        menu = without_dominated(menu._replace(clears=np.zeros_like(menu.clears)))
    untreated = _untreated(slopes, decided, is_confirmed(result.survey))
    choice = choose(menu, budget, time_limit_s)
    table = _slope_table(untreated, options, choice.option)
    at_budget = _totals(table) | {"budget": budget, "unproven_gain": choice.gap}
    curve = [at_budget]
    totals_of: dict[bytes, dict[str, Any]] = {}  # Several budgets may buy the same plan.
    others = _other_budgets(menu, budget)
    for step, other in enumerate(others):
        progress("Trying other budgets", 0.6 + 0.3 * step / len(others))
        option, gap = choose(menu, other, time_limit_s / len(others))
        key = option.tobytes()
        if key not in totals_of:
            totals_of[key] = _totals(_slope_table(untreated, options, option))
        curve.append(totals_of[key] | {"budget": other, "unproven_gain": gap})

    is_stuck = table.class_before.isin(["unacceptable"]) & ~whole_menu.clears.any(axis=1)
    facts = at_budget | {
        "objective": objective,
        "currency": economy.currency,
        "discount_rate": economy.discount_rate,
        "measures": measures.path.name,
        "committed_cost": float(committed_cost),
        "budget_to_clear": math.ceil(clearing_cost),
        "cannot_clear": slopes.slope_id[is_stuck].tolist(),
        "unknown": slopes.slope_id[table.decision == "unknown"].tolist(),
        "warnings": [*price_warnings, *measures.warnings, *warnings],
    }
    return _with_plan(result, table, pd.DataFrame(curve).sort_values("budget", ignore_index=True), facts)


def plan_facts(result: Result) -> dict[str, Any]:
    """The `plan.*` rows of `risk_run`, with their types. Empty if the result has no plan."""
    return {name: json.loads(value) for name, value in result.recorded_under(OF_PLAN).items()}


def _judged(options: pd.DataFrame, priced: Priced, discount_rate: float, progress: Progress) -> pd.DataFrame:
    most = int(options.number.to_numpy().max(initial=0))
    parts = []
    for number in range(1, most + 1):
        progress("Trying the measures", 0.1 + 0.4 * (number - 1) / most)
        parts.append(outcomes.outcomes(options[options.number == number], priced))
    after = pd.concat(parts) if parts else pd.DataFrame(columns=outcomes.COLUMNS, dtype=float)
    return plan_options.with_money(options.join(after), priced, discount_rate)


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
    dearest_option = np.where(np.isfinite(menu.benefit), menu.cost, -1).argmax(axis=1)
    dearest = total(menu.cost, dearest_option)
    wanted = max(2 * budget, 1.25 * clearing)
    most = min(wanted, dearest) if wanted else dearest
    steps = np.linspace(least, most, _CURVE_STEPS + 1)
    budgets = {float(math.ceil(one)) for one in (*steps, clearing)}
    return sorted(budgets - {budget})


def _untreated(slopes: pd.DataFrame, decided: pd.Series, has_been_seen: np.ndarray) -> pd.DataFrame:
    """A row for every slope, with what is settled before any measure is chosen."""
    reasons = {
        "unknown": slopes.pll.isna() & ~is_left_out(slopes),
        "excluded": (decided == EXCLUDE) | is_left_out(slopes),
        "committed": decided != "",
    }
    return pd.DataFrame(
        {
            "slope_id": slopes.slope_id,
            "decision": np.select(list(reasons.values()), list(reasons), "none").astype(object),
            "is_unseen": slopes.outline.isin(FOUND_OUTLINES) & ~has_been_seen,
            "pll_before": slopes.pll,
            "loss_before": slopes.loss_total,
            "class_before": slopes.risk_class,
        }
    )


def _slope_table(untreated: pd.DataFrame, options: pd.DataFrame, option: np.ndarray) -> pd.DataFrame:
    """A row for every slope, given the number of its option."""
    taken = options[options.number == option[options.slope]].set_index("slope").reindex(untreated.index)
    is_treated = option > 0
    table = untreated.join(taken[["measure", "life_years", *places.SUMMED]])
    table["decision"] = table.decision.mask(is_treated & (table.decision == "none"), "chosen")
    table["inspect_first"] = is_treated & table.is_unseen
    for name in ("pll", "loss", "class"):
        table[f"{name}_after"] = table[f"{name}_before"].mask(is_treated, taken[f"{name}_after"])
    return table.assign(**_ratios(table))


def _ratios(money: pd.DataFrame) -> dict[str, pd.Series]:
    cost, lives, benefit = money.whole_life_cost, money.lives_saved, money.benefit
    return {
        "benefit_cost": benefit / cost.where(cost > 0),
        "cost_per_life": cost / lives.where(lives > 0),
        "isolation_share": money.isolation_benefit / benefit.where(benefit > 0),
    }


def _totals(table: pd.DataFrame) -> dict[str, Any]:
    """Over the slopes whose risk is known."""
    sums = table[[*places.SUMMED, "pll_before", "pll_after", "loss_before", "loss_after"]].sum().to_frame().T
    values = sums.assign(**_ratios(sums)).drop(columns=["lives_saved", "isolation_benefit"]).iloc[0]
    return {name: None if np.isnan(value) else float(value) for name, value in values.items()} | {
        "n_measures": int(table.measure.notna().sum()),
        "n_inspect_first": int(table.inspect_first.sum()),
        "n_unacceptable_before": int(table.class_before.isin(["unacceptable"]).sum()),
        "n_unacceptable_after": int(table.class_after.isin(["unacceptable"]).sum()),
    }


def _with_plan(result: Result, table: pd.DataFrame, curve: pd.DataFrame, facts: Mapping[str, Any]) -> Result:
    shown = as_shown_today(result)  # A result of format 1 has no hotspots of its own.
    table = table.assign(hotspot_id=places.hotspot_of_slopes(shown))
    work = places.work_by_hotspot(table, shown.hotspots)
    return result.with_layers(
        run=with_facts(result.run, OF_PLAN, facts),
        plan=as_layer("plan", table, result.slopes.geometry),
        plan_hotspots=as_layer("plan_hotspots", work.assign(**_ratios(work))),
        plan_curve=as_layer("plan_curve", curve),
    )
