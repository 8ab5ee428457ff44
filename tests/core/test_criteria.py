"""From a curve to a class."""

import numpy as np
import pytest
from core.cases import SITE

from gis_risk import Settings, assess_site
from gis_risk.core.criteria import classify


def classified(worst_nf, most_deaths, toe_m, **criteria):
    ratio, name = classify(np.array([worst_nf]), np.array([most_deaths]), toe_m, Settings(criteria=criteria).criteria)
    return ratio.item(), name.item()


@pytest.mark.parametrize(
    ("worst_nf", "most_deaths", "toe_m", "ratio", "name"),
    [
        (0, 0, 0, 0, "acceptable"),
        (1e-5, 10, 20, 0.01, "acceptable"),
        (1.01e-5, 10, 20, 0.0101, "alarp"),
        (1e-3, 999, 20, 1, "alarp"),
        (1.01e-3, 10, 20, 1.01, "unacceptable"),
        (2e-6, 1000, 20, 0.002, "intense_scrutiny"),
        (5e-4, 5000, 20, 0.5, "intense_scrutiny"),
        (2e-3, 1000, 20, 2, "unacceptable"),
        (6e-6, 5001, 20, 0.006, "unacceptable"),
        # A long toe raises both lines, and neither limit on N.
        (1.01e-3, 10, 500, 1.01, "unacceptable"),
        (2.9e-3, 10, 1500, 2.9 / 3, "alarp"),
        (3.1e-3, 10, 1500, 3.1 / 3, "unacceptable"),
        (2.9e-5, 10, 1500, 0.029 / 3, "acceptable"),
        (3.1e-5, 10, 1500, 0.031 / 3, "alarp"),
        (6e-6, 1000, 1500, 0.002, "intense_scrutiny"),
        (6e-6, 5001, 1500, 0.002, "unacceptable"),
    ],
)
def test_class_rules(worst_nf, most_deaths, toe_m, ratio, name):
    assert classified(worst_nf, most_deaths, toe_m) == (pytest.approx(ratio), name)


@pytest.mark.parametrize(
    ("criteria", "name"),
    [
        ({}, "alarp"),
        ({"f_unacceptable": 5e-5}, "unacceptable"),
        ({"f_acceptable": 2e-4}, "acceptable"),
        ({"n_scrutiny": 50}, "intense_scrutiny"),
        ({"n_scrutiny": 20, "n_unacceptable": 40}, "unacceptable"),
        ({"length_m": 10}, "acceptable"),
    ],
)
def test_every_limit_is_a_setting(criteria, name):
    assert classified(1e-4, 50, 200, **criteria)[1] == name


@pytest.mark.parametrize(("slide_width_m", "allowance"), [(18, 1), (1000, 2)])
def test_a_sites_toe_is_its_slide_width(slide_width_m, allowance):
    site = assess_site({"site": SITE | {"slide_width_m": slide_width_m}})
    worst_nf = max(n * f for n, f in enumerate(site["fn"]["both"], 1))
    assert site["fn_ratio"] == pytest.approx(worst_nf / 1e-3 / allowance)


@pytest.mark.parametrize(("f_failure", "name"), [(1e-5, "intense_scrutiny"), (1e-7, "acceptable")])
def test_a_full_train_counts_only_above_the_negligible_frequency(f_failure, name):
    # About 1 failure in 600 catches the train.
    traffic = {
        "periods": [{"hours": 24, "flow_vph": 0.25, "speed_kmh": 50}],
        "fleet": [{"name": "train", "share": 1, "length_m": 150, "occupants": 1200}],
    }
    assert assess_site({"site": SITE, "traffic": traffic, "hazard": {"f_failure": f_failure}})["risk_class"] == name
