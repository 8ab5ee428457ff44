"""The editor's window: the topics, a page, what is wrong, and opening and saving."""

from __future__ import annotations

from collections.abc import Callable
from itertools import groupby
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QHBoxLayout,
    QLineEdit,
    QMessageBox,
    QStackedWidget,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from .. import labels, manual, project_files
from ..widgets import PROBLEM_STYLE, button, plain_label, waiting, warn
from .draft import Draft
from .pages import About, NamedPage, Page, box_about, scrolled, with_own_labels

MAIN = ""
_MAIN_TITLE = "Main settings"
_MAIN_ABOUT = (
    "These decide most of a result. A grey value is built in, and a result says that it assumed it. "
    "Type only what you know."
)
_FILTER = "Settings (*.toml)"
_NAME = Qt.ItemDataRole.UserRole


class SettingsEditor(QDialog):
    """Making one raises QgsProcessingException if the engine doesn't answer."""

    def __init__(self, project: QgsProject, parent: QWidget | None = None) -> None:
        self._form = labels.settings_form(QgsProcessingFeedback())
        super().__init__(parent)
        self._project = project
        self._relabel = labels.Labels(self._form, {}).put_in
        self.draft = Draft(self)
        self.search, self.topics, self._stack = QLineEdit(), QTreeWidget(), QStackedWidget()
        self.status = plain_label()
        self._go = button("Show it", self._go_to_problem)
        self._drop = button("Remove it", self._remove_unknown)
        self._pages: dict[str, QWidget] = {}
        self._items: dict[str, QTreeWidgetItem] = {}
        self._list_topics()
        self._lay_out()
        self.draft.changed.connect(self._show_state)
        self.draft.checked.connect(self._show_state)
        self.search.textChanged.connect(self._filter)
        self.topics.currentItemChanged.connect(self._turn_to)
        if not self.open_file(project_files.settings_file(project)):
            self.draft.open(None)
        self.show_page(MAIN)

    def _list_topics(self) -> None:
        self.topics.setHeaderHidden(True)
        self.topics.setRootIsDecorated(False)
        self._items[MAIN] = QTreeWidgetItem(self.topics, [_MAIN_TITLE])
        for topic, names in self._form["topics"].items():
            heading = QTreeWidgetItem(self.topics, [topic])
            font = heading.font(0)
            font.setBold(True)
            heading.setFont(0, font)
            heading.setFlags(Qt.ItemFlag.ItemIsEnabled)
            self._items |= {name: QTreeWidgetItem(heading) for name in names}
        for name, item in self._items.items():
            item.setData(0, _NAME, name)
        self.topics.expandAll()

    def _lay_out(self) -> None:
        character_px = self.fontMetrics().horizontalAdvance("0")
        self.search.setPlaceholderText("Search")
        self.search.setClearButtonEnabled(True)
        left, middle, verdict = QVBoxLayout(), QHBoxLayout(), QHBoxLayout()
        for widget in (self.search, self.topics):
            widget.setFixedWidth(26 * character_px)
            left.addWidget(widget)
        middle.addLayout(left)
        middle.addWidget(self._stack, 1)
        verdict.addWidget(self.status, 1)
        verdict.addWidget(self._go)
        verdict.addWidget(self._drop)

        buttons = QDialogButtonBox()
        buttons.addButton(button("Help", lambda: manual.show("settings")), QDialogButtonBox.ButtonRole.HelpRole)
        buttons.addButton(button("New", self._start_anew), QDialogButtonBox.ButtonRole.ResetRole)
        buttons.addButton(button("Open…", self._choose_file), QDialogButtonBox.ButtonRole.ResetRole)
        buttons.addButton(button("Save as…", self._save_as), QDialogButtonBox.ButtonRole.ActionRole)
        buttons.addButton(button("Save", self.save), QDialogButtonBox.ButtonRole.ActionRole)
        buttons.addButton(button("Close", self.reject), QDialogButtonBox.ButtonRole.RejectRole)
        layout = QVBoxLayout(self)
        layout.addLayout(middle, 1)
        layout.addLayout(verdict)
        layout.addWidget(buttons)
        self.resize(125 * character_px, 690)

    def show_page(self, name: str) -> None:
        self.topics.setCurrentItem(self._items[name])

    def _turn_to(self, item: QTreeWidgetItem | None, _: Any) -> None:
        name = item.data(0, _NAME) if item else None
        if name is None:
            return
        if name not in self._pages:
            self._pages[name] = scrolled(self._made_page(name))
            self._stack.addWidget(self._pages[name])
        self._stack.setCurrentWidget(self._pages[name])

    def _made_page(self, name: str) -> Page:
        pages = self._form["pages"]
        if name == MAIN:
            page = Page(self.draft, self._relabel, _MAIN_TITLE, _MAIN_ABOUT)
            for table, all_keys in groupby(self._form["decisive"], lambda keys: keys[0]):
                page.add_table(table, pages[table], [box_about(pages, keys) for keys in all_keys])
            return page
        about = pages[name]
        if "pages" in about:
            return NamedPage(self.draft, self._relabel, name, about)
        page = Page(self.draft, self._relabel, about["title"], about["help"])
        page.add_table(name, about, about["boxes"])
        return page

    def _filter(self, text: str) -> None:
        for name, item in self._items.items():
            words = "" if name == MAIN else _words_of(self._form["pages"][name])  # Its settings are on other pages too.
            item.setHidden(text.casefold() not in words)
        for heading in filter(None, (item.parent() for item in self._items.values())):
            heading.setHidden(all(heading.child(index).isHidden() for index in range(heading.childCount())))
        shown = [name for name, item in self._items.items() if not item.isHidden()]
        if text and shown:
            self.show_page(shown[0])

    def _show_state(self) -> None:
        draft = self.draft
        self.setWindowTitle(f"gis-risk settings: {draft.path.name if draft.path else 'new file'}[*]")
        self.setWindowModified(bool(draft.edits))
        for name, item in self._items.items():
            if name != MAIN:
                n_given = draft.n_given_under((name,))
                item.setText(0, self._form["pages"][name]["title"] + (f" ({n_given})" if n_given else ""))
        first = draft.problems[0] if draft.problems else None
        self._drop.setVisible(bool(first and first["is_unknown"]))
        self._go.setVisible(bool(first and not first["is_unknown"] and first["keys"]))
        self.status.setStyleSheet(PROBLEM_STYLE if first else "")
        if first:
            more = f" ({len(draft.problems) - 1} more to put right.)" if len(draft.problems) > 1 else ""
            self.status.setText(self._in_words(first) + more)
        elif draft.is_being_checked:
            self.status.setText("Checking…")
        elif draft.edits or not draft.path:
            self.status.setText("No problems. Save the file, and this project's forms will use it.")
        else:
            self.status.setText(f"This project's forms use {draft.path}.")

    def _in_words(self, problem: dict[str, Any]) -> str:
        """With the labels that lead to it. A key that is no setting is named as the file has it."""
        keys, pages, trail = problem["keys"], self._form["pages"], []
        if problem["is_unknown"] or not keys:
            return problem["text"] if keys else self._relabel(problem["text"])
        page = pages[keys[0]]
        if "pages" in page and len(keys) > 1:
            trail, keys, pages = [page["title"], keys[1]], keys[2:], page["pages"]
            page = pages[keys[0]] if keys else page
        trail += [page["title"]] if keys else []
        trail += [box["label"] for box in page["boxes"] if tuple(box["keys"]) == keys and len(keys) > 1]
        return f"{' › '.join(trail)}: {with_own_labels(problem['text'], page, self._relabel)}"

    def _go_to_problem(self) -> None:
        keys = self.draft.problems[0]["keys"]
        self.search.clear()
        self.show_page(keys[0] if keys[0] in self._items else MAIN)
        if box := self._stack.currentWidget().findChild(QWidget, ".".join(keys)):
            self._stack.currentWidget().ensureWidgetVisible(box)
            box.setFocus()

    def _remove_unknown(self) -> None:
        self.draft.set(self.draft.problems[0]["keys"], False)

    def _asking_engine(self, action: Callable[[], Any]) -> bool:
        try:
            with waiting():
                return action() is not False
        except QgsProcessingException as error:
            warn(self, self._relabel(str(error)))
            return False

    def open_file(self, path: Path | None) -> bool:
        return self._asking_engine(lambda: self.draft.open(path))

    def _start_anew(self) -> None:
        if self._may_leave():
            self.open_file(None)

    def _choose_file(self) -> None:
        if self._may_leave():
            name, _ = QFileDialog.getOpenFileName(self, "Open settings", self._project.absolutePath(), _FILTER)
            if name and self.open_file(Path(name)):
                project_files.keep_settings_file(self._project, Path(name))

    def save(self) -> bool:
        return self.save_to(self.draft.path) if self.draft.path else self._save_as()

    def _save_as(self) -> bool:
        offered = project_files.new_name(self._project, "settings", ".toml") or "settings.toml"
        chooser = QFileDialog(self, "Save settings", offered, _FILTER)
        chooser.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        chooser.setDefaultSuffix("toml")
        return bool(chooser.exec()) and self.save_to(Path(chooser.selectedFiles()[0]))

    def save_to(self, path: Path) -> bool:
        self.setFocus()  # A cell that is still being typed in counts too.
        if self._asking_engine(lambda: self.draft.save(path)):
            project_files.keep_settings_file(self._project, path)
            return True
        if self.draft.problems:
            warn(self, f"The file was not saved.\n\n{self._in_words(self.draft.problems[0])}")
        return False

    def _may_leave(self) -> bool:
        self.setFocus()
        if not self.draft.edits:
            return True
        save, discard = QMessageBox.StandardButton.Save, QMessageBox.StandardButton.Discard
        offered = save | discard | QMessageBox.StandardButton.Cancel
        answer = QMessageBox.question(self, "gis-risk", "Save the changes to the settings?", offered)
        return self.save() if answer == save else answer == discard

    def reject(self) -> None:
        if self._may_leave():
            self.draft.stop()
            super().reject()


def _words_of(page: About) -> str:
    """All that a search may find on a page."""
    words = [page["title"], *(f"{box['label']} {'.'.join(box['keys'])} {box['help']}" for box in page["boxes"])]
    return " ".join(words).casefold()
