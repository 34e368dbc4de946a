"""Reading and writing a .shp with its .shx, some megabytes of records at a time."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np

from ...engine.messages import tr
from ..staging import damaged
from .records import RECORD_HEADER, Records

SIGNATURE = struct.pack(">i", 9994)
HEADER = 100  # bytes
_BATCH_BYTES, _BATCH_RECORDS = 2 << 20, 50_000
MOST_BYTES = 2**32 - 2  # that GDAL reads
_LENGTH, _TYPE, _BOX, _Z_RANGE = 24, 32, 36, 68  # offsets in the header


def shape_type(path: Path) -> int:
    """The type of shapes that a .shp declares."""
    with path.open("rb") as shp:
        return int.from_bytes(shp.read(_BOX)[_TYPE:], "little")


def read_records(shp: IO[bytes], shx: Path | None, most: int = _BATCH_RECORDS) -> Iterator[Records]:
    """The records in the index's order, at `most` so many at once; without one, in the file's."""
    size, first = shp.seek(0, 2), 0
    for entries in _indexed(shx, most) if shx else _walked(shp, size):
        offsets, sizes = 2 * entries[:, 0], 2 * entries[:, 1] + RECORD_HEADER
        is_bad = (offsets < HEADER) | (offsets + sizes > size) | (sizes < RECORD_HEADER + 4)
        if is_bad.any():
            number = first + int(is_bad.argmax()) + 1
            raise damaged(tr("the record {number} is cut short, or misplaced", number=number))
        cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // _BATCH_BYTES)) + 1
        for starts, lengths in zip(np.split(offsets, cuts), np.split(sizes, cuts)):
            yield Records(_read(shp, starts, lengths), lengths, first)
            first += len(lengths)


def _indexed(path: Path, most: int) -> Iterator[np.ndarray]:
    with path.open("rb") as shx:
        header = shx.read(HEADER)
        if len(header) < HEADER or not header.startswith(SIGNATURE):
            raise damaged(tr("its .shx is no index"))
        left = 2 * struct.unpack_from(">I", header, _LENGTH)[0] - HEADER
        if not 0 <= left <= path.stat().st_size - HEADER or left % 8:
            raise damaged(tr("its .shx is no index"))
        while data := shx.read(min(left, 8 * most)):
            left -= len(data)
            yield np.frombuffer(data, ">u4").reshape(-1, 2).astype(np.int64)


def _walked(shp: IO[bytes], size: int) -> Iterator[np.ndarray]:
    at = HEADER
    while at + RECORD_HEADER <= size:
        entries: list[tuple[int, int]] = []
        while at + RECORD_HEADER <= size and len(entries) < _BATCH_RECORDS:
            shp.seek(at + 4)
            entries.append((at // 2, int.from_bytes(shp.read(4), "big")))
            at += RECORD_HEADER + 2 * entries[-1][1]
        yield np.array(entries, np.int64)


def _read(shp: IO[bytes], starts: np.ndarray, sizes: np.ndarray) -> bytes:
    """Records in one read, unless editing has left them scattered."""
    ends = starts + sizes
    breaks = np.flatnonzero(starts[1:] != ends[:-1]) + 1
    pieces = []
    for start, end in zip(starts[np.append(0, breaks)].tolist(), ends[np.append(breaks, 0) - 1]):
        shp.seek(start)
        pieces.append(shp.read(int(end) - start))
    return b"".join(pieces)


class Writer:
    """Writes records to an empty .shp and .shx, and then their headers."""

    def __init__(self, shp: IO[bytes], shx: IO[bytes], header: bytes) -> None:
        """`header` gives the type, and the ranges that are not renewed."""
        self._shp, self._shx, self._header = shp, shx, bytearray(header)
        self._limits = np.full((2, 3), np.nan)
        shp.write(header)
        shx.write(header)

    def write(self, records: Records) -> None:
        """Append records."""
        offsets = self._shp.tell() + np.cumsum(records.sizes) - records.sizes
        entries = np.column_stack([offsets, records.sizes - RECORD_HEADER]) // 2
        self._shx.write(entries.astype(">u4").tobytes())
        self._shp.write(records.data)
        for axis, values in enumerate((records.x, records.y, records.z)):
            if values is not None:
                for row, limit in zip(self._limits, (np.fmin, np.fmax)):
                    row[axis] = limit.reduce(values, initial=row[axis])

    def finish(self, *, with_z: bool) -> None:
        """Record the lengths and the box, and `with_z` the range of Z."""
        if not np.isnan(self._limits[0, 0]):
            struct.pack_into("<4d", self._header, _BOX, *self._limits[:, :2].ravel())
        if with_z and not np.isnan(self._limits[0, 2]):
            struct.pack_into("<2d", self._header, _Z_RANGE, *self._limits[:, 2])
        for file in (self._shp, self._shx):
            struct.pack_into(">I", self._header, _LENGTH, file.tell() // 2)
            file.seek(0)
            file.write(self._header)
