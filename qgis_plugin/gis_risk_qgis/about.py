"""The plugin's own files and version."""

import configparser
from pathlib import Path

from qgis.PyQt.QtGui import QIcon

FOLDER = Path(__file__).resolve().parent


def version() -> str:
    metadata = configparser.ConfigParser()
    metadata.read(FOLDER / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def icon() -> QIcon:
    return QIcon(str(FOLDER / "icon.svg"))
