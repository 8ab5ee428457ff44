"""The network and its detours. Every road here is driven at 60 km/h, so a kilometre is a minute."""

import networkx as nx
import numpy as np
import pytest
from hillside import layer, road

from gis_risk import Settings
from gis_risk.io.inputs.roads import clean_roads
from gis_risk.io.vector.layers import read_layer
from gis_risk.network.detours import Router
from gis_risk.network.graph import build_graph, gaps
from gis_risk.network.routes import build_routes

MAIN = road([(-900, 0), (-200, 0), (200, 0), (900, 0)], road_id="main")


def network(rows):
    source = read_layer(layer(rows), "roads", None, Settings())
    roads, shapes, given_m = clean_roads(source, Settings(), [])
    routes, _ = build_routes(roads, shapes, given_m, source.features.crs, 1.0)
    graph = build_graph(routes, roads.assign(is_rail=False), source.features.crs, 1.0)
    router = Router(graph, (graph.links.end_m - graph.links.start_m).to_numpy() / 1000)

    def detours(*features):
        pieces = routes.pieces.set_index("road").loc[list(features)]
        return router.detours(tuple(sorted(graph.link_at((pieces.at_m + pieces.length_m / 2).to_numpy()))))

    return detours, gaps(graph, routes, roads, source.features.crs)


def only(detours):
    (detour,) = detours.values()
    return detour


def bypass(gap=0.0, x=200, **columns):
    return road([(-x, -gap), (-x, -500), (x, -500), (x, -gap)], **columns)


@pytest.mark.parametrize(
    ("others", "minutes"),
    [
        ([bypass()], 1),
        ([bypass(x=300)], 1),  # Its ends touch the main road between vertices.
        ([bypass(0.8, x=300)], 0.9984),
        ([bypass(assess=False)], 1),
        ([bypass(bridge="yes")], 1),
        ([bypass(3)], None),
        ([road([(-200, 90), (-200, 0), (-200, -500), (200, -500), (200, 0), (200, 90)])], 1),
        ([road([(-200, 90), (-200, 0), (-200, -500), (200, -500), (200, 0), (200, 90)], tunnel="yes")], None),
        (
            [
                road([(-200, 90), (-200, 0)], bridge="yes"),
                road([(-200, 0), (-200, -500), (200, -500), (200, 0)], bridge="yes"),
            ],
            None,
        ),
    ],
)
def test_what_makes_a_junction(others, minutes):
    detour = only(network([MAIN, *others])[0](0))
    assert (detour.minutes, detour.cut_off) == (pytest.approx(minutes or 0, abs=1e-3), minutes is None)


def test_a_one_way_bypass_serves_half_the_traffic():
    assert only(network([MAIN, bypass(oneway="yes")])[0](0))[:2] == (pytest.approx(1), 0.5)
    assert only(network([MAIN | {"oneway": "yes"}, bypass(oneway="-1")])[0](0)).cut_off == 1


def test_a_ring_is_parted_where_its_traffic_changes_and_not_at_every_feature():
    halves = [road([(-200, 0), (50, 0)], aadt=900), road([(200, 0), (50, 0)], aadt=900)]
    assert only(network([*halves, bypass(aadt=10)])[0](0)).minutes == pytest.approx(1)


def test_a_dead_end_is_told_from_a_road_that_leaves_the_data():
    frame = [
        road([(0, 0), (0, 3000)]),
        road([(0, 0), (0, -3000)]),
        road([(0, 0), (-3000, 0)]),
        road([(0, 0), (3000, 0)]),
    ]
    detours, _ = network([*frame, road([(0, 500), (400, 500)])])
    assert only(detours(1))[1:3] == (1, True) and only(detours(4))[1:3] == (1, False)


def test_gaps_are_reported():
    others = [road([(0, -4), (0, -400)]), road([(500, -3000), (500, 3000)]), road([(-3000, 900), (-900, 0)])]
    report = network([MAIN, *others])[1].set_index("problem")
    assert report.gap_m.min() == pytest.approx(4)
    assert sorted(report.length_m.dropna()) == pytest.approx([396, 1800 + np.hypot(2100, 900)])
    assert (report.index == "crossing").sum() == 1


def cut_at_driveways(**columns):
    """The main road as three features, the middle one between two driveways."""
    main = [road([(a, 0), (b, 0)], **columns) for a, b in ((-100, 100), (-900, -100), (100, 900))]
    return [*main, *(road([(x, 0), (x, -30)]) for x in (-100, 100))]


@pytest.mark.parametrize("oneway", ["no", "yes", "-1"])
def test_driveways_change_no_detour(oneway):
    assert only(network([*cut_at_driveways(oneway=oneway), bypass()])[0](0))[:2] == (pytest.approx(1), 0)


def test_a_slow_road_beside_a_quicker_one_has_local_traffic():
    lane = [road([(-100, -500), (100, -500)]), *(road([(2 * x, 0), (2 * x, -500), (x, -500)]) for x in (-100, 100))]
    driveways = [road([(x, -500), (x, -530)]) for x in (-100, 100)]
    detour = only(network([*lane, *driveways, MAIN])[0](0))
    assert (detour.minutes, detour.is_local) == (pytest.approx(0.6 + 0.4 + 0.6 - 0.2), True)


def test_a_motorway_is_left_before_its_on_ramp_and_rejoined_after_its_off_ramp():
    motorway = [road([(a, 0), (b, 0)], oneway="yes") for a, b in ((-1600, 1600), (-3000, -1600), (1600, 3000))]
    ramps = [[(x - 400, 0), (x, -300)] for x in (-2000, 2000)] + [[(x, -300), (x + 400, 0)] for x in (-2000, 2000)]
    others = [road([(-3000, -300), (3000, -300)]), *(road(ramp, oneway="yes") for ramp in ramps)]
    assert only(network([*motorway, *others])[0](0))[:2] == (pytest.approx(0.5 + 4 + 0.5 - 4.8), 0)


def test_a_closed_on_ramp_sends_its_traffic_to_the_next():
    ramps = [road([(x, -400), (x, 0)], oneway="yes") for x in (0, 2000)]
    through = [road([(0, 0), (3000, 0)], oneway="yes", route="M"), road([(-900, 0), (0, 0)], oneway="yes", route="M")]
    local = road([(-900, -400), (0, -400), (1000, -1150), (2000, -400), (3000, -400)])
    assert only(network([*ramps, *through, local])[0](0))[:2] == (pytest.approx(0.5), 0)


@pytest.mark.parametrize("corner", range(4))
def test_it_does_not_matter_where_a_loop_was_begun(corner):
    corners = np.roll([(-200, 0), (200, 0), (200, 900), (-200, 900)], corner, axis=0).tolist()
    loop = road([*corners, corners[0]], route="A")
    assert only(network([loop, road([(-200, 900), (-900, 1900)], route="B")])[0](0)).minutes == pytest.approx(2.6)


@pytest.mark.parametrize("seed", range(5))
def test_random_networks_against_networkx(seed):
    """Roads run east, with some streets between them. Each way round is tried, from every junction to every other."""
    chance, size = np.random.default_rng(seed), 7
    place = {node: np.array(node) * 500 + chance.uniform(-60, 60, 2) for node in nx.grid_2d_graph(size, size)}
    ways = chance.choice([0, 1, -1], size, p=[0.6, 0.2, 0.2])
    edges = [((x, y), (x + 1, y), ways[y]) for y in range(size) for x in range(size - 1)]
    count = len(edges)
    for x, y in np.argwhere(chance.random((size - 2, size - 1)) < 0.4).tolist():
        edges.append(((x + 1, y), (x + 1, y + 1), chance.choice([0, 0, 1, -1])))
    streets = nx.DiGraph()
    for a, b, way in edges:
        minutes = np.hypot(*(place[a] - place[b])) / 1000
        streets.add_weighted_edges_from([(a, b, minutes)] * int(way >= 0) + [(b, a, minutes)] * int(way <= 0))
    detours, _ = network([road([place[a], place[b]], oneway=int(way)) for a, b, way in edges])

    def along(a, b):
        return sum(np.hypot(*(place[x, a[1]] - place[x + 1, a[1]])) / 1000 for x in range(*sorted((a[0], b[0]))))

    for i, (west, east, way) in enumerate(edges[:count]):
        rest = dict(nx.all_pairs_dijkstra_path_length(nx.restricted_view(streets, [], [(west, east), (east, west)])))
        sides = [(x, west[1]) for x in range(east[0])], [(x, west[1]) for x in range(east[0], size)]
        extra = []
        for behind, ahead in [sides] * int(way >= 0) + [sides[::-1]] * int(way <= 0):
            rounds = [(rest[a][b], along(a, b)) for a in behind for b in ahead if b in rest[a]]
            # The nearest is the shortest circuit, and of those the one that drives least of the road twice.
            for circuit, through in sorted((round(new + old, 9), new - old) for new, old in rounds)[:1]:
                extra.append(through if through > 0 else circuit - 2 * along(west, east))
        expected = np.mean(extra or 0), 1 - len(extra) / (1 if way else 2)
        assert only(detours(i))[:2] == pytest.approx(expected, abs=1e-4)


def test_a_slide_on_a_junction_cuts_off_no_side_road_that_has_another_way_out():
    main = [road([(x, 0), (x + 400, 0)]) for x in (-800, -400, 0, 400)]
    around = [road([(0, -300), (x, -300), (x, 0)]) for x in (-400, 400)]
    found = network([*main, road([(0, 0), (0, -300)]), *around])[0](1, 2, 4)
    assert sorted(detour[:2] for detour in found.values()) == [(pytest.approx(0.4), 0), (pytest.approx(0.6), 0)]


@pytest.mark.parametrize("begin", range(5))
def test_a_slide_may_lie_across_the_place_where_a_loop_was_begun(begin):
    corners = [(-200, 0), (0, 0), (200, 0), (200, 900), (-200, 900)]
    sides = list(zip(corners, corners[1:] + corners[:1], strict=True))
    loop = [road(side, route="A") for side in sides[begin:] + sides[:begin]]
    spurs = [road([(x, 0), (x + x // 2, -300)]) for x in (-200, 0, 200)]
    found = network([*loop, *spurs])[0](-begin % 5, (1 - begin) % 5)
    assert only(found).minutes == pytest.approx(2.2 - 0.4)


@pytest.mark.parametrize("structure", ["bridge", "tunnel"])
@pytest.mark.parametrize(
    ("end_y", "goes_on", "is_joined"),
    [
        (0.5, "on the ground", False),
        (-0.5, "on the ground", False),
        (0.5, "as another structure", False),
        (0.0, "as another structure", False),
        (0.0, "on the ground", True),
        (0.5, None, True),
    ],
)
def test_a_structure_that_ends_by_a_road_joins_it_only_if_it_lands_there(structure, end_y, goes_on, is_joined):
    """The way round leaves the main road at x = -300, and comes back to it at x = 300 as a bridge or tunnel."""
    roads = [
        road([(-900, 0), (900, 0)]),
        road([(-300, 0), (-300, -500), (300, -500), (300, -50)]),
        road([(300, -50), (300, end_y)], **{structure: "yes"}),
    ]
    if goes_on:
        roads.append(road([(300, end_y), (300, 400)], route="B", **{structure: goes_on == "as another structure"}))
    detours, _ = network(roads)
    assert only(detours(0)).cut_off == (not is_joined)
