"""The forms that the plugin's menu opens."""

from unittest.mock import MagicMock

import processing
import pytest
from gis_risk_qgis.desktop import Desktop, _show
from gis_risk_qgis.prefill import likely_inputs
from osgeo import gdal
from processing.tools import general
from qgis.core import QgsRasterLayer, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QDialog, QMainWindow, QVBoxLayout, QWidget


def add(project, name, kind):
    return project.addMapLayer(QgsVectorLayer(kind, name, "memory"))


def filled_in(project):
    return {name: project.mapLayer(layer).name() for name, layer in likely_inputs("corridor", project).items()}


def test_other_layers_are_not_taken_for_roads_slopes_or_heights(project, sample, tmp_path):
    add(project, "buildings on slopes", "Polygon?field=building:string")
    add(project, "contours", "LineString?field=height:double")
    add(project, "lines", "LineString?field=highway:string")
    gdal.DEMProcessing(str(tmp_path / "shade.tif"), sample["DEM"], "hillshade")
    project.addMapLayers([QgsRasterLayer(str(tmp_path / "shade.tif"), "a"), QgsRasterLayer(sample["DEM"], "b")])
    assert filled_in(project) == {"ROADS": "lines", "DEM": "b"}


@pytest.mark.parametrize(
    ("name", "kind"), [("corridor — Slopes", "Polygon"), ("cuts", "Polygon?field=SLOPE_ID:string")]
)
def test_slopes_are_filled_in_only_if_one_layer_says_that_it_holds_them(project, expected, name, kind):
    project.addMapLayer(QgsVectorLayer(f"{expected}|layername=risk_slopes", "Slopes"))
    add(project, name, kind)
    assert filled_in(project) == {"SLOPES": name}
    add(project, "slopes", "Polygon")
    assert filled_in(project) == {}


def test_the_menu_opens_a_form_and_unloading_closes_ours_wherever_they_lie(project, monkeypatch):
    window = QMainWindow()
    iface = MagicMock(**{"mainWindow.return_value": window, "mapCanvas.return_value": QgsMapCanvas()})
    monkeypatch.setattr(general, "iface", iface)
    add(project, "buildings", "Polygon?crs=EPSG:4326")
    desktop = Desktop(iface)
    desktop._actions[0].trigger()
    (opened,) = desktop._dialogs
    assert opened.isVisible() and not opened.mainWidget().wrappers["SLOPES"].parameterValue()

    holder = QWidget()  # QGIS 4.2 puts a form inside a dialog or a dock.
    ours, theirs = (processing.createAlgorithmDialog(name) for name in ("gisrisk:site", "native:buffer"))
    layout = QVBoxLayout(holder)
    layout.addWidget(ours)
    layout.addWidget(theirs)
    holder.show()
    assert ours.isVisible() and not ours.isWindow()
    desktop.remove()
    assert sip.isdeleted(opened) and sip.isdeleted(ours) and theirs.isVisible()
    sip.delete(holder)


def test_the_form_starts_on_records_and_its_files_reach_the_engine(sample, column, monkeypatch, tmp_path):
    iface = MagicMock(**{"mainWindow.return_value": QMainWindow(), "mapCanvas.return_value": QgsMapCanvas()})
    monkeypatch.setattr(general, "iface", iface)
    dialog = processing.createAlgorithmDialog("gisrisk:corridor")
    shown = dialog.mainWidget().wrappers["BASIS"].parameterValue()
    sip.delete(dialog)

    incidents, trips = (sample["DEM"].replace("dem.tif", f"examples/{name}.csv") for name in ("incidents", "trips"))
    from_form = {"BASIS": shown, "INCIDENTS": incidents, "TRIPS": trips, "OUTPUT": str(tmp_path / "form.gpkg")}
    processing.run("gisrisk:corridor", sample | from_form)
    assert set(column(tmp_path / "form.gpkg", name="basis").values()) == {"records"}
    assert column(tmp_path / "form.gpkg", "run", "value", "name")["input.trips.name"].endswith("trips.csv")
    assert sum(n or 0 for n in column(tmp_path / "form.gpkg", name="n_recorded").values()) == 12  # All its rows.


@pytest.mark.parametrize(("kind", "width_px"), [(QDialog, 1000), (QMainWindow, 400)])
def test_a_form_that_is_no_window_widens_its_dialog_but_not_qgis(kind, width_px):
    window = kind()
    window.resize(400, 300)
    form = QWidget(window)
    form.showWidget = window.show  # As in QGIS 4.2.
    _show(form)
    assert form.isVisible() and window.width() == width_px
    window.close()
