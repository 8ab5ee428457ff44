"""gisrisk:compare"""

from __future__ import annotations

from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback, QgsProcessingOutputNumber

from .. import engine
from .base import flags
from .writes_result import AddsToResult


class Compare(AddsToResult):
    NAME, TITLE, COMMAND = "compare", "Compare two results", "compare"
    RESULT, ADDED_LAYERS = "NEW", {"changes": "Changes"}
    HELP = (
        "Says which hotspots and slopes are new, gone, up or down, and splits the change in risk by its cause.\n"
        "Make the later result with <i>Run a result again</i>, so that the same ground keeps its id."
    )

    def initAlgorithm(self, configuration: dict | None = None) -> None:
        self.add_result_input("OLD", "Earlier result")
        self.add_result_input("NEW", "Later result")
        self.add_copy_output("comparison")
        self.add_page_output("Page for the director", "comparison")
        for when in ("before", "after"):
            self.addOutput(QgsProcessingOutputNumber(f"PLL_{when.upper()}", f"Deaths a year, {when}"))

    def prepareAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        super().prepareAlgorithm(parameters, context, feedback)
        self._old = self.result_behind(parameters, "OLD", context)
        return True

    def work(self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        if self._old == self.result:
            raise QgsProcessingException(f"Both layers are of {self._old.name}. Choose a layer of each result.")
        page = self.optional_output(parameters, "REPORT", context)
        arguments = ["compare", self._old, self.result, "-o", self.output, "--overwrite", *flags({"report": page})]
        answer = engine.call_with_progress(arguments, feedback)
        self.show_text(feedback, f"From {self._old.name} to {self.result.name}\n{answer['text']}")
        totals = {f"PLL_{when.upper()}": answer["summary"]["pll"][when] for when in ("before", "after")}
        return {"OUTPUT": str(self.output), "REPORT": str(page or ""), **totals, **self.result_outputs()}
