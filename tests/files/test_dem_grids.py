"""However its cells lie, a DEM gives the hillside's own measures, or says that it is too coarse."""

import numpy as np
import pytest
from hillside import assess, cut, layer, road, slope, true_metres, write_raster
from pytest import approx
from rasterio import Affine

import gis_risk


@pytest.mark.parametrize(
    "cells",
    [Affine.scale(1, 1), Affine.rotation(30) @ Affine.scale(1, -1), Affine.scale(2, -0.8)],
    ids=["south-up", "rotated", "oblong"],
)
def test_odd_cells(tmp_path, cells):
    transform = cells @ Affine.translation(-100, -100)
    row, col = np.indices((200, 200)) + 0.5
    z = cut(*(transform @ (col, row))).astype("float32")
    dem = write_raster(tmp_path / "dem.tif", z, {"crs": true_metres(), "transform": transform})
    found = gis_risk.assess(layer([road(width_m=None)]), layer([slope()]), dem).slopes.iloc[0]
    assert (found.height_m, found.l_ch_m, found.road_width_m) == approx((30, 40, 8), abs=0.6)


def test_a_collar_of_zeros_makes_no_cliff(tmp_path):
    slopes = [slope(), slope(80)]
    found = assess(tmp_path, None, slopes, lambda x, y: np.where(x > 50, 0, cut(x, y)), half=100).slopes
    assert list(found.status) == ["ok", "no_dem"]
    assert found.height_m[0] == approx(30, abs=0.3)


def test_a_road_at_sea_level_is_ground(tmp_path):
    found = assess(tmp_path, ground=lambda x, y: cut(x, y) - 500, half=100).slopes.iloc[0]
    assert (found.height_m, found.notes) == (approx(30, abs=0.3), "")


def test_a_small_undeclared_void_on_a_path_is_bridged(tmp_path):
    found = assess(tmp_path, ground=lambda x, y: np.where(abs(y - 9.5) < 0.4, -999, cut(x, y)), half=100).slopes.iloc[0]
    assert (found.height_m, "bridged" in found.notes) == (approx(30, abs=0.3), True)


@pytest.mark.parametrize(("cell", "noted"), [(5, [False, False]), (10, [True, False]), (20, [True, True])])
def test_a_slope_under_three_cells_across_is_noted(tmp_path, cell, noted):
    notes = assess(tmp_path, slopes=[slope(width=20), slope(100, width=80, bottom=4)], cell=cell).slopes.notes
    assert list(notes.str.contains(f"too coarse for it: it is under 3 cells of {cell} m")) == noted
