"""F-N curves against brute-force summation, as plain Python and compiled."""

import numpy as np
import pytest
from core.brute_force import f_or_more
from core.cases import ROAD, SITE, SLIDES, Path, Road, Slide, evaluate, whole_curve
from scipy.stats import poisson

from gis_risk import assess_site
from gis_risk.core import societal

pytestmark = pytest.mark.all_cores

JAM = (6000, 3000)
CASES = SLIDES | {
    "a crest on the road's edge": Slide((Road((Path(1, 25, 0),), width_m=40),)),
    "a road that is rarely reached": Slide((Road((Path(1, 10, 70),), width_m=30),)),
    "a wide slide onto a queue": Slide((Road((Path(1, 25, 35),), width_m=30, flow_vph=JAM),), width_m=200),
    "a queue beside a motorway": Slide(
        (
            Road((Path(1, 25, 30),), speed_kmh=(10, 10)),
            Road((Path(1, 25, 35),), width_m=30, flow_vph=JAM, speed_kmh=(120, 120)),
        )
    ),
    "a road empty at night": Slide((ROAD._replace(flow_vph=(900, 0)), Road((Path(1, 25, 40),)))),
    "everyone dies": Slide((ROAD,), vulnerability_hit=1, vulnerability_collide=1),
}


@pytest.fixture(params=["plain", "compiled"])
def each_path(request, monkeypatch):
    monkeypatch.setattr(societal, "_FEW_HITS", 10**9 if request.param == "plain" else -1)


@pytest.mark.usefixtures("each_path")
@pytest.mark.parametrize("persons", ["by_vehicle", "poisson"])
@pytest.mark.parametrize("name", CASES)
def test_every_point_down_to_1e_9_is_within_a_thousandth(name, persons):
    exact = f_or_more(CASES[name], persons=persons)
    exact = exact[exact >= 1e-9]
    curve = whole_curve(evaluate(CASES[name], persons=persons).exposure["both"])
    np.testing.assert_allclose(curve.total, exact, rtol=1e-3)
    assert curve.most_deaths == len(exact)
    assert curve.worst_nf == pytest.approx(max(exact * np.arange(1, len(exact) + 1)), rel=1e-4)


@pytest.mark.usefixtures("each_path")
def test_a_very_uncertain_runout_onto_a_queue_is_within_a_hundredth():
    slide = Slide((Road((Path(1, 25, 0),), width_m=60, flow_vph=JAM),), sigma=0.5, width_m=100)
    exact = f_or_more(slide)
    np.testing.assert_allclose(whole_curve(evaluate(slide).exposure["both"]).total, exact[exact >= 1e-9], rtol=1e-2)


@pytest.mark.usefixtures("each_path")
def test_separate_slides_add_their_curves():
    slides = [slide._replace(width_m=10 + 5 * i) for i, slide in enumerate(SLIDES.values())]
    exact = sum(map(f_or_more, slides))
    np.testing.assert_allclose(whole_curve(evaluate(*slides).exposure["both"]).total, exact[exact >= 1e-9], rtol=1e-3)


@pytest.mark.usefixtures("each_path")
def test_an_owner_of_one_leg_gets_only_that_leg():
    hairpin = SLIDES["both legs of a hairpin"]
    upper, lower = (hairpin._replace(roads=(road,)) for road in hairpin.roads)
    start, stop = np.array([(0, 5), (0, 3), (3, 5), (0, 5), (2, 2)]).T
    curves = societal.curves(evaluate(hairpin).exposure["both"], np.arange(5), start, stop, 1e-9)
    exact = np.array([*map(f_or_more, (hairpin, upper, lower, hairpin)), np.zeros(1023)])
    np.testing.assert_allclose([curves.f1, curves.f10, curves.f50], exact[:, [0, 9, 49]].T, rtol=1e-3, atol=1e-14)


def test_thousands_of_owners_on_two_threads_each_get_their_own_curve():
    f_event = np.linspace(1e-4, 1e-2, 5000)
    exposure = evaluate(*(Slide((ROAD,), f_event=f) for f in f_event)).exposure["both"]
    order = np.random.default_rng(0).permutation(5000)
    curves = societal.curves(exposure, order, np.arange(5000), np.arange(5000) + 1, 1e-9, jobs=2)
    exact = f_or_more(Slide((ROAD,), f_event=1))
    np.testing.assert_allclose(curves.f10, exact[9] * f_event[order], rtol=1e-4)
    np.testing.assert_allclose(curves.total[:50], exact[:50] * f_event.sum(), rtol=1e-3)


def covered_road_curve(flow_vph, occupants, persons):
    """F(N) for hits, given that debris covers a zone of 100 m where vehicles do 1 km/h."""
    settings = {
        "site": SITE | {"l_ch_m": 0, "road_width_m": 1e-6, "slide_width_m": 90},
        "hazard": {"f_failure": 1},
        "traffic": {
            "periods": [{"hours": 24, "flow_vph": flow_vph, "speed_kmh": 1}],
            "fleet": [{"name": "any", "share": 1, "length_m": 5, "occupants": occupants}],
        },
        "consequence": {"persons": persons, "vulnerability_collide": 0},
    }
    return np.array(assess_site(settings)["fn"]["hit"])


@pytest.mark.usefixtures("each_path")
def test_a_mean_so_large_that_its_exponential_underflows():
    curve = covered_road_curve(10_000, 1, "poisson")
    exact = poisson.sf(np.arange(2000), 1000)
    np.testing.assert_allclose(curve, exact[exact >= 1e-9], rtol=1e-4)


@pytest.mark.usefixtures("each_path")
def test_deaths_beyond_the_last_point_are_counted_in_it():
    curve = covered_road_curve(50, 3000, "by_vehicle")
    np.testing.assert_allclose(curve, poisson.sf(np.arange(societal.MAX_DEATHS) // 3000, 5), rtol=1e-9)
