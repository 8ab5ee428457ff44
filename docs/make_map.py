"""Draw images/sample.png with the styles that a result carries. It needs the demo's folder, and QGIS's Python."""

import sys
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsCubicRasterResampler,
    QgsHillshadeRenderer,
    QgsLayoutExporter,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendStyle,
    QgsPrintLayout,
    QgsProject,
    QgsRasterLayer,
    QgsTextFormat,
    QgsVectorLayer,
)

DOCS = Path(__file__).parent
DEMO = Path(sys.argv[1]) if len(sys.argv) > 1 else DOCS.parent / "demo"
TITLES = {"hotspots": "Hotspots", "segments": "Roads", "impacts": "Debris paths", "slopes": "Slopes"}
MAP_MM, LEGEND_WIDTH_MM = QgsLayoutSize(250, 125), 62

app = QgsApplication([], False)
app.initQgis()
project = QgsProject.instance()
layers = [QgsVectorLayer(f"{DEMO}/demo_risk.gpkg|layername=risk_{name}", title) for name, title in TITLES.items()]
dem = QgsRasterLayer(str(DEMO / "dem.tif"))
dem.setRenderer(QgsHillshadeRenderer(dem.dataProvider(), 1, 315, 45))
dem.resampleFilter().setZoomedInResampler(QgsCubicRasterResampler())
dem.setOpacity(0.35)
project.addMapLayers(layers[:2])
project.addMapLayers([*layers[2:], dem], addToLegend=False)

layout = QgsPrintLayout(project)
layout.initializeDefaults()
layout.pageCollection().page(0).setPageSize(QgsLayoutSize(MAP_MM.width() + LEGEND_WIDTH_MM, MAP_MM.height()))
the_map, legend, bar = QgsLayoutItemMap(layout), QgsLayoutItemLegend(layout), QgsLayoutItemScaleBar(layout)
for item in (the_map, legend, bar):
    layout.addLayoutItem(item)
the_map.attemptResize(MAP_MM)
the_map.setCrs(dem.crs())
the_map.setLayers([*layers, dem])
extent = layers[1].extent()
extent.combineExtentWith(layers[2].extent())
the_map.zoomToExtent(extent.buffered(30))

font = QgsTextFormat()
font.setSize(7.5)
legend.setLinkedMap(the_map)
legend.setLegendFilterByMapEnabled(True)
legend.rstyle(QgsLegendStyle.Style.SymbolLabel).setTextFormat(font)
legend.attemptMove(QgsLayoutPoint(MAP_MM.width() + 1, 0))
bar.setLinkedMap(the_map)
bar.setUnitsPerSegment(100)
bar.setUnitLabel("m")
bar.setHeight(1.2)
bar.setTextFormat(font)
bar.attemptMove(QgsLayoutPoint(MAP_MM.width() + 3, MAP_MM.height() - 12))

settings = QgsLayoutExporter.ImageExportSettings()
settings.dpi = 100
QgsLayoutExporter(layout).exportToImage(str(DOCS / "images" / "sample.png"), settings)
