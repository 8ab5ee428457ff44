"""Roads, slopes and DEM lie on each other, whatever their datums and on both sides of 180°. If not, the run says so."""

import numpy as np
import pytest
import shapely
from hillside import cut, dem, heights, layer, road, slope, true_metres, write_raster
from pyproj import CRS, Transformer
from pytest import approx
from rasterio import Affine

import gis_risk
from gis_risk import InputError
from gis_risk.io.datums import Side, check_datums, of_roads

FIJI = (179.9999, -16.8)


def without_datum(code):
    """As older programs write it: the projection and the ellipsoid alone."""
    with pytest.warns(UserWarning, match="lose"):
        return CRS(code).to_proj4()


def assert_the_cut(result):
    found = result.slopes.iloc[0]
    assert (found.height_m, found.l_ch_m) == approx((30, 40), abs=1)
    assert (result.segments.to_m - result.segments.from_m).sum() == approx(400, abs=1)


@pytest.mark.parametrize(("place", "code"), [((-3.2, 54.5), 27700), ((114.1, 22.4), 2326), ((22.4, 39.0), 2100)])
def test_a_dem_with_no_datum_is_refused_until_it_is_given(tmp_path, place, code):
    z, profile = heights(crs=CRS(code), place=place, half=100)
    path = write_raster(tmp_path / "dem.tif", z, profile | {"crs": without_datum(code)})
    roads, slopes = (layer([row], "EPSG:4326", place=place) for row in (road(), slope()))
    with pytest.raises(InputError, match=r"dem\.tif: no shift is known from its datum.*dem\.crs"):
        gis_risk.assess(roads, slopes, path)
    assert_the_cut(gis_risk.assess(roads, slopes, path, settings={"dem": {"crs": f"EPSG:{code}"}}))


@pytest.mark.parametrize("lost", ["roads", "slopes"])
def test_a_layer_with_no_datum_is_refused(tmp_path, lost):
    place = (-3.2, 54.5)
    layers = {"roads": layer([road()], 4326, place=place), "slopes": layer([slope()], 4326, place=place)}
    layers[lost] = layers[lost].to_crs(27700).set_crs(without_datum(27700), allow_override=True)
    with pytest.raises(InputError, match=rf"no shift is known.*{lost}\.crs"):
        gis_risk.assess(*layers.values(), dem(tmp_path, place=place, half=100))


@pytest.mark.parametrize(("place", "code", "roads_code"), [((-3.2, 54.5), 27700, 27700), ((9, 46.5), 25832, 4326)])
def test_a_lost_datum_that_moves_nothing_is_let_through(tmp_path, place, code, roads_code):
    z, profile = heights(crs=CRS(code), place=place, half=100)
    path = write_raster(tmp_path / "dem.tif", z, profile | {"crs": without_datum(code)})
    assert_the_cut(gis_risk.assess(*(layer([row], roads_code, place=place) for row in (road(), slope())), path))


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:3460"])
def test_a_road_and_a_slope_across_180(tmp_path, crs):
    roads, slopes = (layer([row], crs, place=FIJI) for row in (road(), slope(5)))
    assert_the_cut(gis_risk.assess(roads, slopes, dem(tmp_path, place=FIJI, half=100)))


@pytest.mark.parametrize("is_split", [False, True], ids=["running past 180", "a tile on each side"])
def test_a_dem_in_degrees_across_180(tmp_path, is_split):
    cell, half_cells = 1e-5, 100
    transform = Affine(cell, 0, 180 - half_cells * cell, 0, -cell, FIJI[1] + half_cells * cell)
    row, col = np.indices((2 * half_cells, 2 * half_cells)) + 0.5
    to_scene = Transformer.from_crs(4326, true_metres(FIJI), always_xy=True)
    z = cut(*to_scene.transform(*(transform @ (col, row)))).astype("float32")
    if is_split:
        western = Affine(cell, 0, -180, 0, -cell, transform.f)
        write_raster(tmp_path / "W180.tif", z[:, half_cells:], {"crs": "EPSG:4326", "transform": western})
        z = z[:, :half_cells]
    write_raster(tmp_path / "E179.tif", z, {"crs": "EPSG:4326", "transform": transform})

    roads, slopes = layer([road()], 4326, place=FIJI), layer([slope(x) for x in (10, -50, 60)], 4326, place=FIJI)
    result = gis_risk.assess(roads, slopes, tmp_path)
    assert_the_cut(result)
    assert list(result.slopes.height_m) == approx([30] * 3, abs=1)


def test_a_dem_round_the_earth_is_refused_at_its_edge(tmp_path):
    world = {"crs": "EPSG:4326", "transform": Affine(1, 0, -180, 0, -1, 90)}
    path = write_raster(tmp_path / "world.tif", np.ones((180, 360), "float32"), world)
    with pytest.raises(InputError, match="edge at 180°"):
        gis_risk.assess(layer([road()], place=FIJI), layer([slope()], place=FIJI), path)


def test_measures_stay_with_a_road_across_180(tmp_path):
    ends = shapely.get_coordinates(layer([road()], 4326, place=FIJI).geometry)
    line = shapely.from_wkt("LINESTRING M ({} {} 7000, {} {} 7400)".format(*ends.ravel()))
    roads = layer([road(geometry=line)]).set_crs(4326, allow_override=True)
    result = gis_risk.assess(roads, layer([slope()], place=FIJI), dem(tmp_path, place=FIJI, half=100))
    assert (result.segments.from_m.min(), result.segments.to_m.max()) == approx((7000, 7400))


def test_every_datum_that_may_be_meant_is_named():
    lost = Side("dem.tif", CRS("+proj=longlat +ellps=intl"), "dem.crs")
    with pytest.raises(InputError, match=r"ED50 \(EPSG:4230\)") as refusal:
        check_datums(of_roads(CRS(4326)), lost, np.array([(1.5, 42.5)]))
    assert "ED87 (EPSG:4231)" in str(refusal.value)
