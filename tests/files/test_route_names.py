"""Routes that are spelt in two ways, share a road, or are stored in shuffled parts."""

import pytest
import shapely
from hillside import dem, layer, road

from gis_risk.io.dem.reading import open_dem
from gis_risk.io.vector.layers import read_layer
from gis_risk.settings import Settings
from gis_risk.survey.read import read_network


@pytest.fixture
def network(tmp_path):
    def read(rows, *changes):
        settings = Settings.load(None, changes)
        heights = open_dem(dem(tmp_path, cell=10), settings.dem)
        return read_network(read_layer(layer(rows), "roads", None, settings), heights, None, None, settings)

    return read


def said(network):
    return " ".join(one.text for one in network.cautions)


def end_to_end(**columns):
    rows = zip(*columns.values(), strict=True)
    return [road([(50 * i, 0), (50 * i + 50, 0)], **dict(zip(columns, row, strict=True))) for i, row in enumerate(rows)]


def test_two_spellings_of_a_route_are_named(network):
    assert "counts: B 1 / b1." in said(network(end_to_end(route=["B 1", "b1", "B2"])))


def test_a_shared_road_is_ranked_with_either_of_its_routes(network):
    ways = end_to_end(ref=["B2", "B1; B2", "B1"], osm_id="123", highway=["primary"] * 3)
    assert network(ways, 'roads.assess_routes=["B2"]').roads.assess.tolist() == [True, True, False]


@pytest.mark.parametrize(("starts", "is_named"), [((0, 50, 100), False), ((0, 70, 140), False), ((100, 0, 50), True)])
def test_given_chainage_on_parts_that_are_out_of_order(network, starts, is_named):
    shape = shapely.MultiLineString([[(x, 0), (x + 50, 0)] for x in starts])
    rows = [{"geometry": shape, "route": "A", "start_m": 1000, "end_m": 1150}]
    assert ("not their order along the road" in said(network(rows))) == is_named


def test_a_mappers_reminder_is_no_route(network):
    refs, names = ["FIXME", "fixme: check", "none", None], ["Mill Lane", "FIXME", "Top Road", "Fixmer Weg"]
    roads = network(end_to_end(ref=refs, name=names, osm_id="1234", highway=["primary"] * 4)).roads
    assert roads.route.fillna("").tolist() == ["Mill Lane", "", "Top Road", "Fixmer Weg"]
