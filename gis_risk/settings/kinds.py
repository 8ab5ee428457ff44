"""Settings for one kind of slope or one class of road, and the kinds that are built in."""

import re
from typing import Any, Self

from pydantic import model_validator

from gis_risk.settings.base import ProcessName, Section
from gis_risk.settings.economy import OF_A_KIND, Economy
from gis_risk.settings.hazard import Hazard
from gis_risk.settings.inputs import Roads
from gis_risk.settings.processes import DebrisFlow, RoadLoss, Rockfall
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
_FITTED = {name: _hazard(kind["f_per_face_ha"], dict(kind["sizes"])) for name, kind in FITTED["kinds"].items()}
_CUT_RATE, _NATURAL_RATE = (FITTED["kinds"][name]["f_per_face_ha"] for name in ("cut", "natural"))

_FALLING_BLOCKS = {
    "runout": {
        "volume_exponent": 0,
        "intercept": FITTED["rockfall"]["intercept"],
        "sigma": FITTED["rockfall"]["sigma"],
        "least_angle_deg": 19,  # No block of the 169 in the tests went further.
        "limit_by_volume": False,
        "min_volume_m3": 0,
    },
    "encounter": {"model": "both_dimensions", "lying_min": 5},  # Nicolet et al. (2015), eq. 8. The time is our own.
    # A block of 1 m kills half of those whom it hits (Nicolet et al. 2015, table 1). The 0.7 is our own.
    "consequence": {"burying_m3": 1, "speed_lost": 0.7},
}
_FLOWING_DEBRIS = {
    "volume": {"model": "cheng"},
    # Corominas (1996), and the least angle from Horton et al. (2013), both second-hand. The sigma is our own.
    "runout": {
        "volume_exponent": 0.105,
        "intercept": 0.012,
        "sigma": 0.14,
        "least_angle_deg": 11,
        "limit_by_volume": False,
    },
}
_BLOCKS = dict(FITTED["rockfall"]["sizes"])
RECORDS_KINDS = {
    "cut": _FITTED["cut"],
    "natural": _FITTED["natural"],
    # No DEM of Hong Kong tells rock from soil, so it is our own assumption that a hectare of each fails as often.
    "rock": {"process": "rockfall", **_hazard(_CUT_RATE, _BLOCKS), **_FALLING_BLOCKS},
    "outcrop": {"process": "rockfall", **_hazard(_NATURAL_RATE, _BLOCKS), **_FALLING_BLOCKS},
    # Its rate is that of the slides in its catchment, some of which become flows. The sizes are our own.
    "gully": {"process": "debris_flow", **_hazard(_NATURAL_RATE, {200: 0.6, 1000: 0.3, 5000: 0.1}), **_FLOWING_DEBRIS},
    "fill": {"process": "road_loss", **_FITTED["fill"]},
}
# A kind that sets one of these processes has the built-in values of this kind.
KIND_OF_PROCESS = {"rockfall": "rock", "debris_flow": "gully", "road_loss": "fill"}

_SYNONYMS = {
    "cut": "cutting, soil cut, cut slope, soil cut slope",
    "natural": "natural slope, natural hillside, natural terrain, hillside",
    "rock": "rockfall, rock fall, rock cut, rock cutting, rock cut slope, rock slope, rock face, cliff, crag, bluff",
    "outcrop": "rock outcrop, natural rock",
    "gully": "debris flow, mudflow, mud flow, debris torrent, torrent, channel, ravine, stream, catchment",
    "fill": "fill slope, embankment, wall, retaining wall, road loss, side cast, sidecast",
}
_MEANS = {word.replace(" ", ""): kind for kind, words in _SYNONYMS.items() for word in (kind, *words.split(", "))}


def kind_meant(name: str) -> str | None:
    """The kind of the records basis for which this name, in lower case, is a usual word."""
    return _MEANS.get(re.sub(r"[\s_-]", "", name))


class Kind(Section):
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
    rockfall: Rockfall = Rockfall()
    debris_flow: DebrisFlow = DebrisFlow()
    road_loss: RoadLoss = RoadLoss()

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
