"""gisrisk:report"""

from __future__ import annotations

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterString,
)

from .. import engine
from .base import ReadsResult, beside_project

_TITLE_BLOCK = ("TITLE", "AUTHOR", "CHECKER", "REVISION")


class Report(ReadsResult):
    NAME, TITLE = "report", "Write a report"
    COMMAND = "report"
    HELP = (
        "Writes a result as one web page that opens offline and prints on A4: findings, a map, the ranking, F-N "
        "curves, any losses and plan, calculation sheets, and what could not be assessed.\n"
        "Open it from the Results Viewer."
    )

    def initAlgorithm(self, configuration: dict | None = None) -> None:
        self.add_result_input()
        for name in _TITLE_BLOCK:
            self.add(QgsProcessingParameterString(name, name.capitalize(), optional=True), "Printed in the report.")
        output = beside_project("OUTPUT", "Report", "report", "HTML files (*.html)")
        self.add(output, "An existing file is replaced.")

    def work(self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        output = self.output_path(parameters, "OUTPUT", context)
        texts = [f"--{name.lower()}={self.parameterAsString(parameters, name, context)}" for name in _TITLE_BLOCK]
        engine.call(["report", self.result, "-o", output, "--overwrite", *texts], feedback)
        return {"OUTPUT": str(output)}
