"""gisrisk:sample"""

from __future__ import annotations

from qgis.core import (
    QgsBilinearRasterResampler,
    QgsFillSymbol,
    QgsHillshadeRenderer,
    QgsLineSymbol,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterFolderDestination,
    QgsRasterLayer,
    QgsVectorLayer,
)

from .. import engine
from .writes_result import WritesResult


class Sample(WritesResult):
    NAME, TITLE = "sample", "Load the sample"
    HELP = (
        "Copies a made-up mountain road into a folder, assesses it, and puts the result and its inputs on the map.\n"
        "Then try <i>Rank roads by landslide risk</i> on the three sample layers, with settings.toml from that folder."
    )

    def initAlgorithm(self, configuration: dict | None = None) -> None:
        self.add_result_outputs()
        self.add(QgsProcessingParameterFolderDestination("OUTPUT", "Folder"))

    def prepareAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        self.will_write(self.output_path(parameters, "OUTPUT", context) / "demo_risk.gpkg", parameters, context)
        return True

    def work(self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        self.show_text(feedback, engine.call_with_progress(["demo", self.output.parent], feedback)["text"])
        return {"OUTPUT": str(self.output.parent), **self.result_outputs()}

    def layers_below(self) -> list[QgsMapLayer]:
        folder = self.output.parent.as_posix()
        roads, slopes = (
            QgsVectorLayer(f"{folder}/corridor.gpkg|layername={name}", f"Sample {name}") for name in ("roads", "slopes")
        )
        # The inputs lie under the result, and must not show through it as if they were a class.
        roads.renderer().setSymbol(QgsLineSymbol.createSimple({"color": "white", "width": "0.2"}))
        slopes.renderer().setSymbol(QgsFillSymbol.createSimple({"style": "no", "outline_color": "gray"}))
        dem = QgsRasterLayer(f"{folder}/dem.tif", "Sample DEM")
        dem.setRenderer(QgsHillshadeRenderer(dem.dataProvider(), 1, 315, 45))
        dem.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())
        dem.setOpacity(0.5)
        return [roads, slopes, dem]
