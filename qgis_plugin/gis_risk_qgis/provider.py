"""The gis-risk entry of the Processing toolbox."""

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from . import about
from .algorithms.check import Check
from .algorithms.corridor import Corridor
from .algorithms.export import Export
from .algorithms.fits import FitRainfall, FitRunout
from .algorithms.plan import Plan
from .algorithms.report import Report
from .algorithms.sample import Sample
from .algorithms.setup import Setup
from .algorithms.site import Site

ALGORITHMS = (Corridor, Plan, Report, Export, Check, FitRainfall, FitRunout, Site, Sample, Setup)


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
