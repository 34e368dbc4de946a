"""The parts of the window that load numpy, and so are imported on first use."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from ...engine.errors import JtskError
from ...engine.systems import Datum
from ...workflows.transform.point import read_spot
from .point_panel import PointPanel
from .true_map import TrueMap


class Parts:
    """The watch on the map, and the point panel once it is asked for."""

    def __init__(self, iface: Any, always: Any) -> None:
        self._iface = iface
        self._panel: PointPanel | None = None
        self.map = TrueMap(iface.messageBar(), always)

    def panel(self) -> PointPanel:
        """The point panel."""
        if self._panel is None:
            self._panel = PointPanel(self._iface)
        return self._panel

    def readings(self, text: str) -> list[tuple[str, str]]:
        """For the locator: each point that the text may be, as its label and its S-JTSK plane."""
        found: dict[str, str] = {}
        for plane in (Datum.JTSK, Datum.JTSK03):
            with suppress(JtskError):
                system = read_spot(text, plane).system
                found.setdefault(f"{system.datum.value}: {text}", plane.value)
        return list(found.items())

    def remove(self) -> None:
        """Take it all out of the window."""
        self.map.forget()
        if self._panel is not None:
            self._panel.remove()
