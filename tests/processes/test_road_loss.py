"""Slopes that hold a road up."""

import hillside
import numpy as np
import pandas as pd
import pytest
import shapely
from processes.places import RECORDS, assess, two_roads
from processes.places import terraces as ground
from pytest import approx

BANK = hillside.slope(bottom=5, top=45, kind="cut")
FILL = hillside.slope(width=40, bottom=-25, top=-5, kind="fill")


@pytest.fixture(scope="module")
def pll_of_fill(terraces):
    return assess(terraces, two_roads(), [FILL]).slopes.pll[0]


def test_one_slope_threatens_one_road_and_undermines_another(terraces):
    impacts = assess(terraces, two_roads(), [BANK]).impacts.set_index("road_id")
    assert impacts.process.to_dict() == {"lower": "slide", "upper": "road_loss"}
    assert impacts.loc["upper", ["height_m", "l_ch_m"]].tolist() == approx([25, 1], abs=0.4)
    alone = assess(terraces, two_roads(assess="no"), [BANK]).impacts
    assert alone.pll.tolist() == approx([impacts.pll["lower"]])


@pytest.mark.parametrize("structure", ["bridge", "tunnel"])
def test_a_structure_is_not_undermined(terraces, structure):
    assert set(assess(terraces, two_roads(**{structure: "yes"}), [BANK]).impacts.road_id) == {"lower"}


@pytest.mark.parametrize("form", ["row", "point"])
def test_a_fill_of_a_register_is_the_ground_below_the_road(terraces, pll_of_fill, form):
    row = {"route": ["lower"], "from_m": [80], "to_m": [120], "kind": ["embankment"]}
    slopes = {
        "row": pd.DataFrame(row),
        "point": [{"geometry": shapely.Point(0, 0), "kind": "fill"}],
    }[form]
    result = assess(terraces, two_roads(), slopes)
    assert result.impacts[["road_id", "process"]].to_numpy().tolist() == [["lower", "road_loss"]]
    assert result.slopes.pll[0] == approx(pll_of_fill, rel=0.25)


def test_a_wall_above_the_road_still_falls_on_it(terraces):
    row = pd.DataFrame({"route": ["lower"], "from_m": [80], "to_m": [120], "kind": ["wall"], "side": ["left"]})
    slope = assess(terraces, two_roads()[:1], row).slopes.iloc[0]
    assert slope.process == "slide" and slope.pll > 0 and "no road that it holds up" in slope.notes


def test_a_fill_on_level_ground_is_unknown(terraces):
    row = pd.DataFrame({"route": ["upper"], "from_m": [80], "to_m": [120], "kind": ["fill"], "side": ["left"]})
    slope = assess(terraces, two_roads(), row).slopes.iloc[0]
    assert np.isnan(slope.pll) and "no road that it holds up" in slope.notes


def test_a_fill_in_pieces_is_the_same_fill(terraces, pll_of_fill):
    pieces = [hillside.slope(x, bottom=-25, top=-5, kind="fill") for x in (-10, 10)]
    assert assess(terraces, two_roads(), pieces).slopes.pll.sum() == approx(pll_of_fill, rel=0.02)


def test_a_low_embankment_is_found_as_a_fill_and_not_as_a_cut(tmp_path):
    dem = hillside.dem(tmp_path, lambda x, y: 500 - np.interp(np.abs(y), [5, 12], [0, 6]), cell=1.0, half=120.0)
    slopes = assess(dem, two_roads()[:1]).slopes.query("outline == 'found'")
    assert set(slopes["kind"]) == {"fill"}
    assert slopes.face_m2.sum() == approx(2 * 200 * 6, rel=0.2)


def test_a_fill_is_inferred_on_a_coarse_dem(tmp_path):
    dem = hillside.dem(tmp_path, lambda x, y: 500 + 0.6 * y, cell=30.0, half=300.0)
    fills = assess(dem, two_roads()[:1]).slopes.query("kind == 'fill'")
    assert set(fills.outline) == {"inferred"} and (fills.pll > 0).all()
    assert (fills.to_crs(hillside.true_metres()).centroid.y < 0).all()


def test_a_dem_in_degrees(tmp_path, pll_of_fill):
    dem = hillside.dem(tmp_path, ground, crs="EPSG:4326", cell=1 / 60_000, half=150.0)
    assert assess(dem, two_roads(), [FILL]).slopes.pll[0] == approx(pll_of_fill, rel=0.05)


def test_a_void_under_the_road_is_not_safety(tmp_path):
    dem = hillside.dem(tmp_path, lambda x, y: np.where(np.abs(y) < 3.5, np.nan, ground(x, y)), cell=1.0, half=120.0)
    slope = assess(dem, two_roads(), [FILL], RECORDS).slopes.iloc[0]
    assert slope.pll != 0
