"""Correcting a slope, running again, inspections, comparing and a storm."""

import json
import os
import shutil
import time
from pathlib import Path

import processing
import pytest
from gis_risk_qgis import project_files, results
from gis_risk_qgis.correction.dialog import CorrectionDialog
from gis_risk_qgis.prefill import likely_inputs
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas


@pytest.fixture
def corrected(theirs):
    return theirs.folder / "corrected.gpkg"


def test_a_slope_is_picked_corrected_and_run_again(project, expected, corrected, column, tmp_path, wait_until):
    path, started, canvas = Path(shutil.copy(expected, tmp_path)), [], QgsMapCanvas()
    slopes = project.addMapLayer(QgsVectorLayer(results.uri(path, "slopes")))
    canvas.setDestinationCrs(slopes.crs())
    canvas.setExtent(slopes.extent())
    dialog = CorrectionDialog(canvas, slopes, started.append)
    slope = next(slopes.getFeatures("slope_id = 'S05'"))
    dialog.pick_at(slope.geometry().pointOnSurface().asPoint())
    wait_until(lambda: dialog.forms)
    form = dialog.forms["S05"]
    (height,) = (field for field in form._offer["fields"] if field["key"] == "height_m")
    assert float(height["computed"]) == pytest.approx(slope["height_m"], rel=0.005) and form.typed() == {}

    dialog.author.setText("Roads office")
    for text, problem in (("31,1", "not a number"), ("-3", "must be from"), ("31.125", "give a reason")):
        form.boxes["height_m"].setText(text)
        assert problem in dialog.status.text() and not dialog.run_button.isEnabled()
    form.reason.setText('=Taped, "twice"; 坡')
    dialog.run_button.click()
    assert canvas.mapTool() is None
    new = processing.run("gisrisk:rerun", started[0])["OUTPUT"]
    assert new == str(tmp_path / "risk_2.gpkg")
    assert column(new) == column(corrected) != column(expected)
    assert column(new, "overrides", "reason") == {"S05": '=Taped, "twice"; 坡'}


def test_a_comparison_is_the_commands(project, theirs, expected, corrected, column, tmp_path):
    pll = json.loads(theirs.printed["compare"])["pll"]
    form = {"OLD": shutil.copy(expected, tmp_path / "a.gpkg"), "NEW": shutil.copy(corrected, tmp_path / "b.gpkg")}
    form = {name: str(path) for name, path in form.items()}
    ours = processing.runAndLoadResults("gisrisk:compare", dict(form))
    assert (ours["PLL_BEFORE"], ours["PLL_AFTER"]) == (pll["before"], pll["after"])
    assert column(form["NEW"], "changes", "main_cause", "feature_id")["S05"] == "overrides"
    assert project.mapLayersByName("Changes")
    with pytest.raises(QgsProcessingException, match="Both layers are of a.gpkg"):
        processing.run("gisrisk:compare", form | {"NEW": form["OLD"]})


def test_an_inspected_height_is_the_commands_override(expected, corrected, column, tmp_path):
    (tmp_path / "seen.csv").write_text("slope_id,measured_height_m,inspector,inspected_on\nS05,31.125,x,2026-01-01\n")
    form = {"RESULT": shutil.copy(expected, tmp_path), "INSPECTIONS": str(tmp_path / "seen.csv")}
    ours = processing.run("gisrisk:inspections", form | {"OUTPUT": "TEMPORARY_OUTPUT"})["OUTPUT"]
    assert column(ours) == column(corrected) and column(ours, "inspections", "inspector") == {"S05": "x"}


def test_a_storm_is_the_commands(project, theirs, expected, tmp_path):
    storm = json.loads(theirs.printed["storm"])
    form = {"RESULT": shutil.copy(expected, tmp_path), "WETTEST_DAY": 70}
    with pytest.raises(QgsProcessingException, match="Fill in one of “Rain in 24 hours” and"):
        processing.run("gisrisk:storm", form)
    ours = processing.runAndLoadResults("gisrisk:storm", form | {"RAIN": 120.5})
    assert (ours["ARRIVALS"], ours["DEATHS"]) == (storm["arrivals"], storm["deaths"]) and storm["deaths"] > 0
    assert project.mapLayersByName("Storm: patrol or close")


def test_the_menus_forms_start_with_the_newest_result(project, expected, corrected, tmp_path):
    old, new = (shutil.copy(path, tmp_path / name) for path, name in ((expected, "z.gpkg"), (corrected, "a.gpkg")))
    project.addMapLayers([QgsVectorLayer(results.uri(path, "segments")) for path in (new, old)])
    assert likely_inputs("compare", project) == {"OLD": str(old), "NEW": str(new)}
    settings = tmp_path / "a.toml"
    settings.touch()
    project_files.keep_settings_file(project, settings)
    os.utime(settings, (0, time.time() + 5))
    assert likely_inputs("rerun", project) == {"RESULT": str(new), "SETTINGS": str(settings)}
    os.utime(settings, (0, 0))  # The result already has what it says.
    assert likely_inputs("rerun", project) == {"RESULT": str(new)}


def test_a_script_does_not_lose_corrections_unless_it_asks_to(sample, corrected, column, tmp_path):
    path = shutil.copy(corrected, tmp_path)
    with pytest.raises(QgsProcessingException, match="it holds 1 override.*“Replace a result even if"):
        processing.run("gisrisk:corridor", sample | {"OUTPUT": path})
    assert column(path) == column(corrected)


def test_a_corrected_result_is_replaced_only_if_that_is_ticked(sample, expected, corrected, column, tmp_path):
    form = sample | {"OUTPUT": shutil.copy(corrected, tmp_path)}
    with pytest.raises(QgsProcessingException, match="the corrections to slopes"):
        processing.run("gisrisk:corridor", form | {"DROP": False})
    assert column(processing.run("gisrisk:corridor", form | {"DROP": True})["OUTPUT"]) == column(expected)


@pytest.mark.parametrize("name", ["plan", "storm", "compare"])
def test_a_form_stops_before_its_copy_replaces_another_result(name, theirs, expected, sample, tmp_path):
    source, other = shutil.copy(expected, tmp_path), shutil.copy(theirs.folder / "priced.gpkg", tmp_path)
    algorithm = QgsApplication.processingRegistry().algorithmById(f"gisrisk:{name}")
    form = {"RESULT": source, "OLD": source, "NEW": source, "RAIN": 100, "MEASURES": sample["SETTINGS"], "BUDGET": 1}
    form["DROP"] = algorithm.parameterDefinition("DROP").defaultValueForGui()

    def prepared(**more):
        log = QgsProcessingFeedback()
        return algorithm.create().prepare(form | more, QgsProcessingContext(), log), log.textLog()

    goes_on, said = prepared(OUTPUT=other)
    assert not goes_on and "priced.gpkg holds another result" in said
    goes_on, said = prepared(OUTPUT=other, DROP=True)
    assert goes_on and "priced.gpkg holds another result" in said
    assert prepared(OUTPUT=str(shutil.copy(expected, tmp_path / "copy.gpkg"))) == (True, "")
