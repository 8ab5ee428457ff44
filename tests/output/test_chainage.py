import pytest
import shapely
from hillside import network, road, slope

from gis_risk import Settings
from gis_risk.layers.windows import segment_places, segment_spans

WHOLE = {"length_m": 1e6}  # Segments longer than any road, so that each is one whole chain.


@pytest.fixture
def chains(dem):
    """Each chain's route, chainages and starting point, in whole metres."""

    def of_roads(roads):
        read = network(roads, dem)
        spans = segment_spans(read, Settings(segments=WHOLE))
        places = segment_places(read, spans, len(spans))
        start_m = spans.start_m.where(spans.last_m > spans.first_m, spans.end_m)
        starts = zip(*(read.routes.value_at(axis, start_m).round() for axis in "xy"), strict=True)
        return sorted(zip(places.route, places.from_m.round(), places.to_m.round(), starts, strict=True))

    return of_roads


def test_a_segment_is_drawn_up_its_chainage(assess):
    roads = [road([(-200, 0), (0, 0)], route="A"), road([(300, 0), (100, 0)], route="B", start_m=900, end_m=700)]
    segments = assess(roads, segments=WHOLE).segments
    assert segments[["route", "from_m", "to_m"]].round().to_numpy().tolist() == [["A", 0, 200], ["B", 700, 900]]
    assert [line.coords[0] for line in segments.geometry] == [pytest.approx((-200, 0)), pytest.approx((100, 0))]


@pytest.mark.parametrize(
    ("ends", "chainage_m", "side"), [((-200, 200), 12_590, "left"), ((200, -200), 12_490, "right")]
)
def test_start_m_is_the_chainage_of_the_first_vertex(assess, ends, chainage_m, side):
    found = assess([road([(x, 0) for x in ends], start_m=12_340)], [slope(50)]).slopes.iloc[0]
    assert (found.chainage_m, found.side) == (pytest.approx(chainage_m, abs=0.5), side)


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1)])
def test_a_route_is_chained_the_way_its_longest_feature_was_drawn(chains, order):
    parts = [[(-200, 0), (-100, 0)], [(150, 0), (-100, 0)], [(150, 0), (200, 0)]]
    assert chains([road(parts[i], route="A") for i in order]) == [("A", 0, 400, (200, 0))]


def test_one_start_m_places_the_whole_chain(chains):
    roads = [road([(-200, 0), (0, 0)], route="A"), road([(0, 0), (100, 0)], route="A", start_m=5000)]
    assert chains(roads) == [("A", 4800, 5100, (-200, 0))]


def test_a_feature_drawn_against_the_chainage_follows_it(chains):
    roads = [road([(-200, 0), (0, 0)], route="A", start_m=1000), road([(100, 0), (0, 0)], route="A", start_m=1300)]
    assert chains(roads) == [("A", 1000, 1300, (-200, 0))]


def test_a_jump_in_the_given_chainage_is_kept(chains):
    roads = [road([(-200, 0), (0, 0)], route="A", start_m=0), road([(0, 0), (100, 0)], route="A", start_m=7000)]
    assert chains(roads) == [("A", 0, 200, (-200, 0)), ("A", 7000, 7100, (0, 0))]


def test_two_routes_end_to_end_each_start_at_zero(chains):
    roads = [road([(-200, 0), (0, 0)], route="A"), road([(0, 0), (100, 0)], ref="B")]
    assert chains(roads) == [("A", 0, 200, (-200, 0)), ("B", 0, 100, (0, 0))]


def test_roads_with_no_route_are_chained_between_junctions(chains):
    parts = {"a": [(-200, 0), (-50, 0)], "b": [(-50, 0), (0, 0)], "c": [(0, 0), (120, 0)], "d": [(0, 0), (0, -70)]}
    assert chains([road(points, road_id=name) for name, points in parts.items()]) == [
        ("road a", 0, 200, (-200, 0)),
        ("road c", 0, 120, (0, 0)),
        ("road d", 0, 70, (0, 0)),
    ]


@pytest.mark.parametrize("onward", [(0, -100), (-96, -28)], ids=["square turn", "hairpin"])
def test_a_route_keeps_to_itself_where_another_road_goes_straight_on(chains, onward):
    roads = [
        road([(-200, 0), (0, 0)], route="A"),
        road([(0, 0), (150, 0)], route="B"),
        road([(0, 0), onward], route="A"),
    ]
    assert chains(roads) == [("A", 0, 300, (-200, 0)), ("B", 0, 150, (0, 0))]


def test_a_forked_route_takes_the_straight_way(chains):
    roads = [road([(0, 0), end], route="A") for end in [(-96, -28), (250, 0), (-200, 0)]]
    assert chains(roads) == [("A", 0, 100, (0, 0)), ("A", 0, 450, (-200, 0))]


def test_ends_that_nearly_touch_are_joined(chains):
    roads = [road([(-200, 0), (0, 0)], route="A"), road([(0.3, 0), (100.3, 0)], route="A")]
    assert chains(roads) == [("A", 0, 300, (-200, 0))]


def test_the_parts_of_one_feature_are_chained_from_its_first_vertex(chains):
    parts = shapely.MultiLineString([[(0, 0), (100, 0)], [(-200, 0), (0, 0)]])
    assert chains([road(route="A", start_m=1000, geometry=parts)]) == [("A", 800, 1100, (-200, 0))]


RING = [[(0, 0), (130, 0), (130, -100)], [(130, -100), (-100, -100)], [(-100, -100), (-100, 0), (0, 0)]]


def test_a_closed_feature_is_one_chain(chains):
    assert chains([road([*RING[0], *RING[2]], route="A")]) == [("A", 0, 660, (0, 0))]


def test_a_ring_starts_at_its_lowest_given_chainage(chains):
    roads = [road(points, route="A", start_m=start_m) for points, start_m in zip(RING, (200, 430, 0), strict=True)]
    assert chains(roads) == [("A", 0, 660, (-100, -100))]


def test_a_route_that_is_part_of_a_ring_is_not_broken(chains):
    roads = [road(points, route=route) for points, route in zip(RING, "ABA", strict=True)]
    assert chains(roads) == [("A", 0, 430, (-100, -100)), ("B", 0, 230, (130, -100))]


def test_a_ring_with_no_route_runs_from_its_junction(chains):
    parts = [[(-100, 0), (0, 0)], [(0, 0), (130, 0), (130, -100), (-100, -100), (-100, 0)], [(0, 0), (0, 80)]]
    assert chains([road(points) for points in parts]) == [("road 2", 0, 660, (0, 0)), ("road 3", 0, 80, (0, 0))]


@pytest.mark.parametrize(("starts", "warned"), [((None, None), True), ((5000, None), True), ((0, 900), False)])
def test_a_long_gap_in_a_route_is_warned_of_unless_each_part_is_placed(dem, starts, warned):
    parts = [[(-300, 0), (20, 0)], [(160, 0), (300, 0)]]
    roads = [road(points, route="A9", start_m=start) for points, start in zip(parts, starts, strict=True)]
    assert any("A9" in one.text and "start_m" in one.text for one in network(roads, dem).cautions) == warned


def test_a_road_drawn_twice_counts_once(assess, plain):
    twice = assess([road(), road([(200, 0), (-200, 0)], road_id="copy")])
    assert twice.segments.length.sum() == pytest.approx(400)
    assert twice.slopes.pll[0] == pytest.approx(plain.slopes.pll[0])
    assert any("counted once" in warning for warning in twice.warnings)
