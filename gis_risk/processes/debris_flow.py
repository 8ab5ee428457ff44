"""A debris flow: slides in a catchment feed a channel, and the debris follows it down to the roads that cross it.

Its slope is the catchment. H and l_ch are taken along the channel, from where the flow starts.
"""

from typing import TYPE_CHECKING

import numpy as np

from gis_risk.core import runout
from gis_risk.core.laws import Laws, laws_of
from gis_risk.core.lines import Line
from gis_risk.core.reach import Lognormal, WorkedPath, covering_at_once
from gis_risk.core.sizes import Scars
from gis_risk.core.volume_limit import Debris
from gis_risk.errors import InputError
from gis_risk.processes.base import Failures, LaneThresholds, Sections, Thresholds, Words, typed
from gis_risk.processes.slide import Slide, mobility_to
from gis_risk.settings import Settings
from gis_risk.settings.risk import Site

if TYPE_CHECKING:
    from gis_risk.survey.fieldwork import Fieldwork
    from gis_risk.survey.measure.parts import Measurer
    from gis_risk.survey.tables import Survey

_M2_A_KM2 = 1e6
_SECTION_COEFFICIENT = 0.1  # Griswold and Iverson (2008), second-hand.
_WIDTH_PER_DEPTH = 10.0  # Of a flow that has left its banks. Our own.


def front_width_m(volume_m3: np.ndarray) -> np.ndarray:
    section_m2 = _SECTION_COEFFICIENT * volume_m3 ** (2 / 3)
    return np.sqrt(_WIDTH_PER_DEPTH * section_m2)


class ChannelReach(Lognormal):
    source = "Corominas 1996, second-hand"


class DebrisFlow(Slide):
    words = Words(
        "flow",
        name="debris flows",
        height="Drop from its start, H",
        distance="Length of channel, l_ch",
        rate="The built-in rate is that of Hong Kong's natural slides, and the share that become flows is assumed.",
        size="one of the sizes of its kind, or all that its catchment gives",
        weight="a flow has one path",
        arrives="Flows arrive",
        axis="Along the channel, from where the flow starts, m",
        look_for="debris in the channel, and whether the culvert can pass it",
        works="a debris barrier, a larger culvert or a bridge",
    )

    def measurers(self) -> list["Measurer"]:
        from gis_risk.survey.measure import flows
        from gis_risk.survey.measure.parts import Measurer
        from gis_risk.survey.outline import catchments

        return [Measurer(find=catchments.find, claims=flows.claims, measure=flows.measure)]

    def revised(self, survey: "Survey", work: "Fieldwork") -> "Survey":
        from gis_risk.survey.measure.flows import with_feeders

        return with_feeders(survey)

    def typed_scar(self, site: Site, settings: Settings) -> Scars:
        if not site.catchment_km2:
            raise InputError("site.catchment_km2 is missing; add it. A debris flow's frequency and size come from it.")
        scar = super().typed_scar(site.model_copy(update={"scar_m2": site.catchment_km2 * _M2_A_KM2}), settings)
        return scar._replace(keeps_size=~np.isnan(scar.volume_m3), given_width_m=typed(site.slide_width_m))

    def typed_face_m2(self, site: Site, scar: Scars, face_width_m: float) -> float:
        """With no DEM, the whole catchment is taken to be as steep as its channel."""
        return float(scar.scar_m2.item() * site.height_m / max(site.l_ch_m, site.height_m))

    def laws(self, settings: Settings) -> Laws:
        laws = laws_of(settings)
        return laws._replace(reach=ChannelReach(settings.runout)) if isinstance(laws.reach, Lognormal) else laws

    def failures(self, scars: Scars, settings: Settings) -> Failures:
        """A flow gathers its debris along the channel, and has no one scar. It is its front that hits a vehicle."""
        failures = super().failures(scars, settings)
        width_m = np.where(failures.has_given_width, failures.slide_width_m, front_width_m(failures.volume_m3))
        return failures._replace(scar_m2=np.full(len(width_m), np.nan), slide_width_m=width_m, face_width_m=width_m)

    def width_exponent(self, settings: Settings) -> float:
        return 1 / 3

    def width_line(self, width_m: float, origin: str, settings: Settings) -> Line:
        how = f"√({_WIDTH_PER_DEPTH:g} × its section of {_SECTION_COEFFICIENT:g} × V^(2/3))"
        return Line("Width of its front, m", how, width_m, "Griswold and Iverson 2008, second-hand")

    def thresholds(self, sections: Sections, debris: Debris, settings: Settings) -> Thresholds:
        """A culvert blocks, so all that arrives goes over the whole road. Only the most mobile flows top a bridge."""
        to_road = np.maximum(sections.min_mobility, mobility_to(sections, 0))
        to_road = self.laws(settings).reach.if_possible(to_road)
        p_arrives = runout.chance_of_passing(to_road, debris.median_mobility, debris.sigma)
        p_on_bridge = p_arrives * settings.debris_flow.bridge_share
        onto_bridge = np.maximum(runout.mobility_passed_by(p_on_bridge, debris.median_mobility, debris.sigma), to_road)
        arrives = np.where(sections.is_bridge, onto_bridge, to_road)
        return Thresholds(arrives, arrives, covering_at_once(arrives), np.ones(len(arrives)))

    def lane_thresholds(self, sections: Sections, debris: Debris, settings: Settings) -> LaneThresholds:
        arrives = self.thresholds(sections, debris, settings).mobility_arrives
        return LaneThresholds(arrives, arrives, np.ones(len(arrives)), np.ones(len(arrives)))

    def reach_lines(
        self, section: Sections, debris: Debris, path: WorkedPath, settings: Settings
    ) -> tuple[list[Line], str]:
        law = self.laws(settings).reach
        crossing, how_far = "The road is on a culvert or a ford, which blocks.", None
        if section.is_bridge:
            share = settings.debris_flow.bridge_share
            crossing = "The road is on a bridge, which only the most mobile flows get onto."
            how_far = f"where P_a is {share:g} of the chance of reaching the bridge"
        covered = Line("Road covered, E[α]", "all of it, if the flow arrives", float(path.cover.mean), "our own")
        return [*law.arrival_lines(path, how_far), covered], f"{law.legend} {crossing}"
