"""What `run --previous` takes from an earlier result, and what it says of that."""

import json
import shutil
from pathlib import Path

import hillside
import numpy as np
import pyogrio
import pytest
import rasterio
from hillside import layer, road, slope
from printed import rows

import gis_risk
from gis_risk.settings.model import edition_of, given
from gis_risk.settings.precedence import overlaid

CRS = "EPSG:32632"
ROOT = Path(__file__).parents[2]


def slopes_of(path):
    return pyogrio.read_dataframe(path, "risk_slopes")


def pll(path):
    return slopes_of(path).pll.to_numpy()


def test_a_moved_project_gives_the_same_result_from_any_folder(project, command_in, edit):
    (project / "elsewhere").mkdir()
    done = command_in(project / "elsewhere", "run", "--previous", "../first.gpkg", "-o", "second.gpkg", "--jobs", 1)
    assert pll(project / "elsewhere/second.gpkg") == pytest.approx(pll(project / "first.gpkg"))
    assert ["counts", str(project / "data/counts.csv"), "previous", "unchanged"] in rows(done.out)
    assert "Settings taken: hazard.f_failure." in done.out and "Ids of slopes: 3 kept, 0 ended, 0 new" in done.out

    # The second result is in another folder than the first, and has its own way to the inputs.
    moved = shutil.move(project, project.with_name(project.name + " moved"))
    second = moved / "elsewhere/second.gpkg"

    def type_a_note(message, done):
        if message == "Working out risk":
            edit(second, "ALTER TABLE risk_slopes ADD note TEXT; UPDATE risk_slopes SET note = 'wet';")

    third = gis_risk.assess(previous=second, progress=type_a_note, jobs=1)
    assert third.survey.records["dem.name"] == str(moved / "data/dem.tif")
    assert set(third.slopes.note) == {"wet"}  # It was typed while the run went on.


def test_what_is_given_anew_wins_and_a_changed_file_is_told(next_year):
    Path("data/counts.csv").write_text("route,aadt\nA1,6000\n")
    done = next_year("--set", "hazard.f_failure=0.004")
    assert pll("second.gpkg") == pytest.approx(2 * 1.5 * pll("first.gpkg"))
    assert ["counts", "data/counts.csv", "previous", "changed"] in rows(done.out) and "Settings taken" not in done.out
    told = [text for text in gis_risk.read_result("second.gpkg").warnings if "not the file that first.gpkg" in text]
    assert len(told) == 1 and told[0].startswith("data/counts.csv")


def test_every_missing_input_is_named_and_one_can_be_left_behind(next_year):
    Path("data/counts.csv").unlink()
    Path("data/dem.tif").rename("terrain.tif")
    done = next_year()
    assert done.code == 2 and "data/counts.csv, is missing" in done.err and "data/dem.tif, is missing" in done.err
    assert "Did you mean counts?" in next_year("--without", "count").err

    done = next_year("--dem", "terrain.tif", "--without", "counts", "--without", "hazard.f_failure")
    assert ["dem", "terrain.tif", "given", "unchanged"] in rows(done.out)
    assert ["counts", "data/counts.csv", "dropped"] in rows(done.out)
    assert all("traffic" in words and "frequency" in words for words in slopes_of("second.gpkg").assumed)


def test_a_new_setting_displaces_the_one_that_would_win_over_it():
    earlier = {"hazard": {"f_failure": 1, "rainfall_scaling": 2}, "kinds": {"cut": {"hazard": {"f_failure": 3}}}}
    anew = {"hazard": {"f_per_face_ha": 4}, "kinds": {"cut": {"runout": {"sigma": 5}}}}
    assert overlaid(earlier, anew) == {
        "hazard": {"rainfall_scaling": 2, "f_per_face_ha": 4},
        "kinds": {"cut": {"hazard": {"f_failure": 3}, "runout": {"sigma": 5}}},
    }


def test_files_that_settings_come_from_are_read_again(project, monkeypatch):
    monkeypatch.chdir(project / "data")
    hillside.write_raster("factors.tif", *hillside.heights(lambda x, y: 2.0, cell=50))
    Path("ratings.csv").write_text("column,value,factor\nowner,state,3\nowner,town,1\nowner,farm,1\n")
    settings = {
        "basis": "records",
        "hazard": {"susceptibility": "factors.tif", "f_per_face_ha": 0.01},
        "dem": {"z_unit": "m"},
    }
    rated = gis_risk.assess(previous="../first.gpkg", ratings="ratings.csv", settings=settings, jobs=1)
    rated.write("../rated.gpkg")

    monkeypatch.chdir(project)
    hillside.write_raster("data/factors.tif", *hillside.heights(lambda x, y: 1.0, cell=50))
    with rasterio.open("data/dem.tif", "r+") as dem:
        dem.update_tags(note="another file")
    again = gis_risk.assess(previous="rated.gpkg", without="ratings", jobs=1)
    assert any("it was read with dem.z_unit" in text for text in again.warnings)
    assert (rated.slopes.pll / again.slopes.pll).tolist() == pytest.approx([6, 2, 2])
    assert any(text.startswith("data/factors.tif: it was read as the susceptibility") for text in again.warnings)


def test_added_fields_stay_with_their_ground_in_the_same_file(next_year, edit):
    edit(
        "first.gpkg",
        """ALTER TABLE risk_slopes ADD visits INTEGER; ALTER TABLE risk_slopes ADD photo BLOB;
        UPDATE risk_slopes SET visits = 7, photo = x'ffd8' WHERE owner = 'farm';
        UPDATE risk_slopes SET visits = 2, height_m = 12 WHERE owner = 'town';
        UPDATE risk_slopes SET owner = 'county' WHERE owner = 'farm';
        ALTER TABLE risk_segments ADD note TEXT; UPDATE risk_segments SET note = 'culvert' WHERE from_m = 300;
        ALTER TABLE risk_hotspots ADD job TEXT; UPDATE risk_hotspots SET job = 'J' || top_slope_id;""",
    )
    layer([slope(150, owner="farm"), slope(-150, owner="state")], CRS).to_file("data/corridor.gpkg", layer="slopes")
    done = next_year("--set", "segments.length_m=50", output="first.gpkg")
    assert done.code == 0, done.err

    result = gis_risk.read_result("first.gpkg")
    farm = result.slopes.iloc[0]
    assert (farm.slope_id, farm.visits, farm.photo) == ("3", 7, b"\xff\xd8")
    assert (farm.owner, farm.owner_edited) == ("farm", "county")
    assert result.segments.from_m[result.segments.note.notna()].tolist() == [300, 350]
    assert result.hotspots.job[result.hotspots.top_slope_id == "3"].tolist() == ["J3"]
    lost = result.lineage.query("layer == 'slopes'").squeeze()
    assert (lost.event, lost.old_id) == ("lost", "2")
    assert json.loads(lost.your_fields) == {"visits": "2", "height_m_edited": "12"}
    assert "are not used" in done.out and "kept in risk_lineage" in done.out and not result.edit_warnings

    edit("first.gpkg", "ALTER TABLE risk_lineage ADD why TEXT; UPDATE risk_lineage SET why = 'dug away';")
    next_year(output="first.gpkg")
    third = gis_risk.read_result("first.gpkg")
    assert list(third.slopes) == list(result.slopes) and third.slopes.visits[0] == 7
    assert third.lineage.your_fields.equals(result.lineage.your_fields) and set(third.lineage.why) == {"dug away"}


def test_overrides_are_taken_and_added_to(next_year):
    header = "slope_id,field,value,reason,author,date\n"
    Path("a.csv").write_text(
        header + "1,failure_factor,0.5,nailed,AB,2026-05-04\n4,failure_factor,0,typo,AB,2026-05-04"
    )
    next_year("--overrides", "a.csv")
    Path("a.csv").write_text(header + "2,failure_factor,0.25,drained,AB,2027-05-04\n")
    layer([slope(x) for x in (50, -150, -50, 150)], CRS).to_file("data/corridor.gpkg", layer="slopes")
    done = next_year("--overrides", "a.csv", previous="second.gpkg")
    slopes = slopes_of("second.gpkg")
    assert slopes.slope_id.tolist() == ["5", "1", "2", "3"]  # An override is waiting for a slope 4.
    assert slopes.pll.to_numpy() == pytest.approx(pll("first.gpkg")[2] * np.array([1, 0.5, 0.25, 1]), rel=0.01)
    assert "2 overrides" in done.out


def test_computed_chainage_stays_when_a_road_is_extended_and_reversed(project):
    route = None  # Its made-up name must stay too, though it is now the second road.
    dem, slopes = project / "data/dem.tif", layer([slope(-50), slope(150)], CRS)
    first = gis_risk.assess(layer([road([(-100, 0), (200, 0)], route=route)], CRS), slopes, dem, jobs=1)
    assert first.slopes.chainage_m.tolist() == pytest.approx([50, 250], abs=1)

    roads = layer([road([(0, -200), (0, -100)], route=None), road([(200, 1), (-240, 1)], route=route)], CRS)
    second = gis_risk.assess(roads, slopes, previous=first, jobs=1)
    third = gis_risk.assess(roads, slopes, previous=second, jobs=1)
    for later in (second, third):
        assert later.slopes.chainage_m.tolist() == pytest.approx([50, 250], abs=1)
        assert later.slopes[["route", "side", "chainage_source"]].equals(
            first.slopes[["route", "side", "chainage_source"]]
        )
        assert later.segments.from_m.min() == pytest.approx(-140, abs=0.5)
    with pytest.raises(gis_risk.InputError, match="roads was a table in Python"):
        gis_risk.assess(previous=first)


def test_a_result_of_the_first_release_gives_its_settings_edition_and_ids(command):
    old = gis_risk.read_result(shutil.copy(ROOT / "tests/format_1/result.gpkg", "old.gpkg"))
    done = command("run", "--previous", "old.gpkg", "-o", "new.gpkg")
    assert done.code == 2 and f"{old.survey.records['dem.name']}, is missing" in done.err

    slopes = old.survey.slope_layer.drop(columns="slope_id")[2::-1]
    dem = ROOT / "sample_data/dem.tif"
    without = ["trips", "economy", "ranking", "uncertainty"]
    new = gis_risk.assess(old.survey.road_layer, slopes, dem, previous="old.gpkg", without=without, jobs=1)
    assert new.slopes.slope_id.tolist() == old.slopes.slope_id.tolist()[2::-1]
    assert given(new.settings) == {name: table for name, table in given(old.settings).items() if name not in without}
    assert edition_of(new.settings) == 1 and any("Plan again" in text for text in new.warnings)
