"""What the algorithms share."""

from __future__ import annotations

import html
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterVectorLayer,
    QgsProject,
)
from qgis.PyQt.QtGui import QIcon

from .. import about, engine, labels, manual, project_files, results

TABLES = "Tables (*.csv *.xlsx *.xls *.ods *.txt)"
RUNNING: list[QgsProcessingFeedback] = []  # So that unloading the plugin can cancel them.


class Algorithm(QgsProcessingAlgorithm):
    """A subclass gives these, its parameters, and `work`. `COMMAND` is the engine's command that it stands for."""

    NAME = TITLE = HELP = COMMAND = ""

    def __init__(self) -> None:
        super().__init__()
        self._parameter_of: dict[str, str] = {}  # By the engine's flag or setting.

    def name(self) -> str:
        return self.NAME

    def displayName(self) -> str:
        return self.TITLE

    def shortHelpString(self) -> str:
        return self.HELP

    def helpUrl(self) -> str:
        return manual.url(self.NAME).toString()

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
        except engine.Refused as error:
            message = self.with_labels(str(error))
        except QgsProcessingException as error:
            message = str(error)
        except OSError as error:
            message = f"{error.filename}: {error.strerror}. Check the path, and the disk's free space."
        finally:
            RUNNING.remove(feedback)
        # A plain exception, raised afresh, is the only kind that QGIS shows without a traceback.
        raise QgsProcessingException(message)

    def add(
        self, parameter: QgsProcessingParameterDefinition, help_text: str = "", advanced: bool = False, names: str = ""
    ) -> None:
        """`names` are the flags and settings by which the engine's messages may speak of it."""
        self._parameter_of |= dict.fromkeys(names.split(), parameter.name())
        parameter.setHelp(help_text)
        if advanced:
            parameter.setFlags(parameter.flags() | Qgis.ProcessingParameterFlag.Advanced)
        self.addParameter(parameter)

    def label(self, name: str) -> str:
        """Less any remark in brackets."""
        return self.parameterDefinition(name).description().partition(" (")[0]

    def field_labels(self) -> dict[str, str]:
        return {name: self.label(parameter) for name, parameter in self._parameter_of.items()}

    def with_labels(self, text: str) -> str:
        return labels.Labels(labels.settings_form(QgsProcessingFeedback()), self.field_labels()).put_in(text)

    def show_text(self, feedback: QgsProcessingFeedback, text: str) -> None:
        """The engine's tables need a fixed-width font, and the user's names in them must stay text."""
        text = self.with_labels(text)
        feedback.pushFormattedMessage(f'<pre style="white-space: pre-wrap">{html.escape(text)}</pre>', text)

    def optional_number(self, parameters: dict, name: str, context: QgsProcessingContext) -> float | None:
        """`parameterAsDouble` would turn both an empty field and 0,5 into zero."""
        text = self.parameterAsString(parameters, name, context)
        try:
            return float(text) if text else None
        except ValueError:
            problem = f"“{self.label(name)}” is {text}, which is not a number. Write it as in 0.5."
            raise QgsProcessingException(problem) from None

    def optional_text(self, parameters: dict, name: str, context: QgsProcessingContext) -> str:
        """A whole number has no decimals, though a model may have given it some."""
        text = self.parameterAsString(parameters, name, context).strip()
        is_number = isinstance(self.parameterDefinition(name), QgsProcessingParameterNumber)
        return text.removesuffix(".0") if is_number else text

    def input_path(self, parameters: dict, name: str, context: QgsProcessingContext) -> Path | None:
        path = self.parameterAsFile(parameters, name, context)
        return Path(path).resolve() if path else None

    def optional_output(self, parameters: dict, name: str, context: QgsProcessingContext) -> Path | None:
        path = self.parameterAsFileOutput(parameters, name, context)
        return Path(path).resolve() if path else None

    def output_path(self, parameters: dict, name: str, context: QgsProcessingContext) -> Path:
        return Path(self.parameterAsFileOutput(parameters, name, context)).resolve()


class ReadsResult(Algorithm):
    """`result` is the file behind the layer that was picked, which can only be looked up in the main thread."""

    RESULT = "RESULT"  # The parameter.
    result = Path()

    def add_result_input(self, name: str = "RESULT", label: str = "Result") -> None:
        layer = QgsProcessingParameterVectorLayer(name, label, [Qgis.ProcessingSourceType.Vector])
        self.add(layer, "Any layer of a result, or its GeoPackage. Filters and selections are ignored.")

    def prepareAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        self.result = self.result_behind(parameters, self.RESULT, context)
        return True

    def result_behind(self, parameters: dict, name: str, context: QgsProcessingContext) -> Path:
        layer = self.parameterAsVectorLayer(parameters, name, context)
        if layer is not None and results.origin(layer)[1] and not results.is_on_disk(layer):
            raise QgsProcessingException(f"{layer.name()}: {results.NOT_ON_DISK}")
        if layer is None or not results.is_on_disk(layer):
            raise QgsProcessingException("Choose a layer or a file that Rank roads by landslide risk made.")
        return results.origin(layer)[0]


def number(name: str, label: str, most: float, optional: bool = True, decimals: int = 2) -> Any:
    kind = Qgis.ProcessingNumberParameterType.Double
    parameter = QgsProcessingParameterNumber(name, label, kind, optional=optional, minValue=0, maxValue=most)
    parameter.setMetadata({"widget_wrapper": {"decimals": decimals}})
    return parameter


def whole_number(name: str, label: str, least: int, most: int) -> QgsProcessingParameterNumber:
    kind = Qgis.ProcessingNumberParameterType.Integer
    return QgsProcessingParameterNumber(name, label, kind, optional=True, minValue=least, maxValue=most)


def beside_project(
    name: str, label: str, what: str, file_filter: str, optional: bool = False
) -> QgsProcessingParameterFileDestination:
    """In a form, it starts as a new file beside the project. Scripts get no such default."""
    output = QgsProcessingParameterFileDestination(name, label, file_filter, optional=optional)
    output.setGuiDefaultValueOverride(
        project_files.new_name(QgsProject.instance(), what, f".{output.defaultFileExtension()}")
    )
    return output


def crs_text(crs: QgsCoordinateReferenceSystem) -> str:
    """Empty for none. The engine doesn't know QGIS's numbers for a user's own CRS."""
    is_known = crs.authid().startswith("EPSG:")
    return crs.authid() if is_known else crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)


def flags(values: Mapping[str, object]) -> list[str]:
    """The engine's arguments for those that are filled in."""
    return [f"--{flag}={value}" for flag, value in values.items() if value not in (None, "")]
