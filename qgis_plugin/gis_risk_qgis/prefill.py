"""The layers that a form starts with when it is opened from the plugin's menu. Scripts and models get none."""

from __future__ import annotations

from datetime import datetime, timezone

from qgis.core import Qgis, QgsMapLayer, QgsProcessingUtils, QgsProject, QgsRasterLayer, QgsVectorLayer

from . import project_files, results
from .algorithms.dropped import Earlier
from .algorithms.export import LAYERS

_HOTSPOTS_TO_VISIT = 20
_ROAD_FIELDS = {"road_id", "route", "aadt", "highway"}


def likely_inputs(algorithm: str, project: QgsProject) -> dict[str, str]:
    """Layer ids or paths, by parameter."""
    if algorithm != "corridor":
        return _likely_results(algorithm, project)
    lines = _vectors(project, Qgis.ProcessingSourceType.VectorLine)
    roads = [layer for layer in lines if _field_names(layer) & _ROAD_FIELDS] or lines
    dems = [layer for layer in QgsProcessingUtils.compatibleRasterLayers(project) if _may_hold_heights(layer)]
    inputs: dict[str, list[QgsMapLayer]] = {"ROADS": roads, "DEM": dems}
    # Any polygons would give a plausible ranking, and an empty field is a good answer. So only a sure one is filled in.
    slopes = [layer for layer in _vectors(project, Qgis.ProcessingSourceType.VectorPolygon) if _says_slopes(layer)]
    if len(slopes) == 1:
        inputs["SLOPES"] = slopes
    return {name: layers[0].id() for name, layers in inputs.items() if layers}


def for_field_pack(project: QgsProject) -> dict[str, object]:
    """What turns the form for exporting into one for a pack. A pack is filled in, so it is never temporary."""
    path = project_files.new_name(project, "field_pack", ".gpkg") or project_files.new_at_home("field_pack", ".gpkg")
    return {"LAYER": LAYERS.index("hotspots"), "TOP": _HOTSPOTS_TO_VISIT, "OUTPUT": path}


def _likely_results(algorithm: str, project: QgsProject) -> dict[str, str]:
    on_map = results_on_map(project, "segments")
    if not on_map:
        return {}
    # Every result's layers have the same names, so the form shows the file.
    files = [str(results.origin(layer)[0]) if results.is_on_disk(layer) else layer.id() for layer in on_map]
    if algorithm == "compare":
        return dict(zip(("NEW", "OLD"), files))
    inputs, settings = {"RESULT": files[0]}, project_files.settings_file(project)
    # An unchanged file would only undo what was typed into the first run's form.
    if algorithm == "rerun" and settings and settings.is_file():
        saved_at = datetime.fromtimestamp(settings.stat().st_mtime, timezone.utc).isoformat(timespec="seconds")
        if saved_at > Earlier(results.origin(on_map[0])[0]).made_at:
            inputs["SETTINGS"] = str(settings)
    return inputs


def results_on_map(project: QgsProject, name: str) -> list[QgsVectorLayer]:
    """That layer of each result, the newest first."""
    by_file = {results.origin(one)[0]: one for one in project.mapLayers().values() if results.origin(one)[1] == name}
    return [by_file[path] for path in sorted(by_file, key=lambda path: Earlier(path).made_at, reverse=True)]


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
