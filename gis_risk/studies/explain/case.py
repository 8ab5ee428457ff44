"""One site or slope, with every number that its calculation sheet shows. It needs no GIS library."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gis_risk.core import hazard, tree
from gis_risk.core.losses import Delays
from gis_risk.core.traffic import Traffic
from gis_risk.settings.hazard import Hazard
from gis_risk.settings.model import Settings, for_kind, for_road_class, given
from gis_risk.site import assess_site, site_delays, site_model


class Input(NamedTuple):
    label: str
    value: float | str
    unit: str
    source: str


@dataclass(frozen=True)
class Case:
    title: str
    facts: dict[str, Any]  # The result's columns, None where they are empty.
    settings: Settings  # Those of its kind.
    given_settings: Settings  # The same with nothing built in, to tell what the user gave.
    factors: list[Input]  # What multiplies its frequency, the first being that frequency.
    slides: dict[str, np.ndarray]  # `share`, `scar_m2` and `volume_m3` of each event.
    events: tree.Events
    hits: tree.Hits
    traffic: Traffic
    toe_m: float
    sources: list[dict[str, Any]]  # For each hit: where each measure came from, and its `place`: route and chainage.
    profiles: dict[int, np.ndarray]  # For the hits that are drawn: rows of distance and height.
    delays: Delays | None  # With an [economy].

    def source_of(self, table: str, *keys: str, road_class: str | None = None) -> str:
        own = given(for_road_class(self.given_settings, road_class)).get(table, {})
        return "settings" if any(key in own for key in keys) else "default"


def rate_working(model: Hazard, n_slides: float, face_m2: float) -> str:
    """The product that gives a slope's failures a year."""
    parts = [f"{hazard.rate(model):.4g}" + " from the rain (Lu eq. 6)" * model.is_from_rain]
    if model.f_per_face_ha is None:
        parts.append(f"{n_slides:.4g} slides' worth of ground")
    else:
        parts.append(f"{face_m2 / hazard.M2_A_HECTARE:.4g} ha of face")
    if (factor := hazard.rain_factor(model)) != 1:
        parts.append(f"{factor:.4g} for the rain")
    return " × ".join(parts)


def site_case(settings: Settings) -> Case:
    facts = assess_site(settings)
    assert settings.site is not None
    site, model = settings.site, site_model(settings.site, settings)
    own = for_kind(settings, site.kind, built_in=False)
    source = "default" if "frequency" in facts["assumed"] else "settings"
    toe_m, rates = model.slides["face_width_m"].max(), model.settings.hazard
    if rates.is_from_rain or model.f_failure != hazard.rate(rates):
        source += f": {rate_working(rates, 1, toe_m * site.height_m)}"
    factors = [Input("Failures", model.f_failure, "a year", source)]
    factors += [Input("Rating factor", model.rating_factor, "", "ratings")] * bool(site.rated)
    sources = dict.fromkeys(("height_m", "l_ch_m", "road_width_m", "scar_m2", "volume_m3", "slide_width_m"), "typed")
    sources |= {
        name: ""
        for name in ("scar_m2", "volume_m3", "slide_width_m")
        if not getattr(site, name) or model.settings.hazard.sizes
    }
    each_hit = [sources | {"place": None, "aadt": "", "speed_kmh": "", "road_class": None}] * len(model.hits.event)
    return Case(
        "One slope",
        facts,
        model.settings,
        own,
        factors,
        model.slides,
        model.events,
        model.hits,
        model.traffic,
        toe_m,
        each_hit,
        {},
        site_delays(site, model) if settings.economy else None,
    )
