"""Settings for one kind of slope or one class of road, and the kinds that are built in."""

from typing import Any, Self

from pydantic import model_validator

from gis_risk.settings.base import Section
from gis_risk.settings.economy import OF_A_KIND, Economy
from gis_risk.settings.hazard import Hazard
from gis_risk.settings.inputs import Roads
from gis_risk.settings.records import FITTED
from gis_risk.settings.risk import Consequence, Encounter, Runout, Volume
from gis_risk.settings.terrain import Paths, Scar
from gis_risk.settings.traffic import Traffic


def _hazard(f_per_face_ha: float, shares: dict[float, float]) -> dict[str, Any]:
    sizes = [{"volume_m3": volume_m3, "share": share} for volume_m3, share in shares.items()]
    return {"hazard": {"f_per_face_ha": f_per_face_ha, "sizes": sizes, "rate_climate": "hong_kong"}}


# On the papers basis they are as release 0.1.0 set them, from the landslides on Lantau, Hong Kong, in 1984-1999.
BUILT_IN_KINDS = {
    "cut": _hazard(1.35, {3: 0.46, 12.5: 0.32, 30: 0.15, 245: 0.07}),
    "natural": _hazard(0.032, {4: 0.23, 10: 0.41, 40: 0.25, 450: 0.11}),
}
RECORDS_KINDS = {name: _hazard(kind["f_per_face_ha"], dict(kind["sizes"])) for name, kind in FITTED["kinds"].items()}


class Kind(Section):
    """Hazard, consequence, scar, paths, volume, runout, encounter or closure settings for the slopes of one `kind`."""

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
        if others := self.roads.model_fields_set - {"lane_width_m", "default_width_m"}:
            raise ValueError(f"roads.{min(others)} is for the whole run, so move it to [roads]")
        return self
