"""Rockfall: a block that falls, bounces and rolls. It stops where the ground meets its energy line.

That line falls 1 in L / H from the source. So a block has a mobility as a slide has, and is traced as a slide is.
"""

from typing import TYPE_CHECKING

import numpy as np

from gis_risk.core.laws import Laws, laws_of
from gis_risk.core.lines import Line
from gis_risk.core.reach import NEVER, Lognormal, WorkedPath, covering_at_once
from gis_risk.core.sizes import Scars
from gis_risk.core.volume_limit import ByVolume, Debris
from gis_risk.errors import InputError
from gis_risk.processes.base import Failures, LaneThresholds, Sections, Thresholds, Words, lane_centres_m, typed
from gis_risk.processes.slide import Slide, mobility_to
from gis_risk.settings import Settings
from gis_risk.settings.risk import Site

if TYPE_CHECKING:
    from gis_risk.survey.fieldwork import Fieldwork
    from gis_risk.survey.measure.parts import Measurer
    from gis_risk.survey.tables import Survey

_GRAVITY_M_S2 = 9.81


class EnergyLine(Lognormal):
    source = "released blocks; Corominas 1996, second-hand"


def stopped_depth_m(barrier_kj: np.ndarray, volume_m3: np.ndarray, density_kg_m3: float) -> np.ndarray:
    """How far under its energy line a block may be and still be stopped.

    At a depth h its speed is √(2 g h) (Körner 1980, second-hand), so its energy is its weight times h.
    """
    weight_kn = volume_m3 * density_kg_m3 * _GRAVITY_M_S2 / 1000
    return barrier_kj / weight_kn


def share_of_lanes(sections: Sections, volume_m3: np.ndarray) -> np.ndarray:
    """A block ends in one lane, unless it is wider than that."""
    lane_m = sections.road_width_m / sections.lanes
    return np.minimum(np.ceil(np.cbrt(volume_m3) / lane_m) / sections.lanes, 1)


class Rockfall(Slide):
    words = Words(
        "block",
        name="rockfall",
        rate="The built-in rate is assumed: rock is taken to fail as often as Hong Kong's soil.",
        size="one of the sizes of its kind",
        weight="its share of the blocks",
        arrives="Blocks arrive",
        look_for="loose blocks, open joints, and scars on the road or on trees",
        works="scaling, mesh or a fence",
    )
    share_of_recorded_volume = 0.1  # A fall breaks up, and its largest block does the harm. Our own.

    def measurers(self) -> list["Measurer"]:
        """The slide's measurers find and trace rock faces with all other steep ground, in one pass over the DEM."""
        return []

    def revised(self, survey: "Survey", work: "Fieldwork") -> "Survey":
        from gis_risk.survey.measure.blocks import with_blocks

        return with_blocks(survey, work)

    def typed_scar(self, site: Site, settings: Settings) -> Scars:
        """With no size, it is the whole face that sheds blocks of the kind's sizes. A typed volume is the one block."""
        if not site.slide_width_m:
            raise InputError("site.slide_width_m is missing; add it. For rockfall it is the length of the face.")
        if not (site.scar_m2 or site.volume_m3):
            site = site.model_copy(update={"scar_m2": site.slide_width_m * site.height_m})
        return super().typed_scar(site, settings)._replace(keeps_size=~np.isnan(typed(site.volume_m3)))

    def laws(self, settings: Settings) -> Laws:
        laws = laws_of(settings)
        return laws._replace(reach=EnergyLine(settings.runout)) if isinstance(laws.reach, Lognormal) else laws

    def failures(self, scars: Scars, settings: Settings) -> Failures:
        """A block is a cube, however wide its face is."""
        failures = super().failures(scars, settings)
        side_m = np.cbrt(failures.volume_m3)
        return failures._replace(slide_width_m=side_m, scar_m2=side_m**2, has_given_width=np.zeros(len(side_m), bool))

    def width_exponent(self, settings: Settings) -> float:
        return 1 / 3

    def width_line(self, width_m: float, origin: str, settings: Settings) -> Line:
        return Line("Block's width, m", "the side of a cube", width_m, "our own")

    def thresholds(self, sections: Sections, debris: Debris, settings: Settings) -> Thresholds:
        to_road = np.maximum(sections.min_mobility, mobility_to(sections, 0))
        arrives = np.maximum(to_road, self._mobility_to_break_barrier(sections, debris, settings))
        arrives = self.laws(settings).reach.if_possible(arrives)
        return Thresholds(arrives, arrives, covering_at_once(arrives), share_of_lanes(sections, debris.volume_m3))

    def _mobility_to_break_barrier(self, sections: Sections, debris: Debris, settings: Settings) -> np.ndarray:
        """At the road, a block of mobility m is H - l_ch / m under its energy line."""
        depth_m = stopped_depth_m(sections.barrier_kj, debris.volume_m3, settings.rockfall.density_kg_m3)
        spare_m = sections.height_m - depth_m
        return np.where(spare_m > 0, np.minimum(sections.l_ch_m / np.maximum(spare_m, 1e-9), NEVER), NEVER)

    def lane_thresholds(self, sections: Sections, debris: Debris, settings: Settings) -> LaneThresholds:
        """It is the whole fall that closes a lane, as a slide of its volume would."""
        arrives, by_volume = self.thresholds(sections, debris, settings).mobility_arrives, ByVolume(settings.runout)
        fall_m3 = debris.volume_m3 / self.share_of_recorded_volume
        p_enough = (by_volume.chance_of_spreading(across_m, fall_m3) for across_m in lane_centres_m(sections))
        return LaneThresholds(arrives, arrives, *p_enough)

    def reach_lines(
        self, section: Sections, debris: Debris, path: WorkedPath, settings: Settings
    ) -> tuple[list[Line], str]:
        law = self.laws(settings).reach
        lines, legend, how_far = [], law.legend, None
        if section.barrier_kj > 0:
            density = settings.rockfall.density_kg_m3
            depth_m = stopped_depth_m(section.barrier_kj, debris.volume_m3, density)
            how = f"{float(section.barrier_kj):g} kJ / (V × {density / 1000:g} t/m³ × g)"
            lines.append(Line("Fall that the barrier stops, h, m", how, float(depth_m), "Körner 1980, second-hand"))
            legend += " If h is over H, no block passes the barrier."
            how_far = "the greatest of l_ch, least mobility × H and l_ch × H / (H − h)"
        share = float(share_of_lanes(section, debris.volume_m3))
        return [
            *lines,
            *law.arrival_lines(path, how_far),
            Line("Share of the lanes, c", f"those that it lies in, of {float(section.lanes):g}", share, "our own"),
            Line("Road covered, E[α]", "chance of arriving × c", float(path.cover.p_low) * share),
        ], legend
