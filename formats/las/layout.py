"""What stands where in a LAS file: its header, its records, and what follows its points."""

from __future__ import annotations

import struct
from typing import Any, BinaryIO, NamedTuple

from ...engine.errors import InputError
from ...engine.messages import tr
from ..staging import damaged

# Places in the header.
ENCODING, DATA_START, FORMAT, SCALES, WAVEFORM_START, EXTENDED_START = 6, 96, 104, 131, 227, 235
WKT_FLAG, COMPRESSED_FLAG = 16, 128
RECORD_SIZES = (20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67)  # by point format, without extra bytes
MOST_BEFORE_POINTS = 64_000_000  # bytes
MOST_RECORDS = 10_000
_HEADER_SIZES = (227, 227, 227, 235, 375)  # by minor version
_SHORT, _LONG = struct.Struct("<H16sHH32s"), struct.Struct("<H16sHQ32s")
_MOST_READ = 1_000_000  # bytes of an extended record that are held in memory


class Record(NamedTuple):
    """A variable length record, or an extended one."""

    user: bytes
    number: int
    data: bytes
    description: bytes = b""
    reserved: int = 0
    place: range = range(0)  # of an extended record in the input, from where it is copied

    @property
    def kind(self) -> tuple[bytes, int]:
        """Its user and number."""
        return self.user.partition(b"\0")[0], self.number

    def packed(self, *, is_extended: bool = False) -> bytes:
        """With its header."""
        fields = self.reserved, self.user, self.number, len(self.data), self.description
        return (_LONG if is_extended else _SHORT).pack(*fields) + self.data


class Layout(NamedTuple):
    """A file but for its points."""

    header: bytes
    records: list[Record]
    padding: bytes  # before the points
    point_count: int
    tail: range  # all that follows the points
    extended: list[Record]  # within the tail

    def field(self, place: int, code: str) -> Any:
        """A value of the header, by `struct`'s code."""
        return struct.unpack_from(f"<{code}", self.header, place)[0]

    @property
    def minor(self) -> int:
        return self.header[25]

    @property
    def point_format(self) -> int:
        return self.header[FORMAT] & 63

    @property
    def is_compressed(self) -> bool:
        return bool(self.header[FORMAT] & COMPRESSED_FLAG)

    @property
    def point_size(self) -> int:
        return int(self.field(FORMAT + 1, "H"))

    @property
    def scales(self) -> tuple[float, ...]:
        return struct.unpack_from("<3d", self.header, SCALES)

    @property
    def offsets(self) -> tuple[float, ...]:
        return struct.unpack_from("<3d", self.header, SCALES + 24)

    @property
    def waveform_start(self) -> int:
        """0 unless the file itself holds waveforms."""
        start = self.field(WAVEFORM_START, "Q") if self.minor >= 3 else 0
        return start if start in self.tail else 0

    def find(self, user: bytes, number: int) -> Record | None:
        """The last record of this kind."""
        records = reversed([*self.records, *self.extended])
        return next((record for record in records if record.kind == (user, number)), None)


def read_layout(file: BinaryIO) -> Layout:
    """Raises InputError unless all parts lie within the file."""
    size = file.seek(0, 2)
    file.seek(0)
    head = file.read(_HEADER_SIZES[-1]).ljust(_HEADER_SIZES[-1], b"\0")
    major, minor = head[24:26]
    header_size, start, records, kind, point_size, count = struct.unpack_from("<HIIBHI", head, 94)
    if size < _HEADER_SIZES[0]:
        raise cut_short()
    if major != 1 or minor >= len(_HEADER_SIZES) or kind & 127 >= len(RECORD_SIZES):
        raise InputError(
            tr(
                "The file is LAS {version} with point format {kind}, but only LAS 1.0 to 1.4 with "
                "formats 0 to 10 is known. Save it as LAS 1.4.",
                version=f"{major}.{minor}",
                kind=kind & 127,
            )
        )
    first, extended, long_count = struct.unpack_from("<QIQ", head, EXTENDED_START)
    if minor < 4:
        extended = long_count = 0
    scales, offsets = (struct.unpack_from("<3d", head, at) for at in (SCALES, SCALES + 24))
    if not (
        _HEADER_SIZES[minor] <= header_size <= start <= MOST_BEFORE_POINTS
        and point_size >= RECORD_SIZES[kind & 63]
        and max(records, extended) <= MOST_RECORDS
        and all(1e-20 < abs(scale) < 1e9 for scale in scales)
        and all(abs(offset) < 1e12 for offset in offsets)
    ):
        raise damaged(tr("its header has impossible values"))
    count = long_count or count
    end = start if kind & COMPRESSED_FLAG else start + count * point_size
    if end > size or (extended and not end <= first <= size):
        raise cut_short()
    if kind & COMPRESSED_FLAG:
        waveforms = struct.unpack_from("<Q", head, WAVEFORM_START)[0] if minor >= 3 else 0
        end = min(at for at in (first if extended else 0, waveforms, size) if at >= start)
    file.seek(0)
    header = file.read(header_size)
    short = [_read_record(file, _SHORT, start) for _ in range(records)]
    padding = file.read(start - file.tell())
    file.seek(first if extended else 0)
    long = [_read_record(file, _LONG, size) for _ in range(extended)]
    return Layout(header, short, padding, count, range(end, size), long)


def _read_record(file: BinaryIO, form: struct.Struct, end: int) -> Record:
    start = file.tell()
    reserved, user, number, size, text = form.unpack(file.read(form.size).ljust(form.size))
    stop = start + form.size + size
    if stop > end:
        raise damaged(tr("a record reaches beyond its place"))
    data = file.read(size) if size <= _MOST_READ else b""
    file.seek(stop)
    return Record(user, number, data, text, reserved, range(start, stop if form is _LONG else 0))


def cut_short() -> InputError:
    """The error for a file that ends too early."""
    return damaged(tr("it is shorter than its header says"))
