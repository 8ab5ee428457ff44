"""One road and one slope, in the files that people have. On this ground H is 30 m, l_ch 40 m and the scar 600 m²."""

import json
import math
import re
import struct
import zipfile

import hillside
import numpy as np
import pyogrio.raw
import pytest
import shapely
from hillside import layer, road, slope

import gis_risk
from gis_risk.io.vector.layers import read_layer

UTM = "EPSG:32632"
pytestmark = pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    ground = hillside.dem(tmp_path_factory.mktemp("ground"))

    def assess(roads=None, slopes=None, settings=None):
        roads = layer([road()]) if roads is None else roads
        return gis_risk.assess(roads, layer([slope()]) if slopes is None else slopes, ground, settings=settings, jobs=1)

    return assess


@pytest.fixture(scope="module")
def plain(run):
    return run()


def name_in(path, encoding=None):
    """The first slope's id, as the reader gives it."""
    return read_layer(path, "slopes", None, gis_risk.Settings(input={"encoding": encoding})).features.slope_id[0]


def assert_measured(row):
    assert (row.height_m, row.l_ch_m, row.road_width_m) == pytest.approx((30, 40, 8), abs=1)
    assert row.scar_m2 == pytest.approx(600, rel=0.01)


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "fgb", "gdb", "kml"])
def test_each_format_with_z_multiparts_and_long_names(run, plain, tmp_path, ending):
    rows = {"roads": [road(road_id="007")], "slopes": [slope(slope_id="010", failure_factor=0.5, reach_factor=0.5)]}
    for name, multi in (("roads", shapely.MultiLineString), ("slopes", shapely.MultiPolygon)):
        frame = layer(rows[name], "EPSG:4326" if ending == "kml" else UTM)
        frame.geometry = [multi([shapely.force_3d(shape, 9)]) for shape in frame.geometry]
        frame.to_file(tmp_path / f"{name}.{ending}", driver={"gdb": "OpenFileGDB", "kml": "LIBKML"}.get(ending))
    found = run(tmp_path / f"roads.{ending}", tmp_path / f"slopes.{ending}").slopes.iloc[0]
    assert_measured(found)
    assert (found.slope_id, found.road_id) == ("010", "007")
    assert found.pll == pytest.approx(plain.slopes.pll[0] / 4, rel=0.01)


def test_shapefiles_deep_in_a_zip(run, tmp_path):
    layer([road()], UTM).to_file(tmp_path / "a.shp")
    layer([slope()], UTM).to_file(tmp_path / "b.shp")
    path = tmp_path / "data!;.zip"
    with zipfile.ZipFile(path, "w") as archive:
        for file in tmp_path.glob("?.*"):
            archive.write(file, f"2024/{file.stem}/{file.name}")
            archive.writestr(f"__MACOSX/2024/._{file.name}", "")
    assert_measured(run(path, path).slopes.iloc[0])


def test_a_missing_crs_is_given_as_a_setting(run, tmp_path):
    layer([slope()], UTM).to_file(tmp_path / "a.shp")
    (tmp_path / "a.prj").unlink()
    with pytest.raises(gis_risk.InputError, match="a.shp.*slopes.crs"):
        run(slopes=tmp_path / "a.shp")
    assert_measured(run(slopes=tmp_path / "a.shp", settings={"slopes": {"crs": UTM}}).slopes.iloc[0])


def test_code_pages(run, tmp_path):
    path = tmp_path / "a.shp"
    layer([slope(slope_id="青山公路")], UTM).to_file(path, encoding="big5")
    assert name_in(path, "gbk") == "青山公路"
    (tmp_path / "a.cpg").unlink()
    assert run(slopes=path, settings={"input": {"encoding": "big5"}}).slopes.slope_id[0] == "青山公路"
    garbled = "青山公路".encode("big5").decode("cp1252")
    assert f"which gives {garbled!r}. If that is garbled, set input.encoding." in run(slopes=path).warnings[0]
    (tmp_path / "a.cpg").write_text("UTF-8")  # Wrongly.
    assert name_in(path, "big5") == "青山公路"
    layer([slope(slope_id="青山公路")], UTM).to_file(path, encoding="utf-8")
    (tmp_path / "a.cpg").unlink()
    assert name_in(path) == "青山公路"


@pytest.mark.parametrize(
    ("name", "encoding", "setting"),
    [("45°", "utf-8", None), ("45°", "utf-8", "big5"), ("Süd", "cp1252", None), ("国道、東", "cp932", "cp932")],
)
def test_one_short_name_in_a_shapefile_with_no_code_page(tmp_path, name, encoding, setting):
    layer([slope(slope_id=name)], UTM).to_file(tmp_path / "a.shp", encoding=encoding)
    (tmp_path / "a.cpg").unlink()
    assert name_in(tmp_path / "a.shp", setting) == name


@pytest.mark.filterwarnings("ignore:Registering non-standard")
def test_a_curved_road_keeps_its_length_and_its_m(run, tmp_path):
    (x, y), radius = layer([slope()], UTM).geometry[0].centroid.coords[0], 100
    points = [(x - radius, y, 1000), (x, y - radius, 1150), (x + radius, y, 1000 + math.pi * radius)]
    circular_string_m = np.array([struct.pack("<BII9d", 1, 2008, 3, *np.ravel(points))], object)
    pyogrio.raw.write(tmp_path / "arc.gpkg", circular_string_m, [], [], geometry_type="Unknown", crs=UTM)
    segments = run(tmp_path / "arc.gpkg").segments
    assert segments.length.sum() == pytest.approx(math.pi * radius, rel=1e-3)
    assert segments.from_m.tolist() == pytest.approx([1000, 1100, 1200])
    assert segments.length[0] == pytest.approx(math.pi * radius / 2 * 100 / 150, rel=1e-3)


def test_odd_shapes_ids_and_columns(run, tmp_path):
    ring = list(layer([slope()], "EPSG:4326").geometry[0].exterior.coords)
    shapes = [[ring[:-1]], [], [ring[:2]], None]  # Unclosed, empty, too short, missing.
    same = {"slope_id": "A", "fid": 7}
    properties = [same | {"tags": ["a"], "f_failure": "0,01"}, same | {"f_failure": 0.02}, {}, {}]
    features = [
        {"type": "Feature", "properties": row, "geometry": None if c is None else {"type": "Polygon", "coordinates": c}}
        for c, row in zip(shapes, properties, strict=True)
    ]
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    run(slopes=tmp_path / "a.geojson").write(tmp_path / "out.gpkg")
    slopes = gis_risk.read_result(tmp_path / "out.gpkg").slopes
    assert_measured(slopes.iloc[0])
    assert slopes.status.tolist() == ["ok", *["bad_geometry"] * 3]
    assert slopes.slope_id.tolist() == ["A", "A~2", "3", "4"]
    assert slopes.f_failure[:2].tolist() == [0.01, 0.02]
    assert slopes.fid_input[:2].tolist() == [7, 7]


def test_an_id_that_is_the_geopackages_key(run, tmp_path):
    layer([slope(slope_id=4711)], UTM).to_file(tmp_path / "a.gpkg", FID="slope_id")
    assert run(slopes=tmp_path / "a.gpkg").slopes.slope_id[0] == "4711"


def test_a_result_fed_back_as_a_shapefile_freezes_no_frequency(run, tmp_path):
    run(layer([road()], UTM)).slopes.to_file(tmp_path / "a.shp")
    assert run(slopes=tmp_path / "a.shp", settings={"hazard": {"f_failure": 0.5}}).slopes.f_failure[0] == 0.5


def osm_file(path, *ways):
    """Each way is its points and tags. Nodes are written out of order, as some extracts have them."""
    nodes, lines = [], []
    for number, (points, tags) in enumerate(ways, start=1):
        line = layer([road(points)], "EPSG:4326").geometry[0]
        ids = range(len(nodes) + 1, len(nodes) + 1 + len(points))
        nodes += [f'<node id="{i}" lon="{x:.8f}" lat="{y:.8f}"/>' for i, (x, y) in zip(ids, line.coords, strict=True)]
        inside = [*(f'<nd ref="{i}"/>' for i in ids), *(f'<tag k="{k}" v="{v}"/>' for k, v in tags.items())]
        lines.append(f'<way id="{number}">{"".join(inside)}</way>')
    path.write_text(f'<?xml version="1.0"?><osm version="0.6">{"".join(nodes[::-1] + lines)}</osm>')
    return path


def along(y, backwards=False):
    return [(-200, y), (200, y)][:: -1 if backwards else 1]


def test_osm_gives_only_motor_roads_with_their_tags(run, tmp_path):
    ways = [
        (along(0), {"highway": "primary", "ref": "N 5;E 9", "width": "8 m", "maxspeed": "30 mph"}),
        (along(10), {"highway": "footway"}),
        (along(12), {"waterway": "ditch"}),
        (along(-8), {"highway": "service", "motor_vehicle": "no"}),
        (along(-12), {"highway": "primary", "tunnel": "yes"}),
        (along(-16), {"highway": "primary_link", "bridge": "viaduct"}),
        (along(-24), {"highway": "residential", "name": "Low Lane", "lanes": "3"}),
    ]
    result = run(osm_file(tmp_path / "map.osm", *ways))
    assert set(result.segments.road_id) == {"1", "5", "6", "7"}
    impacts = result.impacts.set_index("route")
    assert impacts.road_width_m.to_dict() == pytest.approx({"N 5": 8, "Low Lane": 10.5})
    same = layer([road(speed_kmh=48.28032, road_class="primary")])
    assert impacts.pll["N 5"] == pytest.approx(run(same).slopes.pll[0], rel=0.01)
    assert "1 footway, 1 service" in result.warnings[0]


@pytest.fixture(scope="module")
def whole(run):
    """The risk if each carriageway has all of a motorway's traffic."""
    return run(layer([road(along(y), width_m=4, road_class="motorway") for y in (2.5, -2.5)])).slopes.pll[0]


@pytest.mark.parametrize(
    ("second", "share"),
    [((along(-2.5, True), {}), 0.5), ((along(-2.5), {"oneway": "-1"}), 0.5), ((along(-2.5), {}), 1)],
)
def test_two_carriageways_share_the_roads_traffic(run, whole, tmp_path, second, share):
    tags = {"highway": "motorway", "width": "4"}
    path = osm_file(tmp_path / "map.osm", (along(2.5), tags), (second[0], tags | second[1]))
    assert run(path).slopes.pll[0] == pytest.approx(share * whole, rel=0.01)


def test_a_carriageways_own_count_is_not_halved(run):
    def roads(oneway):
        return layer([road(along(y, y < 0), width_m=4, aadt=900, oneway=oneway) for y in (2.5, -2.5)])

    assert run(roads("yes")).slopes.pll[0] == pytest.approx(run(roads("no")).slopes.pll[0])


def test_an_outline_with_a_stray_vertex_gets_no_number(run):
    slopes = layer([slope(), slope(60)], UTM)
    corners = list(slopes.geometry[1].exterior.coords)
    slopes.loc[1, "geometry"] = shapely.Polygon([*corners[:2], (0, 0), *corners[2:]])
    result = run(slopes=slopes)
    assert_measured(result.slopes.iloc[0])
    assert result.slopes.pll.isna().tolist() == [False, True]
    assert any("stray vertex" in warning and "1 row: 2" in warning for warning in result.warnings)


@pytest.mark.parametrize("lost", [[2], [1, 2]])
def test_an_osm_road_that_lacks_points_is_named(tmp_path, lost):
    bent = [(-200, 0), (0, 50), (200, 0)]
    path = osm_file(tmp_path / "map.osm", (bent, {"highway": "primary"}), (along(-90), {"highway": "primary"}))
    assert not read_layer(path, "roads", None, gis_risk.Settings()).warnings
    for node in lost:
        path.write_text(re.sub(f'<node id="{node}".*?/>', "", path.read_text()))
    (warning,) = read_layer(path, "roads", None, gis_risk.Settings()).warnings
    assert "lacks points of 1 way: 1." in warning


@pytest.mark.parametrize("column", ["f_failure", "failure_factor", "reach_factor"])
def test_the_zero_that_mapinfo_writes_for_an_empty_cell_is_named(run, tmp_path, column):
    layer([slope(-50, **{column: 0.5}), slope(50)], UTM).to_file(tmp_path / "a.tab")
    (warning,) = [one for one in run(slopes=tmp_path / "a.tab").warnings if f"{column} is 0" in one]
    assert "1 cell: row 2." in warning


def test_the_id_of_a_slope_stays_as_typed_even_if_it_could_mean_nothing(run):
    result = run(slopes=layer([slope(-100, slope_id="<Null>"), slope(0, slope_id="NA"), slope(100, slope_id="<Null>")]))
    assert result.slopes.slope_id.tolist() == ["<Null>", "NA", "<Null>~2"]
    assert any("1 repeated id" in warning for warning in result.warnings)
