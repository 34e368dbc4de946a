"""A DGN v7 edited in place, so that cells, arcs, texts, levels and links stay."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

import numpy as np

from ...engine.errors import InputError
from ...engine.messages import tr
from ..moving import FileJob, Format, Mover
from ..moving_layers import move_features
from .elements import CELL, NAMES, RANGE, Element, Layout, damaged, elements, get, put

_MOST_BYTES = 64 << 20  # MicroStation itself stops at 32 MB
_UNITS, _UNIT_NAME, _FLAGS, _ORIGIN = 1112, 1120, 1214, 1240  # offsets in the first element
_METRES = {b"km": 1000.0, b"dm": 0.1, b"cm": 0.01, b"mm": 0.001}
_DEGREE, _HALF = 360_000, 2**31

Each = TypeVar("Each")


class _Design:
    """A file's elements, with their points in metres."""

    def __init__(self, job: FileJob, data: bytearray) -> None:
        self._job, self.data = job, data
        steps = get(data, _UNITS) * get(data, _UNITS + 4) if len(data) > _ORIGIN + 24 else 0
        if steps <= 0:
            raise damaged(0)
        self.unit = _METRES.get(bytes(data[_UNIT_NAME : _UNIT_NAME + 2]).lower(), 1.0) / steps
        self._dimensions = 3 if data[_FLAGS] & 0x40 else 2
        self._origin = np.array([get(data, _ORIGIN + 8 * axis, True) for axis in range(3)])
        self._known: list[tuple[Element, Layout]] = []
        unknown: Counter[int] = Counter()
        rows: list[list[float]] = []
        for element in self._ticking(elements(data, self._dimensions)):
            if (layout := element.layout) is None:
                unknown[element.kind] += 1
                continue
            self._known.append((element, layout))
            offsets = [(8 if layout.is_real else 4) * axis for axis in range(self._dimensions)]
            for at in layout.points:
                rows.append([get(data, element.start + at + o, layout.is_real) for o in offsets])
        for kind, count in unknown.items():
            job.cannot_move(
                f"{count}× {NAMES.get(kind, 'element')} ({kind})",
                tr("Drop such elements to simple ones in MicroStation, or save the file as DXF."),
            )
        self.points = self._metres(np.array(rows, float).reshape(-1, self._dimensions))

    def _ticking(self, things: Iterator[Each]) -> Iterator[Each]:
        for index, thing in enumerate(things):
            if not index % 2000:
                self._job.progress()
            yield thing

    def _metres(self, stored: np.ndarray) -> np.ndarray:
        return np.asarray((stored - self._origin[: stored.shape[1]]) * self.unit)

    def _stored(self, metres: np.ndarray) -> np.ndarray:
        return np.asarray(metres / self.unit + self._origin[: metres.shape[1]])

    def move(self, mover: Mover) -> None:
        """Change the bytes."""
        known, points = self._known, self.points
        counts = np.array([len(layout.points) for _, layout in known], int)
        z = points[:, 2] if self._dimensions == 3 else None
        moved = move_features(
            mover, points[:, 0], points[:, 1], z, counts,
            lambda index: tr("element {number}", number=known[index][0].number),
        )  # fmt: skip
        turn, scale = mover.local(points[:, 0], points[:, 1])
        corners = self._moved_ranges(mover)
        new = np.column_stack([axis for axis in moved[:3] if axis is not None])
        self._make_room(new[np.repeat(~moved.failed, counts), :2])
        stored, corners = self._stored(new), self._stored(corners).reshape(-1, 4, 3)
        first = (np.cumsum(counts) - counts).tolist()
        for index in self._ticking(iter(np.flatnonzero(~moved.failed).tolist())):
            (element, layout), at = known[index], first[index]
            own = stored[at : at + counts[index]]
            for offset, row in zip(layout.points, own.tolist()):
                for axis, value in enumerate(row):
                    size = 8 if layout.is_real else 4
                    put(self.data, element.start + offset + size * axis, value, layout.is_real)
            if layout.turn:
                self._turn(element, layout, float(turn[at]), float(scale[at]))
            self._set_range(element, own if len(own) > 1 and element.kind != 11 else corners[index])
            if element.kind in NAMES:
                self._job.count(NAMES[element.kind], 1)

    def _moved_ranges(self, mover: Mover) -> np.ndarray:
        """Four corners of each element's range, NaN where that is not a place."""
        limits = [
            [get(self.data, element.start + RANGE + 4 * i) % (2 * _HALF) - _HALF for i in range(6)]
            for element, _ in self._ticking(iter(self._known))
        ]
        picks = [0, 1, 2, 3, 1, 2, 0, 4, 5, 3, 4, 5]
        corners = self._metres(np.array(limits, float).reshape(-1, 6)[:, picks].reshape(-1, 3))
        z = corners[:, 2] if self._dimensions == 3 else None
        moved = mover.attempt(corners[:, 0], corners[:, 1], z)
        new = np.column_stack([moved.x, moved.y, corners[:, 2] if moved.z is None else moved.z])
        return np.where(moved.failed[:, None], np.nan, new)

    def _make_room(self, new: np.ndarray) -> None:
        """Move the global origin if the new coordinates lie beyond the 32-bit design plane."""
        stored = self._stored(new)
        if not len(new) or np.abs(stored).max() < 0.999 * _HALF:
            return
        self._origin[:2] -= np.rint((stored.min(axis=0) + stored.max(axis=0)) / 2)
        if np.abs(self._stored(new)).max() >= _HALF:
            raise InputError(tr("The drawing does not fit the design plane. Save it as DXF."))
        for axis in (0, 1):
            put(self.data, _ORIGIN + 8 * axis, float(self._origin[axis]), True)
        self._job.info(tr("The global origin is moved, so that the drawing fits the design plane."))

    def _set_range(self, element: Element, places: np.ndarray) -> None:
        for axis, values in enumerate(places.T[: self._dimensions].tolist()):
            if math.isfinite(sum(values)):
                for at, limit in ((0, math.floor(min(values))), (12, math.ceil(max(values)))):
                    limit = max(-_HALF, min(limit, _HALF - 1))
                    raised = limit - _HALF if limit >= 0 else limit + _HALF
                    put(self.data, element.start + RANGE + at + 4 * axis, raised)

    def _turn(self, element: Element, layout: Layout, turn: float, scale: float) -> None:
        data, at = self.data, element.start + layout.turn
        for offset in (element.start + each for each in layout.lengths):
            put(data, offset, get(data, offset, layout.is_real) * scale, layout.is_real)
        if element.kind == CELL:  # The matrix's first two rows are the new x and y.
            row = 4 * self._dimensions
            for cell in range(at, at + row, 4):
                column = complex(get(data, cell), get(data, cell + row))
                column *= scale * complex(math.cos(turn), math.sin(turn))
                put(data, cell, column.real)
                put(data, cell + row, column.imag)
        elif self._dimensions == 2:
            angle = get(data, at) + math.degrees(turn) * _DEGREE
            put(data, at, math.fmod(angle, 360 * _DEGREE))
        else:  # The quaternion is that of the reverse rotation.
            w, x, y, z = (get(data, at + 4 * index) for index in range(4))
            c, s = math.cos(turn / 2), -math.sin(turn / 2)
            for index, value in enumerate(
                (w * c - z * s, x * c + y * s, y * c - x * s, z * c + w * s)
            ):
                put(data, at + 4 * index, value)


def _transform(job: FileJob) -> None:
    if job.source.stat().st_size > _MOST_BYTES:
        raise InputError(
            tr("A DGN v7 may have at most {size} MB. Split it.", size=_MOST_BYTES >> 20)
        )
    mover = job.mover(planar=True)
    design = _Design(job, bytearray(job.source.read_bytes()))
    job.progress(0.3)
    design.move(mover.oriented(design.points[:, 0], design.points[:, 1]))
    if design.unit > 0.001:
        job.warn(tr("The file keeps coordinates only to {step:g} m.", step=design.unit))
    job.info(tr("Saved views and references are not moved. Fit the view after opening the file."))
    job.target.write_bytes(design.data)


def _recognises(path: Path, head: bytes) -> bool:
    return head[:4] in (b"\x08\x09\xfe\x02", b"\xc8\x09\xfe\x02")


FORMAT = Format("DGN v7", _recognises, _transform)
