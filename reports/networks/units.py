"""The units in which a survey's angles and small differences are shown."""

from __future__ import annotations

from typing import NamedTuple

from ...engine.network.model import CC, GON, MM, SECOND


class Units(NamedTuple):
    """Gons and cc, or degrees and seconds."""

    in_degrees: bool

    @property
    def whole(self) -> tuple[str, float]:
        """The name of the unit of angles, and its size in degrees."""
        return ("°", 1.0) if self.in_degrees else ("gon", GON)

    @property
    def fine(self) -> tuple[str, float]:
        """The same for small angles."""
        return ("″", SECOND) if self.in_degrees else ("cc", CC)

    def angle(self, degrees: float) -> str:
        """A small angle for a message."""
        name, size = self.fine
        return f"{degrees / size:.1f} {name}"

    def length(self, metres: float) -> str:
        """A small length for a message."""
        return f"{metres / MM:.1f} mm"
