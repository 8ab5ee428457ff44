"""The laws of the records basis, against closed forms and simulation."""

import math

import numpy as np
import pytest
from core.cases import SITE
from records.scenes import two_roads
from scipy.stats import norm

from gis_risk import Settings, assess_site
from gis_risk.core.volume_limit import ByVolume
from gis_risk.settings.model import for_road_class

CAR = {"name": "car", "share": 1, "length_m": 5, "occupants": 2}
# The median run is 5 × √V, and debris spreads at most 2 × ∛V.
BY_VOLUME = {"distance_exponent": 0.5, "distance_intercept": math.log10(5), "distance_sigma": 0.25}
BY_VOLUME |= {"cover_coefficient": 2}
FAR_RUNNING = {"volume_exponent": 0, "intercept": 3, "sigma": 0.1}  # By its angle, any slide would arrive.
ALWAYS_COVERS = FAR_RUNNING | {"limit_by_volume": False}


def site(measures=None, periods=((24, 120, 60),), **tables):
    """One whole slide every 100 years."""
    periods = [{"hours": hours, "flow_vph": flow, "speed_kmh": speed} for hours, flow, speed in periods]
    usual = {
        "basis": "records",
        "site": SITE | {"kind": "cut"} | (measures or {}),
        "hazard": {"f_failure": 0.01, "sizes": []},
        "traffic": {"periods": periods, "fleet": [CAR]},
        "runout": ALWAYS_COVERS,
    }
    return assess_site(usual | tables)


@pytest.mark.parametrize(("volume_m3", "l_ch_m"), [(4, 10), (4, 35), (100, 35), (2500, 35)])
def test_the_run_is_lognormal_about_a_power_of_the_volume(volume_m3, l_ch_m):
    found = site({"volume_m3": volume_m3, "l_ch_m": l_ch_m}, runout=FAR_RUNNING | BY_VOLUME)
    assert found["p_reach"] == pytest.approx(norm.sf(math.log10(l_ch_m / (5 * volume_m3**0.5)) / 0.25))


def test_a_large_slide_still_needs_its_angle_of_reach():
    by_angle = {"volume_exponent": 0, "intercept": 0, "sigma": 0.2}
    found = site({"volume_m3": 1e5}, runout=by_angle | BY_VOLUME)
    assert found["p_reach"] == pytest.approx(norm.sf(math.log10(35 / 25) / 0.2))


def test_a_small_slide_starts_half_way_down_its_scar():
    """The scar is 20 m wide and 40 m long. With V = A, a slide of 16 m³ is 4 m long, so it starts 18 m down."""
    measures = {"volume_m3": 800, "slide_width_m": 20, "l_ch_m": 48}
    hazard = {"f_failure": 0.01, "sizes": [{"volume_m3": 16, "share": 1}]}
    found = site(measures, hazard=hazard, runout=FAR_RUNNING | BY_VOLUME, volume={"coefficient": 1, "exponent": 1})
    assert found["p_reach"] == pytest.approx(norm.sf(math.log10((48 - 18) / 20) / 0.25))


@pytest.mark.parametrize("volume_m3", [1, 64, 125, 8000])
def test_the_road_covered_is_that_of_simulated_heaps(volume_m3):
    law = ByVolume(Settings(runout=BY_VOLUME).runout)
    spread_m = np.random.default_rng(0).uniform(0, 2 * volume_m3 ** (1 / 3), 200_000)
    volume = np.array([volume_m3], float)
    assert law.mean_share_covered(np.array([10]), volume) == pytest.approx(
        np.minimum(spread_m / 10, 1).mean(), abs=3e-3
    )
    assert law.chance_of_spreading(np.array([2.5]), volume) == pytest.approx((spread_m > 2.5).mean(), abs=3e-3)


@pytest.mark.parametrize(("volume_m3", "covered", "closed"), [(27, 0.3, 0), (1000, 0.75, 1 - 7.5 / 20)])
def test_a_small_heap_harms_and_closes_less(volume_m3, covered, closed):
    """They spread at most 6 m and 20 m. The far lane's centre is 7.5 m across."""
    measures = {"volume_m3": volume_m3, "l_ch_m": 0.01, "lanes": 2}
    limited = site(measures, runout=FAR_RUNNING | BY_VOLUME, economy={})
    assert limited["pll"] == pytest.approx(covered * site(measures)["pll"])
    assert sum(limited["fn"]["both"]) == pytest.approx(limited["pll"], rel=1e-4)
    assert limited["f_closed"] == pytest.approx(0.01 * closed)


def p_crash(volume_m3, speed_kmh):
    return (speed_kmh * 0.45 * volume_m3 / (volume_m3 + 0.8) / 114) ** 4


@pytest.mark.parametrize(("volume_m3", "speed_kmh"), [(0.8, 60), (10, 30), (10, 100), (1000, 60)])
def test_death_goes_by_the_size_and_the_speed(volume_m3, speed_kmh):
    found = site({"volume_m3": volume_m3}, [(24, 120, speed_kmh)])
    p_buried, crash = volume_m3 / (volume_m3 + 1000), p_crash(volume_m3, speed_kmh)
    p_hit = 1 - (1 - p_buried) * (1 - crash)
    assert found["pll"] == pytest.approx(found["persons_hit"] * p_hit + found["persons_collide"] * crash)
    assert "vulnerability" in found["assumed"]


def test_a_crash_is_as_deadly_as_those_of_all_the_days_vehicles():
    found = site({"volume_m3": 10}, [(6, 600, 30), (18, 100, 90)], consequence={"vulnerability_hit": 0})
    assert found["pll"] == pytest.approx(found["persons_collide"] * (2 * p_crash(10, 30) + p_crash(10, 90)) / 3)


def test_a_given_vulnerability_holds_whatever_the_size():
    found = site({"volume_m3": 2}, consequence={"vulnerability_hit": 0.4, "vulnerability_collide": 0.1})
    assert found["pll"] == pytest.approx(0.4 * found["persons_hit"] + 0.1 * found["persons_collide"])
    assert "vulnerability" not in found["assumed"]


@pytest.mark.parametrize(("encounter", "factor"), [({}, 0.8), ({"wet_weather_factor": 0.5}, 0.5)])
def test_traffic_is_lighter_in_wet_weather(encounter, factor):
    """Two cars on a km, and a hit zone of the slide's 18 m and the car's 5 m."""
    assert site(encounter=encounter)["vehicles_hit"] == pytest.approx(0.01 * factor * 2 / 1000 * 23)


def test_the_built_in_fleet_has_real_occupancy():
    found = site(traffic={})
    on_board = {row["vehicle"]: row["persons_hit"] / row["vehicles_hit"] for row in found["by_vehicle"]}
    assert on_board == pytest.approx({"car": 1.6, "goods vehicle": 1.2, "bus": 15})
    assert "occupancy" in found["assumed"]


@pytest.mark.parametrize(
    ("tables", "road_class", "aadt", "speed_kmh"),
    [
        ({}, "motorway", 37_000, 100),
        ({}, "Track", 20, 20),
        ({}, "primary_link", 8_900, 60),
        ({}, "towpath", None, None),
        ({"basis": "papers"}, "motorway", None, None),
        ({"traffic": {"aadt": 300}}, "motorway", 300, 100),
        ({"road_classes": {"primary": {"traffic": {"speed_kmh": 70}}}}, "primary_link", 8_900, 70),
        ({"traffic": {"periods": [{"hours": 24, "flow_vph": 9, "speed_kmh": 9}]}}, "motorway", None, None),
    ],
)
def test_traffic_goes_by_the_class_of_road_unless_it_is_given(tables, road_class, aadt, speed_kmh):
    traffic = for_road_class(Settings(**{"basis": "records"} | tables), road_class).traffic
    assert (traffic.aadt, traffic.speed_kmh) == (aadt, speed_kmh)


def test_a_class_stands_in_for_counts_and_says_so(run):
    def roads(west):
        return run(roads=two_roads(west, {"aadt": 1000, "speed_kmh": 50}))

    by_class, counted = roads({"highway": "secondary"}), roads({"highway": "motorway", "aadt": 2000, "speed_kmh": 50})
    assert by_class.slopes.pll.tolist() == pytest.approx(counted.slopes.pll.tolist())
    assert by_class.slopes.pll[0] == pytest.approx(2 * by_class.slopes.pll[19], rel=0.01)
    assert by_class.slopes.assumed.str.contains("traffic").tolist() == [True] * 10 + [False] * 10
    assert any("built-in speed of 50 km/h stands in on 1 threatened road" in one for one in by_class.warnings)
    assert not counted.slopes.assumed.str.contains("traffic").any()
