"""A route has one chainage, through roundabouts, divided stretches and gaps. Expected values are plain geometry."""

import hillside
import numpy as np
import pandas as pd
import pytest
import shapely
from hillside import road, slope

import gis_risk
from gis_risk import InputError


def places(result, route="A"):
    """The first and last chainage of the main line, under "", and of each branch."""
    segments = result.segments[result.segments.route == route]
    spans = segments.groupby(segments.branch.fillna("")).agg({"from_m": "min", "to_m": "max"})
    return {branch: (round(row.from_m), round(row.to_m)) for branch, row in spans.iterrows()}


def chainage_at(result, x, y):
    segment = result.segments.loc[result.segments.distance(shapely.Point(x, y)).idxmin()]
    share = segment.geometry.project(shapely.Point(x, y), normalized=True)
    return segment.from_m + share * (segment.to_m - segment.from_m)


def circle(radius):
    turn = np.linspace(0, 2 * np.pi, 49)
    return np.column_stack([radius * np.cos(turn), radius * np.sin(turn)]).round(6)


DIVIDED = [
    road([(-500, 0), (-100, 0)], route="A"),
    road([(-100, 0), (200, 0)], route="A", oneway="yes"),
    road([(200, 0), (190, -12), (-90, -12), (-100, 0)], route="A", oneway="yes"),
    road([(200, 0), (500, 0)], route="A"),
]
FORKED = [road([(-500, 0), (0, 0), (500, 0)], route="A"), road([(0, 0), (0, -150)], route="A")]


def test_chainage_goes_through_a_roundabout_with_no_route(assess):
    result = assess([road([(-400, 0), (-20, 0)], route="A"), road(circle(20)), road([(300, 0), (20, 0)], route="A")])
    assert places(result) == {"": (0, 700)}
    assert chainage_at(result, 150, 0) == pytest.approx(550, abs=1)


def test_the_longest_feature_says_which_end_is_the_start(assess):
    result = assess([road([(-200, 0), (-20, 0)], route="A"), road([(400, 0), (20, 0)], route="A")])
    assert chainage_at(result, -150, 0) == pytest.approx(550, abs=1)


def test_the_second_carriageway_has_the_main_lines_chainage(assess):
    result = assess(DIVIDED)
    assert places(result) == {"": (0, 1000), "carriageway 2": (400, 700)}
    assert chainage_at(result, 50, -12) == pytest.approx(550, abs=2)
    assert result.segments.segment_id.is_unique


def test_a_spur_is_named_after_its_junction_and_counts_from_it(assess):
    assert places(assess(FORKED)) == {"": (0, 1000), "spur 0+500": (0, 150)}


def test_a_loop_that_comes_back_is_a_ring(assess):
    loop = road([(-50, 0), (-50, -300), (50, -300), (50, 0)], route="A")
    main = [road([(start, 0), (end, 0)], route="A") for start, end in [(-580, -50), (-50, 50), (50, 500)]]
    through_the_loop = {"": (0, 1680), "ring 0+530": (0, 100)}
    assert places(assess([*main, loop])) in ({"": (0, 1080), "ring 0+530": (0, 700)}, through_the_loop)


def test_a_stray_piece_far_away_does_not_move_the_start(assess):
    result = assess([road([(-3030, 0), (-3000, 0)], route="A"), road([(-200, 0), (200, 0)], route="A")])
    assert places(result)[""] == (0, 400)


def test_a_class_is_judged_across_a_gap_as_on_an_unbroken_road(assess):
    slopes = [slope(-100), slope(100)]
    whole = assess([road([(-500, 0), (500, 0)], route="A")], slopes)
    broken = assess([road([(-500, 0), (-15, 0)], route="A"), road([(15, 0), (480, 0)], route="A")], slopes)
    assert broken.segments.fn_ratio.max() == pytest.approx(whole.segments.fn_ratio.max(), rel=1e-3)


def run(dem, tmp_path, roads, slopes=None, **tables):
    files = {}
    for role, rows in tables.items():
        files[role] = tmp_path / f"{role}.csv"
        pd.DataFrame(rows).to_csv(files[role], index=False)
    slopes = files.pop("register", hillside.layer(slopes or [slope()]))
    return gis_risk.assess(hillside.layer(roads), slopes, dem, jobs=1, **files)


STRAIGHT = [road([(-500, 0), (500, 0)], route="A"), road([(-500, -200), (500, -200)], route="B")]


def posts(*rows, header="chainage"):
    return [{"route": "A", header: chainage, "x": x, "y": 6} for x, chainage in rows]


@pytest.mark.parametrize(
    "given",
    [
        posts((-400, "12+000"), (400, "12+840")),
        posts((-400, 12_000), (400, 12_840)),
        posts((-400, 12), (400, 12.84)),
        posts((400, 12.84), (-400, 12), header="km"),
    ],
)
def test_posts_stretch_the_chainage_between_them(dem, tmp_path, given):
    result = run(dem, tmp_path, STRAIGHT, posts=given)
    assert result.slopes.chainage_m[0] == pytest.approx(12_420, abs=1)
    assert places(result)[""] == (11_900, 12_940)
    assert set(result.segments.route + " " + result.segments.chainage_source) == {"A posts", "B computed"}


def test_posts_may_run_against_the_drawing(dem, tmp_path):
    result = run(dem, tmp_path, STRAIGHT, [slope(100)], posts=posts((400, "3+000"), (-400, "3+800")))
    assert result.slopes.chainage_m[0] == pytest.approx(3_300, abs=1)
    assert result.slopes.side[0] == "right"


def test_a_post_out_of_order_is_refused(dem, tmp_path):
    given = posts((-400, "1+000"), (-200, "1+200"), (0, "9+400"), (200, "1+600"), (400, "1+800"))
    with pytest.raises(InputError, match="rows 6, 4 are out of order"):
        run(dem, tmp_path, STRAIGHT, posts=given)


def test_posts_do_not_change_a_given_chainage(dem, tmp_path):
    roads = [road([(-500, 0), (500, 0)], route="A", start_m=7000)]
    result = run(dem, tmp_path, roads, posts=posts((-400, "1+000"), (400, "1+800")))
    assert (places(result), result.slopes.chainage_source[0]) == ({"": (7000, 8000)}, "given")
    assert any("is kept" in warning for warning in result.warnings)


def test_posts_of_no_route_here_are_refused(dem, tmp_path):
    with pytest.raises(InputError, match="every post"):
        run(dem, tmp_path, STRAIGHT, posts=[row | {"route": "Z"} for row in posts((0, "1+000"))])


def test_a_count_by_chainage_is_not_put_on_a_spur(dem, tmp_path):
    (tmp_path / "counts.csv").write_text("route,from_m,to_m,aadt\nA,0,100,5000\n")
    network = hillside.network(FORKED, dem, tmp_path / "counts.csv")
    counted = network.stretches.dropna(subset="aadt")
    assert network.routes.value_at("x", counted.at_m.to_numpy()) == pytest.approx([-500])


REPEATED = [road([(-500, 0), (-50, 0)], route="A", start_m=0), road([(100, 0), (500, 0)], route="A", start_m=0)]


def test_a_register_row_that_means_two_places_is_refused_and_its_branch_settles_it(dem, tmp_path):
    row = {"route": "A", "from_m": 100, "to_m": 200, "side": "left"}
    rows = [row | {"slope_id": "either"}, row | {"slope_id": "east", "branch": "part 2"}]
    slopes = run(dem, tmp_path, REPEATED, register=rows).slopes.set_index("slope_id")
    assert pd.isna(slopes.pll["either"])
    assert slopes.geometry["east"].centroid.x == pytest.approx(250, abs=5)
