"""The vertices of many WKB geometries as arrays, and the same geometries with moved vertices.

Only coordinates are rewritten, in place, so types, parts, arcs, M values and faults stay as they
are. Nothing runs per vertex in Python, and for plain points, lines and polygons nothing per
geometry.
"""

from __future__ import annotations

import copy
import struct
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

_POINT, _LINE, _POLYGON, _ARC, _COMPOUND_CURVE, _CURVE_POLYGON, _TRIANGLE = 1, 2, 3, 8, 9, 10, 17
_MULTI_POINT, _MULTI_POLYGON = 4, 6
_Z_FLAG, _M_FLAG = 0x80000000, 0x40000000  # the older way to mark Z and M
_LAST_REPEATS = 1  # the vertex that closes a ring, or that the next segment starts with
_RIGID = 2  # an arc or a triangle, which takes no further vertex
_HOLE = 4  # a polygon's ring other than the first
_PADDING = 32  # so that looking ahead in an empty geometry stays inside the buffer
_HEADER = struct.Struct("<BII")
_NO_VALUE = (-9999.0, -32768.0, -99999.0)

Codes = TypeVar("Codes", int, np.ndarray)


class DamagedGeometry(ValueError):
    """The counts in a geometry do not fit its length."""


class Vertices:
    """The vertices of little-endian WKB geometries, in order. An empty blob is a NULL geometry."""

    def __init__(self, blobs: Sequence[bytes]) -> None:
        sizes = np.fromiter(map(len, blobs), np.int64, len(blobs))
        self._buffer = bytearray().join([*blobs, bytes(_PADDING)])
        self._ends = np.cumsum(sizes)
        self._starts = self._ends - sizes
        # Views with a number at every byte, since WKB aligns nothing.
        length = len(self._buffer) - 7
        self._doubles: np.ndarray = np.ndarray(length, "<f8", self._buffer, strides=(1,))
        self._integers: np.ndarray = np.ndarray(length, "<u4", self._buffer, strides=(1,))

        try:
            geometry, offset, count, stride, has_z, marks = self._runs(np.flatnonzero(sizes))
        except (IndexError, RecursionError, struct.error):
            raise DamagedGeometry from None
        first = np.cumsum(count) - count
        self._offsets = np.repeat(offset - first * stride, count)
        self._offsets += np.arange(len(self._offsets)) * np.repeat(stride, count)
        self.has_z = np.repeat(has_z.astype(bool), count)
        self._repeated = (first + count - 1)[(marks & _LAST_REPEATS > 0) & (count > 1)]
        self._run_first, self._run_count, self._is_rigid = first, count, marks & _RIGID > 0
        self._is_hole = marks & _HOLE > 0

        self.counts = np.bincount(geometry, count, len(blobs)).astype(np.int64)  # a geometry
        self.first = np.cumsum(self.counts) - self.counts  # each geometry's first vertex
        self.x: np.ndarray = self._doubles[self._offsets]
        self.y: np.ndarray = self._doubles[8:][self._offsets]

    @property
    def z(self) -> np.ndarray:
        """Z of every vertex; NaN in a geometry that has none."""
        if not self.has_z.any():
            return np.full(len(self.x), np.nan)
        return np.where(self.has_z, self._doubles[16:][self._offsets], np.nan)

    def moved(self, x: np.ndarray, y: np.ndarray, z: np.ndarray | None = None) -> list[bytes]:
        """The geometries with these coordinates. Z is set only where there is one."""
        self._move(x, y, z)
        return slices(bytes(self._buffer), self._ends)

    @property
    def runs(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Of each point, line and ring that has vertices: the first, how many, if it is a hole."""
        filled = self._run_count > 0
        return self._run_first[filled], self._run_count[filled], self._is_hole[filled]

    @property
    def has_rigid_parts(self) -> bool:
        """Whether there are arcs or triangles, which `starts_edge` leaves out."""
        return bool(self._is_rigid.any())

    @property
    def starts_edge(self) -> np.ndarray:
        """For every vertex, whether a straight edge leads from it to the next."""
        starts = np.repeat(~self._is_rigid, self._run_count)
        starts[(self._run_first + self._run_count - 1)[self._run_count > 0]] = False
        return starts

    def with_more(self, edges: np.ndarray, shares: np.ndarray) -> Vertices:
        """A copy with a vertex at each share of each edge, given by its first vertex.

        Both ascend. Z and M are interpolated. If 1 − share is exact, the new vertex has the same
        bits whichever way its edge runs.
        """
        start, end = self._offsets[edges], self._offsets[edges + 1]
        places = np.arange(0, 32, 8)
        is_held = places < (end - start)[:, None]
        a, b = (self._doubles[at[:, None] + places][is_held] for at in (start, end))
        widths = is_held.sum(axis=1)
        share = np.repeat(shares, widths)
        with np.errstate(all="ignore"):
            values = np.where(a == b, a, a * (1 - share) + b * share)
        # Beside a marker of no height or no measure, such as -9999, there is none either.
        is_extra = np.broadcast_to(places > 8, is_held.shape)[is_held]
        lower = np.minimum(a, b)
        values = np.where(is_extra & np.isin(lower, _NO_VALUE), lower, values).astype("<f8")

        buffer = np.frombuffer(self._buffer, np.uint8).copy()
        runs = np.searchsorted(self._run_first + self._run_count, edges, side="right")
        runs, added = np.unique(runs, return_counts=True)
        count_at = self._offsets[self._run_first[runs]][:, None] + np.arange(-4, 0)
        buffer[count_at] = (self._run_count[runs] + added).astype("<u4")[:, None].view(np.uint8)
        data = np.insert(buffer, np.repeat(end, 8 * widths), values.view(np.uint8)).tobytes()
        grown = np.bincount(self.owners(edges), end - start, len(self.counts)).astype(np.int64)
        denser = copy.copy(self)
        Vertices.__init__(denser, slices(data, self._ends + np.cumsum(grown)))
        return denser

    def owners(self, vertices: np.ndarray) -> np.ndarray:
        """The geometry of each vertex, both given by index."""
        return np.searchsorted(self.first + self.counts, vertices, side="right")

    def reduce(self, function: Any, values: np.ndarray) -> np.ndarray:
        """`function`, such as np.fmin, over each geometry's vertices; NaN where it has none."""
        result = np.full(len(self.counts), np.nan)
        filled = self.counts > 0
        if len(values) == np.count_nonzero(filled):
            result[filled] = values
        else:
            result[filled] = function.reduceat(values, self.first[filled])
        return result

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Each geometry's mean of the values that are not NaN; a shared end point counts once."""
        counted = ~np.isnan(values)
        counted[self._repeated] = False
        total = self.reduce(np.add, np.where(counted, values, 0.0))
        with np.errstate(invalid="ignore"):
            return total / self.reduce(np.add, counted.astype(float))

    def _move(self, x: np.ndarray, y: np.ndarray, z: np.ndarray | None) -> None:
        self._doubles[self._offsets] = x
        self._doubles[8:][self._offsets] = y
        if z is not None:
            self._doubles[self._offsets[self.has_z] + 16] = z[self.has_z]

    def _wkb_starts(self, present: np.ndarray) -> np.ndarray:
        """Where the WKB of these geometries begins: a subclass may have a header before it."""
        return self._starts[present]

    def _runs(self, present: np.ndarray) -> np.ndarray:
        """Columns of geometry, byte offset, vertices, bytes a vertex, has Z, marks: a run each.

        Geometries that are one run of vertices are read all at once; the rest are walked.
        """
        integers = self._integers
        start = self._wkb_starts(present)
        kind, _, _ = _decode(integers[start + 1].astype(np.int64))
        is_single = (kind >= _MULTI_POINT) & (kind <= _MULTI_POLYGON) & (integers[start + 5] == 1)
        part = start + 9 * is_single
        kind, has_z, stride = _decode(integers[part + 1].astype(np.int64))
        is_point = kind == _POINT
        is_ring = (kind == _POLYGON) & (integers[part + 5] == 1)
        offset = part + np.where(is_point, 5, 9 + 4 * is_ring)
        # An empty point is written as NaN.
        count = np.where(is_point, self._is_place(offset), integers[offset - 4])
        runs = np.array([present, offset, count, stride, has_z, is_ring * _LAST_REPEATS])

        is_plain = is_point | is_ring | (kind == _LINE)
        end = offset + stride * np.where(is_point, 1, count)
        if (is_plain & (end != self._ends[present])).any():
            raise DamagedGeometry
        if is_plain.all():
            return runs
        walked: list[tuple[int, ...]] = []
        for geometry, position in zip(present[~is_plain].tolist(), start[~is_plain].tolist()):
            if self._walk(geometry, position, 0, walked) != self._ends[geometry]:
                raise DamagedGeometry
        runs = np.hstack([runs[:, is_plain], np.array(walked, np.int64).reshape(-1, 6).T])
        return runs[:, np.argsort(runs[1], kind="stable")]

    def _is_place(self, offset: np.ndarray) -> np.ndarray:
        return ~(np.isnan(self._doubles[offset]) & np.isnan(self._doubles[offset + 8]))

    def _walk(self, geometry: int, at: int, repeats: int, runs: list[tuple[int, ...]]) -> int:
        """Append the runs of the geometry at byte `at`, and return where it ends."""
        byte_order, code, count = _HEADER.unpack_from(self._buffer, at)
        if byte_order != 1:
            raise DamagedGeometry
        kind, has_z, stride = _decode(code)
        if kind == _POINT:
            x, y = struct.unpack_from("<dd", self._buffer, at + 5)
            runs.append((geometry, at + 5, x == x or y == y, stride, has_z, 0))
            return at + 5 + stride
        at += 9
        if kind in (_LINE, _ARC):
            runs.append((geometry, at, count, stride, has_z, repeats | _RIGID * (kind == _ARC)))
            return at + count * stride
        for index in range(count):
            if kind in (_POLYGON, _TRIANGLE):
                (vertices,) = struct.unpack_from("<I", self._buffer, at)
                marks = _LAST_REPEATS | _RIGID * (kind == _TRIANGLE) | _HOLE * (index > 0)
                runs.append((geometry, at + 4, vertices, stride, has_z, marks))
                at += 4 + vertices * stride
            elif kind == _COMPOUND_CURVE:
                at = self._walk(
                    geometry, at, repeats if index == count - 1 else _LAST_REPEATS, runs
                )
            else:
                at = self._walk(geometry, at, _LAST_REPEATS * (kind == _CURVE_POLYGON), runs)
        return at


def slices(data: bytes, ends: np.ndarray) -> list[bytes]:
    """The data in consecutive pieces."""
    sizes = np.diff(ends, prepend=0)
    if len(sizes) and sizes.min() == sizes.max() > 0:  # as points are
        return list(np.frombuffer(data, f"V{sizes[0]}", len(sizes)).tolist())
    limits = ends.tolist()
    return [data[start:end] for start, end in zip([0, *limits], limits)]


def _decode(code: Codes) -> tuple[Codes, Codes, Codes]:
    """The plain type, 1 if it has Z, and the bytes a vertex, of one type code or of an array."""
    dimensions, kind = divmod(code & 0xFFFF, 1000)
    has_z = (dimensions & 1) | (code & _Z_FLAG) // _Z_FLAG
    has_m = (dimensions >> 1) | (code & _M_FLAG) // _M_FLAG
    return kind, has_z, 16 + 8 * (has_z + has_m)
