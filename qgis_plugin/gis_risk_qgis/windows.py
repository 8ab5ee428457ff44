"""The plugin's windows that are no Processing forms, and their entries in the menu."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import QgsApplication, QgsProcessingException, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QAction

from . import engine, manual, plots, project_files, results
from .correction.dialog import CorrectionDialog
from .editor.dialog import SettingsEditor
from .prefill import results_on_map
from .widgets import waiting, warn


class Windows:
    """`open_form` shows an algorithm's form, by its name. `run_form` also fills it in and starts it."""

    def __init__(self, iface: Any, open_form: Callable[[str], None], run_form: Callable[[str, dict], None]) -> None:
        self._iface, self._open_form, self._run_form = iface, open_form, run_form
        self.correction: CorrectionDialog | None = None
        self.editor: SettingsEditor | None = None
        self.plot = plots.PlotWindow(iface.mainWindow())
        self.settings_action = self._action("/mActionOptions.svg", "Settings…", self._edit_settings)
        self.correct_action = self._action("/mActionMultiEdit.svg", "Correct a slope…", self._correct)
        self.manual_action = self._action("/mActionHelpContents.svg", "Manual", lambda: manual.show("manual"))
        plots.LISTENERS.append(self.plot.show_plot)
        QgsProject.instance().readProject.connect(self._note_place)
        QgsProject.instance().writeProject.connect(self._note_place)

    def _action(self, icon: str, text: str, act: Callable[[], None]) -> QAction:
        action = QAction(QgsApplication.getThemeIcon(icon), text, self._iface.mainWindow())
        action.triggered.connect(lambda: act())
        return action

    def _note_place(self, *_: Any) -> None:
        project_files.note_place(QgsProject.instance())

    def _edit_settings(self) -> None:
        if engine.needs_setting_up():
            self._open_form("setup")
            return
        _delete(self.editor)
        self.editor = None
        try:
            with waiting():
                self.editor = SettingsEditor(QgsProject.instance(), self._iface.mainWindow())
        except QgsProcessingException as error:
            warn(self._iface.mainWindow(), str(error))
            return
        self.editor.open()  # It is modal, so that no run starts from settings that are not saved.

    def _correct(self) -> None:
        """Of several results, it takes one in which a slope is selected, or else the newest."""
        if engine.needs_setting_up():
            self._open_form("setup")
            return
        if self.correction and self.correction.isVisible():
            self._iface.mapCanvas().setMapTool(self.correction.picker)
            self.correction.raise_()
            return
        layers = [one for one in results_on_map(QgsProject.instance(), "slopes") if results.is_on_disk(one)]
        if not layers:
            warn(self._iface.mainWindow(), "No result's slopes are on the map. Rank the roads first, or open a result.")
            return
        layers.sort(key=lambda layer: layer.selectedFeatureCount() != 1)
        _delete(self.correction)
        run = partial(self._run_form, "rerun")
        self.correction = CorrectionDialog(self._iface.mapCanvas(), layers[0], run, self._iface.mainWindow())
        self.correction.show()

    def remove(self) -> None:
        QgsProject.instance().readProject.disconnect(self._note_place)
        QgsProject.instance().writeProject.disconnect(self._note_place)
        plots.LISTENERS.remove(self.plot.show_plot)
        if self.editor:
            self.editor.draft.stop()
        if self.correction and self.correction.isVisible():
            self.correction.done(0)
        for window in (self.editor, self.plot, self.correction):
            _delete(window)


def _delete(window: Any) -> None:
    if window is not None and not sip.isdeleted(window):
        sip.delete(window)
