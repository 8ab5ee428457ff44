"""gisrisk:export writes what the command writes."""

import shutil
import zipfile

import processing
from qgis.core import QgsVectorLayer


def test_a_csv_file_is_the_commands(theirs, expected, tmp_path):
    ours = tmp_path / "ours.csv"
    processing.run("gisrisk:export", {"RESULT": str(shutil.copy(expected, tmp_path)), "LAYER": 1, "OUTPUT": str(ours)})
    assert ours.read_bytes() == (theirs.folder / "slopes.csv").read_bytes()


def test_the_default_is_a_workbook(expected, tmp_path):
    parameters = {"RESULT": str(shutil.copy(expected, tmp_path)), "OUTPUT": "TEMPORARY_OUTPUT"}
    with zipfile.ZipFile(processing.run("gisrisk:export", parameters)["OUTPUT"]) as book:
        assert b'name="Segments"' in book.read("xl/workbook.xml")


def test_the_field_pack_opens_with_its_form(expected, tmp_path):
    pack = tmp_path / "visit.gpkg"
    processing.run("gisrisk:export", {"RESULT": str(shutil.copy(expected, tmp_path)), "TOP": 2, "OUTPUT": str(pack)})
    hotspots, forms = (QgsVectorLayer(f"{pack}|layername={name}", name) for name in ("hotspots", "inspections"))
    assert hotspots.featureCount() == 2 and hotspots.readOnly() and not forms.readOnly()
    widgets = {field.name(): field.editorWidgetSetup() for field in forms.fields()}
    kinds = [widgets[name].type() for name in ("condition", "photo", "inspected_on")]
    assert kinds == ["ValueMap", "ExternalResource", "DateTime"]
    assert {"poor": "poor"} in widgets["condition"].config()["map"]
    assert forms.editFormConfig().readOnly(forms.fields().indexOf("slope_id"))
