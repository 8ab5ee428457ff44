import json
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import geopandas as gpd
import hillside
import pyogrio
import pytest

import gis_risk
from gis_risk.io.gpkg import geopackage

OURS = {f"risk_{name}" for name in ("segments", "slopes", "impacts", "shares", "fn", "vehicles", "run")}
OURS |= {"risk_hotspots", "risk_processes"}


def sql(path, query):
    with closing(sqlite3.connect(path)) as db, db:
        return db.execute(query).fetchall()


@pytest.fixture(params=["new file", "corridor file"])
def target(request, tmp_path):
    return tmp_path / "out.gpkg" if request.param == "new file" else request.getfixturevalue("corridor")


def test_the_file_is_sound_and_opens_styled(mixed, target):
    mixed.write(target)
    assert set(pyogrio.list_layers(target)[:, 0]) - {"roads", "slopes"} == OURS | {"layer_styles"}
    assert (sql(target, "PRAGMA integrity_check"), sql(target, "PRAGMA foreign_key_check")) == ([("ok",)], [])
    assert gpd.read_file(target, layer="risk_slopes", bbox=(245, 20, 255, 30)).slope_id.tolist() == ["fenced"]
    assert list(target.parent.iterdir()) == [target]
    styles = sql(
        target,
        """SELECT f_table_name, styleQML FROM layer_styles JOIN gpkg_geometry_columns
        ON table_name = f_table_name AND column_name = f_geometry_column WHERE f_table_schema = '' AND useAsDefault""",
    )
    assert sorted(name for name, _ in styles) == ["risk_hotspots", "risk_impacts", "risk_segments", "risk_slopes"]
    labels = {rule.get("label") for rule in ElementTree.fromstring(dict(styles)["risk_segments"]).iter("rule")}
    assert {"No debris arrives", "Unknown"} <= labels
    assert any(label.endswith(" deaths/year/km") for label in labels if label)


def test_the_corridor_file_is_changed_in_place_and_keeps_its_layers(mixed, corridor):
    before = corridor.stat().st_ino, sql(corridor, "SELECT * FROM roads"), sql(corridor, "SELECT * FROM slopes")
    mixed.write(corridor)
    assert (
        corridor.stat().st_ino,
        sql(corridor, "SELECT * FROM roads"),
        sql(corridor, "SELECT * FROM slopes"),
    ) == before


def test_two_custom_crs_in_one_file_stay_apart(plain, tmp_path):
    path, elsewhere = tmp_path / "out.gpkg", (20.0, 10.0)
    hillside.layer([hillside.road()], place=elsewhere).to_file(path, layer="theirs")
    plain.write(path)
    assert gpd.read_file(path, layer="theirs").crs == hillside.true_metres(elsewhere)
    assert gpd.read_file(path, layer="risk_segments").crs == hillside.true_metres()


def test_replacing_results_takes_overwrite(mixed, plain, tmp_path):
    target = tmp_path / "out.gpkg"
    mixed.write(target)
    before = target.read_bytes()
    with pytest.raises(gis_risk.InputError, match="already holds results.*--overwrite"):
        plain.write(target)
    assert target.read_bytes() == before
    plain.write(target, overwrite=True)
    assert len(gis_risk.read_result(target).slopes) == 1
    assert sql(target, "SELECT count(*) FROM rtree_risk_slopes_geom") == [(1,)]
    styles = sql(target, "SELECT styleName, useAsDefault FROM layer_styles WHERE f_table_name = 'risk_slopes'")
    assert styles == [("gis-risk", 1), ("gis-risk by class", 0)]


def test_a_style_that_the_user_saved_stays_the_default(plain, tmp_path):
    plain.write(path := tmp_path / "out.gpkg")
    sql(path, "UPDATE layer_styles SET styleName = 'mine' WHERE f_table_name = 'risk_slopes' AND useAsDefault")
    plain.write(path, overwrite=True)
    assert sql(path, "SELECT styleName FROM layer_styles WHERE f_table_name = 'risk_slopes' AND useAsDefault") == [
        ("mine",)
    ]


@pytest.mark.parametrize("lock", ["BEGIN EXCLUSIVE", "BEGIN IMMEDIATE", "BEGIN; SELECT * FROM roads"])
def test_a_locked_file_is_left_as_it_was(plain, corridor, monkeypatch, lock):
    monkeypatch.setattr(geopackage, "_WAIT_FOR_LOCK_S", 0.05)
    before = corridor.read_bytes()
    with closing(sqlite3.connect(corridor, isolation_level=None)) as other:
        other.executescript(lock)
        with pytest.raises(gis_risk.InputError, match="corridor.gpkg: another program has it locked.*close it"):
            plain.write(corridor)
    assert corridor.read_bytes() == before
    assert list(corridor.parent.iterdir()) == [corridor]


def test_a_program_that_has_the_file_open_sees_the_results(plain, corridor):
    with closing(sqlite3.connect(corridor)) as viewer:
        viewer.execute("PRAGMA journal_mode = WAL").fetchall()
        viewer.execute("SELECT * FROM roads").fetchall()
        plain.write(corridor)
        assert viewer.execute("SELECT count(*) FROM risk_segments").fetchall() == [(4,)]


def test_risk_run_says_what_made_the_file(corridor, dem):
    def record():
        result = gis_risk.assess(corridor, corridor, dem, settings={"segments": {"length_m": 50}})
        result.write(corridor, overwrite=True)
        return {
            name: (value, source) for name, value, source in sql(corridor, "SELECT name, value, source FROM risk_run")
        }

    first = record()
    assert (first["format_version"][0], first["program_version"][0]) == ("2", gis_risk.__version__)
    assert (json.loads(first["setting.segments.length_m"][0]), first["setting.segments.length_m"][1]) == (50, "given")
    assert first["setting.runout.sigma"] == ("0.161", "default")
    assert first["setting.dem.z_unit"] == ("null", "default")
    assert "corridor.gpkg" in first["input.roads.name"][0]
    assert "50 km/h" in first["warning"][0]
    hillside.layer([hillside.slope(51, slope_id="cut 7")], "EPSG:32632").to_file(corridor, layer="slopes")
    second = record()
    assert {name for name in first if first[name] != second[name] and "input" in name} == {"input.slopes.fingerprint"}


def test_only_a_result_of_this_format_is_read(plain, corridor):
    with pytest.raises(gis_risk.InputError, match="corridor.gpkg: it has no layer risk_segments"):
        gis_risk.read_result(corridor)
    plain.write(corridor)
    sql(corridor, "UPDATE risk_run SET value = '99' WHERE name = 'format_version'")
    with pytest.raises(gis_risk.InputError, match="format is 99.*Upgrade"):
        gis_risk.read_result(corridor)
