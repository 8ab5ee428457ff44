import hillside
import pytest

import gis_risk


@pytest.fixture(scope="session")
def dem(tmp_path_factory):
    """The ground of `hillside.cut`, 600 m each way."""
    return hillside.dem(tmp_path_factory.mktemp("ground"), cell=2.0, half=600.0)


@pytest.fixture(scope="session")
def assess(dem):
    def run(roads=None, slopes=None, **settings):
        roads, slopes = hillside.layer(roads or [hillside.road()]), hillside.layer(slopes or [hillside.slope()])
        return gis_risk.assess(roads, slopes, dem, settings=settings, jobs=1)

    return run


@pytest.fixture(scope="session")
def plain(assess):
    """One slope above one road."""
    return assess()


@pytest.fixture(scope="session")
def mixed(assess):
    """Two routes, a road off the DEM, and slopes that are ok, safe, under a road, shapeless and off the DEM."""
    roads = [
        hillside.road([(-300, 0), (0, 0)], road_id="west", route="A", aadt=4000),
        hillside.road([(0, 0), (300, 0)], road_id="east", route="A", speed_kmh=80),
        hillside.road([(-300, -40), (-100, -40)], road_id="lower", route="B", width_m=None, lanes=1),
        hillside.road([(2000, 0), (2200, 0)], road_id="far"),
    ]
    slopes = [
        hillside.slope(-200, 30, slope_id="two roads", owner="state", storeys=3),
        hillside.slope(100, 120, slope_id="long", f_failure=0.02, failure_factor=0.5, kind="rock"),
        hillside.slope(250, slope_id="fenced", reach_factor=0.25),
        hillside.slope(450, slope_id="safe"),
        hillside.slope(150, bottom=-30, top=-6, slope_id="fill"),
        hillside.slope(2100, slope_id="off"),
        {"geometry": None, "slope_id": "shapeless"},
    ]
    return assess(roads, slopes, hazard={"f_failure": 0.003})


@pytest.fixture
def corridor(tmp_path):
    path = tmp_path / "corridor.gpkg"
    hillside.layer([hillside.road(route="A1")], "EPSG:32632").to_file(path, layer="roads")
    hillside.layer([hillside.slope(50, slope_id="cut 7")], "EPSG:32632").to_file(path, layer="slopes")
    return path
