"""The layers that a form starts with when it is opened from the plugin's menu. Scripts and models get none."""

from __future__ import annotations

from qgis.core import Qgis, QgsMapLayer, QgsProcessingUtils, QgsProject, QgsRasterLayer, QgsVectorLayer

from . import results

_ROAD_FIELDS = {"road_id", "route", "aadt", "highway"}


def likely_inputs(algorithm: str, project: QgsProject) -> dict[str, str]:
    """Layer ids, by parameter."""
    if algorithm != "corridor":
        on_map = _results_on_map(project)
        return {"RESULT": on_map[0].id()} if on_map else {}
    lines = _vectors(project, Qgis.ProcessingSourceType.VectorLine)
    roads = [layer for layer in lines if _field_names(layer) & _ROAD_FIELDS] or lines
    dems = [layer for layer in QgsProcessingUtils.compatibleRasterLayers(project) if _may_hold_heights(layer)]
    inputs: dict[str, list[QgsMapLayer]] = {"ROADS": roads, "DEM": dems}
    # Any polygons would give a plausible ranking, and an empty field is a good answer. So only a sure one is filled in.
    slopes = [layer for layer in _vectors(project, Qgis.ProcessingSourceType.VectorPolygon) if _says_slopes(layer)]
    if len(slopes) == 1:
        inputs["SLOPES"] = slopes
    return {name: layers[0].id() for name, layers in inputs.items() if layers}


def _results_on_map(project: QgsProject) -> list[QgsVectorLayer]:
    """One layer of each, from the top of the legend down."""
    nodes = project.layerTreeRoot().findLayers()
    return [node.layer() for node in nodes if node.layer() and results.origin(node.layer())[1] == "segments"]


def _vectors(project: QgsProject, kind: Qgis.ProcessingSourceType) -> list[QgsVectorLayer]:
    layers = QgsProcessingUtils.compatibleVectorLayers(project, [kind])
    return [layer for layer in layers if not results.origin(layer)[1]]


def _field_names(layer: QgsVectorLayer) -> set[str]:
    return {name.lower() for name in layer.fields().names()}


def _says_slopes(layer: QgsVectorLayer) -> bool:
    name = layer.name().split("—")[-1]  # QGIS calls a GeoPackage's layer "corridor — slopes".
    return name.strip().lower() == "slopes" or "slope_id" in _field_names(layer)


def _may_hold_heights(layer: QgsRasterLayer) -> bool:
    """A web map, a photograph or a hillshade can't."""
    is_one_band = layer.providerType() == "gdal" and layer.bandCount() == 1
    return is_one_band and layer.dataProvider().sourceDataType(1) != Qgis.DataType.Byte
