"""The part of an algorithm that offers a result file's layers to a model, and puts them on the map."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
)

from .. import results
from .base import Algorithm


class WritesResult(Algorithm):
    """`prepareAlgorithm` sets `output`, which is only safe to compare with the project in the main thread."""

    output = Path()
    _wanted_on_map = False

    def add_result_outputs(self) -> None:
        self.add(QgsProcessingParameterBoolean("LOAD", "Add the result to the map", True), advanced=True)
        for name, title in results.MAP_LAYERS.items():
            self.addOutput(QgsProcessingOutputVectorLayer(f"RISK_{name.upper()}", title))

    def will_write(self, output: Path, parameters: dict, context: QgsProcessingContext) -> None:
        results.check_not_being_edited(context.project(), output)
        self.output, self._wanted_on_map = output, self.parameterAsBoolean(parameters, "LOAD", context)

    def result_outputs(self) -> dict[str, str]:
        return {f"RISK_{name.upper()}": results.uri(self.output, name) for name in results.MAP_LAYERS}

    def layers_below(self) -> list[QgsMapLayer]:
        return []

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        results.refresh(context.project(), self.output, feedback)
        if self._wanted_on_map:
            results.add_on_completion(context, self.output, self.layers_below())
        return {}
