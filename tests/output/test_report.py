"""What the report says. tests/browser has how it behaves."""

import json
import re
from copy import copy

import hillside
import numpy as np
import pandas as pd
import pytest
from printed import html_rows, number, rounded, section

from gis_risk.report import data as page_data
from gis_risk.report import findings as page_findings
from gis_risk.report import hotspots as page_hotspots
from gis_risk.report import page as whole_page
from gis_risk.report.backdrop import backdrop_of
from gis_risk.report.page import TitleBlock, report_page
from gis_risk.survey.measure import hillshade


def test_run_checks_the_reports_name_first_and_the_result_alone_gives_the_same(command, corridor, dem, tmp_path):
    run = ("run", corridor, "--dem", dem, "-o", "risk.gpkg", "--report")
    for name, message in (("a.pdf", "ends in .html"), ("nowhere/a.html", "folder that exists")):
        refused = command(*run, name)
        assert refused.code == 2 and message in refused.err and not (tmp_path / "risk.gpkg").exists()
    assert command(*run, "a.html").code == 0
    assert "--overwrite" in command("report", "risk.gpkg", "-o", "a.html").err
    assert command("report", "risk.gpkg", "-o", "b.html").code == 0
    # Midnight may pass between the two.
    pages = [re.sub(rb"\d{4}-\d\d-\d\d", b"", (tmp_path / name).read_bytes()) for name in ("a.html", "b.html")]
    assert pages[0] == pages[1]


def test_the_parts_come_in_order_and_name_what_is_unknown(mixed):
    page = report_page(mixed, TitleBlock())
    parts = "places findings ranking chainage fn vehicles unassessed method signatures pages"
    assert re.findall(r'<section id="(.*?)"', page) == parts.split()
    unassessed = page.partition('<section id="unassessed">')[2].partition("</section>")[0]
    assert all(f"<td>{name}</td>" in unassessed for name in ("fill", "off", "shapeless"))
    assert "The classes are provisional" in page and "at least 1 in" in page
    assert "How firm is the rank?" not in page


def test_a_commuters_risk_is_the_sum_over_the_route(mixed):
    routes = page_findings.routes(mixed).set_index("route")
    assert routes.individual_risk["A"] == pytest.approx(mixed.impacts.individual_risk[mixed.impacts.route == "A"].sum())
    assert routes.individual_risk.isna().sum() == 1  # The road off the DEM.


def test_no_commuters_risk_under_chengs_model(plain):
    result = hillside.again(plain, encounter={"model": "cheng"})
    assert page_findings.routes(result).individual_risk.isna().all()
    assert "does not add up along a route" in report_page(result, TitleBlock())


def test_slopes_that_reach_no_road(assess):
    page = report_page(assess(slopes=[hillside.slope(450)]), TitleBlock())
    assert "No slope that could be assessed sends debris to a road" in page


def test_the_ranges_of_a_run_with_uncertainty_are_shown(assess):
    """Only the shared frequency is in doubt, by a factor of 3. So is every loss of life, and no rank moves."""
    certain = {
        f"{name}_{whose}": 1
        for name in ("frequency", "volume", "traffic", "vulnerability")
        for whose in ("shared", "own")
    }
    errors = certain | {"dem_shared_m": 0, "dem_own_m": 0, "frequency_shared": 3, "draws": 200}
    cars = {"fleet": [{"name": "car", "share": 1, "length_m": 5, "occupants": 1}]}
    # The first slope fails at the rate that puts it on the line of the unacceptable, so half of the draws are over it.
    fn_ratio = assess(slopes=[hillside.slope(f_failure=1e-3)], traffic=cars).slopes.fn_ratio[0]
    slopes = [
        hillside.slope(0, slope_id="on the line", f_failure=1e-3 / fn_ratio),
        hillside.slope(100, slope_id="far under it", f_failure=1e-6 / fn_ratio),
    ]
    result = assess(slopes=slopes, traffic=cars, uncertainty=errors)
    page = report_page(result, TitleBlock())
    first, second, *spread = html_rows(section(page, "ranking").partition("How firm is the rank?")[2])

    for row, slope in zip((first, second), result.slopes.itertuples(), strict=True):
        rank, name, pll, low, high, best_rank, worst_rank, _, driver, _ = row
        assert (name, driver) == (slope.slope_id, "frequency")
        assert rank == best_rank == worst_rank == str(slope.Index + 1)
        assert [number(pll), number(low), number(high)] == rounded([slope.pll, slope.pll_p05, slope.pll_p95])
        # With 200 draws, these quantiles have a standard error of 10%, and a chance one of 3.5 points.
        assert [number(low), number(high)] == pytest.approx([slope.pll / 3, slope.pll * 3], rel=0.3)
    assert number(first[7].removesuffix("%")) == pytest.approx(50, abs=10)
    assert second[7] == "0%"
    assert spread[0] == ["frequency", "100%"]


def test_what_does_not_fit_is_left_out_and_counted(mixed):
    result = copy(mixed)
    result.slopes = mixed.slopes.loc[mixed.slopes.index.repeat(300)].reset_index(drop=True)
    text, left_out = page_data.embedded(result, page_findings.routes(result), backdrop_of(result), 100_000)
    kept = json.loads(text)["views"]["slopes"]["columns"][0]["values"]
    counts = re.findall(r"leave out ([\d,]+)", " ".join(left_out).replace(",", ""))
    assert len(text) <= 100_000 and kept[0] == 1 and "slopes of unknown risk" in " ".join(left_out)
    assert len(kept) + sum(map(int, counts)) == len(result.slopes)


def test_the_whole_file_keeps_within_its_size(assess, monkeypatch):
    roads = [hillside.road(), hillside.road([(-200, 500), (200, 500)], route="hilltop")]
    result = assess(roads, [hillside.slope(50), hillside.slope(-150)], hotspots={"length_m": 100})
    hilltop = result.segments[result.segments.route == "hilltop"]
    result.segments = pd.concat([result.segments, hilltop.loc[hilltop.index.repeat(3000)]], ignore_index=True)
    monkeypatch.setattr(page_hotspots, "MOST_LISTED", 1)
    monkeypatch.setattr(page_hotspots, "N_FIRST", 0)
    monkeypatch.setattr(whole_page, "MOST_BYTES", 700_000)
    page = report_page(result, TitleBlock())
    assert page.count("<article") == 1 and "The first 1 are listed here, and the result has all 2." in page
    assert "The map and table leave out" in page
    assert len(page.encode()) <= 700_000 + 500  # That note comes on top.


@pytest.mark.parametrize(
    ("shares", "words"),
    [
        ([0.51, 0.49], "Mostly rockfall, mainly because of slope A (51% of the risk)."),
        ([0.5, 0.5], "A mix, led by rockfall and slides, from 2 slopes. The worst, A, makes 50% of the risk."),
    ],
)
def test_a_main_cause_makes_over_half_of_the_risk(shares, words):
    slopes = pd.DataFrame({"slope_id": ["A", "B"], "share": shares})
    assert page_hotspots.why(pd.Series(shares, ["rockfall", "slide"]), slopes, 2) == words


def test_a_large_dem_is_shaded_the_same_where_it_was_read(assess, monkeypatch):
    monkeypatch.setattr(hillshade, "_MOST_PIXELS", 20_000)
    whole = hillshade.hillshade_of(assess().survey.hillshade)
    monkeypatch.setattr(hillshade, "_MOST_CELLS_READ_AGAIN", 0)
    patchy = hillshade.hillshade_of(assess().survey.hillshade)
    seen = patchy.pixels != hillshade.VOID
    assert whole.transform[0, 0] > 2 and seen.mean() > 0.3 and len(np.unique(patchy.pixels[seen])) > 1
    assert np.array_equal(patchy.pixels[seen], whole.pixels[seen])


def test_the_fleets_shown_are_those_that_were_used(assess):
    fleet = [{"name": "milk float", "share": 1, "length_m": 5, "occupants": 1}]
    lane, other = hillside.road(road_class="lane"), hillside.road([(-200, -99), (200, -99)])
    for roads in ([lane], [lane, other]):
        page = report_page(assess(roads, road_classes={"lane": {"traffic": {"fleet": fleet}}}), TitleBlock())
        shown = page.partition("<h3>The fleet</h3>")[2].partition("<h3>")[0]
        assert "milk float" in shown and ("taxi" in shown) == ("no class" in shown) == (other in roads)
