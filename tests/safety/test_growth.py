"""Awkward but ordinary inputs give the results of their easy twins, for about as little work."""

import pickle
import tempfile

import hillside
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from hillside import write_raster
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import CRS

from gis_risk import arrays
from gis_risk.io.dem import decoded, voids
from gis_risk.io.dem.reading import open_dem
from gis_risk.io.inputs.locating import pieces_meant
from gis_risk.network.edge_index import EdgeIndex
from gis_risk.network.line_index import LineIndex
from gis_risk.network.routes import build_routes
from gis_risk.pipeline import assess_survey
from gis_risk.settings.inputs import DemOptions


def test_a_long_line_in_parts_gives_what_geos_gives_for_it_whole():
    x = np.arange(0, 5000.0, 5)
    lines = np.array([shapely.LineString([(0, 30), (900, 30)]), shapely.linestrings(x, 20 * np.sin(x / 40))])
    points = shapely.points(np.random.default_rng(0).uniform((-30, -40), (5030, 40), (400, 2)))
    near = LineIndex(lines).within(points, 25)
    distance_m = shapely.distance(points[:, None], lines)
    assert sorted(zip(near.point, near.line, strict=True)) == list(zip(*np.nonzero(distance_m <= 25), strict=True))
    assert_allclose(near.distance_m, distance_m[near.point, near.line])
    assert_allclose(near.share, shapely.line_locate_point(lines[near.line], points[near.point], normalized=True))
    assert_array_equal(LineIndex(lines).nearest(points, 1000).line, distance_m.argmin(axis=1))


def test_a_row_is_paired_only_with_the_pieces_in_its_range():
    shapes = np.array([shapely.LineString([(5e5 + x, 5e6), (5e5 + x + 100, 5e6)]) for x in range(0, 2000, 100)])
    roads = pd.DataFrame({"road_id": range(20), "route": "A1", "road_class": None, "oneway": 0, "assess": True})
    given_m = shapely.get_coordinates(shapes)[:, 0] - 5e5
    routes, _ = build_routes(roads.assign(bridge=False, tunnel=False), shapes, given_m, CRS(32632), 1.0)
    rows = pd.DataFrame({"route": "A1", "branch": None, "from_m": [150, 1850, 420], "to_m": [250, np.nan, 380]})
    assert pieces_meant(rows, routes).groupby("row").piece.agg(list).tolist() == [[1, 2], [18, 19], [3, 4]]


@pytest.fixture
def striped(tmp_path):
    z = np.random.default_rng(0).uniform(500, 501, (150, 8200)).astype("float32")
    z[60:70, 100:120] = -9999
    profile = {"crs": "EPSG:32632", "transform": rasterio.Affine(1, 0, 5e5, 0, -1, 5e6), "nodata": -9999}
    return open_dem(write_raster(tmp_path / "dem.tif", z, profile), DemOptions()), np.where(z < 0, np.nan, z)


def read_in_squares(dem):
    """As tasks do, each of which opens the DEM for itself."""
    squares = []
    for col in range(0, dem.shape[1], 2050):
        with dem.opened() as read:
            squares.append(np.vstack([read(0, col, 70, 2050), read(70, col, 80, 2050)]))
    return np.hstack(squares)


def test_wide_strips_are_decoded_once(striped, monkeypatch):
    dem, z = striped
    rows, read_stored = [], voids.read_stored
    monkeypatch.setattr(voids, "read_stored", lambda *words: rows.append(words[2].height) or read_stored(*words))
    assert_array_equal(read_in_squares(dem), z)
    assert sum(rows) < 1.1 * len(z)
    assert_array_equal(read_in_squares(pickle.loads(pickle.dumps(dem))), z)


def test_wide_strips_are_read_with_little_room_or_none(striped, monkeypatch, tmp_path):
    dem, z = striped
    monkeypatch.setattr(decoded, "_MOST_BYTES", z.nbytes * 0.9)
    assert_array_equal(read_in_squares(dem), z)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "no such folder"))
    assert_array_equal(read_in_squares(pickle.loads(pickle.dumps(dem))), z)


def test_tiles_that_are_kept_are_decoded_once(tmp_path, monkeypatch):
    z = np.random.default_rng(0).uniform(500, 501, (600, 700)).astype("float32")
    profile = {"crs": "EPSG:32632", "transform": rasterio.Affine(1, 0, 5e5, 0, -1, 5e6), "tiled": True}
    dem = open_dem(write_raster(tmp_path / "dem.tif", z, profile), DemOptions())
    dem.keep_decoded()
    with dem.opened() as read:
        assert_array_equal(read(0, 0, 600, 700), z)
    monkeypatch.setattr(voids, "read_stored", lambda *_: pytest.fail("it was decoded again"))
    with dem.opened() as read:
        assert_array_equal(read(250, 300, 350, 213), z[250:, 300:513])


def test_the_nearest_edge_is_the_one_that_geos_finds():
    chance = np.random.default_rng(0)
    corners = np.cumsum(chance.normal(size=(200, 2)) * chance.choice([0.1, 3, 150], (200, 1)), axis=0)
    xy = np.vstack([chance.choice(corners, 500) + chance.normal(0, 40, (500, 2)), [(1e5, 0), (np.nan, 0)]])
    edges = shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1))
    distance_m = shapely.distance(shapely.points(xy[:-1, None]), edges).min(axis=1)
    for within_m in (10, np.inf):
        near = EdgeIndex(corners[:-1], corners[1:]).nearest(xy, within_m)
        assert_array_equal(near.point, np.flatnonzero(distance_m <= within_m))
        assert_allclose(near.distance_m, distance_m[near.point])
        places = shapely.line_interpolate_point(edges[near.line], near.share, normalized=True)
        assert_allclose(shapely.distance(places, shapely.points(xy[near.point])), near.distance_m)


def test_hits_in_batches_give_the_same_risks(tmp_path, monkeypatch):
    slopes = [hillside.slope(x, kind=kind) for x, kind in ((-60, "cut"), (0, "rock"), (60, "natural"))]
    whole = hillside.assess(tmp_path, slopes=slopes, settings={"basis": "records"}, cell=2.0)
    monkeypatch.setattr(arrays, "_ROWS_A_BATCH", 7)
    batched = assess_survey(whole.survey, whole.settings)
    assert (whole.slopes.pll > 0).all()
    pd.testing.assert_frame_equal(batched.slopes, whole.slopes, rtol=1e-12, atol=0)
