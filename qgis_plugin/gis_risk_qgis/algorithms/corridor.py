"""gisrisk:corridor"""

from __future__ import annotations

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterBoolean,
)

from . import form
from .base import beside_project, flags
from .dropped import Earlier
from .inputs import Runs


class Corridor(Runs):
    NAME, TITLE = "corridor", "Rank roads by landslide risk"
    HELP = (
        "Traces each slope's debris to the roads below, works out the vehicles and people that it threatens a year, "
        "and ranks the road in segments. Only the roads and the DEM are needed, and each layer may have its own CRS.\n"
        f"{form.HELP}\n"
        "Grey and broken means unknown, not safe: the slope's status and notes say why.\n"
        "In a GeoPackage that exists, earlier results are replaced and all other layers are kept."
    )

    def initAlgorithm(self, configuration: dict | None = None) -> None:
        self.add_layers("Slopes (empty to find them in the DEM)")
        form.add_basis(self, first_shown="records")
        self.add_other_inputs()
        form.add_settings_file(self)
        # A form stops and asks. A script goes on as it always has, with a warning.
        dropping = QgsProcessingParameterBoolean("DROP", "Replace a result even if that drops its settings", True)
        dropping.setGuiDefaultValueOverride(False)
        self.add(dropping, "Else the run stops first, and lists what would be dropped.", advanced=True)
        self.add_result_outputs()
        self.add(beside_project("OUTPUT", "Result", "risk", "GeoPackage (*.gpkg)"))

    def prepareAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        self.will_write(self.output_path(parameters, "OUTPUT", context), parameters, context)
        self.take_layers(parameters, context)
        self._earlier = Earlier(self.output)
        return True

    def work(self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        settings, files = self.settings(parameters, context), self.files(parameters, context)
        if dropped := self._earlier.dropped(settings, [flag for flag in files if not files[flag]], feedback):
            listed = "\n".join(f"• {self.with_labels(one)}" for one in dropped)
            warning = f"The result in {self.output.name} was made with these, which this run drops:\n{listed}"
            if not self.parameterAsBoolean(parameters, "DROP", context):
                raise QgsProcessingException(
                    f"{warning}\nNothing was changed. To keep them, use “Run a result again”. Or write to another "
                    f"file, or tick “{self.label('DROP')}” under Advanced Parameters."
                )
            feedback.pushWarning(warning)
        finding = [] if "SLOPES" in self.sources else ["--find-slopes"]
        return self.run_engine([*settings, *flags(files), *finding], context, feedback)
