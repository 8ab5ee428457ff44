"""An id stays with its ground. The rules are tried on bare shapes, and then in whole runs."""

import hillside
import numpy as np
import pandas as pd
import pytest
import shapely
from hillside import layer, road, slope
from scipy import stats

import gis_risk
from gis_risk.layers.uncertainty.errors import _scores_by_id
from gis_risk.previous.account import share_ids
from gis_risk.previous.ids import handed_down
from gis_risk.previous.same_ground import reach_of

CRS = "EPSG:32632"


def years(*spans_of_years, are_lines=False):
    """Each year is a list of (from, to) along a road. Gives each year's ids, and its events."""
    old = first_ground = pd.DataFrame(columns=["id", "process", "shape"], dtype=object)
    for spans in spans_of_years:
        shapes = [shapely.LineString([(a, 0), (b, 0)]) if are_lines else shapely.box(a, 0, b, 10) for a, b in spans]
        new = pd.DataFrame({"id": None, "process": "slide", "shape": shapes, "reach_m": 10}, dtype=object)
        handed = handed_down(old, new, first_ground, "F", are_lines)
        old, first_ground = new.assign(id=handed.ids), handed.first_ground
        yield list(handed.ids), {tuple(row.dropna()) for _, row in handed.events.drop(columns="shape").iterrows()}


@pytest.mark.parametrize("are_lines", [False, True])
def test_splits_merges_and_losses_are_recorded(are_lines):
    before = [(0, 100), (200, 270), (270, 300), (400, 450), (500, 550)]
    after = [(600, 650), (0, 70), (70, 100), (200, 300), (505, 555)]
    _, (ids, events) = years(before, after, are_lines=are_lines)
    assert ids == ["F6", "F1", "F7", "F2", "F5"]
    assert events == {("split", "F1", "F7"), ("merged", "F3", "F2"), ("lost", "F4"), ("new", "F6")}


@pytest.mark.parametrize("are_lines", [False, True])
def test_an_id_that_ended_goes_to_no_other_ground_however_many_years_pass(are_lines):
    a, b, c, d = (0, 50), (100, 150), (150, 200), (300, 350)
    history = list(years([a, b], [a], [], [a], [c, a], [a], [d, b, a], are_lines=are_lines))
    assert [ids for ids, _ in history] == [["F1", "F2"], ["F1"], [], ["F1"], ["F3", "F1"], ["F1"], ["F4", "F2", "F1"]]
    assert history[-1][1] == {("new", "F4"), ("returned", "F2")}


def test_an_id_does_not_creep_along_the_road():
    history = [ids for ids, _ in years(*([(start, start + 100)] for start in (0, 30, 60, 90)))]
    assert history == [["F1"], ["F1"], ["F2"], ["F2"]]


def test_a_speck_does_not_give_its_id_to_a_whole_hillside():
    assert list(years([(0, 10)], [(0, 200)]))[1] == (["F2"], {("merged", "F1", "F2")})


def test_merged_hotspots_keep_the_id_of_the_more_urgent():
    assert list(years([(0, 200), (200, 500)], [(0, 500)], are_lines=True))[1][0] == ["F1"]


@pytest.mark.parametrize(("roads_before_y", "hotspot_id"), [([0], "H1"), ([0, 6], "H2")])
def test_a_hotspot_follows_a_redrawn_road_but_does_not_cross_to_another(roads_before_y, hotspot_id):
    line = {y: shapely.LineString([(0, y), (100, y)]) for y in (0, 6)}
    old = pd.DataFrame({"id": ["H1"], "process": "", "shape": [line[0]]})
    reach_m = reach_of(np.array([line[6]]), np.array([line[y] for y in roads_before_y]))
    new = old.assign(id=None, shape=[line[6]], reach_m=reach_m)
    assert list(handed_down(old, new, old[:0], "H", are_lines=True).ids) == [hotspot_id]


@pytest.fixture
def assess(first_year):
    def run(slopes, crs=CRS, **more):
        roads = layer([road(route="A1")], crs)
        return gis_risk.assess(roads, layer(slopes, crs), first_year / "data/dem.tif", jobs=1, **more)

    return run


def test_hotspots_and_draws_follow_their_ids_into_another_crs(assess, command):
    settings = {"uncertainty": {"draws": 20}, "economy": {"value_of_life": 1e6}}
    first = assess([slope(-150, f_failure=0.01), slope(150, f_failure=0.001)], settings=settings)
    slopes = [slope(150, f_failure=0.1), slope(900), slope(-150, f_failure=0.01)]
    second = assess(slopes, "EPSG:4326", previous=first)
    assert second.slopes.slope_id.tolist() == ["2", "3", "1"]
    assert second.hotspots[["hotspot_id", "rank", "top_slope_id"]].to_numpy().tolist() == [
        ["H2", 1, "2"],
        ["H1", 2, "1"],
    ]
    assert second.segments.dropna(subset="rank").hotspot_id.tolist() == ["H1", "H2"]
    assert second.slopes.pll_p95[[2, 0]].tolist() == pytest.approx([1, 100] * first.slopes.pll_p95, rel=1e-3)

    second.write("second.gpkg")
    pd.DataFrame({"measure": ["Net"], "cost": 1, "life_years": 30, "failure_factor": 0.1}).to_csv("m.csv", index=False)
    words = ["--measures", "m.csv", "--budget", 9, "--set", "economy.value_of_life=2e6", "-o", "plan.gpkg"]
    assert command("plan", "second.gpkg", *words).code == 0
    planned = gis_risk.read_result("plan.gpkg")
    assert planned.hotspots.hotspot_id.tolist() == ["H2", "H1"] and share_ids(first, planned)


def test_the_draws_of_ids_are_independent_normal_scores():
    ids = pd.Series([f"F{number}" for number in range(5000)])
    one, other = (_scores_by_id(ids, key) for key in np.random.default_rng(0).integers(2**64, size=2, dtype=np.uint64))
    assert stats.kstest(one, "norm").pvalue > 0.01
    assert abs(np.corrcoef(one, other)[0, 1]) < 0.05 and abs(np.corrcoef(one[1:], one[:-1])[0, 1]) < 0.05


def test_own_ids_stand_and_one_on_other_ground_is_told(assess):
    shapeless = {"geometry": None, "owner": "unknown"}
    first = assess([slope(-150, slope_id="A"), slope(-50, slope_id="B"), slope(50), shapeless])
    second = assess([shapeless, slope(-150, slope_id="B"), slope(50, slope_id="C"), slope(150)], previous=first)
    assert second.slopes.slope_id.tolist() == ["4", "B", "C", "5"]
    assert any("other ground in the previous result: B." in text for text in second.warnings)
    assert ["replaced", "3", "C"] in second.lineage[["event", "old_id", "new_id"]].fillna("").to_numpy().tolist()

    # Both come from the first, and each has given the id 5 to its own new slope.
    sibling = assess([slope(100)], previous=first)
    assert share_ids(first, second) and share_ids(sibling, first) and not share_ids(second, sibling)
    assert len({one.run.set_index("name").value["lineage"] for one in (first, second, sibling)}) == 1


def test_found_slopes_keep_their_ids_on_a_new_dem_and_after_a_year_with_none(tmp_path):
    def dem(name, cell, *middles):
        def ground(x, y):
            return 500 + np.interp(y, [4, 44], [0, 30]) * sum(np.clip(1.5 - abs(x - at) / 20, 0, 1) for at in middles)

        return hillside.write_raster(tmp_path / name, *hillside.heights(ground, cell=cell, half=130))

    roads = layer([road([(-120, 0), (120, 0)], route="A1")], CRS)
    first = gis_risk.assess(roads, None, dem("1.tif", 2.0, 60), settings={"basis": "papers"}, jobs=1)
    gis_risk.assess(roads, dem=dem("2.tif", 2.0), previous=first, jobs=1).write(tmp_path / "level.gpkg")
    third = gis_risk.assess(roads, dem=dem("3.tif", 2.5, -60, 60), previous=tmp_path / "level.gpkg", jobs=1)

    before, after = (one.slopes.set_index("slope_id") for one in (first, third))
    kept = before.index.intersection(after.index)
    assert before["rank"].idxmin() in kept and len(after) > len(kept)
    assert (before.centroid[kept].distance(after.centroid[kept]) < 15).all()
    assert set(third.lineage.new_id[third.lineage.event == "returned"]) == {*kept, "H1"}
