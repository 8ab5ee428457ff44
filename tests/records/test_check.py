"""`gis-risk check`, on a row of cuts whose rates rise from west to east."""

import json
from pathlib import Path

import hillside
import numpy as np
import pytest
import shapely
from printed import rows
from records import scenes
from records.scenes import XS, cuts, spread_out, two_roads
from scipy.stats import chi2

import gis_risk
from gis_risk import InputError
from gis_risk.pipeline import assess_survey
from gis_risk.settings.model import given, rebuilt

RISING = np.arange(1, 21) / 100  # 2.1 arrivals a year.
# Each cut has a twentieth of the road. These are ranked 1st, 2nd, 4th, 10th and last.
HIT = np.repeat(XS[[19, 18, 16, 10, 0]], [8, 4, 2, 2, 4])
TEN_YEARS = {"incidents": {"years": scenes.YEARS}}


@pytest.fixture(scope="module")
def ranked(run):
    return run(slopes=cuts(f_failure=RISING))


@pytest.fixture(scope="module")
def fitted(run):
    return run(spread_out(HIT), slopes=cuts(f_failure=RISING))


@pytest.fixture
def check(tmp_path):
    def against(result, incidents, settings=TEN_YEARS):
        return gis_risk.check(result, scenes.write_incidents(tmp_path / "later.csv", incidents), settings=settings)

    return against


def width(interval):
    return interval[1] - interval[0]


def test_the_curve_is_that_counted_by_hand(ranked, check):
    facts = check(ranked, spread_out(HIT))
    caught = dict(zip(facts["curve"]["share_of_road"], facts["curve"]["caught"], strict=True))
    by_hand = {0: 0, 0.01: 8 / 5, 0.05: 8, 0.1: 12, 0.15: 12, 0.2: 14, 0.45: 14, 0.5: 16, 0.95: 16, 1: 20}
    assert {share: 20 * caught[share] for share in by_hand} == pytest.approx(by_hand, abs=1e-3)
    assert [facts[name] for name in ("top_fifth", "road_km", "predicted", "recorded")] == pytest.approx(
        [0.7, 2, 2.1, 2], 1e-4
    )
    assert (facts["incidents"], facts["storms"], facts["basis"], facts["warnings"]) == (20, 20, "records", [])
    assert facts["top_fifth_90"][0] < 0.7 < facts["top_fifth_90"][1]


def test_road_that_ranks_level_does_no_better_than_chance(run, check):
    """One cut takes the first twentieth. The other 19 twentieths are level, and three of them are in the top fifth."""
    facts = check(run(slopes=cuts()[:1]), spread_out(XS[5:15]))
    assert facts["top_fifth"] == pytest.approx(3 / 19, rel=1e-4)


def test_steepness_is_scored_beside_the_ranking(tmp_path, check):
    """The hillside gets steeper to the east, and only the west has a slope."""
    scene = {"ground": lambda x, y: 500 + y * (0.6 + x / 2500), "settings": scenes.SURE, "cell": 10.0, "half": 1100.0}
    result = hillside.assess(tmp_path, [scenes.long_road()], cuts()[:1], **scene)
    facts = check(result, spread_out(XS[[0, 16, 17, 18, 19]]))
    assert facts["top_fifth_by_steepness"] == pytest.approx(0.8, rel=1e-3)


def test_intervals_are_wider_when_incidents_share_a_storm(ranked, check):
    places = np.tile(HIT, 4)
    apart = check(ranked, spread_out(places, n_years=10))
    storm_of = dict(zip(np.unique(HIT), range(2001, 2011, 2), strict=True))
    together = check(ranked, [(x, 0, f"{storm_of[x]}-06-0{1 + i % 3}") for i, x in enumerate(places)])
    assert (apart["storms"], together["storms"]) == (80, 5) and together["top_fifth"] == pytest.approx(
        apart["top_fifth"]
    )
    # Incidents that come one by one have the binomial's interval, and Poisson's.
    assert width(apart["top_fifth_90"]) == pytest.approx(2 * 1.645 * np.sqrt(0.7 * 0.3 / 80), rel=0.1)
    assert apart["recorded_90"] == pytest.approx([chi2.ppf(0.05, 160) / 20, chi2.ppf(0.95, 162) / 20], rel=0.03)
    assert width(together["top_fifth_90"]) > 2.5 * width(apart["top_fifth_90"])
    assert width(together["recorded_90"]) > 2.5 * width(apart["recorded_90"])


def test_the_worst_places_that_were_missed_are_listed(ranked, check):
    missed = check(ranked, spread_out(HIT))["missed"]
    assert [(one["route"], one["incidents"]) for one in missed] == [("A", 4), ("A", 2)]
    found = [[one[name] for name in ("from_m", "to_m", "share_above")] for one in missed]
    assert np.array(found) == pytest.approx(np.array([[0, 100, 0.975], [1000, 1100, 0.475]]), abs=0.01)
    assert missed[0]["lat"] == pytest.approx(46.5, abs=1e-4) and 8.9869 < missed[0]["lon"] < 8.9884


def test_a_road_counts_only_from_the_year_that_it_opened(run, check):
    result = run(roads=two_roads({}, {"opened_year": 2009}))
    facts = check(result, [*spread_out(XS[:10]), (XS[15], 0, "2003-01-01"), (XS[15], 0, "2009-01-01")])
    assert facts["predicted"] == pytest.approx(0.5 + 0.5 * 2 / 10) and facts["incidents"] == 11
    assert "1 from before their road opened" in facts["warnings"][0]


def test_an_incident_high_on_a_given_slope_is_on_the_road_below(ranked, check):
    facts = check(ranked, [(XS[19], 40, "2003-01-01")], {"incidents": {"years": scenes.YEARS, "within_m": 10}})
    assert facts["top_fifth"] == 1 and "only 1 incident can be used" in facts["warnings"][0]


def test_the_incidents_of_the_fit_are_no_test(fitted, check):
    own = check(fitted, spread_out(HIT))
    assert own["left_out_by"] == "years" and "they are no test of it" in own["warnings"][0]

    both = check(fitted, spread_out(HIT) + spread_out([XS[5]] * 10, 2011, 5), {"incidents": {"years": "2001-2015"}})
    assert (both["years"], both["incidents"], both["recorded"], both["top_fifth"]) == ("2011-2015", 10, 2, 0)


def test_a_record_of_the_fitted_years_gets_a_warning_even_if_its_points_have_moved(fitted, check):
    moved = check(fitted, spread_out(HIT + 7))
    assert any("the result was fitted to 2001-2010" in warning for warning in moved["warnings"])


@pytest.mark.parametrize(
    ("incidents", "settings", "message"),
    [
        ([(0, 900, "2003-01-01")], TEN_YEARS, "no incident can be used: 1 more than 50 m from every ranked road"),
        ([(0, 0, "1990-01-01")], TEN_YEARS, "none is in the years 2001-2010"),
        ([(0, 0, "2003-01-01")], {"hazard": {"f_failure": 1}}, r"only \[incidents\] and \[input\]"),
    ],
)
def test_what_cannot_be_checked_is_refused(ranked, check, incidents, settings, message):
    with pytest.raises(InputError, match=message):
        check(ranked, incidents, settings)


def test_a_climate_scenario_is_refused(run, check):
    with pytest.raises(InputError, match="climate scenario"):
        check(run(hazard={"rainfall_scaling": 1.2}), spread_out(HIT))


def test_the_command_prints_what_the_function_returns(ranked, command, tmp_path):
    ranked.write("out.gpkg")
    file = scenes.write_incidents(tmp_path / "later.csv", spread_out(HIT))
    words = ["check", "out.gpkg", file, "--years", scenes.YEARS]
    assert json.loads(command(*words, "--json").out) == gis_risk.check("out.gpkg", file, settings=TEN_YEARS)
    printed = command(*words, "--plot", "curve.png").out
    assert printed.startswith("Basis: records") and "The top fifth of road holds 70% of them" in printed
    assert [row[:2] for row in rows(printed) if row[0] in ("5%", "50%")] == [["5%", "40%"], ["50%", "80%"]]
    assert Path("curve.png").read_bytes().startswith(b"\x89PNG")


def test_longitudes_and_latitudes_give_the_same(ranked, check, tmp_path):
    incidents = spread_out(HIT)
    points = hillside.layer([{"geometry": shapely.Point(x, y)} for x, y, _ in incidents], "EPSG:4326").geometry
    in_degrees = zip(points.y, points.x, [day for *_, day in incidents], strict=True)
    file = scenes.write_incidents(tmp_path / "degrees.csv", in_degrees, "Latitude,Longitude,Date")
    assert gis_risk.check(ranked, file, settings=TEN_YEARS) == check(ranked, incidents)


def test_a_result_of_format_1_can_be_checked(check):
    old = gis_risk.read_result(Path(__file__).parents[1] / "format_1" / "result.gpkg")
    tables = given(old.settings)
    del tables["hazard"]["rainfall_scaling"], tables["uncertainty"], tables["economy"], tables["ranking"]
    result = assess_survey(old.survey, rebuilt(old.settings, tables), 1)
    worst = result.segments.loc[result.segments.f_reach.idxmax()].geometry.interpolate(0.5, normalized=True)
    facts = check(result, [(worst.x, worst.y, "2003-01-01")])
    assert (facts["basis"], facts["top_fifth"], facts["top_fifth_by_steepness"]) == ("papers", 1, None)
    assert facts["predicted"] == pytest.approx(result.slopes.f_reach.sum())
