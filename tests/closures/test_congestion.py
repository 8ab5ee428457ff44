"""Assignment against closed forms. Roads are driven at 60 km/h, so a kilometre is a minute when they are empty."""

import json
import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import hillside
import numpy as np
import pandas as pd
import pytest
from hillside import layer, road, slope

import gis_risk
from gis_risk import InputError, Settings
from gis_risk.network.assignment import equilibrium, require_solver
from gis_risk.pipeline import assess_survey
from gis_risk.settings.congestion import Congestion

needs_extra = pytest.mark.skipif(not find_spec("aequilibrae"), reason="needs the extra congestion")

MAIN = road([(-240, 0), (240, 0)], route="A", start_m=0, capacity_vph=100)
BYPASS = road([(-200, 0), (-200, -500), (200, -500), (200, 0)], assess=False, capacity_vph=700)
LINEAR = {"bpr_alpha": 1, "bpr_beta": 1, "peak_hour_share": 0.1, "relative_gap": 1e-9}
SETTINGS = {
    "traffic": {"aadt": 1000, "speed_kmh": 60},
    "economy": {"operating_cost_per_min": 1, "closure_days": 1, "isolation_delay_min": 90},
    "congestion": LINEAR,
}
HEADER = "origin_x,origin_y,destination_x,destination_y,trips\n"
ACROSS = HEADER + "-220,9,220,0,10000"
# Of 1000 an hour, x take the main road, where 0.4 (1 + x / 100) = 1.4 (1 + (1000 - x) / 700). So x is 500, and both
# ways take 2.4 minutes. With the main road closed, the bypass takes 1.4 (1 + 1000 / 700) = 3.4.
EXTRA_MIN = 10_000 * (3.4 - 2.4)


@pytest.fixture(scope="module")
def dem(tmp_path_factory):
    return hillside.dem(tmp_path_factory.mktemp("ground"))


@pytest.fixture
def run(dem, tmp_path):
    def assess(trips=ACROSS, roads=(MAIN, BYPASS), slopes=None, **tables):
        path = tmp_path / "trips.csv"
        path.write_text(trips)
        return gis_risk.assess(
            layer(roads), layer(slopes or [slope()]), dem, settings=SETTINGS | tables, trips=path, jobs=1
        )

    return assess


def minutes_a_day(result):
    return (result.slopes.loss_operating / result.slopes.f_closed).iloc[0]


def remove_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "aequilibrae.traffic.traffic_assignment", None)


@needs_extra
@pytest.mark.parametrize(
    "trips",
    [
        ACROSS,
        HEADER + "-240,0,240,0,10000",  # From the very first node to the very last.
        HEADER + "220,0,-220,0,4000\n220,0,-220,0,6000\n0,9999,0,0,0",
        "from_route,from_km,to_route,to_km,trips\na,0.02,A,0.6,10000",
        "origin_route,origin_m,dest_x,dest_y,trips\nA,40,200,0,10000",
        "origin_lon,origin_lat,dest_lon,dest_lat,trips\n8.997,46.5,9.003,46.5,10000",
    ],
)
def test_two_routes_have_a_closed_form(run, trips):
    result = run(trips)
    assert minutes_a_day(result) == pytest.approx(EXTRA_MIN, rel=1e-4)
    assert result.slopes.detour_min[0] == pytest.approx(EXTRA_MIN / 5000, rel=1e-4)
    assert not any("congestion" in warning for warning in result.warnings)


@needs_extra
def test_capacity_from_lanes_and_roads_in_a_row(run):
    # 0.7 minutes at 525 an hour and 0.7 at 1050 take as long as 1.4 at 700.
    west = road([(-200, 0), (-200, -500), (0, -500)], assess=False, lanes=1, oneway="yes")
    east = road([(0, -500), (200, -500), (200, 0)], assess=False, lanes=4)
    result = run(roads=[MAIN, west, east], congestion=LINEAR | {"lane_capacity_vph": 525})
    assert minutes_a_day(result) == pytest.approx(EXTRA_MIN, rel=1e-4)


@needs_extra
def test_only_trips_across_the_slide_are_cut_off(run):
    result = run(HEADER + "-220,0,220,0,300\n-220,0,-100,0,5000", roads=[MAIN])
    assert minutes_a_day(result) == pytest.approx(300 * 90)
    assert result.slopes.isolates[0] and np.isnan(result.slopes.detour_min[0])


@needs_extra
def test_lines_that_close_together_are_counted_once(run):
    # The trips go out along one road and back along the other. Spurs make junctions, so that the two are two lines.
    far = road([(-240, -10), (240, -10)], route="B")
    link = road([(240, 0), (240, -10)], route="C", assess=False)
    spurs = [road([(240, y), (400, y)], assess=False) for y in (0, -10)]
    result = run(HEADER + "-220,0,-220,-10,300", roads=[MAIN, far, link, *spurs])
    assert result.survey.delays.closed.str.contains(" ").any()  # Some slides do close both.
    assert minutes_a_day(result) == pytest.approx(300 * 90)


@needs_extra
def test_what_is_assumed_or_left_out_is_said(run):
    island = road([(0, -900), (99, -900)], assess=False)
    trips = HEADER + "-220,0,-100,0,50\n-220,0,0,-900,7\n220,0,220,0,3"
    result = run(trips, roads=[MAIN, island], congestion={})
    assert minutes_a_day(result) == 0 and result.slopes.isolates[0]
    assert "no trip in the table uses its road" in result.slopes.notes[0]
    for words in ("lane_capacity_vph = 900", "7 trips a day have no route", "3 trips a day start", "no trip uses"):
        assert words in " ".join(result.warnings)
    assert "stopped short" in " ".join(run(congestion={"max_iterations": 2}).warnings)


@needs_extra
def test_a_result_is_evaluated_again_without_the_extra(run, tmp_path, monkeypatch):
    run().write(tmp_path / "out.gpkg")
    (tmp_path / "trips.csv").unlink()
    survey = gis_risk.read_result(tmp_path / "out.gpkg").survey
    empty_roads = Settings(**SETTINGS | {"congestion": LINEAR | {"bpr_alpha": 0}})
    assert minutes_a_day(assess_survey(survey, empty_roads)) == pytest.approx(10_000 * (1.4 - 0.4), rel=1e-4)
    remove_extra(monkeypatch)
    longer = Settings(**SETTINGS | {"economy": SETTINGS["economy"] | {"closure_days": 3}, "traffic": {"speed_kmh": 60}})
    assert minutes_a_day(assess_survey(survey, longer)) == pytest.approx(3 * EXTRA_MIN, rel=1e-4)
    with pytest.raises(InputError, match="pip install"):
        assess_survey(survey, empty_roads)


def test_what_is_missing_is_said_before_any_file_is_read(monkeypatch):
    remove_extra(monkeypatch)
    with pytest.raises(InputError, match=r"trips.csv.*gis-risk\[congestion\]"):
        gis_risk.assess("none.gpkg", None, "none.tif", settings=SETTINGS, trips="trips.csv")
    with pytest.raises(InputError, match=r"trips.csv.*\[economy\]"):
        gis_risk.assess("none.gpkg", None, "none.tif", trips="trips.csv")


@needs_extra
@pytest.mark.parametrize(
    ("trips", "words"),
    [
        (ACROSS + "\n0,600,220,0,5", "origin of 1 row.*row 3"),
        (ACROSS + "\n0,0,,,5", "destination of 1 row"),
        ("from_route,from_m,to_route,to_m,trips\nZ,0,A,400,5", "unknown route"),
        ("from_route,from_m,to_route,to_m,trips\nA,0,A,4000,5", "destination of 1 row"),
        ("from_route,from_chainage,to_route,to_chainage,trips\nA,0.02,A,0.4,5", "chainage_unit"),
        ("origin_x,origin_y,trips\n0,0,5", "destination_x and destination_y"),
        (ACROSS.replace("trips", "n"), "no column trips"),
        (HEADER + "0,0,9,0,-4", "no row has any trips"),
        (HEADER + "0,0,0,0,4", "no trip has a route"),
    ],
)
def test_bad_tables_are_refused(run, trips, words):
    with pytest.raises(InputError, match=f"trips.csv.*{words}"):
        run(trips)


@needs_extra
def test_assignments_are_limited(run):
    with pytest.raises(InputError, match="2 closures.*max_assignments"):
        run(ACROSS + "\n0,0,220,0,5", slopes=[slope(-90), slope(90)], congestion={"max_assignments": 1})


@needs_extra
def test_the_command_prints_only_json_and_leaves_only_its_result(dem, tmp_path):
    layer([MAIN, BYPASS]).to_file(tmp_path / "roads.gpkg")
    layer([slope()]).to_file(tmp_path / "slopes.gpkg")
    (tmp_path / "trips.csv").write_text(ACROSS)
    before = set(tmp_path.iterdir())
    arguments = "run --roads roads.gpkg --slopes slopes.gpkg --trips trips.csv -o out.gpkg --progress json"
    arguments += " --set economy.closure_days=1 --set congestion.max_iterations=2"
    command = [sys.executable, "-m", "gis_risk", *arguments.split(), "--dem", dem]
    environment = {name: value for name, value in os.environ.items() if name != "AEQ_SHOW_PROGRESS"}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
    assert [json.loads(line) for line in done.stdout.splitlines()] and not done.stderr
    assert set(tmp_path.iterdir()) - before == {tmp_path / "out.gpkg"}


@needs_extra
@pytest.mark.skipif("GIS_RISK_DATA" not in os.environ, reason="GIS_RISK_DATA names no folder that holds sioux_falls")
def test_sioux_falls_has_its_published_flows():
    folder = Path(os.environ["GIS_RISK_DATA"]) / "sioux_falls"
    links = np.loadtxt(folder / "SiouxFalls_net.tntp", comments=["<", "~"], usecols=(0, 1, 2, 4))
    arcs = pd.DataFrame(links, columns=["tail", "head", "capacity_vph", "free_min"]).astype({"tail": int, "head": int})
    rows = [
        (int(block.split()[0]), int(destination), float(trips))
        for block in (folder / "SiouxFalls_trips.tntp").read_text().split("Origin")[1:]
        for destination, trips in re.findall(r"(\d+) :\s*([\d.]+)", block)
    ]
    require_solver("Sioux Falls")
    found = equilibrium(arcs, pd.DataFrame(rows, columns=["origin", "destination", "trips"]), Congestion())
    assert found.gap <= 1e-5
    assert found.flow_vph == pytest.approx(np.loadtxt(folder / "SiouxFalls_flow.tntp", skiprows=1)[:, 2], rel=0.005)
