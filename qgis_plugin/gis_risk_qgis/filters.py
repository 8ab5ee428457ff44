"""The panel's search box, and its filters by class, route and process."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from typing import Any

from qgis.gui import QgsFilterLineEdit
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QGridLayout, QWidget

from .lists import CLASSES, Kind, Row, by_rank
from .ranking import in_words

_CHAINAGE = re.compile(r"(-?)(\d+)\+(\d{3})")
_BESIDE_M = 50  # A slope has one chainage, and is found from this far to each side of it.
_UNKNOWN = "unknown"  # A box can't tell a choice of None from no choice.


class Filters(QWidget):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.search = QgsFilterLineEdit()
        self.search.setShowSearchIcon(True)
        self.search.setPlaceholderText("Search: a road, an id, or 13+600")
        self.search.textChanged.connect(self.changed)
        self.class_box, self.route_box, self.process_box = self._boxes = QComboBox(), QComboBox(), QComboBox()
        self._rows: list[Row] = []
        self._texts: list[str] = []

        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.search, 0, 0, 1, 2)  # The panel has a use for the corner beside it.
        for place, box in enumerate(self._boxes):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.setMinimumContentsLength(10)
            box.activated.connect(self.changed)
            layout.addWidget(box, 1, place)

    def offer(self, kind: Kind, rows: list[Row]) -> None:
        """Offer the choices that these rows have, and keep each that was made if it is still among them."""
        self._rows = rows
        self._texts = [_plain(" ".join(str(row.values[name] or "") for name in kind.searched)) for row in rows]
        counts = Counter(row.values["risk_class"] for row in rows)
        classes = {name or _UNKNOWN: f"{label} ({counts[name]:,})" for name, (label, _) in CLASSES.items()}
        _fill(self.class_box, f"All ranked ({len(rows) - counts[None]:,})", classes)
        # A network has thousands of routes, so those with the most urgent places come first.
        routes = [row.values["route"] for row in by_rank(rows)]
        _fill(self.route_box, "All routes", {route: route for route in routes if route})
        processes = sorted({row.values["process"] for row in rows} - {None})
        _fill(self.process_box, "All processes", {name: in_words(name).capitalize() for name in processes})
        self.process_box.setVisible(bool(processes))

    def let_through(self, row: Row) -> None:
        """Lift whatever could hide this row."""
        self.blockSignals(True)
        self.search.clear()
        self.blockSignals(False)
        for box in self._boxes:
            box.setCurrentIndex(0)
        if row.values["risk_class"] is None:
            self.class_box.setCurrentIndex(self.class_box.findData(_UNKNOWN))
        self.changed.emit()

    def passing(self) -> list[Row]:
        risk_class, route, process = (box.currentData() for box in self._boxes)
        words = re.sub(r"(?<=\d)\s*\+\s*(?=\d)", "+", _plain(self.search.text())).split()
        # A search also finds what is unknown, since finding nothing there would look like no risk.
        any_class = [name or _UNKNOWN for name in CLASSES if name or words]
        classes = [risk_class] if risk_class else any_class
        return [
            row
            for row, text in zip(self._rows, self._texts)
            if (row.values["risk_class"] or _UNKNOWN) in classes
            and route in (None, row.values["route"])
            and process in (None, row.values["process"])
            and all(word in text or _is_at(word, row.values) for word in words)
        ]


def _fill(box: QComboBox, everything: str, choices: dict[str, str]) -> None:
    chosen = box.currentData()
    box.clear()
    box.addItem(everything)
    for value, label in choices.items():
        box.addItem(label, value)
    box.setCurrentIndex(list(choices).index(chosen) + 1 if chosen in choices else 0)


def _plain(text: str) -> str:
    """With no capitals or accents, which people leave out as they search."""
    return "".join(
        letter for letter in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(letter)
    )


def _is_at(word: str, values: dict[str, Any]) -> bool:
    """Whether the word is a chainage within this place."""
    if not (match := _CHAINAGE.fullmatch(word)):
        return False
    sign, km, metres = match.groups()
    at_m = int(sign + km + metres)
    if values.get("chainage_m") is not None:
        return abs(values["chainage_m"] - at_m) <= _BESIDE_M
    start_m, end_m = values["from_m"], values["to_m"]
    return None not in (start_m, end_m) and round(start_m) <= at_m < round(end_m)
