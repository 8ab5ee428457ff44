"""A result as the input of another run, and a result evaluated again with no inputs."""

import hillside
import pytest
from hillside import layer, road, slope
from pandas.testing import assert_frame_equal

import gis_risk
from gis_risk import pipeline

SLOPES = [slope(-50, kind="rock", failure_factor=0.5, notes="mine"), slope(50, f_failure=0.01, reach_factor=0.2)]


def assert_same(one, other):
    for name in ("segments", "slopes", "impacts", "fn", "vehicles"):
        assert_frame_equal(getattr(one, name), getattr(other, name), rtol=1e-12, atol=0, obj=name)
    # Only a whole run starts a lineage.
    runs = (result.run[~result.run.name.str.startswith(("made_at", "lineage"))] for result in (one, other))
    assert_frame_equal(*(run.reset_index(drop=True) for run in runs))


def test_a_result_fed_back_freezes_nothing(assess, tmp_path):
    assess(slopes=SLOPES).write(tmp_path / "first.gpkg")
    steeper = hillside.dem(tmp_path, lambda x, y: 2 * hillside.cut(x, y), cell=2.0)
    roads, settings = layer([road(width_m=5)]), {"hazard": {"f_failure": 0.5}}
    result = gis_risk.assess(roads, tmp_path / "first.gpkg", steeper, settings=settings)
    assert any("f_failure is worked out again for 1 slope" in warning for warning in result.warnings)
    again = result.slopes
    assert again.f_failure.tolist() == [0.5, 0.01]
    assert again.failure_source.tolist() == ["settings", "column"]
    assert again.height_m.tolist() == pytest.approx([60, 60], abs=2)
    fresh = gis_risk.assess(roads, layer(SLOPES), steeper, settings=settings).slopes
    assert_frame_equal(again, fresh, check_dtype=False, rtol=1e-9, atol=0)


def test_a_measure_is_taken_as_surveyed_only_when_mapped(assess):
    slopes = [slope(height_m=45, volume_m3=5000)]
    found = assess(slopes=slopes, columns={"volume_m3": "volume_m3"}).slopes.iloc[0]
    assert (found.height_m, found.volume_m3) == (pytest.approx(30, abs=1), 5000)


@pytest.fixture(params=["mixed", "by feature", "nothing reached"])
def result(request, assess, mixed):
    if request.param == "by feature":
        return assess([road(surface="gravel"), road(geometry=None)], segments={"by": "feature"})
    return mixed if request.param == "mixed" else assess(slopes=[slope(400)])


def test_a_result_read_back_and_evaluated_again_is_the_same(result, tmp_path):
    result.write(tmp_path / "out.gpkg")
    read = gis_risk.read_result(tmp_path / "out.gpkg")
    assert read.settings == result.settings
    assert_same(read, result)
    assert_same(pipeline.assess_survey(read.survey, read.settings), result)


def test_a_result_needs_none_of_its_files(corridor, tmp_path):
    dem = hillside.dem(tmp_path, cell=2.0)
    result = gis_risk.assess(corridor, corridor, dem, settings={"hazard": {"f_failure": 0.01}})
    result.write(tmp_path / "out.gpkg")
    read = gis_risk.read_result(tmp_path / "out.gpkg")
    for path in (corridor, dem, tmp_path / "out.gpkg"):
        path.unlink()
    doubled = pipeline.assess_survey(read.survey, gis_risk.Settings(hazard={"f_failure": 0.02}))
    assert doubled.slopes.pll[0] == pytest.approx(2 * result.slopes.pll[0])
    assert doubled.slopes.pll[0] > 0


def test_a_survey_fed_back_is_still_the_survey(assess, dem):
    settings = {"columns": {"height_m": "height_m"}}
    first = assess(slopes=[slope(-50, height_m=45), slope(50)], **settings).slopes
    again = gis_risk.assess(layer([road()]), first, dem, settings=settings).slopes
    assert again.notes.str.contains("height_m is surveyed").tolist() == [True, False]
    assert again.height_m.tolist() == pytest.approx([45, 30], abs=1)
