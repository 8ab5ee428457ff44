import pytest
from hillside import road, slope


@pytest.mark.parametrize("column", ["vehicles_hit", "persons_hit", "vehicles_collide", "persons_collide", "pll"])
def test_every_layer_has_the_same_total(mixed, column):
    total = mixed.slopes[column].sum()
    assert total > 0
    for layer in (mixed.segments, mixed.impacts, mixed.vehicles):
        assert layer[column].sum() == pytest.approx(total, rel=1e-9)


def test_impacts_add_up_by_slope_and_by_route(mixed):
    assert mixed.impacts.route[mixed.impacts.slope_id == "two roads"].tolist() == ["A", "B"]
    for key, layer in (("slope_id", mixed.slopes), ("route", mixed.segments)):
        expected = layer[layer.pll > 0].groupby(key).pll.sum().to_dict()
        assert mixed.impacts.groupby(key).pll.sum().to_dict() == pytest.approx(expected, rel=1e-9)


def test_a_slide_that_crosses_two_roads_arrives_once(mixed):
    arrivals = mixed.impacts.f_reach[mixed.impacts.slope_id == "two roads"]
    assert mixed.slopes.f_reach[0] == pytest.approx(arrivals.max())


def test_the_runs_curve_is_the_sum_of_the_slopes(mixed):
    curve = mixed.fn.set_index("n").f_both
    assert curve[[1, 10, 50]].tolist() == pytest.approx(mixed.slopes[["f1", "f10", "f50"]].sum().tolist(), rel=1e-6)


def test_an_impact_is_shared_by_where_its_paths_cross(assess):
    result = assess([road([(-100, 0), (100, 0)])], [slope(10, 40)])
    assert (result.segments.pll / result.slopes.pll[0]).tolist() == pytest.approx([0.25, 0.75], abs=0.06)


def test_unknown_is_null_and_safe_is_zero(mixed):
    slopes = mixed.slopes.set_index("slope_id")
    assert slopes.status.tolist() == ["ok", "ok", "ok", "no_road_below", "below_road", "no_dem", "bad_geometry"]
    risks = slopes[["vehicles_hit", "pll", "individual_risk", "f_reach", "f1", "f50", "fn_ratio"]]
    assert (risks.loc["safe"] == 0).all()
    assert risks.loc[["fill", "off", "shapeless"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("layer", "key"), [("segments", "segment_id"), ("slopes", "slope_id"), ("impacts", "impact_id")]
)
def test_shares_add_up_to_each_segment_slope_and_impact(mixed, layer, key):
    own = getattr(mixed, layer).set_index(key).pll
    assert mixed.shares.groupby(key).pll.sum().to_dict() == pytest.approx(own[own > 0].to_dict())
