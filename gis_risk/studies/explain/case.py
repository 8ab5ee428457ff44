"""One site or slope, with every number that its calculation sheet shows. It needs no GIS library."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gis_risk.arrays import Table
from gis_risk.core import hazard, tree
from gis_risk.core.losses import Delays
from gis_risk.core.traffic import Traffic
from gis_risk.model.events import Group
from gis_risk.model.frequency import Frequency
from gis_risk.settings.hazard import Hazard
from gis_risk.settings.model import Settings, for_kind, for_road_class, given
from gis_risk.site import site_facts, work_out_site


class Input(NamedTuple):
    label: str
    value: float
    unit: str
    source: str


class Origins(NamedTuple):
    """Where the numbers of one hit came from. "" means that a law or the settings gave it."""

    height_m: str
    l_ch_m: str
    road_width_m: str
    scar_m2: str
    volume_m3: str
    slide_width_m: str
    aadt: str = ""
    speed_kmh: str = ""
    road_class: str | None = None
    place: tuple[str, float] | None = None  # Route and chainage.


@dataclass(frozen=True)
class Case:
    title: str
    facts: dict[str, Any]  # The result's columns, None where they are empty.
    settings: Settings  # Those of its kind.
    given_settings: Settings  # The same with nothing built in, to tell what the user gave.
    frequency: list[Input]  # Its base rate, and then each factor.
    catchment_km2: float
    groups: list[Group]
    events: Table
    hits: Table
    traffic: Traffic
    risk: tree.Evaluation
    curves: dict[str, np.ndarray]
    toe_m: float
    origins: list[Origins]  # For each hit.
    profiles: dict[int, np.ndarray]  # For the hits that are drawn: rows of distance and height.
    delays: Delays | None  # With an [economy].
    overrides: Sequence[tuple[str, ...]] = ()  # In words, under a header.
    inspections: Sequence[tuple[str, ...]] = ()  # Likewise.
    photos: dict[str, bytes] = field(default_factory=dict)  # By caption.

    @property
    def working(self) -> tree.Working:
        assert self.risk.working is not None
        return self.risk.working

    @property
    def worked_hit(self) -> int:
        """The path that adds most to the loss of life; of a mapped slope, among those whose ground was kept."""
        among = np.array(list(self.profiles) or range(len(self.origins)))
        importance = self.risk.expected["pll"] + 1e-30 * self.risk.p_reach  # With no traffic, the debris decides.
        return among[np.argmax(importance[among])]

    def group_of(self, event: int) -> Group:
        return self.groups[self.events["group"][event]]

    def source_of(self, table: str, *keys: str, road_class: str | None = None) -> str:
        users = given(for_road_class(self.given_settings, road_class, built_in=False)).get(table, {})
        return "settings" if any(key in users for key in keys) else "default"


def frequency_inputs(frequency: Frequency, source: str, even_if_one: Container[str] = ()) -> list[Input]:
    """The base rate of one slope, and each factor that changes it."""
    inputs = [Input("Failures", frequency.base.item(), "a year", source)]
    for name, factor in (frequency.of_ground | frequency.factors | {"barrier": frequency.barrier}).items():
        if factor.or_one.item() != 1 or name in even_if_one:
            label = factor.label if factor.measures is None else factor.label.format(factor.measures.item())
            inputs.append(Input(label, factor.or_one.item(), "factor", factor.source))
    return inputs


def rate_working(model: Hazard, n_slides: float, face_m2: float) -> str:
    """The product that gives a slope's failures a year."""
    parts = [f"{hazard.rate(model):.4g}"]
    if model.is_from_rain:
        parts[0] += " from the rain (Lu eq. 6)"
    if model.f_per_face_ha is None:
        parts.append(f"{n_slides:.4g} slides' worth of ground")
    else:
        parts.append(f"{face_m2 / hazard.M2_A_HECTARE:.4g} ha of face")
    if (factor := hazard.rain_factor(model)) != 1:
        parts.append(f"{factor:.4g} for the rain")
    return " × ".join(parts)


def site_case(settings: Settings) -> Case:
    worked = work_out_site(settings)
    site, rates = worked.site, worked.group.settings.hazard

    source = "default" if "frequency" in worked.assumed else "settings"
    if rates.is_from_rain or worked.frequency.base.item() != hazard.rate(rates):
        source += f": {rate_working(rates, 1, worked.face_m2)}"

    # With a list of sizes, the typed size is only the largest.
    sizes = ("scar_m2", "volume_m3", "slide_width_m")
    scar, volume, width = ("typed" if getattr(site, name) and not rates.sizes else "" for name in sizes)
    return Case(
        title="One slope",
        facts=site_facts(worked),
        settings=worked.group.settings,
        given_settings=for_kind(settings, site.kind, built_in=False),
        frequency=frequency_inputs(worked.frequency, source, ["rating_factor"] if site.rated else []),
        catchment_km2=site.catchment_km2 or np.nan,
        groups=[worked.group],
        events=worked.events,
        hits=worked.hits,
        traffic=worked.traffic,
        risk=worked.risk,
        curves={way: curve.total for way, curve in worked.curves.items()},
        toe_m=worked.toe_m,
        origins=[Origins("typed", "typed", "typed", scar, volume, width)] * len(worked.hits["event"]),
        profiles={},
        delays=worked.priced.delays if worked.priced else None,
    )
