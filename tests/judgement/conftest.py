import hillside
import pandas as pd
import pytest
from hillside import road, slope

import gis_risk


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """Three like cuts, A, B and C, each with H = 30 m and l_ch = 40 m."""
    folder = tmp_path_factory.mktemp("judgement")
    hillside.dem(folder, cell=2.0)
    cuts = [slope(x, slope_id=name, kind="cut") for name, x in (("A", -150), ("B", 0), ("C", 150))]
    hillside.layer([road(route="R1")], "EPSG:32632").to_file(folder / "corridor.gpkg", layer="roads")
    hillside.layer(cuts, "EPSG:32632").to_file(folder / "corridor.gpkg", layer="slopes")
    return folder


@pytest.fixture(scope="session")
def run(folder):
    def assess(*overrides, slopes=folder / "corridor.gpkg", **options):
        """Each override is a slope, a field and a value, and perhaps a date."""
        rows = [(*one[:3], "seen on site", "survey team", *(one[3:] or ["2026-05-04"])) for one in overrides]
        if rows:
            options["overrides"] = pd.DataFrame(
                rows, columns=["slope_id", "field", "value", "reason", "author", "date"]
            )
        return gis_risk.assess(folder / "corridor.gpkg", slopes, folder / "dem.tif", jobs=1, **options)

    return assess


@pytest.fixture(scope="session")
def plain(run):
    return run().slopes.set_index("slope_id")
