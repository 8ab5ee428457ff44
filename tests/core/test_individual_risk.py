"""A commuter's risk against sums done by hand."""

import pytest
from core.cases import SITE

from gis_risk import assess_site

# A runout of all but exactly 40 m covers half of the road.
HALF_COVERED = {
    "site": SITE | {"height_m": 40},
    "runout": {"volume_exponent": 0, "intercept": 0, "sigma": 1e-6},
    "hazard": {"f_failure": 0.01},
    "consequence": {"vulnerability_hit": 0.5, "vulnerability_collide": 0.1},
}
FLEET = [  # The mean length is 6 m.
    {"name": "car", "share": 3, "length_m": 4, "occupants": 2},
    {"name": "bus", "share": 1, "length_m": 12, "occupants": 40},
]
# Seconds in the 30 m hit zone, and in the collision zone, each times its vulnerability.
AT_10_M_S = (0.5 * 30 + 0.1 * (10 + 12.96 + 6)) / 10
AT_20_M_S = (0.5 * 30 + 0.1 * (20 + 51.84 + 6)) / 20


@pytest.mark.parametrize(
    ("periods", "seconds"),
    [
        pytest.param([(24, 100, 36)], AT_10_M_S, id="one speed"),
        pytest.param([(24, 3000, 36)], AT_10_M_S, id="other traffic makes no difference"),
        pytest.param([(4, 1500, 36), (20, 100, 72)], 0.75 * AT_10_M_S + 0.25 * AT_20_M_S, id="most trips at the peak"),
        pytest.param([(12, 0, 36), (12, 100, 72)], AT_20_M_S, id="closed at night"),
    ],
)
def test_two_passes_a_day(periods, seconds):
    periods = [{"hours": hours, "flow_vph": flow, "speed_kmh": speed} for hours, flow, speed in periods]
    site = assess_site(HALF_COVERED | {"traffic": {"periods": periods, "fleet": FLEET}})
    assert site["individual_risk"] == pytest.approx(0.01 * 0.5 * 2 * seconds / 86_400, rel=1e-6, abs=0)
