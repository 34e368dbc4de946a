"""A DXF file as batches of tags that can be edited and written back byte for byte."""

from __future__ import annotations

import math
import re
import struct
from collections.abc import Iterator
from typing import BinaryIO

from ...engine.errors import InputError
from ...engine.messages import tr

SIGNATURE = b"AutoCAD Binary DXF\r\n\x1a\x00"
CHUNK = 1 << 19
LARGEST_RECORD = 64 << 20  # bytes of one entity, which is held whole
_LEAD = rb"(?:\xef\xbb\xbf)?(?:[ \t]*[\r\n])*"
_START = re.compile(
    _LEAD + rb"(?:[ \t]*999[ \t]*(?:\r*\n|\r)[^\r\n]*(?:\r*\n|\r))*[ \t]*0+\s+SECTION\s"
)
_END = re.compile(rb"[\r\n][ \t]*0+[ \t]*(?:\r*\n|\r)[ \t]*EOF(?=[\s\x1a\0]|\Z)")
# Bytes of a binary value by ranges of codes; -1 is led by its length, and the rest end in a zero.
_RANGES = {
    8: ((10, 59), (110, 149), (160, 169), (210, 239), (460, 469), (1010, 1059)),
    4: ((90, 99), (420, 429), (440, 459), (1071, 1071)),
    2: ((60, 79), (170, 179), (270, 289), (370, 389), (400, 409), (1060, 1070)),
    1: ((290, 299),),
    -1: ((310, 319), (1004, 1004)),
}
_SIZES = {
    code: size for size, spans in _RANGES.items() for a, b in spans for code in range(a, b + 1)
}
_DOUBLE = struct.Struct("<d")


def is_dxf(head: bytes) -> bool:
    """Whether a file that begins so is a DXF."""
    return head.startswith(SIGNATURE) or bool(_START.match(head))


class Tags:
    """Whole records of a text DXF. A record begins with a tag of code 0."""

    def __init__(self, codes: list[int], parts: list[bytes], before: int, joint: bytes) -> None:
        self.codes = codes
        self._parts = parts  # each tag's code and value, as the file spells them
        self._before = before  # tags in earlier batches
        self._joint = joint
        self._added: list[tuple[int, int, float]] = []

    def records(self) -> Iterator[tuple[bytes, int, int]]:
        """Each record's type, first tag and end."""
        starts = [index for index, code in enumerate(self.codes) if not code]
        for start, end in zip(starts, [*starts[1:], len(self.codes)]):
            yield self._parts[2 * start + 1].strip(b" \t\r\0").upper(), start, end

    def text(self, index: int) -> bytes:
        """A name, in the drawing's code page."""
        return self._parts[2 * index + 1].strip(b" \t\r\0")

    def number(self, index: int) -> float:
        """A finite real value."""
        spelled = self._parts[2 * index + 1]
        try:
            value = float(spelled)
        except ValueError:
            try:
                value = float(spelled.replace(b",", b"."))
            except ValueError:
                raise self.damaged(index) from None
        if not -1e100 < value < 1e100:
            raise self.damaged(index)
        return value

    def integer(self, index: int) -> int:
        """A count or flags."""
        return int(self.number(index))

    def put(self, index: int, value: float, form: bytes = b"%#.15g") -> None:
        """Replace a real value."""
        parts, at = self._parts, 2 * index + 1
        parts[at] = form % value + b"\r" if 13 in parts[at] else form % value

    def add(self, after: int, code: int, value: float) -> None:
        """Write a real value that the file left out because it was the default."""
        self._added.append((after, code, value))

    def damaged(self, index: int) -> InputError:
        """The error for a tag that makes no sense."""
        return _damaged(tr("line {line}", line=2 * (self._before + index) + 2))

    def __bytes__(self) -> bytes:
        parts = self._parts.copy()
        for after, code, value in self._added:
            parts[2 * after + 1] += self._spelled(code, value, self._parts[2 * after])
        return self._joint.join(parts) + self._joint

    def _spelled(self, code: int, value: float, like: bytes) -> bytes:
        end = b"\r" if like.endswith(b"\r") else b""
        return b"%b%3d%b%b%#.15g%b" % (self._joint, code, end, self._joint, value, end)


class BinaryTags(Tags):
    """Whole records of a binary DXF."""

    def number(self, index: int) -> float:
        spelled = self._parts[2 * index + 1]
        if _SIZES.get(self.codes[index]) != 8:
            return int.from_bytes(spelled[:4], "little", signed=True)
        (value,) = _DOUBLE.unpack(spelled)
        if math.isnan(value) or abs(value) >= 1e100:
            raise self.damaged(index)
        return value

    def put(self, index: int, value: float, form: bytes = b"") -> None:
        self._parts[2 * index + 1] = _DOUBLE.pack(value)

    def damaged(self, index: int) -> InputError:
        return _damaged(tr("tag {number}", number=self._before + index + 1))

    def _spelled(self, code: int, value: float, like: bytes) -> bytes:
        return code.to_bytes(len(like), "little") + _DOUBLE.pack(value)


def batches(file: BinaryIO) -> Iterator[Tags | bytes]:
    """All of a file in order: its tags, and as bytes what stands before them and from EOF on."""
    head = file.read(65_536)
    if head.startswith(SIGNATURE):
        yield SIGNATURE
        file.seek(len(SIGNATURE))
        yield from _binary(file, 2 if head[len(SIGNATURE) + 1 : len(SIGNATURE) + 2] == b"\0" else 1)
    else:
        lead = re.match(_LEAD, head)
        file.seek(lead.end() if lead else 0)
        yield head[: file.tell()]
        yield from _text(file, b"\n" if b"\n" in head else b"\r")
    while rest := file.read(CHUNK):
        yield rest


def _text(file: BinaryIO, joint: bytes) -> Iterator[Tags | bytes]:
    rest, before = b"", 0
    while True:
        data = rest + _more(file, rest)
        ends = (end.start() + 1 for end in _END.finditer(data)) if b"EOF" in data else ()
        end = next((at for at in ends if data.count(joint, 0, at) % 2 == 0), None)
        parts = data[:end].split(joint)
        spelled = parts[0 : len(parts) - 1 - (len(parts) - 1) % 2 : 2]
        known = {code: _code(code) for code in set(spelled)}
        codes = list(map(known.__getitem__, spelled))
        if -1 in known.values():
            raise _damaged(tr("line {line}", line=2 * (before + codes.index(-1)) + 1))
        count = len(codes) if end is not None else _whole(codes, parts)
        if count:
            yield Tags(codes[:count], parts[: 2 * count], before, joint)
        if end is not None:
            yield data[end:]
            return
        rest, before = joint.join(parts[2 * count :]), before + count


def _code(spelled: bytes) -> int:
    try:
        return int(spelled)
    except ValueError:
        return -1


def _binary(file: BinaryIO, width: int) -> Iterator[Tags | bytes]:
    rest, before = b"", 0
    while True:
        data = rest + _more(file, rest)
        codes: list[int] = []
        parts: list[bytes] = []
        at, safe = 0, len(data) - 4
        while at < safe:
            code, start = data[at], at + width
            if width == 2:
                code |= data[at + 1] << 8
            elif code == 255:
                code, start = data[at + 1] | data[at + 2] << 8, at + 3
            size = _SIZES.get(code, 0)
            end = start + (size if size > 0 else data[start] + 1) if size else 0
            end = end or data.find(b"\0", start) + 1
            if not 0 < end <= len(data):
                break
            if not code and data[start:end] == b"EOF\0":
                yield BinaryTags(codes, parts, before, b"")
                yield data[at:]
                return
            codes.append(code)
            parts += (data[at:start], data[start:end])
            at = end
        count = _whole(codes, parts)
        yield BinaryTags(codes[:count], parts[: 2 * count], before, b"")
        rest, before = b"".join(parts[2 * count :]) + data[at:], before + count


def _whole(codes: list[int], parts: list[bytes]) -> int:
    """How many tags make whole records. A POLYLINE waits for its vertices, or the first ones."""
    starts = (index for index in range(len(codes) - 1, -1, -1) if not codes[index])
    last, previous = next(starts, 0), next(starts, 0)
    head = previous
    while head and parts[2 * head + 1].startswith(b"VERTEX"):
        head = next(starts, 0)
    may_wait = last and (head or not previous)  # One that fills the batch goes in parts.
    return head if may_wait and parts[2 * head + 1].startswith(b"POLYLINE") else last


def _more(file: BinaryIO, rest: bytes) -> bytes:
    if len(rest) > LARGEST_RECORD:
        raise InputError(
            tr(
                "One entity of the drawing takes over {limit} MB. Split it in your CAD program.",
                limit=LARGEST_RECORD >> 20,
            )
        )
    if more := file.read(max(CHUNK, len(rest))):
        return more
    raise InputError(
        tr("The drawing ends before its EOF mark, so it is cut short. Copy or export it again.")
    )


def _damaged(where: str) -> InputError:
    return InputError(
        tr(
            "The drawing is damaged at {where}. Repair it in your CAD program (RECOVER) and "
            "export it again.",
            where=where,
        )
    )
