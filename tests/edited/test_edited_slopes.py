"""An edited `risk_slopes` as the slopes of another run."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

import gis_risk
from gis_risk import pipeline
from gis_risk.io.inputs.fed_back import users_columns
from gis_risk.io.vector.layers import read_layer

FORMAT_1 = Path(__file__).parents[1] / "format_1" / "result.gpkg"
MEASURES = ["height_m", "l_ch_m", "scar_m2", "volume_m3", "slide_width_m"]
ALL_MAPPED = {name: name for name in MEASURES}


@pytest.fixture
def slopes(original):
    return gpd.read_file(original, layer="risk_slopes")


def taken(layer, **columns):
    return users_columns(layer, gis_risk.Settings(columns=columns), [])


def test_only_the_typed_value_is_surveyed_and_stays_so(rerun, slopes):
    before = slopes.pll.tolist()
    slopes.loc[1, "height_m"] = 45
    for _ in range(2):
        result = rerun(slopes, columns=ALL_MAPPED)
        slopes = result.slopes
        assert slopes.notes.str.count("is surveyed").tolist() == [0, 1, 0]
        assert (slopes.height_m[1], slopes.pll[0]) == pytest.approx((45, before[0]))
        assert not any("ignored" in warning for warning in result.warnings)
    slopes.loc[0, "height_m"] = 20
    assert rerun(slopes, columns=ALL_MAPPED).slopes.height_m_input.tolist()[:2] == [20, 45]


@pytest.mark.filterwarnings("ignore:.*(truncated|laundered|not successfully written)")
@pytest.mark.parametrize("name", ["copy.shp", "copy.geojson", "copy.gpkg"])
def test_a_copy_in_another_format_still_tells_what_was_typed(slopes, tmp_path, name):
    slopes.loc[1, "slide_width_m"] = 7
    slopes.rename(columns={"height_m": "HEIGHT_M"}).to_file(tmp_path / name)
    columns = taken(read_layer(tmp_path / name, "slopes", None, gis_risk.Settings()), **ALL_MAPPED)
    assert columns[MEASURES].stack().dropna().to_dict() == {(1, "slide_width_m"): 7}


def test_all_that_a_new_row_has_is_typed(slopes):
    new = gpd.GeoDataFrame({"slope_id": ["D"], "height_m": [12.0]}, geometry=[slopes.geometry[1]], crs=slopes.crs)
    layer = read_layer(pd.concat([slopes, new]), "slopes", None, gis_risk.Settings())
    assert taken(layer, height_m="height_m").height_m.dropna().to_dict() == {3: 12}


def test_an_edit_that_is_ignored_is_named_and_kept(rerun, slopes):
    typed = {"height_m": 45, "road_width_m": 3, "f_failure": 0.5, "risk_class": "High"}
    before = slopes.loc[1].copy()
    for column, value in typed.items():
        slopes.loc[1, column] = value
    result = rerun(slopes)
    ignored = [warning for warning in result.warnings if "ignored" in warning]
    assert len(ignored) == len(typed)
    for column, value in typed.items():
        assert any(f"{column} was edited for 1 slope (B)" in warning for warning in ignored), column
        assert result.slopes[column][1] == pytest.approx(before[column])
        assert result.slopes[f"{column}_edited"].dropna().to_dict() == {1: value}


def test_a_measure_that_was_ignored_counts_once_it_is_mapped(rerun, slopes):
    slopes.loc[1, "height_m"] = 45
    assert rerun(rerun(slopes).slopes, columns={"height_m": "height_m"}).slopes.height_m[1] == pytest.approx(45)


def test_a_result_of_format_1_tells_what_was_typed(edited):
    path = edited("UPDATE risk_slopes SET volume_m3 = 77 WHERE fid = 2", FORMAT_1)
    layer = pipeline._with_as_run(read_layer(path, "slopes", "risk_slopes", gis_risk.Settings()), path, 1)
    assert taken(layer, **ALL_MAPPED)[MEASURES].stack().dropna().to_dict() == {(1, "volume_m3"): 77}


def test_a_field_of_format_1_with_a_later_name_of_ours_is_kept(edited):
    path = edited("ALTER TABLE risk_slopes ADD branch TEXT DEFAULT 'North office'", FORMAT_1)
    assert set(taken(read_layer(path, "slopes", "risk_slopes", gis_risk.Settings())).branch) == {"North office"}


def test_a_photo_comes_through_another_run(rerun, edited, tmp_path):
    path = edited("ALTER TABLE risk_slopes ADD photo BLOB; UPDATE risk_slopes SET photo = x'ffd800' WHERE fid = 2")
    rerun(path, "risk_slopes").write(tmp_path / "again.gpkg")
    assert gis_risk.read_result(tmp_path / "again.gpkg").slopes.photo.dropna().to_dict() == {1: b"\xff\xd8\x00"}


def test_with_nothing_to_compare_a_mapped_measure_is_refused(rerun, slopes):
    with pytest.raises(gis_risk.InputError, match="height_m is one that gis-risk filled.*new field"):
        rerun(slopes.drop(columns="as_run"), columns={"height_m": "height_m"})


def test_frequencies_of_unknown_source_get_a_warning(rerun, slopes):
    result = rerun(slopes.drop(columns="failure_source"))
    assert any("every f_failure counts as your own" in warning for warning in result.warnings)
    assert "pll_input" not in result.slopes
