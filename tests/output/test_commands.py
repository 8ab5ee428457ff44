import json
import re
import subprocess
import sys
import tomllib

import hillside
import pytest

import gis_risk

SITE = "[site]\nheight_m = 30\nl_ch_m = 40\nscar_m2 = 600\nslide_width_m = 20\nroad_width_m = 8\n"


def test_run_ends_with_a_summary(command, corridor, dem):
    done = command("run", corridor, "--dem", dem, "-o", "out.gpkg", "--set", "hazard.f_failure=1")
    assert done.code == 0
    assert re.search(r"Slopes: 1\n +1 +ok\n", done.out)
    assert re.search(r"unacceptable +1 +1\n", done.out)
    assert re.search(r"1 +A1 +0\+200 +0\+300 +unacceptable .* cut 7\n", done.out)
    defaults = re.findall(r"^  (\w+)", done.out.partition("provisional")[2], re.MULTILINE)
    assert defaults == ["traffic", "occupancy", "vulnerability"]
    assert done.out.endswith("Wrote out.gpkg\n")


def test_set_wins_over_the_settings_file(command, corridor, dem, tmp_path):
    (tmp_path / "my.toml").write_text("[hazard]\nf_failure = 0.1\n[segments]\nlength_m = 50\n")
    command("run", corridor, "--dem", dem, "-o", corridor, "--config", "my.toml", "--set", "segments.length_m=200")
    result = gis_risk.read_result(corridor)
    assert (result.slopes.f_failure[0], len(result.segments)) == (0.1, 2)


def test_layers_are_found_by_their_shape_even_beside_results(command, dem, tmp_path):
    hillside.layer([hillside.road()]).to_file(tmp_path / "c.gpkg", layer="centrelines")
    hillside.layer([hillside.slope()]).to_file(tmp_path / "c.gpkg", layer="cuts")
    run = ("run", "c.gpkg", "--dem", dem, "-o", "c.gpkg")
    assert [command(*run).code, command(*run).code, command(*run, "--overwrite").code] == [0, 2, 0]


@pytest.mark.all_cores
def test_roads_may_come_from_a_named_layer_of_another_file(command, corridor, dem, tmp_path):
    for name in ("old", "new"):
        hillside.layer([hillside.road(route=name)]).to_file(tmp_path / "lines.gpkg", layer=name)
    command("run", corridor, "--roads", "lines.gpkg", "--roads-layer", "new", "--dem", dem, "-o", "o.gpkg", "--jobs", 2)
    assert set(gis_risk.read_result("o.gpkg").segments.route) == {"new"}


def test_json_progress_is_one_versioned_object_a_line(command, corridor, dem):
    done = command("run", corridor, "--dem", dem, "-o", "out.gpkg", "--progress", "json")
    *steps, last = (json.loads(line, parse_constant=pytest.fail) for line in done.out.splitlines())
    assert {(step["version"], step["event"]) for step in steps} == {(1, "progress")}
    fractions = [step["fraction"] for step in steps]
    assert (fractions, fractions[0], fractions[-1]) == (sorted(fractions), 0, 1)
    assert (last["version"], last["event"], last["output"]) == (1, "result", "out.gpkg")
    assert last["summary"]["top_segments"][0]["segment_id"] == "A1@200"


@pytest.mark.parametrize("arguments", [("run", "corridor.gpkg", "--dem", "no.tif", "-o", "o.gpkg"), ("demo",)])
def test_json_progress_ends_with_the_error(command, corridor, arguments):
    done = command(*arguments, "--progress", "json")
    last = json.loads(done.out.splitlines()[-1])
    assert (done.code, last["event"]) == (2, "error")
    assert done.err == f"Error: {last['message']}\n"


def test_a_run_that_reaches_no_road_still_sums_up(command, corridor, dem):
    hillside.layer([hillside.slope(400), hillside.slope(900)]).to_file(corridor, layer="slopes")
    done = command("run", corridor, "--dem", dem, "-o", "out.gpkg")
    assert re.search(r"1 +no_road_below\n +1 +no_dem +risk unknown\n", done.out)
    assert "most urgent" not in done.out


def test_site_agrees_with_a_run_of_the_same_slope(command, plain, tmp_path):
    (tmp_path / "site.toml").write_text(SITE)
    site, mapped = json.loads(command("site", "site.toml", "--json").out), plain.slopes.iloc[0]
    for name in ("p_reach", "vehicles_hit", "persons_collide", "pll", "individual_risk", "f_reach", "f1", "f10"):
        assert site[name] == pytest.approx(mapped[name], rel=0.05), name
    assert set(site["fn"]) == {"hit", "collide", "both"}
    assert site["fn"]["both"][0] == pytest.approx(site["f1"])
    assert sum(vehicle["pll"] for vehicle in site["by_vehicle"]) == pytest.approx(site["pll"])


def test_site_prints_a_sheet_by_vehicle(command, tmp_path):
    (tmp_path / "site.toml").write_text(SITE)
    done = command("site", "site.toml")
    assert done.code == 0
    assert "motor cycle" in done.out
    assert "provisional" in done.out


def test_init_writes_a_file_that_sets_only_the_basis_and_never_replaces_one(command, tmp_path):
    assert command("init").code == 0
    path = tmp_path / "settings.toml"
    tables = tomllib.loads(path.read_text(encoding="utf-8"))
    assert tables.pop("basis") == "records"
    assert list(tables)[:3] == ["hazard", "traffic", "consequence"]
    assert not any(tables.values())
    path.write_text("mine")
    assert (command("init").code, path.read_text()) == (2, "mine")


def test_demo_runs_in_the_current_folder_and_lists_ten_segments(demo):
    written = {path.name for path in demo.folder.iterdir()}
    assert {"corridor.gpkg", "dem.tif", "settings.toml", "demo_risk.gpkg"} <= written
    rows = demo.printed.partition("The most urgent segments\n")[2].partition("\nChainage")[0].splitlines()[1:]
    assert [int(row.split()[0]) for row in rows] == list(range(1, 11))


def test_demo_leaves_a_users_files_alone(command, tmp_path):
    (tmp_path / "settings.toml").write_text("mine")
    assert command("demo").code == 2
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"settings.toml": "mine"}


def test_python_m_is_the_same_command(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "gis_risk", "site", tmp_path / "no.toml"], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)


def test_the_public_names():
    names = {"assess", "assess_site", "check", "compare", "storm", "Settings", "Result", "read_result", "InputError"}
    assert {getattr(gis_risk, name).__name__ for name in gis_risk.__all__} == names
