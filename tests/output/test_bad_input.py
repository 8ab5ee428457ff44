"""Exit 2, one message that names the file, the cause and the fix, and nothing written."""

import sqlite3
from contextlib import closing

import hillside
import pytest
from hillside import layer, road, slope

import gis_risk
from gis_risk.io.gpkg import geopackage


@pytest.fixture
def refused(command, corridor, dem, tmp_path):
    def files():
        return {path: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()}

    def run(arguments, *words):
        before = files()
        done = command("run", corridor, "--dem", dem, "-o", "out.gpkg", *arguments)
        assert (done.code, done.out, len(done.err.splitlines())) == (2, "", 1)
        assert [word for word in words if word not in done.err] == [], done.err
        assert files() == before

    return run


@pytest.mark.parametrize("option", ["--roads", "--slopes", "--dem", "--config"])
def test_a_missing_file(refused, option):
    refused([option, "lost.file"], "lost.file", "such", "Check the path")


@pytest.mark.parametrize("option", ["--roads", "--slopes", "--dem", "--config"])
def test_a_file_of_another_kind(refused, tmp_path, option):
    (tmp_path / "letter.doc").write_text("Dear Sir")
    refused([option, "letter.doc"], "letter.doc", "TOML" if option == "--config" else "read")


def test_a_corridor_file_that_would_go_unread(command, corridor, dem):
    done = command("run", "lost.gpkg", "--roads", corridor, "--slopes", corridor, "--dem", dem, "-o", "out.gpkg")
    assert (done.code, "lost.gpkg" in done.err) == (2, True)


def test_no_slopes_named(command, corridor, dem):
    done = command("run", "--roads", corridor, "--dem", dem, "-o", "out.gpkg")
    assert (done.code, "--slopes FILE" in done.err) == (2, True)


def test_a_layer_with_no_crs(refused, tmp_path):
    layer([road()], "EPSG:32632").to_file(tmp_path / "lines.shp")
    (tmp_path / "lines.prj").unlink()
    refused(["--roads", "lines.shp"], "lines.shp", "no CRS", "roads.crs")


def test_a_dem_with_no_crs(refused, tmp_path):
    z, profile = hillside.heights(cell=10.0)
    hillside.write_raster(tmp_path / "bare.tif", z, profile | {"crs": None})
    refused(["--dem", "bare.tif"], "bare.tif", "no CRS", "dem.crs")


def test_the_wrong_kind_of_geometry(refused):
    refused(["--roads-layer", "slopes"], "corridor.gpkg", "Polygon", "must be lines")


def test_several_layers_are_listed(refused, tmp_path):
    for name in ("north", "south"):
        layer([slope()]).to_file(tmp_path / "cuts.gpkg", layer=name)
    refused(["--slopes", "cuts.gpkg"], "cuts.gpkg", "north", "south", "--slopes-layer")


def test_a_dem_of_another_place(refused, tmp_path):
    refused(["--dem", hillside.dem(tmp_path, cell=10.0, place=(11.0, 44.0))], "dem.tif", "doesn't cover", "same place")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("roads.default_width_m = -7", ["roads.default_width_m", "-7", "greater than"]),
        ("traffic.periods = [{ hours = 20, flow_vph = 9, speed_kmh = 50 }]", ["sum to 20", "must sum to 24"]),
        ("hazard.f_failur = 0.1", ["f_failur is not a setting", "Did you mean f_failure?"]),
    ],
)
def test_an_impossible_setting(refused, tmp_path, text, words):
    (tmp_path / "my.toml").write_text(text)
    refused(["--config", "my.toml"], "my.toml", *words)
    refused(["--set", text], "--set", *words)


def test_a_mapped_column_that_is_not_there(refused):
    refused(["--set", "columns.route=rout"], "corridor.gpkg", "no column rout", "Did you mean route?")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("out.shp", ["ends in .gpkg"]),
        ("lost/out.gpkg", ["no folder", "Make it"]),
        ("letter.gpkg", ["not a GeoPackage"]),
    ],
)
def test_an_output_that_cannot_be_used(refused, tmp_path, name, words):
    (tmp_path / "letter.gpkg").write_text("Dear Sir")
    refused(["-o", name, "--overwrite"], name.partition("/")[0], *words)


def test_a_locked_output(refused, corridor, monkeypatch):
    monkeypatch.setattr(geopackage, "_WAIT_FOR_LOCK_S", 0.05)
    with closing(sqlite3.connect(corridor, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        refused(["-o", corridor], "corridor.gpkg", "locked", "close it")


def test_python_gets_an_input_error(dem):
    with pytest.raises(gis_risk.InputError, match="the roads GeoDataFrame.*must be lines"):
        gis_risk.assess(layer([slope()]), layer([slope()]), dem)
