"""gisrisk:site"""

from __future__ import annotations

import json

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterFileDestination,
)

from .. import engine
from . import form
from .base import Algorithm, number

# Parameter: the key under [site], its label and its greatest value.
_MEASURES = {
    "HEIGHT": ("height_m", "Drop from the crest to the road, H, in m", 9000),
    "L_CH": ("l_ch_m", "Plan distance from the crest to the road's edge, in m", 1e5),
    "SLIDE_WIDTH": ("slide_width_m", "Width of the slide in m", 1e4),
    "ROAD_WIDTH": ("road_width_m", "Width of the road in m", 200),
    "SCAR": ("scar_m2", "Plan area of the scar in m²", 1e9),
    "VOLUME": ("volume_m3", "Or its volume in m³", 1e12),
}
_NUMBERS = {"pll": "Deaths a year", "individual_risk": "Individual risk", "f_reach": "Arrivals of debris a year"}


class Site(Algorithm):
    NAME, TITLE = "site", "Assess one slope from typed measures"
    COMMAND = "site"
    HELP = f"The risk of one slope above a road, with no layers. Give the scar's area or its volume.\n{form.HELP}"

    def initAlgorithm(self, configuration: dict | None = None) -> None:
        for name, (key, label, most) in _MEASURES.items():
            self.add(number(name, label, most, optional=name in ("SCAR", "VOLUME")), names=f"site.{key} {key}")
        form.add_basis(self)
        form.add_fields(self)
        form.add_settings_file(self)
        self.add(QgsProcessingParameterFileDestination("OUTPUT", "Calculation sheet", "HTML files (*.html)"))
        for name, label in _NUMBERS.items():
            self.addOutput(QgsProcessingOutputNumber(name.upper(), label))
        self.addOutput(QgsProcessingOutputString("RISK_CLASS", "Risk class"))
        self.addOutput(QgsProcessingOutputString("ASSUMED", "Built-in values that stood in for data"))

    def work(self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        file = self.input_path(parameters, "SETTINGS", context)
        measures: dict[str, object] = {
            f"site.{key}": self.optional_number(parameters, name, context) for name, (key, *_) in _MEASURES.items()
        }
        arguments = ["site", *([file] if file else []), *form.changes(self, parameters, context)]
        arguments += form.set_arguments(measures)
        output = self.output_path(parameters, "OUTPUT", context)
        site = json.loads(engine.call([*arguments, "--json", "-o", output, "--overwrite"], feedback))
        self.show_text(feedback, engine.call(arguments, feedback))
        return {"OUTPUT": str(output), **{name.upper(): site[name] for name in (*_NUMBERS, "risk_class", "assumed")}}
