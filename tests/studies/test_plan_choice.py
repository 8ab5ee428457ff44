"""The choice of measures, against trying every plan and against dynamic programming."""

from itertools import product

import numpy as np
import pytest

from gis_risk.studies.plan.choice import Menu, choose, without_dominated


def random_menu(rng, slopes, options, unit=1.0):
    shape = (slopes, options)
    cost = rng.integers(0, 30, shape) * unit
    benefit = np.round(cost * rng.uniform(-0.3, 2, shape) + unit * rng.integers(0, 3, shape))
    clears = (rng.random(shape) < 0.5) & (rng.random((slopes, 1)) < 0.5)
    benefit[rng.random(shape) < 0.15] = -np.inf
    cost[:, 0], benefit[:, 0], clears[:, 0] = 0, 0, False
    return Menu(cost, benefit, clears)


def sums(menu, plans):
    return [values[np.arange(len(values)), plans].sum(axis=-1) for values in menu]


@pytest.mark.parametrize("unit", [1.0, 1e9])
def test_no_plan_is_better(unit):
    rng = np.random.default_rng(1)
    plans = np.array(list(product(range(4), repeat=6)))
    for case in range(60):
        menu = random_menu(rng, 6, 4, unit)
        if case % 3 == 0:  # A commitment, and a poor one.
            menu.benefit[0] = [-np.inf, -unit, -np.inf, -np.inf]
        budget = menu.cost[0, 1] + max(rng.integers(0, 70) * unit - case % 2, 0)
        cost, benefit, cleared = sums(menu, plans)
        possible = (cost <= budget) & np.isfinite(benefit)
        choice = choose(without_dominated(menu), budget, 10)
        spent, gained, n_cleared = sums(menu, choice.option)
        assert (n_cleared, gained) == max(zip(cleared[possible], benefit[possible], strict=True))
        assert spent <= budget and choice.gap == 0


def test_many_slopes_agree_with_dynamic_programming():
    menu, budget = random_menu(np.random.default_rng(2), 1000, 4), 3001
    menu = menu._replace(benefit=menu.benefit * np.random.default_rng(3).uniform(1, 2, (1000, 4)))
    best = np.zeros(budget + 1)  # By budget. One slope cleared is worth more than all benefits.
    for costs, worths in zip(menu.cost.astype(int), menu.benefit + 1e6 * menu.clears, strict=True):
        shifted = [np.append(np.full(cost, -np.inf), best[: budget + 1 - cost]) for cost in costs]
        best = (np.array(shifted) + worths[:, None]).max(axis=0)
    choice = choose(without_dominated(menu), budget, 10)
    _, gained, n_cleared = sums(menu, choice.option)
    assert (gained + 1e6 * n_cleared, choice.gap) == (pytest.approx(best[-1], abs=1e-3), 0)


def test_with_no_time_the_plan_fits_and_owns_up_to_its_gap():
    menu = Menu(np.array([[0, 6], [0, 5], [0, 5.0]]), np.array([[0, 9], [0, 7], [0, 7.0]]), np.zeros((3, 2), bool))
    hurried = choose(menu, 10, 0)
    spent, gained, _ = sums(menu, hurried.option)
    assert spent <= 10 and gained < 14 <= gained + hurried.gap
    assert choose(menu, 10, 10).option.tolist() == [0, 1, 1]


def test_thousands_of_like_slopes_use_the_budget():
    menu = Menu(*(np.tile(row, (20_000, 1)) for row in ([0, 10.0], [0, 30.0], [False, False])))
    assert choose(menu, 1005, 1).option.sum() == 100
