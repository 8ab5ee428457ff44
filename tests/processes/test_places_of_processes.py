"""What a hotspot says where its slopes harm it in several ways, or do more harm to another road."""

import geopandas as gpd
import hillside
import pandas as pd
import pytest
from processes.places import assess, two_roads
from pytest import approx

from gis_risk.studies.explain.from_result import case_of
from gis_risk.studies.export.field_pack import field_pack

BANK = hillside.slope(30, bottom=5, top=45, kind="cut", slope_id="bank")


def fill(x, **columns):
    return hillside.slope(x, width=10, bottom=-25, top=-5, kind="fill", slope_id=f"fill {x}", **columns)


@pytest.fixture(scope="module")
def between_two_roads(terraces):
    return assess(terraces, two_roads(), [BANK])


def test_a_pack_gives_a_slope_as_each_hotspot_meets_it(between_two_roads, tmp_path):
    (tmp_path / "pack.gpkg").write_bytes(field_pack(between_two_roads, None))
    slopes = gpd.read_file(tmp_path / "pack.gpkg", layer="leading_slopes")
    assert slopes.route.tolist() == between_two_roads.hotspots.route.tolist()
    met = slopes.set_index("route")
    assert met.process.to_dict() == {"lower": "slide", "upper": "road_loss"}
    assert met.side.to_dict() == {"lower": "left", "upper": "right"}


def test_each_hotspot_draws_the_section_to_its_own_road(between_two_roads):
    for hotspot in between_two_roads.hotspots.itertuples():
        case = case_of(between_two_roads, hotspot.hotspot_id)
        assert case.worst.origins[case.hit_to_draw].place[0] == case.slopes.route[0] == hotspot.route


@pytest.fixture(scope="module")
def mixed(terraces):
    """The hotspot of a bank and six fills, each with its share of the risk."""

    def run(rates, **of_fills):
        slopes = [BANK, *(fill(x, **of_fills) for x in range(10, 100, 15))]
        slopes = [one | {"f_failure": rate} for one, rate in zip(slopes, rates, strict=True)]
        return assess(terraces, two_roads()[:1], slopes)

    pll = run([1.0] * 7).slopes.pll
    return lambda shares, **of_fills: run((1e-4 * pd.Series(shares) / pll).tolist(), **of_fills).hotspots.iloc[0]


def test_the_advice_covers_the_process_of_the_worst_slope(mixed):
    hotspot = mixed([0.4, *[0.1] * 6])
    assert (hotspot.top_slope_id, hotspot.top_process, hotspot.top_process_share) == ("bank", "road_loss", approx(0.6))
    assert "the fill or wall (for loss of the road)" in hotspot.action_detail
    assert "soil nails or a wall (for slides)" in hotspot.action_detail


def test_no_works_are_advised_for_ground_that_was_only_found(mixed):
    hotspot = mixed([0.58, *[0.07] * 6], outline="found")
    assert "soil nails or a wall (for slides)" in hotspot.action_detail and "fill" not in hotspot.action_detail
