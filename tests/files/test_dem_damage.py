"""A raster that is damaged, or is not what its name says, is refused. None reads as zeros or as a smaller DEM."""

import gzip

import numpy as np
import pytest
import rasterio.shutil
from dem_tiles import UTM, assert_plane, read, tile, vrt, zipped

from gis_risk import InputError

FORMATS = {
    **{"a.tif": "GTiff", "a.img": "HFA", "a.asc": "AAIGrid", "a.xyz": "XYZ", "a.bil": "EHdr", "a.dat": "ENVI"},
    **{"a.nc": "netCDF", "a.gpkg": "GPKG", "a.sdat": "SAGA", "a.rst": "RST", "a.grd": "GS7BG", "a.bt": "BT"},
}


def saved(folder, name):
    (folder / "tiles").mkdir()
    rasterio.shutil.copy(tile(folder / "source.tif"), folder / "tiles" / name, driver=FORMATS[name])
    return folder / "tiles" / name


def cut_short(path, share=0.6):
    whole = path.read_bytes()
    path.write_bytes(whole[: int(len(whole) * share)])
    return path


@pytest.mark.parametrize("name", FORMATS)
def test_a_raster_is_read_whole_or_refused(tmp_path, name):
    path = saved(tmp_path, name)
    for given in (path, path.parent, zipped(tmp_path / "whole.zip", path.parent.iterdir())):
        assert_plane(given, (40, 40), crs=UTM)

    cut_short(path, 0.61)
    for given in (path, path.parent, zipped(tmp_path / "cut.zip", path.parent.iterdir())):
        with pytest.raises(InputError, match=f"{name}.*cut short"):
            read(given, crs=UTM)


@pytest.mark.parametrize("name", FORMATS)
def test_a_tile_cut_short_is_no_gap_among_sound_ones(tmp_path, name):
    folder = cut_short(saved(tmp_path, name), 0.61).parent
    tile(folder / "b.tif", east=40)
    with pytest.raises(InputError, match=f"{name}.*cut short"):
        read(folder, crs=UTM)


@pytest.mark.parametrize("name", ["a.asc", "a.xyz"])
def test_a_last_height_that_has_lost_digits(tmp_path, name):
    path = saved(tmp_path, name)
    text = path.read_text().rstrip()
    path.write_text(text)
    assert_plane(path, (40, 40), crs=UTM)
    path.write_text(text[: text.rindex(".") - 1])
    with pytest.raises(InputError, match="cut short"):
        read(path, crs=UTM)


def test_a_list_of_points_may_lack_a_corner_but_not_the_end_of_its_last_row(tmp_path):
    path = saved(tmp_path, "a.xyz")
    lines = np.array(path.read_text().splitlines(keepends=True))
    row, col = np.divmod(np.arange(40 * 40), 40)
    path.write_text("".join(lines[row + col < 70]))
    assert np.isfinite(read(path, crs=UTM)[0]).sum() == (row + col < 70).sum()
    path.write_text("".join(lines[:-15]))
    with pytest.raises(InputError, match="cut short"):
        read(path, crs=UTM)


def test_a_bad_block_in_a_compressed_raster(tmp_path):
    path = tile(tmp_path / "a.tif", compress="deflate", blockysize=8)
    with rasterio.open(path) as raster:
        offset = int(raster.get_tag_item("BLOCK_OFFSET_0_2", "TIFF", bidx=1))
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(bytes(20))
    with pytest.raises(InputError, match=r"a\.tif.*damaged"):
        read(path)


def test_a_bad_page_in_a_geopackage(tmp_path):
    path = saved(tmp_path, "a.gpkg")
    whole, page_bytes = path.read_bytes(), 4096
    for start in range(page_bytes, len(whole), 4 * page_bytes):
        path.write_bytes(whole[:start] + bytes(page_bytes) + whole[start + page_bytes :])
        with pytest.raises(InputError, match=r"a\.gpkg.*damaged"):
            read(path)


def test_a_gzipped_grid_cut_short(tmp_path):
    path = tmp_path / "a.asc.gz"
    path.write_bytes(gzip.compress(saved(tmp_path, "a.asc").read_bytes()))
    assert_plane(path, (40, 40), crs=UTM)
    with pytest.raises(InputError, match="cut short"):
        read(cut_short(path), crs=UTM)


def test_a_vrts_source_cut_short(tmp_path):
    cut_short(saved(tmp_path, "a.dat"))
    with pytest.raises(InputError, match=r"a\.dat.*cut short"):
        read(vrt(tmp_path / "all.vrt", ["tiles/a.dat"]))


@pytest.mark.parametrize("name", ["b.tif", "b.asc", "b.dem", "b.gpkg", "b.txt", "b.unheard", "b"])
def test_a_vrt_under_another_name_pulls_in_no_file(tmp_path, name):
    tile(tmp_path / "a.tif")
    vrt(tmp_path / name, ["a.tif"])
    for given in (tmp_path / name, vrt(tmp_path / "outer.vrt", [name])):
        with pytest.raises(InputError, match="not the kind of raster that its name says"):
            read(given)


@pytest.mark.parametrize(("dtype", "opaque"), [("float32", 255), ("float32", 1), ("int16", 32767), ("uint16", 65535)])
@pytest.mark.parametrize("nodata", [None, 9])
def test_an_alpha_band_marks_voids(tmp_path, dtype, opaque, nodata):
    path = tile(tmp_path / "a.tif", store=lambda z: z.astype(dtype), count=2, alpha="YES", nodata=nodata)
    is_ground = np.tile(np.arange(40) < 25, (40, 1))
    with rasterio.open(path, "r+") as raster:
        raster.write((is_ground * opaque).astype(dtype), 2)
    assert (np.isfinite(read(path)[0]) == is_ground).all()
