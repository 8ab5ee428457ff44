"""A figure is that of the row or the road that it stands beside, and what is unknown shows no figure."""

import pytest
from hillside import road, slope
from printed import html_rows, section

from gis_risk.present.summary import summary
from gis_risk.report.findings import routes
from gis_risk.studies.explain.from_result import case_of

RARE, OFTEN = 1e-9, 1.0  # Failures a year: acceptable under any traffic, and unacceptable.
OFF_THE_DEM = road([(500, 0), (2500, 0)], route="A")  # The DEM ends at x = 600.


def class_of_run(result):
    return result.run.set_index("name").value["total.risk_class"]


@pytest.mark.parametrize("by", ["length", "feature"])
def test_every_sheet_works_out_its_own_segment(assess, by):
    """Both routes start under one slope, and each has a slope of its own."""
    roads = [road([(0, 0), (-300, 0)], route="west"), road([(0, 0), (300, 0)], route="east")]
    slopes = [slope(0, 40, f_failure=1e-3), slope(-150, f_failure=0.01), slope(150, f_failure=0.3)]
    result = assess(roads, slopes, segments={"by": by})
    threatened = result.segments[result.segments.n_slopes > 0]
    assert set(threatened.route) == {"west", "east"}
    for segment in threatened.itertuples():
        curve = case_of(result, segment.segment_id).curves["both"]
        worst_nf = max(n * f for n, f in enumerate(curve, 1))
        assert worst_nf / result.settings.criteria.f_unacceptable == pytest.approx(segment.fn_ratio, rel=1e-3)


def test_a_segment_with_no_class_has_no_figures(assess, command, tmp_path):
    """The second slope lies under the road, so its risk is unknown."""
    slopes = [slope(-150), slope(150, bottom=-30, top=-6)]
    result = assess([road(route="A")], slopes, economy={"value_of_life": 1e6}, uncertainty={"draws": 20})
    unknown = result.segments[result.segments.risk_class.isna()]
    assert list(unknown.segment_id) == ["A@300"]
    figures = ["pll", "pll_per_km", "individual_risk", "f_reach", "f1", "fn_ratio", "loss_total", "pll_p95"]
    assert unknown[figures].isna().all(axis=None)
    result.write(tmp_path / "risk.gpkg")
    assert "Risk class: unknown" in command("explain", "risk.gpkg", "A@300").out


def test_a_run_with_no_known_slope_has_no_totals(assess):
    facts = summary(assess(slopes=[slope(bottom=-30, top=-6)], economy={"value_of_life": 1e6}))
    assert (facts["pll"], facts["f_reach"], facts["losses"]["loss_total"]) == (None, None, None)


@pytest.mark.parametrize(
    ("f_failure", "far_road", "risk_class"),
    [(RARE, [], "acceptable"), (RARE, [OFF_THE_DEM], "unknown"), (OFTEN, [OFF_THE_DEM], "unacceptable")],
)
def test_a_whole_that_is_partly_unknown_is_not_acceptable(assess, f_failure, far_road, risk_class):
    result = assess([road([(0, 0), (500, 0)], route="A"), *far_road], [slope(50, f_failure=f_failure)])
    assert list(routes(result).risk_class) == [risk_class]
    assert class_of_run(result) == risk_class


def test_a_road_left_out_does_not_make_the_whole_unknown(assess):
    roads = [road(route="B", assess=True), OFF_THE_DEM | {"assess": False}]
    result = assess(roads, [slope(f_failure=RARE)])
    assert routes(result).set_index("route").risk_class.to_dict() == {"B": "acceptable"}
    assert class_of_run(result) == "acceptable"


def test_a_partly_unknown_route_with_no_known_risk_shows_no_zero(assess):
    by_route = routes(assess([road(route="B"), OFF_THE_DEM], [slope()])).set_index("route")
    assert by_route.risk_class["A"] == "unknown"
    assert by_route.loc["A", ["pll", "individual_risk"]].isna().all()


def test_the_report_covers_only_the_road_that_was_assessed(assess, command, tmp_path):
    """Lengths are on the ground, whatever the chainage says."""
    near = road([(0, 0), (500, 0)], route="A", start_m=0, end_m=600)
    assess([near, road([(1000, 0), (3000, 0)], route="B")], [slope(50)]).write(tmp_path / "risk.gpkg")
    assert command("report", "risk.gpkg", "-o", "report.html").code == 0
    findings = section((tmp_path / "report.html").read_text(encoding="utf-8"), "findings")
    assert "covers 0.5 km of road on 1 route," in findings
    assert "unknown for a further 2 km of road" in findings
    assert ["Unknown", "0", "20", "2.0"] in html_rows(findings)


@pytest.mark.parametrize(("oneway", "isolates"), [("no", False), ("yes", True)])
def test_a_closure_that_cuts_off_one_direction_has_no_detour(assess, oneway, isolates):
    bypass = road([(-200, 0), (-200, 500), (200, 500), (200, 0)], oneway=oneway)
    found = assess([road([(-240, 0), (-200, 0), (200, 0), (240, 0)]), bypass], economy={"value_of_life": 1e6}).slopes
    assert (found.isolates[0], found.detour_min.isna()[0]) == (isolates, isolates)
