"""Settings for one kind of slope or one class of road, and the kinds that are built in."""

import re
from typing import Self

from pydantic import model_validator

from gis_risk.settings.base import Section
from gis_risk.settings.economy import OF_A_KIND, Economy
from gis_risk.settings.hazard import Hazard
from gis_risk.settings.inputs import Roads
from gis_risk.settings.processes import PROCESS_KINDS, PROCESS_SYNONYMS, ProcessName, ProcessTables
from gis_risk.settings.records import fitted_hazard, hazard_of
from gis_risk.settings.risk import Consequence, Encounter, Runout, Volume
from gis_risk.settings.terrain import Paths, Scar
from gis_risk.settings.traffic import Traffic

# On the papers basis they are as release 0.1.0 set them, from the landslides on Lantau, Hong Kong, in 1984-1999.
BUILT_IN_KINDS = {
    "cut": hazard_of(1.35, {3: 0.46, 12.5: 0.32, 30: 0.15, 245: 0.07}),
    "natural": hazard_of(0.032, {4: 0.23, 10: 0.41, 40: 0.25, 450: 0.11}),
}
RECORDS_KINDS = {"cut": fitted_hazard("cut"), "natural": fitted_hazard("natural"), **PROCESS_KINDS}
OF_A_CLASS = {"lane_width_m", "default_width_m"}  # The settings of [roads] that a class may have of its own.

_SYNONYMS = {
    "cut": "cutting, soil cut, cut slope, soil cut slope",
    "natural": "natural slope, natural hillside, natural terrain, hillside",
    **PROCESS_SYNONYMS,
}
_MEANS = {word.replace(" ", ""): kind for kind, words in _SYNONYMS.items() for word in (kind, *words.split(", "))}


def kind_meant(name: str) -> str | None:
    """The kind of the records basis for which this name, in lower case, is a usual word."""
    return _MEANS.get(re.sub(r"[\s_-]", "", name))


def usual_name(name: str) -> str:
    """One name for all the words for a built-in kind, such as fill and embankment. Any other name is kept."""
    return kind_meant(name) or name


class Kind(ProcessTables):
    """The `process` of one `kind` of slope, and its own hazard, consequence, runout, closure or other settings."""

    process: ProcessName | None = None
    hazard: Hazard = Hazard()
    consequence: Consequence = Consequence()
    scar: Scar = Scar()
    paths: Paths = Paths()
    volume: Volume = Volume()
    runout: Runout = Runout()
    encounter: Encounter = Encounter()
    economy: Economy = Economy()

    @model_validator(mode="after")
    def _is_about_the_slope(self) -> Self:
        if "persons" in self.consequence.model_fields_set:
            raise ValueError("consequence.persons is for the whole run, so move it to [consequence]")
        if self.hazard.susceptibility is not None:
            raise ValueError("hazard.susceptibility is for the whole run, so move it to [hazard]")
        if others := self.economy.model_fields_set - OF_A_KIND:
            raise ValueError(f"economy.{min(others)} is for the whole run, so move it to [economy]")
        return self


class RoadClass(Section):
    """Traffic, lane width or default width for the roads of one `road_class`."""

    traffic: Traffic = Traffic()
    roads: Roads = Roads()

    @model_validator(mode="after")
    def _is_about_the_road(self) -> Self:
        if others := self.roads.model_fields_set - OF_A_CLASS:
            raise ValueError(f"roads.{min(others)} is for the whole run, so move it to [roads]")
        return self
