"""What is unknown is not taken for 0 or for the first row, and a price that is given is used or named."""

import json
from statistics import stdev

import hillside
import numpy as np
import pytest
from hillside import layer, road, slope
from pytest import approx
from records import scenes

import gis_risk
from gis_risk.learning import lesson
from gis_risk.learning.skill import Roads
from gis_risk.studies.compare.comparing import comparison_of
from gis_risk.studies.compare.page import comparison_page
from gis_risk.studies.compare.show import comparison_text, total_rows
from gis_risk.studies.fit_runout.fit import fit_line

STEPS = [{"from_m3": 1, "days": 30}]
PRICED = {
    "economy": {"value_of_life": 1e6, "closure_days": 2, "closure_days_by_volume": STEPS},
    "kinds": {"cut": {"economy": {"repair_per_event": 100}}},
    "segments": {"length_m": 20},
}
WIDE = slope(width=100, slope_id="A", kind="cut")


@pytest.fixture(scope="module")
def dem(tmp_path_factory):
    return hillside.dem(tmp_path_factory.mktemp("ground"), cell=2.0)


@pytest.fixture(scope="module")
def run(dem):
    def assess(*slopes, settings=PRICED, **options):
        return gis_risk.assess(layer([road()]), layer(slopes), dem, settings=settings, jobs=1, **options)

    return assess


@pytest.fixture(scope="module")
def known(run):
    return run(WIDE)


@pytest.fixture(scope="module")
def unknown(run):
    """Its one slope is off the DEM, and too far from the road to mark any segment as unknown."""
    return run(slope(900))


def test_a_level_line_has_the_samples_own_scatter():
    y = [0.1, 0.2, 0.6]
    assert fit_line(np.ones(3), np.array(y)).sigma == approx(stdev(y))
    # The line through these is level too, but its slope was fitted. The errors are -1, 2 and -1.
    assert fit_line(np.arange(3.0), np.array([0.0, 3, 0])).sigma == approx(6**0.5)


def test_an_incident_of_no_assessed_segment_is_left_out_of_the_runs_check(run, tmp_path, monkeypatch):
    def west_only(segments, survey, settings):
        return Roads(segments.assign(assessed=segments.to_m <= 201), survey, settings)

    monkeypatch.setattr(lesson, "Roads", west_only)
    rows = scenes.spread_out([150] * 5 + [-50] * 24, y=30)
    incidents = scenes.write_incidents(tmp_path / "incidents.csv", rows)
    result = run(slope(-50), slope(150), settings=scenes.SURE, incidents=incidents)
    learned = lesson.learned_facts(result.survey)
    assert (learned["incidents"], learned["check"]["incidents"]) == (29, 24)
    # All 24 are on the worse of two like lengths of road, and the top fifth is 40% of that one.
    assert learned["check"]["top_fifth"] == approx(0.4, abs=0.01)


def test_a_comparison_has_no_total_where_every_slope_is_unknown(known, unknown):
    comparison = comparison_of(known, unknown)
    facts = comparison.facts
    assert [facts[name]["after"] for name in ("pll", "f_reach", "loss_total")] == [None] * 3
    assert facts["pll"]["before"] == approx(known.slopes.pll.item())
    assert set(facts["pll"]["by_cause"].values()) == {None}
    assert [after for _, _, after in total_rows(facts)[:3]] == ["unknown"] * 3
    for text in (comparison_text(facts), comparison_page(comparison, "old", "new")):
        assert "no slope of the new result has a known risk" in text and "Why it changed" not in text
    assert "no slope of the old result" in comparison_text(gis_risk.compare(unknown, known))


def test_a_hotspot_is_not_gone_when_its_slope_becomes_unknown(known, tmp_path):
    def without_the_cut(x, y):
        return np.where(y > 10, np.nan, hillside.cut(x, y))

    holed = hillside.assess(tmp_path, slopes=[WIDE], ground=without_the_cut, settings=PRICED, cell=2.0)
    for old, new, change in ((known, holed, "unknown_now"), (holed, known, "unknown_before")):
        counts = gis_risk.compare(old, new)["hotspots"]["counts"]
        assert {name for name, number in counts.items() if number} == {change}


def test_a_storm_and_a_check_stop_where_every_slope_is_unknown(unknown, tmp_path):
    with pytest.raises(gis_risk.InputError, match="no slope of the result has a known risk"):
        gis_risk.storm(unknown, 300)
    incidents = scenes.write_incidents(tmp_path / "incidents.csv", scenes.spread_out([0] * 10))
    with pytest.raises(gis_risk.InputError, match="no slope of the result has a known risk"):
        gis_risk.check(unknown, incidents)


def test_a_storm_names_the_slopes_and_prices_that_it_leaves_out(run, known):
    prices = {"economy": {"closure_days": 9, "value_of_life": 2e6}}
    said = " ".join(gis_risk.storm(run(WIDE, slope(900)), 300, settings=prices)["warnings"])
    assert "The risk of 1 slope is unknown" in said and "does not use your closure_days." in said
    said = " ".join(gis_risk.storm(known, 300, settings={"economy": PRICED["economy"]})["warnings"])
    assert "is unknown" not in said and "does not use" not in said


@pytest.mark.parametrize(
    ("prices", "warning", "days"),
    [
        ("economy.closure_days = 9", "closure_days is not used for slides of 1 m³ or more", 30),
        ("economy.closure_days = 9\neconomy.closure_days_by_volume = []", None, 9),
        ("kinds.Cut.economy.closure_days = 9", None, 9),
        ("economy.repair_per_event = 7", "repair_per_event is not used where a kind has its own", 30),
        ("kinds.cutt.economy.closure_days = 9", "No slope is of the kind cutt", 30),
    ],
)
def test_a_plan_uses_a_price_or_says_that_it_does_not(known, command, tmp_path, prices, warning, days):
    known.write("result.gpkg")
    (tmp_path / "prices.toml").write_text(prices)
    (tmp_path / "measures.csv").write_text("measure,cost,life_years,failure_factor\nNails,1000,20,0.1")
    words = "plan result.gpkg --measures measures.csv --budget 0 --config prices.toml -o plan.gpkg --progress json"
    warnings = json.loads(command(*words.split()).out.splitlines()[-1])["summary"]["warnings"]
    assert [warning in one for one in warnings] == ([True] if warning else [])
    assert set(gis_risk.read_result("plan.gpkg").delays.closure_days) == {days}
