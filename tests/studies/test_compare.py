"""Risk is proportional to traffic and to frequency, so the part of each cause has a closed form."""

import json
import shutil
from pathlib import Path

import pytest
from hillside import dem, layer, road, slope

import gis_risk

CAUSES = {"traffic", "slopes", "works", "overrides", "records", "settings"}
TRAFFIC = {"traffic": {"aadt": 4000}}
ROAD = road(((-700, 0), (700, 0)), route="B1")
PLACES = {"A": -550, "B": 50, "C": 550}


def slopes(**columns_by_id):
    return [slope(PLACES[name], slope_id=name, **{"f_failure": 0.01} | own) for name, own in columns_by_id.items()]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    heights = dem(tmp_path_factory.mktemp("compare"), cell=4.0, half=750.0)

    def assess(rows=None, roads=(ROAD,), settings=TRAFFIC, crs=None, **options):
        rows = rows or slopes(A={}, B={})
        return gis_risk.assess(layer(roads, crs), layer(rows, crs), heights, settings=settings, jobs=1, **options)

    return assess


@pytest.fixture(scope="module")
def old(run):
    return run()


@pytest.fixture(scope="module")
def each(old):
    """The deaths a year from one slope. They are all alike."""
    return old.slopes.pll.mean()


def test_a_slope_with_nothing_assumed_adds_no_empty_name(old):
    result = old.with_layers(slopes=old.slopes.assign(assumed=["", "frequency, width"]))
    assert gis_risk.compare(result, result)["assumed"]["after"] == ["frequency", "width"]


def parts(facts, each):
    """Those that aren't 0, in slopes' worth."""
    pll = facts["pll"]
    assert set(pll["by_cause"]) == CAUSES
    assert sum(pll["by_cause"].values()) == pytest.approx(pll["after"] - pll["before"], abs=1e-8 * each)
    return {cause: round(part / each, 3) for cause, part in pll["by_cause"].items() if abs(part) > 5e-4 * each}


def changes(facts, features="hotspots"):
    return {change: number for change, number in facts[features]["counts"].items() if number}


def overrides(folder, *rows):
    path = folder / "overrides.csv"
    path.write_text(
        "slope_id,field,value,reason,author,date\n" + "".join(f"{row},seen,team,2026-05-04\n" for row in rows)
    )
    return path


def test_nothing_changes_between_a_result_and_itself(old):
    facts = gis_risk.compare(old, old)
    assert set(facts["pll"]["by_cause"].values()) == {0}
    assert (changes(facts), facts["warnings"]) == ({"same": 2}, [])


def test_several_causes_at_once(run, old, each):
    """A third slope adds 1. Then traffic adds a half of those 3, and works take nine tenths of A's 1.5."""
    facts = gis_risk.compare(old, run(slopes(A={"failure_factor": 0.1}, B={}, C={}), [ROAD | {"aadt": 6000}]))
    assert parts(facts, each) == {"slopes": 1, "traffic": 1.5, "works": -1.35}
    told = {one["change"]: one["main_cause"] for one in facts["hotspots"]["greatest"]}
    assert told == {"new": "slopes", "up": "traffic", "down": "works"}


def test_traffic_follows_a_road_that_is_drawn_again_in_another_crs(run, old, each):
    west, east = road(((0, 0), (-700, 0)), aadt=8000), road(((700, 0), (0, 0)), aadt=4000)
    assert parts(gis_risk.compare(old, run(roads=[east, west], crs="EPSG:32632")), each) == {"traffic": 1}


def test_settings_and_records(run, old, each):
    deadly = {"vulnerability_hit": 0.5, "vulnerability_collide": 0.5}
    assert parts(gis_risk.compare(old, run(settings=TRAFFIC | {"consequence": deadly})), each) == {"settings": -1}

    unrated = [slope(PLACES[name], slope_id=name) for name in "AB"]
    once, thrice = (run(unrated, settings=TRAFFIC | {"incidents": {"per_year": rate}}) for rate in (0.01, 0.03))
    assert parts(gis_risk.compare(once, thrice), once.slopes.pll.mean()) == {"records": 4}


def test_an_override_is_a_cause_only_in_the_year_that_it_changes(run, old, each, tmp_path):
    table = overrides(tmp_path, "A,f_failure,0.03")
    overridden = run(overrides=table)
    assert parts(gis_risk.compare(old, overridden), each) == {"overrides": 2}
    assert parts(gis_risk.compare(overridden, old), each) == {"overrides": -2}
    busier = run(overrides=table, settings={"traffic": {"aadt": 6000}})
    assert parts(gis_risk.compare(overridden, busier), each) == {"traffic": 2}


def test_ids_that_are_only_an_order_are_not_trusted(run, each):
    before, after = run([slope(50, f_failure=0.01)]), run([slope(-550, f_failure=0.03), slope(50, f_failure=0.01)])
    facts = gis_risk.compare(before, after)
    assert changes(facts) == changes(facts, "slopes") == {"new": 1, "same": 1}
    assert facts["slopes"]["greatest"][0]["pll_after"] == pytest.approx(3 * each, rel=1e-3)
    assert changes(gis_risk.compare(after, before)) == {"gone": 1, "same": 1}


def test_a_road_that_is_no_longer_assessed_is_no_gain(run, old):
    roads = [road(((-700, 0), (-300, 0)), route="B1"), road(((-300, 0), (700, 0)), route="B2")]
    facts = gis_risk.compare(old, run(roads=roads, settings=TRAFFIC | {"roads": {"assess_routes": ["B1"]}}))
    assert changes(facts) == changes(facts, "slopes") == {"unknown_now": 1, "same": 1}
    assert facts["shared_road"] == pytest.approx({"before": 400 / 1400, "after": 1}, abs=0.02)
    assert "barely overlap" in facts["warnings"][0]
    assert "no gain in safety" in facts["warnings"][1]


def test_another_basis_is_said_first_and_is_all_settings(run, old, each):
    facts = gis_risk.compare(old, run(settings=TRAFFIC | {"basis": "records"}))
    assert set(parts(facts, each)) == {"settings"}
    assert "different bases: papers before, and records now" in facts["warnings"][0]


def test_the_command_writes_a_layer_and_a_page(run, old, each, command, tmp_path):
    old.write(tmp_path / "old.gpkg")
    run(slopes(B={"reach_factor": 0.5}), [ROAD | {"route": "<b>B1"}]).write(tmp_path / "new.gpkg")
    done = command("compare", "old.gpkg", "new.gpkg", "-o", "out.gpkg", "--report", "page.html")
    assert "The estimated risk to life is down by 75%" in done.out

    rows = gis_risk.read_result(tmp_path / "out.gpkg").changes
    assert rows[["feature", "change", "main_cause"]].to_numpy().tolist() == [
        ["hotspot", "down", "works"],
        ["hotspot", "gone", "slopes"],
        ["slope", "down", "works"],
        ["slope", "gone", "slopes"],
    ]
    assert list(rows.pll_change / each) == pytest.approx([-0.5, -1, -0.5, -1], rel=1e-3)
    assert rows.geometry[1].distance(rows.geometry[3]) < 1  # The hotspot that is gone lies by the slope that is.
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;B1" in page
    assert "<b>B1" not in page

    refused = command("compare", "old.gpkg", "new.gpkg", "-o", "old.gpkg", "--overwrite")
    assert (refused.code, "the earlier result" in refused.err) == (2, True)


def test_a_result_of_the_first_release_and_one_from_elsewhere(old, command, tmp_path):
    shutil.copy(Path(__file__).parents[1] / "format_1/result.gpkg", tmp_path / "first.gpkg")
    same = json.loads(command("compare", "first.gpkg", "first.gpkg", "--json", "-o", "out.gpkg").out)
    assert set(same["pll"]["by_cause"].values()) == {0}
    assert set(changes(same)) == {"same"}

    facts = gis_risk.compare(tmp_path / "first.gpkg", old)
    assert facts["shared_road"] == {"before": 0, "after": 0}
    assert set(changes(facts)) == {"unknown_now", "unknown_before"}


@pytest.mark.parametrize("segments", [{"by": "feature"}, {"length_m": 500}])
@pytest.mark.parametrize("is_turned", [False, True])
def test_a_road_that_is_only_cut_into_other_segments_has_not_changed(run, segments, is_turned):
    rows = slopes(A={}, B={"f_failure": 0.1}, C={"f_failure": 0.001})
    results = [run(rows), run(rows, settings=TRAFFIC | {"segments": segments})]
    facts = gis_risk.compare(*(results[::-1] if is_turned else results))
    assert set(changes(facts)) <= {"same", "regrouped"}
    assert facts["hotspots"]["greatest"] == []


def test_a_cause_that_moves_two_roads_of_one_slope_apart_is_named_on_both(run):
    def with_flows(near, far):
        roads = [
            road(((-700, y), (700, y)), route=name, aadt=aadt) for name, y, aadt in (("N", 0, near), ("F", -12, far))
        ]
        return run(slopes(B={}), roads, settings={})

    first = with_flows(4000, 4000)
    deaths = first.segments.groupby("route").pll.sum()
    # The near road loses as many deaths as the far one gains, so the slope's own total stays.
    second = with_flows(4000 * (1 - deaths["F"] / deaths["N"] / 2), 6000)
    facts = gis_risk.compare(first, second)
    assert facts["pll"]["after"] == pytest.approx(facts["pll"]["before"])
    listed = {
        row["name"][0]: (row["change"], row["main_cause"], row["pll_change"]) for row in facts["hotspots"]["greatest"]
    }
    assert listed == {
        "N": ("down", "traffic", pytest.approx(-deaths["F"] / 2)),
        "F": ("up", "traffic", pytest.approx(deaths["F"] / 2)),
    }
