"""`fit incidents` on the records basis."""

import tomllib

import hillside
import pytest
from records import scenes

import gis_risk
from gis_risk.settings.kinds import RECORDS_KINDS


@pytest.mark.parametrize("kind", ["cut", None, "colluvium"])
def test_its_rate_gives_the_recorded_arrivals_and_keeps_the_built_in_sizes(command, dem, tmp_path, kind):
    def assess(settings):
        slopes = hillside.layer([hillside.slope(x, kind=kind) for x in (-100, 100)])
        return gis_risk.assess(hillside.layer([hillside.road()]), slopes, dem, settings=settings, jobs=1)

    assess({"basis": "records"}).write("out.gpkg")
    file = scenes.write_incidents(tmp_path / "incidents.csv", scenes.spread_out([-100, 100] * 6, y=30))
    words = ["--years", scenes.YEARS, "--crs", hillside.true_metres().to_string(), "-o", "fitted.toml"]
    assert command("fit", "incidents", file, "--result", "out.gpkg", *words).code == 0

    tables = tomllib.loads((tmp_path / "fitted.toml").read_text(encoding="utf-8"))
    hazard = tables["kinds"][kind or "cut"]["hazard"]
    assert hazard["sizes"] == RECORDS_KINDS["cut"]["hazard"]["sizes"] and "f_per_face_ha" in hazard
    again = assess({"basis": "records"} | tables)
    assert again.slopes.f_reach.sum() == pytest.approx(1.2, rel=1e-3)
    assert not any("basis's runout" in warning for warning in again.warnings)
    assert any("on the records basis" in warning for warning in assess(tables | {"basis": "papers"}).warnings)
