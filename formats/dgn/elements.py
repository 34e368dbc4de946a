"""Where the elements of a design file keep their points, lengths and directions.

The offsets are those of Intergraph's standard file format, as GDAL's DGN library reads it.
"""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator
from typing import NamedTuple

from ...engine.errors import InputError
from ...engine.messages import tr
from .. import staging

RANGE = 4  # the offset of the lowest x, y and z and then the highest, each raised by 2³¹
CELL, LINE, TCB = 2, 3, 9
_STRINGS = (4, 6, 11, 21, 22)  # line string, shape, curve, spline's poles, point string
_HEADERS = (12, 14, 18, 19, 24, 27)  # of complex elements, which have only a range
_WITHOUT_PLACE = (5, 8, TCB, 10, 25, 26, 28, 66)
_DEFINITIONS = (1, 34)  # of cells, whose parts have coordinates of their own
NAMES = {2: "cell", 3: "line", 4: "line string", 6: "shape", 7: "text node", 11: "curve"}
NAMES |= {15: "ellipse", 16: "arc", 17: "text", 21: "B-spline", 22: "point string", 23: "cone"}
NAMES |= {33: "dimension", 35: "shared cell", 36: "multi-line", 37: "tag", 87: "raster"}


class Layout(NamedTuple):
    """Byte offsets in an element."""

    points: range = range(0)
    is_real: bool = False  # whether points and lengths are floats
    lengths: tuple[int, ...] = ()
    turn: int = 0  # of an angle, in 3D of a quaternion, and in a cell of a matrix
    end: int = 28


class Element(NamedTuple):
    """One element of the file."""

    number: int
    kind: int
    start: int
    layout: Layout | None  # None if it is unknown


def damaged(number: int) -> InputError:
    """The error for an element that is not what its header says."""
    return staging.damaged(tr("element {number}", number=number))


def elements(data: bytearray, dimensions: int) -> Iterator[Element]:
    """Those that have a place in the drawing."""
    at = number = skip_to = 0
    while at + 4 <= len(data) and data[at : at + 2] != b"\xff\xff":
        kind, size = data[at + 1], 4 + 2 * word(data, at + 2)
        if at + size > len(data):
            raise damaged(number)
        if kind in _DEFINITIONS:
            skip_to = at + 38 + 2 * word(data, at + 36) if kind == 34 else len(data)
        elif 0 < kind < 0x80 and kind not in _WITHOUT_PLACE and at >= skip_to:  # else deleted
            layout = _layout(kind, word(data, at + 36), dimensions)
            if layout and layout.end > size:
                raise damaged(number)
            yield Element(number, kind, at, layout)
        at, number = at + size, number + 1


def _layout(kind: int, count: int, dimensions: int) -> Layout | None:
    step = 4 * dimensions
    if kind == LINE or kind in _STRINGS:
        start, count = (36, 2) if kind == LINE else (38, count)
        return Layout(range(start, start + count * step, step), end=start + count * step)
    if kind == CELL:
        turn, origin = (68, 84) if dimensions == 2 else (76, 112)
        return Layout(range(origin, origin + 1), turn=turn, end=origin + step)
    if first := {7: 50, 15: 36, 16: 44, 17: 38}.get(kind):  # two lengths, a turn, the origin
        is_real = kind in (15, 16)
        size = 8 if is_real else 4
        turn = first + 2 * size
        origin = turn + (4 if dimensions == 2 else 16)
        lengths = first, first + size
        return Layout(range(origin, origin + 1), is_real, lengths, turn, origin + size * dimensions)
    return Layout() if kind in _HEADERS else None


def word(data: bytearray, at: int) -> int:
    """A 16-bit number."""
    return int.from_bytes(data[at : at + 2], "little")


def get(data: bytearray, at: int, is_real: bool = False) -> float:
    """A 32-bit integer or a VAX D float; both have their most significant 16 bits first."""
    if not is_real:
        high, low = struct.unpack_from("<hH", data, at)
        return int(high << 16 | low)
    bits = int.from_bytes(struct.pack(">4H", *struct.unpack_from("<4H", data, at)), "big")
    exponent, fraction = bits >> 55 & 0xFF, bits & (1 << 55) - 1 | 1 << 55
    return math.ldexp(-fraction if bits >> 63 else fraction, exponent - 184) if exponent else 0.0


def put(data: bytearray, at: int, value: float, is_real: bool = False) -> None:
    """The reverse of `get`. A value beyond the type is clipped."""
    if not is_real:
        struct.pack_into(
            "<hH", data, at, *divmod(max(-(2**31), min(round(value), 2**31 - 1)), 65536)
        )
        return
    fraction, exponent = math.frexp(abs(value))
    bits = (value < 0) << 63 | min(exponent + 128, 255) << 55 | int(fraction * 2**56) - (1 << 55)
    packed = (bits if value and exponent > -128 else 0).to_bytes(8, "big")
    struct.pack_into("<4H", data, at, *struct.unpack(">4H", packed))
