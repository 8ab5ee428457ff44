"""gisrisk:storm"""

from __future__ import annotations

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterString,
)

from .. import engine
from . import form
from .base import crs_text, flags, number
from .writes_result import AddsToResult

_TOTALS = {"arrivals": "Arrivals of debris", "deaths": "Deaths, if the roads stay open"}


class Storm(AddsToResult):
    NAME, TITLE, COMMAND = "storm", "Which roads to patrol or close in a storm", "storm"
    ADDED_LAYERS = {"storm_stretches": "Storm: patrol or close"}
    HELP = (
        "Says what a day's rain may bring to the roads of a result. Give the rain as one number, or as a file.\n"
        "A place with no rain data is unknown, and not dry. This is advice, and no warning system."
    )

    def initAlgorithm(self, configuration: dict | None = None) -> None:
        self.add_result_input()
        self.add(number("RAIN", "Rain in 24 hours (mm)", 1e4, decimals=1), "The same everywhere.", names="--rain")
        file = QgsProcessingParameterFile("RAIN_FILE", "Or a file of rain", optional=True)
        self.add(file, "A table of gauges with x, y and rain; or a GeoTIFF, NetCDF or GRIB forecast.")
        wettest = number("WETTEST_DAY", "Wettest day of a usual year (mm)", 2000, decimals=0)
        about = "A storm is measured against it. If not set, the result's, which is Hong Kong's unless you gave it."
        self.add(wettest, about, names="hazard.rain_location_mm rain_location_mm")
        about = "Only its storm settings, prices and wettest day are read. If not set, the result's hold."
        form.add_settings_file(self, about, if_it_has="storm")
        self._add_reading_of_file()
        self.add_copy_output("storm")
        self.add_page_output("Page to print", "storm")
        for name, label in _TOTALS.items():
            self.addOutput(QgsProcessingOutputNumber(name.upper(), label))

    def _add_reading_of_file(self) -> None:
        own = "If the file doesn't say."
        unit = QgsProcessingParameterString("RAIN_UNIT", "Unit of the file (such as mm, in or mm/h)", optional=True)
        self.add(unit, own, advanced=True, names="--rain-unit")
        variable = QgsProcessingParameterString("VARIABLE", "Variable or column of rain", optional=True)
        self.add(variable, "If the file has several.", advanced=True, names="--variable --rain-column")
        self.add(QgsProcessingParameterCrs("CRS", "CRS of the file", optional=True), own, advanced=True, names="--crs")
        self.add(number("STEP_HOURS", "Hours in each band", 1000), own, advanced=True, names="--step-hours")
        bands = QgsProcessingParameterEnum(
            "BANDS", "Rain in each band", ["per-step", "accumulated"], optional=True, usesStaticStrings=True
        )
        self.add(bands, "Its own, or all so far.", advanced=True, names="--accumulated --per-step")
        start = number("FROM_HOUR", "First hour of the 24", 1e4)
        self.add(
            start, "In a longer forecast. If not set, the wettest 24 are used.", advanced=True, names="--from-hour"
        )

    def checkParameterValues(self, parameters: dict, context: QgsProcessingContext) -> tuple[bool, str]:
        given = [name for name in ("RAIN", "RAIN_FILE") if self.optional_text(parameters, name, context)]
        if len(given) != 1:
            return False, f"Fill in one of “{self.label('RAIN')}” and “{self.label('RAIN_FILE')}”."
        return super().checkParameterValues(parameters, context)

    def work(self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        file = self.input_path(parameters, "RAIN_FILE", context)
        page = self.optional_output(parameters, "REPORT", context)
        values = {
            "rain": file or self.optional_text(parameters, "RAIN", context),
            "rain-unit": self.optional_text(parameters, "RAIN_UNIT", context) if file else None,
            "variable": self.optional_text(parameters, "VARIABLE", context),
            "crs": crs_text(self.parameterAsCrs(parameters, "CRS", context)),
            "step-hours": self.optional_number(parameters, "STEP_HOURS", context),
            "from-hour": self.optional_number(parameters, "FROM_HOUR", context),
            "config": self.input_path(parameters, "SETTINGS", context),
            "report": page,
        }
        arguments = ["storm", self.result, "-o", self.output, "--overwrite", *flags(values)]
        if bands := self.parameterAsEnumString(parameters, "BANDS", context):
            arguments.append(f"--{bands}")
        wettest_mm = self.optional_number(parameters, "WETTEST_DAY", context)
        arguments += form.set_arguments({"hazard.rain_location_mm": wettest_mm})
        answer = engine.call_with_progress(arguments, feedback)
        self.show_text(feedback, answer["text"])
        totals = {name.upper(): answer["summary"][name] for name in _TOTALS}
        return {"OUTPUT": str(self.output), "REPORT": str(page or ""), **totals, **self.result_outputs()}
