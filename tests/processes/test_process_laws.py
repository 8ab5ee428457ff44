"""Each law against a closed form, a simulation or its source's figures."""

import os
from math import atan, degrees, log10, radians, tan
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from processes.places import ECONOMY, site
from pytest import approx

from gis_risk import assess_site
from gis_risk.core import basins
from gis_risk.settings.kinds import RECORDS_KINDS

DATA = Path(os.environ.get("GIS_RISK_DATA", "no such folder"))
REACH = {"rock": {"runout": {"intercept": 0.1, "sigma": 0.2}}}
STEADY = {
    "periods": [{"hours": 24, "flow_vph": 120, "speed_kmh": 60}],
    "fleet": [{"name": "car", "share": 1, "length_m": 4, "occupants": 1}],
}
DRY = {"wet_weather_factor": 1}


def rock(tables=None, **measures):
    return assess_site(site("rockfall", site={"volume_m3": 1} | measures, **{"kinds": REACH} | (tables or {})))


def p_beyond(value, median, sigma):
    return 1 - NormalDist(log10(median), sigma).cdf(log10(value))


def test_a_block_arrives_if_its_energy_line_passes_the_road():
    assert rock()["p_reach"] == approx(p_beyond(20 / 30, 10**0.1, 0.2))
    assert rock(l_ch_m=30 / tan(radians(18.5)))["p_reach"] < 1e-12


@pytest.mark.parametrize(("volume_m3", "barrier_kj"), [(1, 100), (1, 400), (0.1, 50), (3, 500)])
def test_a_barrier_stops_the_blocks_with_less_energy(volume_m3, barrier_kj):
    mobility = 10 ** np.random.default_rng(1).normal(0.1, 0.2, 400_000)
    speed_m_s = np.sqrt(2 * 9.81 * np.maximum(30 - 20 / mobility, 0))
    energy_kj = 0.5 * 2700 * volume_m3 * speed_m_s**2 / 1000
    fenced = rock(volume_m3=volume_m3, barrier_kj=barrier_kj)
    assert fenced["p_reach"] == approx(np.mean(energy_kj > barrier_kj), abs=0.003)


@pytest.mark.parametrize("barrier_kj", [650, 800])
def test_no_block_has_more_energy_than_the_flattest_line_gives(barrier_kj):
    """On a line of 19° a cubic metre has 612 kJ at the road, and in free fall 795."""
    assert rock(barrier_kj=barrier_kj)["p_reach"] < 1e-12


@pytest.mark.parametrize(("lanes", "volume_m3", "share"), [(1, 1, 1), (2, 1, 0.5), (4, 1, 0.25), (4, 8, 0.5)])
def test_a_block_hits_only_the_lanes_that_it_lies_in(lanes, volume_m3, share):
    """Nicolet et al. (2015), eq. 8: 2 vehicles a kilometre, over the block's width and their own length."""
    one = rock({"traffic": STEADY, "encounter": DRY}, lanes=lanes, volume_m3=volume_m3)
    assert one["vehicles_hit"] == approx(one["f_reach"] * share * 0.002 * (volume_m3 ** (1 / 3) + 4), rel=0.01)


def test_vehicles_that_come_later_run_into_it():
    """In 10 minutes 20 come, half of them in its lane, and one in a thousand doesn't see it."""
    at_once, lying = (
        rock({"traffic": STEADY, "encounter": DRY | {"lying_min": minutes, "unseen_share": 0.001}})
        for minutes in (0, 10)
    )
    later = lying["vehicles_collide"] - at_once["vehicles_collide"]
    assert later == approx(lying["f_reach"] * 20 * 0.5 * 0.001, rel=0.02)


def built_in_share_beyond(angle_deg):
    return assess_site(site("rockfall", site={"l_ch_m": 30 / tan(radians(angle_deg))}))["p_reach"]


@pytest.mark.parametrize("median_deg", [44, 32, 25])
def test_the_reach_of_each_test_slope_is_a_likely_one(median_deg):
    assert 0.1 < built_in_share_beyond(median_deg) < 0.9


@pytest.mark.skipif(not (DATA / "runout/rockfall_tests.csv").exists(), reason="needs GIS_RISK_DATA")
def test_the_reach_takes_in_the_released_blocks():
    blocks, law = pd.read_csv(DATA / "runout/rockfall_tests.csv"), RECORDS_KINDS["rock"]["runout"]
    errors = np.log10(blocks.L_m / blocks.H_m) - law["intercept"]
    assert (errors.abs() < 1.645 * law["sigma"]).mean() > 0.9
    assert abs(errors.mean()) < law["sigma"]
    assert blocks.reach_deg.min() > law["least_angle_deg"]


@pytest.mark.parametrize(
    ("gradient", "area_km2", "starts"),
    [
        (0.33, 1, True),
        (0.31, 1, False),
        (0.81, 0.01, False),
        (0.52, 0.1, True),
        (0.5, 0.1, False),
        (0.79, 1, False),
        (0.21, 9.9, True),
        (0.5, 10.1, False),
    ],
)
def test_where_a_flow_starts(gradient, area_km2, starts):
    """Zimmermann's line is at 0.32 for 1 km² and 0.507 for 0.1 km². 38° is 0.781."""
    assert basins.can_start(np.array(gradient), np.array(area_km2)) == starts


def test_which_basins_give_flows():
    assert basins.ruggedness(np.array(1200), np.array(4)) == approx(0.6)
    melton, length_m = np.array([0.29, 0.45, 0.61, 0.61]), np.array([1000, 1000, 2600, 2800])
    assert basins.basin_factor(melton, length_m) == approx([0, 0.5, 1, 0.5])


def test_where_a_flow_stops():
    gradient = np.tan(np.radians([8.1, 7.9, 2.9, 5, 5]))
    assert basins.is_gentle(gradient).tolist() == [False, True, True, True, True]
    stopped = basins.has_stopped(gradient, np.array([0, 1, 1, 39, 41]), np.array(100))
    assert stopped.tolist() == [False, False, True, False, True]


@pytest.mark.parametrize("volume_m3", [100, 10_000])
def test_half_of_the_flows_pass_the_reach_of_corominas(volume_m3):
    l_ch_m = 200 / 10 ** (-0.012 - 0.105 * log10(volume_m3))
    assert assess_site(site("debris_flow", site={"volume_m3": volume_m3, "l_ch_m": l_ch_m}))["p_reach"] == approx(0.5)


def test_no_flow_runs_flatter_than_11_degrees():
    steep, flat = (assess_site(site("debris_flow", site={"l_ch_m": l_ch_m}))["p_reach"] for l_ch_m in (1020, 1040))
    assert degrees(atan(200 / 1040)) < 11 < degrees(atan(200 / 1020))
    assert steep > 1e-3 and flat < 1e-12


def test_the_front_of_a_flow():
    """1,000 m³ have a section of 10 m², which is 10 m by 1 m."""
    assert assess_site(site("debris_flow", site={"volume_m3": 1000}))["slide_width_m"] == approx(10)


@pytest.mark.parametrize(("height_m", "verge_m"), [(10, 1), (10, 0), (3, 1), (20, 6)])
def test_cutback_against_a_simulation(height_m, verge_m):
    law = {"cutback_coefficient": 1.0, "cutback_sigma": 0.25}
    typed = {"volume_m3": 64, "height_m": height_m, "l_ch_m": verge_m}
    kinds = {"fill": {"hazard": {"sizes": [{"volume_m3": 64, "share": 1}]}}}
    tables = {"road_loss": law, "kinds": kinds, "economy": ECONOMY, "traffic": STEADY}
    slip = assess_site(site("road_loss", site=typed, **tables))
    whole = assess_site(
        site("road_loss", site=typed | {"height_m": 50}, **tables | {"road_loss": law | {"cutback_coefficient": 100}})
    )
    cutback_m = np.minimum(4 * 10 ** np.random.default_rng(2).normal(0, 0.25, 400_000), 1.5 * height_m)
    lost_m = np.clip(cutback_m - verge_m, 0, 7)
    assert slip["p_reach"] == approx(np.mean(lost_m > 0), abs=0.003)
    assert slip["f_closed"] / slip["f_failure"] == approx(np.mean(lost_m > 5.25), abs=0.003)
    share_lost = (slip["vehicles_hit"] / slip["f_failure"]) / (whole["vehicles_hit"] / whole["f_failure"])
    assert share_lost == approx(lost_m.mean() / 7, rel=0.02)


def test_no_scarp_crosses_a_verge_far_wider_than_the_drop():
    assert assess_site(site("road_loss", site={"height_m": 2, "l_ch_m": 3.1}))["p_reach"] < 1e-12


def test_rebuilding_takes_longer_and_costs_more_than_clearing():
    def losses(**tables):
        facts = assess_site(site("road_loss", economy=ECONOMY | {"time_value_per_min": 1}, **tables))
        return np.array([facts["loss_travel"], facts["loss_repair"]])

    as_debris = losses(road_loss={"closure_factor": 1, "repair_factor": 1})
    assert (as_debris > 0).all()
    assert losses() == approx(10 * as_debris)
    assert losses(road_loss={"closure_factor": 3, "repair_factor": 5}) == approx([3, 5] * as_debris)
    # A fill's own days are already those of rebuilding.
    assert losses(kinds={"fill": {"economy": {"closure_days": 4}}}) == approx([2, 10] * as_debris)
