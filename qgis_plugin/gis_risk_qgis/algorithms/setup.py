"""gisrisk:setup"""

from __future__ import annotations

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingOutputString

from .. import engine, installing
from .base import Algorithm


class Setup(Algorithm):
    NAME, TITLE = "setup", "Set up the engine"
    HELP = f"{installing.CONSENT}\nRun this once, and again after upgrading the plugin."

    def initAlgorithm(self, configuration: dict | None = None) -> None:
        self.addOutput(QgsProcessingOutputString("PYTHON", "The engine's interpreter"))

    def work(self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        python = installing.install(feedback)
        feedback.pushInfo("The engine is ready. Try Plugins > gis-risk > Load the sample.")
        if named := engine.named_python():
            feedback.pushWarning(f"{named} is still used in its place, until {engine.PYTHON_SETTING} is cleared.")
        return {"PYTHON": str(python)}
