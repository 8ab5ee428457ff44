"""Every status, and the road above. Unknown is never zero."""

import numpy as np
import pytest
import shapely
from hillside import assess, cut, road, slope

FILL = slope(width=40, bottom=-40, top=0)


def test_every_slope_gets_a_status(tmp_path):
    def ground(x, y):
        return np.where((x < -150) & (y > 10), np.nan, np.where(x > 150, 500, cut(x, y)))

    cases = [
        ("ok", slope()),
        ("no_road_below", slope(bottom=-130, top=-100)),
        ("below_road", slope(bottom=-35, top=-5)),
        ("no_slope", slope(x=200)),
        ("bad_geometry", {"geometry": None}),
        ("bad_geometry", {"geometry": shapely.Polygon([(0, 20), (5, 20), (10, 20)])}),
        ("no_dem", slope(x=-180)),
        ("no_dem", slope(x=-155)),
        ("no_dem", slope(x=900)),
    ]
    found = assess(tmp_path, slopes=[row for _, row in cases], ground=ground).slopes
    assert list(found.status) == [status for status, _ in cases]
    assert found.pll[0] > 0
    assert (found.pll[1], found.p_reach[1]) == (0, 0)
    assert found.pll[2:].isna().all()
    assert (found.notes[2:] != "").all()


@pytest.mark.parametrize(("road_y", "status"), [(-60, "no_dem"), (150, "no_road_below")], ids=["ahead", "behind"])
def test_a_path_that_leaves_the_dem_is_unknown_only_with_a_road_ahead(tmp_path, road_y, status):
    roads = [road([(-200, road_y), (200, road_y)])]
    found = assess(tmp_path, roads, ground=lambda x, y: np.where((y < 5) & (abs(x) < 100), np.nan, cut(x, y)))
    assert found.slopes.status[0] == status


def test_a_slope_partly_in_a_void_says_that_its_risk_may_be_higher(tmp_path):
    found = assess(tmp_path, slopes=[slope(width=160)], ground=lambda x, y: np.where(x > 30, np.nan, cut(x, y))).slopes
    assert found.status[0] == "ok"
    assert "risk may be higher" in found.notes[0]


def test_a_road_is_above_within_the_relief_held_to_between_10_and_30_m(tmp_path):
    """Six embankments stand side by side, 200 m apart, each with its own road behind it."""
    cases = [(24, 23, True), (24, 25, False), (6, 9, True), (6, 11.5, False), (40, 29, True), (40, 31, False)]
    relief_m, gaps_m, is_above = map(np.array, zip(*cases, strict=True))
    middles = np.arange(-500, 600, 200)

    def embankments(x, y):
        return 500 + relief_m[np.searchsorted(middles[:-1] + 100, x)] * np.interp(y, [-40, 0], [-1, 0])

    roads = [road([(x - 60, gap_m + 4), (x + 60, gap_m + 4)]) for x, gap_m in zip(middles, gaps_m, strict=True)]
    fills = [slope(x, width=40, bottom=-40, top=0) for x in middles]
    # On a face gentler than 15°, the crest would be sought well down the strip.
    found = assess(tmp_path, roads, fills, embankments, {"paths": {"crest_angle_deg": 5}}, half=600).slopes
    assert list(found.status) == list(np.where(is_above, "below_road", "no_road_below"))


@pytest.mark.parametrize(("drop_m", "status"), [(1.5, "below_road"), (2.5, "no_road_below")])
def test_a_road_well_below_the_crest_is_not_above(tmp_path, drop_m, status):
    def levee(x, y):
        return 500 + np.interp(y, [-40, 0, 2, 6], [-24, 0, 0, -drop_m])

    assert assess(tmp_path, [road([(-200, 12), (200, 12)])], [FILL], levee, half=100).slopes.status[0] == status


@pytest.mark.parametrize("order", [1, -1])
def test_the_nearest_road_above_is_named_even_when_another_is_hit(tmp_path, order):
    roads = [
        road([(-200, 5), (-14, 5)], road_id="near"),
        road([(8, 18), (200, 18)], road_id="far"),
        road([(-200, -50), (200, -50)], road_id="below"),
    ]
    found = assess(tmp_path, roads[::order], [FILL], lambda x, y: 500 + np.interp(y, [-40, 0], [-24, 0])).slopes.iloc[0]
    assert (found.status, found.road_id, found.road_above) == ("ok", "below", "near")
