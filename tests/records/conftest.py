import hillside
import pytest
from records import scenes

import gis_risk


@pytest.fixture(scope="session")
def dem(tmp_path_factory):
    """The ground of `hillside.cut`, 1,100 m each way."""
    return hillside.dem(tmp_path_factory.mktemp("ground"), cell=4.0, half=1100.0)


@pytest.fixture(scope="session")
def run(dem, tmp_path_factory):
    """The row of cuts, fitted to these rows of x, y and date if there are any."""

    def assess(rows=None, roads=None, slopes=None, header="x,y,date", incidents=None, **tables):
        file = None
        if rows is not None:
            file = scenes.write_incidents(tmp_path_factory.mktemp("record") / "incidents.csv", rows, header)
            incidents = {"years": scenes.YEARS} | (incidents or {})
        roads, slopes = hillside.layer(roads or [scenes.long_road()]), hillside.layer(slopes or scenes.cuts())
        settings = scenes.SURE | tables | ({"incidents": incidents} if incidents else {})
        return gis_risk.assess(roads, slopes, dem, settings=settings, incidents=file, jobs=1)

    return assess
