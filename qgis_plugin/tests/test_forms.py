"""The corridor's form, checking and fitting, and the words of their messages."""

import shutil
from pathlib import Path

import processing
import pytest
import tomllib
from gis_risk_qgis import plots, project_files, results
from gis_risk_qgis.algorithms.dropped import Earlier
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback

EXAMPLES = Path(__file__).resolve().parents[2] / "sample_data" / "examples"


def algorithm(name):
    return QgsApplication.processingRegistry().algorithmById(f"gisrisk:{name}")


def test_routes_posts_and_prices_are_the_commands_and_a_temporary_result_can_be_kept(
    project, theirs, sample, column, tmp_path
):
    posts, priced = theirs.folder / "posts.csv", theirs.folder / "priced.gpkg"

    def is_the_commands(path):
        names = ("loss_total", "from_m", "left_out")
        return all(
            column(path, "segments", n, "segment_id") == column(priced, "segments", n, "segment_id") for n in names
        )

    form = {"ROUTES": "R7;", "POSTS": str(posts), "VALUE_OF_LIFE": 2e6, "REPAIR": 900, "CURRENCY": "2"}
    log, form = QgsProcessingFeedback(), sample | form | {"SETTINGS": None, "OUTPUT": "TEMPORARY_OUTPUT"}
    first = processing.runAndLoadResults("gisrisk:corridor", form, feedback=log)["OUTPUT"]
    assert is_the_commands(first) and set(column(first, "segments", "left_out", "segment_id").values()) == {True, False}
    assert "set “Settings › Traffic › Fleet”" in log.textLog() and "This result is temporary" in log.textLog()
    assert not [name for name in ("--", "traffic.", "[economy]", "gis_risk_inputs") if name in log.textLog()]

    (tmp_path / "a").mkdir()
    saved, slopes = tmp_path / "a" / "risk.gpkg", project.mapLayersByName("Slopes")[0]
    processing.runAndLoadResults("gisrisk:save", {"RESULT": slopes, "OUTPUT": str(saved)})
    assert {results.origin(layer)[0] for layer in project.mapLayers().values()} == {saved} and slopes.isValid()
    project.clear()
    shutil.rmtree(Path(first).parent)
    moved = (tmp_path / "a").rename(tmp_path / "b") / "risk.gpkg"
    assert is_the_commands(processing.run("gisrisk:rerun", {"RESULT": str(moved), "OUTPUT": str(moved)})["OUTPUT"])


@pytest.mark.parametrize(
    ("form", "left_behind"),
    [
        ({}, []),
        ({"WITHOUT": [1, 4]}, ["counts"]),
        ({"WITHOUT": 0}, ["consequence", "economy", "hazard", "segments", "traffic"]),
    ],
)
def test_running_again_leaves_behind_only_what_was_ticked(expected, tmp_path, form, left_behind):
    rerun = algorithm("rerun").create()
    rerun.previous, rerun.sources = Earlier(Path(shutil.copy(expected, tmp_path))), {}
    assert rerun.changes(form, QgsProcessingContext()) == [f"--without={name}" for name in left_behind]


def test_a_form_stops_before_it_drops_a_results_settings(sample, expected, tmp_path):
    path = Path(shutil.copy(expected, tmp_path))
    stops = algorithm("corridor").parameterDefinition("DROP").defaultValueForGui()
    run = sample | {"SETTINGS": None, "VULNERABILITY_HIT": 0.3, "DROP": stops, "OUTPUT": str(path)}
    with pytest.raises(QgsProcessingException) as refusal:
        processing.run("gisrisk:corridor", run)
    assert [line[2:] for line in str(refusal.value).splitlines() if line.startswith("•")] == [
        "“Settings › Prices”",
        "“Failures a year” = 0.0005",
        "“Settings › Traffic › Periods of the day”",
        "“Settings › Traffic › Fleet”",
        "“Chance of dying when running into debris” = 0.1",
        '“Settings › Deaths › How people come” = "by_vehicle"',
        '“Settings › Segments › Cut by” = "length"',
        "“Segment length in m” = 100.0",
    ]
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == expected.read_bytes()


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("--set traffic.aadt=0: traffic.aadt is 0.", "“Vehicles a day”=0: “Vehicles a day” is 0."),
        ("Add --area-unit, or run --incidents.", "Add “Unit of area”, or “Recorded landslides”."),
        ("Set repair_per_m3 in [economy].", "Set “Repair by volume” in “Settings › Prices”."),
        ("closure_days = 3, and a column closure_days", "“Closure” = 3, and a column closure_days"),
        ("See [kinds.cut.hazard].", "See “Settings › Kinds of slope › cut › Frequency”."),
        ("kinds.a b.hazard.sizes[2] is", "“Settings › Kinds of slope › a b › Frequency › Sizes of failure”[2] is"),
        ("Give a file that `gis-risk run` wrote.", "Give a file that “Rank roads by landslide risk” wrote."),
        ("/a/dem.crs and my--years and dem.crs.tif have no height_m or aadt", None),
    ],
)
def test_only_the_engines_own_names_become_labels(said, shown):
    assert algorithm("corridor").with_labels(said) == (shown or said)


def test_a_check_is_the_commands_and_its_plot_opens(theirs, expected, tmp_path, monkeypatch):
    window = plots.PlotWindow(None)
    monkeypatch.setattr(plots, "LISTENERS", [window.show_plot])
    text = theirs.printed["check"]
    form = {"INCIDENTS": str(EXAMPLES / "incidents.csv"), "YEARS": "1990-2024", "CRS": "EPSG:32632"}
    ours = processing.run(
        "gisrisk:check", form | {"RESULT": shutil.copy(expected, tmp_path), "PLOT": "TEMPORARY_OUTPUT"}
    )
    assert ours["SUMMARY"] == algorithm("check").with_labels(text.strip()) and "1990-2024" in text
    assert window.isVisible() and window.picture.pixmap().width() > 400
    window.close()


def test_fits_are_the_commands_and_join_the_projects_settings(project, theirs, tmp_path):
    rain, runout, ours = theirs.folder / "rain.toml", theirs.folder / "runout.toml", tmp_path / "ours.toml"
    form = {"INPUT": str(EXAMPLES / "gauge.csv"), "YEARS": "1990-2020", "MAX_MISSING_DAYS": 0, "OUTPUT": str(ours)}
    context = processing.tools.dataobjects.createContext()
    processing.run("gisrisk:fitrainfall", form, context=context)
    assert ours.read_text() == rain.read_text() and project_files.settings_file(project) == ours

    processing.run("gisrisk:fitrunout", {"INPUT": str(EXAMPLES / "slides.csv"), "AREA_UNIT": "m2", "OUTPUT": str(ours)})
    assert ours.read_text().startswith(rain.read_text())
    assert tomllib.loads(ours.read_text()) == tomllib.loads(rain.read_text() + runout.read_text())
