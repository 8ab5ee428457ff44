"""A centreline that lies off its road is noticed, and one that lies on it is left alone."""

import numpy as np
import pytest
from hillside import assess, cut, road, slope
from pytest import approx


def line(y, west=-100, east=100, **columns):
    return road([(west, y), (east, y)], **columns)


def off_road(result):
    return [warning for warning in result.warnings if "centreline" in warning]


def causeway(x, y):
    """A smooth road 8 m wide over hummocks that are level on the whole."""
    return 500 + np.clip(abs(y) - 4, 0, 1) * (0.3 * np.sin(x) - 0.5) + np.clip(y - 25, 0, None) * 0.7


@pytest.mark.parametrize("width_m", [None, 8.0])
@pytest.mark.parametrize(("ground", "y", "cell"), [(cut, 9, 1), (cut, -12, 2), (causeway, -10, 1)])
def test_a_line_off_its_road_is_named(tmp_path, ground, y, cell, width_m):
    roads = [line(0, east=0, road_id="on", width_m=width_m), line(y, west=0, road_id="off", width_m=width_m)]
    result = assess(tmp_path, roads, [slope(x, bottom=30) for x in (-50, 50)], ground, cell=cell, half=110, turn=20)
    (warning,) = off_road(result)
    assert "1 road: off." in warning
    assert list(result.slopes.notes.str.contains("centreline of road off")) == [False, True]
    assert list(result.slopes.width_source) == (["column"] * 2 if width_m else ["dem", "default"])


def test_a_road_in_short_features_is_judged_as_one(tmp_path):
    roads = [line(9, x, x + 15, route="A") for x in range(-45, 45, 15)]
    assert "6 roads" in off_road(assess(tmp_path, roads, half=100))[0]


@pytest.mark.parametrize(
    ("roads", "options"),
    [
        ([line(2.5)], {}),
        ([line(3.5)], {}),
        ([line(0)], {"ground": lambda x, y: cut(x, y) + 0.15 * x}),
        ([line(9)], {"cell": 5}),
        ([line(9, bridge=True), line(-9, tunnel=True)], {}),
        ([line(0)], {"ground": lambda x, y: 500 + 0.75 * y}),
    ],
    ids=["in a lane", "at the edge", "steep road", "coarse DEM", "bridge and tunnel", "no road shows"],
)
def test_no_false_alarm(tmp_path, roads, options):
    assert off_road(assess(tmp_path, roads, half=110, **options)) == []


def test_no_false_alarm_on_a_hairpin(tmp_path):
    angle = np.linspace(0, np.pi, 40)
    bend = road(np.column_stack([12 * np.cos(angle), 12 * np.sin(angle)]))
    assert off_road(assess(tmp_path, [bend], ground=lambda x, y: cut(x, np.hypot(x, y) - 12), half=60)) == []


@pytest.mark.parametrize("camber", [0, 0.03, 0.06])
def test_camber_does_not_narrow_a_road(tmp_path, camber):
    def embankment(x, y):
        return 500 - np.interp(abs(y), [0, 4, 10], [0, 4 * camber, 4 * camber + 2]) + np.clip(y - 12, 0, None) * 2

    found = assess(tmp_path, [line(0, width_m=None)], ground=embankment, half=100).slopes.iloc[0]
    assert found.road_width_m == approx(8, abs=0.3)
