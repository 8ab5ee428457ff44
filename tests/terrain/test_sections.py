"""H, l_ch and the scar's size, on cross-sections that can be worked by hand."""

import math

import numpy as np
import pytest
import shapely
from hillside import assess, cut, road, slope
from pytest import approx

import gis_risk


def profile(*points):
    y, z = zip(*points, strict=True)
    return lambda _, north: 500 + np.interp(north, y, z)


def chance_of_mobility(mobility, scar_m2):
    """Lu et al. (2020), eq. 8 and 9."""
    log_median = 0.085 * math.log10(0.106 * scar_m2**1.388) + 0.047
    return math.erfc((math.log10(mobility) - log_median) / 0.161 / math.sqrt(2)) / 2


@pytest.mark.parametrize(("cell", "error_m"), [(0.5, 0.1), (2, 0.4), (5, 1.0)])
def test_a_plane_cut(tmp_path, cell, error_m):
    found = assess(tmp_path, cell=cell, half=100).slopes.iloc[0]
    assert (found.status, found.side, found.notes) == ("ok", "left", "")
    assert (found.height_m, found.l_ch_m, found.chainage_m) == approx((30, 40, 200), abs=max(error_m, 0.2))
    assert (found.area_m2, found.scar_m2, found.slide_width_m) == approx((600, 600, 20), rel=1e-3)
    assert found.volume_m3 == approx(0.106 * 600**1.388, rel=1e-3)


def test_a_small_scar_high_above_the_road_falls_all_the_way(tmp_path):
    ground = profile((-4, 0), (4, 0), (404, 300))
    found = assess(tmp_path, slopes=[slope(width=10, bottom=194, top=204)], ground=ground).slopes.iloc[0]
    assert (found.height_m, found.l_ch_m, found.scar_m2) == approx((150, 200, 100), abs=0.05)
    assert found.p_reach == approx(chance_of_mobility(200 / 150, 100), rel=1e-3)


def test_a_flat_top_is_skipped(tmp_path):
    found = assess(tmp_path, slopes=[slope(top=62)]).slopes.iloc[0]
    assert (found.height_m, found.l_ch_m) == approx((30, 40), abs=0.6)
    assert found.scar_m2 == approx(20 * 48)


def test_an_oblique_road_is_measured_along_the_path(tmp_path):
    ground = profile((-300, 0), (4, 0), (404, 300))
    oblique = road([(-100, -120), (100, 80)])
    found = assess(tmp_path, [oblique], [slope(width=2)], ground).slopes.iloc[0]
    assert found.l_ch_m == approx(44 + 20 - 4 * math.sqrt(2), abs=0.1)
    assert found.height_m == approx(30, abs=0.05)


def test_a_bench_shields_the_road_below_it(tmp_path):
    ground = profile((-4, 0), (4, 0), (44, 60), (74, 60), (274, 210))
    found = assess(tmp_path, slopes=[slope(bottom=84, top=114)], ground=ground).impacts.iloc[0]
    assert (found.height_m, found.l_ch_m) == approx((90, 110), abs=0.05)
    assert found.min_mobility == approx(70 / 30, rel=0.02)
    assert found.p_reach == approx(chance_of_mobility(70 / 30, 600), rel=0.05)


def test_a_berm_inside_the_scar_shields_nothing(tmp_path):
    ground = profile((-4, 0), (4, 0), (34, 30), (44, 30), (244, 230))
    found = assess(tmp_path, slopes=[slope(bottom=14, top=49)], ground=ground).impacts.iloc[0]
    # The scar's toe, 35 m out and 25 m down, governs. The berm's edge would have asked for 15 / 5.
    assert found.min_mobility == approx(35 / 25, rel=0.01)


def test_a_road_narrower_than_a_step_is_not_stepped_over(tmp_path):
    found = assess(tmp_path, [road(width_m=1.0)], ground=profile((-400, -300), (400, 300)), cell=5).slopes.iloc[0]
    assert (found.height_m, found.l_ch_m) == approx((33, 43.5), abs=0.01)


def test_a_hole_is_not_scar(tmp_path):
    holed = slope()["geometry"] - shapely.box(-5, 20, 5, 30)
    found = assess(tmp_path, slopes=[{"geometry": holed}]).slopes.iloc[0]
    assert (found.scar_m2, found.slide_width_m) == approx((500, 500 / 30), rel=1e-3)


def test_the_impact_is_drawn_on_the_ground_from_crest_to_road(tmp_path):
    x, y, z = shapely.get_coordinates(assess(tmp_path).impacts.geometry, include_z=True).T
    assert (y[0], y[-1]) == approx((44, 4), abs=0.01)
    assert x == approx(0, abs=0.5)
    assert z == approx(cut(x, y), abs=0.2)


def test_a_map_run_equals_the_typed_section(tmp_path):
    ground = profile((-300, 0), (14, 0), (414, 300))
    mapped = assess(tmp_path, slopes=[slope(bottom=24, top=54)], ground=ground).slopes.iloc[0]
    section = {"height_m": 30, "l_ch_m": 50, "scar_m2": 600, "slide_width_m": 20, "road_width_m": 8}
    typed = gis_risk.assess_site({"site": section})
    for name in ("p_reach", "vehicles_hit", "vehicles_collide", "pll", "individual_risk", "f1", "f10", "f50"):
        assert mapped[name] == approx(typed[name], rel=1e-4), name
    assert mapped.risk_class == typed["risk_class"]
