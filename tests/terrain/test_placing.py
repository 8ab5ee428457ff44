"""Neither the CRS, nor where a scene lies, nor which way it faces, changes a measure."""

import numpy as np
import pytest
from hillside import assess, cut, dem, heights, layer, road, slope, write_raster
from pytest import approx

import gis_risk

FEET = "+proj=utm +zone=32 +datum=WGS84 +units=us-ft"


def assert_ground_metres(found):
    assert (found.height_m, found.l_ch_m, found.chainage_m) == approx((30, 40, 200), abs=0.4)
    assert (found.area_m2, found.scar_m2, found.slide_width_m) == approx((600, 600, 20), rel=2e-3)
    assert (found.width_source, found.road_width_m) == ("dem", approx(8, abs=0.3))


@pytest.mark.parametrize(
    ("vector_crs", "dem_crs", "cell"),
    [
        ("EPSG:4326", "EPSG:4326", 1e-5),
        ("EPSG:3857", "EPSG:3857", 1.5),
        ("EPSG:4326", "EPSG:32632", 1),
        (FEET, "EPSG:4326", 1e-5),
        ("EPSG:3857", "EPSG:6933", 1),  # Equal-area, so its cells are not square on the ground.
    ],
)
def test_any_crs_gives_ground_metres(tmp_path, vector_crs, dem_crs, cell):
    roads, slopes = layer([road(width_m=None)], vector_crs, turn=25), layer([slope()], vector_crs, turn=25)
    result = gis_risk.assess(roads, slopes, dem(tmp_path, crs=dem_crs, cell=cell, turn=25, half=100))
    assert_ground_metres(result.slopes.iloc[0])
    assert result.impacts.crs == roads.crs


def test_heights_in_feet_give_metres(tmp_path):
    z, profile = heights(crs=FEET, cell=3, half=100)
    path = write_raster(tmp_path / "feet.tif", z * 3937 / 1200, profile)
    roads, slopes = layer([road(width_m=None)], FEET), layer([slope()], "EPSG:4326")
    assert_ground_metres(gis_risk.assess(roads, slopes, path, settings={"dem": {"z_unit": "us-ft"}}).slopes.iloc[0])


@pytest.mark.parametrize("seed", range(4))
def test_turning_and_moving_a_scene_changes_nothing(tmp_path, seed):
    random = np.random.default_rng(seed)
    wave_m, phase = random.uniform(30, 60), random.uniform(0, 6)

    def spurs(x, y):
        return cut(x, y / 3 + np.clip(y, -4, 4) * 2 / 3) * 2 + 3 * np.sin(x / wave_m + phase) * np.clip(y / 60, 0, 1)

    slopes = [slope(*random.uniform((-90, 10, 10, 50), (90, 120, 40, 110))) for _ in range(6)]
    place = (random.uniform(-170, 170), random.uniform(-65, 65))
    here = assess(tmp_path, None, slopes, spurs, half=200).slopes
    there = assess(tmp_path, None, slopes, spurs, half=200, turn=random.uniform(0, 360), place=place).slopes
    assert list(here.status) == list(there.status) == ["ok"] * 6
    for name in ("height_m", "l_ch_m", "scar_m2", "slide_width_m", "chainage_m", "f_failure", "pll"):
        assert list(there[name]) == approx(list(here[name]), rel=0.01), name
