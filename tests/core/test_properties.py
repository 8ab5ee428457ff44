"""What must hold at any site, on seeded random ones."""

import numpy as np
import pytest

from gis_risk import assess_site

pytestmark = pytest.mark.parametrize("seed", range(12))


def random_settings(seed, traffic_factor=1):
    rng = np.random.default_rng(seed)
    height_m = rng.uniform(5, 100)
    return {
        "site": {
            "height_m": height_m,
            "l_ch_m": height_m * rng.uniform(0, 2.5),
            "slide_width_m": rng.uniform(3, 80),
            "road_width_m": rng.uniform(3, 30),
            "scar_m2": 10 ** rng.uniform(2, 4),
        },
        "hazard": {"f_failure": 10 ** rng.uniform(-3, 0)},
        "runout": {"sigma": rng.uniform(0.1, 0.4)},
        "traffic": {
            "periods": [
                {"hours": hours, "flow_vph": traffic_factor * rng.uniform(10, 2000), "speed_kmh": rng.uniform(15, 110)}
                for hours in 24 * rng.dirichlet(np.ones(rng.integers(1, 4)))
            ],
            "fleet": [
                {"name": name, "share": rng.random(), "length_m": rng.uniform(2, 15), "occupants": rng.uniform(0, most)}
                for name, most in (("car", 3), ("van", 6), ("bus", 15))
            ],
        },
        "consequence": {"vulnerability_hit": rng.uniform(0.1, 1), "vulnerability_collide": rng.uniform(0.1, 1)},
        "criteria": {"f_negligible": 1e-12},
    }


def assert_riskier(higher, lower):
    assert higher["pll"] > lower["pll"]
    assert higher["fn_ratio"] > lower["fn_ratio"]
    for way, curve in lower["fn"].items():
        assert np.all(np.array(higher["fn"][way][: len(curve)]) >= np.array(curve) * (1 - 1e-6))


def test_a_curve_never_rises_and_sums_to_the_expected_deaths(seed):
    settings = random_settings(seed)
    site = assess_site(settings)
    deaths = {
        way: site[f"persons_{way}"] * settings["consequence"][f"vulnerability_{way}"] for way in ("hit", "collide")
    }
    for way, expected in (deaths | {"both": site["pll"]}).items():
        curve = site["fn"][way]
        assert np.all(np.diff([site["f_reach"], *curve]) <= 0)
        assert sum(curve) == pytest.approx(expected, rel=1e-4)


def test_more_traffic_raises_risk(seed):
    busy, quiet = assess_site(random_settings(seed, traffic_factor=1.5)), assess_site(random_settings(seed))
    assert_riskier(busy, quiet)
    assert busy["pll"] == pytest.approx(1.5 * quiet["pll"])


def test_a_farther_road_is_safer(seed):
    farther = random_settings(seed)
    farther["site"]["l_ch_m"] += farther["site"]["height_m"]
    assert_riskier(assess_site(random_settings(seed)), assess_site(farther))
