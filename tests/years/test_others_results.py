"""A result from someone else must not make a run call the network. Every address here is the test's own server."""

import json
import os
import shutil
import sqlite3
import threading
import zipfile
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import hillside
import pyogrio
import pytest

import gis_risk
from gis_risk.io.gpkg import geopackage

VRT = """<VRTDataset rasterXSize="250" rasterYSize="250"><SRS>{crs}</SRS>
<GeoTransform>-250, 2, 0, 250, 0, -2</GeoTransform><VRTRasterBand dataType="Float32" band="1">
<SimpleSource><SourceFilename relativeToVRT="1">{source}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"""
LAYER_VRT = (
    '<OGRVRTDataSource><OGRVRTLayer name="roads"><SrcDataSource>{}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>'
)


@pytest.fixture
def server(monkeypatch):
    """Its `calls` are the paths that were asked for."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            listener.calls.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as listener:
        listener.calls, listener.url = [], f"http://127.0.0.1:{listener.server_port}"
        threading.Thread(target=listener.serve_forever, args=(0.01,), daemon=True).start()
        yield listener
        listener.shutdown()


def point_at(role, path, **tables):
    """Write theirs.gpkg: the first result, with another path for one input, and other settings."""
    private = geopackage.read_private(Path("first.gpkg"))
    sources = private["sources"].set_index("role")
    sources.loc[role] = {"folder": "", "path": path, "full_path": path, "layer": ""}
    changed = {"sources": sources.reset_index(), "settings": private["settings"].assign(json=json.dumps(tables))}
    with closing(sqlite3.connect(shutil.copy("first.gpkg", "theirs.gpkg"))) as db, db:
        for name, table in changed.items():
            stream = geopackage._compressed(geopackage._as_arrow(table)).to_pybytes()
            db.execute("UPDATE gis_risk_private SET arrow = ? WHERE name = ?", (stream, name))


def vrt(source):
    return VRT.format(crs=hillside.true_metres().to_wkt(), source=source)


def refusal(server):
    with pytest.raises(gis_risk.InputError) as error:
        gis_risk.assess(previous="theirs.gpkg", jobs=1)
    assert server.calls == []
    return str(error.value)


@pytest.mark.parametrize(
    ("role", "path"),
    [
        ("dem", "/vsicurl/{url}/dem.tif"),
        ("roads", "{url}/roads.geojson"),
        ("counts", r"\\127.0.0.1\share\counts.csv"),
        ("slopes", "//127.0.0.1/share/slopes.shp"),
    ],
)
def test_an_address_as_an_input_is_refused(next_year, server, role, path):
    point_at(role, path.format(url=server.url))
    assert f"its input {role} is at a network address" in refusal(server)


def test_a_path_that_climbs_to_an_address_is_not_followed(next_year, server):
    point_at("dem", "../" * 30 + f"vsicurl/{server.url}/dem.tif")
    assert "its input dem is at a network address" in refusal(server)


def test_an_address_in_the_settings_is_refused(next_year, server):
    address = f"/vsicurl/{server.url}/factors.tif"
    point_at("susceptibility", address, hazard={"susceptibility": address})
    assert "its input susceptibility is at a network address" in refusal(server)
    point_at("dem", "data/dem.tif", dem={"crs": f"+proj=utm +zone=32 +nadgrids={server.url}/shift.tif"})
    assert "its setting dem.crs has a network address" in refusal(server)


def test_a_vrt_may_read_only_files_on_this_computer(next_year, server):
    Path("data/index.vrt").write_text(vrt("inner.vrt"))
    point_at("dem", "data/index.vrt")
    Path("data/inner.vrt").write_text(vrt(f"/vsicurl/{server.url}/dem.tif"))
    assert "inner.vrt reads /vsicurl/" in refusal(server)

    Path("data/inner.vrt").write_text(vrt("tile.tif"))
    Path("data/tile.tif").write_text(vrt(f"/vsicurl/{server.url}/dem.tif"))
    assert "tile.tif, which only points to other files" in refusal(server)

    Path("data/inner.vrt").write_text(vrt("dem.tif"))
    result = gis_risk.assess(previous="theirs.gpkg", jobs=1)
    assert result.slopes.height_m.tolist() == pytest.approx([30] * 3, abs=1)
    assert any(text.startswith("data/index.vrt: it was read as the dem, but it is not") for text in result.warnings)

    with zipfile.ZipFile("data/dem.zip", "w") as archive:
        archive.writestr("index.vrt", vrt(f"{server.url}/dem.tif"))
    point_at("dem", "data/dem.zip")
    assert "not a plain file on this computer" in refusal(server)


def test_a_layer_that_only_points_elsewhere_is_refused_and_so_is_such_a_result(next_year, server):
    Path("data/roads.vrt").write_text(LAYER_VRT.format(f"/vsicurl/{server.url}/roads.geojson"))
    point_at("roads", "data/roads.vrt")
    assert "can point to other files or a server" in refusal(server)
    Path("data/roads.vrt").replace("theirs.gpkg")
    assert "it is no GeoPackage" in refusal(server)


def test_an_address_deep_in_a_plain_file_is_not_called(next_year, server):
    roads = json.loads(hillside.layer([hillside.road(route="A1")], "EPSG:4326").to_json())
    roads["crs"] = {"type": "link", "properties": {"href": f"{server.url}/crs", "type": "ogcwkt"}}
    Path("data/roads.geojson").write_text(json.dumps(roads))
    point_at("roads", "data/roads.geojson")
    environment = dict(os.environ)
    assert len(gis_risk.assess(previous="theirs.gpkg", jobs=1).slopes) == 3
    assert server.calls == [] and dict(os.environ) == environment

    pyogrio.read_info("data/roads.geojson")  # Left to itself, GDAL does call it.
    assert "/crs" in server.calls
