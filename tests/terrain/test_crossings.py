"""Which roads a slide meets, and how often."""

import numpy as np
import pytest
from hillside import assess, road, slope
from pytest import approx

WEST, EAST = [(-200, 0), (1, 0)], [(1, 0), (200, 0)]
DOWNHILL = np.arange(0.0, -200, -2)
WIDE = [slope(width=100)]


def plane(x, y):
    return 500 + 0.75 * y


@pytest.fixture(scope="module")
def drawn_once(tmp_path_factory):
    return assess(tmp_path_factory.mktemp("once"), slopes=WIDE, turn=33).slopes.iloc[0]


@pytest.mark.parametrize(
    "roads",
    [
        [road(WEST), road(EAST)],
        [road(WEST, route="a"), road(EAST[::-1], route="b")],
        [road([(200, 0), (-200, 0)])],
        [road(), road()],
        [road(route="a"), road([(150, 0), (-170, 0)], route="b")],
    ],
    ids=["split", "two routes", "reversed", "twice", "overlapping"],
)
def test_how_a_road_is_drawn_changes_no_risk(tmp_path, drawn_once, roads):
    result = assess(tmp_path, roads, WIDE, turn=33)
    names = ["pll", "f_reach", "f10", "height_m", "l_ch_m"]
    assert list(result.slopes.loc[0, names]) == approx(list(drawn_once[names]), rel=1e-6)
    assert len(result.impacts) == 1
    assert result.segments.pll.sum() == approx(drawn_once.pll)


def test_side_and_chainage_follow_the_way_the_road_runs(tmp_path):
    found = assess(tmp_path, [road([(200, 0), (-200, 0)])], [slope(x=50)]).slopes.iloc[0]
    assert (found.side, found.chainage_m) == ("right", approx(150, abs=0.5))


def test_each_leg_of_a_hairpin_is_an_impact_and_the_upper_shields_the_lower(tmp_path):
    def terraces(x, y):
        return 500 + np.interp(y, [-44, -36, -4, 4, 404], [-32, -32, 0, 0, 300])

    hairpin = road([(-200, 0), (60, 0), (60, -40), (-200, -40)])
    result = assess(tmp_path, [hairpin], ground=terraces)
    upper, lower = result.impacts.sort_values("chainage_m").itertuples()
    assert (upper.chainage_m, upper.height_m, upper.l_ch_m) == approx((200, 30, 40), abs=0.3)
    assert (lower.chainage_m, lower.height_m, lower.l_ch_m) == approx((360, 62, 80), abs=0.3)
    assert lower.min_mobility == approx(48 / 30, rel=0.01)
    assert result.slopes.pll[0] == approx(upper.pll + lower.pll)
    assert result.slopes.f_reach[0] == approx(upper.f_reach)


@pytest.fixture(scope="module")
def square_on(tmp_path_factory):
    return assess(tmp_path_factory.mktemp("square"), None, [slope(width=6)], plane)


@pytest.mark.parametrize(
    "roads",
    [
        [road([(0, 0), (0, -200)])],
        [road(np.column_stack([9 * np.sin(DOWNHILL / 12), DOWNHILL]))],
        [road([(0, 0), (0, -50)], route="a"), road([(0, -200), (0, -50)], route="b")],
    ],
    ids=["along", "weaving", "two routes"],
)
def test_a_path_down_a_road_meets_it_once(tmp_path, square_on, roads):
    found = assess(tmp_path, roads, [slope(width=6)], plane)
    assert len(found.impacts) == 1
    assert found.slopes.pll[0] == approx(square_on.slopes.pll[0], rel=0.02)


@pytest.mark.parametrize(
    ("columns", "note"),
    [
        ({"tunnel": True}, ""),
        ({"bridge": True}, "debris passes under the bridge of road upper"),
        ({"assess": False}, "debris reaches road upper, whose assess is false"),
    ],
)
def test_debris_goes_on_past_a_road_that_it_cannot_harm(tmp_path, columns, note):
    roads = [road(road_id="upper", **columns), road([(-200, -40), (200, -40)], road_id="lower")]
    result = assess(tmp_path, roads, ground=plane)
    assert list(result.impacts.road_id) == ["lower"]
    assert (result.impacts.height_m[0], result.impacts.l_ch_m[0]) == approx((63, 80), abs=0.01)
    assert result.slopes.notes[0] == note


def test_every_road_that_is_passed_is_noted(tmp_path):
    kinds = {"a": {"bridge": True}, "b": {"bridge": True}, "c": {"assess": False}, "d": {}}
    roads = [road([(-200, -20 * i), (200, -20 * i)], road_id=name, **kinds[name]) for i, name in enumerate(kinds)]
    assert assess(tmp_path, roads, ground=plane).slopes.notes[0] == (
        "debris passes under the bridge of road a and b; debris reaches road c, whose assess is false"
    )
