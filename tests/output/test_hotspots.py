"""Places to visit. On `hillside.cut` every slope is alike, so its risk goes as its `f_failure`."""

import numpy as np
import pandas as pd
import pytest
import shapely
from hillside import PLACE, dem, layer, road, slope
from printed import beside, rounded, rows
from pyproj import Geod

import gis_risk
from gis_risk.network.growing import Ranked, grow
from gis_risk.present.summary import summary, summary_text
from gis_risk.present.text import once_in
from gis_risk.result import read_as_computed
from gis_risk.settings.outputs import Hotspots
from gis_risk.studies.explain.from_result import case_of

LONG = [(-500, 0), (500, 0)]  # Its chainage is x + 500.
CLASSES = ["unacceptable", "intense_scrutiny", "alarp", "acceptable"]


def slopes_at(**rates):
    """From names such as `s150`, which has that chainage on LONG."""
    return [slope(int(name[1:]) - 500, slope_id=name, f_failure=rate) for name, rate in rates.items()]


def check_whole(result):
    """Every ranked segment is in one hotspot, and no risk is lost or counted twice."""
    hotspots, segments = result.hotspots.set_index("hotspot_id"), result.segments
    assert segments.hotspot_id.notna().tolist() == segments["rank"].notna().tolist()
    assert hotspots.index.tolist() == [f"H{rank}" for rank in range(1, len(hotspots) + 1)]
    of_each = segments.groupby("hotspot_id")
    assert of_each.size().to_dict() == hotspots.n_segments.to_dict()
    for name in hotspots.filter(["pll", "vehicles_hit", "loss_total"]):
        assert hotspots[name].to_dict() == pytest.approx(of_each[name].sum().to_dict())
        assert hotspots[name].sum() == pytest.approx(result.slopes[name].sum())
    assert hotspots.risk_class.to_dict() == {key: min(own, key=CLASSES.index) for key, own in of_each.risk_class}
    assert hotspots["name"].is_unique


@pytest.fixture(scope="module")
def two_places(assess):
    slopes = slopes_at(s150=0.06, s250=0.03, s350=0.01, s850=0.02)
    return assess([road(LONG, route="A1")], slopes, traffic={"aadt": 5000})


@pytest.fixture
def saved(two_places, tmp_path):
    two_places.write(tmp_path / "risk.gpkg")
    return tmp_path / "risk.gpkg"


def test_neighbours_join_and_a_gap_parts_them(two_places):
    check_whole(two_places)
    first, second = two_places.hotspots.itertuples()
    assert (first.name, second.name) == ("A1 0+100 to 0+400", "A1 0+800 to 0+900")
    assert first.pll / second.pll == pytest.approx(5, rel=0.01)
    assert first.leading_slopes == "s150 60%, s250 30%, s350 10%"
    assert (first.top_slope_id, first.leading_processes) == ("s150", "slide 100%")
    lon, lat, _ = Geod(ellps="WGS84").fwd(*PLACE, 90, 350)
    assert (second.lon, second.lat) == pytest.approx((lon, lat), abs=1.5e-4)  # About the slope's half width.


def test_a_hotspot_stops_at_its_length_and_where_the_risk_falls_away(assess):
    rates = {f"s{50 + 100 * i}": 1e-5 * 0.9**i for i in range(7)} | {"s750": 1e-7}
    result = assess([road(LONG, route="A1")], slopes_at(**rates))
    check_whole(result)
    assert result.hotspots[["from_m", "to_m"]].round().to_numpy().tolist() == [[0, 500], [500, 700], [700, 800]]


def test_the_class_comes_before_the_total(assess):
    """The limit is lowered until a lone slope passes it. Three lesser ones have more risk, but spread out."""
    slopes = slopes_at(s50=0.001, s450=0.0006, s550=0.0006, s650=0.0006)
    roads = [road(LONG, route="A1")]
    ratio = assess(roads, slopes[:1]).segments.fn_ratio.max()
    criteria = {"length_m": 100, "f_unacceptable": 0.8e-3 * ratio, "f_acceptable": 1e-6 * ratio}
    hotspots = assess(roads, slopes, criteria=criteria).hotspots
    assert hotspots.risk_class.tolist() == ["unacceptable", "alarp"]
    assert hotspots.pll[1] / hotspots.pll[0] == pytest.approx(1.8, rel=0.01)


def test_a_stub_joins_the_place_that_it_touches(assess):
    result = assess([road([(-300, 0), (7, 0)], route="A1"), road([(7, 0), (14, 0)], route="B2")], [slope(-10, 60)])
    check_whole(result)
    assert set(result.segments.dropna(subset="rank").route) == {"A1", "B2"}
    assert result.hotspots.route.tolist() == ["A1"]


@pytest.mark.parametrize("other_route", ["A1", "B2"])
def test_the_other_carriageway_is_the_same_place(assess, other_route):
    up = road([(-200, 2), (200, 2)], route="A1", oneway="yes", width_m=4.0)
    down = road([(200, -3), (-200, -3)], route=other_route, oneway="yes", width_m=4.0)
    result = assess([up, down], [slope(50)])
    check_whole(result)
    assert result.hotspots.n_segments.tolist() == [2]


def test_a_hotspot_goes_on_past_the_start_of_a_ring(assess):
    ring = road([(0, 0), (400, 0), (400, 100), (-400, 100), (-400, 0), (0, 0)], route="A")
    result = assess([ring], [slope(-50, f_failure=0.001), slope(50, f_failure=0.002)])
    check_whole(result)
    assert result.hotspots["name"].tolist() == ["A 0+000 to 0+100"]  # And not the whole way round.
    assert result.hotspots.n_segments.tolist() == [2]


@pytest.mark.parametrize("step_m", [20, 150])
def test_the_road_layers_own_features_join_however_short(assess, step_m):
    roads = [road([(x, 0), (x + step_m, 0)], route="A1") for x in range(-300, 300, step_m)]
    result = assess(roads, [slope(0, 280)], segments={"by": "feature"})
    check_whole(result)
    assert result.hotspots.n_segments.tolist() == [result.segments["rank"].count()]


def test_a_ranking_by_loss_orders_the_places_and_their_slopes_by_loss(assess):
    """With only repairs priced, a busy road has the deaths, and the slope that fails more often has the loss."""
    roads = [road([(-500, 0), (-300, 0)], route="A1", aadt=100), road([(-300, 0), (500, 0)], route="A1", aadt=10000)]
    free = dict.fromkeys(["value_of_life", "time_value_per_min", "operating_cost_per_min"], 0)
    slopes = slopes_at(s150=0.03, s250=0.01, s850=0.02)
    result = assess(roads, slopes, ranking={"by": "loss_total"}, economy=free | {"repair_per_event": 1000})
    check_whole(result)
    first, second = result.hotspots.itertuples()
    assert first.pll < second.pll and first.leading_slopes == "s150 75%, s250 25%"
    assert case_of(result, "H1", "hotspots").slopes.share.tolist() == pytest.approx([0.75, 0.25], abs=0.005)


def test_with_no_risk_there_is_no_place_to_visit(assess, command, tmp_path):
    result = assess(slopes=[slope(450)], uncertainty={"draws": 20})
    result.write(tmp_path / "risk.gpkg")
    assert gis_risk.read_result(tmp_path / "risk.gpkg").hotspots.empty
    assert "Places to visit" not in summary_text(summary(result))
    assert command("export", "risk.gpkg", "-o", "all.xlsx").code == 0
    assert "no hotspots" in command("export", "risk.gpkg", "-o", "visit.gpx").err
    assert "no hotspot has the id H1" in command("explain", "risk.gpkg", "H1", "--layer", "hotspots").err


def test_an_unnamed_road_is_found_from_a_named_one_or_by_its_coordinates(assess, plain):
    assert plain.hotspots["name"].tolist() == ["Unnamed road at 46.5000 N, 9.0000 E"]
    named = road([(-200, -400), (200, -400)], route="B2", assess=False)
    (name,) = assess([road(), named], [slope(0, 6)]).hotspots["name"]
    assert name == "Unnamed road 400 m north of B2 0+200"


def test_two_places_never_share_a_name(assess):
    roads = [road([(x - 50, 0), (x + 50, 0)], route="A1", start_m=0) for x in (-300, 300)]
    check_whole(assess(roads, [slope(-300), slope(300)]))


def test_ground_that_was_only_found_is_inspected_whatever_its_class(tmp_path):
    settings = {"basis": "papers", "hazard": {"f_failure": 0.1}, "traffic": {"aadt": 20000}}
    roads = layer([road([(-60, 0), (60, 0)], route="A1")])
    found = gis_risk.assess(roads, None, dem(tmp_path, cell=2.0, half=100.0), settings=settings, jobs=1).hotspots
    assert found.risk_class[0] == "unacceptable"
    assert set(found.action) == {"inspect"} and "high" not in set(found.firmness)


def test_the_action_of_a_known_slope_follows_its_class(assess):
    cases = {
        (0.1, 20000): ("unacceptable", "design works", "high"),
        (0.1, None): ("unacceptable", "confirm", "medium"),
        (1e-4, 20000): ("alarp", "weigh works", "high"),
        (1e-8, 20000): ("acceptable", "maintain", "high"),
    }
    at_x = dict(zip((-450, -150, 150, 450), cases, strict=True))
    roads = [road([(x - 50, 0), (x + 50, 0)], route=f"at {x}", aadt=aadt) for x, (_, aadt) in at_x.items()]
    hotspots = assess(roads, [slope(x, f_failure=rate) for x, (rate, _) in at_x.items()]).hotspots
    found = [(place.route, (place.risk_class, place.action, place.firmness)) for place in hotspots.itertuples()]
    assert sorted(found) == sorted((f"at {x}", cases[case]) for x, case in at_x.items())


def test_a_place_with_a_slope_that_was_not_assessed_is_not_left_to_upkeep(assess):
    slopes = [slope(50, f_failure=1e-8), slope(50, bottom=-30, top=-6)]
    (place,) = assess(slopes=slopes, traffic={"aadt": 20000}).hotspots.itertuples()
    assert (place.risk_class, place.n_unassessed, place.action, place.firmness) == (
        "acceptable",
        1,
        "inspect",
        "medium",
    )


def test_the_ranges_of_a_lone_slope_are_those_of_its_hotspot(assess):
    result = assess([road(LONG, route="A1")], slopes_at(s150=1e-5, s850=0.1), uncertainty={"draws": 20})
    of_slopes = result.slopes.set_index("slope_id").loc[result.hotspots.top_slope_id]
    for name in ("pll_p05", "pll_p95", "rank_p05", "rank_p95", "p_unacceptable"):
        assert result.hotspots[name].tolist() == pytest.approx(of_slopes[name].tolist(), rel=1e-5)
    assert result.hotspots.rank_p95.tolist() == [1, 2]
    assert result.hotspots.driver.tolist() == of_slopes.driver.tolist()


def test_any_segments_are_shared_out_whole_and_within_the_length():
    random, count = np.random.default_rng(3), 400
    ends_m = np.cumsum(random.choice([7.0, 100.0], count + 1))
    start_m, end_m, nothing = ends_m[:-1], ends_m[1:], np.zeros(count)
    shapes = shapely.linestrings(np.column_stack([start_m, nothing, end_m, nothing]).reshape(count, 2, 2))
    is_stub = end_m - start_m < 50
    ranked = Ranked(
        random.lognormal(0, 2, count), nothing, nothing, start_m, end_m, nothing, is_stub, nothing > 0, shapes
    )
    seed_of = grow(ranked, Hotspots())
    assert (seed_of[seed_of] == seed_of).all()
    assert pd.Series(end_m - start_m).groupby(seed_of).sum().max() <= 550 + 2 * 21  # Three stubs may touch each end.


def test_the_sheet_says_where_what_and_why(command, saved, two_places, tmp_path):
    done = command("explain", saved, "H1", "-o", "sheet.html")
    assert done.out.startswith("Hotspot H1: A1 0+100 to 0+400\nRisk class: unacceptable")
    table = rows(done.out)
    assert [row[:2] for row in table if row[0] in ("s150", "s250", "s350")] == [
        ["s150", "60%"],
        ["s250", "30%"],
        ["s350", "10%"],
    ]
    assert [row[0] for row in table if row[0].startswith("A1@")] == ["A1@100", "A1@200", "A1@300"]
    assert beside(table, "Potential loss of life, a year") == rounded(two_places.slopes.pll[:3].sum())
    for words in ("Next action: design works", "Firmness: high", "Why it has its class", "\nSlope s150\n"):
        assert words in done.out
        assert words.strip() in (tmp_path / "sheet.html").read_text(encoding="utf-8")


def test_a_slope_that_is_called_h1_keeps_its_sheet(assess):
    result = assess(slopes=[slope(slope_id="H1")])
    assert case_of(result, "H1").title == "Slope H1"
    assert case_of(result, "H1", "hotspots").facts["top_slope_id"] == "H1"


def test_the_summary_leads_with_the_places(two_places):
    facts = summary(two_places)
    assert [place["name"] for place in facts["top_hotspots"]] == ["A1 0+100 to 0+400", "A1 0+800 to 0+900"]
    assert rows(summary_text(facts))[3][:3] == ["H1", "A1 0+100 to 0+400", "unacceptable"]


@pytest.mark.parametrize(
    ("per_year", "words"),
    [
        (7.29e-3, "about once in 140 years"),
        (8.1e-5, "about once in 12,000 years"),
        (0.6, "about once in 2 years"),
        (0.7, "about once a year"),
        (3.2, "about 3 times a year"),
        (1e-9, "less than once in a million years"),
        (0.0, "never"),
        (np.nan, "unknown"),
    ],
)
def test_a_frequency_in_plain_words(per_year, words):
    assert once_in(per_year) == words


def test_an_edit_changes_no_figure_and_a_plan_keeps_the_layer(command, saved, two_places, tmp_path):
    opened = gis_risk.read_result(saved)
    opened.hotspots = opened.hotspots.assign(risk_class="acceptable", crew=["north", "south"])
    opened.write(saved, overwrite=True)
    done = command("explain", saved, "H1")
    assert "0+400\nRisk class: unacceptable" in done.out and "risk_hotspots" in done.out + done.err

    (tmp_path / "measures.csv").write_text("measure,cost,life_years,failure_factor\nNet,1000,30,0.1\n")
    (tmp_path / "prices.toml").write_text(
        "[economy]\nvalue_of_life = 1e6\ntime_value_per_min = 0\noperating_cost_per_min = 0\nrepair_per_event = 0\n"
    )
    words = ["--measures", "measures.csv", "--config", "prices.toml", "--budget", 1000]
    planned = command("plan", saved, *words, "-o", "plan.gpkg")
    assert planned.code == 0, planned.err
    kept = read_as_computed(tmp_path / "plan.gpkg").hotspots
    assert kept.crew.tolist() == ["north", "south"]
    assert kept.pll.tolist() == two_places.hotspots.pll.tolist()
