"""A download as it comes: the terrain model is taken from it, and whatever else is there is named."""

import gzip

import numpy as np
import pytest
from dem_tiles import UTM, assert_plane, read, tile, zipped
from numpy.testing import assert_allclose

from gis_risk import InputError
from gis_risk.io.dem.reading import open_dem
from gis_risk.settings.inputs import DemOptions


def with_trees(z):
    return (z + 15 * (np.arange(len(z)) > len(z) / 2)).astype("float32")


def warnings_of(path, **options):
    return " ".join(open_dem(path, DemOptions(**options)).warnings)


@pytest.mark.parametrize(
    ("terrain", "other"),
    [
        ("n46_dtm.tif", "n46_dsm.tif"),
        ("MNT_0912.tif", "MNS_0912.tif"),
        ("x/dgm1_32.tif", "dom1_32.tif"),
        ("dtm/7.tif", "dsm/7.tif"),
        ("tile.tif", "aTileDSM.tif"),
        ("N46E009_dem.tif", "N46E009_DEM_ERR.tif"),
        ("Copernicus_DSM_N46_DEM.tif", "AUXFILES/Copernicus_DSM_N46_HEM.tif"),
        ("N46E009_DSM.tif", "N46E009_MSK.tif"),
    ],
)
def test_what_is_named_as_another_product_is_left_out(tmp_path, terrain, other):
    tile(tmp_path / terrain)
    tile(tmp_path / other, store=with_trees)
    assert_plane(tmp_path, (40, 40))
    assert str(tmp_path / other) in warnings_of(tmp_path)


def test_twins_that_differ_are_refused_if_their_names_say_nothing(tmp_path):
    tile(tmp_path / "first.tif", store=with_trees)
    tile(tmp_path / "last.tif")
    with pytest.raises(InputError, match=r"first\.tif and .*last\.tif differ.*surface model"):
        read(tmp_path)


def test_a_finer_raster_that_differs_is_named(tmp_path):
    tile(tmp_path / "drone.tif", store=with_trees)
    tile(tmp_path / "national.tif", cell=4)
    assert "drone.tif and" in warnings_of(tmp_path)


def test_copies_that_agree_need_no_word(tmp_path):
    tile(tmp_path / "a.tif")
    tile(tmp_path / "b.asc", driver="AAIGrid")
    assert warnings_of(tmp_path) == ""


def test_a_coarse_surface_model_fills_in_around_the_terrain(tmp_path):
    tile(tmp_path / "dtm.tif")
    tile(tmp_path / "global_dsm.tif", east=40, cell=4)
    assert_plane(tmp_path, (40, 80))
    assert "surface model stands in" in warnings_of(tmp_path)


@pytest.mark.parametrize("is_in_folder", [False, True])
@pytest.mark.parametrize(("name", "words"), [("n46_dsm.tif", "a surface model"), ("dem_slope.tif", "a by-product")])
def test_another_product_given_alone_is_used_with_a_warning(tmp_path, name, words, is_in_folder):
    tile(tmp_path / name)
    path = tmp_path if is_in_folder else tmp_path / name
    assert_plane(path, (40, 40))
    assert f"it is named as {words}" in warnings_of(path)
    assert warnings_of(path, is_heights=True) == ""


def test_a_place_with_the_name_of_a_by_product(tmp_path):
    tile(tmp_path / "north_slope.tif")
    assert_plane(tmp_path, (40, 40))
    tile(tmp_path / "valley.tif", east=40)
    assert "north_slope.tif" in warnings_of(tmp_path)
    assert_plane(tmp_path, (40, 80), is_heights=True)


@pytest.mark.parametrize(("name", "driver"), [("a.txt", "AAIGrid"), ("a.csv", "XYZ"), ("a", "ENVI"), ("a.ers", "ERS")])
def test_a_tile_among_notes_and_lists(tmp_path, name, driver):
    tile(tmp_path / name, driver=driver)
    (tmp_path / "licence.txt").write_text("Free to use.\n")
    (tmp_path / "index.csv").write_text("tile,year\na,2020\n")
    assert_plane(tmp_path, (40, 40), crs=UTM)
    assert warnings_of(tmp_path, crs=UTM) == ""


def test_gzipped_tiles(tmp_path):
    for name, east in (("a.xyz", 0), ("b.xyz", 40)):
        text = tile(tmp_path / name, east, driver="XYZ").read_bytes()
        (tmp_path / f"{name}.gz").write_bytes(gzip.compress(text))
    before = sorted(tmp_path.iterdir())
    assert_plane(tmp_path / "*.gz", (40, 80), crs=UTM)
    assert sorted(tmp_path.iterdir()) == before


def test_zips_in_a_zip_and_a_pattern_into_them(tmp_path):
    inner = [zipped(tmp_path / f"{i}.zip", [tile(tmp_path / f"t{i}.tif", east=40 * i)]) for i in range(2)]
    outer = zipped(tmp_path / "order.zip", inner)
    assert_plane(outer, (40, 80))
    z, expected = read(outer / "*t1.tif")
    assert z.shape == (40, 40)
    assert_allclose(z, expected, atol=0.006)
