import shutil
import sqlite3
from contextlib import closing

import hillside
import pytest
from hillside import layer, road, slope

CRS = "EPSG:32632"


@pytest.fixture(scope="session")
def first_year(command_in, tmp_path_factory):
    """A project folder with a result: a road with a count, and three slopes with no ids."""
    folder = tmp_path_factory.mktemp("years") / "project"
    (folder / "data").mkdir(parents=True)
    hillside.dem(folder / "data", cell=2.0)
    layer([road(route="A1")], CRS).to_file(folder / "data/corridor.gpkg", layer="roads")
    slopes = [slope(x, owner=owner) for x, owner in ((-150, "state"), (-50, "town"), (150, "farm"))]
    layer(slopes, CRS).to_file(folder / "data/corridor.gpkg", layer="slopes")
    (folder / "data/counts.csv").write_text("route,aadt\nA1,4000\n")
    words = ["data/corridor.gpkg", "--dem", "data/dem.tif", "--counts", "data/counts.csv", "--jobs", 1]
    done = command_in(folder, "run", *words, "--set", "hazard.f_failure=0.002", "-o", "first.gpkg")
    assert done.code == 0, done.err
    return folder


@pytest.fixture
def project(first_year, tmp_path):
    """A copy of it in the test's folder. The original stays where it was, to be read by mistake."""
    return shutil.copytree(first_year, tmp_path, dirs_exist_ok=True)


@pytest.fixture
def next_year(project, command):
    def run(*words, previous="first.gpkg", output="second.gpkg"):
        return command("run", "--previous", previous, "-o", output, "--overwrite", "--jobs", 1, *words)

    return run


@pytest.fixture
def edit():
    """Change a result by SQL, as its owner might in QGIS."""

    def run(path, script):
        with closing(sqlite3.connect(path)) as db:
            for name in ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"):  # The index's triggers call these.
                db.create_function(name, 1, lambda shape: 0)
            db.executescript(script)

    return run
