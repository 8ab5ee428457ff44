import numpy as np
import pytest
import shapely
from hillside import layer, road, slope

import gis_risk

CUTS = {
    "A": [1230, 1300, 1400, 1500, 1560],
    "B": [1270, 1400, 1500, 1630],
    "C": [-160, -100, 0, 100],
    "D": [90, 120],
}


def test_cuts_are_at_round_chainages_and_a_stub_joins_its_neighbour(assess):
    roads = [
        road([(0, -100 * row), (cuts[-1] - cuts[0], -100 * row)], route=route, start_m=cuts[0])
        for row, (route, cuts) in enumerate(CUTS.items())
    ]
    of_route = assess(roads).segments.groupby("route")
    for route, cuts in CUTS.items():
        segments = of_route.get_group(route)
        assert [*segments.from_m, segments.to_m.iloc[-1]] == pytest.approx(cuts)
        assert segments.length.tolist() == pytest.approx(np.diff(cuts))
        assert segments.segment_id.tolist() == [f"{route}@{cut}" for cut in cuts[:-1]]


def test_segments_follow_a_curve(assess):
    angle = np.linspace(0, np.pi, 200)
    bend = road(np.column_stack([100 * np.cos(angle), -100 * np.sin(angle)]))
    segments = assess([bend]).segments
    assert segments.length.tolist() == pytest.approx([100, 100, 100 * np.pi - 200], abs=0.01)
    assert shapely.hausdorff_distance(segments.union_all(), bend["geometry"]) < 1e-6


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_layers_are_in_the_roads_crs_and_lengths_on_the_ground(dem, crs):
    result = gis_risk.assess(layer([road()], crs), layer([slope()]), dem)
    assert [frame.crs for frame in (result.segments, result.slopes, result.impacts)] == [crs] * 3
    assert result.segments.to_m.tolist() == pytest.approx([100, 200, 300, 400], abs=0.01)
    assert result.slopes.area_m2[0] == pytest.approx(600, rel=1e-4)


def test_every_road_is_covered_once(assess):
    roads = [
        road([(-200, 0), (30, 0)], route="A"),
        road([(30, 0), (110, 0)], route="A", tunnel="yes"),
        road([(110, 0), (240, 0)], route="A", assess=False),
        road([(0, -90), (7, -90)], bridge="yes"),
        road([(3000, 0), (3210, 0)]),
    ]
    segments = assess(roads).segments
    assert segments.length.sum() == pytest.approx(657)
    assert shapely.hausdorff_distance(segments.union_all(), layer(roads).union_all()) < 1e-3
    assert segments.segment_id.is_unique


def test_a_segment_names_its_longest_feature_and_its_worst_slope(assess):
    roads = [road([(0, 0), (130, 0)], route="A", road_id="a"), road([(130, 0), (300, 0)], route="A", road_id="b")]
    slopes = [slope(20, slope_id="rare", f_failure=0.001), slope(70, slope_id="often", f_failure=0.1)]
    segments = assess(roads, slopes).segments
    assert segments.road_id.tolist() == ["a", "b", "b"]
    assert segments.n_slopes.tolist() == [2, 0, 0]
    assert segments.top_slope_id.fillna("").tolist() == ["often", "", ""]


def test_by_feature_the_roads_own_features_are_the_segments(assess):
    roads = [
        road([(200, 0), (-70, 0)], route="A", road_id="long", surface="asphalt"),
        road([(-70, 0), (-100, 0)], route="A", road_id="short", surface="gravel"),
        road(road_id="lost", surface="none", geometry=None),
    ]
    result = assess(roads, segments={"by": "feature"})
    segments = result.segments
    assert segments.geometry.tolist() == [one["geometry"] for one in roads]
    assert segments.surface.tolist() == ["asphalt", "gravel", "none"]
    assert segments.to_m[:2].tolist() == pytest.approx([270, 300])
    assert segments.assessed.tolist() == [True, True, False]
    assert segments.pll_per_km[0] == pytest.approx(result.slopes.pll[0] / 0.27)


def test_risk_is_null_off_the_dem_and_where_assess_is_false(assess):
    roads = [road([(-100, 0), (800, 0)], route="A"), road([(-300, 0), (-100, 0)], route="B", assess=False)]
    segments = assess(roads).segments.sort_values(["route", "from_m"])
    assert segments.assessed.tolist() == [True] * 7 + [False] * 4
    risks = segments[["pll", "pll_per_km", "f_reach", "f1", "fn_ratio", "individual_risk", "risk_class"]]
    assert risks[7:].isna().all(axis=None)
    assert risks[:7].notna().all(axis=None)


def test_each_unassessed_slope_counts_once_on_the_nearest_segment_within_500_m(assess):
    slopes = [
        slope(-150),
        slope(10, 60, bottom=-30, top=-6),  # A fill under two segments.
        slope(680),  # Off the DEM, 480 m from the road's end.
        slope(720),
    ]
    result = assess(slopes=slopes)
    assert result.slopes.status.tolist() == ["ok", "below_road", "no_dem", "no_dem"]
    assert result.segments.n_unassessed.tolist() == [0, 0, 1, 1]
    assert result.segments.risk_class[1:].fillna("unknown").tolist() == ["acceptable", "unknown", "unknown"]


@pytest.mark.parametrize("turned", [False, True])
def test_a_long_slope_of_unknown_risk_leaves_no_segment_beside_it_acceptable(assess, turned):
    ends = [(-200, 0), (200, 0)]
    fill = slope(-25, 290, bottom=-30, top=-6)  # From -170 to 120: 70, 100, 100 and 20 m of the four segments.
    segments = assess([road(ends[::-1] if turned else ends)], [fill]).segments
    segments = segments.iloc[segments.centroid.x.argsort()]
    assert segments.risk_class.fillna("unknown").tolist() == ["unknown", "unknown", "unknown", "acceptable"]
    assert segments.pll.isna().tolist() == [True, True, True, False]
    assert segments.n_unassessed.tolist() == [0, 1, 0, 0]


def test_a_long_slope_of_unknown_risk_leaves_a_known_risk_and_a_further_road_alone(assess):
    roads = [road([(-200, 0), (200, 0)], route="A"), road([(-200, -100), (200, -100)], route="B")]
    result = assess(roads, [slope(-150), slope(0, 400, bottom=-30, top=-6)])
    is_known = result.segments.pll.notna().groupby(result.segments.route).agg(list)
    assert is_known["A"] == [True, False, False, False]
    assert is_known["B"] == [True] * 4


@pytest.mark.parametrize("ranked", [{"lane", "busy", "far"}, {"busy", "far"}])
@pytest.mark.parametrize(("width", "unknown"), [(20, [50]), (280, [-50, 50, 150])])
def test_a_lane_hides_no_unknown_slope_from_the_road_beyond_it(assess, ranked, width, unknown):
    places = {"lane": 150, "busy": 157, "far": 210}  # On the level ground behind the crest.
    roads = [road([(-200, y), (200, y)], route=route, assess=route in ranked) for route, y in places.items()]
    result = assess(roads, [slope(50, width, bottom=120, top=140)], scar={"min_steepness": 0.1})
    assert result.slopes.status.tolist() == ["no_slope"]
    segments = result.segments[result.segments.pll.isna() & ~result.segments.left_out]
    assert set(segments.route) == ranked - {"far"}
    assert segments[segments.route == "busy"].centroid.x.tolist() == pytest.approx(unknown)


def test_a_hotspot_counts_a_long_slope_that_runs_beside_it_once(assess):
    banks = [slope(x, f_failure=1e-9) for x in (-150, -50)]
    result = assess(slopes=[*banks, slope(10, 380, bottom=-30, top=-6)])
    assert result.segments.n_unassessed.tolist() == [0, 0, 1, 0]
    (place,) = result.hotspots.itertuples()
    assert (place.n_segments, place.n_unassessed, place.action) == (2, 1, "inspect")


def test_the_sheet_of_a_segment_of_unknown_risk_says_why(assess, command):
    assess([road([(-200, 0), (1400, 0)], route="A")], [slope(-25, 290, bottom=-30, top=-6)]).write("r.gpkg")
    assert "unknown, because a slope beside it could not be assessed" in command("explain", "r.gpkg", "A@0").out
    assert "unknown, because the DEM does not cover it" in command("explain", "r.gpkg", "A@1500").out
    assert "unknown" not in command("explain", "r.gpkg", "A@300").out


def test_a_slope_with_no_area_is_still_counted_beside_its_road(assess):
    result = assess(slopes=[slope(50, bottom=20, top=20)])
    assert result.slopes.status[0] == "bad_geometry"
    assert result.segments.n_unassessed.tolist() == [0, 0, 1, 0]
