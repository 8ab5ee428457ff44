"""What QGIS draws from the styles that a result carries."""

import pytest
from gis_risk_qgis.lists import CLASSES
from qgis.core import (
    QgsExpressionContextUtils,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsRenderContext,
)
from qgis.PyQt.QtCore import QSize

BY_CLASS = "gis-risk by class"


def view(layers, scale):
    """Around the worst hotspot."""
    settings = QgsMapSettings()
    settings.setDestinationCrs(layers["hotspots"].crs())
    settings.setLayers(list(layers.values())[::-1])
    settings.setOutputSize(QSize(900, 900))
    box = next(layers["hotspots"].getFeatures("rank = 1")).geometry().boundingBox()
    settings.setExtent(box)
    box.scale(scale / settings.scale())
    settings.setExtent(box)
    context = settings.expressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    return settings


def colours(layers, name, scale, test="true"):
    """For each feature, the colours of the symbols that it gets."""
    layer, context = layers[name], QgsRenderContext.fromMapSettings(view(layers, scale))
    if not layer.isInScaleRange(scale):
        return []
    renderer, found = layer.renderer().clone(), []
    renderer.startRender(context, layer.fields())
    for feature in layer.getFeatures(test):
        context.expressionContext().setFeature(feature)
        found.append([one.symbolLayers()[-1].color().name() for one in renderer.symbolsForFeature(feature, context)])
    renderer.stopRender(context)
    return found


def drawn(settings):
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job


def labels(layers, scale):
    settings = view(layers, scale)
    placed = drawn(settings).takeLabelingResults()
    return {label.labelText.strip() for label in placed.labelsWithinRect(settings.visibleExtent())}


def test_slopes_and_paths_appear_as_one_zooms_in_and_every_road_is_always_drawn(layers):
    for name in ("slopes", "impacts"):
        far, nearer, close = (sum(map(bool, colours(layers, name, scale))) for scale in (100_000, 10_000, 2000))
        assert 0 == far < nearer < close == layers[name].featureCount()
    assert list(map(len, colours(layers, "segments", 100_000))) == [1] * layers["segments"].featureCount()


def test_hotspots_are_numbered_from_afar_and_routes_and_chainage_close_up(layers):
    name = next(layers["hotspots"].getFeatures("rank = 1"))["name"]
    far, close = labels(layers, 100_000), labels(layers, 4000)
    assert {f"1. {name}", *map(str, range(4, 11))} <= far and not far & {"11", "R7", "13+500"}
    assert {"R7", "13+400"} <= close


def test_places_of_one_class_are_told_apart_and_class_is_a_second_style(layers):
    def of_alarp():
        return {one for (one,) in colours(layers, "segments", 100_000, "risk_class = 'alarp' AND f_reach > 0")}

    assert len(of_alarp()) > 1 and not of_alarp() & {colour for _, colour in CLASSES.values()}
    assert layers["segments"].styleManager().setCurrentStyle(BY_CLASS)
    assert of_alarp() == {CLASSES["alarp"][1]}


@pytest.mark.parametrize("name", ["segments", "slopes"])
def test_unknown_and_selected_look_like_nothing_else(layers, name):
    layer = layers[name]
    assert len(layer.styleManager().styles()) == 2
    for style in layer.styleManager().styles():
        layer.styleManager().setCurrentStyle(style)
        unknown, known = (
            {one[0] for one in colours(layers, name, 2000, f"risk_class IS {test}")} for test in ("NULL", "NOT NULL")
        )
        assert unknown == {CLASSES[None][1]} and not unknown & known
        selected = layer.selectionProperties().selectionSymbol().symbolLayers()[-1].color().name()
        assert selected not in {*known, *(colour for _, colour in CLASSES.values())}
