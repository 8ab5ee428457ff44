"""A user's own raster of factors, in place of the terms of the terrain."""

import hillside
import numpy as np
import pytest
from hillside import layer, road, slope
from printed import beside, rows

import gis_risk
from gis_risk import InputError

SLOPES = [slope(-100, kind="cut"), slope(100, kind="cut"), slope(150, kind="cut", f_failure=0.03)]


def raster(folder, west=0.5, east=2.0, crs=None, cell=10.0, place=hillside.PLACE, **profile):
    values, placing = hillside.heights(lambda x, y: np.where(x < 0, west, east), crs, cell, place=place)
    return hillside.write_raster(folder / "factors.tif", values, placing | profile)


@pytest.fixture(scope="module")
def assess(dem):
    def run(path, rate="f_per_face_ha", basis="records"):
        settings = {"basis": basis, "hazard": {rate: 0.1, "susceptibility": path and str(path)}}
        return gis_risk.assess(layer([road()]), layer(SLOPES), dem, settings=settings, jobs=1)

    return run


@pytest.mark.parametrize(
    ("grid", "basis"),
    [({}, "records"), ({"crs": "EPSG:4326", "cell": 1e-4}, "records"), ({"crs": "EPSG:32632"}, "papers")],
)
def test_it_multiplies_a_rate_per_hectare_and_never_a_slopes_own(assess, tmp_path, grid, basis):
    slopes = assess(raster(tmp_path, **grid), basis=basis).slopes
    face_ha = slopes.face_m2 / 1e4
    assert slopes.f_failure.tolist() == pytest.approx([0.1 * face_ha[0] * 0.5, 0.1 * face_ha[1] * 2, 0.03])
    assert slopes.pll[1] == pytest.approx(4 * slopes.pll[0], rel=0.01)


@pytest.fixture(scope="module")
def built_in_factor(assess):
    return assess(None).slopes.terrain_factor[0]


@pytest.mark.parametrize("void", [{"west": -9999, "nodata": -9999}, {"west": np.nan}])
def test_no_data_keeps_the_built_in_rule(assess, built_in_factor, tmp_path, void):
    result = assess(raster(tmp_path, **void))
    assert result.slopes.terrain_factor[:2].tolist() == pytest.approx([built_in_factor, 2])
    assert any("it has no value at 1 slope" in warning for warning in result.warnings)


def test_scores_that_change_the_total_get_a_warning(assess, tmp_path):
    assert any("their mean is 60" in warning for warning in assess(raster(tmp_path, 20, 80)).warnings)


def test_a_raster_that_has_no_rate_to_change_gets_a_warning(assess, tmp_path):
    result = assess(raster(tmp_path), rate="f_failure")
    assert result.slopes.terrain_factor.isna().all()
    assert any("changes only rates per hectare" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"west": -9999}, "declare it as nodata"), ({"place": (10.0, 46.5)}, "no value at any slope")],
)
def test_a_raster_that_cannot_be_meant_is_refused(assess, tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        assess(raster(tmp_path, **change))


def test_a_missing_raster_is_refused_before_anything_is_read(tmp_path):
    with pytest.raises(InputError, match="no such raster. Check hazard.susceptibility"):
        gis_risk.assess("roads", None, "dem", settings={"hazard": {"susceptibility": str(tmp_path / "gone.tif")}})


def test_the_result_needs_the_raster_no_more(assess, tmp_path, command):
    result = assess(path := raster(tmp_path))
    result.write("out.gpkg")
    path.unlink()
    sheet = command("explain", "out.gpkg", result.slopes.slope_id[0]).out
    assert beside(rows(sheet), "Susceptibility") == 0.5


def test_a_settings_file_finds_its_raster_beside_it(tmp_path):
    (tmp_path / "settings.toml").write_text('[hazard]\nsusceptibility = "factors.tif"')
    assert gis_risk.Settings.load(tmp_path / "settings.toml").hazard.susceptibility == str(tmp_path / "factors.tif")
