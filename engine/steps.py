"""The reversible steps of which every transformation between our systems is made.

A step maps two coordinate arrays to two, and gives NaN where it is not defined. These
formulas are the definition; fast/forms.py derives from them the polynomials that move the points.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from . import krovak
from .area import DATUM_AREA
from .ellipsoid import BESSEL, GRS80
from .frames import ETRF2000, Frame, change_frame
from .helmert import ETRS89_TO_JTSK03, JTSK03_TO_ETRS89
from .messages import tr
from .models import Model, Models

Pair = tuple[np.ndarray, np.ndarray]


class Step(Protocol):
    """Forward leads away from ETRS89 degrees. Equal steps are the same operation."""

    def forward(self, x: np.ndarray, y: np.ndarray, /) -> Pair: ...

    def inverse(self, x: np.ndarray, y: np.ndarray, /) -> Pair: ...

    def describe(self, forward: bool) -> str: ...

    def __hash__(self) -> int: ...


@dataclass(frozen=True)
class _Fixed:
    """A step without parameters, which equals any other of its class."""


class NationalKey(_Fixed):
    """ETRS89 degrees ↔ JTSK03 degrees. h is 0 both ways, so that no height moves a point."""

    def forward(self, lon: np.ndarray, lat: np.ndarray) -> Pair:
        geocentric = GRS80.to_geocentric(lon, lat)  # T1
        on_bessel = ETRS89_TO_JTSK03.apply(*geocentric)  # T2
        return DATUM_AREA.keep(*BESSEL.to_lon_lat(*on_bessel))  # T3

    def inverse(self, lon: np.ndarray, lat: np.ndarray) -> Pair:
        on_bessel = BESSEL.to_geocentric(*DATUM_AREA.keep(lon, lat))  # T3⁻¹
        geocentric = JTSK03_TO_ETRS89.apply(*on_bessel)  # T2⁻¹
        return GRS80.to_lon_lat(*geocentric)  # T1⁻¹

    def describe(self, forward: bool) -> str:
        way = "ETRS89 → JTSK03" if forward else "JTSK03 → ETRS89"
        return tr("{way} by the national Helmert key (full rotation matrix, h = 0)", way=way)


@dataclass(frozen=True)
class GlobalFrame:
    """ETRS89 (ETRF2000) degrees ↔ degrees in another frame at an epoch.

    h is 0 here too; a real height would move a point by under 0.05 mm.
    """

    frame: Frame
    epoch: float

    def forward(self, lon: np.ndarray, lat: np.ndarray) -> Pair:
        return self._change(lon, lat, ETRF2000, self.frame)[:2]

    def inverse(self, lon: np.ndarray, lat: np.ndarray) -> Pair:
        return self._change(lon, lat, self.frame, ETRF2000)[:2]

    def rise(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Metres by which an ellipsoidal height is greater in the frame than in ETRF2000."""
        return self._change(lon, lat, ETRF2000, self.frame)[2]

    def _change(
        self, lon: np.ndarray, lat: np.ndarray, source: Frame, target: Frame
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        xyz = np.stack(GRS80.to_geocentric(lon, lat), axis=-1)
        return GRS80.to_geodetic(*change_frame(xyz, source, target, self.epoch).T)

    def describe(self, forward: bool) -> str:
        way = f"ETRF2000 → {self.frame.name}" if forward else f"{self.frame.name} → ETRF2000"
        return tr("{way} at the epoch {epoch}", way=way, epoch=self.epoch)


@dataclass(frozen=True)
class Shift:
    """JTSK03 ↔ JTSK: in Bessel degrees by the official grid, or in Y and X by the 1 km table."""

    models: Models

    @property
    def model(self) -> Model:
        """The grid, which is read only when a transformation needs this step."""
        return self.models.shift()

    def forward(self, x: np.ndarray, y: np.ndarray) -> Pair:
        return self.model.grid.shift(x, y)

    def inverse(self, x: np.ndarray, y: np.ndarray) -> Pair:
        return self.model.grid.unshift(x, y)

    def describe(self, forward: bool) -> str:
        way = "JTSK03 → JTSK" if forward else "JTSK → JTSK03"
        return tr("{way} by {model}", way=way, model=self.model.name)


class Krovak(_Fixed):
    """Bessel degrees ↔ the surveyor's positive Y and X: T4."""

    def forward(self, lon: np.ndarray, lat: np.ndarray) -> Pair:
        return krovak.forward(lon, lat)

    def inverse(self, y: np.ndarray, x: np.ndarray) -> Pair:
        return krovak.inverse(y, x)

    def describe(self, forward: bool) -> str:
        return tr("Křovák projection") if forward else tr("inverse Křovák projection")


class EastNorth(_Fixed):
    """(Y, X) ↔ (−Y, −X), as geometries in EPSG:5514 and 8353 hold them."""

    def forward(self, y: np.ndarray, x: np.ndarray) -> Pair:
        return -y, -x

    inverse = forward

    def describe(self, forward: bool) -> str:
        return tr("to the axes (−Y, −X)") if forward else tr("from the axes (−Y, −X)")


class SouthWest(_Fixed):
    """(Y, X) ↔ (X, Y), as geometries in EPSG:5513 and 8352 hold them."""

    def forward(self, y: np.ndarray, x: np.ndarray) -> Pair:
        return x, y

    inverse = forward

    def describe(self, forward: bool) -> str:
        return tr("to the axes (X, Y)") if forward else tr("from the axes (X, Y)")


class FromFerro(_Fixed):
    """Longitude from Greenwich ↔ longitude from Ferro."""

    def forward(self, lon: np.ndarray, lat: np.ndarray) -> Pair:
        return lon - krovak.FERRO, lat

    def inverse(self, lon: np.ndarray, lat: np.ndarray) -> Pair:
        return lon + krovak.FERRO, lat

    def describe(self, forward: bool) -> str:
        return tr("to longitudes from Ferro") if forward else tr("from longitudes from Ferro")


@dataclass(frozen=True)
class Inverse:
    """A step taken backwards."""

    step: Step

    def forward(self, x: np.ndarray, y: np.ndarray) -> Pair:
        return self.step.inverse(x, y)

    def inverse(self, x: np.ndarray, y: np.ndarray) -> Pair:
        return self.step.forward(x, y)

    def describe(self, forward: bool) -> str:
        return self.step.describe(not forward)


def backwards(steps: tuple[Step, ...]) -> tuple[Step, ...]:
    """The steps that undo `steps`."""
    return tuple(s.step if isinstance(s, Inverse) else Inverse(s) for s in reversed(steps))


def follow(steps: tuple[Step, ...], x: np.ndarray, y: np.ndarray) -> Pair:
    """Take points through the steps in turn."""
    for step in steps:
        x, y = step.forward(x, y)
    return x, y
