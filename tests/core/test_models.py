"""The other published models, against closed forms. Nicolet's tables are rows of the verification page."""

import math

import hillside
import pytest
from hillside import layer, road, slope

from gis_risk import InputError, Settings, assess, assess_site
from gis_risk.io.inputs.ratings import with_ratings

SITE = {"height_m": 30, "l_ch_m": 40, "slide_width_m": 20, "road_width_m": 8, "scar_m2": 600}
COVERED = SITE | {"l_ch_m": 0, "road_width_m": 1e-6}
CAR = {"name": "car", "share": 1, "length_m": 5, "occupants": 2}
TRAFFIC = {"periods": [{"hours": 24, "flow_vph": 600, "speed_kmh": 60}], "fleet": [CAR]}  # One car in 100 m.
STOPPING_M = 60 / 3.6 + 36
ANGLES = [{"angle_deg": angle, "share": share} for angle, share in ((20, 1), (30, 2), (45, 3), (60, 4))]
CHENG = {
    "volume": {"model": "cheng"},
    "runout": {"model": "cheng", "travel_angles": ANGLES},
    "encounter": {"model": "cheng"},
    "consequence": {"casualties": {"dead": 3, "injured": 8, "missing": 1}},
}
TRAIN = {"fleet": [{"name": "train", "share": 1, "length_m": 200, "occupants": 100, "train": True}], "aadt": 30}


def site(measures=COVERED, traffic=None, **tables):
    return assess_site({"site": measures, "hazard": {"f_failure": 1}, "traffic": TRAFFIC | (traffic or {})} | tables)


@pytest.mark.parametrize(("l_ch_m", "p_space"), [(10, 1), (30, 0.6), (31, 0.3), (60, 0.1), (90, 0)])
def test_cheng(l_ch_m, p_space):
    found = site({"height_m": 30, "l_ch_m": l_ch_m, "road_width_m": 8, "catchment_km2": 0.02}, **CHENG)
    width_m = 1.987995 * 600**0.448852
    p_time = 1 - math.exp(-14400 * 0.8 / 86400 * (width_m + STOPPING_M) / (60 / 3.6))
    assert (found["volume_m3"], found["slide_width_m"], found["p_reach"]) == pytest.approx((600, width_m, p_space))
    assert found["individual_risk"] == pytest.approx(p_time * p_space * 0.25)
    assert found["pll"] == pytest.approx(p_time * p_space * 0.25 * 2)
    assert found["fn"]["both"] == pytest.approx(
        [p_time * p_space * p for p in (1 - 0.75**2, 0.25**2)][: 1 + (p_space > 0)]
    )


def test_cheng_needs_what_the_paper_does_not_publish():
    with pytest.raises(InputError, match="needs travel_angles"):
        Settings(runout={"model": "cheng"})


def test_the_wet_weather_factor_thins_the_default_models_traffic():
    assert site(encounter={"wet_weather_factor": 0.8})["vehicles_hit"] == pytest.approx(0.8 * 30 / 100)


def test_a_queue():
    found = site(traffic={"queue_hours": 6, "jam_density_vpkm": 150})
    moving, standing = (30 + STOPPING_M + 5) / 100, 30 * 0.15
    assert found["vehicles_hit"] == pytest.approx(0.75 * 0.3 + 0.25 * standing)
    assert found["vehicles_collide"] == pytest.approx(0.75 * (STOPPING_M + 5) / 100)
    assert found["f1"] == pytest.approx(1 - 0.75 * math.exp(-moving) - 0.25 * math.exp(-standing))
    # Vehicle-hours in the zone a day, shared among the day's 14,400 vehicles.
    assert found["individual_risk"] == pytest.approx(2 * (18 * moving + 6 * standing) / 14400 / 24)


def test_only_the_passengers_under_the_debris_of_a_train_are_hit():
    tables = {"encounter": {"model": "both_dimensions"}, "consequence": {"vulnerability_collide": 0}}
    found, trains = site(traffic=TRAIN, **tables), 30 / 24 / 60_000 * 220
    assert (found["vehicles_hit"], found["persons_hit"]) == pytest.approx((trains, trains * 10))
    assert sum(found["fn"]["hit"]) == pytest.approx(trains * 10, rel=1e-4)


@pytest.mark.parametrize(("zone_m", "given"), [(20, {}), (300, {"hazard_zone_m": 300})])
def test_the_hazard_zone(zone_m, given):
    assert site(encounter={"model": "hazard_zone"} | given)["vehicles_hit"] == pytest.approx(zone_m / 100)


def test_outside_a_models_range_is_noted_and_not_clamped():
    rock = site(SITE | {"volume_m3": 0.1})
    assert "single rocks" in rock["notes"] and rock["p_reach"] < site(SITE | {"volume_m3": 1})["p_reach"]
    assert "vehicle_only leaves out" in site(encounter={"model": "vehicle_only"})["notes"]
    assert site()["notes"] == ""


@pytest.fixture(scope="module")
def dem(tmp_path_factory):
    return hillside.dem(tmp_path_factory.mktemp("ground"))


@pytest.fixture(scope="module")
def plain(dem):
    return assess(layer([road()]), layer([slope(catchment_km2=0.02)]), dem, jobs=1)


@pytest.mark.parametrize(
    "tables",
    [
        *(
            {"encounter": {"model": name}}
            for name in ("both_dimensions", "event_only", "vehicle_only", "hazard_zone", "roberds")
        ),
        {"traffic": TRAIN},
        {"traffic": {"queue_hours": 3}},
        {"runout": {"min_volume_m3": 5000}},
        CHENG,
    ],
)
def test_a_run_and_a_site_agree(dem, plain, tables):
    if "runout" in tables:  # That shapes the survey.
        result = assess(layer([road()]), layer([slope(catchment_km2=0.02)]), dem, settings=tables, jobs=1)
    else:
        result = hillside.again(plain, **tables)
    found = result.slopes.iloc[0]
    measures = SITE | {"height_m": found.height_m, "l_ch_m": found.l_ch_m, "catchment_km2": 0.02}
    typed = assess_site(tables | {"site": measures | ({"slide_width_m": None} if tables is CHENG else {})})
    for name in ("pll", "individual_risk", "f1", "slide_width_m"):
        assert found[name] == pytest.approx(typed[name], rel=0.02)
    assert found.notes == typed["notes"]


def test_each_road_has_its_own_queue(dem, plain):
    roads = [road([(x - 50, 0), (x + 50, 0)], queue_hours=hours) for x, hours in ((-100, 2), (0, None), (100, 5))]
    together = assess(layer(roads), layer([slope(x) for x in (-100, 0, 100)]), dem).slopes
    alone = [hillside.again(plain, traffic={"queue_hours": hours}).slopes for hours in (2, 0, 5)]
    for name in ("pll", "f10"):
        assert together[name].tolist() == pytest.approx([one[name][0] for one in alone], rel=1e-3)


def test_ratings_multiply_and_an_unrated_slope_says_so(dem, tmp_path):
    (tmp_path / "ratings.csv").write_text("Column;Value;Factor\nCondition;good;0,5\n;Cracked;4\ndrains;2;1,5")
    settings = with_ratings(Settings(), tmp_path / "ratings.csv", [])
    slopes = [
        slope(-100, condition="cracked", drains=2),
        slope(0, condition="Good", drains=2),
        slope(100, condition="?"),
    ]
    result = assess(layer([road()]), layer(slopes), dem, settings=settings)
    assert (result.slopes.pll / result.slopes.pll[2]).tolist() == pytest.approx([6, 0.75, 1], rel=1e-3)
    assert result.slopes.f_failure.nunique() == 1 and "Condition has no rating" in result.slopes.notes[2]
    rated = site(COVERED | {"rated": {"Condition": "cracked"}}, ratings=settings.ratings)
    assert rated["pll"] == pytest.approx(4 * site()["pll"])
    with pytest.raises(InputError, match="no column Condition"):
        assess(layer([road()]), layer([slope()]), dem, settings=settings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("column,value\na,b", "no column factor"),
        ("column,value,factor\na,b,high", "row 2"),
        ("column,value,factor\na,b,1\na,B,2", "second factor"),
    ],
)
def test_ratings_that_cannot_be_used(tmp_path, text, words):
    (tmp_path / "ratings.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        with_ratings(Settings(), tmp_path / "ratings.csv", [])


def test_a_rainfall_scaling_applies_to_a_frequency_from_a_column_too(dem):
    slopes = layer([slope(-50), slope(50, f_failure=0.01)])
    today, wetter = (
        assess(layer([road()]), slopes, dem, settings={"hazard": {"rainfall_scaling": s}}).slopes for s in (1, 1.2)
    )
    ratio = wetter.pll / today.pll
    assert ratio[1] == pytest.approx(ratio[0]) and ratio[0] > 1.2
    assert wetter.f_failure[1] == 0.01
