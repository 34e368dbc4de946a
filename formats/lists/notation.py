"""How the coordinates of a system stand in a list, and in which ranges they can be recognised."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...engine.area import WORK_AREA
from ...engine.messages import tr
from ...engine.steps import backwards, follow
from ...engine.systems import System


class Axis(NamedTuple):
    """A coordinate, with a range that holds Slovakia and enough more to say "this is abroad"."""

    name: str
    low: float
    high: float


_KROVAK = (Axis("Y", 100_000, 920_000), Axis("X", 920_000, 1_450_000))
_DEGREES = (Axis("lat", 45, 53), Axis("lon", 11, 26))
_GEOCENTRIC = (Axis("X", 3.6e6, 4.3e6), Axis("Y", 0.8e6, 1.9e6), Axis("Z", 4.5e6, 5.1e6))


class Notation(NamedTuple):
    """The axes of a system, in the order in which a list is written."""

    system: System
    axes: tuple[Axis, ...]

    @classmethod
    def of(cls, system: System) -> Notation:
        """Y X for all forms of S-JTSK, else lat lon, X Y Z or E N."""
        if system.is_krovak:
            return cls(system, _KROVAK)
        if system.geocentric:
            return cls(system, _GEOCENTRIC)
        if system.is_geographic:
            return cls(system, _DEGREES)
        west, south, east, north = WORK_AREA
        lon, lat = np.meshgrid(np.linspace(west, east, 9), np.linspace(south, north, 9))
        x, y = (
            (float(np.nanmin(axis) - margin), float(np.nanmax(axis) + margin))
            for axis in follow(system.form, lon.ravel(), lat.ravel())
            for margin in [(np.nanmax(axis) - np.nanmin(axis)) / 10]
        )
        if max(map(abs, x + y)) < 360:
            return cls(system, (Axis("lat", *y), Axis("lon", *x)))
        return cls(system, (Axis("E", *x), Axis("N", *y)))

    @property
    def names(self) -> list[str]:
        """The names of the axes."""
        return [axis.name for axis in self.axes]

    @property
    def labels(self) -> list[str]:
        """The same for messages, in their language."""
        return [tr("lat"), tr("lon")] if self.is_angular else self.names

    @property
    def letters(self) -> list[str]:
        """What surveyors call the axes."""
        return ["B", "L"] if self.is_angular else self.names

    @property
    def is_angular(self) -> bool:
        """Whether coordinates are degrees."""
        return self.axes[0].name == "lat"

    @property
    def decimals(self) -> int:
        """How many are written: a millimetre in a plane, and a tenth of one elsewhere."""
        return 9 if self.is_angular else 4 if self.system.geocentric else 3

    def holds(self, index: int, value: Any) -> Any:
        """Whether a number, or each of an array, is in the range of one axis."""
        value = abs(value) if self.system.is_krovak else value
        return (value >= self.axes[index].low) & (value < self.axes[index].high)

    def fits(self, values: Sequence[Any]) -> Any:
        """Whether numbers, or arrays of them, are these coordinates in this order."""
        fits = (values[0] > 0) == (values[1] > 0) if self.system.is_krovak else True
        for index, value in enumerate(values):
            fits = fits & self.holds(index, value)
        return fits

    def to_system(self, values: Sequence[np.ndarray]) -> Sequence[np.ndarray]:
        """The x, y and perhaps z that a geometry in the system holds."""
        if self.system.is_krovak:
            return follow(self.system.form[1:], np.abs(values[0]), np.abs(values[1]))
        return values[::-1] if self.is_angular else values

    def from_system(self, values: Sequence[np.ndarray]) -> Sequence[np.ndarray]:
        """The columns of a list from x, y and perhaps z."""
        if self.system.is_krovak:
            return follow(backwards(self.system.form[1:]), values[0], values[1])
        return (values[1], values[0]) if self.is_angular else values[: len(self.axes)]
