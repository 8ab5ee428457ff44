"""gisrisk:report"""

from __future__ import annotations

from qgis.core import (
    Qgis,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorLayer,
)

from .. import engine, results
from .base import Algorithm

_TITLE_BLOCK = ("TITLE", "AUTHOR", "CHECKER", "REVISION")


class Report(Algorithm):
    NAME, TITLE = "report", "Write a report"
    HELP = (
        "Writes a result as one web page that opens offline and prints on A4: findings, a map, the ranking, F-N "
        "curves, any losses and plan, calculation sheets, and what could not be assessed.\n"
        "Open it from the Results Viewer."
    )

    def initAlgorithm(self, configuration: dict | None = None) -> None:
        result = QgsProcessingParameterVectorLayer("RESULT", "Result", [Qgis.ProcessingSourceType.Vector])
        self.add(result, "Any layer of a result, or its GeoPackage. Filters and selections are ignored.")
        for name in _TITLE_BLOCK:
            self.add(QgsProcessingParameterString(name, name.capitalize(), optional=True), "Printed in the report.")
        output = QgsProcessingParameterFileDestination("OUTPUT", "Report", "HTML files (*.html)")
        self.add(output, "An existing file is replaced.")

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
        texts = [f"--{name.lower()}={self.parameterAsString(parameters, name, context)}" for name in _TITLE_BLOCK]
        engine.call(["report", self._result, "-o", output, "--overwrite", *texts], feedback)
        return {"OUTPUT": str(output)}
