"""gisrisk:rerun and gisrisk:inspections"""

from __future__ import annotations

from qgis.core import NULL, QgsProcessingContext, QgsProcessingFeedback, QgsProcessingParameterEnum

from .. import results
from . import form
from .base import ReadsResult, flags
from .dropped import Earlier
from .inputs import Runs

_SETTINGS = "settings"
# What the engine can leave behind, and its label.
_PARTS = {
    _SETTINGS: "Settings (but not its basis and field names)",
    "roads.assess_routes": "The choice of routes",
    "incidents": "Recorded landslides",
    "posts": "Kilometre posts",
    "counts": "Traffic counts",
    "trips": "Trips",
    "ratings": "Table of inspection ratings",
    "overrides": "Corrections to slopes",
    "inspections": "Inspections",
    "edition": "The built-in values of its release",
}


class _FromResult(ReadsResult, Runs):
    COMMAND, OUTPUT_LABEL = "run --previous", "New result"

    def prepareAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        ReadsResult.prepareAlgorithm(self, parameters, context, feedback)
        self.previous = Earlier(self.result)
        return Runs.prepareAlgorithm(self, parameters, context, feedback)

    def changes(self, parameters: dict, context: QgsProcessingContext) -> list[str]:
        return []

    def work(self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        files = self.files(parameters, context)
        if self.replaced.settings and self.output != self.result:  # It holds some other result.
            new = {name: source for name, (_, source) in self.previous.settings.items()}
            left_out = [flag for flag in self.replaced.inputs - self.previous.inputs if not files.get(flag)]
            self.say_what_is_dropped(self.replaced.dropped(new, left_out, feedback), parameters, context, feedback)
        arguments: list[object] = [*flags({"previous": self.result, **files}), *self.changes(parameters, context)]
        return self.run_engine(arguments, context, feedback, self.result)

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        if self._wanted_on_map and self.output != self.result:  # Else each hotspot would be numbered twice.
            for layer in results.loaded(context.project(), self.result):
                if node := context.project().layerTreeRoot().findLayer(layer):
                    node.setItemVisibilityChecked(False)
        return super().postProcessAlgorithm(context, feedback)


class Rerun(_FromResult):
    NAME, TITLE = "rerun", "Run a result again"
    HELP = (
        "Fill in only what has changed. All else comes from the result: its inputs, settings, corrections and "
        "inspections, and the fields that you added. The same ground keeps its id.\n"
        "The roads and slopes are as they were when the result was made. If you have edited them since, pick them "
        "here.\nWrite to a new file if you want to compare the two."
    )

    def initAlgorithm(self, configuration: dict | None = None) -> None:
        self.add_result_input()
        self.add_layers("Slopes", are_optional=True)
        form.add_basis(self, if_not_set="that of the settings file, or else of the result")
        self.add_other_inputs()
        about = "Its settings win over the result's. It starts as the project's if that has changed since the result."
        form.add_settings_file(self, about, starts_empty=True)
        leaving = QgsProcessingParameterEnum("WITHOUT", "Leave behind", list(_PARTS.values()), True, optional=True)
        about = (
            "What is not to be taken from the result. Leave its settings behind to let the settings file alone hold."
        )
        self.add(leaving, about, names="--without")
        self.add_output()

    def changes(self, parameters: dict, context: QgsProcessingContext) -> list[str]:
        # QGIS reads a list that a script leaves out as its first choice.
        is_filled_in = parameters.get("WITHOUT") not in (None, "", NULL)
        indexes = self.parameterAsEnums(parameters, "WITHOUT", context) if is_filled_in else []
        chosen = [list(_PARTS)[index] for index in indexes]
        given = self.previous.given()
        # The engine refuses to leave behind a setting that the result lacks.
        without = [name for name in chosen if name != _SETTINGS and ("." not in name or name in given)]
        if _SETTINGS in chosen:
            without = [name for name in without if "." not in name] + self.previous.given_apart_from("basis", "columns")
        return [*self.settings(parameters, context), *(f"--without={name}" for name in without)]


class Inspections(_FromResult):
    NAME, TITLE = "inspections", "Bring inspections back"
    HELP = (
        "Runs a result again with the forms that were filled in on a field pack. Each becomes dated history on its "
        "slope. Conditions and measured heights change the risk. Earlier inspections and all else stay."
    )

    def initAlgorithm(self, configuration: dict | None = None) -> None:
        self.add_result_input()
        self.add_judgement_file("INSPECTIONS", optional=False)
        self.add_output()
