"""What every process does: it finds slopes, measures them, and makes their events.

`gis-risk site` uses a process too, and must start quickly. So a process imports the survey only inside `measurers`.
"""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gis_risk.core.laws import Laws, laws_of
from gis_risk.core.sizes import Scars
from gis_risk.core.volume_limit import Debris
from gis_risk.notes import Note
from gis_risk.settings import Settings
from gis_risk.settings.risk import Site

if TYPE_CHECKING:
    from gis_risk.survey.measure.parts import Measurer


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


class Process(ABC):
    @abstractmethod
    def measurers(self) -> list["Measurer"]:
        """Its ways of finding and measuring slopes."""

    @abstractmethod
    def typed_scar(self, site: Site, settings: Settings) -> Scars:
        """The one scar of a `[site]`."""

    def laws(self, settings: Settings) -> Laws:
        return laws_of(settings)

    @abstractmethod
    def failures(self, scars: Scars, settings: Settings) -> Failures: ...

    def remarks(self, scars: Scars, failures: Failures, settings: Settings) -> list[Remark]:
        return []

    @abstractmethod
    def thresholds(self, sections: Sections, debris: Debris, settings: Settings) -> Thresholds: ...

    @abstractmethod
    def lane_thresholds(
        self, sections: Sections, debris: Debris, lanes: np.ndarray, settings: Settings
    ) -> LaneThresholds: ...
