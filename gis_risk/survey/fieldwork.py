"""What finding and measuring work with."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property

from gis_risk.io.dem.reading import Dem
from gis_risk.settings import Settings
from gis_risk.survey.channels import Channels
from gis_risk.survey.roads.roadside import Roadside
from gis_risk.survey.tables import Network, Progress


@dataclass(frozen=True)
class Fieldwork:
    network: Network
    dem: Dem
    settings: Settings
    executor: Executor
    progress: Progress
    jobs: int  # The cores of this computer, for work that is no task of the executor.

    @cached_property
    def roadside(self) -> Roadside:
        """Made only when it is asked for, since a run with given polygons doesn't need it."""
        return Roadside(self.network, self.dem, self.executor, self.jobs)

    @cached_property
    def channels(self) -> Channels:
        """Likewise. Only debris flows need them."""
        return Channels(self.roadside, self.executor)
