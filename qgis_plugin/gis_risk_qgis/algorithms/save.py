"""gisrisk:save"""

from __future__ import annotations

from qgis.core import QgsDataProvider, QgsProcessingContext, QgsProcessingFeedback

from .. import copies, results
from .base import ReadsResult, beside_project


class Save(ReadsResult):
    NAME, TITLE = "save", "Save a result"
    HELP = (
        "Copies a whole result to a new file, and turns its layers on the map to that file. Use it to keep a temporary "
        "result, which QGIS deletes when it closes.\n"
        "Saving one layer is not enough: the report, the sheets and the next run need all of the file."
    )

    def initAlgorithm(self, configuration: dict | None = None) -> None:
        self.add_result_input()
        self.add(beside_project("OUTPUT", "New file", "risk", "GeoPackage (*.gpkg)"))

    def prepareAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        super().prepareAlgorithm(parameters, context, feedback)
        results.check_not_being_edited(context.project(), self.result)
        return True

    def work(self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        self._output = self.output_path(parameters, "OUTPUT", context)
        copies.save_whole(self.result, self._output, feedback)
        return {"OUTPUT": str(self._output)}

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        for layer in results.loaded(context.project(), self.result):
            source, subset = results.uri(self._output, results.origin(layer)[1]), layer.subsetString()
            layer.setDataSource(source, layer.name(), "ogr", QgsDataProvider.ProviderOptions())
            layer.setSubsetString(subset)
        return {}
