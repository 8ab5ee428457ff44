"""Follow each page of the manual in the demo's folder, and check what its commands print and write.

A block marked `sh` or `python` is run. One that needs the reader's own files is marked `text`.
"""

import json
import math
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pytest
from printed import beside, blocks, headlines, html_rows, number, rounded, rows, section
from scipy import integrate, stats

import gis_risk

pytestmark = pytest.mark.all_cores

DOCS = Path(__file__).parent.parent / "docs"
# Kennedy Road, from the separate implementation of Lu et al. (2020) in docs/verification.md.
VEHICLES_HIT, PERSONS_HIT, VOLUME_M3 = 2.320e-3, 1.270e-2, 510.5
# The built-in chances of failure in a year whose wettest day is under 200 mm, up to 400 mm, and over that.
P_FAILURE_BY_CLASS = [1.09e-4, 2.61e-3, 8.94e-3]


@pytest.fixture(scope="module")
def plain(demo):
    """The sample's slopes with no settings."""
    corridor = demo.folder / "corridor.gpkg"
    return gis_risk.assess(corridor, corridor, demo.folder / "dem.tif", jobs=1).slopes.set_index("slope_id")


@pytest.fixture
def follow(demo, command, capsys, tmp_path):
    """Run a page's commands and then its scripts, and give what each printed."""
    shutil.copytree(demo.folder, tmp_path, dirs_exist_ok=True)

    def run(page):
        outputs = []
        for line in "".join(blocks(DOCS / page, "sh")).replace("\\\n", " ").splitlines():
            done = command(*shlex.split(line.removeprefix("gis-risk "), comments=True))
            assert done.code == 0, f"{line}: {done.err}"
            outputs.append(done.out)
        for script in blocks(DOCS / page, "python"):
            exec(script, {})
            outputs.append(capsys.readouterr().out)
        return outputs

    return run


def layer(file, name="slopes", key="slope_id"):
    return pyogrio.read_dataframe(file, f"risk_{name}").set_index(key)


def segments_of(file):
    return layer(file, "segments", "segment_id")


def settings_in(file):
    return tomllib.loads(Path(file).read_text(encoding="utf-8"))


def same(column, rel=1e-6):
    """Equal to a column row by row, with unknowns in the same rows."""
    return pytest.approx(column.to_dict(), rel=rel, nan_ok=True)


def is_png(file):
    return Path(file).read_bytes().startswith(b"\x89PNG")


def check_summary(text, file):
    """A run's summary tells what its file holds, and the segments share out all that the slopes cause."""
    slopes, segments = layer(file), segments_of(file)
    assert f"Slopes: {len(slopes)}\n" in text
    arrivals, deaths = re.search(r"(\S+) arrivals of debris and (\S+) deaths", text).groups()
    assert [number(arrivals), number(deaths)] == rounded([slopes.f_reach.sum(), slopes.pll.sum()])
    assert segments.pll.sum() == pytest.approx(slopes.pll.sum())
    urgent = rows(text.partition("The most urgent segments\n")[2].partition("\nChainage")[0])[1:]
    expected = segments.dropna(subset="rank").nsmallest(10, "rank")
    assert [row[6] for row in urgent] == expected.top_slope_id.tolist()
    assert [number(row[5]) for row in urgent] == rounded(expected.pll_per_km.tolist())


def test_the_guide(follow):
    demo, run, _, mine, hotspot_sheet, slope_sheet, _, site, script = follow("guide.md")
    slopes = layer("result.gpkg")
    check_summary(demo, "demo_risk.gpkg")
    check_summary(run, "result.gpkg")
    check_summary(mine, "mine.gpkg")
    assert slopes.pll.to_dict() == same(layer("demo_risk.gpkg").pll)
    assert slopes.loss_life.to_dict() == same(4e6 * slopes.pll)  # The value of a life in settings.toml.

    # The script doubles the 5e-4 of settings.toml, which a slope with a frequency of its own ignores.
    factor = np.where(slopes.failure_source == "column", 1, 2)
    assert layer("from_python.gpkg").pll.to_dict() == same(factor * slopes.pll)
    assert layer("mine.gpkg").f_failure.to_dict() == same(factor * slopes.f_failure)

    hotspots = layer("result.gpkg", "hotspots", "hotspot_id")
    assert hotspot_sheet.startswith(f"Hotspot H1: {hotspots['name']['H1']}")
    assert beside(rows(slope_sheet), "Failures") == 0.025  # As typed in the corridor.
    slides = [number(row[-1]) for row in rows(slope_sheet) if row[0].startswith("R7 ")]
    assert sum(slides) == rounded(slopes.pll["S19"])
    segment_sheet = html_rows(Path("sheet.html").read_text(encoding="utf-8"))
    shares = [number(row[-1]) for row in segment_sheet if row[0] in slopes.index]
    assert sum(shares) == rounded(segments_of("result.gpkg").pll["R7@13600"])

    assert "Risk class: unacceptable" in site
    assert beside(rows(site), "Volume, V, m³") == VOLUME_M3
    vehicles_hit, persons_hit, _, persons_colliding, deaths = next(
        map(number, row[1:]) for row in rows(site) if row[0] == "All"
    )
    assert [vehicles_hit, persons_hit] == rounded([VEHICLES_HIT, PERSONS_HIT])
    assert deaths == rounded(PERSONS_HIT + persons_colliding)  # Built in, everyone dies.
    assert float(script.splitlines()[-1]) == rounded(deaths)


def test_the_two_bases(follow, command):
    records, site = follow("basis.md")
    check_summary(records, "records.gpkg")
    assert "Basis: records" in records and "times the record" not in records
    assert "Basis: records" in site and "taken as cut" in site

    # The formulas of method.md give the factors on a sheet. That prints the measures rounded, hence the tolerance.
    sheet, powers = command("explain", "records.gpkg", "S02").out, gis_risk.Settings().terrain
    terms = re.findall(r"Relief within (\d+) m \((\d+) m\) +(\S+)", sheet)
    for (radius_m, relief_m, factor), power in zip(terms, (powers.near_relief, powers.wide_relief), strict=True):
        gradient = float(relief_m) / (2 * float(radius_m))
        assert number(factor) == pytest.approx((1.875 * (gradient + 0.02) / (gradient + 0.3)) ** power, rel=0.02)
    degrees, factor = map(number, re.search(r"Bends \((\d+)° in 100 m\) +(\S+)", sheet).groups())
    assert factor == pytest.approx(((min(degrees, 140) + 17) / 57) ** powers.bends, rel=0.02)


def test_the_numbers_of_the_first_release(follow):
    (summary,) = follow("upgrading.md")
    check_summary(summary, "as_before.gpkg")
    assert "Basis: papers" in summary and "times the record" in summary
    slopes = layer("as_before.gpkg")
    assert set(slopes.outline) == {"found"}
    # As release 0.1.0 printed them, for the same command without --basis.
    assert rounded([slopes.f_reach.sum(), slopes.pll.sum()]) == [5.16, 3.3]


def test_traffic_counts(follow, plain):
    (summary,) = follow("inputs.md")
    check_summary(summary, "counted.gpkg")
    ratio = layer("counted.gpkg").pll / plain.pll
    # Counted over the road's own aadt: before km 13.35, after it, and on a route that has no count.
    expected = {"S01": 4200 / 4800, "S05": 4200 / 4500, "S06": 3100 / 4500, "S19": 3100 / 4500, "S10": 1}
    assert ratio[list(expected)].to_dict() == pytest.approx(expected)


def check_ratings(summary, plain):
    check_summary(summary, "rated.gpkg")
    factor = plain.condition.map({"good": 0.5, "fair": 1, "poor": 4}).astype(float)
    assert layer("rated.gpkg").rating_factor.to_dict() == same(factor)
    assert layer("rated.gpkg").pll.to_dict() == same(factor * plain.pll)


def test_overrides_and_inspections(follow, plain):
    summary, sheet, rated = follow("overrides.md")
    check_ratings(rated, plain)
    assert "Overrides: 4 applied" in summary and "levelled on site" in sheet
    slopes = layer("judged.gpkg")
    assert (slopes.height_m["S02"], slopes.f_failure["S19"]) == (9, 0.01)
    assert slopes.last_condition.dropna().to_dict() == {
        "S01": "good",
        "S03": "poor",
        "S06": "repaired",
        "S12": "not there",
    }
    stated = tomllib.loads(blocks(DOCS / "overrides.md", "toml")[0])["ratings"]["condition"]
    assert list(slopes.rating_factor[["S01", "S03"]]) == [stated["good"], stated["poor"]]


def test_two_years(follow):
    _, second, changes, _ = follow("years.md")
    assert ["dem", "dem.tif", "previous", "unchanged"] in rows(second)
    assert ["counts", "examples/counts.csv", "given", "new"] in rows(second)
    before, after, third = (layer(f"{year}.gpkg") for year in (2026, 2027, 2028))
    # S05 is counted at 4,200 vehicles for 4,500, and overridden by a quarter. S10 has nothing new.
    assert (after.pll / before.pll)[["S05", "S10"]].tolist() == pytest.approx([0.25 * 4200 / 4500, 1])
    assert "overrides" in changes.lower() and Path("changes.html").exists()
    assert third.height_m["S02"] == 9 and third.last_condition["S03"] == "poor"
    assert (third.pll / after.pll)[["S01", "S05"]].tolist() == pytest.approx([2, 1])  # S05 has its own frequency.


def test_finding_slopes(follow):
    finding, register = follow("finding.md")
    check_summary(finding, "found.gpkg")
    found, drawn = layer("found.gpkg"), layer("demo_risk.gpkg")
    assert set(found.kind) >= {"natural", "cut"}
    assert set(found.outline) == {"found", "unseen"}  # The DEM is finer than 5 m, so no cut is inferred.
    assert set(found.basis) == {"records"}
    found = found[found.outline == "found"]
    for name in ("S02", "S05", "S06"):  # Cuts that were dug into the sample's DEM.
        outline = drawn.geometry[name]
        assert found[found.kind == "cut"].intersection(outline).area.sum() > outline.area / 2, name

    check_summary(register, "register.gpkg")
    placed = layer("register.gpkg")
    assert placed[["route", "side", "status"]].to_numpy().tolist() == [["R7", "left", "ok"]] * 2
    assert 13_060 < placed.chainage_m["C-12"] < 13_300
    assert placed.chainage_m["C-13"] == pytest.approx(13_440, abs=20)  # One chainage stands for 40 m of road.


def test_using_records(follow):
    learned, scaled, check, fit, second, rain, _, fitted = follow("fitting.md")
    check_incidents(learned, scaled, check, fit, second)
    check_rain_and_runout(rain, fitted)


def check_rain_and_runout(rain, summary):
    assert is_png("rain.png") and is_png("runout.png")

    gauge = pd.read_csv("examples/gauge.csv", skiprows=1, index_col="year").loc[1990:2024, "rain (mm)"]
    shape, location_mm, scale_mm = stats.genextreme.fit(gauge, 0, loc=160, scale=45)
    hazard = settings_in("rain.toml")["hazard"]
    assert [hazard["rain_location_mm"], hazard["rain_scale_mm"]] == pytest.approx([location_mm, scale_mm], rel=1e-3)
    assert hazard["rain_shape"] == pytest.approx(-shape, abs=1e-3)  # SciPy's has the other sign.
    # make_records.py draws from a Gumbel of 160 and 45 mm. With 35 years, their standard errors are 8 and 6 mm.
    assert [hazard["rain_location_mm"], hazard["rain_scale_mm"]] == pytest.approx([160, 45], abs=12)

    p_class = np.diff(stats.genextreme.cdf([-np.inf, 200, 400, np.inf], shape, location_mm, scale_mm))
    f_failure = p_class @ P_FAILURE_BY_CLASS
    assert number(re.search(r"A slope fails (\S+) times", rain)[1]) == rounded(f_failure)
    check_summary(summary, "fitted.gpkg")
    ratio = layer("fitted.gpkg").f_failure / layer("demo_risk.gpkg").f_failure
    assert ratio[["S01", "S05"]].tolist() == rounded([f_failure / 5e-4, 1])  # S05 has a frequency of its own.

    height, length, volume, scar = np.log10(pd.read_csv("examples/slides.csv", skiprows=1)).to_numpy().T
    mobility, size = stats.linregress(volume, length - height), stats.linregress(scar, volume)
    runout, volumes = settings_in("runout.toml")["runout"], settings_in("runout.toml")["volume"]
    assert [runout["volume_exponent"], runout["intercept"]] == pytest.approx(mobility[:2], rel=1e-4)
    assert [volumes["exponent"], math.log10(volumes["coefficient"])] == pytest.approx(size[:2], rel=1e-4)
    # make_records.py has L / H = 1.3 V^0.07 with a sigma of 0.1, and V = 0.15 A^1.3.
    assert runout["volume_exponent"] == pytest.approx(0.07, abs=3 * mobility.stderr)
    assert runout["sigma"] == pytest.approx(0.1, rel=3 / math.sqrt(2 * 28))
    assert volumes["exponent"] == pytest.approx(1.3, abs=3 * size.stderr)


def check_incidents(learned, scaled, check, fit, summary):
    n_incidents, years = 12, 30
    check_summary(learned, "learned.gpkg")
    assert layer("learned.gpkg").n_recorded.sum() == n_incidents
    assert layer("learned.gpkg").f_reach.sum() == pytest.approx(n_incidents / years, rel=0.1)
    assert "a fit that left out the years around it" in learned

    check_summary(scaled, "scaled.gpkg")
    assert layer("scaled.gpkg").f_reach.sum() == pytest.approx(0.4)
    assert layer("scaled.gpkg").learned_factor.nunique() == 1
    assert "Basis: records" in check and "0.4 predicted, and 0.4 recorded" in check
    assert is_png("check.png")

    assert "Basis: papers" in fit
    assert settings_in("kinds.toml")["hazard"]["rate_basis"] == "papers"
    _, _, tied, recorded, interval, *_, updated = next(row for row in rows(fit) if row[0] == "no kind")
    assert (number(tied), number(recorded)) == (n_incidents, n_incidents / years)
    exact = stats.chi2.ppf([0.05, 0.95], [2 * n_incidents, 2 * n_incidents + 2]) / 2 / years
    assert [number(end) for end in interval.split(" to ")] == rounded(exact)

    slopes = pyogrio.read_dataframe("slopes.gpkg").set_index("slope_id")
    assert slopes.n_incidents.sum() == n_incidents
    assert slopes.n_incidents[["S05", "S06"]].tolist() == [5, 3]  # Those at eastings 680655-680760, and about 680920.
    of_kind = slopes[layer("demo_risk.gpkg").failure_source != "column"]
    assert of_kind.n_expected.sum() == rounded(of_kind.n_incidents.sum())
    variance = number(re.search(r"spread of (\d+\.\d+)", fit)[1]) ** 2
    reaching = slopes[slopes.n_expected > 0]
    gamma_poisson = (1 + reaching.n_incidents * variance) / (1 + reaching.n_expected * variance)
    assert reaching.f_failure.to_dict() == same(reaching.f_prior * gamma_poisson, rel=0.01)

    check_summary(summary, "second.gpkg")
    assert layer("second.gpkg").f_reach.sum() == rounded(number(updated))


def test_congestion(follow):
    pytest.importorskip("aequilibrae")
    (summary,) = follow("losses.md")
    check_summary(summary, "congested.gpkg")
    congested, free = layer("congested.gpkg"), layer("demo_risk.gpkg")
    for unchanged in ("pll", "f_closed", "loss_repair"):
        assert congested[unchanged].to_dict() == same(free[unchanged])
    # The lane has no way round. By settings.toml, its 200 trips each lose 180 minutes at 0.15 EUR, for 2 days.
    assert congested.isolates["S12"]
    assert congested.loss_operating["S12"] == pytest.approx(free.f_closed["S12"] * 200 * 180 * 0.15 * 2)
    assert congested.detour_min["S05"] > free.detour_min["S05"]  # The main road's traffic slows the old road.


def test_uncertainty(follow):
    summary, heights, _, both, hits = follow("uncertainty.md")
    check_sweeps(heights, both, hits)
    check_summary(summary, "ranges.gpkg")
    slopes = layer("ranges.gpkg")
    assert slopes.pll.to_dict() == same(layer("demo_risk.gpkg").pll)
    assert slopes.pll_p05.isna().equals(slopes.pll.isna())
    # Debris is all but sure to arrive from S05, so its risk is a product of the page's lognormal factors for
    # frequency, traffic and vulnerability. The 5-95% range of 100 draws has a standard error of about 9%.
    log_range = 2 * math.hypot(*np.log([3, 3, 1.2, 1.5, 2, 1.5]))
    assert math.log(slopes.pll_p95["S05"] / slopes.pll_p05["S05"]) == pytest.approx(log_range, rel=0.27)
    assert slopes.pll_p05["S05"] < slopes.pll["S05"] < slopes.pll_p95["S05"]
    assert slopes.driver["S05"] == "frequency"


def test_planning(follow):
    (summary,) = follow("plan.md")
    assert is_png("plan.png") and "Basis: papers" in summary
    plan, slopes = layer("plan.gpkg", "plan"), layer("demo_risk.gpkg")
    chosen = plan[plan.decision == "chosen"]
    assert plan.pll_before.to_dict() == same(slopes.pll)
    assert chosen.cost.sum() <= 400_000
    assert f"{len(chosen)} measures, costing {chosen.cost.sum():,.0f} to build" in summary
    assert ["Unacceptable slopes", str((slopes.risk_class == "unacceptable").sum()), "0"] in rows(summary)

    measures = pd.read_csv("measures.csv", skiprows=1, index_col="measure")
    by_area = chosen[chosen.measure.isin(["Soil nails", "Drainage"])]
    assert len(by_area)
    for name, row in by_area.iterrows():
        measure = measures.loc[row.measure]
        assert row.cost == pytest.approx(measure.cost + measure.cost_per_m2 * slopes.area_m2[name], abs=0.01)
        assert row.pll_after == pytest.approx(measure.failure_factor * slopes.pll[name])
        annuity = (1 - 1.03**-measure.life_years) / 0.03
        assert row.benefit == pytest.approx((1 - measure.failure_factor) * slopes.loss_total[name] * annuity)


def check_field_files():
    hotspots = layer("demo_risk.gpkg", "hotspots", "hotspot_id")
    points = pyogrio.read_dataframe("visit.gpx", layer="waypoints")
    assert points.geometry.x.tolist() == pytest.approx(hotspots.lon[:20].tolist(), abs=1e-6)
    assert set(pyogrio.read_dataframe("visit.gpkg", layer="inspections").hotspot_id) == set(hotspots.index[:20])


def check_spreadsheets():
    book = pd.read_excel("ranking.xlsx", sheet_name=None, engine="calamine")
    assert list(book) == ["Segments", "Slopes", "Plan", "Assumptions", "Hotspots"]
    tables = [
        (book["Segments"].set_index("Segment"), segments_of("demo_risk.gpkg")),
        (book["Slopes"].set_index("Slope"), layer("demo_risk.gpkg")),
        (pd.read_csv("slopes.csv", index_col="Slope"), layer("demo_risk.gpkg")),
    ]
    assert book["Assumptions"].Value.str.startswith("Basis: papers").any()
    for table, stored in tables:
        assert set(table.Basis) == {"papers"}
        assert table["Potential loss of life (per year)"].to_dict() == same(stored.pll)
        assert table["Total loss (EUR per year)"].to_dict() == same(stored.loss_total)
        n_ranked = stored["rank"].count()
        assert table.Rank.head(n_ranked).tolist() == list(range(1, n_ranked + 1))


def test_the_processes(follow):
    summary, _ = follow("processes.md")
    check_summary(summary, "processes.gpkg")
    assert layer("processes.gpkg").process.value_counts().to_dict() == {
        "slide": 1,
        "rockfall": 2,
        "debris_flow": 2,
        "road_loss": 1,
    }
    assert "Cross-section and cutback" in Path("fill.html").read_text(encoding="utf-8")


def test_reporting(follow):
    follow("report.md")
    check_spreadsheets()
    check_field_files()
    assert "<h1>Route 7 slopes</h1>" in Path("report.html").read_text(encoding="utf-8")
    for report, result in (("report.html", "demo_risk.gpkg"), ("risk.html", "risk.gpkg")):
        page, slopes = Path(report).read_text(encoding="utf-8"), layer(result)
        n_unacceptable = (slopes.risk_class == "unacceptable").sum()
        assert headlines(page) == rounded([n_unacceptable, slopes.f_reach.sum(), slopes.pll.sum()])
        hotspots = pyogrio.read_dataframe(result, layer="risk_hotspots").sort_values("rank")
        assert re.findall(r"<h3>Hotspot \d+: (.*?)</h3>", page) == hotspots["name"].tolist()
        unassessed = {row[0] for row in html_rows(section(page, "unassessed"))}
        assert unassessed & set(slopes.index) == set(slopes.index[slopes.pll.isna()])


def share_of_kennedy_road_covered(height_m):
    """Lu et al.'s eq. 8 and 10, by quadrature over the road, which lies 35 to 45 m from the crest."""
    runout_m = stats.lognorm(s=0.161 * math.log(10), scale=height_m * 10**0.047 * VOLUME_M3**0.085)
    return integrate.quad(runout_m.sf, 35, 45)[0] / 10


def check_sweeps(heights, both, hits):
    vehicles_hit = {height_m: beside(rows(heights), str(height_m)) for height_m in (10, 25, 40)}
    if_covered = VEHICLES_HIT / share_of_kennedy_road_covered(25)
    assert vehicles_hit == rounded({key: if_covered * share_of_kennedy_road_covered(key) for key in vehicles_hit})

    assert is_png("plot.png")
    table = pd.read_csv("table.csv")
    assert set(table.basis) == {"papers"} and "Basis: papers" in heights
    assert table.f_failure.tolist() == pytest.approx([1e-6, 1e-5, 1e-4, 1e-3, 1e-2])
    f_kennedy_road = np.dot([0.44, 0.55, 0.01], P_FAILURE_BY_CLASS)  # The chances of each class that the paper prints.
    assert table.persons_hit.tolist() == rounded((PERSONS_HIT * table.f_failure / f_kennedy_road).tolist())
    assert table.risk_class[[0, 2]].tolist() == ["acceptable", "alarp"]  # As the paper finds.

    setback_m = number(re.search(r"at least (\S+) m", both)[1])
    for l_ch_m, risk_class in ((35 + setback_m, "alarp"), (35 + setback_m - 0.1, "unacceptable")):
        moved = gis_risk.Settings.load("kennedy_road.toml", [f"site.l_ch_m={l_ch_m}"])
        assert gis_risk.assess_site(moved)["risk_class"] == risk_class
    quoted = re.search(r"ALARP with (\S+) m of set-back", (DOCS / "uncertainty.md").read_text(encoding="utf-8"))[1]
    assert f"at least {quoted} m" in hits


def test_storm(follow):
    text, of_gauges, printed = follow("storm.md")
    pll = layer("demo_risk.gpkg").pll.sum()
    deaths = pll * (0.9 * (150 / 160) ** 2.2 / 4.77 + 0.1 / 365.25)
    assert float(printed.split()[1]) == pytest.approx(deaths)
    assert layer("storm.gpkg", "storm", "segment_id").deaths.sum() == pytest.approx(deaths)
    assert "Hong Kong" not in text.splitlines()[0] and Path("storm.html").exists()
    facts = json.loads(of_gauges)
    assert 95 < facts["rain_low_mm"] < facts["rain_high_mm"] < 180
