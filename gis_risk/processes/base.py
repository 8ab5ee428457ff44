"""What every process does: it finds slopes, measures them, and makes their events.

`gis-risk site` uses a process too, and must start quickly. So a process imports the survey only inside its methods.
"""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from gis_risk.core import losses
from gis_risk.core.laws import Laws, laws_of
from gis_risk.core.lines import Line
from gis_risk.core.reach import WorkedPath
from gis_risk.core.sizes import Scars
from gis_risk.core.volume_limit import Debris
from gis_risk.notes import Note
from gis_risk.settings import Settings
from gis_risk.settings.risk import Site

if TYPE_CHECKING:
    from gis_risk.survey.fieldwork import Fieldwork
    from gis_risk.survey.measure.parts import Measurer
    from gis_risk.survey.tables import Survey


class Failures(NamedTuple):
    """A row for each way in which each scar fails. With a frequency, these are the events."""

    scar: np.ndarray
    size: np.ndarray  # Rows of one scar with the same number differ only in how far they run.
    share: np.ndarray  # Of the scar's failures.
    is_sized: np.ndarray  # Its volume comes from `hazard.sizes`.
    has_given_width: np.ndarray
    scar_m2: np.ndarray
    volume_m3: np.ndarray
    slide_width_m: np.ndarray
    face_width_m: np.ndarray
    median_mobility: np.ndarray
    sigma: np.ndarray
    head_start_m: np.ndarray
    vulnerability_hit: np.ndarray
    vulnerability_collide: np.ndarray
    crash_hit: np.ndarray
    crash_collide: np.ndarray


class Remark(NamedTuple):
    """A note for the slopes that have some of these failures."""

    note: Note
    applies: np.ndarray  # [failure]
    detail: str = ""


class Sections(NamedTuple):
    """The ground between a scar and a road, for each hit."""

    height_m: np.ndarray
    l_ch_m: np.ndarray
    min_mobility: np.ndarray
    road_width_m: np.ndarray
    lanes: np.ndarray
    is_bridge: np.ndarray
    barrier_kj: np.ndarray  # 0 for none.


class Thresholds(NamedTuple):
    """What each hit needs of its event. `tree.Hits` says what they mean."""

    mobility_arrives: np.ndarray
    mobility_near: np.ndarray
    mobility_far: np.ndarray
    cover_limit: np.ndarray


class LaneThresholds(NamedTuple):
    mobility_blocks: np.ndarray  # One lane or more.
    mobility_closes: np.ndarray  # Every lane.
    p_enough_to_block: np.ndarray  # The chances that there is enough debris for those.
    p_enough_to_close: np.ndarray


class Words(NamedTuple):
    """What a sheet and a report call things, and what a hotspot's advice says."""

    event: str
    name: str  # Of the process, in a sentence.
    height: str = "Height, H"
    distance: str = "Crest to road, l_ch"
    rate: str = "Hong Kong's incidents set the built-in rates."
    size: str = "one of the sizes of its kind, or its whole scar"
    weight: str = "its strip's share of the scar"
    arrives: str = "Debris arrives"
    axis: str = "Runout from the crest, m"
    look_for: str = "cracks, seepage, blocked drains and fresh debris above the road"
    works: str = "drainage, soil nails or a wall"


class Process(ABC):
    words: ClassVar[Words]
    share_of_recorded_volume: ClassVar[float] = 1.0  # The volume of its event, over that in a record of incidents.

    @abstractmethod
    def measurers(self) -> list["Measurer"]:
        """Its ways of finding and measuring slopes."""

    def revised(self, survey: "Survey", work: "Fieldwork") -> "Survey":
        """Any work that it has once every slope has been measured."""
        return survey

    def typed_face_m2(self, site: Site, scar: Scars, face_width_m: float) -> float:
        """The face of a `[site]`, for a rate per hectare."""
        return face_width_m * site.height_m

    @abstractmethod
    def typed_scar(self, site: Site, settings: Settings) -> Scars:
        """The one scar of a `[site]`."""

    def laws(self, settings: Settings) -> Laws:
        return laws_of(settings)

    @abstractmethod
    def failures(self, scars: Scars, settings: Settings) -> Failures: ...

    def width_exponent(self, settings: Settings) -> float:
        """An event's width goes as its volume to this power."""
        return self.laws(settings).volume.width_exponent

    def width_line(self, width_m: float, origin: str, settings: Settings) -> Line:
        """For a sheet, where the width isn't given. `origin` says how that of its scar was found."""
        return self.laws(settings).volume.width_line(width_m, origin)

    def remarks(self, scars: Scars, failures: Failures, settings: Settings) -> list[Remark]:
        return []

    @abstractmethod
    def thresholds(self, sections: Sections, debris: Debris, settings: Settings) -> Thresholds: ...

    @abstractmethod
    def lane_thresholds(self, sections: Sections, debris: Debris, settings: Settings) -> LaneThresholds: ...

    def prices(self, volume_m3: np.ndarray, settings: Settings) -> losses.Prices:
        economy = settings.economy
        assert economy is not None
        return losses.Prices(losses.closure_days(volume_m3, economy), losses.repair_cost(volume_m3, economy))

    def price_lines(self, settings: Settings) -> list[Line]:
        """For a sheet: how its `prices` differ from those of the settings."""
        return []

    @abstractmethod
    def reach_lines(
        self, section: Sections, debris: Debris, path: WorkedPath, settings: Settings
    ) -> tuple[list[Line], str]:
        """For a sheet: the steps from one hit's section to the share of the road that is covered, and their legend."""


def lane_centres_m(sections: Sections) -> tuple[np.ndarray, np.ndarray]:
    """Of the nearest and the farthest lane, from the road's edge. A lane is blocked once its centre is passed."""
    nearest_m = sections.road_width_m / sections.lanes / 2
    return nearest_m, sections.road_width_m - nearest_m


def typed(value: float | None) -> np.ndarray:
    """A column of one row, which is NaN for None."""
    return np.array([value], float)
