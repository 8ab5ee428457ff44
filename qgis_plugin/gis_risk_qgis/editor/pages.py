"""The editor's pages: a list of settings, or a table of kinds or of road classes."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QScrollArea,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ..widgets import PROBLEM_STYLE, button, plain_label
from .boxes import box_for, with_unit
from .draft import Draft, Keys

About = dict[str, Any]  # The engine's description of a page or a box.
Relabel = Callable[[str], str]

_LABEL_CHARACTERS, _NUMBER_CHARACTERS = 30, 20


def scrolled(page: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(page)
    return area


def box_about(pages: dict[str, About], keys: Keys) -> About:
    return next(box for box in pages[keys[0]]["boxes"] if tuple(box["keys"]) == tuple(keys))


def with_own_labels(text: str, page: About, relabel: Relabel) -> str:
    """On a page, its own keys need no table before them. A name in backticks is a column's."""
    for box in page["boxes"]:
        for one in (box, *box["columns"]):
            if "_" in one["key"] and one["shape"] != "text":
                text = re.sub(rf"(?<![\w.`]){one['key']}(?![\w`]| =)", f"“{one['label']}”", text)
    return relabel(text).replace("`", "")


class _Problems(QLabel):
    def __init__(self, draft: Draft, is_here: Callable[[Keys], bool], relabel: Relabel) -> None:
        super().__init__()
        self._draft, self._is_here, self._relabel = draft, is_here, relabel
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setStyleSheet(PROBLEM_STYLE)
        draft.checked.connect(self.refresh)

    def refresh(self) -> None:
        texts = [self._relabel(one["text"]) for one in self._draft.problems if self._is_here(one["keys"])]
        self.setText("\n".join(texts))
        self.setVisible(bool(texts))


class _Unit(QLabel):
    """With the built-in value, once the box no longer shows it."""

    def __init__(self, draft: Draft, keys: Keys, unit: str) -> None:
        super().__init__()
        self._draft, self._keys, self._unit = draft, keys, unit
        self.setTextFormat(Qt.TextFormat.PlainText)
        draft.checked.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        built_in = self._draft.built_in.get(self._keys)
        is_hidden = (
            self._draft.value(self._keys) and isinstance(built_in, str) and 0 < len(built_in) < _LABEL_CHARACTERS
        )
        self.setText(f"{self._unit} (built in: {built_in})".strip() if is_hidden else self._unit)


class _Switch(QCheckBox):
    def __init__(self, draft: Draft, keys: Keys, title: str) -> None:
        super().__init__(f"Use “{title}”")
        self._draft, self._keys = draft, keys
        self.setObjectName(keys[0])
        self.clicked.connect(lambda is_on: draft.set(keys, is_on))
        draft.changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        self.setChecked(bool(self._draft.value(self._keys)))


class Page(QWidget):
    """`above` leads to a kind or a road class, for a page of its own settings."""

    def __init__(self, draft: Draft, relabel: Relabel, title: str, about: str, above: Keys = ()) -> None:
        super().__init__()
        self._draft, self._relabel, self._above = draft, relabel, above
        self._rows = QVBoxLayout()
        self._rows.setSpacing(3)
        layout = QVBoxLayout(self)
        layout.addLayout(self._rows)
        layout.addStretch()
        heading = plain_label(title)
        heading.setStyleSheet("font-weight: bold")
        self._rows.addWidget(heading)
        self._rows.addWidget(plain_label(relabel(about).replace("`", "")))

    def add_table(self, name: str, page: About, boxes: list[About]) -> None:
        """Some or all of one table's settings."""
        relabel = partial(with_own_labels, page=page, relabel=self._relabel)
        if page["is_optional"]:
            self._rows.addSpacing(10)
            self._rows.addWidget(_Switch(self._draft, (name,), page["title"]))
        if boxes and len(boxes[0]["keys"]) > 1:
            self._add_problems(lambda keys: keys == (*self._above, name), relabel)
        for box in boxes:
            self._add_box(box, relabel)

    def _add_problems(self, is_here: Callable[[Keys], bool], relabel: Relabel) -> None:
        problems = _Problems(self._draft, is_here, relabel)
        self._rows.addWidget(problems)
        problems.refresh()

    def _add_box(self, about: About, relabel: Relabel) -> None:
        keys = (*self._above, *about["keys"])
        box, label, line = box_for(self._draft, keys, about), plain_label(about["label"]), QHBoxLayout()
        character_px = self.fontMetrics().horizontalAdvance("0")
        label.setFixedWidth(_LABEL_CHARACTERS * character_px)
        self._rows.addSpacing(10)
        self._rows.addLayout(line)
        line.addWidget(label)
        if about["columns"]:
            self._rows.addWidget(box)
        elif about["shape"] in ("number", "choice"):
            box.setFixedWidth(max(_NUMBER_CHARACTERS * character_px, box.sizeHint().width()))
            line.addWidget(box)
        else:
            line.addWidget(box, 10)
        line.addWidget(_Unit(self._draft, keys, about["unit"]), 1)
        self._add_problems(lambda at: at == keys, relabel)
        self._rows.addWidget(_help_label(about, relabel))


def _help_label(about: About, relabel: Relabel) -> QLabel:
    text = relabel(about["help"])
    if about["shape"] in ("texts", "numbers"):
        text += " Put ; between them."
    label = plain_label(f"{text} Allowed: {about['limits']}." if about["limits"] else text)
    font, palette = label.font(), label.palette()
    font.setPointSizeF(font.pointSizeF() * 0.9)
    colour = palette.color(label.foregroundRole())
    colour.setAlpha(170)
    palette.setColor(label.foregroundRole(), colour)
    label.setFont(font)
    label.setPalette(palette)
    return label


class NamedPage(Page):
    """A row for each kind or road class, with its decisive settings. The others are a click away."""

    def __init__(self, draft: Draft, relabel: Relabel, name: str, page: About) -> None:
        about = f"{page['help']} A value here wins over the general one. A grey value is what applies if you give none."
        super().__init__(draft, relabel, page["title"], about)
        self._name, self._page = name, page
        self._names: list[str] = []
        self._added: list[str] = []
        self._holder = QVBoxLayout()
        self._grid = QWidget()
        self.new_name = QLineEdit()
        self.new_name.setPlaceholderText("Another name, as your layer spells it")
        self.new_name.returnPressed.connect(self.add_name)
        adding = QHBoxLayout()
        adding.addWidget(self.new_name, 1)
        adding.addWidget(button("Add", self.add_name))
        self._holder.addWidget(self._grid)
        self._rows.addLayout(self._holder)
        self._rows.addLayout(adding)
        self._add_problems(lambda keys: keys[:1] == (name,), relabel)
        draft.checked.connect(self.refresh)
        self.refresh()

    def add_name(self) -> None:
        name = self.new_name.text().strip()
        if name and name.casefold() not in map(str.casefold, self._names):
            self._added.append(name)
        self.new_name.clear()
        self.refresh()

    def refresh(self) -> None:
        """A row stays while the editor is open, even if it is emptied, so that none vanishes under the cursor."""
        names = list(dict.fromkeys([*self._names, *self._draft.names_under(self._name), *self._added]))
        if names == self._names:
            return
        self._names = names
        self._grid.hide()
        self._grid.deleteLater()
        self._grid = QWidget()
        self._holder.addWidget(self._grid)
        grid = QGridLayout(self._grid)
        columns = [box_about(self._page["pages"], keys) for keys in self._page["decisive"]]
        for column, about in enumerate(columns, 1):
            heading = plain_label(with_unit(about))
            heading.setToolTip(self._relabel(about["help"]))
            grid.addWidget(heading, 0, column)
        for row, name in enumerate(names, 1):
            above = (self._name, name)
            grid.addWidget(plain_label(name), row, 0)
            for column, about in enumerate(columns, 1):
                grid.addWidget(box_for(self._draft, (*above, *about["keys"]), about), row, column)
            grid.addWidget(_More(self._draft, above, partial(self._open_all, name)), row, len(columns) + 1)

    def all_of(self, name: str) -> QDialog:
        dialog, tabs = QDialog(self), QTabWidget()
        dialog.setWindowTitle(f"{self._page['title']}: {name}")
        for table, about in self._page["pages"].items():
            page = Page(self._draft, self._relabel, f"{about['title']} of {name}", "", (self._name, name))
            page.add_table(table, about, about["boxes"])
            tabs.addTab(scrolled(page), about["title"])
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        clear = button("Clear all its values", partial(self._draft.clear_under, (self._name, name)))
        buttons.addButton(clear, QDialogButtonBox.ButtonRole.ResetRole)
        buttons.rejected.connect(dialog.reject)
        layout = QVBoxLayout(dialog)
        layout.addWidget(tabs)
        layout.addWidget(buttons)
        dialog.resize(self.window().size() * 0.9)
        return dialog

    def _open_all(self, name: str) -> None:
        dialog = self.all_of(name)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()


class _More(QWidget):
    """It counts the values that are given, since some may not be in the table."""

    def __init__(self, draft: Draft, above: Keys, action: Callable[[], None]) -> None:
        super().__init__()
        self._draft, self._above, self._button = draft, above, button("", action)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._button)
        draft.changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        n_given = self._draft.n_given_under(self._above)
        self._button.setText(f"All ({n_given} given)…" if n_given else "All…")
