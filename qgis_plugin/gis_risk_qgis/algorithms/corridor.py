"""gisrisk:corridor"""

from __future__ import annotations

import json
import os
import re
import tempfile
from pathlib import Path

from qgis.core import (
    Qgis,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingUtils,
)

from .. import engine, exporting, results
from ..dem import dem_file
from . import form
from .base import number, show_text
from .writes_result import WritesResult

_TABLES = "Tables (*.csv *.xlsx *.xls *.ods *.txt)"
# Parameter: the layer that it picks from, the name under [columns], and its label.
_FIELDS = {
    "AADT_FIELD": ("ROADS", "aadt", "Field with vehicles a day"),
    "SPEED_FIELD": ("ROADS", "speed_kmh", "Field with speed in km/h"),
    "WIDTH_FIELD": ("ROADS", "width_m", "Field with road width in m"),
    "ROUTE_FIELD": ("ROADS", "route", "Field with the route"),
    "ROAD_ID_FIELD": ("ROADS", "road_id", "Field with the road's id"),
    "SLOPE_ID_FIELD": ("SLOPES", "slope_id", "Field with the slope's id"),
}


class Corridor(WritesResult):
    NAME, TITLE = "corridor", "Rank roads by landslide risk"
    HELP = (
        "Traces each slope's debris to the roads below, works out the vehicles and people that it threatens a year, "
        "and ranks the road in segments. Only the roads and the DEM are needed, and each layer may have its own CRS.\n"
        f"{form.HELP}\n"
        "Grey and broken means unknown, not safe: the slope's status and notes say why.\n"
        "In a GeoPackage that exists, earlier results are replaced and all other layers are kept."
    )

    def initAlgorithm(self, configuration: dict | None = None) -> None:
        kinds = Qgis.ProcessingSourceType
        self.add(QgsProcessingParameterFeatureSource("ROADS", "Road centrelines", [kinds.VectorLine]))
        slopes = QgsProcessingParameterFeatureSource(
            "SLOPES", "Slopes (empty to find them in the DEM)", [kinds.VectorAnyGeometry], optional=True
        )
        self.add(
            slopes, "Polygons, or a register of points or lines, each of which is given the ground above its road."
        )
        self.add(QgsProcessingParameterRasterLayer("DEM", "DEM"), "Heights of the bare ground.")
        form.add_basis(self, first_shown="records")
        for name, (layer, column, label) in _FIELDS.items():
            picker = QgsProcessingParameterField(name, label, parentLayerParameterName=layer, optional=True)
            self.add(picker, f"Not needed if the field is called {column}.", advanced=name.endswith("ID_FIELD"))
        counts = QgsProcessingParameterFile("COUNTS", "Table of traffic counts", optional=True, fileFilter=_TABLES)
        self.add(counts, "Columns aadt, and road_id or route, from and to. It wins over the roads' own fields.")
        incidents = QgsProcessingParameterFile("INCIDENTS", "File of recorded landslides", optional=True)
        self.add(incidents, "Points, or a table of date, x and y in the roads' CRS. The frequencies are fitted to it.")
        trips = QgsProcessingParameterFile("TRIPS", "Table of trips", optional=True, fileFilter=_TABLES)
        about = "Origins, destinations and trips a day, for delays with congestion. The engine needs AequilibraE."
        self.add(trips, about, advanced=True)
        ratings = QgsProcessingParameterFile(
            "RATINGS", "Table of inspection ratings", optional=True, fileFilter=_TABLES
        )
        self.add(ratings, "Columns column, value and factor: how much more often such a slope fails.", advanced=True)
        form.add_fields(self)
        self.add(number("WIDTH", "Road width in m, where nothing else gives it", 200), advanced=True)
        self.add(number("SEGMENT_LENGTH", "Segment length in m", 1e6, decimals=0), "100 if not set.", advanced=True)
        self.add_result_outputs()
        self.add(QgsProcessingParameterFileDestination("OUTPUT", "Result", "GeoPackage (*.gpkg)"))

    def checkParameterValues(self, parameters: dict, context: QgsProcessingContext) -> tuple[bool, str]:
        # The dialog offers the active layer, and after a run that is the result, which has no traffic or widths.
        roads = self.parameterAsVectorLayer(parameters, "ROADS", context)
        if roads and results.origin(roads)[1]:
            return False, f"{roads.name()} is part of a result. Choose your own road centrelines."
        return super().checkParameterValues(parameters, context)

    def prepareAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        """Layers may be touched only here, in the main thread. A source is a snapshot that any thread can read."""
        self.will_write(self.output_path(parameters, "OUTPUT", context), parameters, context)
        wanted = ["ROADS", "SLOPES"] if parameters.get("SLOPES") else ["ROADS"]
        self._sources = {name: self.parameterAsSource(parameters, name, context) for name in wanted}
        for name, source in self._sources.items():
            if source is None:
                raise QgsProcessingException(self.invalidSourceError(parameters, name))
        dem = self.parameterAsRasterLayer(parameters, "DEM", context)
        if dem is None:
            raise QgsProcessingException(self.invalidRasterError(parameters, "DEM"))
        self._dem = dem_file(dem, Path(QgsProcessingUtils.generateTempFilename("dem")).parent)
        return True

    def work(self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        arguments = ["run", "--dem", self._dem, "-o", self.output, "--overwrite", *self._settings(parameters, context)]
        arguments += [] if "SLOPES" in self._sources else ["--find-slopes"]
        python = engine.checked_python(feedback)
        with tempfile.TemporaryDirectory(dir=QgsProcessingUtils.tempFolder()) as folder:
            copies = re.compile(re.escape(folder + os.sep) + r"\w+.(.*?)\.gpkg(?: \(layer \w+\))?")
            for name, source in self._sources.items():
                role = name.lower()
                arguments += [f"--{role}", exporting.export_features(source, role, Path(folder), context, feedback)]
            try:
                result = engine.call_with_progress(arguments, feedback, python)
            except QgsProcessingException as error:
                # The user knows the layers, and not their copies.
                raise QgsProcessingException(copies.sub(r"\1", str(error))) from None
        show_text(feedback, copies.sub(r"\1", result["text"]))
        return {"OUTPUT": str(self.output), **self.result_outputs()}

    def _settings(self, parameters: dict, context: QgsProcessingContext) -> list[object]:
        values: dict[str, object] = {
            "roads.default_width_m": self.optional_number(parameters, "WIDTH", context),
            "segments.length_m": self.optional_number(parameters, "SEGMENT_LENGTH", context),
        }
        for name, (layer, column, _) in _FIELDS.items():
            if layer in self._sources and (field := self.parameterAsString(parameters, name, context)):
                field = exporting.copied_name(self._sources[layer], field)
                values[f"columns.{column}"] = json.dumps(field, ensure_ascii=False)  # A TOML string, too.
        files = {
            "config": self.input_path(parameters, "SETTINGS", context),
            "counts": self.input_path(parameters, "COUNTS", context),
            "incidents": self.input_path(parameters, "INCIDENTS", context),
            "trips": self.input_path(parameters, "TRIPS", context),
            "ratings": self.input_path(parameters, "RATINGS", context),
        }
        return [
            *(f"--{option}={path}" for option, path in files.items() if path),
            *form.changes(self, parameters, context),
            *form.set_arguments(values),
        ]
