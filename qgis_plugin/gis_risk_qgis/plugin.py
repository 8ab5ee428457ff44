"""What QGIS loads. `qgis_process` calls only `initProcessing`, and passes no `iface`."""

from typing import Any

from qgis.core import QgsApplication

from .provider import Provider


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Any = None
        self._desktop: Any = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        from .desktop import Desktop

        self.initProcessing()
        self._desktop = Desktop(self._iface)

    def unload(self) -> None:
        if self._desktop:
            self._desktop.remove()
        if self._provider:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self._provider = self._desktop = None
