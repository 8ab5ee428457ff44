"""The part of an algorithm that offers a result file's layers to a model, and puts them on the map."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFileDestination,
)

from .. import results
from .base import Algorithm, ReadsResult, beside_project
from .dropped import Earlier


class WritesResult(Algorithm):
    """`prepareAlgorithm` sets `output`, which is only safe to compare with the project in the main thread."""

    ADDED_LAYERS: dict[str, str] = {}  # Those of its own, which go on the map over the usual ones.
    output = Path()
    _wanted_on_map = False

    def _layers(self) -> dict[str, str]:
        return self.ADDED_LAYERS | results.MAP_LAYERS

    def add_result_outputs(self) -> None:
        self.add(QgsProcessingParameterBoolean("LOAD", "Add the result to the map", True), advanced=True)
        for name, title in self._layers().items():
            self.addOutput(QgsProcessingOutputVectorLayer(f"RISK_{name.upper()}", title))

    def add_drop(self, label: str, names: str = "") -> None:
        """A form stops and asks. A script goes on, with a warning."""
        dropping = QgsProcessingParameterBoolean("DROP", label, True)
        dropping.setGuiDefaultValueOverride(False)
        self.add(dropping, "Else it stops first, and says what would be lost.", advanced=True, names=names)

    def stop_or_warn(
        self,
        warning: str,
        advice: str,
        parameters: dict,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        if not self.parameterAsBoolean(parameters, "DROP", context):
            going_on = f"To go on all the same, tick “{self.label('DROP')}” under Advanced Parameters."
            raise QgsProcessingException(f"{warning}\nNothing was changed. {advice} {going_on}")
        feedback.pushWarning(warning)

    def will_write(self, output: Path, parameters: dict, context: QgsProcessingContext) -> None:
        results.check_not_being_edited(context.project(), output)
        self.output, self._wanted_on_map = output, self.parameterAsBoolean(parameters, "LOAD", context)

    def result_outputs(self) -> dict[str, str]:
        return {f"RISK_{name.upper()}": results.uri(self.output, name) for name in self._layers()}

    def layers_below(self) -> list[QgsMapLayer]:
        return []

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        # A result that was named by its path is still open, and QGIS would go on showing its old list of layers.
        for layer in context.temporaryLayerStore().mapLayers().values():
            if results.origin(layer)[0] == self.output:
                layer.reload()
        results.refresh(context.project(), self.output, feedback)
        if self._wanted_on_map:
            results.add_on_completion(context, self.output, self.layers_below(), self._layers())
        return {}


class AddsToResult(ReadsResult, WritesResult):
    """It writes its layers into the result that it read, or into a copy."""

    def add_copy_output(self, what: str) -> None:
        self.add_drop("Let the copy replace another result")
        self.add_result_outputs()
        output = QgsProcessingParameterFileDestination(
            "OUTPUT",
            f"Copy of the result, with the {what}",
            "GeoPackage (*.gpkg)",
            optional=True,
            createByDefault=False,
        )
        self.add(output, f"If skipped, the {what} goes into the result's own file, in place of any earlier {what}.")

    def add_page_output(self, label: str, what: str) -> None:
        page = beside_project("REPORT", label, what, "HTML files (*.html)", optional=True)
        self.add(page, "Open it from the Results Viewer.", names="--report")

    def prepareAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        super().prepareAlgorithm(parameters, context, feedback)
        self.will_write(self.optional_output(parameters, "OUTPUT", context) or self.result, parameters, context)
        replaced, copied = Earlier(self.output), Earlier(self.result)
        if replaced.settings and (replaced.made_at, replaced.settings) != (copied.made_at, copied.settings):
            warning = f"{self.output.name} holds another result, which the copy of {self.result.name} replaces."
            self.stop_or_warn(warning, "To keep it, write to another file.", parameters, context, feedback)
        return True
