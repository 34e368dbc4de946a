"""Where the Slovak models hold."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from . import krovak

# About 0.1 m, so that a point on the rim is still inside after rounding.
_MARGIN = 1e-6


class Rectangle(NamedTuple):
    """An area in degrees."""

    west: float
    south: float
    east: float
    north: float

    def contains(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Which points lie inside; NaN does not."""
        return (
            (lon >= self.west - _MARGIN)
            & (lon <= self.east + _MARGIN)
            & (lat >= self.south - _MARGIN)
            & (lat <= self.north + _MARGIN)
        )

    def keep(self, lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The points, with NaN for those outside."""
        inside = self.contains(lon, lat)
        if inside.all():
            return lon, lat
        return np.where(inside, lon, np.nan), np.where(inside, lat, np.nan)


# The official shift grid's rectangle, in JTSK03 degrees. No datum is changed outside it.
DATUM_AREA = Rectangle(16.4, 47.6, 22.8, 49.7)
# That and the quasigeoids' rectangles together. Nothing at all is converted outside it.
WORK_AREA = Rectangle(16.39, 47.5, 23.0, 50.0)
# Most of Czechia and none of Slovakia: good enough for a hint in a message.
CZECHIA = (
    Rectangle(12.0, 48.6, 16.0, 51.1),
    Rectangle(16.0, 48.9, 17.6, 50.5),
    Rectangle(17.6, 49.2, 18.0, 50.3),
    Rectangle(18.0, 49.55, 18.8, 50.0),
)


def in_krovak(west_south: np.ndarray) -> np.ndarray:
    """Which of these Y and X, shape (n, 2), lie in former Czechoslovakia's rectangle."""
    with np.errstate(all="ignore"):
        return Rectangle(11.5, 47.3, 23.5, 51.5).contains(*krovak.inverse(*west_south.T))


class Border:
    """Slovakia and a strip around it, as the nodes of the 1 km table outline it."""

    # The table stops up to 2.5 km short of the border, and a point is rounded to a node.
    _STRIP_CELLS = 4

    def __init__(self, geometry: Sequence[float], known: np.ndarray) -> None:
        """The table's first node and steps, as a `Grid` takes them, and which nodes it has."""
        self._geometry = geometry
        near = np.pad(known, self._STRIP_CELLS + 1)
        for _ in range(self._STRIP_CELLS):
            for axis in (0, 1):
                near = near | np.roll(near, 1, axis) | np.roll(near, -1, axis)
        self._near = near

    def contains(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Which points, in degrees of any of our datums, lie in Slovakia or within some 5 km."""
        return self.covers(*krovak.forward(lon, lat))

    def covers(self, y: np.ndarray, x: np.ndarray) -> np.ndarray:
        """The same for Křovák's positive Y and X."""
        y, x = np.nan_to_num(y), np.nan_to_num(x)
        (y0, x0, dy, dx), (rows, columns) = self._geometry, self._near.shape
        column = np.clip(np.rint((y - y0) / dy) + self._STRIP_CELLS + 1, 0, columns - 1)
        row = np.clip(np.rint((x - x0) / dx) + self._STRIP_CELLS + 1, 0, rows - 1)
        return self._near[row.astype(np.intp), column.astype(np.intp)]
