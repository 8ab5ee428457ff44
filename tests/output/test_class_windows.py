"""A threatened segment is classed by the 500 m of route centred on it."""

import pytest
from hillside import road, slope

LONG = [(-500, 0), (500, 0)]


@pytest.fixture(scope="module")
def alone(plain):
    """The F-N ratio of one slope. Those of like slopes add up."""
    return plain.slopes.fn_ratio[0]


def ratios(result, alone):
    return (result.segments.fn_ratio[result.segments.n_slopes > 0] / alone).tolist()


@pytest.mark.parametrize("length_m", [10, 200])
def test_the_cut_changes_no_class(assess, alone, length_m):
    result = assess([road(LONG)], [slope(-40), slope(40)], segments={"length_m": length_m})
    found = ratios(result, alone)
    assert found
    assert found == pytest.approx([2] * len(found), rel=0.01)


def test_a_slope_counts_only_within_250_m(assess, alone):
    result = assess([road(LONG)], [slope(-250), slope(-50), slope(250)])
    assert ratios(result, alone) == pytest.approx([2, 2, 1], rel=0.01)
    assert set(result.segments.risk_class[result.segments.n_slopes == 0]) == {"acceptable"}


def test_a_long_segment_takes_its_worst_500_m(assess, alone):
    result = assess([road(LONG)], [slope(-450), slope(380), slope(450)], segments={"by": "feature"})
    assert ratios(result, alone) == pytest.approx([2], rel=0.01)


@pytest.mark.parametrize(("routes", "expected"), [("AA", 2), ("AB", 1)])
def test_a_window_crosses_features_but_not_routes(assess, alone, routes, expected):
    roads = [road([(-200, 0), (0, 0)], route=routes[0]), road([(0, 0), (200, 0)], route=routes[1])]
    assert ratios(assess(roads, [slope(-50), slope(50)]), alone) == pytest.approx([expected] * 2, rel=0.01)


@pytest.mark.parametrize(("half_m", "far_m", "expected"), [(70, 50, [2, 2]), (400, 50, [2, 2]), (400, 250, [1, 1])])
def test_a_window_goes_on_round_a_ring(assess, alone, half_m, far_m, expected):
    ring = road([(0, 0), (half_m, 0), (half_m, 100), (-half_m, 100), (-half_m, 0), (0, 0)], route="A")
    result = assess([ring], [slope(-50), slope(far_m)])
    assert ratios(result, alone) == pytest.approx(expected, rel=0.01)
