"""The law, the decision and the outputs, against closed forms on a scene with two slopes."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import hillside
import numpy as np
import pandas as pd
import pyogrio
import pytest
from pyproj import Transformer
from scipy import stats

import gis_risk
from gis_risk import InputError
from gis_risk.core import storms
from gis_risk.network.graph import Graph
from gis_risk.studies.storm.cut_off import chances_cut_off

FORMAT_1 = Path(__file__).parent.parent / "format_1" / "result.gpkg"
PRICES = {"value_of_life": 2e6, "time_value_per_min": 0.4, "operating_cost_per_min": 0.1, "isolation_delay_min": 100}


def share(rain_mm, with_rain=0.9, wettest_mm=188):
    return with_rain / 4.77 * (rain_mm / wettest_mm) ** 2.2 + (1 - with_rain) / 365.25


def rain_for(wanted):
    return 188 * ((wanted - 0.1 / 365.25) * 4.77 / 0.9) ** (1 / 2.2)


def by_route(facts):
    return {stretch["route"]: stretch for stretch in facts["stretches"]}


def gauges(path, rain_at_x):
    lon, lat = Transformer.from_crs(hillside.true_metres(), 4326, always_xy=True).transform(
        list(rain_at_x), [0] * len(rain_at_x)
    )
    pd.DataFrame({"lon": [*lon], "lat": [*lat], "rain_mm": rain_at_x.values()}).to_csv(path, index=False)
    return path


@pytest.mark.parametrize(("rain_mm", "wettest_mm"), [(0, 188), (190, 188), (60, 50)])
def test_a_day_brings_its_share_of_the_year(scene, rain_mm, wettest_mm):
    result, _ = scene
    facts = gis_risk.storm(result, rain_mm, settings={"hazard": {"rain_location_mm": wettest_mm}})
    of_year = share(rain_mm, wettest_mm=wettest_mm)
    assert facts["arrivals"] == pytest.approx(of_year * result.slopes.f_reach.sum(), rel=1e-4)
    assert facts["deaths"] == pytest.approx(of_year * result.slopes.pll.sum())
    assert facts["rain_climate"] == "local"


def test_each_process_has_its_own_share_with_rain(tmp_path):
    result = hillside.assess(
        tmp_path, slopes=[hillside.slope(kind="rock")], settings={"basis": "records"}, cell=2.0, half=100.0
    )
    a_year = result.processes.set_index("process").f_reach
    assert a_year.index.tolist() == ["rockfall"]
    assert gis_risk.storm(result, 0)["arrivals"] == pytest.approx(0.2 / 365.25 * a_year.rockfall)


def test_the_range_is_negative_binomial(scene):
    facts = gis_risk.storm(scene[0], 900)
    shape = np.sqrt(0.5) / 0.38
    counts = stats.nbinom(shape, shape / (shape + facts["arrivals"]))
    assert [facts["arrivals_low"], facts["arrivals_high"]] == counts.ppf([0.05, 0.95]).tolist()
    assert facts["arrivals_high"] > stats.poisson.ppf(0.95, facts["arrivals"])
    assert facts["p_any_arrival"] == pytest.approx(counts.sf(0))
    assert facts["deaths_high"] == pytest.approx(stats.gamma.ppf(0.95, shape, scale=facts["deaths"] / shape))
    assert any("these figures are a guess" in warning for warning in facts["warnings"])


def test_closing_pays_where_the_deaths_outweigh_the_way_round(scene):
    result, _ = scene
    settings = {"economy": PRICES, "storm": {"least_delay_min": 0.01}}
    pll = result.slopes.set_index("slope_id").pll
    of_minute = 2000 * (2 * 0.4 + 0.1)
    costs = {"A": 0.36 * of_minute, "B": 100 * of_minute}  # 360 m at 60 km/h; and no way round.
    close_at_mm = {route: rain_for(cost / 2e6 / pll[f"S{route}"]) for route, cost in costs.items()}
    between_mm = np.sqrt(close_at_mm["A"] * close_at_mm["B"])

    found = by_route(gis_risk.storm(result, between_mm, settings=settings))
    assert {route: found[route]["closing_cost"] for route in costs} == pytest.approx(costs, rel=1e-3)
    assert {route: found[route]["close_at_mm"] for route in costs} == pytest.approx(close_at_mm, rel=1e-3)
    assert found["A"]["action"] == "close" != found["B"]["action"]
    for factor, action in ((0.99, "patrol"), (1.01, "close")):
        assert by_route(gis_risk.storm(result, factor * close_at_mm["B"], settings=settings))["B"]["action"] == action


def test_with_no_economy_the_thresholds_decide(scene):
    result, _ = scene
    slope = result.slopes.set_index("slope_id").loc["SA"]
    facts = gis_risk.storm(result, 0, settings={"storm": {"close_deaths_per_trip": 2e-5}})
    stretch = by_route(facts)["A"]
    assert (facts["decided_by"], stretch["action"], stretch["closing_cost"]) == ("thresholds", "nothing", None)
    assert stretch["close_at_mm"] == pytest.approx(rain_for(2e-5 * 2000 / slope.pll))
    patrol_at_mm = min(rain_for(0.25 * 2e-5 * 2000 / slope.pll), rain_for(0.05 / slope.f_reach))
    assert stretch["patrol_at_mm"] == pytest.approx(patrol_at_mm, rel=1e-4)


def test_only_the_dead_end_is_cut_off(scene):
    found = by_route(gis_risk.storm(scene[0], 400))
    assert found["B"]["p_closed"] > 0.1
    assert found["B"]["p_cut_off"] == pytest.approx(found["B"]["p_closed"], abs=0.03)
    assert found["A"]["p_cut_off"] == 0


@pytest.mark.parametrize(("events", "chance"), [([0, 1], (1 - np.exp(-0.7)) ** 2), ([0, 0], 1 - np.exp(-0.7))])
def test_a_place_with_two_roads_is_cut_off_when_both_close(events, chance):
    links = pd.DataFrame({"start": [0, 1, 1, 2], "end": [1, 2, 2, 3], "start_m": 0.0, "end_m": [9000.0, 1, 1, 1]})
    graph = Graph(links, pd.DataFrame(index=range(4)), None)
    hits = pd.DataFrame({"event": events, "stretch": [1, 2], "closures": 0.7, "share": 1.0})
    assert chances_cut_off(graph, hits, storms.Scatter(np.array(1e6))) == pytest.approx([0, 0, 0, chance], abs=0.03)


def test_a_place_with_no_rain_data_is_unknown(scene, command):
    result, path = scene
    table = gauges("gauges.csv", {-200: 150, -120: 150, -40: 150})
    words = ("--set", "storm.gauge_reach_km=0.045", "-o", "storm.gpkg", "--json")
    facts = json.loads(command("storm", path, "--rain", table, *words).out)
    layer = gis_risk.read_result("storm.gpkg").storm
    covered, beyond = layer[layer.route == "A"], layer[layer.route == "B"]
    assert covered.arrivals.tolist() == pytest.approx(share(150) * result.segments.f_reach[covered.index], abs=1e-6)
    assert beyond[["rain_mm", "arrivals", "deaths", "p_closed"]].isna().all(axis=None)
    assert set(beyond.action) == {"unknown"}
    assert layer.action[layer.route == "town"].isna().all()
    assert facts["deaths"] == pytest.approx(covered.deaths.sum())
    assert facts["share_without_rain_data"] == pytest.approx(0.5, abs=0.01)


def test_the_command_says_the_climate_first_and_writes_a_page(scene, command):
    shutil.copy(scene[1], "a<b>.gpkg")
    done = command("storm", "a<b>.gpkg", "--rain", "10in", "-o", "a<b>.gpkg", "--overwrite", "--report", "page.html")
    assert done.out.startswith("Warning: The rain climate is still Hong Kong's")
    assert "254 mm" in done.out
    page = Path("page.html").read_text(encoding="utf-8")
    assert "a&lt;b&gt;.gpkg" in page and "no warning system" in page and "<td>B 0+000 to 0+240</td>" in page
    with closing(sqlite3.connect("a<b>.gpkg")) as db:
        query = "SELECT styleQML FROM layer_styles WHERE f_table_name = 'risk_storm' AND useAsDefault"
        assert "action = 'close'" in db.execute(query).fetchone()[0]

    assert command("storm", "a<b>.gpkg", "--rain", 20, "-o", "a<b>.gpkg", "--overwrite").code == 0
    again = gis_risk.read_result("a<b>.gpkg")
    assert set(again.storm.rain_mm.dropna().round(6)) == {20}
    assert (again.run.name == "forecast.arrivals").sum() == 1 and not again.edit_warnings


def test_a_result_of_the_first_release_loses_its_climate_scenario(tmp_path):
    hazard = gis_risk.read_result(FORMAT_1).settings.hazard
    assert hazard.rainfall_scaling != 1

    def f_failure(scaling):
        below = stats.genextreme.cdf(np.array([200, 400]) / scaling, 0.17, 188, 66)
        return np.diff([0, *below, 1]) @ hazard.p_failure_by_class

    facts = gis_risk.storm(FORMAT_1, 200, output=tmp_path / "storm.gpkg")
    today = f_failure(1) / f_failure(hazard.rainfall_scaling)
    assert facts["deaths"] == pytest.approx(
        share(200) * today * pyogrio.read_dataframe(FORMAT_1, "risk_slopes").pll.sum()
    )
    assert gis_risk.read_result(tmp_path / "storm.gpkg").storm.deaths.sum() == pytest.approx(facts["deaths"])


def test_a_network_that_nothing_threatens_needs_nothing(tmp_path):
    result = hillside.assess(
        tmp_path, slopes=[hillside.slope(x=80)], roads=[hillside.road(((-90, 0), (0, 0)))], half=120.0, cell=2.0
    )
    facts = gis_risk.storm(result, 300, settings={"economy": {}})
    assert (facts["arrivals"], facts["arrivals_high"], facts["actions"]["nothing"]["stretches"]) == (0, 0, 1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"traffic": {"aadt": 5}}, "not traffic"),
        ({"hazard": {"f_failure": 1}}, "not hazard.f_failure"),
        ({"storm": {"exponent": 3}}, "needs its own equivalent_days"),
    ],
)
def test_settings_that_would_mislead_are_refused(scene, settings, message):
    with pytest.raises(InputError, match=message):
        gis_risk.storm(scene[0], 100, settings=settings)


def test_a_crews_notes_on_a_storm_outlast_a_plan_and_the_next_storm(scene, command):
    gis_risk.storm(scene[0], 200, output="storm.gpkg")
    noted = gis_risk.read_result("storm.gpkg")
    noted.storm["crew"] = "north"
    noted.write("noted.gpkg")
    Path("measures.csv").write_text("measure,cost,failure_factor,life_years\nNails,1000,0.1,30\n")
    prices = ("--set", "economy.value_of_life=1e6")
    planned = command("plan", "noted.gpkg", "--measures", "measures.csv", "--budget", 1000, *prices, "-o", "plan.gpkg")
    assert planned.code == 0, planned.err
    gis_risk.storm("plan.gpkg", 50, output="next.gpkg")
    assert set(gis_risk.read_result("next.gpkg").storm.crew) == {"north"}
