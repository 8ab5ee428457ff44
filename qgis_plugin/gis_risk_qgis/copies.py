"""The copies of layers that the engine is given. They are kept beside the result, so that it can be run again."""

from __future__ import annotations

import hashlib
import re
import shutil
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsProcessingFeedback, QgsProcessingUtils

from . import engine

FOLDER = "gis_risk_inputs"
_NAME_LENGTH = 12


class Copies:
    """A copy is filed by its content, so results share it, and none is ever changed. A failed run leaves none."""

    def __init__(self, result: Path) -> None:
        self._folder = result.parent / FOLDER
        self._made: list[Path] = []

    def keep(self, copy: Path) -> Path:
        path = self._folder / hashlib.sha256(copy.read_bytes()).hexdigest()[:_NAME_LENGTH] / copy.name
        if not path.exists():
            self._folder.mkdir(exist_ok=True)
            path.parent.mkdir(exist_ok=True)
            self._made.append(path)
            shutil.move(str(copy), str(path))
        return path

    def __enter__(self) -> Copies:
        return self

    def __exit__(self, error: type | None, *_: object) -> None:
        for path in self._made if error else ():
            with suppress(OSError):  # A folder that holds anything else stays.
                path.unlink()
                path.parent.rmdir()
                self._folder.rmdir()


def as_layers(text: str, *results: Path) -> str:
    """The user knows the layers, and not the paths of their copies beside these results."""
    working_folder = Path(QgsProcessingUtils.tempFolder()).resolve()  # The engine's, from which a path may start.
    for path in (path for result in results for path in (result.parent / FOLDER).glob("*/*")):
        names = [path, path.relative_to(working_folder)] if path.is_relative_to(working_folder) else [path]
        for name in names:
            text = re.sub(re.escape(str(name)) + r"(?: \(layer \w+\))?", path.stem, text)
    return text


def save_whole(result: Path, target: Path, feedback: QgsProcessingFeedback) -> None:
    """With those of its inputs that QGIS would delete when it closes. `target` may be the result itself."""
    folders = [f"--temporary={QgsProcessingUtils.tempFolder()}", f"--inputs={target.parent / FOLDER}"]
    engine.call(["form", "save", *folders, result, target], feedback)
