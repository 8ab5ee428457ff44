"""A road's own count and speed scale the settings' day."""

import numpy as np
from core.cases import ROAD, Slide, evaluate, whole_curve

from gis_risk import Settings
from gis_risk.core.traffic import scaled_traffic


def test_a_count_scales_flows_a_speed_scales_speeds_and_nan_scales_nothing():
    periods = [{"hours": 4, "flow_vph": 500, "speed_kmh": 20}, {"hours": 20, "flow_vph": 100, "speed_kmh": 80}]
    pattern = Settings(traffic={"periods": periods}).traffic
    traffic = scaled_traffic(pattern, aadt=np.array([np.nan, 8000, 0]), top_speed_kmh=np.array([40, np.nan, np.nan]))
    np.testing.assert_allclose(traffic.flow_vph, [[500, 100], [1000, 200], [0, 0]])
    np.testing.assert_allclose(traffic.speed_kmh, [[10, 40], [20, 80], [20, 80]])
    np.testing.assert_allclose(traffic.aadt, [4000, 8000, 0])
    np.testing.assert_allclose(traffic.vehicles_per_m.sum(axis=2)[0], [0.05, 0.0025])


def test_an_empty_road_kills_nobody_but_is_still_reached():
    evaluation = evaluate(Slide((ROAD._replace(flow_vph=(0, 0)),), median_mobility=35 / 25, f_event=0.01))
    curve = whole_curve(evaluation.exposure["both"])
    assert (evaluation.expected["pll"], curve.f1, curve.most_deaths) == (0, 0, 0)
    np.testing.assert_allclose(curve.f_reach, 0.005)
    assert evaluation.expected["individual_risk"] > 0
