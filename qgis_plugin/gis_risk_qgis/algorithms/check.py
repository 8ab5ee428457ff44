"""gisrisk:check"""

from __future__ import annotations

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFile,
)

from .. import engine
from . import records
from .base import ReadsResult, crs_text, flags


class Check(ReadsResult, records.Plots):
    NAME, TITLE, COMMAND = "check", "Check a ranking against recorded landslides", "check"
    HELP = (
        "Shows how many of your recorded landslides fell on the roads that the result ranks highest, and sets their "
        "number beside the number that it expects.\n"
        "Landslides that the result was fitted to are no test of it, and are left out."
    )

    def initAlgorithm(self, configuration: dict | None = None) -> None:
        self.add_result_input()
        incidents = QgsProcessingParameterFile("INCIDENTS", "Recorded landslides")
        self.add(incidents, "A file of points, or a table of date, x and y.")
        records.add_years(self, "All the years that the record covers, the quiet ones too. Else those of its dates.")
        crs = QgsProcessingParameterCrs("CRS", "CRS of the landslides", optional=True)
        self.add(crs, "For a table whose x and y are not in the result's CRS.", names="--crs incidents.crs")
        records.add_date_order(self)
        self.add_plot()

    def work(self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        values = {
            "years": self.optional_text(parameters, "YEARS", context),
            "crs": crs_text(self.parameterAsCrs(parameters, "CRS", context)),
        }
        arguments: list[object] = ["check", self.result, self.input_path(parameters, "INCIDENTS", context)]
        arguments += [*flags(values), *records.date_order(self, parameters, context)]
        arguments += self.plot_arguments(parameters, context)
        return self.findings(engine.call_for_all(arguments, feedback), feedback)
