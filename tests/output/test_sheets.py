"""The calculation sheet, followed with a pocket calculator."""

import math
import re
import sqlite3
from contextlib import closing
from statistics import NormalDist

import pytest
from hillside import road, slope

from gis_risk.studies.explain.from_result import case_of
from gis_risk.studies.explain.hotspot import sheets_of
from gis_risk.studies.explain.sheet import as_text

PHI = NormalDist().cdf


def printed(text):
    """Each line's cells, by its first."""
    rows = (re.split(r"\s{2,}", line.strip()) for line in text.splitlines())
    return {row[0]: row[1:] for row in rows}


def number(cell):
    return float(cell.replace(",", ""))


def table_under(text, heading):
    block = next(part for part in text.split("\n\n") if part.startswith(heading))
    rows = [re.split(r"\s{2,}", line.strip()) for line in block.splitlines()]
    return [row for row in rows if len(row) > 1][1:]


@pytest.fixture
def sheet(assess):
    def explain(name, slopes, roads=None, **settings):
        result = assess(roads, slopes, **settings)
        return "\n\n\n".join(map(as_text, sheets_of(case_of(result, name)))), result

    return explain


@pytest.fixture
def explained(assess, command, tmp_path):
    """The same by the command, from a file."""

    def explain(name, slopes, roads=None, *options, **settings):
        result = assess(roads, slopes, **settings)
        result.write(tmp_path / "out.gpkg", overwrite=True)
        done = command("explain", "out.gpkg", name, *options)
        return done.out or done.err, result

    return explain


@pytest.mark.parametrize("columns", [{}, {"kind": "cut", "failure_factor": 3, "reach_factor": 0.5}])
def test_each_line_follows_from_those_before(sheet, columns):
    periods = [{"hours": 6, "flow_vph": 300, "speed_kmh": 30}, {"hours": 18, "flow_vph": 40, "speed_kmh": 70}]
    settings = {
        "traffic": {"periods": periods},
        "consequence": {"vulnerability_hit": 0.5, "vulnerability_collide": 0.2},
    }
    text, result = sheet("1", [slope(width=60, **columns)], **settings)
    lines = printed(text)

    def value(label):
        return number(lines[label][0]) if label in lines else 1

    height, l_ch, width = value("Height, H"), value("Crest to road, l_ch"), value("Road width, W")
    f = (
        value("Failures")
        * value("Failure factor")
        * value("Share that passes a barrier")
        * value("Share of the failures")
    )
    median = height * 10 ** (0.085 * math.log10(value("Volume, V, m³")) + 0.047)
    z_a, z_b = (
        math.log10(x / median) / 0.161 for x in (max(l_ch, value("Least mobility that arrives") * height), l_ch + width)
    )
    s = 0.161 * math.log(10)
    between = median * math.exp(s * s / 2) * (PHI(z_b - s) - PHI(z_a - s))
    cover = 1 - PHI(z_b) + (between - l_ch * (PHI(z_b) - PHI(z_a))) / width
    deaths, length = 0, value("Vehicle length, mean by occupant")
    for hours, flow, speed, *_ in (map(number, row) for row in table_under(text, "3.")):
        zones = 0.5 * (value("Slide width, m") + 2 * length) + 0.2 * (speed / 3.6 + 0.01 * speed**2 + length)
        deaths += hours / 24 * flow / speed / 1000 * zones * value("Mean occupants")
    mine = {"Frequency, f": f, "Road covered, E[α]": cover, "Deaths at full cover, D": deaths}
    mine["Loss of life on this path"] = f * value("Path's weight, w") * cover * deaths
    assert {label: value(label) for label in mine} == pytest.approx(mine, rel=3e-3)

    *slides, total = table_under(text, "5.")
    assert sum(math.prod(map(number, row[2:5])) for row in slides) == pytest.approx(result.slopes.pll[0], rel=2e-3)
    assert number(total[-1]) == pytest.approx(result.slopes.pll[0], rel=1e-3)


def test_each_input_says_where_it_came_from(sheet):
    lines = printed(
        sheet("1", [slope(h=44)], [road(aadt=500)], columns={"height_m": "h"}, hazard={"f_failure": 0.1})[0]
    )
    sources = [lines[label][-1] for label in ("Height, H", "Crest to road, l_ch", "Vehicles", "Top speed", "Failures")]
    assert sources == ["column", "measured", "column", "default", "settings: 0.1 × 1 slides' worth of ground"]


def test_a_segments_sheet_has_its_own_total_and_class(sheet):
    text, result = sheet("A@200", [slope(0, 60), slope(150)], [road(route="A")])
    segment, lines = result.segments.set_index("segment_id").loc["A@200"], printed(text.split("Slope 1\n")[0])
    assert number(lines["Potential loss of life, a year"][0]) == pytest.approx(segment.pll, rel=1e-3)
    assert number(lines["F-N ratio"][0]) == pytest.approx(segment.fn_ratio, rel=1e-3)


def test_an_unknown_risk_and_an_unknown_id(explained, command):
    text, _ = explained("off", [slope(), slope(2100, slope_id="off")])
    assert "Risk class: unknown" in text and printed(text)["Potential loss of life, a year"] == ["unknown"]
    refusal = command("explain", "out.gpkg", "of").err
    assert "out.gpkg: no hotspot, slope or segment has the id of. Did you mean off?" in refusal


def test_a_name_stays_text(explained, tmp_path):
    name = "<img src=x>青山$1$\x1b[31m"
    text, _ = explained(name, [slope(slope_id=name)], [road(route="$a$")], "-o", "sheet.html")
    page = (tmp_path / "sheet.html").read_text(encoding="utf-8")
    assert "\x1b" not in text and "&lt;img src=x&gt;青山" in page and page.count("<img") == 2


def test_the_losses_follow_from_the_printed_prices_and_delays(explained):
    roads = [road(lanes=2), road([(-150, 0), (-150, -200), (150, -200), (150, 0)], assess=False, oneway="yes")]
    economy = {"price_index": 1.5, "partial_delay_min": 2, "repair_per_event": 1000, "repair_per_m3": 30}
    economy["closure_days_by_volume"] = [{"from_m3": 20, "days": 9}]
    settings = {"economy": economy, "kinds": {"cut": {"economy": {"repair_per_event": 50_000}}}}
    text, result = explained("1", [slope(bottom=4, kind="cut")], roads, ranking={"by": "loss_total"}, **settings)
    lines, (*delays, total) = printed(text), table_under(text, "Delays")

    def value(label):
        return number(lines[label][0])

    assert len({row[0] for row in delays}) == 3
    assert lines["Days closed, from 20 m³"] == ["9", "settings"]
    minutes = sum(math.prod(map(number, row[1:5])) for row in delays)
    parts = {
        "Life": value("Potential loss of life, a year") * value("Value of a life"),
        "Travel": sum(math.prod(map(number, row[1:6])) for row in delays) * value("A person's minute"),
        "Operating": minutes * value("A vehicle's minute"),
        "Repair": value("Arrivals") * value("Repair, each arrival")
        + value("Volume that arrives, m³") * value("Repair, each m³"),
    }
    parts = {label: loss * value("Price index") for label, loss in parts.items()}
    assert {label: value(label) for label in parts} == pytest.approx(parts, rel=2e-3)
    assert (number(total[-1]), result.slopes.loss_total[0]) == pytest.approx((minutes, sum(parts.values())), rel=2e-3)
    assert (lines["Repair, each arrival"], lines["Value of a life"][1]) == (["50,000", "settings"], "default")


def test_a_segments_sheet_has_its_slopes_notes(sheet):
    text, _ = sheet("A@200", [slope(50)], [road(route="A")], economy={})
    assert "Note on slope 1: no way round was found" in text


def test_a_result_whose_slopes_were_edited_is_not_explained_from_the_wrong_row(assess, command, tmp_path):
    assess(None, [slope(-100), slope(100, width=40)]).write(tmp_path / "out.gpkg")
    before = command("explain", "out.gpkg", "2").out
    with closing(sqlite3.connect(tmp_path / "out.gpkg")) as db, db:
        db.execute("DELETE FROM risk_slopes WHERE slope_id = '1'")
    warning, after = command("explain", "out.gpkg", "2").out.split("\n", 1)
    assert "1 row (1) deleted" in warning and after == before


@pytest.mark.parametrize(
    ("kind", "hazard", "rate"),
    [(None, {"f_failure": 0.004}, "0.004"), ("cut", {"rain_location_mm": 100}, "1.35"), (None, {}, "0.001573")],
)
def test_the_frequency_follows_from_the_rate_and_the_rain(sheet, kind, hazard, rate):
    text, result = sheet("1", [slope(kind=kind)], hazard=hazard | {"rainfall_scaling": 1.2})
    value, _, working = printed(text)["Failures"]
    factors = [part.split()[0] for part in working.partition(": ")[2].split(" × ")]
    assert (factors[0], len(factors)) == (rate, 3)
    assert math.prod(map(number, factors)) == pytest.approx(number(value), rel=2e-3)
    assert any("climate scenario" in warning for warning in result.warnings)
