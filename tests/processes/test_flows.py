"""Debris flows, in a valley whose catchment is plain to see."""

import hillside
import numpy as np
import pandas as pd
import pytest
import shapely
from processes.places import CHANNEL_GRADIENT, HEAD_M, RECORDS, across, assess, gully
from processes.places import valley as ground
from pytest import approx


def flows(result):
    return result.impacts[result.impacts.process == "debris_flow"]


def gullies(result):
    return result.slopes[result.slopes.process == "debris_flow"]


@pytest.fixture(scope="module")
def found(valley):
    return assess(valley, [across(0)])


@pytest.fixture(scope="module")
def two_legs(valley):
    return assess(valley, [across(0), across(400)])


def test_a_flow_comes_from_beyond_the_search_for_slopes(found):
    (flow,), (catchment,) = flows(found).itertuples(), gullies(found).itertuples()
    assert flow.chainage_m == approx(120, abs=15)
    assert flow.l_ch_m > 400
    assert flow.height_m / flow.l_ch_m == approx(CHANNEL_GRADIENT, rel=0.05)
    # Between the ridges, less the two corners that drain to the channel below the road.
    assert catchment.area_m2 == approx(500 * HEAD_M - 250 * 250 * CHANNEL_GRADIENT / 0.6, rel=0.12)
    assert "runs off" not in catchment.notes


@pytest.mark.parametrize("form", ["point beside", "row", "polygon", "strip"])
def test_a_gully_may_be_given_in_any_form(valley, found, form):
    slopes = {
        "point beside": [gully(30, -10, kind="Debris flow")],
        "row": pd.DataFrame({"route": ["at 0"], "from_m": [120], "kind": ["torrent"]}),
        "polygon": [gully(geometry=shapely.box(-250, 0, 250, HEAD_M))],
        "strip": [gully(geometry=shapely.box(-8, 5, 8, 300))],
    }[form]
    slope = assess(valley, [across(0)], slopes).slopes.iloc[0]
    assert slope.status == "ok"
    assert slope.pll == approx(flows(found).pll.sum(), rel=0.1)


def test_a_gully_is_the_channel_that_crosses_the_road(valley, found):
    """Below the road the same channel is larger, and within reach of the point."""
    assert assess(valley, [across(0)], [gully()]).slopes.area_m2[0] == approx(gullies(found).area_m2.item(), rel=0.04)


def test_a_gully_fed_back_keeps_its_catchment(valley):
    roads = [across(0), across(400)]
    first = assess(valley, roads, [gully(), gully(0, 400)])
    again = assess(valley, roads, first.slopes)
    assert again.slopes.area_m2.tolist() == approx(first.slopes.area_m2.tolist())
    assert again.slopes.pll.tolist() == approx(first.slopes.pll.tolist())


def test_one_gully_given_twice_counts_once(valley, found):
    assert assess(valley, [across(0)], [gully(), gully(10, 5)]).slopes.pll.sum() == approx(
        flows(found).pll.sum(), rel=0.1
    )


def test_a_bridge_takes_its_share(valley, found):
    share = 0.4
    settings = RECORDS | {"debris_flow": {"bridge_share": share}}
    ends = [hillside.road(((x, 0), (x + 90, 0)), bridge="no") for x in (-120, 30)]
    roads = [*ends, hillside.road(((-30, 0), (30, 0)), bridge="yes")]
    slope = assess(valley, roads, [gully()], settings).slopes.iloc[0]
    assert slope.f_reach == approx(share * gullies(found).f_reach.item(), rel=0.01)
    assert slope.notes == ""


def test_a_tunnel_takes_none(valley):
    roads = [across(0, tunnel="yes"), across(400, tunnel="no")]
    assert set(flows(assess(valley, roads)).road_id) == {"at 400"}


def test_two_legs_part_the_catchment(found, two_legs):
    assert gullies(two_legs).face_m2.sum() == approx(gullies(found).face_m2.sum(), rel=0.02)
    lower, upper = gullies(two_legs).sort_values("area_m2", ascending=False).slope_id
    f_reach = flows(two_legs).set_index(["slope_id", "road_id"]).f_reach
    assert f_reach[upper, "at 400"] > 0 and f_reach[upper, "at 0"] > 0
    assert f_reach.get((lower, "at 400"), 0) < 0.1 * f_reach[lower, "at 0"]


def test_a_road_inside_a_catchment_gets_only_the_flows_from_above_it(valley, two_legs):
    whole = flows(assess(valley, [across(0), across(400)], [gully()])).set_index("road_id")
    parted = flows(two_legs).groupby("road_id")[["f_reach", "pll"]].sum()
    assert whole.loc["at 400", ["f_reach", "pll"]].tolist() == approx(parted.loc["at 400"].tolist(), rel=0.25)
    assert whole.f_reach["at 400"] < 0.6 * whole.f_reach["at 0"]


def test_a_road_does_not_depend_on_which_others_are_ranked(valley, two_legs):
    for y in (0, 400):
        alone = assess(valley, [across(0), across(400)], settings=RECORDS | {"roads": {"assess_routes": [f"at {y}"]}})
        pll = [result.segments.pll[result.segments.route == f"at {y}"].tolist() for result in (alone, two_legs)]
        assert pll[0] == approx(pll[1])


def test_slides_that_become_flows_are_no_longer_slides(valley):
    inside, outside = (hillside.slope(x, bottom=300, top=340, kind="natural") for x in (60, 400))
    settings = RECORDS | {"debris_flow": {"slide_share": 0.25}}
    alone = assess(valley, [across(0)], [inside, outside], settings).slopes
    slopes = assess(valley, [across(0)], [inside, outside, gully()], settings).slopes
    assert (slopes.f_failure[:2] / alone.f_failure).tolist() == approx([0.75, 1])
    assert slopes.f_failure[2] / slopes.face_m2[2] == approx(0.25 * alone.f_failure[0] / alone.face_m2[0], rel=0.3)


def test_fewer_flows_arrive_down_a_gentler_channel(tmp_path, found):
    dem = hillside.dem(tmp_path, lambda x, y: ground(x, y, 0.41), cell=10.0, half=1110.0)
    for road_y in (0, 7):  # Wherever the road falls among the cells.
        slope = assess(dem, [across(road_y)], [gully(0, road_y)]).slopes.iloc[0]
        assert slope.l_ch_m > 70 and 0 < slope.p_reach < 0.8 * gullies(found).p_reach.item()


def test_a_flow_stops_on_the_plain(valley):
    slope = assess(valley, [across(-400)], [gully(0, -400)]).slopes.iloc[0]
    assert slope.status == "no_road_below" and "flood" in slope.notes


def test_a_catchment_that_runs_off_the_dem_says_so(tmp_path):
    result = assess(hillside.dem(tmp_path, ground, cell=10.0, half=610.0), [across(0)])
    assert gullies(result).notes.str.contains("runs off the DEM").tolist() == [True]


def test_a_void_in_the_catchment_says_so(tmp_path):
    def holed(x, y):
        return np.where(np.hypot(x - 150, y - 500) < 40, np.nan, ground(x, y))

    result = assess(hillside.dem(tmp_path, holed, cell=10.0, half=1110.0), [across(0)], [gully()])
    assert result.slopes.pll[0] > 0 and "runs off the DEM" in result.slopes.notes[0]


def test_a_dem_in_degrees(tmp_path, found):
    dem = hillside.dem(tmp_path, ground, crs="EPSG:4326", cell=1 / 10_000, half=1110.0)
    assert flows(assess(dem, [across(0)])).pll.sum() == approx(flows(found).pll.sum(), rel=0.25)


@pytest.mark.parametrize(
    ("gradient", "cell", "half"), [(0, 10.0, 300.0), (0.5, 10.0, 600.0), (0.5, 1.0, 12.0), (0.5, 30.0, 30.0)]
)
def test_flat_plane_or_tiny_ground_has_no_channel(tmp_path, gradient, cell, half):
    dem = hillside.dem(tmp_path, lambda x, y: 500 + gradient * y, cell=cell, half=half)
    assert flows(assess(dem, [hillside.road(((-10, 0), (10, 0)))])).empty


def test_a_gully_with_no_channel_is_unknown(tmp_path):
    dem = hillside.dem(tmp_path, lambda x, y: 500 + 0.5 * y, cell=2.0, half=50.0)
    slope = assess(dem, [hillside.road(((-40, 0), (40, 0)))], [gully()]).slopes.iloc[0]
    assert slope.status == "no_slope" and np.isnan(slope.pll) and "no channel" in slope.notes
