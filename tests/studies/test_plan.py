"""`gis-risk plan`: its predictions against reruns, its money against sums by hand, and what it says."""

import json
import shutil
from pathlib import Path

import hillside
import pytest
from hillside import layer, road, slope
from pandas.testing import assert_frame_equal
from typer.testing import CliRunner

import gis_risk
from gis_risk.cli import app
from gis_risk.pipeline import assess_survey
from gis_risk.result import read_part
from gis_risk.settings.model import given, rebuilt
from gis_risk.studies.plan.choice import choose
from gis_risk.studies.plan.measures import read_measures
from gis_risk.studies.plan.options import decisions
from gis_risk.studies.plan.planning import make_plan, plan_facts
from gis_risk.studies.plan.prices import plan_settings, with_prices
from gis_risk.studies.plan.show import plan_text

PRICES = {"value_of_life": 1e6, "repair_per_event": 5000, "discount_rate": 0.05}
TRAFFIC = {"aadt": 1000, "fleet": [{"name": "car", "share": 1, "length_m": 5, "occupants": 2}]}
HEADER = "measure,kind,slope_id,cost,cost_per_m,cost_per_m2,upkeep,life_years,"
HEADER += "failure_factor,reach_factor,setback_m,exposure_factor\n"
NAILS = "Nails,,,1000,,,,20,1e-4,,,"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    dem = hillside.dem(tmp_path_factory.mktemp("ground"))

    def assess(of_a=None, **tables):
        """A and B are unacceptable, and C is off the DEM."""
        slopes = [
            slope(-100) | {"slope_id": "A", "f_failure": 0.2, "kind": "cut"} | (of_a or {}),
            slope(100) | {"slope_id": "B", "f_failure": 0.1},
            slope(900) | {"slope_id": "C"},
        ]
        settings = {name: table for name, table in ({"traffic": TRAFFIC, "economy": PRICES} | tables).items() if table}
        return gis_risk.assess(layer([road([(-240, 0), (240, 0)])]), layer(slopes), dem, settings=settings, jobs=1)

    return assess


@pytest.fixture(scope="module")
def plain(run):
    return run()


@pytest.fixture(scope="module")
def base(plain, tmp_path_factory):
    path = tmp_path_factory.mktemp("base") / "result.gpkg"
    plain.write(path)
    return path


@pytest.fixture(scope="module")
def failing_less(run):
    return run({"failure_factor": 0.002})


@pytest.fixture
def plan(base, tmp_path):
    def make(rows, budget=1e9, *more, result=base, output=tmp_path / "plan.gpkg"):
        (tmp_path / "measures.csv").write_text(HEADER + rows)
        words = ["plan", result, "--measures", tmp_path / "measures.csv", "--budget", budget, "-o", output, *more]
        done = CliRunner().invoke(app, [*map(str, words), "--overwrite", "--progress", "json"], catch_exceptions=False)
        event = json.loads(done.stdout.splitlines()[-1])
        return (
            read_part(output, ["run", "plan"]).plan.set_index("slope_id"),
            event["summary"],
            " ".join(event["text"].split()),
        )

    return make


@pytest.fixture(scope="module")
def priced(plain):
    return with_prices(plain, plain.settings)


@pytest.fixture
def weigh(priced, tmp_path):
    """What `plan` gives, from the planner itself. Reading and writing results is most of the command's time."""

    def make(rows, budget=1e9, priced=priced, decided=None):
        (tmp_path / "measures.csv").write_text(HEADER + rows)
        measures = read_measures(tmp_path / "measures.csv", priced.result.settings.input)
        decided = decisions(priced.result.slopes, decided or {})
        planned = make_plan(priced, measures, budget, decided, "clear", 30, lambda *_: None, [])
        return planned.plan.set_index("slope_id"), plan_facts(planned), " ".join(plan_text(planned, []).split())

    return make


def at_prices(result, *changes, config=None):
    """As `--set` and `--config` give them."""
    return with_prices(result, plan_settings(result, Path("result.gpkg"), config, changes))


def assert_same_risk(planned, rerun):
    assert [planned.pll_after, planned.loss_after] == pytest.approx([rerun.pll, rerun.loss_total], rel=1e-6)
    assert planned.class_after == rerun.risk_class


@pytest.mark.parametrize(("effect", "column"), [("0.002,,,", "failure_factor"), (",0.002,,", "reach_factor")])
def test_a_factor_equals_a_rerun(weigh, run, failing_less, effect, column):
    planned = weigh(f"Works,cut,,10,,,,20,{effect}")[0]
    rerun = failing_less if column == "failure_factor" else run({column: 0.002})
    assert_same_risk(planned.loc["A"], rerun.slopes.iloc[0])
    assert planned.decision.tolist() == ["chosen", "none", "unknown"]


def test_a_setback_equals_a_rerun_with_the_road_further_off(weigh, run):
    near, far = (run({"surveyed_m": l_ch_m}, columns={"l_ch_m": "surveyed_m"}) for l_ch_m in (40, 52))
    assert far.slopes.pll[0] < 0.9 * near.slopes.pll[0]
    assert_same_risk(weigh("Move,,A,10,,,,20,,,12,", priced=at_prices(near))[0].loc["A"], far.slopes.iloc[0])


def test_closing_in_rain_saves_lives_but_no_closures(weigh, plain, failing_less):
    planned = weigh("Gates,,A,10,,,,20,,,,0.002")[0].loc["A"]
    before, quieter = (
        plain.slopes.iloc[0],
        hillside.again(plain, traffic=TRAFFIC | {"aadt": 2}, economy=PRICES).slopes.iloc[0],
    )
    assert planned.pll_after == pytest.approx(quieter.pll)
    assert planned.loss_after == pytest.approx(
        quieter.loss_life + before.loss_travel + before.loss_operating + before.loss_repair
    )
    assert planned.class_after == failing_less.slopes.risk_class[0] != "unacceptable"


@pytest.mark.parametrize("rate", [0, 0.08])
def test_the_money(weigh, plain, rate):
    planned, facts, _ = weigh(
        "Nails,,A,1000,10,2,50,20,0.25,,,", 1e6, at_prices(plain, f"economy.discount_rate={rate}")
    )
    before, row = plain.slopes.iloc[0], planned.loc["A"]
    years = sum((1 + rate) ** -year for year in range(1, 21))
    assert row.cost == pytest.approx(1000 + 10 * 20 + 2 * 20 * 30)  # The slope is 20 m along the road, by 30 m.
    assert row.benefit_cost == pytest.approx(0.75 * before.loss_total * years / (row.cost + 50 * years))
    assert row.cost_per_life == pytest.approx((row.cost / years + 50) / (0.75 * before.pll))
    assert (facts["cost"], facts["benefit_cost"]) == pytest.approx((row.cost, row.benefit_cost))


def test_unacceptable_slopes_come_first_and_the_summary_says_what_is_left(plan, weigh):
    planned, facts, text = plan("Nails,,,1000,,,,1,1e-4,,,\nNails,,A,5000,,,,1,1e-4,,,\nDrain,,,900,,,,99,0.5,,,", 1000)
    assert planned.measure.dropna().to_dict() == {"B": "Nails"}
    assert (facts["budget_to_clear"], facts["unknown"]) == (6000, ["C"])
    assert "it leaves A. A budget of 6,000 EUR would clear all." in text and "unknown: 1 slope (C)" in text
    assert planned.loc["C", ["pll_after", "loss_after", "class_after"]].isna().all()
    assert "No listed measure can clear A, B" in weigh("Drain,,,900,,,,99,0.9,,,")[2]


def test_committed_and_excluded(plan, weigh, run, tmp_path):
    rows = f"{NAILS}\nDrain,,,900,,,,9,0.9,,,"
    planned = plan(rows, 1e6, "--commit", "A=drain", "--exclude", "B")[0]
    assert (planned.measure.dropna().to_dict(), planned.decision["B"]) == ({"A": "Drain"}, "excluded")
    assert weigh(rows, 1e6, decided={"A": "exclude", "B": "exclude"})[1]["n_measures"] == 0
    run({"Plan_Measure": "exclude"}).write(tmp_path / "marked.gpkg")
    assert plan(rows, result=tmp_path / "marked.gpkg")[0].decision.tolist() == ["excluded", "chosen", "unknown"]


def test_a_plan_replaces_the_last_and_a_run_removes_it(plan, plain, base, tmp_path):
    path = shutil.copy(base, tmp_path / "own.gpkg")
    for budget in (2000, 1000):
        plan(NAILS, budget, "--plot", tmp_path / "curve.svg", result=path, output=path)
    result = gis_risk.read_result(path)
    assert result.run.value[result.run.name == "plan.budget"].tolist() == ["1000.0"]
    assert result.plan_curve.n_unacceptable_after.tolist() == [2 - one // 1000 for one in result.plan_curve.budget]
    assert "This plan" in (tmp_path / "curve.svg").read_text()
    plain.write(path, overwrite=True)
    result = gis_risk.read_result(path)
    assert (result.plan, result.plan_curve, result.run.name.str.startswith("plan.").any()) == (None, None, False)


def test_a_result_needs_prices(plan, run, plain, tmp_path):
    run(economy=None).write(path := tmp_path / "unpriced.gpkg")
    with pytest.raises(gis_risk.InputError, match=r"unpriced.gpkg: it was run with no \[economy\]"):
        plan(NAILS, 1000, "--set", "economy.discount_rate=0.1", result=path)
    planned = plan(NAILS, 1000, *(f"--set=economy.{key}={value}" for key, value in PRICES.items()), result=path)[0]
    assert planned.loss_before["A"] == pytest.approx(plain.slopes.loss_total[0])


@pytest.mark.parametrize(
    ("rows", "more", "message"),
    [
        ("Nails,,,lots,,,,20,0.1,,,", [], "cost in row 2 is 'lots'"),
        ("Nails,,,,,,,20,0.1,,,", [], "row 2 has no cost"),
        ("Nails,,,5,,,,,0.1,,,", [], "row 2 has no life_years"),
        ("Nails,,,5,,,,20,90,,,", [], "failure_factor in row 2 is '90'.*from 0 to 1"),
        ("Nails,,,5,,,,20,,,,", [], "row 2 has no effect"),
        ("Nails,,Z,5,,,,20,0.1,,,", [], "row 2 is for slope Z"),
        (f"{NAILS}\n{NAILS}", [], "row 3 repeats"),
        (NAILS, ["--commit", "A=Nail"], "Did you mean Nails"),
        (NAILS, ["--commit", "C=Nails"], "its risk is unknown"),
        (NAILS, ["--commit", "A=Nails"], "committed measures cost 1,000 EUR"),
        (NAILS, ["--exclude", "Z"], "no slope Z"),
        (NAILS, ["--set", "traffic.aadt=5"], r"only \[economy\]"),
        (NAILS, ["--budget", "nan"], "--budget is nan"),
    ],
)
def test_bad_input_writes_nothing(plan, tmp_path, rows, more, message):
    with pytest.raises(gis_risk.InputError, match=message):
        plan(rows, 500, *more)
    assert not (tmp_path / "plan.gpkg").exists()


def test_changing_one_price_leaves_every_other_setting(plan, run, tmp_path):
    economy = PRICES | {"closure_days": 2, "closure_days_by_volume": [{"from_m3": 1, "days": 30}]}
    kinds = {"cut": {"consequence": {"vulnerability_hit": 0.1}, "economy": {"repair_per_m3": 5}}}
    (before := run(economy=economy, kinds=kinds)).write(path := tmp_path / "priced.gpkg")
    losses = pytest.approx(before.slopes.loss_total[:2].tolist())
    (tmp_path / "same.toml").write_text("[economy]\nclosure_days = 2\n[kinds.cut.economy]\nrepair_per_m3 = 5")
    planned = plan(NAILS, 1000, f"--config={tmp_path}/same.toml", "--set=economy.discount_rate=0", result=path)[0]
    assert planned.loss_before[:2].tolist() == losses
    for change in ("economy.closure_days=2", "kinds.cut.economy.repair_per_m3=5"):
        assert at_prices(before, change, "economy.discount_rate=0").result.slopes.loss_total[:2].tolist() == losses


def test_the_measures_may_have_their_own_decimal_mark(plan):
    assert plan("Nails,,A,12.000,,,,20,1e-4,,,", 1e6, "--set", "input.decimal_mark=,")[0].cost["A"] == 12_000


def test_a_round_budget_buys_a_round_cost(weigh):
    assert weigh("Nails,,,,50,1,,20,1e-4,,,", 2 * (50 * 20 + 600))[1]["n_measures"] == 2


def test_a_misspelt_cost_is_not_taken_for_none(tmp_path):
    (tmp_path / "m.csv").write_text("measure,cost,cots_per_m,life_years,failure_factor\nNails,5,900,20,0.1")
    with pytest.raises(gis_risk.InputError, match="cots_per_m meant as cost_per_m[?]"):
        read_measures(tmp_path / "m.csv", gis_risk.Settings().input)


def test_no_plan_is_made_of_unknowns(weigh, tmp_path):
    level = hillside.assess(tmp_path, ground=lambda x, y: 500, settings={"economy": PRICES})
    with pytest.raises(gis_risk.InputError, match="no slope of the result has a known risk"):
        weigh(NAILS, priced=at_prices(level))


def test_a_setback_also_moves_a_buried_road_that_is_not_assessed(weigh, tmp_path):
    def loss_after(assess):
        frontage = road([(-200, 0), (-190, -10), (190, -10), (200, 0)], assess=assess, aadt=0.0)
        roads = [road([(-240, 0), (240, 0)], route="A"), frontage]
        settings = {"traffic": TRAFFIC, "economy": {"value_of_life": 0}}
        result = hillside.assess(tmp_path, roads, [slope(f_failure=0.1)], settings=settings)
        return weigh("Move,,,10,,,,20,,,20,", priced=at_prices(result))[0].loss_after.iloc[0]

    assert loss_after(False) == pytest.approx(loss_after(True))


def test_a_search_that_stopped_early_says_what_a_better_plan_could_gain(weigh, monkeypatch):
    monkeypatch.setattr("gis_risk.studies.plan.planning.choose", lambda *words: choose(*words)._replace(gap=250.0))
    _, summary, text = weigh(NAILS, 1000)
    assert summary["unproven_gain"] == 250
    assert "stopped before this plan was proven best" in text and "might remove up to 250 " in text


def test_aiming_at_loss_gives_up_a_clearing_for_a_greater_gain(plan):
    """Nails clear B, for a year. A drain removes a fifth of A's loss, for 50 years, and doesn't clear it."""
    rows = "Nails,,B,1000,,,,1,1e-4,,,\nDrain,,A,1000,,,,50,0.8,,,"
    for_loss = plan(rows, 1000, "--objective", "loss")
    loss = for_loss[0].loss_before
    assert for_loss[0].measure.dropna().to_dict() == {"A": "Drain"}
    assert for_loss[1]["benefit"] == pytest.approx(0.2 * loss["A"] * sum(1.05**-year for year in range(1, 51)))
    assert for_loss[1]["benefit"] > loss["B"]
    assert (for_loss[1]["budget_to_clear"], for_loss[1]["cannot_clear"]) == (1000, ["A"])
    assert "aims only at loss, and leaves B unacceptable" in for_loss[2]


def test_the_work_is_grouped_by_hotspot_and_unseen_ground_is_inspected_first(plan, run, tmp_path):
    settings = {"basis": "papers", "hotspots": {"length_m": 100}}
    (result := run({"outline": "found"}, **settings)).write(tmp_path / "found.gpkg")
    planned, facts, text = plan(NAILS, result=tmp_path / "found.gpkg")
    assert planned.inspect_first.tolist() == [True, False, False] and facts["n_inspect_first"] == 1
    assert "A Nails (inspect first)" in text and "Inspect first: 1 of its 2 measures" in text
    work = read_part(tmp_path / "plan.gpkg", ["run", "plan_hotspots"]).plan_hotspots.set_index("hotspot_id")
    place_of = result.hotspots.set_index("top_slope_id").hotspot_id
    assert planned.hotspot_id.dropna().to_dict() == place_of.to_dict()
    assert work.loc[place_of[["A", "B"]], ["cost", "n_inspect_first"]].to_numpy().tolist() == [[1000, 1], [1000, 0]]
    assert f"H1 {result.hotspots['name'][0]} Nails (1) 1,000" in text


@pytest.mark.parametrize(("minutes", "is_given"), [(240, False), (1, True)])
def test_no_ratio_is_headlined_that_rests_on_isolation(weigh, plain, minutes, is_given):
    """The road has no way round, and a blocked lane delays nobody. So all of its delay is the stand-in."""
    priced = at_prices(plain, f"economy.isolation_delay_min={minutes}", "economy.value_of_life=1e5")
    _, facts, text = weigh(NAILS, 1e6, priced)
    sums = priced.result.slopes.filter(like="loss_").sum()
    assert facts["isolation_share"] == pytest.approx((sums.loss_travel + sums.loss_operating) / sums.loss_total)
    assert ("The benefit-cost ratio is" in text) == is_given
    assert ("No benefit-cost ratio is given" in text) != is_given


@pytest.mark.parametrize(("before", "by"), [(None, "pll"), ({"closure_days": 9}, "pll"), (PRICES, "loss_total")])
def test_new_prices_give_the_layers_of_a_new_run(plain, monkeypatch, before, by):
    prices = PRICES | {"value_of_life": 3e6, "closure_days": 1, "isolation_delay_min": 60, "price_index": 1.2}
    old = hillside.again(plain, traffic=TRAFFIC, economy=before, ranking={"by": by})
    expected = assess_survey(old.survey, rebuilt(old.settings, given(old.settings) | {"economy": prices}))
    if by == "pll":
        monkeypatch.delattr("gis_risk.pipeline.allocate")  # No curve, class or hotspot is worked out again.
    planned = with_prices(old, expected.settings).result.with_work_of(old)
    assert planned.warnings == expected.warnings and planned.settings == expected.settings
    for name, table in expected.layers.items():
        got = planned.layers[name]
        if name == "run":
            table, got = (run[run.name.str.startswith("setting.")].reset_index(drop=True) for run in (table, got))
        assert_frame_equal(*(one.drop(columns="geometry", errors="ignore") for one in (got, table)), obj=name)
