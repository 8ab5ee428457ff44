"""The manual that the zip carries, and the page that each form's Help opens."""

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices

from . import about

# By an algorithm's name, or that of another window.
PAGES = {
    "manual": "docs/index",
    "settings": "docs/settings",
    "corridor": "docs/qgis",
    "plan": "docs/plan",
    "report": "docs/report",
    "export": "docs/report",
    "save": "docs/qgis",
    "storm": "docs/storm",
    "rerun": "docs/years",
    "inspections": "docs/overrides",
    "correct": "docs/overrides",
    "compare": "docs/years",
    "check": "docs/fitting",
    "fitrainfall": "docs/fitting",
    "fitrunout": "docs/fitting",
    "site": "docs/method",
    "sample": "docs/qgis",
    "setup": "docs/qgis",
}


def url(form: str) -> QUrl:
    return QUrl.fromLocalFile(str(about.FOLDER / "manual" / f"{PAGES[form]}.html"))


def show(form: str) -> None:
    QDesktopServices.openUrl(url(form))
