"""GeoPackage geometries: WKB behind a header with the CRS's id and perhaps an envelope.

Clause 2.1.3 of the OGC GeoPackage Encoding Standard gives the layout. A box is a row of
min x, max x, min y, max y, and NaN for a NULL or empty geometry.
"""

from __future__ import annotations

import struct
from collections.abc import Sequence

import numpy as np

from ..wkb import Vertices

_FLAGS, _SRS_ID, _ENVELOPE = 3, 4, 8  # byte offsets
_EMPTY_FLAG = 0x10
_ENVELOPE_BYTES = np.array([0, 32, 48])  # none, x and y, x and y and z
HEAD_BYTES = 40  # enough for `boxes_of`
EMPTY_HEADER = b"GP\0\x11" + bytes(4)


def blank_header(envelope: int) -> bytes:
    """A header for `Geometries` to fill in, with no envelope (0), a plane one (1) or with Z (2)."""
    return b"GP\0" + bytes([1 | envelope << 1]) + bytes(4 + int(_ENVELOPE_BYTES[envelope]))


def wkb_sql(column: str, most: int = 2**30) -> str:
    """SQL for the WKB in `column`, or its start; NULL unless `Geometries` takes its header."""
    wkb_at = (
        f"WHEN x'475000{1 | kind << 1 | empty:02x}' THEN {_ENVELOPE + size + 1}"
        for empty in (0, _EMPTY_FLAG)
        for kind, size in enumerate(_ENVELOPE_BYTES.tolist())
    )
    return f"substr({column}, CASE substr({column}, 1, 4) {' '.join(wkb_at)} END, {most})"


def is_plain_sql(column: str, wkb_type: int, srs_id: int) -> str:
    """SQL that is true for the values of `column` that `Geometries` takes, if of `wkb_type`."""
    start = struct.pack("<BI", 1, wkb_type)
    tests = [f"{column} IS NULL", f"{wkb_sql(column, len(start))} IS x'{start.hex()}'"]
    if wkb_type % 1000 == 1:  # Nearly all points begin alike, which shows without a function.
        usual = (struct.pack("<3sBI", b"GP", 1, srs_id & 0xFFFFFFFF) + start).hex()
        tests.insert(1, f"{column} BETWEEN x'{usual}' AND x'{usual}{'ff' * 8}'")
    return f"({' OR '.join(tests)})"


def boxes_of(heads: Sequence[bytes]) -> np.ndarray:
    """The boxes of geometries that GDAL wrote, from their first HEAD_BYTES."""
    rows = np.array(heads, f"S{HEAD_BYTES}").view(np.uint8).reshape(-1, HEAD_BYTES)
    flags = rows[:, _FLAGS, None]
    envelope = rows[:, _ENVELOPE:].copy().view("<f8")
    point = rows[:, _ENVELOPE + 5 : _ENVELOPE + 21].copy().view("<f8").repeat(2, axis=1)
    boxes = np.where(flags >> 1 & 7, envelope, point)  # Only a point has no envelope.
    return np.where(flags & _EMPTY_FLAG, np.nan, boxes)


def widen(extent: np.ndarray, boxes: np.ndarray) -> None:
    """Make the box `extent` hold these too."""
    for index, limit in enumerate((np.fmin, np.fmax) * 2):
        extent[index] = limit.reduce(boxes[:, index], initial=extent[index])


class Geometries(Vertices):
    """Little-endian GeoPackage geometries without arcs. `moved` renews the headers too."""

    def __init__(self, blobs: Sequence[bytes], srs_id: int) -> None:
        """`srs_id` is the one that the moved geometries get."""
        super().__init__(blobs)
        self._srs_id = srs_id
        self.boxes = np.empty((0, 4))  # of the moved geometries

    def _envelope_kinds(self, present: np.ndarray) -> np.ndarray:
        return self._integers[self._starts[present] + _FLAGS] >> 1 & 7

    def _wkb_starts(self, present: np.ndarray) -> np.ndarray:
        return self._starts[present] + _ENVELOPE + _ENVELOPE_BYTES[self._envelope_kinds(present)]

    def _move(self, x: np.ndarray, y: np.ndarray, z: np.ndarray | None) -> None:
        super()._move(x, y, z)
        present = np.flatnonzero(self._ends > self._starts)
        self._integers[self._starts[present] + _SRS_ID] = self._srs_id & 0xFFFFFFFF
        kinds = self._envelope_kinds(present)
        axes = (x, y, self.z) if (kinds == 2).any() else (x, y)
        limits = [self.reduce(limit, axis) for axis in axes for limit in (np.fmin, np.fmax)]
        for index, values in enumerate(limits):
            stored = present[kinds > index // 4]
            self._doubles[self._starts[stored] + _ENVELOPE + 8 * index] = values[stored]
        self.boxes = np.column_stack(limits[:4])
