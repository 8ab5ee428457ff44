import csv
import json
import math
from pathlib import Path
from statistics import NormalDist

import pytest
from typer.testing import CliRunner

from gis_risk import InputError, Settings, assess_site
from gis_risk.cli import app
from gis_risk.studies.sweep.varying import solve, sweep

KENNEDY = Path(__file__).parents[2] / "sample_data" / "kennedy_road.toml"
LU = Settings.load(KENNEDY, ["consequence.persons=poisson"])
ZONE_KM = (20 + 2 * 5) / 1000


def simple(f_failure=0.01, **site):
    """One person a car, 2 cars a km, and a road so narrow and near that it is covered. N × F(N) peaks at N = 1."""
    return Settings(
        site={"height_m": 10, "volume_m3": 1, "slide_width_m": 20, "l_ch_m": 0, "road_width_m": 1e-5} | site,
        hazard={"f_failure": f_failure},
        traffic={
            "periods": [{"hours": 24, "flow_vph": 100, "speed_kmh": 50}],
            "fleet": [{"name": "car", "share": 1, "length_m": 5, "occupants": 1}],
        },
    )


def command(*words):
    return CliRunner().invoke(app, ["sweep", str(KENNEDY), *map(str, words)], catch_exceptions=False).stdout


@pytest.mark.parametrize(("target", "limit", "met_now"), [("alarp", 1e-3, True), ("acceptable", 1e-5, False)])
def test_frequency_and_density_match_closed_forms(target, limit, met_now):
    found = solve(simple(), "f_failure", target, "hit")
    assert found.met_now == met_now
    assert found.value == pytest.approx(limit / -math.expm1(-2 * ZONE_KM), rel=1e-3)
    density = solve(simple(), "density", target, "hit")
    assert (density.now, density.value) == pytest.approx((2, -math.log1p(-limit / 0.01) / ZONE_KM), rel=1e-3)


def test_setback_is_a_quantile_of_the_runout():
    p_reach = 1e-5 / (0.01 * -math.expm1(-2 * ZONE_KM))
    runout_m = 10 * 10 ** (0.047 + 0.161 * NormalDist().inv_cdf(1 - p_reach))
    assert solve(simple(l_ch_m=4), "setback_m", "acceptable", "hit").value == pytest.approx(runout_m - 4, rel=1e-3)


def test_lus_verdicts():
    assert 1e-4 < solve(LU, "f_failure", "alarp", "hit").value < 1.57e-3
    assert 1e-6 < solve(LU, "f_failure", "acceptable", "hit").value < 1e-4
    assert [row["risk_class"] for row in sweep(LU, "density", [10, 300], "hit")] == ["alarp", "unacceptable"]


def test_it_says_when_the_class_never_changes():
    assert "It stays ALARP or better, as far as" in command("--solve", "setback_m", "--set", "hazard.f_failure=1e-9")


@pytest.mark.parametrize(
    ("key", "value", "vehicles"),
    [
        ("traffic.periods[1].flow_vph", 300, 0.01 * 6 * 0.03),
        ("traffic.periods.*.speed_kmh", 25, 0.01 * 4 * 0.03),
        ("traffic.fleet[car].length_m", 10, 0.01 * 2 * 0.04),
        ("site.scar_m2", 50, 0.01 * 2 * 0.03),
        ("density", 7, 0.01 * 7 * 0.03),
    ],
)
def test_any_setting_can_vary(key, value, vehicles):
    assert sweep(simple(), key, [value])[0]["vehicles_hit"] == pytest.approx(vehicles, rel=1e-4)


def test_table_plot_and_json(tmp_path):
    table, plot = tmp_path / "t.csv", tmp_path / "p.svg"
    words = ["--vary", "f_failure", "--from", 1e-6, "--to", 1e-2, "--steps", 3, "--log", "--curve", "hit"]
    rows = json.loads(command(*words, "-o", table, "--plot", plot, "--json"))["rows"]
    assert [row["value"] for row in rows] == [1e-6, 1e-4, 1e-2]
    assert rows[2]["pll"] == pytest.approx(1.270e-2 * 1e-2 / 1.57286e-3, rel=1e-3)
    assert "ALARP" in plot.read_text(encoding="utf-8")
    command("--vary", "traffic.fleet[1].name", "--values", "=1+1", "-o", table, "--overwrite")
    assert list(csv.reader(table.read_text(encoding="utf-8-sig").splitlines()))[1][0] == "'=1+1"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--vary height_m --values 1", "Did you mean .*site.height_m"),
        ("--vary site.hieght_m --values 1", "Did you mean height_m"),
        ("--vary site.height_m --values 5,-1", "kennedy_road.toml: site.height_m = -1"),
        ("--vary traffic.periods[9].hours --values 1", "no item 9"),
        ("--vary density --from 0 --to 5 --log", "above 0"),
        ("--vary density", "either --values"),
        ("", "Give --vary"),
    ],
)
def test_bad_input(words, message):
    with pytest.raises(InputError, match=message):
        command(*words.split())


def kennedy(*changes):
    return Settings.load(KENNEDY, changes)


@pytest.mark.parametrize(
    ("changes", "key", "value"),
    [
        (["traffic.aadt=1000"], "traffic.periods[2].speed_kmh", 30),
        (
            ["economy.closure_days=1", "economy.closure_days_by_volume=[{from_m3=1,days=20}]"],
            "economy.closure_days",
            1,
        ),
        (["site.kind=rock", "kinds.rock.hazard.f_failure=0.01"], "kinds.rock.hazard.f_failure", 0.01),
        (["site.kind=rock", "kinds.rock.economy.closure_days=9"], "setback_m", 0),
        (["site.kind=cut"], "hazard.sizes[1].volume_m3", 3),
    ],
)
def test_a_value_that_it_already_has_changes_nothing(changes, key, value):
    assert sweep(kennedy(*changes), key, [value]) == [{"value": value} | assess_site(kennedy(*changes))]


@pytest.mark.parametrize("curve", ["hit", "collide", "both"])
def test_it_is_the_same_however_the_rate_and_vulnerabilities_are_given(curve):
    plain = ["hazard.f_failure=0.01", "consequence.vulnerability_hit=0.1", "consequence.vulnerability_collide=0.1"]
    of_a_kind = ["site.kind=rock", *(f"kinds.rock.{change}" for change in plain)]
    by_records = [plain[0], "consequence.casualties={dead=1,injured=9}"]
    for key in ("f_failure", "setback_m"):
        expected = solve(kennedy(*plain), key, "acceptable", curve)
        assert expected.value
        assert [solve(kennedy(*other), key, "acceptable", curve) for other in (of_a_kind, by_records)] == [expected] * 2


def test_on_records_a_site_with_no_kind_keeps_the_kind_of_its_typed_shape():
    """25 m high and 35 m from the road it is a cut, and moving the road away doesn't make it a natural hillside."""
    changes = ["basis=records", "kinds.cut.hazard.f_per_face_ha=2"]
    rows = sweep(Settings.load(KENNEDY, changes), "setback_m", [0, 60])
    assert [row["f_failure"] for row in rows] == pytest.approx([2 * 18 * 25 / 10_000] * 2)  # Width × height, in ha.
    moved = assess_site(Settings.load(KENNEDY, [*changes, "site.kind=cut", "site.l_ch_m=95"]))
    assert rows[1]["pll"] == pytest.approx(moved["pll"])


@pytest.mark.parametrize(
    "changes",
    [
        ["site.process=rockfall"],
        ["site.kind=ledge", "kinds.ledge.process=rockfall", "kinds.ledge.runout.sigma=0.3"],
        ["basis=records", "site.kind=cliff", "kinds.rock.runout.sigma=0.3"],
    ],
)
def test_a_sweep_keeps_the_process_and_its_rate_can_vary(changes):
    settings = Settings.load(KENNEDY, changes)
    site = assess_site(settings)
    same, doubled = sweep(settings, "f_failure", [site["f_failure"], 2 * site["f_failure"]])
    assert same["process"] == "rockfall" and site["pll"] > 0
    assert [same["pll"], doubled["pll"]] == pytest.approx([site["pll"], 2 * site["pll"]])
