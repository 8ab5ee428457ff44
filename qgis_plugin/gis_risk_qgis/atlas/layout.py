"""The atlas's page, on A4. Places are left, top, width and height, in millimetres."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemPage,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutObject,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayer,
    QgsPointXY,
    QgsPrintLayout,
    QgsProject,
    QgsProperty,
    QgsTextFormat,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt

from .. import project_files, results
from . import marks, pages
from .pages import of_page

Place = tuple[float, float, float, float]
_PROPERTY = QgsLayoutObject.DataDefinedProperty
_SIDES = {
    "x_min": _PROPERTY.MapXMin,
    "x_max": _PROPERTY.MapXMax,
    "y_min": _PROPERTY.MapYMin,
    "y_max": _PROPERTY.MapYMax,
}
_METRES_A_DEGREE = 111_100  # Of latitude, to within 0.5%.
_CHANGED = "The result has changed. Make the atlas again."
_KEY = "North is up. The black ring is the hotspot, and dashed lines are debris paths."
# Each with its heading, and the height that it may fill.
_BLOCKS = {
    "action": ("What to do", 21),
    "figures": ("Its figures", 21),
    "causes": ("What makes the risk", 25),
    "firmness": ("How firm this is", 21),
}


def new_atlas(project: QgsProject, hotspots: QgsVectorLayer, segments: QgsVectorLayer, words: dict) -> QgsPrintLayout:
    """Add it to the project. An earlier atlas stays, since its owner may have worked on it."""
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    title = f"Hotspots of {results.origin(hotspots)[0].stem}"
    layout.setName(project_files.free_title(title, project.layoutManager().layoutByName))
    layout.pageCollection().page(0).setPageSize("A4", QgsLayoutItemPage.Orientation.Portrait)
    layout.setCustomProperty("singleFile", True)  # One PDF for all the pages.
    layout.setCustomProperty("pdfTextFormat", Qgis.TextRenderFormat.PreferText.value)  # Which can be searched.

    crs = _map_crs(project, next(hotspots.getFeatures(pages.is_among(list(words)))))
    to_map = QgsCoordinateTransform(hotspots.crs(), crs, project)
    pages.store(layout, hotspots, words, to_map)
    _turn_pages(layout, hotspots, list(words))

    close_up = _add_map(layout, "Map", (12, 30, 186, 104), crs, [hotspots, segments, *_backdrop(project)])
    close_up.setLayerStyleOverrides({hotspots.id(): marks.close_up(hotspots)})
    whole = to_map.transformBoundingBox(segments.extent())
    close_up.zoomToExtent(whole)
    for name, side in _SIDES.items():
        close_up.dataDefinedProperties().setProperty(side, QgsProperty.fromExpression(of_page(name)))
    layout.setReferenceMap(close_up)
    _add_scale_bar(layout, close_up, (14, 123, 50, 9))
    _add_legend(layout, close_up, segments, (13, 142, 186, 14))

    locator = _add_map(layout, "Locator", (112, 160, 86, 46), crs, [hotspots, segments])
    from_afar = {hotspots.id(): marks.from_afar(hotspots, list(words)), segments.id(): marks.plain_roads(segments)}
    locator.setLayerStyleOverrides(from_afar)
    locator.zoomToExtent(whole.buffered(0.06 * max(whole.width(), whole.height())))

    section = _add(layout, QgsLayoutItemPicture(layout), "Cross-section", (112, 212, 86, 64.5))
    image = QgsProperty.fromExpression(f"from_base64({of_page('section')})")
    section.dataDefinedProperties().setProperty(_PROPERTY.PictureSource, image)
    _add_words(layout)
    project.layoutManager().addLayout(layout)
    return layout


def _map_crs(project: QgsProject, hotspot: QgsFeature) -> QgsCoordinateReferenceSystem:
    """The project's, so that its layers look as they do there. The zone of UTM, if that one would mislead."""
    if _is_true_at(project, hotspot["lon"], hotspot["lat"]):
        return project.crs()
    zone = int((hotspot["lon"] + 180) % 360 // 6) + 1
    return QgsCoordinateReferenceSystem.fromEpsgId((32600 if hotspot["lat"] >= 0 else 32700) + zone)


def _is_true_at(project: QgsProject, lon: float, lat: float) -> bool:
    """Whether the project's CRS has north up and is in metres on the ground. Degrees and web maps are not."""
    to_map = QgsCoordinateTransform(QgsCoordinateReferenceSystem.fromEpsgId(4326), project.crs(), project)
    step_deg = 0.001
    try:
        here, north = (to_map.transform(QgsPointXY(lon, one)) for one in (lat, lat + step_deg))
    except QgsCsException:
        return False
    return abs((north.y() - here.y()) / (step_deg * _METRES_A_DEGREE) - 1) < 0.008


def _backdrop(project: QgsProject) -> list[QgsMapLayer]:
    """What the user's map shows besides results, such as a hillshade or a street map."""
    root = project.layerTreeRoot()
    shown = [layer for layer in root.layerOrder() if root.findLayer(layer).isVisible()]
    return [layer for layer in shown if not results.origin(layer)[1]]


def _turn_pages(layout: QgsPrintLayout, hotspots: QgsVectorLayer, hotspot_ids: list[str]) -> None:
    atlas = layout.atlas()
    atlas.setCoverageLayer(hotspots)
    atlas.setFilterFeatures(True)
    atlas.setFilterExpression(pages.is_among(hotspot_ids))
    atlas.setSortFeatures(True)
    atlas.setSortExpression('"rank"')
    atlas.setPageNameExpression("hotspot_id")
    atlas.setFilenameExpression("'hotspot_' || hotspot_id")
    atlas.setEnabled(True)


def _add(layout: QgsPrintLayout, item: Any, name: str, place: Place) -> Any:
    item.setId(name)
    layout.addLayoutItem(item)
    item.attemptMove(QgsLayoutPoint(*place[:2]))
    item.attemptResize(QgsLayoutSize(*place[2:]))
    return item


def _add_map(
    layout: QgsPrintLayout, name: str, place: Place, crs: QgsCoordinateReferenceSystem, layers: list[QgsMapLayer]
) -> QgsLayoutItemMap:
    item = _add(layout, QgsLayoutItemMap(layout), name, place)
    item.setCrs(crs)
    item.setFrameEnabled(True)
    item.setKeepLayerSet(True)
    item.setLayers(layers)
    item.setKeepLayerStyles(True)
    return item


def _font(size_pt: float, is_bold: bool = False) -> QgsTextFormat:
    font = QgsTextFormat()
    font.setSize(size_pt)
    font.setForcedBold(is_bold)
    return font


def _add_scale_bar(layout: QgsPrintLayout, of_map: QgsLayoutItemMap, place: Place) -> None:
    bar = QgsLayoutItemScaleBar(layout)
    bar.setLinkedMap(of_map)
    bar.setUnits(Qgis.DistanceUnit.Meters)
    bar.setUnitLabel("m")
    bar.setSegmentSizeMode(Qgis.ScaleBarSegmentSizeMode.FitWidth)
    bar.setMinimumBarWidth(12)
    bar.setMaximumBarWidth(45)
    bar.setNumberOfSegments(1)
    bar.setHeight(1.2)
    bar.setLabelBarSpace(1)
    bar.setTextFormat(_font(7))
    bar.setBackgroundEnabled(True)
    _add(layout, bar, "Scale", place)


def _add_legend(layout: QgsPrintLayout, of_map: QgsLayoutItemMap, segments: QgsVectorLayer, place: Place) -> None:
    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(of_map)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    QgsLegendRenderer.setNodeLegendStyle(root.addLayer(segments), _legend_part("Hidden"))
    legend.rstyle(_legend_part("SymbolLabel")).setTextFormat(_font(7))
    legend.rstyle(_legend_part("Symbol")).setMargin(0.5)
    legend.setSymbolHeight(2.5)
    legend.setBoxSpace(1)
    legend.setSplitLayer(True)
    legend.setColumnCount(3)
    _add(layout, legend, "Legend", place)


def _legend_part(name: str) -> Any:
    """QGIS 3.42 moved these names."""
    return getattr(getattr(Qgis, "LegendComponent", None) or QgsLegendStyle.Style, name)


def _add_words(layout: QgsPrintLayout) -> None:
    def add(name: str, text: str, place: Place, font: QgsTextFormat) -> QgsLayoutItemLabel:
        label = _add(layout, QgsLayoutItemLabel(layout), name, place)
        label.setText(text)
        label.setTextFormat(font)
        return label

    def said(name: str) -> str:
        return f"[% {of_page(name)} %]"

    or_warning = f"[% coalesce({of_page('title')}, '{_CHANGED}') %]"
    title = add("Title", or_warning, (12, 8, 186, 14), _font(14, is_bold=True))
    title.setVAlign(Qt.AlignmentFlag.AlignBottom)  # A long name takes two lines.
    add("Verdict", said("verdict"), (12, 23, 186, 6), _font(9.5))
    add("Key", f"{_KEY} {said('marked')}", (12, 135, 186, 7), _font(7.5))
    top = 160
    for name, (heading, height) in _BLOCKS.items():
        add(f"{heading}: heading", heading, (12, top, 96, 5), _font(10, is_bold=True))
        add(heading, said(name), (12, top + 5, 96, height), _font(9))
        top += height + 7
    add("Cross-section: heading", said("section_title"), (112, 208, 86, 4), _font(8, is_bold=True))
    add("Notes", said("notes"), (12, 277, 186, 13), _font(7))
