"""Heights in any unit read back as metres, wherever the file states it. A unit that isn't understood is refused."""

import pytest
import rasterio
from dem_tiles import UTM, assert_plane, read, tile, vrt
from numpy.testing import assert_allclose
from pyproj import CRS

from gis_risk import InputError
from gis_risk.io.dem.reading import open_dem
from gis_risk.settings.inputs import DemOptions

FOOT, SURVEY_FOOT = 0.3048, 1200 / 3937


def in_unit(path, metres, unit=None, **profile):
    tile(path, store=lambda z: (z / metres).astype("float32"), **profile)
    if unit:
        with rasterio.open(path, "r+") as raster:
            raster.units = [unit]
    return path


@pytest.mark.parametrize(
    ("unit", "metres"),
    [
        *((unit, 1) for unit in ("m", "Meters", "mètres", "m a.s.l.", "m ü. NHN", "metres above sea level", "unknown")),
        *((unit, 0.01) for unit in ("cm", "CM", "Centimeters", "Zentimeter", "centímetros", "height (cm)", "cm NAP")),
        *((unit, 0.1) for unit in ("dm", "decimetres")),
        *((unit, 0.001) for unit in ("mm", "millimeter")),
        *((unit, FOOT) for unit in ("ft", "Feet", "international foot", "feet NAVD88")),
        *((unit, SURVEY_FOOT) for unit in ("US survey foot", "ftUS", "Foot_US", "us-ft")),
        ("inches", 0.0254),
        ("km", 1000),
    ],
)
def test_a_bands_unit(tmp_path, unit, metres):
    assert_plane(in_unit(tmp_path / "a.tif", metres, unit), (40, 40))


@pytest.mark.parametrize("unit", ["degrees", "percent", "0.1 m", "cm x 10", "m/s"])
def test_an_unknown_unit_is_refused_until_it_is_given(tmp_path, unit):
    path = in_unit(tmp_path / "a.tif", 0.1, unit)
    with pytest.raises(InputError, match=rf"{unit}.*dem\.z_unit"):
        read(path)
    assert_plane(path, (40, 40), z_unit="dm")


@pytest.mark.parametrize(("band", "key"), [(1, "units"), (1, "UNITTYPE"), (0, "VERTICAL_UNITS"), (0, "units")])
def test_a_unit_in_a_tag(tmp_path, band, key):
    with rasterio.open(in_unit(tmp_path / "a.tif", 0.01), "r+") as raster:
        raster.update_tags(band, **{key: "cm"})
    assert_plane(tmp_path / "a.tif", (40, 40))


def test_a_unit_in_the_bands_description(tmp_path):
    with rasterio.open(in_unit(tmp_path / "a.tif", FOOT), "r+") as raster:
        raster.descriptions = ["Elevation (ft)"]
    assert_plane(tmp_path / "a.tif", (40, 40))


def test_a_unit_in_the_vertical_crs(tmp_path):
    assert_plane(in_unit(tmp_path / "a.tif", SURVEY_FOOT, crs=CRS(f"{UTM}+6360").to_wkt()), (40, 40))


@pytest.mark.parametrize(("z_units", "metres"), [("NO", 1), ("FEET", FOOT), ("100.0", 0.01)])
def test_a_unit_in_an_arcinfo_prj(tmp_path, z_units, metres):
    path = in_unit(tmp_path / "a.asc", metres, driver="AAIGrid", crs=None)
    (tmp_path / "a.prj").write_text(f"Projection UTM\nZone 32\nDatum WGS84\nZunits {z_units}\nUnits METERS\n")
    assert_plane(path, (40, 40))


def test_two_units_in_one_file_are_refused(tmp_path):
    with rasterio.open(in_unit(tmp_path / "a.tif", 0.01, "m"), "r+") as raster:
        raster.update_tags(z_units="cm")
    with pytest.raises(InputError, match="more than one unit"):
        read(tmp_path / "a.tif")


def test_each_tile_has_its_own_unit(tmp_path):
    in_unit(tmp_path / "a.tif", 0.01, "cm")
    in_unit(tmp_path / "b.tif", FOOT, "ft", east=40)
    assert_plane(tmp_path, (40, 80))


def test_a_vrt_has_the_unit_of_its_sources(tmp_path):
    in_unit(tmp_path / "a.tif", 0.01, "cm")
    z, expected = read(vrt(tmp_path / "all.vrt", ["a.tif"]))
    assert_allclose(z[:, :40], expected[:, :40], atol=0.006)

    in_unit(tmp_path / "b.tif", 1, "m", east=50)
    with pytest.raises(InputError, match="more than one unit"):
        read(vrt(tmp_path / "all.vrt", ["a.tif", "b.tif"]))


@pytest.mark.parametrize(
    ("per_metre", "z_unit", "is_named"), [(10, None, True), (100, None, True), (1, None, False), (10, "m", False)]
)
def test_a_small_unit_that_is_not_stated_is_noticed(tmp_path, per_metre, z_unit, is_named):
    path = tile(tmp_path / "a.tif", store=lambda z: ((z - 280) * per_metre).astype("int16"))
    assert ("seem not to be in metres" in "".join(open_dem(path, DemOptions(z_unit=z_unit)).warnings)) == is_named
