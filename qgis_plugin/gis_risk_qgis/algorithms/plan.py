"""gisrisk:plan"""

from __future__ import annotations

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterString,
)

from .. import engine
from . import form
from .base import flags, number
from .records import Plots
from .writes_result import AddsToResult

_OBJECTIVES = {"clear": "Clear unacceptable slopes first", "loss": "Remove the most loss"}


class Plan(Plots, AddsToResult):
    NAME, TITLE = "plan", "Plan measures within a budget"
    COMMAND, ADDED_LAYERS = "plan", {"plan": "Plan"}
    HELP = (
        "Chooses at most one measure for each slope of a result. By default it clears as many unacceptable slopes as "
        "the budget allows, and then removes the most loss. The log groups the work by hotspot.\n"
        "The budget pays for building only. Each measure is judged by the discounted loss that it removes over its own "
        "life, less its upkeep. Slopes of unknown risk are left out, and named in the log.\n"
        "<i>Load the sample</i> copies a measures.csv to start from; its costs and effects are made up."
    )

    def initAlgorithm(self, configuration: dict | None = None) -> None:
        self.add_result_input()
        self.add(
            QgsProcessingParameterFile("MEASURES", "Table of measures", fileFilter="Tables (*.csv *.xlsx *.xls *.ods)"),
            "Columns measure, cost, life_years, and failure_factor, reach_factor, setback_m or exposure_factor.",
            names="--measures",
        )
        self.add(
            number("BUDGET", "Budget", 1e15, optional=False, decimals=0), "In the result's currency.", names="--budget"
        )
        self.add(
            QgsProcessingParameterEnum("OBJECTIVE", "Objective", list(_OBJECTIVES.values()), defaultValue=0),
            "Aiming only at loss may leave a slope unacceptable that the budget could clear.",
            names="--objective",
        )
        self.add(
            QgsProcessingParameterString("COMMIT", "Committed", optional=True),
            "As in S05=Barrier; S06=Drainage",
            names="--commit",
        )
        self.add(
            QgsProcessingParameterString("EXCLUDE", "Excluded slopes", optional=True),
            "As in S01; S02",
            names="--exclude",
        )
        self.add(
            number("DISCOUNT_PERCENT", "Discount rate, % a year", 50),
            "The result's, if not set.",
            names="economy.discount_rate",
        )
        self.add(
            number("TIME_LIMIT", "Time limit in seconds", 1e6, decimals=0),
            "For the search for the best plan.",
            advanced=True,
            names="--time-limit",
        )
        self.add(
            QgsProcessingParameterFile("SETTINGS", "Settings file", optional=True, fileFilter="Settings (*.toml)"),
            "Only its prices are read. It is needed if the result was made without prices.",
            names="--config",
        )
        self.add_copy_output("plan")
        self.add_plot()

    def work(self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        arguments = ["plan", self.result, "-o", self.output]
        values: dict[str, object] = {
            "measures": self.input_path(parameters, "MEASURES", context),
            "budget": self.optional_number(parameters, "BUDGET", context),
            "time-limit": self.optional_number(parameters, "TIME_LIMIT", context),
            "objective": list(_OBJECTIVES)[self.parameterAsEnum(parameters, "OBJECTIVE", context)],
            "config": self.input_path(parameters, "SETTINGS", context),
        }
        arguments += flags(values)
        for name in ("COMMIT", "EXCLUDE"):
            items = self.parameterAsString(parameters, name, context).split(";")
            arguments += [f"--{name.lower()}={item.strip()}" for item in items if item.strip()]
        percent = self.optional_number(parameters, "DISCOUNT_PERCENT", context)
        arguments += form.set_arguments({"economy.discount_rate": None if percent is None else percent / 100})
        arguments += self.plot_arguments(parameters, context)
        found = self.findings(engine.call_with_progress(arguments, feedback)["text"], feedback)
        return {"OUTPUT": str(self.output), **self.result_outputs(), **found}
