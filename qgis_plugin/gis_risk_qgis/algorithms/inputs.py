"""The fields of a run, which the corridor's form and that for running again share."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    Qgis,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingUtils,
)

from .. import engine, exporting, project_files, results
from ..copies import Copies, as_layers, save_whole
from ..dem import dem_file
from . import form
from .base import TABLES, beside_project, flags, number
from .dropped import Earlier
from .writes_result import WritesResult

# Parameter: the layer that it picks from, the name under [columns], and its label.
_FIELDS = {
    "AADT_FIELD": ("ROADS", "aadt", "Field with vehicles a day"),
    "SPEED_FIELD": ("ROADS", "speed_kmh", "Field with speed in km/h"),
    "WIDTH_FIELD": ("ROADS", "width_m", "Field with road width in m"),
    "ROUTE_FIELD": ("ROADS", "route", "Field with the route"),
    "ROAD_ID_FIELD": ("ROADS", "road_id", "Field with the road's id"),
    "SLOPE_ID_FIELD": ("SLOPES", "slope_id", "Field with the slope's id"),
}
# Parameter, which is also the engine's flag: its label and its help.
_POINT_FILES = {
    "INCIDENTS": (
        "Recorded landslides",
        "A file of points, or a table of date, x and y in the roads' CRS. The frequencies are fitted to it.",
    ),
    "POSTS": ("Kilometre posts", "A file of points, or a table of x and y, with a route and a chainage for each."),
}
_TABLE_FILES = {
    "COUNTS": (
        "Table of traffic counts",
        "Columns aadt, and road_id or route, from and to. It wins over the roads' own fields.",
    ),
    "TRIPS": (
        "Table of trips",
        "Origins, destinations and trips a day, for delays with congestion. The engine needs AequilibraE.",
    ),
    "RATINGS": (
        "Table of inspection ratings",
        "Columns column, value and factor: how much more often such a slope fails.",
    ),
}


JUDGEMENT_FILES = {
    "INSPECTIONS": ("Inspections", "A filled-in field pack, or a table with its columns. Keep its photos beside it."),
    "OVERRIDES": ("Table of overrides", "Your own values: columns slope_id, field, value, reason, author and date."),
}


class Runs(WritesResult):
    COMMAND, OUTPUT_LABEL = "run", "Result"

    def add_layers(self, slopes_label: str, are_optional: bool = False) -> None:
        kinds = Qgis.ProcessingSourceType
        roads = QgsProcessingParameterFeatureSource(
            "ROADS", "Road centrelines", [kinds.VectorLine], optional=are_optional
        )
        self.add(roads, names="--roads")
        slopes = QgsProcessingParameterFeatureSource("SLOPES", slopes_label, [kinds.VectorAnyGeometry], optional=True)
        about = "Polygons, or a register of points or lines, each of which is given the ground above its road."
        self.add(slopes, about, names="--slopes")
        dem = QgsProcessingParameterRasterLayer("DEM", "DEM", optional=are_optional)
        self.add(dem, "Heights of the bare ground.", names="--dem")

    def add_other_inputs(self) -> None:
        routes = QgsProcessingParameterString("ROUTES", "Routes to rank (as in A1; A2)", optional=True)
        self.add(routes, "The other roads still carry detours.", names="roads.assess_routes")
        for name, (label, about) in _POINT_FILES.items():
            self.add(QgsProcessingParameterFile(name, label, optional=True), about, names=f"--{name.lower()}")
        for name, (label, about) in _TABLE_FILES.items():
            table = QgsProcessingParameterFile(name, label, optional=True, fileFilter=TABLES)
            self.add(table, about, advanced=True, names=f"--{name.lower()}")
        for name in JUDGEMENT_FILES:
            self.add_judgement_file(name, advanced=True)
        for name, (layer, column, label) in _FIELDS.items():
            picker = QgsProcessingParameterField(name, label, parentLayerParameterName=layer, optional=True)
            self.add(picker, f"Not needed if the field is called {column}.", advanced=True, names=f"columns.{column}")
        form.add_fields(self, is_short=True)
        form.add_prices(self)
        width = number("WIDTH", "Road width in m (where nothing else gives it)", 200)
        self.add(width, advanced=True, names="roads.default_width_m")
        length = number("SEGMENT_LENGTH", "Segment length in m", 1e6, decimals=0)
        self.add(length, "100 if nothing else gives it.", advanced=True, names="segments.length_m")

    def add_judgement_file(self, name: str, optional: bool = True, advanced: bool = False) -> None:
        label, about = JUDGEMENT_FILES[name]
        self.add(QgsProcessingParameterFile(name, label, optional=optional), about, advanced, names=f"--{name.lower()}")

    def add_output(self) -> None:
        self.add_drop("Replace a result even if that drops its settings", names="--discard-work")
        self.add_result_outputs()
        self.add(beside_project("OUTPUT", self.OUTPUT_LABEL, "risk", "GeoPackage (*.gpkg)"))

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
        self.replaced = Earlier(self.output)
        # Corrections and inspections may be kept nowhere else, so a script must ask to lose them.
        self._may_discard_work = "DROP" in parameters and self.parameterAsBoolean(parameters, "DROP", context)
        wanted = [name for name in ("ROADS", "SLOPES") if parameters.get(name)]
        self.sources = {name: self.parameterAsSource(parameters, name, context) for name in wanted}
        for name, source in self.sources.items():
            if source is None:
                raise QgsProcessingException(self.invalidSourceError(parameters, name))
        self._dem, self._scratch = None, Path(QgsProcessingUtils.generateTempFilename("dem")).parent
        if parameters.get("DEM"):
            dem = self.parameterAsRasterLayer(parameters, "DEM", context)
            if dem is None:
                raise QgsProcessingException(self.invalidRasterError(parameters, "DEM"))
            self._dem = dem_file(dem, self._scratch)
        return True

    def say_what_is_dropped(
        self, dropped: list[str], parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        if not dropped:
            return
        listed = "\n".join(f"• {self.with_labels(one)}" for one in dropped)
        warning = f"The result in {self.output.name} was made with these, which this run drops:\n{listed}"
        keeping = "To keep them, use “Run a result again” on that result, or write to another file."
        self.stop_or_warn(warning, keeping, parameters, context, feedback)

    def files(self, parameters: dict, context: QgsProcessingContext) -> dict[str, Path | None]:
        """By the engine's flag."""
        names = filter(self.parameterDefinition, (*_POINT_FILES, *_TABLE_FILES, *JUDGEMENT_FILES))
        return {name.lower(): self.input_path(parameters, name, context) for name in names}

    def settings(self, parameters: dict, context: QgsProcessingContext) -> list[str]:
        routes = self.parameterAsString(parameters, "ROUTES", context)
        names = [name.strip() for name in routes.split(";" if ";" in routes else ",") if name.strip()]
        values: dict[str, object] = {
            "roads.assess_routes": form.quoted(names),
            "roads.default_width_m": self.optional_number(parameters, "WIDTH", context),
            "segments.length_m": self.optional_number(parameters, "SEGMENT_LENGTH", context),
        }
        for name, (layer, column, _) in _FIELDS.items():
            if layer in self.sources and (field := self.parameterAsString(parameters, name, context)):
                values[f"columns.{column}"] = form.quoted(exporting.copied_name(self.sources[layer], field))
        return [
            *flags({"config": self.input_path(parameters, "SETTINGS", context)}),
            *form.changes(self, parameters, context),
            *form.prices(self, parameters, context),
            *form.set_arguments(values),
        ]

    def run_engine(
        self, arguments: list[object], context: QgsProcessingContext, feedback: QgsProcessingFeedback, *earlier: Path
    ) -> dict:
        """With these arguments, and the layers that were taken. It may also use the copies of `earlier` results."""
        python = engine.checked_python(feedback)
        with Copies(self.output) as copies:
            layers: dict[str, object] = {"dem": self._dem}
            if self._dem and self._dem.parent == self._scratch:
                layers["dem"] = copies.keep(self._dem)
            for name, source in self.sources.items():
                role = name.lower()
                layers[role] = copies.keep(exporting.export_features(source, role, self._scratch, context, feedback))
            whole = ["run", "-o", self.output, "--overwrite", *flags(layers), *arguments]
            if self._may_discard_work:
                whole.append("--discard-work")
            try:
                result = engine.call_with_progress(whole, feedback, python)
            except engine.Refused as error:
                raise engine.Refused(as_layers(str(error), self.output, *earlier)) from None
        self.show_text(feedback, as_layers(result["text"], self.output, *earlier))
        if project_files.is_temporary(self.output):
            feedback.pushWarning("This result is temporary. To keep it, choose Plugins > gis-risk > Save a result.")
        elif any(map(project_files.is_temporary, earlier)):
            save_whole(self.output, self.output, feedback)
        return {"OUTPUT": str(self.output), **self.result_outputs()}
