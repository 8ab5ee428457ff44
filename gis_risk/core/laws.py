"""The laws that a set of settings chooses. Nothing outside a law's own file asks which one it is."""

from typing import NamedTuple

from gis_risk.core.encounter import EncounterLaw, encounter_law
from gis_risk.core.reach import ReachLaw, reach_law
from gis_risk.core.volume import PowerLaw, volume_law
from gis_risk.core.volume_limit import Unlimited, volume_limit_law
from gis_risk.core.vulnerability import Stated, vulnerability_law
from gis_risk.settings import Settings


class Laws(NamedTuple):
    volume: PowerLaw
    reach: ReachLaw
    volume_limit: Unlimited
    encounter: EncounterLaw
    vulnerability: Stated


def laws_of(settings: Settings) -> Laws:
    return Laws(
        volume_law(settings.volume),
        reach_law(settings.runout),
        volume_limit_law(settings.runout),
        encounter_law(settings.encounter),
        vulnerability_law(settings.consequence),
    )
