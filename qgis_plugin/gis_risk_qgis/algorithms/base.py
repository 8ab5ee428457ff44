"""What the algorithms share."""

from __future__ import annotations

import html
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterNumber,
    QgsProcessingParameterVectorLayer,
)
from qgis.PyQt.QtGui import QIcon

from .. import about, results

RUNNING: list[QgsProcessingFeedback] = []  # So that unloading the plugin can cancel them.


class Algorithm(QgsProcessingAlgorithm):
    """A subclass gives these three, its parameters, and `work`."""

    NAME = TITLE = HELP = ""

    def name(self) -> str:
        return self.NAME

    def displayName(self) -> str:
        return self.TITLE

    def shortHelpString(self) -> str:
        return self.HELP

    def icon(self) -> QIcon:
        return about.icon()

    def createInstance(self) -> Algorithm:
        return type(self)()

    def work(self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        raise NotImplementedError

    def processAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict:
        RUNNING.append(feedback)
        try:
            return self.work(parameters, context, feedback)
        except QgsProcessingException as error:
            message = str(error)
        except OSError as error:
            message = f"{error.filename}: {error.strerror}. Check the path, and the disk's free space."
        finally:
            RUNNING.remove(feedback)
        # A plain exception, raised afresh, is the only kind that QGIS shows without a traceback.
        raise QgsProcessingException(message)

    def add(self, parameter: QgsProcessingParameterDefinition, help_text: str = "", advanced: bool = False) -> None:
        parameter.setHelp(help_text)
        if advanced:
            parameter.setFlags(parameter.flags() | Qgis.ProcessingParameterFlag.Advanced)
        self.addParameter(parameter)

    def optional_number(self, parameters: dict, name: str, context: QgsProcessingContext) -> float | None:
        """`parameterAsDouble` would turn both an empty field and 0,5 into zero."""
        text = self.parameterAsString(parameters, name, context)
        try:
            return float(text) if text else None
        except ValueError:
            raise QgsProcessingException(f"{name} is {text}, which is not a number. Write it as in 0.5.") from None

    def input_path(self, parameters: dict, name: str, context: QgsProcessingContext) -> Path | None:
        path = self.parameterAsFile(parameters, name, context)
        return Path(path).resolve() if path else None

    def output_path(self, parameters: dict, name: str, context: QgsProcessingContext) -> Path:
        return Path(self.parameterAsFileOutput(parameters, name, context)).resolve()


class ReadsResult(Algorithm):
    """`result` is the file behind the layer that was picked, which can only be looked up in the main thread."""

    result = Path()

    def add_result_input(self) -> None:
        layer = QgsProcessingParameterVectorLayer("RESULT", "Result", [Qgis.ProcessingSourceType.Vector])
        self.add(layer, "Any layer of a result, or its GeoPackage. Filters and selections are ignored.")

    def prepareAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        layer = self.parameterAsVectorLayer(parameters, "RESULT", context)
        if layer is not None and results.origin(layer)[1] and not results.is_on_disk(layer):
            raise QgsProcessingException(f"{layer.name()}: {results.NOT_ON_DISK}")
        if layer is None or not results.is_on_disk(layer):
            raise QgsProcessingException("Choose a layer or a file that Rank roads by landslide risk made.")
        self.result = results.origin(layer)[0]
        return True


def number(name: str, label: str, most: float, optional: bool = True, decimals: int = 2) -> Any:
    kind = Qgis.ProcessingNumberParameterType.Double
    parameter = QgsProcessingParameterNumber(name, label, kind, optional=optional, minValue=0, maxValue=most)
    parameter.setMetadata({"widget_wrapper": {"decimals": decimals}})
    return parameter


def show_text(feedback: QgsProcessingFeedback, text: str) -> None:
    """The engine's tables need a fixed-width font, and the user's names in them must stay text."""
    feedback.pushFormattedMessage(f"<pre>{html.escape(text)}</pre>", text)
