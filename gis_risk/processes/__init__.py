"""A file for each way in which a slope harms a road."""

from gis_risk.processes.base import Process
from gis_risk.processes.debris_flow import DebrisFlow
from gis_risk.processes.road_loss import RoadLoss
from gis_risk.processes.rockfall import Rockfall
from gis_risk.processes.slide import Slide

# A name is stored in result files. Where the measurers of two processes claim one slope, the later gets it.
PROCESSES: dict[str, Process] = {
    "slide": Slide(),
    "rockfall": Rockfall(),
    "debris_flow": DebrisFlow(),
    "road_loss": RoadLoss(),
}
