"""A road's width, and where it came from."""

import numpy as np
import pytest
from hillside import assess, cut, road, slope
from pytest import approx


@pytest.mark.parametrize(("cell", "turn"), [(0.5, 0), (1, 0), (1, 30), (2, 0), (2, 30)])
def test_a_fine_dem_shows_the_bench(tmp_path, cell, turn):
    found = assess(tmp_path, [road(width_m=None)], cell=cell, turn=turn, half=100).slopes.iloc[0]
    assert (found.width_source, found.road_width_m) == ("dem", approx(8, abs=cell / 5))


def test_the_bench_is_found_on_a_climbing_road_drawn_off_centre(tmp_path):
    roads = [road([(-200, 1.5), (200, 1.5)], width_m=None)]
    found = assess(tmp_path, roads, ground=lambda x, y: cut(x, y) + 0.08 * x, half=100).slopes.iloc[0]
    assert found.road_width_m == approx(8, abs=0.2)


def test_a_ditch_is_not_carriageway(tmp_path):
    def ditched(x, y):
        return cut(x, y) - np.interp(y, [2.5, 3.25, 4], [0, 0.6, 0])

    found = assess(tmp_path, [road(width_m=None)], ground=ditched, cell=0.5, half=100).slopes.iloc[0]
    assert found.road_width_m == approx(6.5, abs=0.5)


@pytest.mark.parametrize(
    ("cell", "ground", "unmeasured"),
    [
        (1, cut, [("dem", 8), ("dem", 8)]),
        (5, cut, [("default", 3), ("default", 7)]),
        (1, lambda x, y: 500 + 0.75 * y, [("default", 3), ("default", 7)]),
    ],
    ids=["bench", "coarse DEM", "no bench"],
)
def test_width_comes_from_a_column_then_lanes_then_the_dem_then_the_class(tmp_path, cell, ground, unmeasured):
    columns = [
        {"width_m": 5.5, "lanes": 3, "road_class": "track"},
        {"width_m": None, "lanes": 3, "road_class": "track"},
        {"width_m": None, "road_class": "track"},
        {"width_m": None},
    ]
    middles = [-150, -50, 50, 150]
    roads = [road([(x - 50, 0), (x + 50, 0)], **given) for x, given in zip(middles, columns, strict=True)]
    found = assess(tmp_path, roads, [slope(x) for x in middles], ground, cell=cell).slopes
    sources, widths_m = zip(("column", 5.5), ("lanes", 10.5), *unmeasured, strict=True)
    assert tuple(found.width_source) == sources
    assert tuple(found.road_width_m) == approx(widths_m, abs=0.2)
    assert tuple(found.l_ch_m) == approx([44 - width_m / 2 for width_m in widths_m], abs=0.6)
    assert list(found.assumed.str.contains("width")) == [source == "default" for source in sources]
