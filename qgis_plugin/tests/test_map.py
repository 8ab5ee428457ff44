"""The result in the project."""

import shutil

import processing
import pytest
from qgis.core import (
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsVectorLayer,
)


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
    assert [node.name() for node in group.children()] == ["Hotspots", "Road segments", "Debris paths", "Slopes"]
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
