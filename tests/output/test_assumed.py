import pytest
from hillside import layer, road, slope

import gis_risk

ALL = ["frequency", "traffic", "occupancy", "vulnerability", "width"]
PERIODS = [{"hours": 24, "flow_vph": 1000 / 24, "speed_kmh": 50}]
FLEET = [{"name": "car", "share": 1, "length_m": 5, "occupants": 2}]
# The fill has no bench to take a width from.
ON_THE_FILL = [(-200, -100), (200, -100)]


@pytest.mark.parametrize(
    ("known", "on_road", "on_slope", "settings"),
    [
        (None, {"speed_kmh": 60}, {"failure_factor": 0.5}, {"consequence": {"vulnerability_hit": 0.5}}),
        ("frequency", {}, {"f_failure": 0.01}, {}),
        ("frequency", {}, {}, {"hazard": {"f_failure": 1.57286e-3}}),
        ("traffic", {"aadt": 500}, {}, {}),
        ("traffic", {}, {}, {"traffic": {"periods": PERIODS}}),
        ("occupancy", {}, {}, {"traffic": {"fleet": FLEET}}),
        ("vulnerability", {}, {}, {"consequence": {"vulnerability_hit": 1, "vulnerability_collide": 1}}),
        ("width", {"lanes": 2}, {}, {}),
    ],
)
def test_only_what_was_given_leaves_the_list(assess, known, on_road, on_slope, settings):
    roads, slopes = [road(ON_THE_FILL, width_m=None, **on_road)], [slope(bottom=-90, top=-60, **on_slope)]
    result = assess(roads, slopes, **settings)
    expected = ", ".join(name for name in ALL if name != known)
    assert result.slopes.status[0] == "ok"
    assert {*result.slopes.assumed, *result.segments.assumed} == {expected}


def test_an_empty_cell_is_assumed_only_where_it_counts(assess):
    roads = [road([(-100, 0), (0, 0)], aadt=500), road([(0, 0), (100, 0)], aadt=None)]
    slopes = [slope(-70, f_failure=0.01), slope(-30, f_failure=None), slope(50, f_failure=0.01)]
    consequence = {"vulnerability_hit": 0.5, "vulnerability_collide": 0.1}
    result = assess(roads, slopes, traffic={"fleet": FLEET}, consequence=consequence)
    assert result.slopes.assumed.tolist() == ["", "frequency", "traffic"]
    assert result.segments.assumed.tolist() == ["frequency", "traffic"]


def test_traffic_and_width_given_as_settings_are_the_users_own(assess, dem):
    from_columns = assess([road(aadt=4000, speed_kmh=80, width_m=9)])
    lane = [road([(-200, 8), (200, 8)], width_m=None)]  # On the face, where the DEM shows no bench.
    assert "width" in assess(lane).slopes.assumed[0]
    assert (
        "width"
        not in gis_risk.assess(
            layer(lane), layer([slope()]), dem, settings={"roads": {"default_width_m": 9}}
        ).slopes.assumed[0]
    )
    from_settings = assess([road(width_m=9)], traffic={"aadt": 4000, "speed_kmh": 80})
    assert from_settings.slopes.pll[0] == from_columns.slopes.pll[0]
    assert "traffic" not in from_settings.slopes.assumed[0]
    assert from_settings.warnings == []
