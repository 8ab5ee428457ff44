"""The report, as its reader uses it."""

from pathlib import Path

import hillside
import pytest

import gis_risk
from gis_risk.report.page import TitleBlock, report_page

SAMPLE = Path(__file__).parents[2] / "sample_data"
MARKUP = "青山 </script><img src=x onerror=alert(1)> $x^$ {{7*7}}"


def written(result, folder, *block):
    path = folder / "report.html"
    path.write_text(report_page(result, TitleBlock(*block)), encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def sample(browser):
    corridor = SAMPLE / "corridor.gpkg"
    return gis_risk.assess(corridor, corridor, SAMPLE / "dem.tif", settings=SAMPLE / "settings.toml")


@pytest.fixture(scope="module")
def sample_report(sample, tmp_path_factory):
    return written(sample, tmp_path_factory.mktemp("report"))


@pytest.fixture
def page(opened, sample_report):
    return opened(sample_report)


def column(page, heading):
    index = page.locator("#ranked th").all_text_contents().index(heading)
    return page.locator(f"#ranked td:nth-child({index + 1})").all_text_contents()


def test_every_image_shows(page):
    assert page.locator("#map img.leaflet-image-layer").count() == 1
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")


def test_sorting_goes_both_ways_with_unknown_last(page, sample):
    assert column(page, "Rank")[:3] == ["1", "2", "3"]
    page.select_option("#view", "slopes")
    page.click("#ranked th:has-text('Height')")
    assert column(page, "Height, m")[0] == f"{sample.slopes.height_m.max():.0f}"
    page.click("#ranked th:has-text('Deaths')")
    page.click("#ranked th:has-text('Deaths')")
    page.click("#more")
    deaths, known = column(page, "Deaths a year"), sample.slopes.pll.dropna().sort_values()
    assert list(map(float, deaths[: len(known)])) == pytest.approx(known.tolist(), rel=0.01, abs=0)
    assert set(deaths[len(known) :]) == {"–"}


def test_filtering_by_class_and_name(page, sample):
    page.select_option("#view", "slopes")
    page.select_option("#class-filter", "unknown")
    assert set(column(page, "Slope")) == set(sample.slopes.slope_id[sample.slopes.pll.isna()])
    page.select_option("#class-filter", "")
    page.fill("#search", "s07")
    assert column(page, "Slope") == ["S07"]


def test_a_row_leads_to_the_map_and_the_map_to_the_sheet(page):
    page.select_option("#view", "slopes")
    name, zoom = column(page, "Slope")[1], page.evaluate("map.getZoom()")
    page.click("#ranked tbody tr:nth-child(2)")
    assert page.evaluate("map.getZoom()") > zoom
    assert name in page.inner_text(".leaflet-popup")
    page.click(".leaflet-popup-close-button")
    x, y = page.evaluate("Object.values(map.latLngToContainerPoint(SHAPES.slopes[1].getCenter()))")
    page.click("#map", position={"x": x, "y": y})
    assert name in page.inner_text(".leaflet-popup")
    page.click(".leaflet-popup >> text=Calculation sheet")
    assert page.inner_text("#sheet-2 h2") == f"Slope {name}"


def test_printing_fits_the_map_to_the_paper_and_puts_it_back(page):
    state = "[map.getSize().x, document.querySelectorAll('details[open]').length]"
    before = page.evaluate(state)
    page.evaluate(f"addEventListener('beforeprint', () => window.printed = {state})")
    page.pdf(prefer_css_page_size=True)
    width_px, n_sheets = page.evaluate("printed")
    assert width_px / 96 * 25.4 < 180 and n_sheets == 5
    assert page.evaluate(state) == before


def test_names_stay_text(opened, tmp_path):
    roads, slopes = hillside.layer([hillside.road(route=MARKUP)]), hillside.layer([hillside.slope(slope_id=MARKUP)])
    fleet = [{"name": MARKUP, "share": 1, "length_m": 5, "occupants": 2}]
    result = gis_risk.assess(roads, slopes, hillside.dem(tmp_path), settings={"traffic": {"fleet": fleet}})
    page = opened(written(result, tmp_path, MARKUP, MARKUP))
    page.click("#ranked tbody tr")
    assert page.title() == column(page, "Route")[0] == page.inner_text("#chainage figcaption") == MARKUP
    assert MARKUP in page.inner_text(".leaflet-popup") and MARKUP in page.inner_text("#vehicles")
    assert page.locator("img[src=x]").count() == 0


def test_a_result_with_no_slopes_has_a_map_and_an_empty_table(opened, tmp_path):
    level = hillside.dem(tmp_path)
    settings = {"basis": "papers", "finding": {"min_height_m": 99}}
    result = gis_risk.assess(hillside.layer([hillside.road()]), None, level, settings=settings)
    page = opened(written(result, tmp_path))
    page.click("#ranked tbody tr")
    page.select_option("#view", "slopes")
    assert page.inner_text("#row-count") == "Showing 0 of 0 slopes."
    assert "does not show that the roads are safe" in page.inner_text("#findings")
