"""One small map, as each tool exports it, and the meanings of its tags."""

import json

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from gis_risk import InputError
from gis_risk.io.vector.layers import read_layer
from gis_risk.settings import Settings

MAP = {
    11: {"highway": "motorway", "ref": "A 2", "oneway": "yes"},
    12: {"highway": "secondary", "name": "Pass Road", "tunnel": "yes"},
    13: {"highway": "footway"},
    14: {"highway": "tertiary", "name": "Mill Lane", "bridge": "yes"},
}


def line(way):
    return shapely.LineString([(9, 46 + way / 1000), (9.01, 46 + way / 1000)])


def frame(rows, shapes=None):
    shapes = shapes or [line(11 + number) for number in range(len(rows))]
    return gpd.GeoDataFrame(pd.DataFrame(rows), geometry=shapes, crs="EPSG:4326")


def read(source):
    return read_layer(source, "roads", None, Settings())


def where(features, tag):
    return features.road_id[features[tag] == "yes"].tolist()


def assert_is_the_map(source):
    features = read(source).features
    assert features.road_id.tolist() == ["11", "12", "14"]
    assert features.route.tolist() == ["A 2", "Pass Road", "Mill Lane"]
    assert features.highway.tolist() == ["motorway", "secondary", "tertiary"]
    assert [where(features, tag) for tag in ("oneway", "tunnel", "bridge")] == [["11"], ["12"], ["14"]]
    assert features.geometry.tolist() == [line(way) for way in (11, 12, 14)]


def geofabrik(way, tags):
    flags = {key: "T" if key in tags else "F" for key in ("tunnel", "bridge")}
    names = {"osm_id": str(way), "fclass": tags["highway"], "name": tags.get("name"), "ref": tags.get("ref")}
    return names | flags | {"oneway": "F" if "oneway" in tags else "B", "maxspeed": 0}


def overture(way, tags):
    flags = [f"is_{key}" for key in ("tunnel", "bridge") if key in tags]
    one_way = [{"access_type": "denied", "when": {"heading": "backward"}}]
    return {
        "id": str(way),
        "subtype": "road",
        "class": tags["highway"],
        "names": {"primary": tags.get("name")},
        "routes": [{"ref": tags["ref"]}] if "ref" in tags else None,
        "road_flags": [{"values": flags}] if flags else None,
        "access_restrictions": one_way if "oneway" in tags else None,
    }


EXPORTS = {
    "overpass turbo": lambda way, tags: {"@id": f"way/{way}"} | tags,
    "osmnx": lambda way, tags: {"u": 1, "v": 2, "osmid": way} | tags,
    "QuickOSM": lambda way, tags: {"full_id": f"w{way}", "osm_type": "way"} | tags,
    "packed": lambda way, tags: {"osm_id": way, "tags": ",".join(f'"{k}"=>"{v}"' for k, v in tags.items())},
    "Geofabrik": geofabrik,
    "Overture": overture,
}


@pytest.mark.parametrize("spell", [str, str.upper, str.title])
@pytest.mark.parametrize("tool", EXPORTS)
def test_each_export_in_any_letter_case(tmp_path, tool, spell):
    rows = [{spell(key): value for key, value in EXPORTS[tool](way, tags).items()} for way, tags in MAP.items()]
    features = [
        {"type": "Feature", "properties": row, "geometry": shapely.geometry.mapping(line(way))}
        for way, row in zip(MAP, rows, strict=True)
    ]
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    assert_is_the_map(tmp_path / "a.geojson")


def test_overtures_geoparquet(tmp_path):
    frame([overture(way, tags) for way, tags in MAP.items()]).to_parquet(tmp_path / "a.parquet")
    assert_is_the_map(tmp_path / "a.parquet")


def test_geofabriks_folder_has_other_lines_too(tmp_path):
    frame([geofabrik(way, tags) for way, tags in MAP.items()]).to_file(tmp_path / "gis_osm_roads_free_1.shp")
    frame([{"osm_id": "9", "fclass": "river"}]).to_file(tmp_path / "gis_osm_waterways_free_1.shp")
    assert_is_the_map(tmp_path)


def overpass_json(path, has_points=True, **more):
    ways = [{"type": "way", "id": way, "nodes": [way, -way], "tags": tags} for way, tags in MAP.items()]
    for way in ways if has_points else []:
        way["geometry"] = [{"lon": x, "lat": y} for x, y in line(way["id"]).coords]
    path.write_text(json.dumps({"version": 0.6, "generator": "Overpass API 0.7", "osm3s": {}, "elements": ways} | more))
    return path


def test_overpass_json(tmp_path):
    assert_is_the_map(overpass_json(tmp_path / "a.json"))
    with pytest.raises(InputError, match="out geom"):
        read(overpass_json(tmp_path / "a.json", has_points=False))
    with pytest.raises(InputError, match="cut short.*timed out"):
        read(overpass_json(tmp_path / "a.json", remark="runtime error: Query timed out"))


def test_overpass_xml_with_its_nodes_last(tmp_path):
    ways, nodes = "", ""
    for way, tags in MAP.items():
        inside = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        ways += f'<way id="{way}"><nd ref="{way}0"/><nd ref="{way}1"/>{inside}</way>'
        nodes += "".join(f'<node id="{way}{i}" lon="{x}" lat="{y}"/>' for i, (x, y) in enumerate(line(way).coords))
    (tmp_path / "a.osm").write_text(f'<osm version="0.6" generator="Overpass API 0.7">{ways}{nodes}</osm>')
    assert_is_the_map(tmp_path / "a.osm")


@pytest.mark.parametrize("listed", [list, str], ids=["in memory", "in a file"])
def test_osmnx_merges_ways_and_draws_each_street_twice(listed):
    merged = {"osmid": listed([5, 6]), "highway": listed(["footway", "tertiary"]), "tunnel": "yes", "oneway": False}
    single = {"osmid": 7, "highway": "primary", "tunnel": "yes", "oneway": True}
    layer = read(frame([merged, merged, single], [line(1), line(1).reverse(), line(2)]))
    assert layer.features.highway.tolist() == ["tertiary", "primary"]
    assert where(layer.features, "tunnel") == ["7"]
    assert "1 edge: 5;6. Export with simplify=False" in layer.warnings[0]


def test_an_overture_bridge_is_only_its_part_of_the_segment():
    segment = overture(1, {"highway": "primary"}) | {"road_flags": [{"values": ["is_bridge"], "between": [0.2, 0.3]}]}
    features = read(frame([segment])).features
    assert (features.bridge == "yes").tolist() == [False, True, False]
    assert features.bounds.minx.tolist() == pytest.approx([9, 9.002, 9.003], abs=1e-7)


@pytest.mark.parametrize(
    ("tags", "is_road"),
    [
        ({"access": "no"}, False),
        ({"access": "no", "foot": "yes"}, False),
        ({"access": "yes", "motor_vehicle": "no"}, False),
        ({"access": "no", "motorcar": "yes"}, True),
        ({"vehicle": "no", "psv": "designated"}, True),
        ({"motorcar": "no", "hgv": "yes"}, True),
        ({"access": "private"}, True),
        ({"area": "yes"}, False),
    ],
)
def test_who_may_drive(tags, is_road):
    ways = frame([{"osm_id": "1", "highway": "primary"}, {"osm_id": "2", "highway": "primary"} | tags])
    assert ("2" in read(ways).features.road_id.tolist()) == is_road


@pytest.mark.parametrize(
    ("key", "value", "is_sheltered", "is_told"),
    [
        ("bridge", "viaduct", True, False),
        ("tunnel", "avalanche_protector", True, False),
        ("bridge", "low_water_crossing", False, False),
        ("tunnel", "culvert", False, False),
        ("covered", "no", False, False),
        ("covered", "yes", False, True),
        ("bridge", "proposed", False, True),
    ],
)
def test_what_keeps_debris_off_a_road(key, value, is_sheltered, is_told):
    layer = read(frame([{"osm_id": "1", "highway": "primary", key: value}]))
    assert bool(where(layer.features, "tunnel") + where(layer.features, "bridge")) == is_sheltered
    assert any(key in warning for warning in layer.warnings) == is_told


def test_an_authoritys_own_columns_are_not_taken_for_tags():
    rows = [{"id": 1, "highway": "A9", "class": "track", "type": "service", "access": "no"}]
    layer = read(frame(rows))
    assert layer.features.drop(columns="geometry").to_dict("records") == rows


@pytest.mark.parametrize("sign", [{"@osmId": "way/7"}, {"waterway": None}], ids=["ohsome", "osmium"])
def test_an_export_with_no_footway_is_still_known(sign):
    rows = [{"highway": "motorway"} | sign, {"highway": "track"} | sign, {"highway": None} | sign]
    assert read(frame(rows)).features[["highway", "oneway"]].values.tolist() == [["motorway", "yes"]]
