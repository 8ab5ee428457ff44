"""gisrisk:export"""

from __future__ import annotations

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingParameterEnum

from .. import engine
from .base import ReadsResult, beside_project, flags, whole_number

LAYERS = ("segments", "slopes", "hotspots")
_FORMATS = "Workbook (*.xlsx);;CSV (*.csv);;Field pack for QField (*.gpkg);;GPS waypoints (*.gpx);;Google Earth (*.kml)"


class Export(ReadsResult):
    NAME, TITLE, COMMAND = "export", "Export the ranking, or a field pack", "export"
    HELP = (
        "The type of the file says what is written.\n"
        "<b>.xlsx or .csv</b> is the ranking, the most urgent first, with units in the headers and chainage as 12+350. "
        "A workbook has a sheet for each table, and one for what was assumed. An empty risk is unknown, and not zero.\n"
        "<b>.gpkg</b> is a field pack for QField: the hotspots, with an inspection form.\n"
        "<b>.gpx or .kml</b> is the hotspots for a GPS or a phone's map."
    )

    def initAlgorithm(self, configuration: dict | None = None) -> None:
        self.add_result_input()
        layer = QgsProcessingParameterEnum("LAYER", "Table", [name.capitalize() for name in LAYERS], defaultValue=0)
        about = "The table of a CSV file. A workbook opens at this one. Files for the field always hold hotspots."
        self.add(layer, about, names="--layer")
        self.add(whole_number("TOP", "Only the most urgent (how many)", 1, 10**7), names="--top")
        self.add(beside_project("OUTPUT", "File", "ranking", _FORMATS), "A file of this name is replaced.")

    def work(self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        output = self.output_path(parameters, "OUTPUT", context)
        chosen = self.parameterAsEnum(parameters, "LAYER", context)
        # The first choice is left to the engine, whose default depends on the type of file.
        values = {"layer": LAYERS[chosen] if chosen else None, "top": self.optional_text(parameters, "TOP", context)}
        arguments = ["export", self.result, "-o", output, "--overwrite", *flags(values)]
        self.show_text(feedback, engine.call_for_all(arguments, feedback))
        return {"OUTPUT": str(output)}
