"""Choose at most one option a slope within a budget: clear the most unacceptable slopes, then gain the most.

Tens of thousands of slopes are too many for `milp`, but few of them are in doubt. Put a price on money, and each
slope has a best option of its own. That gives a plan, and a bound on all plans (a Lagrangian relaxation). An option
that falls short of its slope's best by more than the gap between the two is in no better plan, and `milp` chooses
among the rest.
"""

import time
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

_FIRST_OPTIONS = 100  # A first, small search narrows the gap, and with it the full search.
_MOST_OPTIONS = 10_000  # With more, the solver overruns its time limit.
_ROUNDING = 1e-12


class Menu(NamedTuple):
    """Each is [slope, option]. Doing nothing is an option too, where it is allowed."""

    cost: np.ndarray
    benefit: np.ndarray  # -inf where the slope has no such option.
    clears: np.ndarray  # It takes the slope out of the unacceptable class.


class Choice(NamedTuple):
    option: np.ndarray  # [slope]
    gap: float  # The most benefit that a better plan could add: 0 when this one is proven best.


def without_dominated(menu: Menu) -> Menu:
    """Drop each option that another of its slope's matches in every way. Of equals, the first stays."""
    benefit = menu.benefit.copy()
    for option in reversed(range(benefit.shape[1])):
        costs_no_more = menu.cost <= menu.cost[:, [option]]
        gains_no_less = benefit >= benefit[:, [option]]
        clears_no_less = menu.clears >= menu.clears[:, [option]]
        as_good = costs_no_more & gains_no_less & clears_no_less
        as_good[:, option] = False
        benefit[as_good.any(axis=1), option] = -np.inf
    return menu._replace(benefit=benefit)


def total(values: np.ndarray, option: np.ndarray) -> float:
    return float(values[np.arange(len(option)), option].sum())


def clearing_budgets(menu: Menu) -> np.ndarray:
    """Item n is the least budget that clears n slopes."""
    least_cost = total(menu.cost, _cheapest(menu, 0))
    extra_costs = np.sort(_extra_to_clear(menu))
    return np.cumsum(np.append(least_cost, extra_costs))


def fits(cost: float | np.ndarray, budget: float) -> np.ndarray:
    return np.less_equal(cost, budget * (1 + _ROUNDING))


def choose(menu: Menu, budget: float, time_limit_s: float) -> Choice:
    """The budget must cover every slope's cheapest option. The number cleared is the greatest, whatever the limit."""
    deadline = time.monotonic() + time_limit_s
    richest = _with_no_budget(menu)
    if fits(total(menu.cost, richest), budget):
        return Choice(richest, 0.0)
    n_cleared = int(fits(clearing_budgets(menu), budget).sum()) - 1
    best, bound, shortfall = _relaxed(menu, budget, n_cleared)
    slack = 1000 * _ROUNDING * abs(bound)
    ascending = np.sort(shortfall[np.isfinite(shortfall)])
    for size in (_FIRST_OPTIONS, _MOST_OPTIONS):
        in_doubt = shortfall <= bound - total(menu.benefit, best) + slack
        # Every slope has one option that falls short by nothing, and those don't count.
        n_options = len(best) + size
        cut = ascending[n_options] if n_options < len(ascending) else np.inf
        searched = in_doubt & (shortfall < cut)  # Not those at the cut, since there may be any number of them.
        searched[np.arange(len(best)), best] = True
        found, unsearched_gain = _search(menu, searched, best, budget, n_cleared, deadline)
        best = max(best, found, key=lambda option: total(menu.benefit, option))
        gained = total(menu.benefit, best)
        # A better plan is among those that the solver left open, or else has an option that was cut.
        gap = min(bound - gained, max(unsearched_gain, bound - cut - gained))
        if gap <= slack:
            return Choice(best, 0.0)
    return Choice(best, gap)


def _can_be_cleared(menu: Menu) -> np.ndarray:
    """[slope]"""
    return (menu.clears & np.isfinite(menu.benefit)).any(axis=1)


def _with_no_budget(menu: Menu) -> np.ndarray:
    """The plan that clears every slope that can be, and then gains the most."""
    misses_clearing = _can_be_cleared(menu)[:, None] & ~menu.clears
    return np.where(misses_clearing, -np.inf, menu.benefit).argmax(axis=1)


def _extra_to_clear(menu: Menu) -> np.ndarray:
    """What it costs to clear each slope that can be, over its cheapest option."""
    slopes = np.flatnonzero(_can_be_cleared(menu))
    cost = np.where(np.isfinite(menu.benefit), menu.cost, np.inf)[slopes]
    clearing_cost = np.where(menu.clears[slopes], cost, np.inf)
    return clearing_cost.min(axis=1) - cost.min(axis=1)


def _cheapest(menu: Menu, n_cleared: int) -> np.ndarray:
    saving = np.where(np.isfinite(menu.benefit), -menu.cost, -np.inf)
    plan, _ = _best_scoring(saving, menu.clears, n_cleared)
    return plan


def _best_scoring(score: np.ndarray, clears: np.ndarray, n_cleared: int) -> tuple[np.ndarray, float]:
    """The plan of greatest score that clears so many, and the least bonus for clearing at which they would want to."""
    option = score.argmax(axis=1)
    if not n_cleared:
        return option, 0.0
    slopes = np.flatnonzero(clears.any(axis=1))
    clearing = np.where(clears[slopes], score[slopes], -np.inf)
    sacrifice = score[slopes].max(axis=1) - clearing.max(axis=1)
    willing = np.argsort(sacrifice, kind="stable")[:n_cleared]
    option[slopes[willing]] = clearing[willing].argmax(axis=1)
    return option, float(sacrifice[willing[-1]])


def _relaxed(menu: Menu, budget: float, n_cleared: int) -> tuple[np.ndarray, float, np.ndarray]:
    """A plan that fits, a bound on the benefit of any, and how far each option falls short of its slope's best."""
    plan = _cheapest(menu, n_cleared)
    too_dear = plan
    low, high = -30.0, 30.0  # Logarithms of the price of money.
    for _ in range(40):
        middle = (low + high) / 2
        option, _ = _best_scoring(menu.benefit - np.exp(middle) * menu.cost, menu.clears, n_cleared)
        if fits(total(menu.cost, option), budget):
            plan, high = option, middle
        else:
            too_dear, low = option, middle
    plan = _topped_up(menu, plan, too_dear, budget)
    price = np.exp(high)
    score = menu.benefit - price * menu.cost
    _, bonus = _best_scoring(score, menu.clears, n_cleared)
    score += np.where(menu.clears, bonus, 0.0)
    bound = score.max(axis=1).sum() + price * budget - bonus * n_cleared
    shortfall = score.max(axis=1, keepdims=True) - score
    return plan, float(bound), shortfall


def _change(values: np.ndarray, plan: np.ndarray, slopes: np.ndarray, options: np.ndarray) -> np.ndarray:
    """What each of these slopes adds by taking its one of `options` in place of the plan's."""
    return values[slopes, options].astype(float) - values[slopes, plan[slopes]]


def _topped_up(menu: Menu, plan: np.ndarray, too_dear: np.ndarray, budget: float) -> np.ndarray:
    """Slopes that are alike all change their option at one price. Change as many of them as the budget allows."""
    slopes = np.flatnonzero(plan != too_dear)

    def running_total(values: np.ndarray) -> np.ndarray:
        """Item n is what the first n slopes add by changing."""
        return np.cumsum(np.append(0, _change(values, plan, slopes, too_dear[slopes])))

    cost = total(menu.cost, plan) + running_total(menu.cost)
    is_allowed = fits(cost, budget) & (running_total(menu.clears) >= 0)
    n_changed = np.where(is_allowed, running_total(menu.benefit), -np.inf).argmax()
    changed = slopes[:n_changed]
    topped_up = plan.copy()
    topped_up[changed] = too_dear[changed]
    return topped_up


def _search(
    menu: Menu, searched: np.ndarray, plan: np.ndarray, budget: float, n_cleared: int, deadline: float
) -> tuple[np.ndarray, float]:
    """The best changes to `plan` among the `searched` options, and what more they might gain, given time."""
    is_planned = np.arange(searched.shape[1]) == plan[:, None]
    slope, option = np.nonzero(searched & ~is_planned)
    if not len(slope):
        return plan, 0.0
    cost = _change(menu.cost, plan, slope, option)
    benefit = _change(menu.benefit, plan, slope, option)
    clears = _change(menu.clears, plan, slope, option)
    cost_unit = _solver_unit(cost)
    benefit_unit = _solver_unit(benefit)
    # A row for each slope and a column for each change, so that a slope takes at most one.
    _, slope_row = np.unique(slope, return_inverse=True)
    of_slope = csr_array((np.ones(len(slope)), (slope_row, np.arange(len(slope)))))
    unspent = max(budget - total(menu.cost, plan), 0)
    limits = [
        LinearConstraint(of_slope, ub=1),
        LinearConstraint(cost / cost_unit, ub=unspent / cost_unit),
        LinearConstraint(clears, lb=n_cleared - total(menu.clears, plan)),
    ]
    while (left_s := deadline - time.monotonic()) > 0:
        # Presolving finds little here, and doesn't watch the clock.
        options = {"mip_rel_gap": 0, "time_limit": left_s, "presolve": False}
        found = milp(-benefit / benefit_unit, integrality=1, bounds=Bounds(0, 1), constraints=limits, options=options)
        if found.x is None:
            break
        taken = found.x > 0.5
        changed = plan.copy()
        changed[slope[taken]] = option[taken]
        if fits(total(menu.cost, changed), budget):
            if found.success:
                return changed, 0.0
            most_gain = -found.mip_dual_bound * benefit_unit
            return changed, most_gain - max(benefit @ taken, 0)
        # It overspent by less than its tolerance. Forbid that very plan.
        limits.append(LinearConstraint(np.where(taken, 1, -1), ub=taken.sum() - 1))
    return plan, np.inf


def _solver_unit(values: np.ndarray) -> float:
    """The solver's tolerances are absolute, so the currency must not matter."""
    return max(np.abs(values).max(), 1e-30) / 1e4
