"""Where every slope is of unknown risk, no total of the run passes for zero."""

import pytest
from hillside import slope

import gis_risk

UNDER_THE_ROAD = slope(bottom=-30, top=-6)
SETTINGS = {"economy": {"value_of_life": 1e6}, "uncertainty": {"draws": 20}}
OF_THE_WHOLE = ["total.fn_ratio", "uncertainty.pll_p05", "uncertainty.pll_p95", "uncertainty.share.frequency"]


@pytest.fixture(scope="module")
def unknown(assess):
    return assess(slopes=[UNDER_THE_ROAD], **SETTINGS)


def test_its_totals_are_empty_in_memory_and_in_the_file(unknown, tmp_path):
    unknown.write(tmp_path / "risk.gpkg")
    for result in (unknown, gis_risk.read_result(tmp_path / "risk.gpkg")):
        values = result.run.set_index("name").value
        assert values[OF_THE_WHOLE].isna().all()
        assert values["total.risk_class"] == "unknown"
        assert len(result.vehicles) and result.vehicles.drop(columns="vehicle").isna().all(axis=None)
        assert repr(result).endswith("PLL unknown>")
        assert result.warnings == unknown.warnings


def test_its_report_and_spreadsheet_are_made(unknown, command, tmp_path):
    unknown.write(tmp_path / "risk.gpkg")
    assert command("report", "risk.gpkg", "-o", "report.html").code == 0
    assert command("export", "risk.gpkg", "-o", "ranking.xlsx").code == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert 'id="vehicles"' not in page and 'id="fn"' not in page


def test_one_slope_that_is_known_to_be_safe_makes_them_zero(assess):
    result = assess(slopes=[UNDER_THE_ROAD, slope(350)], **SETTINGS)
    assert result.slopes.status.tolist() == ["below_road", "no_road_below"]
    assert result.run.set_index("name").value[OF_THE_WHOLE].astype(float).eq(0).all()
    assert result.vehicles.pll.eq(0).all()
    assert repr(result).endswith("PLL 0>")
