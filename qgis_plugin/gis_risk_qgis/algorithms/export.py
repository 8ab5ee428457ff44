"""gisrisk:export"""

from __future__ import annotations

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
)

from .. import engine
from .base import ReadsResult

_LAYERS = ("segments", "slopes", "hotspots")
_SPREADSHEETS = (".xlsx", ".csv")
_FILES = "Workbook (*.xlsx);;CSV (*.csv);;Waypoints (*.gpx);;Google Earth (*.kml);;Pack for QField (*.gpkg)"


class Export(ReadsResult):
    NAME, TITLE = "export", "Export the ranking"
    HELP = (
        "Writes a result as a spreadsheet, the most urgent first, with units in the headers and chainage as 12+350.\n"
        "A workbook has a sheet each for the segments, the slopes, the plan if there is one, and what was assumed. "
        "An empty risk is unknown, and not zero.\n"
        "For the field, a GPX or KML file has a point for each hotspot. A GeoPackage adds a form for each of their "
        "leading slopes, to fill in with QField."
    )

    def initAlgorithm(self, configuration: dict | None = None) -> None:
        self.add_result_input()
        layer = QgsProcessingParameterEnum("LAYER", "Table", [name.capitalize() for name in _LAYERS], defaultValue=0)
        self.add(layer, "The table of a CSV file. A workbook has them all, and opens at this one.")
        top = QgsProcessingParameterNumber("TOP", "Only the most urgent", optional=True, minValue=1)
        self.add(top, "How many rows of that table, or how many hotspots for the field. All, if not set.")
        output = QgsProcessingParameterFileDestination("OUTPUT", "File", _FILES)
        self.add(output, "A file of this name is replaced. A GeoPackage is replaced only if it is a blank pack.")

    def work(self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        output = self.output_path(parameters, "OUTPUT", context)
        layer = _LAYERS[self.parameterAsEnum(parameters, "LAYER", context)]
        arguments = ["export", self.result, "-o", output, "--overwrite"]
        if output.suffix.lower() in _SPREADSHEETS:  # The other files always hold hotspots.
            arguments.append(f"--layer={layer}")
        if top := self.optional_number(parameters, "TOP", context):
            arguments.append(f"--top={int(top)}")
        engine.call(arguments, feedback)
        return {"OUTPUT": str(output)}
