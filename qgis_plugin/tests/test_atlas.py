"""The atlas of hotspots."""

import shutil
import subprocess

import pytest
from gis_risk_qgis import results
from gis_risk_qgis.atlas.layout import new_atlas
from qgis.core import Qgis, QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsLayoutExporter, QgsVectorLayer


def test_one_click_makes_a_page_for_each_top_hotspot_which_never_outlives_its_figures(
    project, panel, expected, tmp_path, wait_until
):
    path = shutil.copy(expected, tmp_path)
    project.addMapLayer(QgsVectorLayer(f"{path}|layername=risk_segments"))
    problems = []
    panel.atlas.failed.connect(problems.append)
    panel.filters.search.setText("L21")
    panel.atlas.count_box.setValue(2)
    panel.atlas.button.click()
    wait_until(lambda: problems or project.layoutManager().layouts())
    assert not problems

    assert project.write(str(tmp_path / "saved.qgs")) and project.read(str(tmp_path / "saved.qgs"))
    (layout,) = project.layoutManager().layouts()
    atlas, hotspots = layout.atlas(), layout.atlas().coverageLayer()
    wanted = sorted(hotspots.getFeatures("route = 'L21'"), key=lambda one: one["rank"])[:2]
    settings = QgsLayoutExporter.PdfExportSettings()
    settings.textRenderFormat = Qgis.TextRenderFormat.AlwaysText
    QgsLayoutExporter.exportToPdf(atlas, str(tmp_path / "atlas.pdf"), settings)
    printed = subprocess.check_output(["pdftotext", tmp_path / "atlas.pdf", "-"], text=True).split("\f")[:-1]
    assert len(printed) == 2

    atlas.beginRender()
    for page, (hotspot, text) in enumerate(zip(wanted, printed)):
        text = " ".join(text.split())
        assert f"{hotspot['hotspot_id']}: {hotspot['name']}" in text and hotspot["action_detail"] in text
        assert float(text.split("Expected deaths: ")[1].split()[0]) == float(f"{hotspot['pll']:.3g}")
        assert f"{hotspot['top_slope_id']}: {hotspot['top_slope_share']:.0%}" in text  # The tag on the map.
        atlas.seekTo(page)
        close_up, locator = layout.itemById("Map"), layout.itemById("Locator")
        to_map = QgsCoordinateTransform(hotspots.crs(), close_up.crs(), project)
        box = to_map.transformBoundingBox(hotspot.geometry().boundingBox())
        assert close_up.extent().contains(box) and locator.extent().contains(box)
        assert close_up.extent().width() < locator.extent().width() / 2
    # The cross-sections, by their size in pixels.
    images = subprocess.check_output(["pdfimages", "-list", tmp_path / "atlas.pdf"], text=True).splitlines()[2:]
    assert [line.split()[0] for line in images if line.split()[2:5] == ["image", "572", "429"]] == ["1", "2"]

    hotspots.dataProvider().changeAttributeValues({wanted[0].id(): {hotspots.fields().indexOf("pll"): 0.5}})
    atlas.seekTo(0)
    assert "has changed" in layout.itemById("Title").currentText()
    assert not layout.itemById("Its figures").currentText() and not layout.itemById("Cross-section").evaluatedPath()
    atlas.endRender()


def test_with_no_hotspot_listed_the_user_is_told_why(project, panel, expected, wait_until):
    problems = []
    panel.atlas.failed.connect(problems.append)
    panel.make_atlas()
    project.addMapLayer(QgsVectorLayer(results.uri(expected, "hotspots")))
    panel.filters.search.setText("no such road")
    panel.make_atlas()
    wait_until(lambda: len(problems) == 2)
    assert "No result is on the map" in problems[0] and "Nothing matches" in problems[1]


@pytest.mark.parametrize(("of_project", "of_map"), [(25832, 25832), (4326, 32632), (3857, 32632), (0, 32632)])
def test_the_maps_are_in_true_metres(project, layers, of_project, of_map):
    project.setCrs(QgsCoordinateReferenceSystem(f"EPSG:{of_project}" if of_project else ""))
    layout = new_atlas(project, layers["hotspots"], layers["segments"], {"H1": {}})
    assert layout.itemById("Map").crs().authid() == f"EPSG:{of_map}"
