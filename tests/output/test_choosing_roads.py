"""Choosing the roads to rank: who is chosen, that their risk stays as it was, and how the others are shown."""

import csv
import io

import hillside
import numpy as np
import pytest
import shapely
from hillside import layer, road, slope
from printed import html_rows, section

import gis_risk
from gis_risk.present.summary import summary
from gis_risk.studies.export.ranking import ranking_csv

ROADS = [
    road([(-500, 0), (-300, 0)], road_id="trunk", route="A1", road_class="trunk"),
    road([(-250, 0), (-50, 0)], road_id="shared", route="A2;E15", road_class="Primary"),
    road([(0, 0), (200, 0)], road_id="slip", route="7", road_class="primary_link"),
    road([(250, 0), (450, 0)], road_id="lane", route="B9", road_class="residential"),
]
SLOPES = [slope(x, slope_id=f"at {x}") for x in (-450, -200, 50, 300)]
OWN_FIGURES = ["pll", "pll_per_km", "individual_risk", "f_reach", "f1", "f10", "fn_ratio"]


@pytest.fixture(scope="module")
def run(dem):
    def with_choice(roads, slopes, choice, **settings):
        return gis_risk.assess(layer(roads), layer(slopes), dem, settings={"roads": choice} | settings, jobs=1)

    return with_choice


def assert_same_risk(alone, everything, route):
    mine, theirs = (one.segments[one.segments.route == route].set_index("segment_id") for one in (alone, everything))
    assert theirs.pll.sum() > 0
    assert mine.risk_class.to_dict() == theirs.risk_class.to_dict()
    np.testing.assert_allclose(mine[OWN_FIGURES], theirs[OWN_FIGURES], rtol=1e-6)


@pytest.mark.parametrize(
    ("choice", "ranked"),
    [
        ({"assess_routes": ["A1", "B9"]}, {"trunk", "lane"}),
        ({"assess_routes": "a1"}, {"trunk"}),
        ({"assess_routes": ["E15"]}, {"shared"}),
        ({"assess_routes": [7]}, {"slip"}),
        ({"assess_classes": ["primary"]}, {"shared", "slip"}),
        ({"assess_classes": ["primary", "trunk"], "assess_routes": ["A1", "B9"]}, {"trunk"}),
    ],
)
def test_roads_are_chosen_by_route_and_class(dem, choice, ranked):
    roads = hillside.network(ROADS, dem, roads=choice).roads
    assert set(roads.road_id[roads.assess]) == ranked


def test_only_the_chosen_roads_are_ranked(run):
    segments = run(ROADS, SLOPES, {"assess_routes": ["A1", "B9"]}).segments
    assert set(segments.road_id[segments["rank"].notna()]) == {"trunk", "lane"}
    assert set(segments.road_id[~segments.left_out.astype(bool)]) == {"trunk", "lane"}


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"assess_routes": ["A1", "B8"]}, "no road is on the route B8"),
        ({"assess_classes": ["trunc"]}, "no road has the class trunc.*trunk"),
        ({"assess_routes": ["A1"], "assess_classes": ["primary"]}, "nothing to rank"),
        ({"assess_routes": [""]}, "empty name"),
    ],
)
def test_a_choice_that_matches_no_road_is_refused(run, choice, message):
    with pytest.raises(gis_risk.InputError, match=message):
        run(ROADS, SLOPES, choice)


def test_a_choice_does_not_bring_back_a_road_whose_assess_is_false(run):
    roads = [ROADS[0] | {"assess": True}, ROADS[3] | {"assess": False}]
    segments = run(roads, SLOPES, {"assess_routes": ["A1", "B9"]}).segments
    assert segments.groupby("route").left_out.all().to_dict() == {"A1": False, "B9": True}


@pytest.fixture(scope="module")
def only_a1(run):
    return run(ROADS, SLOPES, {"assess_routes": ["A1"]}, economy={"value_of_life": 1e6})


def test_what_is_left_out_has_no_figures_and_is_not_unknown(only_a1):
    for rows, n_left_out in ((only_a1.segments, 6), (only_a1.slopes, 3)):
        left_out = rows[rows.left_out.astype(bool)]
        assert len(left_out) == n_left_out
        assert left_out[["risk_class", "rank", "pll", "f_reach", "loss_total"]].isna().all(axis=None)
    facts = summary(only_a1)
    assert (facts["segments_unknown"], facts["segments_left_out"], facts["slopes_left_out"]) == (0, 6, 3)
    assert facts["pll"] == pytest.approx(only_a1.segments.pll.sum())


def test_every_output_tells_left_out_from_unknown(only_a1, command, tmp_path):
    only_a1.write(tmp_path / "risk.gpkg")
    for name in ("B9@0", "at 300"):
        sheet = command("explain", "risk.gpkg", name).out
        assert "not ranked" in sheet and "unknown" not in sheet and "acceptable" not in sheet

    assert command("report", "risk.gpkg", "-o", "report.html").code == 0
    findings = section((tmp_path / "report.html").read_text(encoding="utf-8"), "findings")
    assert "covers 0.2 km of road on 1 route, and 1 slope." in findings
    assert "Another 0.6 km of road were left out on purpose, with 3 slopes" in findings
    assert ["Unknown", "0", "0", "0.0"] in html_rows(findings)

    _, *rows = csv.reader(io.StringIO(ranking_csv(only_a1, "segments", [])))
    assert ["A1" in row for row in rows] == [True] * 2 + [False] * 6

    (tmp_path / "measures.csv").write_text("measure,cost,life_years,failure_factor\nNails,1,50,0.1\n")
    planned = command("plan", "risk.gpkg", "--measures", "measures.csv", "--budget", "10", "-o", "plan.gpkg")
    assert planned.code == 0, planned.err
    assert list(gis_risk.read_result(tmp_path / "plan.gpkg").plan.decision) == ["chosen"] + ["excluded"] * 3


def test_a_slope_above_two_roads_gives_each_the_same_risk_alone(run):
    roads = [road(route="upper"), road([(-200, -20), (200, -20)], route="lower")]
    everything = run(roads, [slope()], {})
    for route in ("upper", "lower"):
        assert_same_risk(run(roads, [slope()], {"assess_routes": [route]}), everything, route)


def test_a_slope_above_the_joint_of_two_routes_gives_each_the_same_risk_alone(run):
    roads = [road([(-200, 0), (0, 0)], route="west"), road([(0, 0), (200, 0)], route="east")]
    slopes = [slope(1, width=18)]
    everything = run(roads, slopes, {})
    for route in ("west", "east"):
        assert_same_risk(run(roads, slopes, {"assess_routes": [route]}), everything, route)


def test_a_road_that_merges_at_a_fine_angle_gives_up_nothing_when_it_is_left_out(run):
    roads = [road(route="main"), road([(-200, 20), (0, 0)], route="slip")]
    slopes = [slope(-20, width=40)]
    assert_same_risk(run(roads, slopes, {"assess_routes": ["main"]}), run(roads, slopes, {}), "main")


def test_a_copy_that_is_left_out_takes_nothing_from_the_ranked_road(run):
    copy = road([(-200, 1.5), (200, 1.5)], route="copy", assess=False)  # Uphill, so debris meets it first.
    assert_same_risk(run([road(route="A"), copy], [slope()], {}), run([road(route="A")], [slope()], {}), "A")


def test_a_slope_under_a_road_left_out_is_neither_unknown_nor_acceptable(run):
    found = run(ROADS, [slope(300, bottom=-30, top=-6)], {"assess_routes": ["A1"]}).slopes
    assert found.left_out[0] and found.risk_class.isna()[0] and found.road_above.isna()[0]
    assert found.notes[0] == "it lies under road lane, which is left out of the ranking"


def test_a_route_that_is_ranked_in_part_is_named(run, only_a1):
    roads = [road([(-200, 0), (0, 0)], route="A", road_class="trunk"), road([(0, 0), (200, 0)], route="A")]
    result = run(roads, [slope(-50), slope(50)], {"assess_classes": ["trunk"]})
    assert any(warning.startswith("Only part of A is ranked. Within 250 m") for warning in result.warnings)
    assert not any(warning.startswith("Only part") for warning in only_a1.warnings)


# Found slopes. The search is cut to 100 m, to keep the ground small.
MOUNTAIN_ROADS = [road([(-100, 0), (100, 0)], route="valley"), road([(-100, 200), (100, 200)], route="high")]


def mountain(top_m):
    """It rises at 45° from the valley road, to a level top."""
    return lambda x, y: 500 + np.clip(y - 4, 0, top_m)


def find(folder, roads, ground, cell=4.0, basis=None, **choice):
    settings = {"basis": basis, "finding": {"max_distance_m": 100}, "roads": choice}
    dem = hillside.dem(folder, ground, cell=cell, half=500.0)
    return gis_risk.assess(layer(roads), None, dem, settings=settings, jobs=1)


@pytest.mark.parametrize("cell", [4.0, 20.0])  # With cuts that are found, and cuts that are inferred.
def test_slopes_found_beside_a_road_left_out_still_fall_on_the_ranked_one(tmp_path, cell):
    everything = find(tmp_path, MOUNTAIN_ROADS, mountain(400), cell)
    alone = find(tmp_path, MOUNTAIN_ROADS, mountain(400), cell, assess_routes=["valley"])
    assert_same_risk(alone, everything, "valley")
    assert set(alone.impacts.route) == {"valley"} and not alone.slopes.left_out.any()

    by_column = [MOUNTAIN_ROADS[0] | {"assess": True}, MOUNTAIN_ROADS[1] | {"assess": False}]
    assert_same_risk(find(tmp_path, by_column, mountain(400), cell), everything, "valley")

    # The high road matters, most where slides run far: with it deleted, the upper slopes are never sought.
    alone = find(tmp_path, MOUNTAIN_ROADS, mountain(400), cell, "papers", assess_routes=["valley"])
    deleted = find(tmp_path, MOUNTAIN_ROADS[:1], mountain(400), cell, "papers")
    assert deleted.segments.pll.sum() < 0.9 * alone.segments.pll.sum()


@pytest.mark.parametrize(("top_m", "runs_on"), [(400, True), (50, False)])
def test_steep_ground_past_the_search_is_named(tmp_path, top_m, runs_on):
    def ridge(x, y):  # Shorter than the road, so that nothing runs on sideways.
        return 500 + (mountain(top_m)(x, y) - 500) * np.interp(np.abs(x), [60, 90], [1, 0])

    result = find(tmp_path, MOUNTAIN_ROADS[:1], ridge)
    assert len(result.slopes)
    assert result.slopes.notes.str.contains("past the 100 m that were searched").any() == runs_on
    assert any("runs on past the search" in warning and "valley" in warning for warning in result.warnings) == runs_on


def test_a_register_point_stays_with_its_own_road_when_that_is_left_out(run):
    roads = [road(route="own"), road([(-200, -20), (200, -20)], route="other")]
    points = [{"geometry": shapely.Point(0, 6)}]
    assert_same_risk(run(roads, points, {"assess_routes": ["other"]}), run(roads, points, {}), "other")
