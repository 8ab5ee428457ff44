"""The menu, the toolbar, the option for an interpreter, and the offer to set up the engine."""

from __future__ import annotations

import html
from functools import partial
from typing import Any

import processing
from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import Qgis, QgsApplication, QgsProject
from qgis.gui import QgsProcessingParametersGenerator
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEventLoop, QSize, Qt, QTimer
from qgis.PyQt.QtWidgets import QAction, QApplication, QDialog, QMessageBox, QPushButton

from . import about, engine, installing
from .algorithms.base import RUNNING
from .panel import Panel
from .prefill import for_field_pack, likely_inputs
from .provider import GROUPS
from .users_fields import UsersFields
from .windows import Windows

_MENU = "gis-risk"
_FORM_SIZE_PX = QSize(1000, 700)  # Wide enough for the summary's table.


class Desktop:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._dialogs: list[Any] = []
        self._panel = Panel(iface.mapCanvas())
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self._panel)
        self._panel.hide()
        self._users_fields = UsersFields()

        first, using, again, fitting, others = ([self._action_for(one) for one in group] for group in GROUPS)
        show_panel = QAction(QgsApplication.getThemeIcon("/mActionOpenTable.svg"), "Landslide priorities")
        show_panel.setCheckable(True)
        self._panel.setToggleVisibilityAction(show_panel)
        make_atlas = QAction(QgsApplication.getThemeIcon("/mIconAtlas.svg"), "Make an atlas of the top hotspots")
        make_atlas.triggered.connect(self._panel.make_atlas)
        self._panel.atlas.made.connect(self._show_atlas)
        self._panel.atlas.failed.connect(self._refuse_atlas)
        make_pack = QAction(about.icon(), "Make a field pack…", iface.mainWindow())
        make_pack.triggered.connect(lambda: self._open("export", more=for_field_pack(QgsProject.instance())))
        windows = self._windows = Windows(iface, self._open, self._run)
        self._actions = [*first, windows.settings_action, show_panel]
        on_toolbar = [*self._actions, make_atlas, windows.correct_action]
        for group in (
            [make_atlas, make_pack, *using],
            [windows.correct_action, *again],
            fitting,
            [*others, windows.manual_action],
        ):
            separator = QAction(iface.mainWindow())
            separator.setSeparator(True)
            self._actions += [separator, *group]
        for action in self._actions:
            iface.addPluginToMenu(_MENU, action)
        self._toolbar = iface.addToolBar(_MENU)
        self._toolbar.setObjectName("gis_risk_toolbar")
        self._toolbar.addActions(on_toolbar)

        label = "Python interpreter that has gis-risk (empty for the plugin's own engine)"
        ProcessingConfig.settingIcons[_MENU] = about.icon()
        ProcessingConfig.addSetting(Setting(_MENU, engine.PYTHON_SETTING, label, "", valuetype=Setting.FILE))
        ProcessingConfig.readSettings()
        self._offer = self._offer_setup() if engine.needs_setting_up() else None

    def _action_for(self, algorithm: Any) -> QAction:
        action = QAction(about.icon(), algorithm.TITLE + "…", self._iface.mainWindow())
        action.triggered.connect(partial(self._open, algorithm.NAME))
        return action

    def _show_atlas(self, layout: Any) -> None:
        designer = self._iface.openLayoutDesigner(layout)
        designer.setAtlasPreviewEnabled(True)
        designer.messageBar().pushInfo("gis-risk", "To save all the pages, choose Atlas > Export Atlas as PDF.")

    def _refuse_atlas(self, why: str) -> None:
        self._iface.messageBar().pushWarning("No atlas was made", html.escape(why))

    def _offer_setup(self) -> Any:
        bar = self._iface.messageBar()
        problem = "is of another version" if engine.installed()[0] else "is not set up yet"
        offer = bar.createMessage("gis-risk", f"The engine {problem}.")
        button = QPushButton("Set up the engine…")
        button.clicked.connect(partial(self._open, "setup"))
        offer.layout().addWidget(button)
        offer.destroyed.connect(lambda: setattr(self, "_offer", None))
        return bar.pushWidget(offer, Qgis.MessageLevel.Info, 0)

    def _open(self, name: str, _checked: bool = False, more: dict | None = None) -> None:
        """Show an algorithm's dialog. With no engine, setting it up comes first."""
        is_setup = name == "setup" or engine.needs_setting_up()
        if is_setup:
            question = f"{installing.CONSENT}\n\nSet it up now?"
            if QMessageBox.question(self._iface.mainWindow(), _MENU, question) != QMessageBox.StandardButton.Yes:
                return
            self._withdraw_offer()
            self._run("setup", {})
        else:
            self._show_form(name, {**likely_inputs(name, QgsProject.instance()), **(more or {})})

    def _run(self, name: str, parameters: dict) -> None:
        self._show_form(name, parameters).runButton().click()

    def _show_form(self, name: str, parameters: dict) -> Any:
        dialog = processing.createAlgorithmDialog(f"gisrisk:{name}", parameters)
        # Python would otherwise collect a dialog that is still open.
        self._dialogs.append(dialog)
        dialog.destroyed.connect(partial(self._forget, dialog))
        _show(dialog)
        return dialog

    def _forget(self, dialog: Any, *_: Any) -> None:
        self._dialogs = [other for other in self._dialogs if other is not dialog]

    def _withdraw_offer(self) -> None:
        if self._offer:
            self._iface.messageBar().popWidget(self._offer)
        self._offer = None

    def remove(self) -> None:
        _stop_algorithms()
        self._windows.remove()
        self._withdraw_offer()
        ProcessingConfig.removeSetting(engine.PYTHON_SETTING)
        for action in self._actions:
            self._iface.removePluginMenu(_MENU, action)
        self._panel.disconnect_from_project()
        self._iface.removeDockWidget(self._panel)
        self._panel.deleteLater()
        sip.delete(self._users_fields)
        self._toolbar.deleteLater()


def _show(form: Any) -> None:
    """From QGIS 4.2 on, a form is no window itself. It lies in a dialog or in a dock, which `showWidget` shows."""
    getattr(form, "showWidget", form.show)()
    window = form.window()
    if isinstance(window, QDialog):  # A docked form's window is QGIS's own, which keeps its size.
        window.resize(window.size().expandedTo(_FORM_SIZE_PX))


def _stop_algorithms() -> None:
    """A run or a dialog that outlived its provider would crash QGIS."""
    for feedback in list(RUNNING):
        feedback.cancel()
    settling = QEventLoop()
    while True:  # The extra round delivers the last run's "finished".
        was_running = bool(RUNNING)
        QTimer.singleShot(100, settling.quit)
        settling.exec()
        if not was_running:
            break
    forms = [widget for widget in QApplication.allWidgets() if _is_our_form(widget)]
    for form in forms:
        form.reject()  # This also closes any dialog or dock around it.
        form.close()
        sip.delete(form)  # Qt would wait, and until then the form would answer changes to the project.


def _is_our_form(widget: Any) -> bool:
    """The form's own class has another name from QGIS 4.2 on, so it is known by what it can do."""
    is_form = isinstance(widget, QgsProcessingParametersGenerator) and hasattr(widget, "runButton")
    algorithm = widget.algorithm() if is_form else None
    return algorithm is not None and algorithm.id().startswith("gisrisk:")
