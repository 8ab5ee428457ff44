"""gisrisk:export"""

from __future__ import annotations

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFileDestination,
)

from .. import engine
from .base import ReadsResult

_LAYERS = ("segments", "slopes")


class Export(ReadsResult):
    NAME, TITLE = "export", "Export the ranking"
    HELP = (
        "Writes a result as a spreadsheet, the most urgent first, with units in the headers and chainage as 12+350.\n"
        "A workbook has a sheet each for the segments, the slopes, the plan if there is one, and what was assumed. "
        "An empty risk is unknown, and not zero."
    )

    def initAlgorithm(self, configuration: dict | None = None) -> None:
        self.add_result_input()
        layer = QgsProcessingParameterEnum("LAYER", "Table", [name.capitalize() for name in _LAYERS], defaultValue=0)
        self.add(layer, "The table of a CSV file. A workbook has them all, and opens at this one.")
        output = QgsProcessingParameterFileDestination("OUTPUT", "Spreadsheet", "Workbook (*.xlsx);;CSV (*.csv)")
        self.add(output, "A file of this name is replaced.")

    def work(self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        output = self.output_path(parameters, "OUTPUT", context)
        layer = _LAYERS[self.parameterAsEnum(parameters, "LAYER", context)]
        engine.call(["export", self.result, "-o", output, f"--layer={layer}", "--overwrite"], feedback)
        return {"OUTPUT": str(output)}
