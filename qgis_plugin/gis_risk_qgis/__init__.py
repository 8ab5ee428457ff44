"""gis-risk in QGIS. There is no science here: the plugin runs the `gis-risk` command and shows what it wrote.

This code runs on QGIS's own Python, which may be 3.9, and on Qt 5 or 6.
"""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import Plugin

    return Plugin(iface)
