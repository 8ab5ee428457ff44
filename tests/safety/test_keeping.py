import sqlite3
import sys
from contextlib import closing

import hillside
import numpy as np
import pyogrio
import pytest
import rasterio

import gis_risk
from gis_risk.io.paths import for_pyogrio

USERS_THINGS = """
CREATE TABLE diary (note TEXT); INSERT INTO diary VALUES ('inspected');
CREATE VIEW worst AS SELECT slope_id FROM risk_slopes WHERE rank = 1;
CREATE TRIGGER log_roads AFTER DELETE ON roads BEGIN INSERT INTO diary VALUES ('road'); END;
CREATE TRIGGER log_risk AFTER DELETE ON risk_slopes BEGIN INSERT INTO diary VALUES ('risk'); END;
CREATE INDEX by_pll ON risk_segments (pll);
INSERT INTO layer_styles (f_table_name, styleName, styleQML) VALUES ('roads', 'mine', '<qgis/>');
INSERT INTO gpkg_metadata_reference (reference_scope, table_name, md_file_id) VALUES ('table', 'risk_slopes', 1);
"""


def test_everything_else_in_the_corridor_file_stays(scene, tables):
    pyogrio.write_dataframe(hillside.layer([hillside.road()]), scene.corridor, "drains", layer_metadata={"by": "me"})
    z, profile = hillside.heights(crs="EPSG:32632", cell=10)
    tiles = {"driver": "GPKG", "RASTER_TABLE": "photo", "APPEND_SUBDATASET": "YES"}
    with rasterio.open(
        f"{scene.corridor}", "w", count=1, dtype="uint8", width=z.shape[1], height=z.shape[0], **profile | tiles
    ) as raster:
        raster.write(z.astype(np.uint8), 1)
    with closing(sqlite3.connect(scene.corridor)) as db:
        db.executescript(USERS_THINGS)
    before = tables(scene.corridor)
    assert before["photo"][1]

    scene.assess(segments={"length_m": 500}).write(scene.corridor, overwrite=True)
    after = tables(scene.corridor)
    shared = {
        "gpkg_contents",
        "gpkg_geometry_columns",
        "gpkg_extensions",
        "gpkg_ogr_contents",
        "layer_styles",
        "sqlite_sequence",
    }
    assert after.keys() == before.keys()
    assert {name for name in before if before[name] != after[name] and "risk_" not in name} <= shared
    for name in shared - {"sqlite_sequence"}:
        assert {row for row in before[name][1] if "risk_" not in str(row)} <= set(after[name][1])


@pytest.mark.parametrize("scene", ["new", "overwrite"], indirect=True)
@pytest.mark.parametrize("name", ["risk_slopes", "RISK_Slopes"])
def test_a_users_layer_with_one_of_our_names_is_never_replaced(scene, earlier, name):
    hillside.layer([hillside.slope(owner="me")]).to_file(scene.output, layer=name, OVERWRITE="YES")
    before = scene.files()
    with pytest.raises(gis_risk.InputError, match="layer risk_slopes is not marked as a gis-risk result.*Rename"):
        earlier.write(scene.output, overwrite=True)
    assert scene.files() == before


@pytest.mark.parametrize(
    "odd", ["a!b", "a;b", "a#b", "a%20b", "斜坡 風險", "a.zip!b"] + ["a?b"] * (sys.platform != "win32")
)
def test_odd_characters_in_a_path(earlier, tmp_path, monkeypatch, odd):
    (folder := tmp_path / odd).mkdir()
    monkeypatch.chdir(folder)
    for path in (folder / "out.gpkg", f"{odd}.gpkg"):
        earlier.write(path)
        earlier.write(path, overwrite=True)
        assert len(gis_risk.read_result(path).segments) == 40
    assert {path.name for path in tmp_path.rglob("*")} == {odd, "out.gpkg", f"{odd}.gpkg"}


def test_a_shapefile_with_an_odd_name_keeps_its_other_files(tmp_path):
    hillside.layer([hillside.road(route="A1")], "EPSG:32632").to_file(tmp_path / "roads.shp")
    for file in list(tmp_path.iterdir()):
        file.rename(file.with_stem("new!roads"))
    roads = pyogrio.read_dataframe(for_pyogrio(tmp_path / "new!roads.shp"))
    assert (roads.route.tolist(), roads.crs) == (["A1"], "EPSG:32632")
