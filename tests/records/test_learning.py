"""`run --incidents`, on a row of like cuts that send one arrival a year."""

import json

import hillside
import numpy as np
import pytest
import shapely
from printed import section
from records import scenes
from records.scenes import XS, cuts, spread_out, two_roads
from scipy.optimize import brentq
from scipy.sparse import csr_array

import gis_risk
from gis_risk import InputError, pipeline
from gis_risk.io.inputs.incidents import reading_from
from gis_risk.learning.fit import regress
from gis_risk.learning.lesson import learn
from gis_risk.learning.record import read_record
from gis_risk.present.summary import summary, summary_text

WEST, EAST = XS[:10], XS[10:]
IS_SHALE = np.arange(20) % 2 == 0  # Every other cut, so that no place can stand in for it.


def fitted_total(n, expected):
    """The likeliest arrivals in the record, where the logarithm of the level is normal with a deviation of 1.5."""
    return expected * np.exp(brentq(lambda level: expected * np.exp(level) - n + level / 1.5**2, -20, 20))


def learned(result):
    return summary(result)["learned"]


def has_warning(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.fixture(scope="module")
def unfitted(run):
    return run()


@pytest.fixture
def fit(unfitted, tmp_path):
    """Only the step of a run that learns from a record. It gives the survey, with the factors that were learned."""

    def to_rows(rows, **incidents):
        settings = gis_risk.Settings(**scenes.SURE, incidents={"years": scenes.YEARS} | incidents)
        survey, file = unfitted.survey, scenes.write_incidents(tmp_path / "incidents.csv", rows)
        record = read_record(file, reading_from(settings.incidents, survey.crs), survey, settings)
        return learn(survey, settings, record).survey

    return to_rows


def slopes_of(survey):
    return pipeline.assess_survey(survey, gis_risk.Settings(**scenes.SURE), jobs=1).slopes


def test_with_a_weak_prior_the_fit_is_each_groups_own_rate():
    slope_of_incident = [0] * 6 + [1] * 2 + [2] * 30
    causes = csr_array(np.eye(3)[slope_of_incident])
    values = np.array([[1, 0], [1, 0], [1, 1]], float)
    coefficients = regress(causes, np.array([3.0, 1.0, 5.0]), values, np.array([1e4, 1e4]))
    assert np.exp(coefficients) == pytest.approx([8 / 4, (30 / 5) / (8 / 4)], rel=1e-4)


@pytest.mark.parametrize("n", [2, 10, 200])
def test_the_total_moves_towards_the_record(run, n):
    result = run(spread_out(np.resize(XS, n)))
    assert result.slopes.f_reach.sum() == pytest.approx(fitted_total(n, 10) / 10, rel=1e-3)
    assert result.slopes.n_recorded.sum() == n
    assert has_warning(result, "too few to tell much") == (n < 10)
    assert result.slopes.f_failure.tolist() == [scenes.F_EACH] * 20


def test_five_incidents_move_the_ranking_little_and_five_hundred_much(run):
    def shale_over_granite(n):
        rows = spread_out(np.resize(XS[IS_SHALE][[0, 2, 4, 6, 8, 1, 3, 5, 7, 9]], n))
        slopes = cuts(rock=np.where(IS_SHALE, "shale", "granite"))
        f_reach = run(rows, slopes=slopes, incidents={"columns": ["rock"]}).slopes.f_reach
        return f_reach[IS_SHALE].sum() / f_reach[~IS_SHALE].sum()

    assert 1 < shale_over_granite(5) < 3
    assert shale_over_granite(500) > 30


def test_a_planted_effect_of_a_slopes_class_is_recovered(run):
    rows = spread_out(np.repeat(XS, np.where(IS_SHALE, 40, 10)), y=30)
    spellings = np.where(IS_SHALE, ["Shale", "", "shale ", ""] * 5, "granite")
    result = run(rows, slopes=cuts(rock=spellings), incidents={"columns": ["Rock"]})
    factors = {row["trait"]: row["factor"] for row in learned(result)["traits"]}
    assert factors["Rock: shale"] / factors["Rock: granite"] == pytest.approx(4, rel=0.05)
    assert result.slopes.f_reach.to_numpy() == pytest.approx(np.where(IS_SHALE, 4, 1), rel=0.05)


def test_a_planted_effect_of_a_number_is_recovered(run):
    age = np.arange(20) * 7 % 20
    rows = spread_out(np.repeat(XS, np.round(8 * np.exp(0.1 * age)).astype(int)), y=30)
    (*_, of_age) = learned(run(rows, slopes=cuts(age=age), incidents={"columns": "age"}))["traits"]
    assert of_age == {"trait": "age: each 5.92 more", "factor": pytest.approx(np.exp(0.1 * 5.92), rel=0.03)}


def test_a_roads_column_is_learned_for_the_slopes_above_it(run):
    rows, roads = spread_out([*WEST] * 30 + [*EAST] * 10), two_roads({"era": "old"}, {"era": "new"})
    factors = {row["trait"]: row["factor"] for row in learned(run(rows, roads, incidents={"columns": "era"}))["traits"]}
    assert factors["era: old"] / factors["era: new"] == pytest.approx(3, rel=0.05)


def test_incidents_raise_their_neighbours(fit):
    f_reach = slopes_of(fit(spread_out([XS[3]] * 12))).f_reach
    assert f_reach[3] > f_reach[4] > f_reach[8] > f_reach[19]


@pytest.mark.parametrize("f_each", [1e-4, 0.05, 5.0], ids=["far too low", "about right", "far too high"])
@pytest.mark.parametrize("n_elsewhere", [0, 60])
def test_a_slope_that_has_just_failed_rises(run, f_each, n_elsewhere):
    rows = [*spread_out(np.resize(WEST, n_elsewhere)), (XS[15], 0, "2010-11-05")]
    slopes = run(rows, slopes=cuts(f_failure=[f_each] * 20)).slopes
    assert slopes.f_reach[15] >= 1.2 * slopes.f_reach[[14, 16]].max()
    assert slopes.notes.str.contains("failed at the end of the record").tolist() == [x == XS[15] for x in XS]
    # It can't rise past its own record, which is once in ten years.
    assert slopes.f_reach[15] >= min(1.25 * f_each, 0.1) * 0.999


def test_a_road_is_exposed_only_from_the_year_that_it_opened(run, fit):
    """Each cut fails once a year, and the eastern ones have stood for two years."""
    rows = spread_out([*WEST] * 10, n_years=10) + spread_out([*EAST] * 2, 2009, 2)
    rows = [(x, y, f"{str(day)[:4]}-06-01") for x, y, day in rows] + [(EAST[3], 0, "2003-01-01")]
    result = run(
        rows, two_roads({}, {"built": 2009}), columns={"opened_year": "built"}, incidents={"years": "2001-2010"}
    )
    f_reach = result.slopes.f_reach
    assert f_reach[10:].sum() / f_reach[:10].sum() == pytest.approx(1, abs=0.25)
    assert has_warning(result, "1 from before their road opened (rows 122)")
    assert slopes_of(fit(rows)).f_reach[10:].sum() < 0.3 * f_reach[10:].sum()


def test_an_incident_high_on_a_slope_is_also_from_before_its_road_opened(run):
    rows = [*spread_out(WEST), (EAST[0], 30, "2003-01-01")]
    result = run(rows, two_roads({}, {"opened_year": 2015}), incidents={"within_m": 10})
    assert has_warning(result, "1 from before their road opened") and result.slopes.n_recorded.sum() == 10


def test_an_incident_of_a_stated_kind_goes_to_a_slope_of_that_kind(run):
    slopes = [hillside.slope(x, kind=kind, f_failure=0.05) for x, kind in ((0, "cut"), (30, "natural"))]
    rows = [(0, 0, "2003-01-01", "Wild")] * 3
    for kinds, n_recorded in (({}, [3, 0]), ({"wild": "natural"}, [0, 3])):
        result = run(rows, slopes=slopes, header="x,y,date,type", incidents={"kinds": kinds})
        assert result.slopes.n_recorded.tolist() == n_recorded


def test_per_year_scales_the_total_and_keeps_the_shares(run):
    slopes = run(slopes=cuts(f_failure=np.arange(1, 21) / 100), incidents={"per_year": 42}).slopes
    assert slopes.f_reach.to_numpy() == pytest.approx(np.arange(1, 21) / 5)


def test_a_climate_scenario_comes_on_top_of_the_record(run, unfitted):
    wetter = scenes.SURE["hazard"] | {"rainfall_scaling": 1.2}
    factor = hillside.again(unfitted, **scenes.SURE | {"hazard": wetter}).slopes.f_reach.sum()
    assert factor > 1.2
    assert run(hazard=wetter, incidents={"per_year": 3}).slopes.f_reach.sum() == pytest.approx(3 * factor)
    assert run(spread_out(XS), hazard=wetter).slopes.f_reach.sum() == pytest.approx(fitted_total(20, 10) / 10 * factor)


@pytest.mark.parametrize(
    ("rows", "incidents", "is_assumed"), [(5, {}, True), (20, {}, False), (0, {"per_year": 2}, False)]
)
def test_the_frequency_is_assumed_until_there_are_enough_records(run, rows, incidents, is_assumed):
    result = run(spread_out(XS[:rows]) or None, slopes=cuts(f_failure=[None] * 20), hazard={}, incidents=incidents)
    assert set(result.slopes.assumed.str.contains("frequency")) == {is_assumed}


@pytest.mark.parametrize(
    ("rows", "incidents", "words"),
    [
        (
            [(0, 500, "2003-01-01")],
            {},
            "20 of its 21 incidents count. Left out: 1 more than 50 m from every ranked road",
        ),
        ([(50, 0, "1999-01-01")], {}, "1 outside the years 2001-2010 (rows 22)"),
        ([("", "", "2003-01-01")], {}, "1 with no position (rows 22)"),
        ([(50, 0, "")], {}, "1 incident had no date"),
        ([(50, 0, "2003-01-01")] * 30, {}, "of the incidents are from 2003"),
        ([], {"years": None}, "it is taken to cover 2001 to 2008"),
        ([], {"years": "1701-2010"}, "only if the record is complete"),
        ([], {"per_year": 3}, "per_year of [incidents] had no effect"),
        ([], {"columns": "kind"}, "kind is the same for every slope"),
    ],
)
def test_what_is_doubtful_in_a_record_is_said(fit, rows, incidents, words):
    assert any(words in caution.text for caution in fit(spread_out(XS) + rows, **incidents).cautions)


def test_settings_for_a_record_that_is_not_given_get_a_warning(run):
    assert has_warning(run(incidents={"years": "2001-2010"}), "the run has no --incidents")


@pytest.mark.parametrize(
    ("rows", "incidents", "message"),
    [
        ([], {}, "it has no (incidents|rows)"),
        ([(50, 0, "1990-01-01")], {}, "from 1990 to 1990, and none is in the years 2001-2010"),
        ([(50, 0, "")], {"years": None}, "it has no dates. Give the years"),
        ([(50, 9000, "2003-01-01")], {}, "no incident can be used: 1 more than 50 m from every ranked road.*CRS"),
        (
            [(50, 0, "2003-01-01")],
            {"columns": ["rout"]},
            "neither the roads nor the slopes have rout. Did you mean route",
        ),
        ([(50, 0, "2003-01-01")], {"kinds": {"Soil": "cutt"}}, "no slope is of the kind cutt. Did you mean cut"),
    ],
)
def test_a_record_that_cannot_be_used_is_refused_before_the_slopes_are_measured(
    run, monkeypatch, rows, incidents, message
):
    monkeypatch.setattr(pipeline, "_survey_slopes", lambda *_: pytest.fail("the slopes were measured first"))
    with pytest.raises(InputError, match=message):
        run(rows, incidents=incidents)


def test_points_that_are_all_off_the_roads_are_refused(run):
    with pytest.raises(InputError, match="no incident can be used: 1 more than 50 m from every ranked road"):
        run([(50, 200, "2003-01-01")])


def test_the_runs_skill_is_from_years_that_were_left_out(run):
    """Four cuts fail in each two years, and never again. That is fitted perfectly, and foretells nothing."""
    rows = [
        (x, 0, f"{2001 + 2 * (i % 5)}-06-{day}")
        for i, x in enumerate(XS)
        for day in range(10, 10 + 2 + 8 * (i % 5 == 0))
    ]
    result = run(rows)
    assert result.slopes.nlargest(4, "f_reach").n_recorded.sum() == 40  # Of 72.
    check = learned(result)["check"]
    assert check["left_out_by"] == "years" and check["incidents"] == 72
    assert check["top_fifth"] < 0.05


def test_a_pattern_that_lasts_is_foreseen(run):
    check = learned(run(spread_out([*XS[[2, 7, 12, 17]]] * 10, n_years=10)))["check"]
    assert check["top_fifth"] == pytest.approx(1)
    # Each fit sees 32 incidents in eight years, and predicts the other two.
    assert check["predicted"] == pytest.approx(fitted_total(32, 8) / 8, rel=1e-3) and check["recorded"] == 4


@pytest.mark.parametrize(
    ("dates", "years"),
    [([""], "2001-2010"), (["2005-06-01"], "2001-2010"), (["2001-06-01", "2002-06-01", "2003-06-01"], "2001-2020")],
    ids=["no dates", "one year", "all in the first fifth of the years"],
)
def test_where_years_cannot_be_left_out_places_are(run, dates, years):
    rows = [(x, 0, date) for x, date in zip([*XS[[2, 7, 12, 17]]] * 9, np.resize(dates, 36), strict=True)]
    check = learned(run(rows, incidents={"years": years}))["check"]
    assert check["left_out_by"] == "places" and check["top_fifth"] < 0.3


def test_too_few_incidents_to_check_by_is_said(run):
    facts = summary(run(spread_out(XS[:5])))
    assert facts["learned"]["check"] is None and "too few incidents to leave some out" in summary_text(facts)


def test_the_command_keeps_what_it_learned_for_the_report_and_the_sheet(command, dem, tmp_path):
    hillside.layer([scenes.long_road()]).to_file("in.gpkg", layer="roads")
    hillside.layer(cuts(rock=["<b>", "granite"] * 10)).to_file("in.gpkg", layer="slopes")
    file = scenes.write_incidents(tmp_path / "incidents.csv", spread_out([*XS, *XS[:4]] * 2))
    changes = ["--set", "incidents.years=2001-2010", "--set", "incidents.columns=rock", "--basis", "records"]
    ran = command("run", "in.gpkg", "--dem", dem, "--incidents", file, *changes, "-o", "out.gpkg", "--progress", "json")
    printed = json.loads((ran.out + ran.err).splitlines()[-1])
    assert "Fitted to 48 incidents of 2001-2010" in printed["text"] and "left out the years" in printed["text"]
    file.unlink()

    result = gis_risk.read_result("out.gpkg")
    assert learned(result) == printed["summary"]["learned"]
    again = pipeline.assess_survey(result.survey, result.settings, 1)
    assert again.slopes.pll.tolist() == pytest.approx(result.slopes.pll.tolist())
    assert "Records: its own incidents" in command("explain", "out.gpkg", result.slopes.slope_id[0]).out
    command("report", "out.gpkg", "-o", "report.html")
    shown = section((tmp_path / "report.html").read_text(encoding="utf-8"), "check")
    assert f"holds {learned(result)['check']['top_fifth']:.0%} of them" in shown and "<img" in shown


@pytest.mark.parametrize(("name", "driver"), [("incidents.gdb", "OpenFileGDB"), ("incidents.shp", None)])
def test_the_fingerprint_of_a_layer_of_incidents_follows_its_dates(unfitted, tmp_path, name, driver):
    settings, survey = gis_risk.Settings(incidents={"years": scenes.YEARS}), unfitted.survey

    def fingerprint(folder, day):
        path = tmp_path / folder / name
        path.parent.mkdir()
        hillside.layer([{"geometry": shapely.Point(50, 0), "date": day}], "EPSG:32632").to_file(path, driver=driver)
        return read_record(path, reading_from(settings.incidents, survey.crs), survey, settings).fingerprint

    assert fingerprint("a", "2003-05-20") == fingerprint("b", "2003-05-20") != fingerprint("c", "2004-05-20")
