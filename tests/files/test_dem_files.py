"""One plane, saved the ways that DEMs are published. Each reads back as the plane, or is refused with the cause."""

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from dem_tiles import AWKWARD, NORTH, UTM, WEST, assert_plane, plane, read, tile, vrt, zipped
from hillside import write_raster
from numpy.testing import assert_allclose
from pyproj import Transformer
from rasterio import Affine
from rasterio.vrt import WarpedVRT

from gis_risk import InputError
from gis_risk.io.dem.reading import open_dem
from gis_risk.settings.inputs import DemOptions


@pytest.mark.parametrize("pattern", ["", "*", "**/*.tif", "**/[ab].t?f"])
def test_tiles_in_a_folder_or_by_pattern(tmp_path, pattern):
    folder = tmp_path / AWKWARD
    tile(folder / "b.TIF")
    tile(folder / "deeper" / "A.tif", east=40)
    for name in ("readme.txt", "b.TIF.xml", "._b.tif", "preview.jpg"):
        (folder / name).write_text("no raster")
    before = sorted(tmp_path.rglob("*"))
    assert_plane(folder / pattern, (40, 80))
    assert sorted(tmp_path.rglob("*")) == before


def test_tiles_that_differ_in_nodata_scale_and_cell_size(tmp_path):
    tile(tmp_path / "a.tif", cell=4, nodata=-1)
    tile(tmp_path / "b.tif", east=40, store=lambda z: np.round((z - 200) * 100).astype("int16"), nodata=0)
    with rasterio.open(tmp_path / "b.tif", "r+") as raster:
        raster.scales, raster.offsets = [0.01], [200]
    tile(tmp_path / "c.tif", south=40, cell=2.5)
    tile(tmp_path / "d.asc", east=40, south=40, driver="AAIGrid")
    assert_plane(tmp_path, (80, 80))
    dem = open_dem(tmp_path, DemOptions())
    assert_allclose(dem.resolution_m(dem.frames(np.array([(9.0, 9), (49, 9), (9, 49)]))), [4, 1, 2.5], rtol=1e-3)


def test_more_tiles_than_may_be_open_at_once(tmp_path):
    for i in range(20):
        tile(tmp_path / f"{i}.tif", east=40 * i)
    assert_plane(tmp_path, (40, 800))


@pytest.mark.parametrize("void", [0, -9999])
def test_one_tiles_collar_does_not_hide_the_next(tmp_path, void):
    tile(tmp_path / "a.tif", store=lambda z: np.where(np.arange(40) < 30, z, void).astype("float32"))
    tile(tmp_path / "b.tif", east=30)
    assert_plane(tmp_path, (40, 70))


@pytest.mark.parametrize("joined_by", ["folder", "Float32", "Int16", "a tile of zeros"])
def test_a_gap_is_a_void(tmp_path, joined_by):
    folder = tmp_path / AWKWARD
    for name, east in (("a.tif", 0), ("b.tif", 50)):  # Too low for the gap to pass as a collar.
        tile(folder / name, east, store=lambda z: np.full(z.shape, 2, "int16"))
    if joined_by == "a tile of zeros":
        tile(folder / "0.tif", 20, store=lambda z: np.zeros(z.shape, "int16"))
    z, _ = read(vrt(folder / "all.vrt", ["a.tif", "b.tif"], joined_by) if joined_by[-1].isdigit() else folder)
    assert_allclose(z, np.tile([2] * 40 + [np.nan] * 10 + [2] * 40, (40, 1)))


def test_the_corners_of_a_reprojecting_vrt_are_voids(tmp_path):
    source = tile(tmp_path / "a.tif", store=lambda z: np.full(z.shape, 2, "int16"))
    with rasterio.open(source) as raster, WarpedVRT(raster, crs="EPSG:32634") as warped:
        rasterio.shutil.copy(warped, tmp_path / "warped.vrt", driver="VRT")
    z, _ = read(tmp_path / "warped.vrt")
    assert np.isnan(z[0, 0])
    assert set(z[~np.isnan(z)]) == {2}


@pytest.mark.parametrize("name", ["inner.vrt", "outer.vrt"])
def test_a_vrt_with_a_lost_source_is_refused(tmp_path, name):
    tile(tmp_path / "a.tif")
    vrt(tmp_path / "inner.vrt", ["a.tif", "lost.tif"])
    vrt(tmp_path / "outer.vrt", ["inner.vrt"])
    with pytest.raises(InputError, match=rf"{name}.*missing.*lost\.tif"):
        open_dem(tmp_path / name, DemOptions())


def test_a_vrts_fingerprint_follows_its_sources(tmp_path):
    tile(tmp_path / "a.tif")
    before = open_dem(vrt(tmp_path / "all.vrt", ["a.tif"]), DemOptions()).fingerprint
    tile(tmp_path / "a.tif", east=1)
    assert open_dem(tmp_path / "all.vrt", DemOptions()).fingerprint != before


@pytest.mark.parametrize("count", [1, 2])
def test_a_zip(tmp_path, count):
    for i in range(count):
        tile(tmp_path / "loose" / f"{i}.asc", east=40 * i, driver="AAIGrid")
    (tmp_path / AWKWARD).mkdir()
    archive = zipped(tmp_path / AWKWARD / f"{AWKWARD}.ZIP", (tmp_path / "loose").iterdir())
    assert_plane(archive, (40, 40 * count))
    assert_plane(archive.parent, (40, 40 * count))


def test_an_ascii_grid_with_no_prj_takes_the_setting(tmp_path):
    path = tile(tmp_path / f"{AWKWARD}.asc", driver="AAIGrid", crs=None)
    with pytest.raises(InputError, match=r"\.asc.*no CRS.*dem\.crs"):
        read(path)
    assert_plane(path, (40, 40), crs=UTM)


@pytest.mark.parametrize(("crs", "cell"), [("EPSG:32633", 1), ("EPSG:4326", 2e-5), ("EPSG:21781", 1)])
def test_a_tile_in_another_crs_carries_on_the_plane(tmp_path, crs, cell):
    tile(tmp_path / "a.tif")
    to_utm = Transformer.from_crs(crs, UTM, always_xy=True)
    middle = to_utm.transform(WEST + 60, NORTH - 20, direction="INVERSE")
    transform = Affine.translation(*middle) @ Affine.scale(cell, -cell) @ Affine.translation(-30, -30)
    row, col = np.indices((60, 60)) + 0.5
    z = plane(*to_utm.transform(*(transform @ (col, row))))
    write_raster(tmp_path / "b.tif", z, {"crs": crs, "transform": transform})

    z, expected = read(tmp_path)
    assert np.isfinite(z).sum() > 80 * 40
    assert np.nanmax(np.abs(z - expected)) < 0.01


@pytest.mark.parametrize(
    ("name", "cause"), [("", "no DEM tiles"), ("*.tif", "no such DEM"), ("deep/cut.zip", "zip can't be read")]
)
def test_nothing_to_read(tmp_path, name, cause):
    if name.endswith("zip"):
        (tmp_path / "deep").mkdir()
        (tmp_path / name).write_bytes(b"PK")
    with pytest.raises(InputError, match=cause):
        read(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "dtype", "bands", "cause"),
    [
        ("grey.tif", "uint8", 1, "like a hillshade"),
        ("palette.tif", "uint8", 1, "palette"),
        ("photo.tif", "uint8", 3, "colour image"),
        ("Hillshade_2m.tif", "float32", 1, "named as a hillshade"),
    ],
)
def test_an_image_is_refused(tmp_path, name, dtype, bands, cause):
    tile(tmp_path / name, store=lambda z: (z - 200).astype(dtype), count=bands)
    if cause == "palette":
        with rasterio.open(tmp_path / name, "r+") as raster:
            raster.write_colormap(1, {0: (0, 0, 0), 1: (9, 9, 9)})
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        read(tmp_path)


def test_a_real_8_bit_dem_has_a_way_through(tmp_path):
    z, expected = read(tile(tmp_path / "low.tif", store=lambda z: (z - 200).astype("uint8")), is_heights=True)
    assert_allclose(z, np.floor(expected - 200))
