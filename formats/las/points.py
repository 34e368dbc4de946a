"""Point records moved in place, and the scales and offsets under which they fit 32 bits."""

from __future__ import annotations

import math
import struct

import numpy as np

from ...engine.errors import InputError
from ...engine.messages import tr
from ..moving import Moved, Mover
from .layout import Layout

_MOST = 2**31 - 1
_METRES_A_DEGREE = 1e5
_MILLIMETRE, _CENTIMETRE = 0.001, 0.01
_DIRECTION = {4: 45, 5: 51, 9: 47, 10: 55}  # where a waveform's is, by point format


def integers(layout: Layout, block: bytearray) -> np.ndarray:
    """A view of the stored X, Y and Z, as three rows."""
    return _view(layout, block, "<i4", 0)


def _view(layout: Layout, block: bytearray, kind: str, place: int) -> np.ndarray:
    size = layout.point_size
    return np.ndarray((3, len(block) // size), kind, block, place, (4, size))


def coordinates(layout: Layout, block: bytearray) -> list[np.ndarray]:
    """x, y and z."""
    axes = zip(integers(layout, block), layout.scales, layout.offsets)
    return [stored * scale + offset for stored, scale, offset in axes]


class Rewriter:
    """Moves blocks of records. If they did not all fit, `widen` and do them again."""

    def __init__(self, layout: Layout, mover: Mover) -> None:
        self._layout, self._mover = layout, mover
        self._axes = range(3 if mover.changes_z else 2)
        self.scales, self.offsets = list(layout.scales), list(layout.offsets)
        self._low, self._high = [math.inf] * 3, [-math.inf] * 3
        self._is_again, self._done = False, 0
        self.fits = True
        for axis in self._axes:
            old = abs(layout.scales[axis]) * _unit(mover.source.in_degrees, axis)
            self.scales[axis] = min(float(f"{old:.6g}"), _MILLIMETRE)
            if _unit(mover.target.in_degrees, axis) > 1:
                self.scales[axis] = 1e-9

    def rewrite(self, block: bytearray) -> None:
        """Change the coordinates, and the directions of waveforms."""
        (x, y, z), done = coordinates(self._layout, block), self._done
        if self._is_again:  # The points have been counted, and any failures told.
            moved = self._mover.attempt(x, y, z)
        else:
            moved = self._mover.move(x, y, z, lambda at: tr("point {name}", name=done + at + 1))
        stored = integers(self._layout, block)
        for axis, values in enumerate((moved.x, moved.y, z if moved.z is None else moved.z)):
            low, high = float(values.min()), float(values.max())
            self._low[axis], self._high[axis] = (
                min(low, self._low[axis]),
                max(high, self._high[axis]),
            )
            if axis in self._axes:
                if not (done or self._is_again):
                    self._centre(axis)
                self.fits &= self._fits(axis)
                if self.fits:
                    stored[axis] = np.rint((values - self.offsets[axis]) / self.scales[axis])
        if self._layout.point_format in _DIRECTION:
            self._turn_waveforms(block, np.array([x, y, z]), moved)
        self._done += len(x)

    def _centre(self, axis: int) -> None:
        """A round offset amid the points so far."""
        digits = -math.floor(math.log10(self.scales[axis] * 1e6) + 1e-9)
        self.offsets[axis] = round((self._low[axis] + self._high[axis]) / 2, digits) + 0.0

    def _fits(self, axis: int) -> bool:
        reach = max(self._high[axis] - self.offsets[axis], self.offsets[axis] - self._low[axis])
        return reach < _MOST * self.scales[axis]

    def widen(self) -> float:
        """Make room for all points that were seen, and give the coarsest new scale in metres."""
        self._is_again, self.fits, coarsest = True, True, 0.0
        for axis in self._axes:
            self._centre(axis)
            while not self._fits(axis):
                self.scales[axis] = float(f"{10 * self.scales[axis]:.6g}")
                self._centre(axis)
            coarsest = max(coarsest, self.scales[axis] * _unit(self._mover.target.in_degrees, axis))
        if round(coarsest, 9) > _CENTIMETRE:
            raise InputError(
                tr(
                    "The points lie too far apart to be stored to a centimetre in one LAS file. "
                    "Remove the stray points, or those that stay in the old system."
                )
            )
        return round(coarsest, 9)

    def _turn_waveforms(self, block: bytearray, old: np.ndarray, moved: Moved) -> None:
        """By where the point a metre along each goes."""
        directions = _view(self._layout, block, "<f4", _DIRECTION[self._layout.point_format])
        units = [[_unit(self._mover.source.in_degrees, axis)] for axis in range(3)]
        with np.errstate(all="ignore"):
            length = np.linalg.norm(directions * np.array(units), axis=0)
            at = np.flatnonzero((length > 0) & np.isfinite(length) & ~moved.failed)
            ahead = self._mover.attempt(*(old[:, at] + directions[:, at] / length[at]))
            for axis in self._axes:
                turned = (ahead[axis] - moved[axis][at]) * length[at]  # type: ignore[index]
                directions[axis, at] = np.where(ahead.failed, directions[axis, at], turned)

    def packed(self) -> bytes:
        """The header's scales, offsets and bounds; the last are those of the stored numbers."""
        bounds = [
            round((end - offset) / scale) * scale + offset if self._done else 0.0
            for *ends, scale, offset in zip(self._high, self._low, self.scales, self.offsets)
            for end in ends
        ]
        return struct.pack("<12d", *self.scales, *self.offsets, *bounds)


def _unit(in_degrees: bool, axis: int) -> float:
    """Roughly, in metres."""
    return _METRES_A_DEGREE if in_degrees and axis < 2 else 1.0
