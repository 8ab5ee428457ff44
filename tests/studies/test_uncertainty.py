from math import exp, hypot, log
from statistics import NormalDist

import hillside
import numpy as np
import pandas as pd
import pytest
from hillside import road, slope

import gis_risk
from gis_risk.layers.uncertainty import draws as uncertainty
from gis_risk.layers.uncertainty.errors import drawn_errors, scenario_of
from gis_risk.model.evaluate import evaluate
from gis_risk.model.expand import expand

NORMAL = NormalDist()
FACTORS = ("frequency", "volume", "traffic", "vulnerability")
EXACT = {f"{name}_{part}": 1 for name in FACTORS for part in ("shared", "own")} | {"dem_shared_m": 0, "dem_own_m": 0}
THREE = [slope(-150, f_failure=0.011), slope(-50, f_failure=0.012), slope(50, f_failure=0.01)]
CARS = {"fleet": [{"name": "car", "share": 1.0, "length_m": 5, "occupants": 1}]}


@pytest.fixture(scope="module")
def assess(tmp_path_factory):
    """`errors` are the only ones."""
    dem = hillside.dem(tmp_path_factory.mktemp("ground"), cell=2.0, half=400.0)

    def run(errors, slopes=THREE, roads=None, draws=20, jobs=1, progress=None, **settings):
        settings = {"traffic": CARS, "uncertainty": EXACT | {"draws": draws} | errors} | settings
        layers = hillside.layer(roads or [road()]), hillside.layer(slopes)
        return gis_risk.assess(*layers, dem, settings=settings, jobs=jobs, progress=progress)

    return run


@pytest.fixture(scope="module")
def certain(assess):
    """`THREE`, with no draws."""
    return assess({}, uncertainty=None)


@pytest.fixture(scope="module")
def lone(assess):
    return assess({}, THREE[:1], uncertainty=None)


def fact(result, name):
    return float(result.run.set_index("name").value[f"uncertainty.{name}"])


def test_lognormal_frequency_gives_the_closed_form(assess, lone):
    """PLL and F(N) are in proportion to the frequency, whose two errors add as squares."""
    draws, sigma = 300, hypot(log(2), log(3)) / NORMAL.inv_cdf(0.95)
    limit = 2e-3 * lone.slopes.fn_ratio[0]
    criteria = {"f_unacceptable": limit, "f_acceptable": 1e-8}
    result = assess({"frequency_shared": 2, "frequency_own": 3}, THREE[:1], draws=draws, criteria=criteria)
    p_doubled = 1 - NORMAL.cdf(log(2) / sigma)
    for row in (result.slopes.iloc[0], result.segments.iloc[0]):
        for bound, chance in ((row.pll_p05, 0.05), (row.pll_p95, 0.95)):
            assert NORMAL.cdf(log(bound / row.pll) / sigma) == pytest.approx(
                chance, abs=3 * (0.05 * 0.95 / draws) ** 0.5
            )
        assert row.p_unacceptable == pytest.approx(p_doubled, abs=3 * (p_doubled * (1 - p_doubled) / draws) ** 0.5)
        assert row.driver == "frequency"
    assert fact(result, "pll_p95") == pytest.approx(result.slopes.pll_p95[0], rel=1e-6)


def test_errors_have_their_stated_ranges(certain):
    stated = EXACT | {"dem_own_m": 2, "traffic_shared": 1.5, "vulnerability_own": 3}
    settings = gis_risk.Settings(traffic=CARS, uncertainty=stated)
    model = expand(certain.survey, settings)
    draws = [drawn_errors(model, settings.uncertainty, draw) for draw in range(4000)]
    for name, bound in {"dem": 2, "traffic": log(1.5), "vulnerability": log(3)}.items():
        assert np.quantile([one[name] for one in draws], [0.05, 0.95]) == pytest.approx([-bound, bound], rel=0.05)


def test_shared_error_alone_reorders_nothing(assess):
    shared = assess({"frequency_shared": 10, "traffic_shared": 2, "vulnerability_shared": 2, "volume_shared": 2})
    for layer in (shared.slopes, shared.segments.iloc[:3]):
        assert layer.rank_p05.tolist() == layer.rank_p95.tolist() == [2, 1, 3]
    assert shared.slopes.rank_driver.isna().all()
    own = assess({"frequency_own": 10}).slopes
    assert (own.rank_p05.tolist(), own.rank_p95.tolist()) == ([1] * 3, [3] * 3)


def test_traffic_errs_by_road(assess):
    one_road = assess({"traffic_own": 5}).slopes
    assert one_road.rank_p05.tolist() == one_road.rank_p95.tolist() == [2, 1, 3]
    two_roads = assess({"traffic_own": 5}, roads=[road([(-200, 0), (0, 0)]), road([(0, 0), (200, 0)])]).slopes
    assert (two_roads.rank_p05[2], two_roads.rank_p95[2]) == (1, 3)


def test_drivers_and_shares(assess):
    """Own errors partly cancel in the total, each weighted by its slope's share."""
    result = assess({"traffic_shared": 3, "frequency_own": 2})
    assert set(result.slopes.driver) == {"traffic"} and set(result.slopes.rank_driver) == {"frequency"}
    frequency = log(2) ** 2 * (11**2 + 12**2 + 10**2) / 33**2
    assert fact(result, "share.frequency") == pytest.approx(frequency / (frequency + log(3) ** 2), rel=1e-3)
    assert fact(result, "share.dem") == 0


@pytest.mark.parametrize(
    "settings",
    [{}, {"segments": {"by": "feature"}}, {"economy": {"repair_per_m3": 40}, "ranking": {"by": "loss_total"}}],
)
def test_without_errors_every_draw_is_the_run_and_unknown_stays_unknown(assess, settings):
    roads = [road([(300, 0), (-200, 0)], route="B"), road([(2000, 0), (2200, 0)], route="A")]
    slopes = [slope(2100), *THREE, slope(200, 80, f_failure=5), slope(-370), slope(120, f_failure=0)]
    result = assess({}, slopes, roads, **settings)
    for layer in (result.slopes, result.segments):
        assert layer.pll.isna().any() and (layer.risk_class == "unacceptable").any()
        for name in ("pll", "rank"):
            for bound in ("p05", "p95"):
                pd.testing.assert_series_equal(layer[f"{name}_{bound}"], layer[name], check_names=False, atol=0)
        expected = (layer.risk_class == "unacceptable").to_numpy(float, na_value=np.nan)
        np.testing.assert_array_equal(layer.p_unacceptable, expected)
        assert layer.driver.isna().all()


def test_ranks_put_the_class_first(assess):
    """The limits rise with a toe's length, so the long slope kills more and is in the milder class."""
    scene = [slope(-150, 400, f_failure=0.2), slope(200, 40, f_failure=0.1)], [road([(-380, 0), (380, 0)])]
    limit = 0.8e-3 * assess({}, *scene, uncertainty=None).slopes.fn_ratio[1]
    found = assess({}, *scene, criteria={"length_m": 50, "f_unacceptable": limit, "f_acceptable": 1e-8}).slopes
    assert found.pll_p05[0] > found.pll_p95[1]
    assert found.rank_p95.tolist() == [2, 1]


def test_an_error_gives_the_risk_of_a_site_that_has_it(lone):
    result = hillside.again(lone, traffic=CARS, consequence={"vulnerability_hit": 0.8, "vulnerability_collide": 0.1})
    settings, row = result.settings, result.slopes.iloc[0]
    errors = {"frequency": log(2), "volume": log(4), "dem": -5, "traffic": 0, "vulnerability": log(2)}
    scenario = scenario_of({name: np.array([error]) for name, error in errors.items()})
    model = scenario.applied_to(expand(result.survey, settings))
    site = {
        "height_m": row.height_m - 5,
        "l_ch_m": row.l_ch_m,
        "road_width_m": 8,
        "volume_m3": 4 * row.volume_m3,
        "slide_width_m": row.slide_width_m * exp(log(4) / 1.388 / 2),
    }
    consequence = {"vulnerability_hit": 1, "vulnerability_collide": 0.2}
    tables = {"site": site, "traffic": CARS, "hazard": {"f_failure": 0.022}, "consequence": consequence}
    expected = gis_risk.assess_site(gis_risk.Settings(**tables))
    assert evaluate(model).expected["pll"].sum() == pytest.approx(expected["pll"], rel=1e-3)


@pytest.mark.all_cores
def test_the_seed_decides_and_jobs_do_not(assess, tmp_path):
    shares = []
    first = assess({}, uncertainty={"draws": 25}, progress=lambda message, done: shares.append((message, done)))
    pd.testing.assert_frame_equal(first.slopes, assess({}, uncertainty={"draws": 25}, jobs=3).slopes)
    assert first.slopes.pll_p95[0] != assess({}, uncertainty={"draws": 25, "seed": 1}).slopes.pll_p95[0]
    assert len({done for message, done in shares if message == "Drawing errors"}) == 2
    assert any("illustrative" in text and "dem_own_m = 2" in text for text in first.warnings)
    first.write(tmp_path / "risk.gpkg")
    assert gis_risk.read_result(tmp_path / "risk.gpkg").slopes.rank_p95.equals(first.slopes.rank_p95)


def test_a_run_that_reaches_no_road(assess):
    result = assess({"frequency_own": 2}, [slope(350)])
    assert result.slopes.pll_p95.tolist() == [0] and result.slopes.rank_p95.isna().all()
    assert fact(result, "pll_p95") == 0


def test_too_many_draws_are_refused(assess, monkeypatch):
    monkeypatch.setattr(uncertainty, "MAX_KEPT", 90)
    with pytest.raises(gis_risk.InputError, match="Use 30 draws or fewer"):
        assess({}, draws=100)
