"""gisrisk:export"""

from __future__ import annotations

from qgis.core import (
    Qgis,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterVectorLayer,
)

from .. import engine, results
from .base import Algorithm

_LAYERS = ("segments", "slopes")


class Export(Algorithm):
    NAME, TITLE = "export", "Export the ranking"
    HELP = (
        "Writes a result as a spreadsheet, the most urgent first, with units in the headers and chainage as 12+350.\n"
        "A workbook has a sheet each for the segments, the slopes, the plan if there is one, and what was assumed. "
        "An empty risk is unknown, and not zero."
    )

    def initAlgorithm(self, configuration: dict | None = None) -> None:
        result = QgsProcessingParameterVectorLayer("RESULT", "Result", [Qgis.ProcessingSourceType.Vector])
        self.add(result, "Any layer of a result, or its GeoPackage. Filters and selections are ignored.")
        layer = QgsProcessingParameterEnum("LAYER", "Table", [name.capitalize() for name in _LAYERS], defaultValue=0)
        self.add(layer, "The table of a CSV file. A workbook has them all, and opens at this one.")
        output = QgsProcessingParameterFileDestination("OUTPUT", "Spreadsheet", "Workbook (*.xlsx);;CSV (*.csv)")
        self.add(output, "A file of this name is replaced.")

    def prepareAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        layer = self.parameterAsVectorLayer(parameters, "RESULT", context)
        if layer is None or not results.origin(layer)[0].is_file():
            raise QgsProcessingException("Choose a layer or a file that Rank roads by landslide risk made.")
        self._result = results.origin(layer)[0]
        return True

    def work(self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        output = self.output_path(parameters, "OUTPUT", context)
        layer = _LAYERS[self.parameterAsEnum(parameters, "LAYER", context)]
        engine.call(["export", self._result, "-o", output, f"--layer={layer}", "--overwrite"], feedback)
        return {"OUTPUT": str(output)}
