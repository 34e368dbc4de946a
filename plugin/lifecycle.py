"""What QGIS calls to load and unload the plugin."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from ..engine.messages import use_catalogue
from ..formats.po import catalogue
from . import expressions, translations
from .provider import Provider


class Plugin:
    """`qgis_process` calls only `initProcessing`; the desktop calls `initGui`."""

    def __init__(self, iface: Any = None) -> None:
        self._iface = iface
        self._desktop: Any = None
        self._provider: Provider | None = None
        self._has_gui = False

    def initProcessing(self) -> None:
        if self._provider is None:
            use_catalogue(catalogue(translations.language()))
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            expressions.switch_on()

    def initGui(self) -> None:
        self.initProcessing()
        translations.add_option()
        self._has_gui = True
        if self._iface is not None and self._desktop is None:
            from .window.desktop import Desktop  # qgis_process would pay for the widgets

            self._desktop = Desktop(self._iface)

    def unload(self) -> None:
        if self._desktop is not None:
            self._desktop.remove()
        if self._has_gui:
            translations.remove_option()
        if self._provider is not None:
            expressions.switch_off()
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self._desktop, self._provider, self._has_gui = None, None, False
