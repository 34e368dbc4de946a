"""A first pass over a drawing: where it lies, and which of its blocks hold world coordinates."""

from __future__ import annotations

import cmath
import math
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from .records import Record
from .tags import Tags

FAR = 50_000.0  # metres from its base point, past which a block's contents are of the world
MODEL, PAPER = b"*MODEL_SPACE", b"*PAPER_SPACE"
DIMENSIONS = (b"DIMENSION", b"ARC_DIMENSION", b"LARGE_RADIAL_DIMENSION")
_FOLLOWERS = (b"VERTEX", b"ATTRIB", b"SEQEND")
_NO_PLACE = (b"POLYLINE", b"HATCH", b"MPOLYGON", b"SEQEND", b"VIEWPORT", b"INSERT")
_SAMPLE = 2000
_DEEPEST = 32


class Walk:
    """Follows the records in order, and knows the section and the block that each is in."""

    def __init__(self) -> None:
        self.section = b""
        self._block = self._last = b""

    def owner(self, record: Record) -> bytes | None:
        """The block or space of an entity; None for any other record."""
        kind = record.kind
        if kind in (b"SECTION", b"ENDSEC"):
            self.section = record.text(2)
        elif kind == b"BLOCK":
            self._block = record.text(2).replace(b"$MODEL_SPACE", MODEL)
        elif self.section == b"ENTITIES":
            if kind not in _FOLLOWERS:
                self._last = PAPER if 67 in record.codes and record.flags(67) else MODEL
            return self._last
        elif self.section == b"BLOCKS" and kind != b"ENDBLK":
            return self._block
        return None


class Placement(NamedTuple):
    """Where an INSERT puts its block, in plan."""

    origin: complex
    x_scale: float
    y_scale: float
    rotation: float

    @classmethod
    def of(cls, insert: Record) -> Placement:
        """As the entity has it."""
        scales = insert.number(41, 1.0), insert.number(42, 1.0)
        return cls(insert.xy(10), *scales, math.radians(insert.number(50) % 360))

    def turned(self, arm: complex) -> complex:
        """A vector of the block, in the drawing."""
        scaled = complex(arm.real * self.x_scale, arm.imag * self.y_scale)
        return scaled * cmath.rect(1, self.rotation)


@dataclass
class Block:
    """What a block or a space holds."""

    base: complex = 0j
    is_external: bool = False
    kinds: Counter[bytes] = field(default_factory=Counter)
    first: dict[bytes, str] = field(default_factory=dict)  # the name of one entity of each kind
    sample: list[complex] = field(default_factory=list)  # of its points, evenly thinned
    arms: list[complex] = field(default_factory=list)  # from the base to its first, farthest point
    inserts: dict[bytes, Placement] = field(default_factory=dict)  # the first of each block
    pictures: set[bytes] = field(default_factory=set)  # the blocks of its dimensions
    shared_pictures: int = 0  # dimensions that draw another's block, shifted
    _seen: int = 0
    _step: int = 1

    def note(self, place: complex) -> None:
        """Take account of a point."""
        arm = place - self.base
        if not self.arms:
            self.arms = [arm, arm]
        elif abs(arm) > abs(self.arms[1]):
            self.arms[1] = arm
        self._seen += 1
        if self._seen % self._step == 0:
            self.sample.append(place)
            if len(self.sample) > _SAMPLE:
                self.sample, self._step = self.sample[::2], self._step * 2


class Survey:
    """Takes every batch, and after `conclude` says what is to move."""

    def __init__(self) -> None:
        self.blocks = {MODEL: Block()}
        self.world = {MODEL}  # the blocks whose entities move
        self.pictures: set[bytes] = set()  # those of them that draw dimensions
        self.unplaced: set[bytes] = set()  # the blocks whose INSERTs stay at the origin
        self.objects: set[bytes] = set()  # the kinds of records that are no entities
        self.shifted: set[str] = set()  # MPOLYGONs with an offset, whose sense is undocumented
        self._walk = Walk()
        self._users: dict[bytes, set[bytes]] = {}
        self._placed: set[bytes] = set()  # somewhere shifted, turned or scaled
        self._extended: set[bytes] = set()  # with a dictionary, which may hold a clipping

    def take(self, tags: Tags) -> None:
        """Look through a batch."""
        for kind, start, end in tags.records():
            record = Record(tags, kind, start, end)
            owner = self._walk.owner(record)
            if owner is not None:
                self._entity(record, owner)
            elif kind == b"BLOCK" and record.text(2) != MODEL:
                self.blocks[record.text(2)] = Block(record.xy(10), bool(record.flags(70) & 4))
            else:
                self.objects.add(kind)

    def _entity(self, record: Record, owner: bytes) -> None:
        block, kind = self.blocks.get(owner) or self.blocks.setdefault(owner, Block()), record.kind
        last = max(record.every(11), default=0) if kind == b"MPOLYGON" else 0
        if last and last > record.find(76) and any(record.vector(last)):
            self.shifted.add(record.name)
        if kind not in block.first:
            block.first[kind] = record.name
        count = block.kinds[kind] = block.kinds[kind] + 1
        # Model space is only sampled, while a block's reach must be known.
        is_wanted = owner != MODEL or count < 200 or count % 64 == 0
        if kind == b"INSERT":
            name = record.text(2)
            if is_wanted or name not in self._placed or name not in block.inserts:
                self._insert(record, owner, block)
        elif kind in DIMENSIONS and record.xy(12):
            block.shared_pictures += 1
        elif kind in DIMENSIONS:
            block.pictures.add(record.text(2))
        elif kind in (b"HATCH", b"MPOLYGON") and len(points := record.every(10)) > 1:
            block.note(complex(*record.vector(points[1])[:2]))
        if is_wanted and kind not in _NO_PLACE and 10 in record.codes:
            place = record.vector(record.find(10))
            if 230 in record.codes and kind in (
                b"TEXT",
                b"LWPOLYLINE",
                b"ARC",
                b"CIRCLE",
                b"SOLID",
            ):
                place = record.extrusion().to_world(*place[:2], place[2] or record.number(38))
            block.note(complex(*place[:2]))
            if kind == b"LINE":
                block.note(record.xy(11))
            elif kind == b"LWPOLYLINE" and owner != MODEL and 230 not in record.codes:
                for index in record.every(10)[1:]:
                    block.note(complex(*record.vector(index)[:2]))

    def _insert(self, record: Record, owner: bytes, block: Block) -> None:
        name, placement = record.text(2), Placement.of(record)
        block.inserts.setdefault(name, placement)
        self._users.setdefault(name, set()).add(owner)
        is_array = record.flags(70) > 1 or record.flags(71) > 1
        normal = record.extrusion()
        if placement != (0j, 1, 1, 0) or is_array or normal.z[2] != 1:
            self._placed.add(name)
            origin = placement.origin
            block.note(complex(*normal.to_world(origin.real, origin.imag, record.number(30))[:2]))
        if 360 in record.codes:
            self._extended.add(name)

    def conclude(self) -> None:
        """Find the blocks that are drawn where their own coordinates say."""
        done: set[bytes] = set()
        self._reach(MODEL, done, 0)
        placed = self._placed | (self._extended if b"SPATIAL_FILTER" in self.objects else set())
        candidates = {
            name
            for name in done - placed - {MODEL}
            if not (block := self.blocks[name]).base
            and (not block.arms or abs(block.arms[1]) > FAR)
        }
        while found := {name for name in candidates if self._users[name] <= self.world}:
            candidates -= found
            self.world |= found
            self.unplaced |= found
        pictures = [self.blocks[name].pictures for name in self.world]
        self.pictures = set().union(*pictures) & set(self.blocks) - self.world
        self.world |= self.pictures

    def _reach(self, name: bytes, done: set[bytes], depth: int) -> None:
        """Add the reach of the blocks within a block to its own."""
        done.add(name)
        block = self.blocks[name]
        for inner, placement in block.inserts.items():
            if inner in self.blocks and depth < _DEEPEST:
                if inner not in done:
                    self._reach(inner, done, depth + 1)
                for arm in self.blocks[inner].arms[:]:
                    if abs(place := placement.origin + placement.turned(arm)) < 1e100:
                        block.note(place)
