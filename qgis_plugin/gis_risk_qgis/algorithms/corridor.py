"""gisrisk:corridor"""

from __future__ import annotations

import json

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
)

from .. import engine
from . import form
from .base import flags
from .inputs import Runs


class Corridor(Runs):
    NAME, TITLE = "corridor", "Rank roads by landslide risk"
    HELP = (
        "Traces each slope's debris to the roads below, works out the vehicles and people that it threatens a year, "
        "and ranks the road in segments. Only the roads and the DEM are needed, and each layer may have its own CRS.\n"
        f"{form.HELP}\n"
        "Grey dots and hatching mean unknown, not safe: the slope's status and notes say why.\n"
        "In a GeoPackage that exists, earlier results are replaced and all other layers are kept."
    )

    def initAlgorithm(self, configuration: dict | None = None) -> None:
        self.add_layers("Slopes (empty to find them in the DEM)")
        form.add_basis(self, first_shown="records")
        self.add_other_inputs()
        form.add_settings_file(self)
        self.add_output()

    def work(self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        settings, files = self.settings(parameters, context), self.files(parameters, context)
        if self.replaced.settings:
            new = json.loads(engine.call(["form", "recorded", *settings], feedback))
            dropped = self.replaced.dropped(new, [flag for flag in files if not files[flag]], feedback)
            self.say_what_is_dropped(dropped, parameters, context, feedback)
        finding = [] if "SLOPES" in self.sources else ["--find-slopes"]
        return self.run_engine([*settings, *flags(files), *finding], context, feedback)
