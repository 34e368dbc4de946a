"""The vertices of many records of a .shp as arrays, and the same records with moved vertices."""

from __future__ import annotations

import numpy as np

from ...engine.messages import tr
from ..staging import damaged

_POINTS, _MULTIPOINTS, _POLYGONS = (1, 11, 21), (8, 18, 28), (5, 15, 25)
_MULTIPATCH = 31
_WITH_PARTS = (3, 13, 23, *_POLYGONS, _MULTIPATCH)
_WITH_Z = (11, 13, 15, 18, _MULTIPATCH)
RECORD_HEADER = 8  # bytes: its number and its length
_PADDING = 64  # so that looking ahead in a null shape stays inside the buffer


def ranges(starts: np.ndarray, counts: np.ndarray, stride: int) -> np.ndarray:
    """`counts` offsets from each start, `stride` apart, all in one array."""
    first = np.cumsum(counts) - counts
    return np.repeat(starts - first * stride, counts) + np.arange(counts.sum()) * stride


class Records:
    """Consecutive records. Only coordinates and boxes are rewritten, in place."""

    def __init__(self, data: bytes, sizes: np.ndarray, first: int = 0) -> None:
        """`sizes` are bytes with each record's header; `first` is the first one's index."""
        self.sizes, self.first = sizes, first
        self._buffer = bytearray(data) + bytes(_PADDING)
        length = len(self._buffer) - 7
        self._doubles: np.ndarray = np.ndarray(length, "<f8", self._buffer, strides=(1,))
        self._integers: np.ndarray = np.ndarray(length, "<u4", self._buffer, strides=(1,))
        self._ends = np.cumsum(sizes)
        start = self._starts = self._ends - sizes + RECORD_HEADER

        kind = self.kinds = self._integers[start]
        is_point, has_parts = np.isin(kind, _POINTS), np.isin(kind, _WITH_PARTS)
        self._is_boxed = has_parts | np.isin(kind, _MULTIPOINTS)
        self._has_z = np.isin(kind, _WITH_Z)
        self._parts = np.where(has_parts, self._integers[start + 36], 0).astype(np.int64)
        given = self._integers[start + 36 + 4 * has_parts].astype(np.int64)
        counts = np.where(self._is_boxed, given, is_point)
        lists = 4 * has_parts + self._parts * np.where(kind == _MULTIPATCH, 8, 4)
        xy = start + np.where(self._is_boxed, 40 + lists, 4)
        self._z = xy + 16 * counts + 16 * self._is_boxed  # behind the range of Z
        self._used = np.where(self._has_z & (counts > 0), self._z + 8 * counts, xy + 16 * counts)
        is_bad = (self._used > self._ends) | ~(is_point | self._is_boxed | (kind == 0))
        if is_bad.any():
            number = first + int(is_bad.argmax()) + 1
            raise damaged(tr("the record {number} is not a shape", number=number))
        # An empty point is written as NaN, or as a number under -1e38.
        self.counts: np.ndarray = np.where(
            is_point & ~(self._doubles[start + 4] > -1e38), 0, counts
        )
        self._offsets = ranges(xy, self.counts, 16)
        self.x: np.ndarray = self._doubles[self._offsets]
        self.y: np.ndarray = self._doubles[8:][self._offsets]

    @property
    def data(self) -> memoryview:
        """The records' bytes."""
        return memoryview(self._buffer)[:-_PADDING]

    @property
    def is_one_run(self) -> np.ndarray:
        """For each record, whether it is a point, or one part that has all its vertices."""
        is_whole = (self._parts == 1) & (self._integers[self._starts + 44] == 0)
        return np.asarray((self.counts > 0) & (is_whole | ~self._is_boxed))

    @property
    def z(self) -> np.ndarray | None:
        """Z of every vertex, NaN in a record without; None if no record has any."""
        if not self._has_z.any():
            return None
        z = np.full(len(self.x), np.nan)
        z[np.repeat(self._has_z, self.counts)] = self._doubles[self._z_offsets()]
        return z

    def _z_offsets(self) -> np.ndarray:
        return ranges(self._z[self._has_z], self.counts[self._has_z], 8)

    def move(self, x: np.ndarray, y: np.ndarray, z: np.ndarray | None = None) -> None:
        """Set the coordinates, and the boxes that follow from them. None leaves Z as it is."""
        doubles, filled = self._doubles, self.counts > 0
        self.x, self.y = doubles[self._offsets], doubles[8:][self._offsets] = x, y
        if z is not None:
            doubles[self._z_offsets()] = z[np.repeat(self._has_z, self.counts)]
        boxed = self._is_boxed[filled]
        if not boxed.any():
            return
        first = (np.cumsum(self.counts) - self.counts)[filled]
        for index, limit in enumerate((np.fmin, np.fmax)):
            box = self._starts[filled][boxed] + 4 + 16 * index
            doubles[box], doubles[box + 8] = (limit.reduceat(each, first)[boxed] for each in (x, y))
            if z is not None:
                ranged = boxed & self._has_z[filled]
                doubles[self._z[filled][ranged] - 16 + 8 * index] = limit.reduceat(z, first)[ranged]

    def reverse_rings(self, chosen: np.ndarray) -> None:
        """Turn the chosen polygons' rings round: a mirror has made their outlines into holes."""
        chosen = chosen & np.isin(self.kinds, _POLYGONS) & (self.counts > 0) & (self._parts > 0)
        parts, counts = self._parts[chosen], self.counts[chosen]
        owner = np.repeat(np.flatnonzero(chosen), parts)
        begin = self._integers[ranges(self._starts[chosen] + 44, parts, 4)].astype(np.int64)
        end = np.roll(begin, -1)
        end[np.cumsum(parts) - 1] = counts
        if (end < begin).any():
            raise damaged(tr("the rings of a polygon overlap"))
        m = self._used + 16
        has_m = (m + 8 * self.counts <= self._ends) & (self.kinds != _POLYGONS[0])
        xy = self._starts + 44 + 4 * self._parts
        columns = (xy, 16, chosen), (xy + 8, 16, chosen), (self._z, 8, self._has_z), (m, 8, has_m)
        for start, stride, present in columns:
            rings = present[owner]
            at, sizes = start[owner][rings], (end - begin)[rings]
            forwards = ranges(at + stride * begin[rings], sizes, stride)
            backwards = ranges(at + stride * (end[rings] - 1), sizes, -stride)
            self._doubles[forwards] = self._doubles[backwards]
