"""What a result was given, and a new run into its file would lack."""

from __future__ import annotations

import json
from collections.abc import Collection, Sequence
from pathlib import Path

from qgis.core import QgsProcessingFeedback, QgsProviderRegistry, QgsVectorLayer

from .. import engine, labels, results

_LONGEST_VALUE = 40
# What a result holds of the user's own work, which a fresh run has no way to make again.
_WORK = {"overrides": "the corrections to slopes", "inspections": "the inspections"}


class Earlier:
    """The result that a file holds, if any. Its layers can be read only in the main thread."""

    def __init__(self, path: Path) -> None:
        ogr = QgsProviderRegistry.instance().providerMetadata("ogr")
        present = {one.name() for one in ogr.querySublayers(str(path))} if path.is_file() else set()
        self._rows: dict[str, tuple[str, str]] = {}
        run = QgsVectorLayer(results.uri(path, "run")) if "risk_run" in present else None
        if run and {"name", "value", "source"} <= set(run.fields().names()):
            self._rows = {str(row["name"]): (str(row["value"]), str(row["source"])) for row in run.getFeatures()}
        held = [name for name in _WORK if f"risk_{name}" in present]
        self._work = [_WORK[name] for name in held if QgsVectorLayer(results.uri(path, name)).featureCount()]

    def dropped(
        self, settings: Sequence[object], files_left_out: Collection[str], feedback: QgsProcessingFeedback
    ) -> list[str]:
        """Under the engine's names. `settings` are the new run's arguments, and `files_left_out` the flags it lacks."""
        if not self._rows:
            return []
        new = json.loads(engine.call(["form", "recorded", *settings], feedback))
        old = {name.removeprefix("setting."): row for name, row in self._rows.items() if name.startswith("setting.")}
        switches = [name for name, page in labels.settings_form(feedback)["pages"].items() if page["is_optional"]]
        switched_off = [table for table in switches if table in _tables(old) - _tables(new)]
        lost = [f"[{table}]" for table in switched_off]
        for name, (value, source) in old.items():
            if source == "given" and new.get(name) != "given" and name.partition(".")[0] not in switched_off:
                lost.append(f"{name} = {value}" if len(value) <= _LONGEST_VALUE else name)
        files = [f"--{flag}" for flag in files_left_out if f"input.{flag}.name" in self._rows]
        return lost + files + self._work


def _tables(settings: Collection[str]) -> set[str]:
    return {name.partition(".")[0] for name in settings if "." in name}
