"""Kinds of slope and classes of road, each against runs that need neither."""

import hillside
import pytest
from hillside import layer, road, slope

import gis_risk

CAR, BUS = (
    {"name": name, "share": 1, "length_m": m, "occupants": n} for name, m, n in (("car", 5, 2), ("bus", 12, 30))
)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    dem = hillside.dem(tmp_path_factory.mktemp("ground"))

    def assess(slopes, lines=None, **settings):
        return gis_risk.assess(layer(lines or [road()]), layer(slopes), dem, settings=settings, jobs=1)

    return assess


@pytest.fixture(scope="module")
def plain(run):
    return run([slope(50)])


@pytest.mark.parametrize(
    "tables",
    [
        {"hazard": {"f_failure": 0.1}},
        {"consequence": {"vulnerability_hit": 0.2, "vulnerability_collide": 0.1}},
        {"scar": {"max_width_m": 10}},
        {"runout": {"intercept": 0.3}, "volume": {"coefficient": 0.5}},
        {"encounter": {"reaction_s": 3}},
    ],
)
def test_a_kind_has_its_own_settings_and_others_keep_theirs(run, plain, tables):
    both = run([slope(-50, kind="Rock"), slope(50)], kinds={"rock": tables}).slopes
    alone = [run([slope(-50)], **tables).slopes.iloc[0], plain.slopes.iloc[0]]
    assert both.pll.tolist() == pytest.approx([row.pll for row in alone])
    assert both.assumed.tolist() == [row.assumed for row in alone]
    assert both.pll[0] != pytest.approx(both.pll[1], rel=0.01)


def test_sizes_are_separate_slides_and_none_passes_its_scar(run):
    sizes = [{"volume_m3": 10, "share": 6}, {"volume_m3": 5000, "share": 1}, {"volume_m3": 9000, "share": 1}]
    found = run([slope()], hazard={"f_failure": 0.01, "sizes": sizes}).slopes.iloc[0]
    section = {name: found[name] for name in ("height_m", "l_ch_m", "road_width_m")}
    small = {"volume_m3": 10, "slide_width_m": (10 / 0.106) ** (0.5 / 1.388)}
    sites = [
        gis_risk.assess_site({"site": section | size, "hazard": {"f_failure": f}})
        for size, f in ((small, 0.0075), ({"scar_m2": 600, "slide_width_m": 20}, 0.0025))
    ]
    for name in ("pll", "f_reach", "f10"):
        assert found[name] == pytest.approx(sum(site[name] for site in sites), rel=0.02)


def test_a_built_in_kind_fails_by_its_face_and_is_still_assumed(run):
    cut = run([slope(kind="cut", width=50, top=38)]).slopes.iloc[0]
    assert cut.f_failure == pytest.approx(1.35 * 50 * 24 * 0.75 / 1e4, rel=0.01)
    assert "frequency" in cut.assumed


def test_what_the_user_gave_wins_over_a_built_in_rate(run):
    slopes = [slope(-50, kind="cut"), slope(0, kind="natural"), slope(50, kind="cut", f_failure=0.3)]
    result = run(slopes, hazard={"f_failure": 0.1})
    assert result.slopes.f_failure.tolist() == [0.1, 0.1, 0.3]
    assert any("cuts and natural slopes alike" in warning for warning in result.warnings)
    own = run(slopes, hazard={"f_failure": 0.1}, kinds={"cut": {"hazard": {"f_failure": 0.2}}}).slopes
    assert own.f_failure.tolist() == [0.2, 0.1, 0.3]


def test_a_misspelt_kind_or_setting_is_not_silent(run):
    warnings = " ".join(run([slope(kind="rokc")], kinds={"rock": {}}).warnings)
    assert "no [kinds] settings for rokc" in warnings and "no slope has the kind rock" in warnings
    with pytest.raises(
        gis_risk.InputError, match="kinds.rock.hazard.f_falure is not a setting. Did you mean f_failure"
    ):
        gis_risk.Settings(kinds={"rock": {"hazard": {"f_falure": 1}}})


def test_a_class_of_road_has_its_own_day_fleet_and_width(run, plain):
    rush = [{"hours": 5, "flow_vph": 900, "speed_kmh": 20}, {"hours": 19, "flow_vph": 50, "speed_kmh": 70}]
    halves = [{"hours": 12, "flow_vph": flow, "speed_kmh": 40} for flow in (100, 10)]
    main, other = {"periods": rush, "fleet": [CAR, BUS]}, {"periods": halves, "fleet": [CAR | {"occupants": 1}]}
    west, east = road([(-200, 0), (0, 0)], width_m=None, lanes=2), road([(0, 0), (200, 0)])
    classes = {"primary": {"traffic": main, "roads": {"lane_width_m": 4}}}
    both = run(
        [slope(-50), slope(50)], [west | {"road_class": "primary_link"}, east], traffic=other, road_classes=classes
    )
    for row, traffic in enumerate((main, other)):
        alone = hillside.again(plain, traffic=traffic).slopes.iloc[0]
        for name in ("pll", "individual_risk", "f1", "f10"):
            assert both.slopes[name][row] == pytest.approx(alone[name], rel=1e-3)
    assert both.vehicles.vehicle.tolist() == ["car", "bus"]


def test_the_record_lists_for_a_kind_or_class_only_what_it_has_of_its_own(tmp_path):
    settings = {
        "consequence": {"casualties": {"dead": 1, "injured": 1}},
        "kinds": {"rock": {"hazard": {"f_failure": 0.01}}, "Cut": {"hazard": {"f_failure": 0.02}}},
        "road_classes": {"primary": {"traffic": {"aadt": 8000}}},
    }
    slopes = [hillside.slope(x, kind=kind) for x, kind in ((-50, "rock"), (0, "cut"), (50, "Natural"))]
    run = hillside.assess(tmp_path, slopes=slopes, settings=settings).run.set_index("name")
    own = run[run.index.str.match(r"setting\.(kinds|road_classes)")].rename(lambda name: name.split(".", 2)[2])
    assert own.source.to_dict() == {
        "rock.hazard.f_failure": "given",
        "Cut.hazard.f_failure": "given",
        "primary.traffic.aadt": "given",
        "cut.hazard.sizes": "default",
        "natural.hazard.f_per_face_ha": "default",
        "natural.hazard.sizes": "default",
        "natural.hazard.rate_climate": "default",
    }
    assert own.value["natural.hazard.f_per_face_ha"] == "0.032"
    assert not run.index.str.contains("vulnerability").any()
