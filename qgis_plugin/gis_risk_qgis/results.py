"""A result file's layers in the project: adding them, finding them and refreshing them."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataProvider,
    QgsExpression,
    QgsFeature,
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from .project_files import free_title

# From the top down.
MAP_LAYERS = {"hotspots": "Hotspots", "segments": "Road segments", "impacts": "Debris paths", "slopes": "Slopes"}
_STYLE_AS_LOADED = "gis_risk/style_as_loaded"
NOT_ON_DISK = "This result is not a plain file. Unzip or download its GeoPackage, and open that."


def uri(path: Path, name: str) -> str:
    return f"{path.as_posix()}|layername=risk_{name}"


def _source_parts(layer: QgsMapLayer) -> dict[str, Any]:
    return QgsProviderRegistry.instance().decodeUri("ogr", layer.source()) if layer.providerType() == "ogr" else {}


def sibling(layer: QgsVectorLayer, name: str) -> QgsVectorLayer:
    """Another layer of the same result, with no filter. The result may be in a zip."""
    parts = _source_parts(layer)
    file = {key: parts[key] for key in ("vsiPrefix", "path", "vsiSuffix") if parts.get(key)}
    source = QgsProviderRegistry.instance().encodeUri("ogr", {**file, "layerName": f"risk_{name}"})
    return QgsVectorLayer(source, name, "ogr", QgsVectorLayer.LayerOptions(False))


def features(layer: QgsVectorLayer, name: str, key: str, values: list) -> list[QgsFeature]:
    """Those rows of another layer of the same result. Read from the file, since the user may have removed that."""
    if not values:
        return []
    other = sibling(layer, name)
    wanted = ", ".join(QgsExpression.quotedValue(value) for value in set(values))
    return list(other.getFeatures(QgsFeatureRequest().setFilterExpression(f'"{key}" IN ({wanted})')))


def most_urgent(layer: QgsVectorLayer, feature_ids: list[int]) -> QgsFeature:
    request = QgsFeatureRequest().setFilterFids(feature_ids).setLimit(1)
    has_rank = "rank" in layer.fields().names()
    return next(layer.getFeatures(request.addOrderBy('"rank"' if has_rank else "-pll", True, False)))


def layers_in(path: Path) -> set[str]:
    sublayers = QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(str(path))
    return {one.name().removeprefix("risk_") for one in sublayers if one.name().startswith("risk_")}


def is_on_disk(layer: QgsVectorLayer) -> bool:
    """QGIS also opens a file that is zipped or on a server. The engine reads a result only as a plain file."""
    return not _source_parts(layer).get("vsiPrefix") and origin(layer)[0].is_file()


def origin(layer: QgsVectorLayer) -> tuple[Path, str]:
    """The file behind a layer, and which of a result's layers it is: `segments`, say, or "" for none."""
    parts = _source_parts(layer)
    name = parts.get("layerName") or ""
    return Path(parts.get("path") or "").resolve(), name[len("risk_") :] if name.startswith("risk_") else ""


def loaded(project: QgsProject | None, path: Path) -> list[QgsVectorLayer]:
    layers = project.mapLayers().values() if project else []
    return [layer for layer in layers if origin(layer)[1] and origin(layer)[0] == path]


def on_the_map(project: QgsProject, path: Path, name: str) -> QgsVectorLayer:
    """One of a result's layers, which is added to the project if it isn't there."""
    present = [layer for layer in loaded(project, path) if origin(layer)[1] == name]
    return present[0] if present else project.addMapLayer(QgsVectorLayer(uri(path, name), MAP_LAYERS[name], "ogr"))


def check_not_being_edited(project: QgsProject | None, path: Path) -> None:
    for layer in loaded(project, path):
        if layer.isEditable():
            raise QgsProcessingException(
                f"{layer.name()} is being edited, and this run would replace it. Stop editing, or write elsewhere."
            )


def refresh(project: QgsProject | None, path: Path, feedback: QgsProcessingFeedback) -> None:
    """Show a new result in the layers of the old one, which keep their place and any style of the user's."""
    if project is None:
        return
    in_file = layers_in(path)
    for layer in loaded(project, path):
        # A new run takes out the old plan, and one with no prices the delays. Reloading those would be an error.
        if origin(layer)[1] not in in_file:
            feedback.pushInfo(f"{layer.name()} was taken off the map, since the new result has no such layer.")
            project.removeMapLayer(layer)
            continue
        layer.removeSelection()
        layer.reload()
        # Reloading alone keeps the old fields and CRS.
        layer.setDataSource(layer.source(), layer.name(), "ogr", QgsDataProvider.ProviderOptions())
        # The steps of the legend suit one result, and could put all of another in one colour.
        if layer.renderer() and layer.customProperty(_STYLE_AS_LOADED) == layer.renderer().dump():
            layer.loadDefaultStyle()
            layer.setCustomProperty(_STYLE_AS_LOADED, layer.renderer().dump())
        layer.triggerRepaint()


def add_on_completion(
    context: QgsProcessingContext, path: Path, below: list[QgsMapLayer], titles: dict[str, str]
) -> None:
    """Put the result in one group, over any further layers. A layer that is already there is not added again."""
    project = context.project()
    if project is None:
        return
    present = loaded(project, path)
    wanted = titles.keys() - {origin(layer)[1] for layer in present}
    if "hotspots" not in layers_in(path):  # A plan may be for a result of the first release.
        wanted.discard("hotspots")
    # Processing would open the layers without the styles that the file carries.
    options = QgsVectorLayer.LayerOptions()
    options.loadAllStoredStyles = True
    layers = [
        QgsVectorLayer(uri(path, name), title, "ogr", options) for name, title in titles.items() if name in wanted
    ]
    if not all(layer.isValid() for layer in layers):
        raise QgsProcessingException(f"{path} was written, but QGIS can't open it. Try a name with no % or | in it.")
    for layer in layers:
        layer.setCustomProperty(_STYLE_AS_LOADED, layer.renderer().dump())
    sources = {layer.source() for layer in project.mapLayers().values()}
    layers += [layer for layer in below if layer.source() not in sources]
    group = _group_name(project, path, present)
    for place, layer in enumerate(layers):
        context.temporaryLayerStore().addMapLayer(layer)
        details = QgsProcessingContext.LayerDetails(layer.name(), project, layer.name())
        details.forceName, details.groupName, details.layerSortKey = True, group, -place
        context.addLayerToLoadOnCompletion(layer.id(), details)


def _group_name(project: QgsProject, path: Path, present: list[QgsVectorLayer]) -> str:
    root = project.layerTreeRoot()
    for layer in present:
        if (node := root.findLayer(layer)) and node.parent().name():
            return node.parent().name()
    # Every temporary output is called OUTPUT, and two results must not share a group.
    stem = "Landslide risk" + ("" if path.stem == "OUTPUT" else f": {path.stem}")
    return free_title(stem, root.findGroup)
