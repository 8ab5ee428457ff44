"""Slopes found in the DEM."""

import hillside
import numpy as np
import pytest
from hillside import layer, road

import gis_risk

PAPERS = {"basis": "papers"}  # On records, ground where nothing is found has a small rate too.


def hill(x, y):
    """A face 30 m high and about 150 m long, above the western half of the road."""
    return 500 + np.interp(y, [6, 46], [0, 30]) * np.interp(np.abs(x + 100), [60, 90], [1, 0])


def hillside_of(gradient):
    return lambda x, y: 500 + gradient * y


def find(folder, ground=hill, roads=None, settings=None, turn=0.0, **dem):
    roads = layer(roads or [road()], turn=turn)
    return gis_risk.assess(roads, None, hillside.dem(folder, ground, turn=turn, **dem), settings=settings, jobs=1)


def test_the_hill_is_found_with_its_height_and_face(tmp_path):
    result = find(tmp_path, settings=PAPERS, turn=30)
    slopes = result.slopes
    assert set(slopes.outline) == {"found"} and set(slopes["kind"]) == {"cut", "natural"}
    assert result.impacts.height_m.max() == pytest.approx(30, abs=2)
    gradient = np.hypot(*np.gradient(hill(*np.mgrid[-200:0, 0:47].astype(float))))
    assert slopes.face_m2.sum() == pytest.approx(gradient[gradient > np.tan(np.radians(25))].sum(), rel=0.15)
    assert result.segments.query("from_m >= 200").pll.sum() < 0.02 * slopes.pll.sum()


@pytest.fixture(scope="module")
def pll_of_the_hill(tmp_path_factory):
    return find(tmp_path_factory.mktemp("hill")).slopes.pll.sum()


@pytest.mark.parametrize(
    "change", [{"cell": 2.0}, {"cell": 4.0}, {"turn": 50}, {"settings": {"finding": {"unit_m": 40}}}]
)
def test_risk_hardly_depends_on_the_grid_or_the_units(tmp_path, pll_of_the_hill, change):
    assert find(tmp_path, **change).slopes.pll.sum() == pytest.approx(pll_of_the_hill, rel=0.2)


@pytest.mark.parametrize(
    "scene",
    [
        {"ground": hillside_of(0.05)},
        {"ground": hillside_of(0.05), "cell": 25.0},
        {"ground": lambda x, y: np.where(y > 20, -9999, 500)},
        {"ground": lambda x, y: np.where(y > 20, -9999, 500), "cell": 25.0},
        {"roads": [road([(-200, 0), (0, 0)], tunnel="yes"), road([(100, 0), (200, 0)])], "cell": 10.0},
    ],
    ids=["flat", "flat and coarse", "void", "void and coarse", "tunnel"],
)
def test_no_risk_is_made_up(tmp_path, scene):
    result = find(tmp_path, settings=PAPERS, **scene)
    assert result.slopes.empty and result.segments.pll.sum() == 0
    assert any("No slope was found" in warning for warning in result.warnings)
    result.write(tmp_path / "out.gpkg")
    assert gis_risk.read_result(tmp_path / "out.gpkg").slopes.empty


def test_on_papers_ground_below_the_road_is_listed_and_given_no_risk(tmp_path):
    result = find(tmp_path, lambda x, y: 500 + np.interp(y, [-40, -6], [-30, 0]), settings=PAPERS)
    assert set(result.slopes.status) == {"below_road"} and result.slopes.pll.isna().all()
    assert result.segments.pll.sum() == 0


@pytest.mark.parametrize("cell", [10.0, 30.0])
def test_a_cut_is_inferred_from_the_cross_fall_and_the_width(tmp_path, cell):
    result = find(tmp_path, hillside_of(0.4), cell=cell)
    cuts, face = result.slopes[result.slopes["kind"] == "cut"], np.tan(np.radians(60))
    run_m = 8 * 0.4 / (face - 0.4)  # Where the line from the bench's inner edge meets the hillside.
    assert set(cuts.outline) == {"inferred"} and set(cuts.side) == {"left"}
    assert cuts.height_m.tolist() == pytest.approx([run_m * face] * 10, abs=0.01)
    assert cuts.l_ch_m.tolist() == pytest.approx([1 + run_m] * 10, abs=0.01)
    assert cuts.face_m2.sum() == pytest.approx(400 * run_m * face, rel=0.01)
    assert cuts.notes.str.contains("inferred").all()


@pytest.mark.parametrize("cell", [1.0, 25.0])
def test_found_slopes_fed_back_give_the_same_and_can_be_edited(tmp_path, cell):
    found = find(tmp_path, hill if cell == 1 else hillside_of(0.6), cell=cell)
    found.write(tmp_path / "out.gpkg")
    again = gis_risk.assess(layer([road()]), tmp_path / "out.gpkg", tmp_path / "dem.tif").slopes
    assert again.columns.tolist() == found.slopes.columns.tolist()
    assert again.outline.tolist() == found.slopes.outline.tolist()
    assert again.pll.tolist() == pytest.approx(found.slopes.pll.tolist())
    edited = found.slopes.iloc[-1:].assign(inferred_height_m=12.0)
    assert gis_risk.assess(layer([road()]), edited, tmp_path / "dem.tif").slopes.height_m[0] == pytest.approx(12)
