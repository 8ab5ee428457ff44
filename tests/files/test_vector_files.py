"""Vector files that are damaged, misnamed, packed in folders and zips, or drawn by hand."""

import hashlib
import json
import shutil
import sqlite3
import zipfile
from contextlib import closing

import geopandas as gpd
import numpy as np
import pytest
import shapely

from gis_risk import InputError
from gis_risk.io import fingerprint
from gis_risk.io.vector.layers import read_layer
from gis_risk.settings import Settings
from gis_risk.survey.outline.outlines import read_slopes

UTM, EAST, NORTH = "EPSG:32632", 500_000, 5_150_000
DRIVERS = {".gdb": "OpenFileGDB", ".kml": "LIBKML", ".kmz": "LIBKML", ".sqlite": "SQLite", ".json": "GeoJSON"}


def drawn(*shapes, crs=UTM, **columns):
    """Shapes are in metres from a place in the Alps."""
    frame = gpd.GeoDataFrame(columns, geometry=list(shapes), crs=UTM)
    return frame.set_geometry(frame.translate(EAST, NORTH)).to_crs(crs)


def lines(n_rows=3):
    shapes = [shapely.LineString([(20 * step, 50 * row) for step in range(6)]) for row in range(n_rows)]
    return drawn(*shapes, crs="EPSG:4326", name=[f"Road {row} {'x' * 40}" for row in range(n_rows)])


def save(frame, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".parquet":
        frame.to_parquet(path)
    else:
        frame.to_file(path, driver=DRIVERS.get(path.suffix))
    return path


def zipped(folder):
    return shutil.make_archive(str(folder), "zip", folder)


def roads(source, layer=None):
    return read_layer(source, "roads", layer, Settings())


def slopes(source):
    return read_slopes(source, None, roads(lines()), Settings(slopes={"crs": UTM}))


def assert_same_lines(features, expected):
    assert len(features) == len(expected)
    assert shapely.get_coordinates(features.geometry) == pytest.approx(shapely.get_coordinates(expected.geometry))


# Damage


@pytest.mark.parametrize(
    ("name", "part"),
    [
        *((f"a.{end}", f"a.{end}") for end in ("gpkg", "geojson", "geojsonl", "fgb", "kml", "gml", "gpx", "parquet")),
        *(("a.shp", f"a.{end}") for end in ("shp", "shx", "dbf")),
        *(("a.gdb", f"a.gdb/a00000009.{end}") for end in ("gdbtable", "gdbtablx")),
        ("a.tab", "a.dat"),
        ("a.mif", "a.mif"),
        ("a.mif", "a.mid"),
    ],
)
def test_a_file_cut_short_or_partly_blank_is_refused_or_loses_nothing(tmp_path, name, part):
    path = save(lines(200), tmp_path / name)
    whole, content = roads(path).features, (tmp_path / part).read_bytes()
    block = 4096 if len(content) > 20_000 else 256
    starts = [int(share * len(content)) // block * block for share in (0.15, 0.35, 0.6, 0.85)]
    cut = [content[:start] for start in starts]
    blank = [content[:start] + bytes(block) + content[start + block :] for start in starts]
    refusals = []
    for broken in cut + blank:
        (tmp_path / part).write_bytes(broken)
        try:
            assert roads(path).features.equals(whole)
        except InputError as error:
            refusals.append(str(error))
    assert len(refusals) >= len(cut)
    assert [refusal for refusal in refusals if "damaged or cut short" not in refusal] == []


def test_each_page_of_a_geopackages_rows(tmp_path):
    path = save(lines(100), tmp_path / "a.gpkg")
    content = path.read_bytes()
    pages = [start for start in range(0, len(content), 4096) if b"Road " in content[start : start + 4096]]
    with closing(sqlite3.connect(path)) as db:
        (root,) = db.execute("SELECT rootpage FROM sqlite_master WHERE name = 'a'").fetchone()
    assert len(pages) > 3
    for start in [*pages, 4096 * (root - 1)]:
        path.write_bytes(content[:start] + bytes(4096) + content[start + 4096 :])
        with pytest.raises(InputError, match="damaged"):
            roads(path)


@pytest.mark.parametrize("is_zipped", [False, True])
@pytest.mark.parametrize(("name", "lost"), [("a.shp", ".dbf"), ("a.mif", ".mid")])
def test_the_file_of_columns_is_missing(tmp_path, name, lost, is_zipped):
    path = save(lines(), tmp_path / "sent" / name)
    path.with_suffix(lost).unlink()
    with pytest.raises(InputError, match=lost):
        roads(zipped(path.parent) if is_zipped else path)


@pytest.mark.parametrize(
    ("notes", "is_whole"), [(['"wet', "dry", "dry"], False), (['"wet\nin May"', '6" pipe', ""], True)]
)
def test_a_stray_quote_in_a_csv_of_shapes(tmp_path, notes, is_whole):
    rows = [f'"{line.wkt}",{note}\n' for line, note in zip(lines().geometry, notes, strict=True)]
    (tmp_path / "a.csv").write_text("".join(["WKT,note\n", *rows]))
    settings = Settings(roads={"crs": "EPSG:4326"})
    if is_whole:
        assert_same_lines(read_layer(tmp_path / "a.csv", "roads", None, settings).features, lines())
    else:
        with pytest.raises(InputError, match="of its 3 shapes.*quote"):
            read_layer(tmp_path / "a.csv", "roads", None, settings)


def test_an_openstreetmap_file_cut_short(tmp_path):
    nodes = '<node id="1" lon="9" lat="46"/><node id="2" lon="9.1" lat="46"/>'
    way = '<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/></way>'
    (tmp_path / "a.osm").write_text(f'<osm version="0.6">{nodes}{way}')
    with pytest.raises(InputError, match="damaged or cut short"):
        roads(tmp_path / "a.osm")


def test_a_dbf_of_another_shapefile(tmp_path):
    save(lines(5), tmp_path / "b.shp").with_suffix(".dbf").replace(tmp_path / "other")
    path = save(lines(3), tmp_path / "a.shp")
    (tmp_path / "other").replace(tmp_path / "a.dbf")
    with pytest.raises(InputError, match="5 whole rows for 3 shapes"):
        roads(path)


def test_a_row_marked_as_deleted_is_no_damage(tmp_path):
    path = save(lines(), tmp_path / "a.shp")
    table = path.with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace(b" Road 1", b"*Road 1"))
    assert_same_lines(roads(path).features, lines().drop(1))


# Names


@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson", "a.shp", "a.xml", "a"])
def test_a_file_that_points_to_another_is_not_followed(tmp_path, name):
    other = save(lines(), tmp_path / "other.geojson")
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    for file in (name, "honest.vrt"):
        (tmp_path / file).write_text(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    with pytest.raises(InputError, match="not what its name says"):
        roads(tmp_path / name)
    assert_same_lines(roads(tmp_path / "honest.vrt").features, lines())


def test_a_file_with_another_formats_ending(tmp_path):
    save(lines(), tmp_path / "a.geojson").rename(tmp_path / "a.gpkg")
    with pytest.raises(InputError, match=r"ends in \.gpkg, but its format is GeoJSON"):
        roads(tmp_path / "a.gpkg")


# Folders and zips


@pytest.mark.parametrize(
    "ending",
    ["shp", "gpkg", "gdb", "fgb", "sqlite", "json", "geojsonl", "tab", "mif", "kmz", "gml", "gpx", "parquet"],
)
def test_what_is_read_by_name_is_read_in_a_folder_and_a_zip(tmp_path, ending):
    path = save(lines(), tmp_path / "download" / "2024" / f"net.{ending}")
    (path.parent / "metadata.xml").write_text("<metadata><title>Roads</title></metadata>")
    (path.parent / "fields.csv").write_text("field,meaning\nname,The road's name\n")
    by_name = roads(path).features
    assert len(by_name) == 3
    for source in (tmp_path / "download", zipped(tmp_path / "download")):
        assert roads(source).features.equals(by_name)


def test_a_zip_in_a_zip(tmp_path):
    inner = zipped(save(lines(), tmp_path / "inner" / "net.shp").parent)
    with zipfile.ZipFile(tmp_path / "order.zip", "w") as archive:
        archive.write(inner, "part 1.zip")
    assert_same_lines(roads(tmp_path / "order.zip").features, lines())


def test_two_files_that_fit_must_be_chosen_between(tmp_path):
    save(lines(2), tmp_path / "east" / "net.gpkg")
    save(lines(4), tmp_path / "west" / "net.gpkg")
    with pytest.raises(InputError, match="several layers.*east/net.gpkg:net.*west/net.gpkg:net"):
        roads(tmp_path)
    assert len(roads(tmp_path, "west/net.gpkg:net").features) == 4


def test_a_file_that_was_passed_over_is_named(tmp_path):
    save(lines(2), tmp_path / "rivers.shp")
    save(lines(4), tmp_path / "streets.gpkg")
    assert "read from layer rivers, and not from streets" in roads(tmp_path).warnings[0]


def test_a_broken_file_in_a_folder_matters_only_if_it_may_be_the_one(tmp_path):
    save(lines(), tmp_path / "net.gml")
    (tmp_path / "new.gpkg").write_bytes(b"SQLite format 3\0")
    (tmp_path / "photos.zip").write_bytes(b"PK")
    with pytest.raises(InputError, match="new.gpkg.*damaged"):
        roads(tmp_path)
    save(lines(5), tmp_path / "roads.fgb")
    assert len(roads(tmp_path).features) == 5


def test_geoparquet_keeps_its_crs_index_and_whole_numbers(tmp_path):
    frame = lines().to_crs(UTM).assign(road_id=["07", "08", "09"], aadt=[900, None, 40], lanes=[[2], [], [1, 2]])
    frame.astype({"aadt": "Int64"}).set_index("road_id").to_parquet(tmp_path / "a.parquet")
    features = roads(tmp_path / "a.parquet").features
    assert features.crs == UTM
    assert features.road_id.tolist() == ["07", "08", "09"]
    assert features.aadt.dropna().map(str).tolist() == ["900", "40"]
    assert features.lanes[2] == "[1, 2]"


def test_a_gpx_track_with_a_pause_and_a_waypoint(tmp_path):
    parts = [[(9.0, 46.5), (9.001, 46.5)], [(9.002, 46.5), (9.003, 46.501)]]
    points = ["".join(f'<trkpt lon="{x}" lat="{y}"><ele>500</ele></trkpt>' for x, y in part) for part in parts]
    track = "".join(f"<trkseg>{part}</trkseg>" for part in points)
    path = tmp_path / "a.gpx"
    path.write_text(f'<gpx version="1.1" creator="x"><wpt lon="9.001" lat="46.6"/><trk>{track}</trk></gpx>')
    assert roads(path).features.geometry.tolist() == [shapely.MultiLineString(parts)]
    assert read_layer(path, "slopes", None, Settings()).features.geometry.tolist() == [shapely.Point(9.001, 46.6)]


# Drawings

CORNERS = [(0, 0), (40, 0), (40, 25), (0, 25)]
RING = [*CORNERS, (0, 0)]


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326"])
@pytest.mark.parametrize(
    ("line", "area_m2"),
    [
        (shapely.LineString(RING), 1000),
        (shapely.LineString([*CORNERS, (0, 0.2)]), 1000),
        (shapely.MultiLineString([RING[:3], RING[2:]]), 1000),
        (shapely.MultiLineString([RING, shapely.box(10, 10, 20, 20).exterior.coords]), 900),
        (shapely.LineString(CORNERS), 0),
        (shapely.LineString([(0, 0), (40, 0), (0, 0)]), 0),
    ],
    ids=["closed", "nearly", "in two parts", "with a hole", "open", "there and back"],
)
def test_a_closed_line_is_an_outline(line, area_m2, crs):
    layer = read_slopes(drawn(line, crs=crs), None, roads(lines()), Settings())
    assert layer.features.to_crs(UTM).area[0] == pytest.approx(area_m2, rel=1e-6)
    assert bool(layer.warnings) == bool(area_m2)


def test_a_drawings_texts_are_no_slopes(tmp_path):
    path = tmp_path / "a.dxf"
    drawn(shapely.LineString(RING)).to_file(path, driver="DXF")
    text = f"0\nTEXT\n100\nAcDbEntity\n8\n0\n100\nAcDbText\n10\n{EAST}\n20\n{NORTH}\n40\n2\n1\nCut 7\n"
    path.write_text(path.read_text().replace("\nENTITIES\n", f"\nENTITIES\n{text}"))
    assert slopes(path).features.area.tolist() == pytest.approx([1000])


@pytest.mark.parametrize("at", [0, 1, 3])
@pytest.mark.parametrize(
    ("crs", "x", "y", "step", "stray"),
    [
        (UTM, EAST, NORTH, 100, (0, 0)),
        (UTM, EAST, NORTH, 100, (EAST, NORTH / 10)),
        ("EPSG:4326", 9, 46, 0.001, (0, 0)),
        ("EPSG:3414", 20_000, 30_000, 100, (0, 0)),
    ],
)
def test_a_road_with_a_stray_vertex_is_refused_by_row(crs, x, y, step, stray, at):
    good = np.array([(x, y), (x + step, y), (x + 2 * step, y + step)])
    shapes = [shapely.LineString(good), shapely.LineString(np.insert(good, at, stray, axis=0))]
    with pytest.raises(InputError, match=rf"row 2 has a stray vertex at \({stray[0]:g}, {stray[1]:g}\)"):
        roads(gpd.GeoDataFrame(geometry=shapes, crs=crs))


def test_a_long_straight_and_a_road_from_the_origin_are_no_strays():
    long_straight = [(EAST, NORTH), (EAST + 900, NORTH), (EAST + 2000, NORTH + 300), (EAST + 70_000, NORTH)]
    shapes = [shapely.LineString(long_straight), shapely.LineString([(0, 0), (4000, 0), (12_000, 900)])]
    assert len(roads(gpd.GeoDataFrame(geometry=shapes, crs=UTM)).features) == 2


@pytest.mark.parametrize(
    ("said", "is_whole"),
    [
        ({"properties": {"exceededTransferLimit": True}}, False),
        ({"numberMatched": 900, "numberReturned": 3}, False),
        ({"numberMatched": 3, "numberReturned": 3, "exceededTransferLimit": False}, True),
    ],
)
def test_a_download_that_its_server_cut_short(tmp_path, said, is_whole):
    path = tmp_path / "query.geojson"
    path.write_text(json.dumps(json.loads(lines().to_json()) | said))
    if is_whole:
        assert len(roads(path).features) == 3
    else:
        with pytest.raises(InputError, match="stopped at its limit"):
            roads(path)


def test_the_parts_of_a_geoparquet_data_set_are_one_layer(tmp_path):
    save(lines(5)[:2], tmp_path / "net.parquet" / "part-00000.parquet")
    save(lines(5)[2:], tmp_path / "net.parquet" / "part-00001.parquet")
    assert roads(tmp_path / "net.parquet").features["name"].tolist() == lines(5)["name"].tolist()


def test_a_pattern_joins_sheets_and_takes_a_road_on_both_once(tmp_path):
    save(lines(5)[:3], tmp_path / "NN_Link.shp")
    save(lines(5)[2:], tmp_path / "NO_Link.shp")
    save(lines(9).assign(depth=1), tmp_path / "NN_River.shp")
    save(lines(9).to_crs(UTM), tmp_path / "NO_Rail.shp")
    layer = roads(tmp_path, "*_link")
    assert layer.features["name"].tolist() == lines(5)["name"].tolist()
    assert "more than one of them: 1 feature" in layer.warnings[0]
    for pattern, cause in (("NN_*", "only one of them has depth"), ("NO_*", "CRSs differ"), (None, "with a pattern")):
        with pytest.raises(InputError, match=cause):
            roads(tmp_path, pattern)


def test_the_fingerprint_of_a_folder_follows_its_files(tmp_path):
    (tmp_path / "w001001.adf").write_bytes(b"one")
    assert fingerprint.of_files([tmp_path]) == f"sha256:{hashlib.sha256(b'one').hexdigest()}"
