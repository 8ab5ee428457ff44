"""Columns that replace or scale what the terrain says."""

import pytest
from hillside import assess, slope
from pytest import approx

import gis_risk

SURVEY = {"height_m": 25.0, "l_ch_m": 45.0, "scar_m2": 450.0, "slide_width_m": 18.0}


def mapped(*names):
    return {"columns": {name: name for name in names}}


def test_a_full_survey_gives_the_risk_of_the_typed_section(tmp_path):
    found = assess(tmp_path, slopes=[slope(width=100, **SURVEY), slope()], settings=mapped(*SURVEY)).slopes
    typed = gis_risk.assess_site({"site": SURVEY | {"road_width_m": 8}})
    names = [*SURVEY, "f_failure", "p_reach", "pll", "f10"]
    assert list(found.loc[0, names]) == approx([typed[name] for name in names], rel=1e-6)
    assert list(found.loc[1, list(SURVEY)]) == approx([30, 40, 600, 20], abs=0.2)


def test_a_survey_that_is_not_mapped_is_not_read(tmp_path):
    found = assess(tmp_path, slopes=[slope(**SURVEY)]).slopes
    assert list(found.loc[0, list(SURVEY)]) == approx([30, 40, 600, 20], abs=0.2)


@pytest.mark.parametrize(("name", "value"), [("scar_m2", 500.0), ("volume_m3", 900.0), ("slide_width_m", 25.0)])
def test_a_surveyed_size_makes_the_polygon_one_slide(tmp_path, name, value):
    found = assess(tmp_path, slopes=[slope(width=200, **{name: value})], settings=mapped(name)).slopes.iloc[0]
    assert (found[name], found.f_failure) == approx((value, 1.57286e-3))
    assert f"{name} is surveyed" in found.notes


def test_works_scale_the_risk_and_leave_the_frequency_as_given(tmp_path):
    works = [{}, {"failure_factor": 0.5}, {"reach_factor": 0.2}, {"failure_factor": 0.5, "reach_factor": 0.2}]
    found = assess(tmp_path, slopes=[slope(f_failure=0.01, **factors) for factors in works]).slopes
    assert list(found.f_failure) == [0.01] * 4
    for name in ("pll", "f_reach", "f10"):
        assert list(found[name] / found[name][0]) == approx([1, 0.5, 0.2, 0.1]), name
    assert list(found.p_reach / found.p_reach[0]) == approx([1, 1, 0.2, 0.2])
