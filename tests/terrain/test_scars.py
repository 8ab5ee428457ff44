"""Faces, slides, and how a polygon's failures are shared among them."""

import numpy as np
import pytest
import shapely
from hillside import assess, cut, road, slope
from pytest import approx

F_FAILURE = 1.57286e-3
BOTH_SIDES = [road(road_id="south"), road([(-200, 88), (200, 88)], road_id="north")]


def ridge(x, y):
    return cut(x, 44 - abs(y - 44))


def bowl(x, y):
    """`cut`, bent round a road of radius 100 m."""
    return cut(x, np.hypot(x, y) - 100)


def arc(radius_m, start, end):
    angle = np.linspace(start, end, 90)
    return radius_m * np.column_stack([np.cos(angle), np.sin(angle)])


def sector(start, end):
    return shapely.Polygon([*arc(114, start, end), *arc(144, end, start)])


def test_a_ridge_is_two_faces_that_share_one_failure(tmp_path):
    result = assess(tmp_path, BOTH_SIDES, [slope(top=74)], ridge)
    assert (result.slopes.f_failure[0], result.slopes.scar_m2[0]) == approx((F_FAILURE, 600), rel=1e-3)
    assert sorted(result.impacts.road_id) == ["north", "south"]
    assert list(result.impacts.l_ch_m) == approx([40, 40], abs=0.6)
    one_face = assess(tmp_path, BOTH_SIDES, [slope()], ridge).slopes.pll[0]
    assert list(result.impacts.pll) == approx([one_face / 2] * 2, rel=0.01)


def test_a_sliver_over_the_ridge_is_not_a_face(tmp_path):
    assert list(assess(tmp_path, BOTH_SIDES, [slope(top=46)], ridge).impacts.road_id) == ["south"]


def test_a_large_face_gives_slides_cut_down_to_the_limits(tmp_path):
    slopes = [slope(width=40), slope(width=300), slope(top=114), slope(width=100, top=114)]
    found = assess(tmp_path, slopes=slopes, ground=lambda x, y: 500 + 0.75 * np.maximum(y - 4, 0)).slopes
    assert list(found.scar_m2) == approx([40 * 30, 40 * 30, 20 * 50, 40 * 50], rel=1e-3)
    assert list(found.slide_width_m) == approx([40, 40, 20, 40], rel=1e-3)
    assert list(found.f_failure / F_FAILURE) == approx([1, 7.5, 2, 5], rel=1e-3)
    assert "7.50 times as often" in found.notes[1]


def test_a_long_cut_has_the_same_risk_however_it_is_divided(tmp_path):
    divisions = [[-150, 150], [-150, -50, 50, 150], [-150, -105, 20, 87, 150]]
    slopes = [
        slope((left + right) / 2, right - left, division=number)
        for number, ends in enumerate(divisions)
        for left, right in zip(ends, ends[1:], strict=False)
    ]
    found = assess(tmp_path, slopes=[*slopes, slope(width=40, division=3)]).slopes
    *totals, one_slide = found.groupby("division").pll.sum()
    assert totals == approx([one_slide * 300 / 40] * 3, rel=1e-3)


def test_a_frequency_column_is_for_the_whole_polygon(tmp_path):
    found = assess(tmp_path, slopes=[slope(width=300, f_failure=0.01), slope(width=40, f_failure=0.01)]).slopes
    assert list(found.f_failure) == [0.01, 0.01]
    assert found.pll[0] == approx(found.pll[1], rel=1e-3)


def test_whole_takes_any_polygon_as_one_slide(tmp_path):
    found = assess(tmp_path, slopes=[slope(width=300)], settings={"scar": {"whole": True}}).slopes.iloc[0]
    assert (found.scar_m2, found.slide_width_m, found.f_failure) == approx((9000, 300, F_FAILURE), rel=1e-3)


def test_a_cut_round_a_bend_is_measured_square_on(tmp_path):
    found = assess(tmp_path, [road(arc(100, 0, np.pi))], [{"geometry": sector(0.3, 2.8)}], bowl).slopes.iloc[0]
    assert (found.height_m, found.l_ch_m) == approx((30, 40), abs=0.5)
    assert (found.scar_m2, found.f_failure) == approx((40 * 30, F_FAILURE * 2.5 * 129 / 40), rel=0.04)


@pytest.mark.parametrize("apart", [0.8, 1.2])
def test_small_parts_far_apart_on_a_bend_slide_no_wider_than_they_are(tmp_path, apart):
    parts = sector(1, 1.08) | sector(1 + apart, 1.08 + apart)
    found = assess(tmp_path, [road(arc(100, 0, np.pi))], [{"geometry": parts}], bowl).slopes.iloc[0]
    assert (found.slide_width_m, found.scar_m2) == approx((0.08 * 129, 0.08 * 129 * 30), rel=0.05)
    assert found.f_failure == approx(F_FAILURE)
