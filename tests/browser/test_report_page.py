"""The report, as its reader uses it. One made-up valley serves nearly all the tests, since a report is slow to make."""

import re
from itertools import combinations

import hillside
import pytest
from hillside import road, slope

import gis_risk
from gis_risk.report.page import TitleBlock, report_page

pytestmark = pytest.mark.all_cores

MARKUP = "青山 </script><img src=x onerror=alert(1)> $x^$ {{7*7}}"
DESKTOP = {"viewport": {"width": 1366, "height": 768}}
PHONE = {"viewport": {"width": 360, "height": 640}, "is_mobile": True, "has_touch": True}
# CG-2 runs from 13+000 at x = -500, so each slope's chainage is 13,500 + x. They are alike but for how often they fail.
NAMES = [
    "CG-2 13+600 to 13+700",
    "CG-2 13+200 to 13+300",
    "CG-2 13+400 to 13+500",
]


@pytest.fixture(scope="module")
def dem(browser, tmp_path_factory):
    return hillside.dem(tmp_path_factory.mktemp("ground"), cell=4.0, half=600.0)


@pytest.fixture(scope="module")
def folder(dem, command_in, tmp_path_factory):
    roads = [
        road([(-500, 0), (400, 0)], route="CG-2", start_m=13_000, end_m=13_900),
        road([(420, 0), (520, 0)], route=MARKUP),
        road([(900, 0), (1200, 0)], route="Far", start_m=2000, end_m=2300),
    ]
    slopes = [
        slope(150, slope_id="big", f_failure=0.09),
        slope(175, slope_id="small", f_failure=0.01),
        *(slope(x, slope_id=f"third {x}", f_failure=0.02) for x in (-275, -250, -225)),
        slope(-50, slope_id="alone", f_failure=0.03, barrier_kj=500),
        slope(470, slope_id=MARKUP, f_failure=1e-7),
        slope(1050, slope_id="beyond"),
    ]
    fleet = [{"name": MARKUP, "share": 1, "length_m": 5, "occupants": 2}]
    settings = {"basis": "papers", "traffic": {"fleet": fleet}, "economy": {"value_of_life": 1e6}}
    made = tmp_path_factory.mktemp("report")
    result = gis_risk.assess(hillside.layer(roads), hillside.layer(slopes), dem, settings=settings, jobs=1)
    result.write(made / "risk.gpkg")
    (made / "measures.csv").write_text("measure,slope_id,cost,life_years,failure_factor\nNails,alone,10,20,0.0001\n")
    for arguments in (
        ("plan", "risk.gpkg", "--measures", "measures.csv", "--budget", 10, "-o", "plan.gpkg"),
        ("report", "plan.gpkg", "-o", "report.html", "--title", MARKUP, "--author", MARKUP),
    ):
        done = command_in(made, *arguments)
        assert done.code == 0, done.err
    return made


@pytest.fixture(scope="module")
def result(folder):
    return gis_risk.read_result(folder / "plan.gpkg")


@pytest.fixture(scope="module")
def desktop(opened, folder):
    with opened(folder / "report.html", **DESKTOP) as page:
        yield page


@pytest.fixture
def page(desktop):
    """As it opens. Putting it back costs less than loading it again."""
    desktop.evaluate("""() => {
        document.getElementById("view").value = "hotspots";
        for (const id of ["class-filter", "search"]) document.getElementById(id).value = "";
        for (const part of document.querySelectorAll("details")) part.open = false;
        ranking.sortBy = null;
        drawTable();
        showAll();
        scrollTo(0, 0);
    }""")
    return desktop


@pytest.fixture(scope="module")
def phone(opened, folder):
    with opened(folder / "report.html", **PHONE) as page:
        yield page


def column(page, heading):
    index = page.locator("#ranked th").all_text_contents().index(heading)
    return page.locator(f"#ranked td:nth-child({index + 1})").all_text_contents()


def come_to_rest(page):
    """The map glides for a moment to bring a popup into view, and a finger or the wheel meets only what is drawn."""
    page.wait_for_selector(".leaflet-pan-anim", state="detached")
    page.evaluate("new Promise(drawn => requestAnimationFrame(() => requestAnimationFrame(drawn)))")


def boxes(page, selector):
    come_to_rest(page)
    return page.eval_on_selector_all(selector, "all => all.map(one => one.getBoundingClientRect().toJSON())")


def is_within(inner, outer):
    margins = (inner["left"] - outer["left"], inner["top"] - outer["top"])
    return min(*margins, outer["right"] - inner["right"], outer["bottom"] - inner["bottom"]) >= -1


def highlighted(page):
    """From and to what chainage of CG-2's line. The first hotspot starts at 13+600."""
    ends_m = page.evaluate("[highlight.getBounds().getWest(), highlight.getBounds().getEast()]")
    first_hotspot_m = page.evaluate("SHAPES.hotspots[0].getBounds().getWest()")
    return [round(13_600 + end_m - first_hotspot_m, -1) for end_m in ends_m]


def click_shape(page, view, name, value):
    """From so near that no marker is over it."""
    shape = f"SHAPES.{view}[ROWS.{view}.find(row => row.{name} === {value!r}).index]"
    page.evaluate(f"void map.closePopup().setView({shape}.getCenter(), 2, {{animate: false}})")
    page.click("#map")


def test_the_first_screen_says_where_why_and_what_to_do_beside_the_map(page, result):
    screen = {"left": 0, "top": 0, "right": 1366, "bottom": 768}
    places, (the_map,) = boxes(page, "#first-places > li")[:3], boxes(page, "#map")
    assert all(is_within(box, screen) for box in (*places, the_map))
    assert all(box["right"] <= the_map["left"] for box in places)
    texts = page.locator("#first-places > li").all_inner_texts()
    for text, name, hotspot in zip(texts, NAMES, result.hotspots.itertuples(), strict=False):
        assert name in text and hotspot.action_detail in text and "46.5000 N, " in text
        years = re.search(r"on the road about once in ([\d,]+) years", text)[1]
        assert float(years.replace(",", "")) == pytest.approx(1 / hotspot.f_reach, rel=0.05)
    assert not re.search(r"\de-\d|F-N|pll", page.inner_text("#places"))


def test_no_setting_is_named_before_the_method(page, result):
    names = result.run.name[result.run.name.str.startswith("setting.")].str.removeprefix("setting.")
    keys = {name.rpartition(".")[2] for name in names}
    parts = "header, main > section:has(~ #method)"
    text = " ".join(page.locator(parts).all_text_contents())
    assert "The most urgent places" in text and "economy.value_of_life" in page.inner_text("#method")
    assert [name for name in (*names, *keys) if re.search("[._]", name) and name in text] == []
    assert not re.search(r"--[a-z]|\[[a-z]+\]|Basis:", text)
    in_popups = page.text_content("#data")
    assert "its barrier strength counts only" in in_popups and "barrier_kj" not in in_popups


def test_mainly_because_of_needs_most_of_the_risk(page):
    first, second, third = page.locator("#first-places > li").all_inner_texts()[:3]
    assert "mainly because of slope big (90% of the risk)" in first
    assert "mainly" not in second and "from 3 slopes" in second and "33%" in second
    assert "all from slope alone" in third


def test_each_hotspot_has_a_page_and_each_link_says_whose_it_opens(page, result):
    assert page.locator("#pages article").count() == len(column(page, "Place")) == len(result.hotspots) == 4
    for part in ("svg.close-up .edge[d^=M]", "img.section", "[id^=sheet] .sheet", "[id^=slope-sheet] .sheet"):
        assert page.locator(f"#pages article:has({part})").count() == 4
    links = "all => all.map(link => [link.textContent, document.querySelector(link.hash + ' h3').textContent])"
    for words, heading in page.eval_on_selector_all("a[href^='#hotspot-']", links):
        assert heading.startswith(f"Hotspot {words.split()[-1]}: ")
    page.click("#first-places >> text=Page of hotspot 2")
    page.wait_for_selector("#hotspot-2 .close-up")
    assert NAMES[1] in page.inner_text("#hotspot-2 h3") and 0 <= boxes(page, "#hotspot-2")[0]["top"] < 100
    assert {"13+200", "13+300", "third -250"} <= set(page.locator("#hotspot-2 .close-up text").all_text_contents())
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")


def test_a_slope_on_the_map_leads_to_its_own_sheet_and_no_other(page):
    click_shape(page, "slopes", "slope_id", "small")
    assert "small" in page.inner_text(".leaflet-popup") and page.locator(".leaflet-popup a[href*=sheet]").count() == 0
    click_shape(page, "slopes", "slope_id", "alone")
    page.click(".leaflet-popup >> text=Calculation sheet of slope alone")
    page.wait_for_selector("#slope-sheet-3 h2")
    assert page.inner_text("#slope-sheet-3 h2") == "Slope alone"


def test_plan_rows_and_unknown_stretches_have_a_place_a_reason_and_a_map_link(page):
    assert re.search(r"alone\tNails\tCG-2 13\+4[456]\d\t10\tClears an unacceptable risk", page.inner_text("#plan"))
    page.click("#plan >> text=Map")
    assert highlighted(page) == [13_440, 13_460] and "alone" in page.inner_text(".leaflet-popup")
    unknown = page.inner_text("#unassessed")
    assert "Far\t2+000\t2+300\t0.30\tBeyond the terrain model's data" in unknown
    assert "beyond\tNear Far 2+100\tBeyond the terrain model's data" in unknown
    page.click("#unassessed a[data-view=segments]")
    assert highlighted(page) == [14_400, 14_700] and "2+300" in page.inner_text(".leaflet-popup")
    come_to_rest(page)
    assert page.evaluate("map.getBounds().contains(highlight.getBounds())")
    assert 0 <= boxes(page, "#map")[0]["top"] < 400


def test_markers_hide_no_other_even_when_the_places_are_a_few_pixels_apart(page):
    page.evaluate("void map.setZoom(-6, {animate: false})")  # 200 m is 3 pixels.
    markers = boxes(page, "#map .rank")
    assert page.locator("#map .rank").all_text_contents() == list("1234")
    for one, other in combinations(markers, 2):
        assert max(abs(one["left"] - other["left"]), abs(one["top"] - other["top"])) >= one["width"]
    page.click("#map .rank >> text=3")
    assert NAMES[2] in page.inner_text(".leaflet-popup")


def test_the_highlight_follows_each_click(page):
    page.click(f"#first-places >> text={NAMES[1]}")
    assert highlighted(page) == [13_200, 13_300]
    page.click("#ranked tbody tr:nth-child(1) td")
    assert highlighted(page) == [13_600, 13_700] and NAMES[0] in page.inner_text("#ranked .chosen")
    click_shape(page, "segments", "from_m", 13_400)
    assert highlighted(page) == [13_400, 13_500] and NAMES[2] in page.inner_text("#first-places .chosen")
    assert NAMES[0] not in " ".join(page.locator(".chosen").all_inner_texts())
    come_to_rest(page)
    page.click("#map", position={"x": 300, "y": 490})
    assert page.evaluate("highlight.getLayers().length") == page.locator(".chosen").count() == 0


def test_search_takes_a_chainage(page):
    for typed in ("13+600", "13+650", "cg-2 km 13 + 650", "13+650 CG-2", "１３＋６５０"):
        page.fill("#search", typed)
        assert column(page, "Place") == NAMES[:1], typed
    page.fill("#search", "Far 13+650")
    assert column(page, "Place") == []
    page.fill("#search", "13+050")  # No hotspot is there.
    page.click("text=Show 1 in segments")
    assert (column(page, "From"), column(page, "To")) == (["13+000"], ["13+100"])


def test_sorting_and_filtering(page, result):
    page.select_option("#view", "slopes")
    for _ in range(2):
        page.click("#ranked th:has-text('Deaths')")
    *deaths, unknown = column(page, "Deaths a year")
    assert list(map(float, deaths)) == pytest.approx(sorted(result.slopes.pll.dropna()), rel=0.01, abs=0)
    assert unknown == "–"
    page.select_option("#class-filter", "unknown")
    assert column(page, "Slope") == ["beyond"]
    page.select_option("#class-filter", "")
    page.fill("#search", "BIG")
    assert column(page, "Slope") == ["big"]


def test_controls_and_content_agree_after_back(page):
    page.select_option("#view", "slopes")
    page.fill("#search", "third")
    page.uncheck("#show-slopes")
    page.goto("about:blank")
    page.go_back()
    page.wait_for_function("() => document.getElementById('row-count').textContent.startsWith('Showing 3 of 3 slopes')")
    assert (page.input_value("#view"), page.input_value("#search")) == ("slopes", "third")
    assert not page.is_checked("#show-slopes") and not page.evaluate("map.hasLayer(slopeLayer)")
    page.check("#show-slopes")


def test_the_wheel_scrolls_the_page_past_the_map(page):
    zoom = page.evaluate("map.getZoom()")
    page.mouse.move(0, 0)
    page.hover("#map")
    come_to_rest(page)
    page.mouse.wheel(0, 200)
    page.wait_for_function("() => scrollY >= 199")
    assert page.evaluate("map.getZoom()") == zoom


def test_printing_fits_the_map_to_the_paper_and_puts_it_back(page):
    state = "[map.getSize().x, document.querySelectorAll('details[open]').length]"
    before = page.evaluate(state)
    page.evaluate(f"addEventListener('beforeprint', () => window.printed = {state})")
    page.evaluate("addEventListener('afterprint', () => window.hasPrinted = true)")
    page.pdf(prefer_css_page_size=True, page_ranges="1")
    page.wait_for_function("() => window.hasPrinted")
    width_px, n_pages = page.evaluate("printed")
    assert width_px / 96 * 25.4 < 180 and n_pages == 4
    assert page.evaluate(state) == before


def test_names_stay_text(page):
    page.click("#ranked tbody tr:last-child td")
    assert page.title() == MARKUP and column(page, "Place")[-1].startswith(MARKUP)
    for part in (".leaflet-popup", "#first-places", "#vehicles", "#chainage", "#signatures", "#pages"):
        assert MARKUP in page.inner_text(part), part
    assert page.locator("img[src=x]").count() == 0


def test_on_a_phone_the_first_screen_names_the_top_three(phone):
    assert phone.locator("#first-names a").all_inner_texts() == NAMES
    assert boxes(phone, "#first-names")[0]["bottom"] + phone.evaluate("scrollY") < 640


def test_on_a_phone_a_finger_on_the_map_scrolls_the_page(phone):
    phone.evaluate("document.getElementById('map').scrollIntoView({block: 'end'})")
    (box,), centre, top = boxes(phone, "#map"), phone.evaluate("map.getCenter()"), phone.evaluate("scrollY")
    touch = phone.context.new_cdp_session(phone)
    for kind, rise in (("touchStart", 20), ("touchMove", 80), ("touchMove", 160)):
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": 250, "y": box["bottom"] - rise}]})
        come_to_rest(phone)
    phone.wait_for_function(f"() => scrollY > {top} + 50")
    touch.send("Input.dispatchTouchEvent", {"type": "touchCancel", "touchPoints": []})
    come_to_rest(phone)
    assert phone.evaluate("map.getCenter()") == centre


def test_on_a_phone_popups_fit(phone):
    for view, row in (("hotspots", "first"), ("hotspots", "last"), ("slopes", "first")):
        phone.select_option("#view", view)
        phone.dispatch_event(f"#ranked tbody tr:{row}-child", "click")
        (popup,), (the_map,) = boxes(phone, ".leaflet-popup"), boxes(phone, "#map")
        assert is_within(popup, the_map) and is_within(the_map, {"left": 0, "top": 0, "right": 360, "bottom": 640})
        assert phone.eval_on_selector(".leaflet-popup-content", "one => one.scrollWidth <= one.clientWidth")
        if (view, row) == ("hotspots", "first"):
            assert phone.locator(".leaflet-popup-scrolled").count() == 0


def test_on_a_phone_no_number_breaks_and_nothing_is_wider_than_the_screen(phone):
    found = phone.evaluate(r"""() => {
        document.querySelector("details.hotspot").open = true;
        for (const part of document.querySelectorAll("details.hotspot[open] details")) part.open = true;
        const walker = document.createTreeWalker(document.querySelector("main"), NodeFilter.SHOW_TEXT);
        const range = document.createRange(), found = { whole: 0, broken: [] };
        for (let text; (text = walker.nextNode()); ) {
            if (!text.parentElement.checkVisibility()) continue;
            for (const match of text.data.matchAll(/(?<![\w.:])\d[\d,.+]*(e-\d+)?(?!\w)/g)) {
                range.setStart(text, match.index);
                range.setEnd(text, match.index + match[0].length);
                if (range.getClientRects().length > 1) found.broken.push(match[0]);
                else found.whole += 1;
            }
        }
        return found;
    }""")
    assert found["broken"] == [] and found["whole"] > 300
    assert phone.evaluate("document.documentElement.scrollWidth") == 360


def test_a_result_with_no_slopes_has_a_map_and_an_empty_table(opened, tmp_path):
    level = hillside.dem(tmp_path, lambda x, y: 500, cell=4.0)
    result = gis_risk.assess(hillside.layer([road()]), None, level, settings={"basis": "papers"}, jobs=1)
    (tmp_path / "report.html").write_text(report_page(result, TitleBlock()), encoding="utf-8")
    with opened(tmp_path / "report.html") as page:
        page.click("#ranked tbody tr")
        page.select_option("#view", "slopes")
        assert page.inner_text("#row-count") == "Showing 0 of 0 slopes."
        assert "does not show that every road is safe" in page.inner_text("#places")
