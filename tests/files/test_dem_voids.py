"""A void is never a height, and ground at or under sea level is never a void."""

import numpy as np
import pytest
import rasterio
from hillside import write_raster
from numpy.testing import assert_allclose, assert_array_equal

from gis_risk.io.dem import voids as dem_voids
from gis_risk.io.dem.reading import open_dem
from gis_risk.settings.inputs import DemOptions


def saved(folder, stored, cell=1, scale=1, **options):
    profile = {"crs": "EPSG:32632", "transform": rasterio.Affine(cell, 0, 5e5, 0, -cell, 5e6), "tiled": True}
    with rasterio.open(write_raster(folder / "dem.tif", stored, profile), "r+") as raster:
        raster.scales = [scale]
    return open_dem(folder / "dem.tif", DemOptions(**options))


def heights(dem):
    """All of it, having checked that windows which fit nothing in the file say the same."""
    with dem.opened() as read:
        z = read(0, 0, *dem.shape)
        rows, cols = dem.shape
        for row, col in ((0, 0), (rows // 3, cols // 3), (rows - 7, cols - 7)):
            assert_array_equal(read(row, col, 7, 7), z[row : row + 7, col : col + 7])
    return z


@pytest.mark.parametrize(("scale", "unit", "metres"), [(1, "m", 1), (0.01, "m", 0.01), (1, "ft", 0.3048)])
@pytest.mark.parametrize(
    ("dtype", "void"),
    [
        *(("int16", void) for void in (-9999, -999, -32768, 32767, 0)),
        ("uint16", 65535),
        *(("float32", void) for void in (-9999, -3.4028235e38, 3.4e38, np.nan)),
        ("float64", -1.7e308),
    ],
)
def test_undeclared_voids(tmp_path, dtype, void, scale, unit, metres):
    stored = (2000 + np.indices((20, 20)).sum(axis=0)).astype(dtype)
    expected = stored * float(metres)
    for part in (np.s_[:, 15:], np.s_[5, 5]):
        stored[part], expected[part] = void, np.nan
    assert_allclose(heights(saved(tmp_path, stored, scale=scale, z_unit=unit)), expected, rtol=1e-6)


@pytest.mark.parametrize("marker", [-9999, -999, 0, 32767])
def test_ground_that_passes_through_a_markers_value_is_ground(tmp_path, marker):
    stored = (marker + 10 * (np.indices((20, 20)).sum(axis=0) - 12)).astype("int32")
    assert_allclose(heights(saved(tmp_path, stored, scale=0.01)), stored / 100, rtol=1e-6)


@pytest.mark.parametrize(("cell", "shore_m"), [(1, 3), (36, 25)], ids=["a quay", "a steep coast in coarse cells"])
def test_the_sea_is_ground(tmp_path, cell, shore_m):
    z = np.tile(np.r_[np.zeros(300), shore_m + np.arange(100)], (20, 1)).astype("float32")
    assert_array_equal(heights(saved(tmp_path, z, cell)), z)


def test_one_file_with_a_sea_and_a_collar(tmp_path):
    z = np.tile(np.r_[np.zeros(100), np.arange(600) / 2, np.zeros(50)], (20, 1)).astype("float32")
    assert_array_equal(heights(saved(tmp_path, z)), np.where(np.arange(750) < 700, z, np.nan))


@pytest.mark.parametrize(("shore_m", "far_out"), [(200, np.nan), (1, 0)], ids=["collar", "sea"])
def test_a_large_dem_is_judged_from_a_sample(tmp_path, monkeypatch, shore_m, far_out):
    row, col = np.indices((1500, 1500))
    dem = saved(tmp_path, np.where(row + col > 1400, shore_m, 0).astype("int16"))
    cells, read_stored = [], dem_voids.read_stored

    def counting(dataset, name, window):
        cells.append(window.width * window.height)
        return read_stored(dataset, name, window)

    monkeypatch.setattr(dem_voids, "read_stored", counting)
    with dem.opened() as read:
        assert_array_equal(read(0, 0, 10, 10), np.full((10, 10), far_out))
    assert sum(cells) < row.size / 20
