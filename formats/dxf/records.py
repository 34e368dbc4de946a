"""One record's values by their codes, and the plane in which an entity is drawn."""

from __future__ import annotations

import math
from typing import NamedTuple

from .tags import Tags

Vector = tuple[float, float, float]


class Plane(NamedTuple):
    """The axes of an object's coordinate system, in the world."""

    x: Vector
    y: Vector
    z: Vector

    @classmethod
    def facing(cls, normal: Vector) -> Plane:
        """By Autodesk's arbitrary axis algorithm."""
        z = _unit(normal)
        is_polar = abs(z[0]) < 1 / 64 and abs(z[1]) < 1 / 64
        x = _unit(_cross((0.0, 1.0, 0.0) if is_polar else (0.0, 0.0, 1.0), z))
        return cls(x, _cross(z, x), z)

    @property
    def is_level(self) -> bool:
        """Whether it faces straight up or down."""
        return math.hypot(self.z[0], self.z[1]) < 1e-12

    def to_world(self, x: float, y: float, z: float) -> Vector:
        """A point of the plane's system, in the world."""
        a, b, c = (x * i + y * j + z * k for i, j, k in zip(*self))
        return a, b, c

    def from_world(self, x: float, y: float, z: float) -> Vector:
        """A point of the world, in the plane's system."""
        a, b, c = (x * i + y * j + z * k for i, j, k in self)
        return a, b, c


GROUND = Plane((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


def _unit(v: Vector) -> Vector:
    length = math.hypot(*v)
    return (v[0] / length, v[1] / length, v[2] / length) if length else (0.0, 0.0, 1.0)


def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


class Record:
    """An entity, a table's row, an object or the header. Indices count tags of the batch."""

    def __init__(self, tags: Tags, kind: bytes, start: int, end: int) -> None:
        self.tags, self.kind, self.start, self.end = tags, kind, start, end
        self.codes = tags.codes[start:end]

    def find(self, code: int) -> int:
        """The first tag of a code, or 0."""
        return self.start + self.codes.index(code) if code in self.codes else 0

    def every(self, code: int) -> list[int]:
        """All tags of a code."""
        return [index for index, own in enumerate(self.codes, self.start) if own == code]

    def number(self, code: int, default: float = 0.0) -> float:
        """The first value of a code."""
        return self.tags.number(self.find(code)) if code in self.codes else default

    def flags(self, code: int) -> int:
        """The first value of a code of integers, or 0."""
        return int(self.number(code))

    def text(self, code: int) -> bytes:
        """The first value of a code of names, which CAD programs compare in capitals."""
        return self.tags.text(self.find(code)).upper() if code in self.codes else b""

    def partners(self, index: int) -> tuple[int, int]:
        """The tags of y and z for that of an x; 0 for a z that is left out."""
        codes = self.tags.codes
        code = codes[index]
        if index + 1 < self.end and codes[index + 1] == code + 10:
            has_z = index + 2 < self.end and codes[index + 2] == code + 20
            return index + 1, index + 2 if has_z else 0
        if self.codes.count(code) != 1 or code + 10 not in self.codes:
            raise self.tags.damaged(index)
        return self.find(code + 10), self.find(code + 20)  # some write x, x, y, y

    def vector(self, index: int, height: float = 0.0) -> Vector:
        """The point or vector that begins at a tag."""
        y, z = self.partners(index)
        number = self.tags.number
        return number(index), number(y), number(z) if z else height

    def xy(self, code: int) -> complex:
        """The first point of a code in plan, or 0."""
        return complex(*self.vector(self.find(code))[:2]) if code in self.codes else 0j

    def extrusion(self) -> Plane:
        """The plane of code 210."""
        if 230 not in self.codes:
            return GROUND
        normal = self.number(210), self.number(220), self.number(230)
        return GROUND if not (normal[0] or normal[1]) and normal[2] >= 0 else Plane.facing(normal)

    @property
    def name(self) -> str:
        """Its type, handle and layer, by which a user finds it."""
        layer = b"(%b)" % self.tags.text(self.find(8)) if 8 in self.codes else b""
        return shown(b" ".join(filter(None, (self.kind, self.text(5), layer))))


def shown(name: bytes) -> str:
    """A name for a message."""
    try:
        return name.decode()[:80]
    except UnicodeDecodeError:
        return name.decode("cp1250", "replace")[:80]
