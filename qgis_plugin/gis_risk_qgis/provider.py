"""The gis-risk entry of the Processing toolbox."""

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from . import about
from .algorithms.check import Check
from .algorithms.compare import Compare
from .algorithms.corridor import Corridor
from .algorithms.export import Export
from .algorithms.fits import FitRainfall, FitRunout
from .algorithms.plan import Plan
from .algorithms.report import Report
from .algorithms.rerun import Inspections, Rerun
from .algorithms.sample import Sample
from .algorithms.save import Save
from .algorithms.setup import Setup
from .algorithms.site import Site
from .algorithms.storm import Storm

# As the menu groups them.
GROUPS = (
    (Corridor,),
    (Report, Export, Plan, Storm, Save),
    (Rerun, Inspections, Compare),
    (Check, FitRainfall, FitRunout),
    (Site, Sample, Setup),
)
ALGORITHMS = tuple(algorithm for group in GROUPS for algorithm in group)


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "gisrisk"

    def name(self) -> str:
        return "gis-risk"

    def icon(self) -> QIcon:
        return about.icon()

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
