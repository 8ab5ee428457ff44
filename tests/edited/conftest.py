import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import hillside
import pytest
import shapely
from hillside import layer, road, slope

import gis_risk

MEASURES = "measure,cost,life_years,failure_factor\nNet,1000,30,0.1\nWall,5000,30,0.01\n"


@pytest.fixture(scope="session")
def rerun(tmp_path_factory):
    dem = hillside.dem(tmp_path_factory.mktemp("ground"), cell=2.0)
    roads = layer([road(route="A1", aadt=4000)], "EPSG:32632")

    def run(slopes, slopes_layer=None, **settings):
        return gis_risk.assess(roads, slopes, dem, slopes_layer=slopes_layer, settings=settings, jobs=1)

    return run


@pytest.fixture(scope="session")
def original(rerun, command_in, tmp_path_factory):
    """A result with every layer. A and B are 30 m high, C is off the DEM, and A has two parts."""
    folder = tmp_path_factory.mktemp("original")
    two_parts = shapely.MultiPolygon([slope(-100)["geometry"], slope(-50)["geometry"]])
    slopes = [{"geometry": two_parts, "slope_id": "A", "owner": "state"}, slope(100, slope_id="B")]
    slopes.append(slope(900, slope_id="C"))
    rerun(layer(slopes, "EPSG:32632"), economy={"value_of_life": 1e6}).write(folder / "risk.gpkg")
    (folder / "measures.csv").write_text(MEASURES)
    words = ["--measures", "measures.csv", "--budget", 1e6, "-o", "risk.gpkg", "--overwrite"]
    assert command_in(folder, "plan", "risk.gpkg", *words).code == 0
    return folder / "risk.gpkg"


@pytest.fixture
def edited(original, tmp_path):
    """A copy of a result, changed by SQL."""

    def edit(script, source=original):
        path = Path(shutil.copy(source, tmp_path / "risk.gpkg"))
        (tmp_path / "measures.csv").write_text(MEASURES)
        with closing(sqlite3.connect(path)) as db:
            for name in ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"):  # The index's triggers call these.
                db.create_function(name, 1, lambda shape: 0)
            db.executescript(script)
        return path

    return edit
