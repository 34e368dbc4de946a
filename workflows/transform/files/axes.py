"""The signs and the axis order in which a file holds its coordinates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....engine.area import WORK_AREA
from ....engine.steps import EastNorth, Pair, SouthWest
from ....engine.systems import System

_SAMPLE = 5_000


class Axes(NamedTuple):
    """How a file differs from its CRS. Applying that twice changes nothing."""

    swapped: bool = False
    negated: bool = False

    def apply(self, x: np.ndarray, y: np.ndarray) -> Pair:
        """From the file's way to the CRS's, or back."""
        x, y = (y, x) if self.swapped else (x, y)
        return (-x, -y) if self.negated else (x, y)

    def title(self, system: System) -> str:
        """Such as "(−Y, −X)"."""
        names = ["Y", "X"] if system.is_krovak else ["E", "N"]
        if _is_east_first(system) == self.swapped:
            names.reverse()
        sign = "−" if _is_negative(system) != self.negated else ""
        return f"({sign}{names[0]}, {sign}{names[1]})"


def find_axes(system: System | None, first: np.ndarray, second: np.ndarray) -> Axes:
    """The reading that puts most of the points in Slovakia; the CRS's own if none does better."""
    if system is None or system.geocentric:
        return Axes()
    step = len(first) // _SAMPLE + 1
    sample = np.asarray(first[::step], float), np.asarray(second[::step], float)
    signs = (False, True) if system.is_krovak else (False,)
    return max(
        (Axes(swapped, negated) for negated in signs for swapped in (False, True)),
        key=lambda axes: int(WORK_AREA.contains(*system.locate(*axes.apply(*sample))).sum()),
    )


def kept_axes(found: Axes, source: System | None, target: System | None) -> Axes:
    """The same order in the target, and the same signs unless the two CRSs differ in theirs."""
    is_east_first = _is_east_first(source) != found.swapped
    keeps_signs = bool(target and target.is_krovak) and _is_negative(source) == _is_negative(target)
    return Axes(is_east_first != _is_east_first(target), found.negated and keeps_signs)


def _is_east_first(system: System | None) -> bool:
    return system is None or SouthWest() not in system.form


def _is_negative(system: System | None) -> bool:
    return system is not None and EastNorth() in system.form
