"""The network and its detours. Every road here is driven at 60 km/h, so a kilometre is a minute."""

import networkx as nx
import numpy as np
import pytest
from hillside import layer, road

from gis_risk import Settings
from gis_risk.io.layers import read_layer
from gis_risk.io.roads import clean_roads
from gis_risk.network.detours import Router
from gis_risk.network.graph import build_graph, gaps
from gis_risk.network.routes import build_routes

MAIN = road([(-900, 0), (-200, 0), (200, 0), (900, 0)], road_id="main")


def network(rows):
    source = read_layer(layer(rows), "roads", None, Settings())
    roads, shapes, given_m = clean_roads(source, Settings(), [])
    routes, _ = build_routes(roads, shapes, given_m, source.features.crs, 1.0)
    graph = build_graph(routes, roads, source.features.crs, 1.0)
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


@pytest.mark.parametrize("seed", range(5))
def test_random_networks_against_networkx(seed):
    chance = np.random.default_rng(seed)
    grid = nx.grid_2d_graph(6, 6)
    grid.remove_edges_from([edge for edge in grid.edges if chance.random() < 0.25])
    place = {node: np.array(node) * 500 + chance.uniform(-120, 120, 2) for node in grid}
    edges, streets = list(grid.edges), nx.DiGraph()
    ways = chance.choice([0, 1, -1], len(edges), p=[0.7, 0.15, 0.15])
    for (a, b), way in zip(edges, ways, strict=True):
        minutes = np.hypot(*(place[a] - place[b])) / 1000
        streets.add_weighted_edges_from([(a, b, minutes)] * int(way >= 0) + [(b, a, minutes)] * int(way <= 0))
    detours, _ = network([road([place[a], place[b]], oneway=int(way)) for (a, b), way in zip(edges, ways, strict=True)])

    between_junctions = [i for i, edge in enumerate(edges) if 2 not in dict(grid.degree(edge)).values()]
    assert len(between_junctions) > 10
    for i in between_junctions:
        trips = [trip for trip in (edges[i], edges[i][::-1]) if streets.has_edge(*trip)]
        rest = nx.restricted_view(streets, [], trips)
        extra = [
            nx.dijkstra_path_length(rest, *trip) - streets.edges[trip]["weight"]
            for trip in trips
            if nx.has_path(rest, *trip)
        ]
        assert only(detours(i))[:2] == pytest.approx((np.mean(extra or 0), 1 - len(extra) / len(trips)), abs=1e-4)


def test_a_slide_on_a_junction_cuts_off_no_side_road_that_has_another_way_out():
    main = [road([(x, 0), (x + 400, 0)]) for x in (-800, -400, 0, 400)]
    around = [road([(0, -300), (x, -300), (x, 0)]) for x in (-400, 400)]
    found = network([*main, road([(0, 0), (0, -300)]), *around])[0](1, 2, 4)
    assert sorted(detour[:2] for detour in found.values()) == [(pytest.approx(0.4), 0), (pytest.approx(0.6), 0)]
