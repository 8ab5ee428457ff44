import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import hillside
import pytest

import gis_risk

CRS = "EPSG:32632"


@dataclass
class Scene:
    """A folder with a corridor and a DEM, and the output of a run on them."""

    folder: Path
    output: Path

    @property
    def corridor(self):
        return self.folder / "corridor.gpkg"

    def start(self, *more, **options):
        """The real command. One-metre segments give it enough to write."""
        words = ["run", self.corridor, "--dem", self.folder / "dem.tif", "-o", self.output, "--overwrite"]
        words += ["--progress", "json", "--set", "segments.length_m=1", *more]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen([sys.executable, "-m", "gis_risk", *map(str, words)], **pipes, **options)

    @staticmethod
    def wait_for(run, message):
        assert any(json.loads(line).get("message") == message for line in run.stdout), run.stderr.read()

    def assess(self, **settings):
        return gis_risk.assess(self.corridor, self.corridor, self.folder / "dem.tif", settings=settings, jobs=1)

    def files(self):
        return {path.name: path.is_file() and path.read_bytes() for path in self.folder.iterdir()}


@pytest.fixture(scope="session")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    hillside.dem(folder, cell=2.0)
    road = hillside.road([(-2000, 0), (0, 0), (2000, 0)], route="A1")
    hillside.layer([road], CRS).to_file(folder / "corridor.gpkg", layer="roads")
    hillside.layer([hillside.slope(50)], CRS).to_file(folder / "corridor.gpkg", layer="slopes")
    return folder


@pytest.fixture(scope="session")
def earlier(originals):
    """A result with 100 m segments."""
    return Scene(originals, originals).assess()


@pytest.fixture
def scene(request, originals, earlier, tmp_path):
    """The parameter says where the output goes: "new", "overwrite", "corridor" or "corridor in WAL mode"."""
    target = getattr(request, "param", "corridor")
    folder = shutil.copytree(originals, tmp_path / "scene")
    scene = Scene(folder, folder / ("corridor.gpkg" if "corridor" in target else "out.gpkg"))
    if target != "new":
        earlier.write(scene.output)
    if "WAL" in target:
        with closing(sqlite3.connect(scene.output)) as db:
            db.execute("PRAGMA journal_mode = WAL").fetchall()
    return scene


@pytest.fixture(scope="session")
def tables():
    """Every definition in a file and every table's rows, by name."""

    def read(path):
        with closing(sqlite3.connect(path)) as db:
            assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
            return {
                name: (sql, db.execute(f'SELECT * FROM "{name}"').fetchall() if kind == "table" else [])
                for kind, name, sql in db.execute("SELECT type, name, sql FROM sqlite_master").fetchall()
            }

    return read
