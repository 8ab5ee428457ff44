"""A message names its true cause, whatever words the user's own names happen to hold."""

import subprocess
import sys

import geopandas as gpd
import pytest
import shapely

from gis_risk import InputError, Settings
from gis_risk.io.vector import gdal

HOLD = """
import sqlite3, sys
db = sqlite3.connect(sys.argv[1])
db.execute("BEGIN EXCLUSIVE")
print(flush=True)
sys.stdin.read()
"""


def test_a_damaged_file_of_blocked_roads_is_not_called_locked(tmp_path):
    path = tmp_path / "blocked_roads.gpkg"
    path.write_bytes(b"not a GeoPackage")
    with pytest.raises(InputError, match="can't be read as a vector file"):
        gdal.list_layers(path)


def test_a_file_that_another_program_is_writing_is_called_locked(tmp_path, monkeypatch):
    monkeypatch.setenv("SQLITE_BUSY_TIMEOUT", "1")
    path = tmp_path / "roads.gpkg"
    gpd.GeoSeries([shapely.LineString([(0, 0), (1, 1)])], crs=32632).to_file(path)
    with subprocess.Popen([sys.executable, "-c", HOLD, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        with pytest.raises(InputError, match="another program has it locked"):
            gdal.list_layers(path)


@pytest.mark.parametrize(
    ("changes", "blamed"),
    [
        (["hazard.rain_shape=0", "traffic.f_failure=1"], "--set traffic.f_failure=1: "),
        (
            ["roads.snap_m=2", "road_classes.track.roads.lane_width_m=0"],
            "--set road_classes.track.roads.lane_width_m=0: ",
        ),
        (["traffic.aadt=5", "ranking.by=loss_total"], "--set ranking.by=loss_total: "),
    ],
)
def test_only_the_change_at_fault_is_blamed(changes, blamed):
    with pytest.raises(InputError) as refusal:
        Settings.load(changes=changes)
    assert str(refusal.value).startswith(blamed)
