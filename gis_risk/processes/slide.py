"""A slide: soil that fails above a road and runs down onto it. Its mobility is L / H, distance over drop."""

from typing import TYPE_CHECKING

import numpy as np

from gis_risk.core.lines import Line
from gis_risk.core.reach import WorkedPath, covering_at_once
from gis_risk.core.sizes import Scars, slides_of
from gis_risk.core.volume_limit import Debris
from gis_risk.errors import InputError
from gis_risk.notes import Note
from gis_risk.processes.base import (
    Failures,
    LaneThresholds,
    Process,
    Remark,
    Sections,
    Thresholds,
    Words,
    lane_centres_m,
    typed,
)
from gis_risk.settings import Settings
from gis_risk.settings.risk import Site

if TYPE_CHECKING:
    from gis_risk.survey.measure.parts import Measurer


class Slide(Process):
    words = Words("slide", name="slides")

    def measurers(self) -> list["Measurer"]:
        """A slope that the DEM shows is traced. A cut that it can't show is inferred, and measured from its outline."""
        from gis_risk.survey.measure import inferred, traced
        from gis_risk.survey.measure.parts import Measurer
        from gis_risk.survey.outline import cuts, steep_ground

        return [
            Measurer(find=steep_ground.find, claims=traced.claims, measure=traced.measure),
            Measurer(find=cuts.find, claims=inferred.claims, measure=inferred.measure),
        ]

    def typed_scar(self, site: Site, settings: Settings) -> Scars:
        law = self.laws(settings).volume
        if not site.slide_width_m and not law.gives_width:
            raise InputError("site.slide_width_m is missing; add it.")
        if not (site.scar_m2 or site.volume_m3) and not law.reads_catchment:
            raise InputError("site.scar_m2 or volume_m3 is missing; add it.")
        width_m, volume_m3 = typed(site.slide_width_m), typed(site.volume_m3)
        return Scars(
            scar_m2=typed(site.scar_m2) if site.scar_m2 else law.scar_m2(volume_m3),
            width_m=width_m,
            face_width_m=width_m,
            volume_m3=volume_m3,
            given_width_m=typed(None) if settings.hazard.sizes else width_m,
            catchment_km2=typed(site.catchment_km2),
            keeps_size=np.zeros(1, bool),
        )

    def failures(self, scars: Scars, settings: Settings) -> Failures:
        laws = self.laws(settings)
        slides = slides_of(scars, settings.hazard.sizes, laws.volume)

        given_width_m = scars.given_width_m[slides.scar]
        width_m = laws.volume.width_m(slides.volume_m3, slides.width_m)
        width_m = np.where(np.isnan(given_width_m), width_m, given_width_m)
        face_width_m = scars.face_width_m[slides.scar]
        face_width_m = np.where(np.isnan(face_width_m), width_m, face_width_m)

        runs = laws.reach.mobilities(slides.volume_m3)
        slide = runs.slide
        volume_m3 = slides.volume_m3[slide]
        return Failures(
            scar=slides.scar[slide],
            size=slide,
            share=slides.share[slide] * runs.share,
            is_sized=slides.is_sized[slide],
            has_given_width=~np.isnan(given_width_m)[slide],
            scar_m2=slides.scar_m2[slide],
            volume_m3=volume_m3,
            slide_width_m=width_m[slide],
            face_width_m=face_width_m[slide],
            median_mobility=runs.median,
            sigma=runs.sigma,
            head_start_m=slides.head_start_m[slide],
            **laws.vulnerability.of_events(volume_m3)._asdict(),
        )

    def remarks(self, scars: Scars, failures: Failures, settings: Settings) -> list[Remark]:
        """Slides that are outside a law's range are still computed as they are."""
        laws, fleet = self.laws(settings), settings.traffic.fleet
        least_m3, most_m3 = settings.runout.min_volume_m3, settings.runout.max_volume_m3
        vehicle_length_m = sum(one.share * one.length_m for one in fleet) / sum(one.share for one in fleet)
        neglects_much = laws.encounter.neglects_much(failures.slide_width_m, vehicle_length_m)
        lacks_catchment = laws.volume.reads_catchment & np.isnan(scars.catchment_km2) & np.isnan(scars.volume_m3)
        return [
            Remark(Note.UNDER_RUNOUT_RANGE, failures.volume_m3 < least_m3, f"{least_m3:g}"),
            Remark(Note.OVER_RUNOUT_RANGE, failures.volume_m3 > most_m3, f"{most_m3:,.0f}"),
            Remark(Note.LENGTH_NEGLECTED, neglects_much, settings.encounter.model),
            Remark(Note.NO_CATCHMENT, lacks_catchment[failures.scar]),
        ]

    def thresholds(self, sections: Sections, debris: Debris, settings: Settings) -> Thresholds:
        laws = self.laws(settings)
        near = mobility_to(sections, 0)
        far = mobility_to(sections, sections.road_width_m)
        far = covering_at_once(near) if laws.volume_limit.decides_cover else laws.reach.covering_mobility(near, far)
        return Thresholds(
            mobility_arrives=laws.reach.if_possible(np.maximum(self._least_mobility(sections, debris, settings), near)),
            mobility_near=near,
            mobility_far=far,
            cover_limit=laws.volume_limit.mean_share_covered(sections.road_width_m, debris.volume_m3),
        )

    def lane_thresholds(self, sections: Sections, debris: Debris, settings: Settings) -> LaneThresholds:
        limit = self.laws(settings).volume_limit
        nearest_m, farthest_m = lane_centres_m(sections)
        least = self.thresholds(sections, debris, settings).mobility_arrives
        return LaneThresholds(
            mobility_blocks=np.maximum(least, mobility_to(sections, 0 if limit.decides_cover else nearest_m)),
            mobility_closes=np.maximum(least, mobility_to(sections, 0 if limit.decides_cover else farthest_m)),
            p_enough_to_block=limit.chance_of_spreading(nearest_m, debris.volume_m3),
            p_enough_to_close=limit.chance_of_spreading(farthest_m, debris.volume_m3),
        )

    def reach_lines(
        self, section: Sections, debris: Debris, path: WorkedPath, settings: Settings
    ) -> tuple[list[Line], str]:
        law, limit = self.laws(settings).reach, self.laws(settings).volume_limit
        run_lines = limit.run_lines(float(section.l_ch_m), float(section.height_m), debris)
        cover_lines, legend = law.cover_lines(path), law.legend
        if limit.decides_cover:
            cover_lines = limit.cover_lines(
                float(section.road_width_m), float(debris.volume_m3), float(path.cover.p_low)
            )
            legend += " Where the volume puts the road further off, a is that distance."
        return [*run_lines, *law.arrival_lines(path), *cover_lines], legend

    def _least_mobility(self, sections: Sections, debris: Debris, settings: Settings) -> np.ndarray:
        """What it takes to pass the ground on the way, and to run that far."""
        to_run = self.laws(settings).volume_limit.mobility_to_run(sections.l_ch_m, debris)
        return np.maximum(sections.min_mobility, to_run)


def mobility_to(sections: Sections, across_m: np.ndarray | float) -> np.ndarray:
    """What it takes to get this far across the carriageway."""
    return (sections.l_ch_m + across_m) / sections.height_m
