"""Where debris goes, and where it stops."""

import numpy as np
import pytest
import shapely
from hillside import assess, cut, road, slope
from pytest import approx

# A slide this mobile is stopped only by the rule under test.
VERY_MOBILE = {"runout": {"intercept": 1.5}}


def road_at(y):
    return road([(-200, y), (200, y)])


def test_a_gully_bends_the_path(tmp_path):
    def gully(x, y):
        return 500 + 0.6 * np.maximum(y - 4, 0) + 0.4 * np.hypot(x - 40, 5) * np.clip((y - 4) / 20, 0, 1)

    found = assess(tmp_path, slopes=[slope(width=10, bottom=180, top=200)], ground=gully).impacts.iloc[0]
    assert found.chainage_m == approx(240, abs=3)
    # Longer than the straight line to the gully's mouth, and shorter than going across and then down.
    assert np.hypot(40, 194) < found.l_ch_m < 40 + 196
    assert found.geometry.length == approx(found.l_ch_m, rel=0.01)


def test_momentum_carries_debris_over_a_ditch(tmp_path):
    def ditched(x, y):
        return cut(x, y - 6) - np.interp(y, [5, 7, 9], [0, 1, 0]) + np.interp(y, [-4, 2, 6], [2, 0, 0])

    found = assess(tmp_path, slopes=[slope(bottom=20, top=50)], ground=ditched).slopes.iloc[0]
    assert found.l_ch_m == approx(46, abs=0.1)


@pytest.mark.parametrize(("rise_m", "status"), [(8, "ok"), (12, "no_road_below")])
def test_a_path_ends_when_it_has_climbed_10_m(tmp_path, rise_m, status):
    def valley(x, y):
        return 500 + np.interp(y, [-20, 4, 404], [rise_m, 0, 300])

    found = assess(tmp_path, [road_at(-30)], ground=valley, settings=VERY_MOBILE).slopes
    assert found.status[0] == status


@pytest.mark.parametrize(
    ("run_m", "fall", "status"), [(190, 0.04, "ok"), (220, 0.04, "no_road_below"), (220, 0.06, "ok")]
)
def test_a_path_ends_after_200_m_of_flat(tmp_path, run_m, fall, status):
    def plain(x, y):
        return 500 + np.interp(y, [-996, 4, 404], [-1000 * fall, 0, 300])

    found = assess(tmp_path, [road_at(-run_m)], ground=plain, settings=VERY_MOBILE, cell=2).slopes
    assert found.status[0] == status


@pytest.mark.parametrize(("share", "status"), [(0.97, "ok"), (1.03, "no_road_below")])
def test_a_path_ends_when_one_slide_in_a_thousand_gets_further(tmp_path, share, status):
    reach_m = 30 * 10 ** (0.085 * np.log10(0.106 * 600**1.388) + 0.047 + 3.0902 * 0.161)
    found = assess(tmp_path, [road_at(40 - share * reach_m)], ground=lambda x, y: 500 + 0.75 * np.maximum(y - 4, 0))
    assert found.slopes.status[0] == status


def test_a_small_void_is_bridged_and_noted(tmp_path):
    result = assess(
        tmp_path, slopes=[slope(bottom=30)], ground=lambda x, y: np.where(abs(y - 15) < 4, np.nan, cut(x, y))
    )
    found = result.slopes.iloc[0]
    assert (found.height_m, found.l_ch_m) == approx((30, 40), abs=0.2)
    assert "void in the DEM was bridged" in found.notes
    assert np.isfinite(shapely.get_coordinates(result.impacts.geometry, include_z=True)).all()
