"""The result in the project, and the panel."""

import shutil

import processing
import pytest
from gis_risk_qgis import results
from gis_risk_qgis.panel import Panel
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QEvent, Qt
from qgis.PyQt.QtGui import QFocusEvent


def test_running_again_refreshes_one_styled_group_and_keeps_the_corridor(project, sample, tmp_path):
    corridor = shutil.copy(sample["ROADS"].split("|")[0], tmp_path)
    roads = project.addMapLayer(QgsVectorLayer(f"{corridor}|layername=roads", "roads"))
    parameters = sample | {"ROADS": roads, "OUTPUT": corridor}
    processing.runAndLoadResults("gisrisk:corridor", dict(parameters))
    segments, slopes = (project.mapLayersByName(name)[0] for name in ("Road segments", "Slopes"))
    assert segments.renderer().type() == "RuleRenderer" and segments.mapTipTemplate()
    assert segments.attributeDisplayName(segments.fields().indexOf("pll")) == "Potential loss of life (per year)"
    before = segments.featureCount()

    fewer = QgsVectorLayer(sample["SLOPES"])
    fewer.setSubsetString("slope_id = 'S01'")
    fewer.addExpressionField("'new'", type(fewer.fields()[0])("extra", fewer.fields().field("slope_id").type()))
    processing.runAndLoadResults("gisrisk:corridor", parameters | {"SLOPES": fewer, "SEGMENT_LENGTH": 25})
    (group,) = project.layerTreeRoot().findGroups()
    assert [node.name() for node in group.children()] == ["Road segments", "Debris paths", "Slopes"]
    assert segments.featureCount() == len(list(segments.getFeatures())) > 3 * before
    assert [(row["slope_id"], row["extra"]) for row in slopes.getFeatures()] == [("S01", "new")]
    assert segments.renderer().type() == "RuleRenderer"
    assert len(list(roads.getFeatures())) == QgsVectorLayer(sample["ROADS"]).featureCount()

    with pytest.raises(QgsProcessingException, match="Road segments is part of a result"):
        processing.run("gisrisk:corridor", parameters | {"ROADS": segments})
    slopes.startEditing()
    with pytest.raises(QgsProcessingException):
        processing.run("gisrisk:corridor", parameters)
    assert slopes.isEditable() and slopes.featureCount() == 1
    slopes.rollBack()


def test_a_model_passes_the_segments_on(sample, expected, column):
    source, model = QgsProcessingModelChildParameterSource, QgsProcessingModelAlgorithm()
    steps = {
        "gisrisk:corridor": {name: source.fromStaticValue(value) for name, value in sample.items()},
        "native:extractbyexpression": {
            "INPUT": source.fromChildOutput("gisrisk:corridor", "RISK_SEGMENTS"),
            "EXPRESSION": source.fromStaticValue("rank = 1"),
        },
    }
    for name, sources in steps.items():
        child = QgsProcessingModelChildAlgorithm(name)
        child.setChildId(name)
        for parameter, value in sources.items():
            child.addParameterSources(parameter, [value])
        model.addChildAlgorithm(child)
    context = processing.tools.dataobjects.createContext()
    made = processing.run(model, {}, context=context)["CHILD_RESULTS"]["native:extractbyexpression"]["OUTPUT"]
    (worst,) = context.getMapLayer(made).getFeatures()
    assert column(expected, "segments", "rank", "segment_id")[worst["segment_id"]] == 1


def test_the_panel_sorts_filters_and_shows_a_segment(project, expected, column, wait_until):
    canvas = QgsMapCanvas()
    panel = Panel(canvas)
    panel.show()
    assert "No result" in panel.note.text()
    segments = project.addMapLayer(QgsVectorLayer(results.uri(expected, "segments")))
    wait_until(lambda: panel.ranking.rows)

    def shown(name):
        return [row.values[name] for row in panel.ranking.rows]

    ranks = column(expected, "segments", "rank", "segment_id")
    assert shown("rank") == sorted(filter(None, ranks.values()))
    panel.table.selectRow(0)
    worst = next(segments.getFeatures("rank = 1"))
    assert canvas.extent().contains(worst.geometry().boundingBox())
    assert canvas.extent().width() < segments.extent().width()
    bands = panel.highlight.bands
    assert bands["slopes"].size() == worst["n_slopes"] <= bands["impacts"].size()
    wait_until(lambda: "Working out" not in panel.sheet.toPlainText())
    assert f"Segment {worst['segment_id']}" in panel.sheet.toPlainText()

    panel.table.sortByColumn(3, Qt.SortOrder.DescendingOrder)
    panel.class_box.setCurrentIndex(1)
    panel.class_box.activated.emit(1)
    classes = list(column(expected, "segments", "risk_class", "segment_id").values())
    assert shown("risk_class") == ["unacceptable"] * classes.count("unacceptable")
    assert shown("from_m") == sorted(shown("from_m"), reverse=True)
    project.removeMapLayer(segments)
    assert panel.ranking.rows == [] and panel.highlight.bands == {}
    panel.disconnect_from_project()


@pytest.fixture
def canvas():
    return QgsMapCanvas()


@pytest.fixture
def panel(canvas):
    panel = Panel(canvas)
    panel.show()
    yield panel
    panel.disconnect_from_project()


def test_getting_the_focus_back_from_a_dialog_leaves_the_map_alone(project, expected, canvas, panel, app, wait_until):
    project.addMapLayer(QgsVectorLayer(results.uri(expected, "segments")))
    wait_until(lambda: panel.ranking.rows)
    before = canvas.extent()
    app.sendEvent(panel.table, QFocusEvent(QEvent.Type.FocusIn, Qt.FocusReason.ActiveWindowFocusReason))
    assert panel.table.currentIndex().row() == 0
    assert canvas.extent() == before and panel.highlight.bands == {}


def test_a_filter_that_hides_every_segment_is_not_taken_for_no_risk(project, expected, panel, wait_until):
    project.addMapLayer(QgsVectorLayer(f"{results.uri(expected, 'segments')}|subset=rank < 0"))
    wait_until(lambda: "Reading" not in panel.note.text())
    assert "has a filter" in panel.note.text() and "No segment" not in panel.note.text()


def test_a_zipped_result_is_shown_and_must_be_unzipped_for_more(project, expected, panel, tmp_path, wait_until):
    archive = shutil.make_archive(tmp_path / "sent", "zip", expected.parent, expected.name)
    segments = project.addMapLayer(QgsVectorLayer(f"/vsizip/{archive}/{expected.name}|layername=risk_segments"))
    wait_until(lambda: panel.ranking.rows)
    panel.table.selectRow(0)
    assert panel.highlight.bands["slopes"].size() == next(segments.getFeatures("rank = 1"))["n_slopes"]
    assert "Unzip" in panel.sheet.toPlainText()
    feedback = QgsProcessingFeedback()
    with pytest.raises(QgsProcessingException):
        processing.run("gisrisk:export", {"RESULT": segments, "OUTPUT": "TEMPORARY_OUTPUT"}, feedback=feedback)
    assert "Unzip" in feedback.textLog()
