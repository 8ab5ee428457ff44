"""Loss of the road: a fill, a wall or steep ground fails below it, and the scarp cuts back into the carriageway.

Here an event's mobility is its cutback in metres, behind the top of the slope. H is the drop below the road, and l_ch
the verge between the slope and the carriageway. No published law was found, so all of this one is our own.
"""

from typing import TYPE_CHECKING

import numpy as np

from gis_risk.core import losses
from gis_risk.core.laws import Laws, laws_of
from gis_risk.core.lines import Line
from gis_risk.core.reach import NEVER, WorkedPath
from gis_risk.core.sizes import Scars
from gis_risk.core.volume_limit import Debris
from gis_risk.errors import InputError
from gis_risk.processes.base import Failures, LaneThresholds, Remark, Sections, Thresholds, Words, lane_centres_m
from gis_risk.processes.slide import Slide
from gis_risk.settings import Settings
from gis_risk.settings.risk import Runout, Site

if TYPE_CHECKING:
    from gis_risk.survey.fieldwork import Fieldwork
    from gis_risk.survey.measure.parts import Measurer
    from gis_risk.survey.tables import Survey

_UNWARNED_MIN = 5.0  # For `encounter.lying_min`, unless that is given.
_MOST_CUTBACK_PER_DROP = 1.5  # A scarp leans back no further than a slope that soil can stand in.


class RoadLoss(Slide):
    words = Words(
        "slip",
        name="loss of the road",
        height="Drop below the road, H",
        distance="Verge, l_ch",
        weight="a slip has one section",
        arrives="Slips reach the road",
        axis="From the top of the slope towards the road, m",
        look_for="cracks and settlement at the road's edge, bulging walls and scour",
        works="drainage, or strengthening the fill or wall",
    )

    def measurers(self) -> list["Measurer"]:
        from gis_risk.survey.measure import undermining
        from gis_risk.survey.measure.parts import Measurer
        from gis_risk.survey.outline import fills

        return [Measurer(find=fills.find, claims=undermining.claims_inferred, measure=undermining.measure_inferred)]

    def revised(self, survey: "Survey", work: "Fieldwork") -> "Survey":
        """A slope that the DEM shows has been traced to the roads below it. Now it gets those above."""
        from gis_risk.survey.measure.undermining import with_roads_above

        return with_roads_above(survey, work)

    def typed_scar(self, site: Site, settings: Settings) -> Scars:
        if not site.slide_width_m:
            raise InputError("site.slide_width_m is missing; add it. For road loss it is the length of the slope.")
        if not (site.scar_m2 or site.volume_m3):
            site = site.model_copy(update={"scar_m2": site.slide_width_m * site.height_m})
        return super().typed_scar(site, settings)

    def laws(self, settings: Settings) -> Laws:
        """The cutback is lognormal about the cube root of the volume. A void takes the place of the debris."""
        own, encounter = settings.road_loss, settings.encounter
        intercept = float(np.log10(own.cutback_coefficient))
        if "lying_min" not in encounter.model_fields_set:
            encounter = encounter.model_copy(update={"lying_min": _UNWARNED_MIN})
        tables = {
            "runout": Runout(volume_exponent=1 / 3, intercept=intercept, sigma=own.cutback_sigma),
            "consequence": settings.consequence.model_copy(
                update={"burying_m3": own.void_m3, "speed_lost": own.speed_lost}
            ),
            "encounter": encounter,
        }
        return laws_of(settings.model_copy(update=tables))

    def remarks(self, scars: Scars, failures: Failures, settings: Settings) -> list[Remark]:
        """Those of a slide are about its runout."""
        return []

    def thresholds(self, sections: Sections, debris: Debris, settings: Settings) -> Thresholds:
        """Of a road that is wider than the scarp can cut back, only a part can go."""
        within_reach_m = np.clip(_most_cutback_m(sections) - sections.l_ch_m, 1e-6, sections.road_width_m)
        return Thresholds(
            mobility_arrives=_cutback_to(sections, 0),
            mobility_near=sections.l_ch_m,
            mobility_far=sections.l_ch_m + within_reach_m,
            cover_limit=within_reach_m / sections.road_width_m,
        )

    def lane_thresholds(self, sections: Sections, debris: Debris, settings: Settings) -> LaneThresholds:
        nearest_m, farthest_m = lane_centres_m(sections)
        always = np.ones(len(nearest_m))
        return LaneThresholds(_cutback_to(sections, nearest_m), _cutback_to(sections, farthest_m), always, always)

    def prices(self, volume_m3: np.ndarray, settings: Settings) -> losses.Prices:
        of_debris, own = super().prices(volume_m3, settings), settings.road_loss
        return losses.Prices(of_debris.closure_days * own.closure_factor, of_debris.repair_cost * own.repair_factor)

    def price_lines(self, settings: Settings) -> list[Line]:
        own = settings.road_loss
        lines = [
            Line("Factor on the days, where the road is lost", "closure_factor", own.closure_factor),
            Line("Factor on the repair, where the road is lost", "repair_factor", own.repair_factor),
        ]
        return [line for line in lines if line.value != 1]

    def reach_lines(
        self, section: Sections, debris: Debris, path: WorkedPath, settings: Settings
    ) -> tuple[list[Line], str]:
        cover, coefficient = path.cover, settings.road_loss.cutback_coefficient
        verge_m, width_m = float(section.l_ch_m), float(section.road_width_m)
        between = "B × exp(s² / 2) × (Φ(z_b − s) − Φ(z_a − s))"
        mean_lost_m = float(cover.mean) * (path.mobility_far - verge_m)
        return [
            Line("Median cutback, B, m", f"{coefficient:g} × V^(1/3)", path.median_mobility, "Hong Kong's fills"),
            Line("z_a", "log10(l_ch / B) / σ", float(cover.low)),
            Line("Chance of reaching the road, P_a", "1 − Φ(z_a)", float(cover.p_low)),
            Line(
                "Stops at b, m",
                f"the lesser of l_ch + W and {_MOST_CUTBACK_PER_DROP:g} H",
                path.mobility_far,
                "our own",
            ),
            Line("z_b", "log10(b / B) / σ", float(cover.high)),
            Line("Chance of getting there, P_b", "1 − Φ(z_b)", float(cover.p_high)),
            Line("Cutback between, M, m", between, float(cover.mobility_between)),
            Line(
                "Road lost, E[α]", "((b − l_ch) × P_b + M − l_ch × (P_a − P_b)) / W", mean_lost_m / width_m, "our own"
            ),
        ], self.laws(settings).reach.legend


def _most_cutback_m(sections: Sections) -> np.ndarray:
    return _MOST_CUTBACK_PER_DROP * sections.height_m


def _cutback_to(sections: Sections, across_m: np.ndarray | float) -> np.ndarray:
    """What it takes to get this far across the carriageway."""
    cutback_m = sections.l_ch_m + across_m
    return np.where(cutback_m < _most_cutback_m(sections), cutback_m, NEVER)
