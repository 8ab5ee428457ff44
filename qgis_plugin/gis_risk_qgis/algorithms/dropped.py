"""What a result was given, and a new run into its file would lack."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from pathlib import Path

from qgis.core import QgsProcessingFeedback, QgsVectorLayer

from .. import labels, results

_LONGEST_VALUE = 40
# What a result holds of the user's own work, which a fresh run has no way to make again.
_WORK = {"overrides": "the corrections to slopes", "inspections": "the inspections"}


class Earlier:
    """The result that a file holds, if any. Its layers can be read only in the main thread."""

    def __init__(self, path: Path) -> None:
        present = results.layers_in(path) if path.is_file() else set()
        rows: dict[str, tuple[str, str]] = {}
        run = QgsVectorLayer(results.uri(path, "run")) if "run" in present else None
        if run and {"name", "value", "source"} <= set(run.fields().names()):
            rows = {str(row["name"]): (str(row["value"]), str(row["source"])) for row in run.getFeatures()}
        self.made_at = rows.get("made_at", ("",))[0]
        self.settings = {name[len("setting.") :]: row for name, row in rows.items() if name.startswith("setting.")}
        self.inputs = {name.split(".")[1] for name in rows if name.startswith("input.") and name.endswith(".name")}
        self.work = {name for name in _WORK if name in present}

    def given(self) -> list[str]:
        return [name for name, (_, source) in self.settings.items() if source == "given"]

    def given_apart_from(self, *kept: str) -> list[str]:
        """As `--without` takes them: whole tables, or the keys of those whose names are also those of inputs."""
        tables = {name.partition(".")[0] for name in self.given()} - set(kept)
        tables |= _tables(self.settings) & {"economy", "uncertainty"}  # These count even with no value given.
        shared = tables & {"incidents", "posts", "counts", "ratings"}
        keys = {".".join(name.split(".")[:2]) for name in self.given() if name.partition(".")[0] in shared}
        return sorted((tables - shared) | keys)

    def dropped(
        self, new: Mapping[str, str], files_left_out: Collection[str], feedback: QgsProcessingFeedback
    ) -> list[str]:
        """Under the engine's names. `new` says of each setting of the new run whether it is given or default."""
        switches = [name for name, page in labels.settings_form(feedback)["pages"].items() if page["is_optional"]]
        switched_off = [table for table in switches if table in _tables(self.settings) - _tables(new)]
        lost = [f"[{table}]" for table in switched_off]
        for name in self.given():
            if new.get(name) != "given" and name.partition(".")[0] not in switched_off:
                value = self.settings[name][0]
                known_as = "--basis" if name == "basis" else name  # A plain word is given no label.
                lost.append(f"{known_as} = {value}" if len(value) <= _LONGEST_VALUE else known_as)
        lost += [f"--{flag}" for flag in files_left_out if flag in self.inputs - _WORK.keys()]
        return lost + [words for name, words in _WORK.items() if name in self.work]


def _tables(settings: Collection[str]) -> set[str]:
    return {name.partition(".")[0] for name in settings if "." in name}
