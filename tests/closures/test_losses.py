"""Losses against closed forms, on a road whose bypass adds one minute."""

import hillside
import numpy as np
import pytest
from hillside import layer, road, slope
from scipy.stats import norm

import gis_risk

PRICES = {"value_of_life": 1e6, "time_value_per_min": 0.5, "operating_cost_per_min": 0.1, "closure_days": 4}
TRAFFIC = {"aadt": 1000, "speed_kmh": 60, "fleet": [{"name": "car", "share": 1, "length_m": 5, "occupants": 2}]}
MAIN = road([(-240, 0), (240, 0)], route="A")
BYPASS = road([(-200, 0), (-200, -500), (200, -500), (200, 0)], assess=False)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    dem = hillside.dem(tmp_path_factory.mktemp("ground"))

    def assess(roads=(MAIN, BYPASS), slopes=None, economy=None, **tables):
        settings = {"traffic": TRAFFIC, "economy": PRICES | (economy or {})} | tables
        return gis_risk.assess(layer(roads), layer(slopes or [slope()]), dem, settings=settings, jobs=1)

    return assess


def repriced(result, economy):
    return hillside.again(result, traffic=TRAFFIC, economy=PRICES | economy)


def f_past(found, across_m):
    runout = norm(0.085 * np.log10(found.volume_m3) + np.log10(found.height_m) + 0.047, 0.161)
    return found.f_failure * runout.sf(np.log10(found.l_ch_m + across_m))


@pytest.mark.parametrize("lanes", [None, 1, 4])
def test_lane_by_lane(run, lanes):
    economy = {"partial_delay_min": 0.25, "price_index": 1.1, "repair_per_event": 900, "repair_per_m3": 7}
    result = run([MAIN | {"lanes": lanes}, BYPASS], economy=economy)
    found, half_lane_m = result.slopes.iloc[0], 4 / (lanes or 2)
    f_blocked, f_closed = f_past(found, half_lane_m), f_past(found, 8 - half_lane_m)
    minutes = (f_closed * 1 + (f_blocked - f_closed) * 0.25) * 4 * 1000
    parts = 1.1 * np.array(
        [found.pll * 1e6, minutes * 2 * 0.5, minutes * 0.1, found.f_reach * (900 + 7 * found.volume_m3)]
    )
    names = ["loss_life", "loss_travel", "loss_operating", "loss_repair", "loss_total"]
    assert found[names].tolist() == pytest.approx([*parts, parts.sum()], rel=1e-3)
    assert (found.f_closed, found.detour_min, found.isolates) == (
        pytest.approx(f_closed, rel=1e-3),
        pytest.approx(1),
        False,
    )
    for table in (result.segments, result.impacts):
        assert table[names].sum().tolist() == pytest.approx(found[names].tolist())
    section = {name: found[name] for name in ("height_m", "l_ch_m", "slide_width_m", "road_width_m", "volume_m3")}
    site = gis_risk.assess_site(
        {"site": section | {"detour_min": 1, "lanes": lanes}, "traffic": TRAFFIC, "economy": PRICES | economy}
    )
    assert site["loss_total"] == pytest.approx(found.loss_total, rel=0.02)


def test_no_way_round_is_never_free_and_a_column_wins(run, tmp_path):
    result = run([MAIN], economy={"isolation_delay_min": 90})
    result.write(tmp_path / "out.gpkg")
    found = gis_risk.read_result(tmp_path / "out.gpkg").slopes.iloc[0]
    assert found.isolates and np.isnan(found.detour_min) and "leaves the data" in found.notes
    assert found.loss_operating == pytest.approx(found.f_closed * 4 * 1000 * 90 * 0.1)
    given = run([MAIN | {"detour_min": 12}]).slopes.iloc[0]
    assert (given.isolates, given.detour_min) == (False, 12)
    assert any("isolation_delay_min = 240" in warning for warning in repriced(result, {}).warnings)


@pytest.mark.parametrize("side_road", [[], [road([(100, -10), (200, -10)])]])
def test_two_legs_of_a_hairpin_are_one_closure(run, side_road):
    hairpin = road([(-240, 0), (100, 0), (100, -10), (100, -20), (-240, -20)], route="A")
    result = run([hairpin, *side_road], economy={"isolation_delay_min": 90})
    found = result.slopes.iloc[0]
    assert len(result.impacts) == 2
    assert found.loss_operating == pytest.approx(found.f_closed * 4 * 1000 * 90 * 0.1)


def test_the_other_carriageway_is_no_detour_once_it_is_closed_too(run):
    near, far = road([(-240, 2), (240, 2)], width_m=4, aadt=500), road([(-240, -2), (240, -2)], width_m=4, aadt=500)
    links = [road([(x, 2), (x, -2)], width_m=3) for x in (-200, 200)]
    result = run([near, far, *links], economy={"isolation_delay_min": 90})
    found = result.slopes.iloc[0]
    f_near, f_both = (f_past(result.impacts.iloc[i].combine_first(found), 2) for i in result.impacts.l_ch_m.argsort())
    expected = ((f_near - f_both) * 500 * 0.008 + f_both * 1000 * 90) * 4 * 0.1
    assert (found.f_closed, found.loss_operating) == pytest.approx((f_near, expected), rel=0.02)


def test_closure_days_by_kind_and_volume(run):
    slopes = [slope(-100), slope(0, kind="rock"), slope(100, width=30)]
    kinds, economy = (
        {"rock": {"economy": {"closure_days": 1}}},
        {"closure_days_by_volume": [{"from_m3": 1000, "days": 20}]},
    )
    found = run(slopes=slopes, economy=economy, kinds=kinds).slopes
    assert (found.loss_operating / found.f_closed / 100).tolist() == pytest.approx([4, 1, 20])


def test_chengs_order_is_class_first_and_then_total_loss(run):
    roads = [road([(x - 40, 0), (x + 40, 0)], detour_min=minutes) for x, minutes in ((-100, 0), (0, 5000), (100, 1))]
    slopes = [slope(-100, f_failure=0.002), slope(0, f_failure=0.001), slope(100, f_failure=0.03)]
    result = run(roads, slopes, ranking={"by": "loss_total"})
    assert repriced(result, {}).slopes["rank"].tolist() == [2, 3, 1]
    found = result.slopes
    assert found.risk_class.tolist() == ["alarp", "alarp", "unacceptable"] and found.loss_total.idxmax() == 1
    assert found["rank"].tolist() == [3, 2, 1]


def test_unknown_losses_are_empty_and_there_are_none_without_prices(run):
    result = run(slopes=[slope(), slope(900), slope(240, 5, bottom=-200, top=-180)])
    assert result.slopes.loss_total.isna().tolist() == [False, True, False] and result.slopes.loss_total[2] == 0
    assert run(slopes=[slope(240, 5, bottom=-200, top=-180)]).segments.loss_total.max() == 0
    with pytest.raises(gis_risk.InputError, match="needs an .economy"):
        gis_risk.Settings(ranking={"by": "loss_total"})


def test_repairs_with_no_price_are_not_passed_off_as_free(run):
    def is_warned(result):
        return any("Repairs have no price" in warning for warning in result.warnings)

    result = run()
    assert is_warned(result)
    assert not is_warned(repriced(result, {"repair_per_m3": 7}))
    assert not is_warned(repriced(result, {"repair_per_event": 0}))


def test_a_road_under_the_same_debris_is_no_detour_even_if_it_is_not_assessed(run):
    beside = road([(-200, 0), (-190, 9), (190, 9), (200, 0)], width_m=4, assess=False)
    found = run([MAIN, beside, BYPASS]).slopes.iloc[0]
    assert found.detour_min == pytest.approx(1)
    assert found.loss_operating == pytest.approx(found.f_closed * 4 * 1000 * 0.1)  # Its own traffic is not costed.
    assert run([MAIN, beside | {"bridge": "yes"}, BYPASS]).slopes.detour_min[0] < 0.01


def test_a_closure_that_costs_nothing_says_why(run):
    result = run([road([(-200, 600), (-200, 0), (200, 0), (200, 600)]), road([(-900, 600), (900, 600)])])
    assert result.slopes.loss_travel[0] == 0 and "only local trips are delayed" in result.slopes.notes[0]
    assert any("no slower than the road" in warning for warning in result.warnings)
    assert "local trips" not in str(run([MAIN | {"detour_min": 0}]).slopes.notes[0])


def test_the_delays_are_listed_and_the_share_that_is_a_stand_in_is_said(run):
    result = run([MAIN, BYPASS | {"oneway": "yes"}], economy={"isolation_delay_min": 3})
    rows = result.delays[["state", "f_state", "delay_min", "closure_days", "vehicles_per_day"]].to_numpy().tolist()
    f_closed = pytest.approx(f_past(result.slopes.iloc[0], 6), rel=1e-3)
    assert rows == [["cut_off", f_closed, 3, 4, 500], ["detour", f_closed, pytest.approx(1), 4, 500]]
    assert any(warning.startswith("75% of the delay is no measured detour") for warning in result.warnings)


def test_a_slide_on_the_end_of_the_assessed_road_still_costs_a_detour(run):
    beyond, assessed = road([(-240, 2), (-1, 2), (0, 0)], assess=False), road([(0, 0), (240, 0)])
    found = run([beyond, assessed, road([(-200, 2), (-200, -500), (200, -500), (200, 0)], assess=False)]).slopes.iloc[0]
    assert found.loss_operating == pytest.approx(found.f_closed * 4 * 1000 * 0.1, rel=0.01)


@pytest.mark.parametrize(("other", "isolates"), [("rail", False), ("lane", True)])
def test_a_train_takes_a_detour_only_by_rail(run, other, isolates):
    fleet = [{"name": "train", "share": 1, "length_m": 200, "occupants": 175, "train": True}]
    line = road(
        [(-240, 0), (-200, 0), (240, 0)], road_class="rail"
    )  # It shares one vertex, and is touched between two.
    result = run([line, BYPASS | {"road_class": other}], road_classes={"rail": {"traffic": {"fleet": fleet}}})
    assert result.slopes.isolates[0] == isolates
