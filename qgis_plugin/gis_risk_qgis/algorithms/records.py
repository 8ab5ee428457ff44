"""What the algorithms that read dated records, or draw a plot, share."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputString,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
)

from .. import plots
from .base import Algorithm

_DATE_ORDERS = ["day-first", "month-first"]


class Plots(Algorithm):
    _plot: Path | None = None

    def add_plot(self) -> None:
        self.add(
            QgsProcessingParameterFileDestination("PLOT", "Plot", "Picture (*.png)", optional=True), names="--plot"
        )
        self.addOutput(QgsProcessingOutputString("SUMMARY", "The findings, as text"))

    def plot_arguments(self, parameters: dict, context: QgsProcessingContext) -> list[object]:
        self._plot = self.optional_output(parameters, "PLOT", context)
        return ["--plot", self._plot, "--overwrite"] if self._plot else ["--overwrite"]

    def findings(self, text: str, feedback: QgsProcessingFeedback) -> dict:
        self.show_text(feedback, text)
        return {"PLOT": str(self._plot or ""), "SUMMARY": self.with_labels(text)}

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        if self._plot and self._plot.suffix.lower() == ".png":
            plots.announce(self.TITLE, self._plot)
        return super().postProcessAlgorithm(context, feedback)


def add_years(algorithm: Algorithm, about: str) -> None:
    years = QgsProcessingParameterString("YEARS", "Years (as in 1984-1999)", optional=True)
    algorithm.add(years, about, names="--years incidents.years")


def add_date_order(algorithm: Algorithm) -> None:
    order = QgsProcessingParameterEnum("DATES", "Order of dates", _DATE_ORDERS, optional=True, usesStaticStrings=True)
    about = "How to read 03/04/1999, if the other dates don't settle it."
    algorithm.add(order, about, advanced=True, names="--day-first --month-first incidents.day_first")


def date_order(algorithm: Algorithm, parameters: dict, context: QgsProcessingContext) -> list[str]:
    order = algorithm.parameterAsEnumString(parameters, "DATES", context)
    return [f"--{order}"] if order else []
