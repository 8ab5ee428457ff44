"""gisrisk:fitrainfall and gisrisk:fitrunout"""

from __future__ import annotations

import json
from pathlib import Path

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
    QgsProcessingUtils,
    QgsProject,
)

from .. import engine, project_files
from . import records
from .base import TABLES, flags, whole_number

_INTO_SETTINGS = (
    "The fitted values go into the settings file, whose other settings and comments stay. To look at a fit without "
    "keeping it, skip that output."
)


_OF_SLIDES = {
    "HEIGHT": "the drop, H",
    "LENGTH": "the travel, L",
    "VOLUME": "volume",
    "AREA": "the scar's area",
    "MASS": "a block's mass",
}


class _Fit(records.Plots):
    """Each of `OPTIONS` is a parameter that is passed on as the flag of its name."""

    OPTIONS: tuple[str, ...] = ()
    _settings: Path | None = None

    def add_column(self, name: str, label: str) -> None:
        column = QgsProcessingParameterString(name, label, optional=True)
        self.add(column, "Its heading, if it is not found by name.", advanced=True, names=f"--{_flag(name)}")

    def add_unit(self, name: str, label: str, units: list[str]) -> None:
        unit = QgsProcessingParameterEnum(name, label, units, optional=True, usesStaticStrings=True)
        self.add(unit, f"If not set, that in the column's heading, or else {units[0]}.", names=f"--{_flag(name)}")

    def add_outputs(self) -> None:
        project = QgsProject.instance()
        output = QgsProcessingParameterFileDestination(
            "OUTPUT", "Settings file to put the fit into", "Settings (*.toml)", optional=True
        )
        first_shown = project_files.settings_file(project) or project_files.new_name(project, "settings", ".toml")
        output.setGuiDefaultValueOverride(str(first_shown) if first_shown else None)
        self.add(output, _INTO_SETTINGS, names="--config")
        self.add_plot()

    def more_arguments(self, parameters: dict, context: QgsProcessingContext) -> list[str]:
        return []

    def work(self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        self._settings = self.optional_output(parameters, "OUTPUT", context)
        earlier = self._settings if self._settings and self._settings.exists() else None
        fitted = Path(QgsProcessingUtils.generateTempFilename("fit.toml")) if earlier else self._settings
        values: dict[str, object] = {
            _flag(name): self.optional_text(parameters, name, context) for name in self.OPTIONS
        }
        arguments: list[object] = [*self.COMMAND.split(), self.input_path(parameters, "INPUT", context)]
        arguments += flags(values | {"config": earlier, "output": fitted})
        arguments += [*self.more_arguments(parameters, context), *self.plot_arguments(parameters, context)]
        # The comment over the fitted settings tells a user of the command line what to do with them.
        lines = engine.call_for_all(arguments, feedback).splitlines()
        found = self.findings("\n".join(line for line in lines if not line.startswith("# ")), feedback)
        if earlier:
            merging = ["form", "edit", *flags({"config": earlier, "take": fitted, "save": earlier})]
            if problems := json.loads(engine.call(merging, feedback))["problems"]:
                clash = self.with_labels(problems[0]["text"])
                raise QgsProcessingException(f"{earlier} was not changed, since it can't take the fit. {clash}")
            feedback.pushInfo(f"The fitted values are now in {earlier}.")
        return {"OUTPUT": str(self._settings or ""), **found}

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        project, path = context.project(), self._settings
        if project and path and not project_files.settings_file(project) and not project_files.is_temporary(path):
            project_files.keep_settings_file(project, path)
        return super().postProcessAlgorithm(context, feedback)


def _flag(parameter: str) -> str:
    return parameter.lower().replace("_", "-")


class FitRainfall(_Fit):
    NAME, TITLE, COMMAND = "fitrainfall", "Fit a rain gauge's record", "fit rainfall"
    HELP = (
        "Finds how wet the wettest day of a year is where your road lies, so that Hong Kong's rain no longer stands "
        f"in for it.\n{_INTO_SETTINGS}"
    )
    OPTIONS = ("YEARS", "RAIN_UNIT", "DATE_COLUMN", "RAIN_COLUMN", "MAX_MISSING_DAYS", "FIRST_MONTH", "INCIDENT_YEARS")

    def initAlgorithm(self, configuration: dict | None = None) -> None:
        record = QgsProcessingParameterFile("INPUT", "Table of rain", fileFilter=TABLES)
        self.add(record, "Daily rain, or the wettest day of each year.")
        records.add_years(self, "Use only these years.")
        self.add_unit("RAIN_UNIT", "Unit of rain", ["mm", "cm", "in", "0.1mm"])
        incidents = QgsProcessingParameterFile("INCIDENTS", "Recorded landslides", optional=True)
        self.add(
            incidents, "With their dates. With daily rain, the law of storms is fitted to them.", names="--incidents"
        )
        years = QgsProcessingParameterString("INCIDENT_YEARS", "Years of the landslides' record", optional=True)
        self.add(years, "If not set, those of their dates.", advanced=True, names="--incident-years")
        self.add_column("DATE_COLUMN", "Column of dates or years")
        self.add_column("RAIN_COLUMN", "Column of rain")
        records.add_date_order(self)
        missing = whole_number("MAX_MISSING_DAYS", "Most days missing in a year", 0, 365)
        self.add(missing, "A year that lacks more is left out.", advanced=True, names="--max-missing-days")
        month = whole_number("FIRST_MONTH", "First month of the year", 1, 12)
        self.add(month, "Pick a dry one.", advanced=True, names="--first-month")
        self.add_outputs()

    def more_arguments(self, parameters: dict, context: QgsProcessingContext) -> list[str]:
        incidents = flags({"incidents": self.input_path(parameters, "INCIDENTS", context)})
        return [*incidents, *records.date_order(self, parameters, context)]


class FitRunout(_Fit):
    NAME, TITLE, COMMAND = "fitrunout", "Fit the runout of past slides", "fit runout"
    HELP = f"Finds how far debris travels, and how large slides are, from your own inventory.\n{_INTO_SETTINGS}"
    OPTIONS = ("PROCESS", "VOLUME_UNIT", "AREA_UNIT", *(f"{name}_COLUMN" for name in _OF_SLIDES))

    def initAlgorithm(self, configuration: dict | None = None) -> None:
        inventory = QgsProcessingParameterFile("INPUT", "Table of past slides", fileFilter=TABLES)
        self.add(inventory, "The drop H, the travel L and the volume of each, and perhaps its scar's area.")
        process = QgsProcessingParameterEnum(
            "PROCESS", "Process", ["slide", "rockfall"], defaultValue="slide", usesStaticStrings=True
        )
        self.add(process, "Blocks of rockfall need only H and L.", names="--process")
        self.add_unit("VOLUME_UNIT", "Unit of volume", ["m3", "thousand-m3", "million-m3", "km3", "ft3", "yd3"])
        self.add_unit("AREA_UNIT", "Unit of area", ["m2", "ha", "km2", "ft2"])
        for name, what in _OF_SLIDES.items():
            self.add_column(f"{name}_COLUMN", f"Column of {what}")
        self.add_outputs()
