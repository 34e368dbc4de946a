"""Gathers what a batch's records say of their values, moves all points at once, and edits.

Every point moves by itself. Lengths and directions follow the similarity at the record's anchor,
which is its first point. Points in plan are complex numbers, and so is a turn with a scale.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..moving import Mover
from .records import GROUND, Plane, Record, Vector
from .tags import Tags

_METRES = b"%.6f"


class Moves:
    """The points and edits of one batch."""

    def __init__(self, mover: Mover) -> None:
        self.mover = mover
        self.old: list[Vector] = []
        self.new: list[Vector] = []
        self.failed: list[bool] = []
        self.owners: list[Item] = []
        self.vertices: list[tuple[Item, Item]] = []  # each with its polyline, which stays whole
        self.optional: list[int] = []
        self.points: list[tuple[int, int, int, int, bool]] = []  # point, its 3 tags, in the plane
        self.edits: list[tuple[Item, Callable[..., None], tuple[Any, ...]]] = []
        self.misfit = (0.0, "")  # the worst of shapes that move as a whole: metres, and whose

    def apply(self, tags: Tags) -> None:
        """Move the points, and write them and all that follows from them."""
        if not self.old:
            return
        old = np.array(self.old)
        self._move(old)
        items = dict.fromkeys(edit[0] for edit in self.edits)
        if items := {item: None for item in items if item.is_moved}:
            anchors = [item.anchor for item in items]
            local = self.mover.local(old[anchors, 0], old[anchors, 1])
            for item, turn, scale in zip(items, local.turn.tolist(), local.scale.tolist()):
                item.follow(turn, scale)
        for point, x_tag, y_tag, z_tag, in_plane in self.points:
            item = self.owners[point]
            if self.failed[point] or item.stays:
                continue
            x, y, z = self.new[point]
            has_new_z = z != self.old[point][2]
            if in_plane:
                x, y, z = item.new_plane.from_world(x, y, z)
                has_new_z = has_new_z or not item.plane.is_level
            tags.put(x_tag, x, _METRES)
            tags.put(y_tag, y, _METRES)
            if z_tag and has_new_z:
                tags.put(z_tag, z, _METRES)
        for item, edit, arguments in self.edits:
            if item in items:
                edit(*arguments)

    def clear(self) -> None:
        """Let go of the records, which refer back to this."""
        self.owners.clear()
        self.vertices.clear()
        self.edits.clear()

    def _move(self, old: np.ndarray) -> None:
        new, failed = old.copy(), np.zeros(len(old), bool)
        heights = np.where(old[:, 2] == 0, np.nan, old[:, 2])  # in a drawing, 0 is no height
        is_optional = np.zeros(len(old), bool)
        is_optional[self.optional] = True
        needed = np.flatnonzero(~is_optional)

        def move(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> Any:
            return self.mover.move(x, y, z, lambda index: self.owners[needed[index]].name)

        for chosen, how in ((needed, move), (np.flatnonzero(is_optional), self.mover.attempt)):
            if len(chosen):
                moved = how(old[chosen, 0], old[chosen, 1], heights[chosen])
                new[chosen, 0], new[chosen, 1], failed[chosen] = moved.x, moved.y, moved.failed
                if self.mover.changes_z and moved.z is not None:
                    new[chosen, 2] = np.where(np.isnan(moved.z), old[chosen, 2], moved.z)
        for point in np.flatnonzero(failed & ~is_optional):
            self.owners[point].stays = True
        for vertex, polyline in self.vertices:
            polyline.stays |= vertex.stays
        for vertex, polyline in self.vertices:
            vertex.stays = polyline.stays
        self.new, self.failed = list(zip(*new.T.tolist())), failed.tolist()


class Item(Record):
    """A record being moved. Methods that take a tag's index are the roles that a value can have."""

    moves: Moves
    plane = new_plane = GROUND
    elevation = 0.0  # of points in the plane that have no z of their own
    anchor = -1
    stays = False  # a point of it lies outside the models
    turn, spin, scale = 0.0, 0.0, 1.0  # radians in the world and in the plane

    @property
    def is_moved(self) -> bool:
        """Whether it has a new place; known once the points have moved."""
        return self.anchor >= 0 and not self.stays and not self.moves.failed[self.anchor]

    def follow(self, turn: float, scale: float) -> None:
        """Take the similarity at the anchor."""
        self.turn, self.spin, self.scale = turn, turn, scale
        if self.plane is not GROUND:
            self.new_plane = Plane.facing(self._turned(self.plane.z))
            x, y, _ = self.new_plane.from_world(*self._turned(self.plane.x))
            self.spin = math.atan2(y, x)

    def later(self, edit: Callable[..., None], *arguments: Any) -> None:
        """Call `edit` once the points have moved, unless the record stays."""
        self.moves.edits.append((self, edit, arguments))

    def track(self, place: Vector, optional: bool = False) -> int:
        """Have a world point moved, and give its number. An optional one may fail unnoticed."""
        moves = self.moves
        point = len(moves.old)
        moves.old.append(place)
        moves.owners.append(self)
        if optional:
            moves.optional.append(point)
        elif self.anchor < 0:
            self.anchor = point
        return point

    def track_in_plane(self, place: complex, height: float) -> int:
        """As `track`, for a point of the entity's plane."""
        point = place.real, place.imag, height
        return self.track(point if self.plane is GROUND else self.plane.to_world(*point))

    def moved_in_plane(self, point: int) -> complex:
        """Where a tracked point has gone, in the entity's plane."""
        place = self.moves.new[point]
        x, y, _ = place if self.plane is GROUND else self.new_plane.from_world(*place)
        return complex(x, y)

    def carry(self, place: complex) -> complex:
        """Where the anchor's similarity takes a point of the plane."""
        old = complex(*self.plane.from_world(*self.moves.old[self.anchor])[:2])
        return self.moved_in_plane(self.anchor) + (place - old) * cmath.rect(self.scale, self.spin)

    def put_xy(self, index: int, value: complex, y_index: int = 0) -> None:
        """Write a point or vector in plan."""
        self.tags.put(index, value.real)
        self.tags.put(y_index or self.partners(index)[0], value.imag)

    def point(self, index: int, optional: bool = False, in_plane: bool = False) -> None:
        """A point of the world."""
        (y_tag, z_tag), number = self.partners(index), self.tags.number
        place = number(index), number(y_tag), number(z_tag) if z_tag else self.elevation
        if optional and not (place[0] or place[1] or self.moves.mover.source.system is None):
            return
        if in_plane := in_plane and self.plane is not GROUND:
            place = self.plane.to_world(*place)
        self.moves.points.append((self.track(place, optional), index, y_tag, z_tag, in_plane))

    def plane_point(self, index: int) -> None:
        """A point in the entity's plane."""
        self.point(index, False, True)

    def spare_point(self, index: int) -> None:
        """A point of the world that may be unused, and then holds anything."""
        self.point(index, True)

    def spare_plane_point(self, index: int) -> None:
        """A point in the entity's plane that may be unused."""
        self.point(index, True, True)

    def height(self, index: int) -> None:
        """The plane's distance from the origin."""
        self.elevation = self.tags.number(index)
        self.later(self.put_height, index)

    def put_height(self, index: int) -> None:
        """Write the anchor's new height above the plane, if it has changed."""
        old, new = self.moves.old[self.anchor], self.moves.new[self.anchor]
        if new[2] != old[2] or not self.plane.is_level:
            self.tags.put(index, self.new_plane.from_world(*new)[2], _METRES)

    def length(self, index: int) -> None:
        """A length or a scale factor."""
        if value := self.tags.number(index):
            self.later(self._put_length, index, value)

    def angle(self, index: int, sense: int = 1, circle: float = 360.0) -> None:
        """A direction in the plane, in degrees."""
        self.later(self._put_angle, index, sense * circle / math.tau, circle)

    def back_angle(self, index: int) -> None:
        """A direction in the plane, counted clockwise."""
        self.angle(index, -1)

    def radians(self, index: int) -> None:
        """A direction in the plane, in radians."""
        self.angle(index, 1, math.tau)

    def direction(self, index: int) -> None:
        """A vector of the world that turns and keeps its length."""
        self.later(lambda: self._put_vector(index, self.turn, 1.0))

    def offset(self, index: int) -> None:
        """A vector of the world that turns and scales."""
        self.later(lambda: self._put_vector(index, self.turn, self.scale))

    def plane_offset(self, index: int, y_index: int = 0) -> None:
        """A vector in the plane that turns and scales."""
        self.later(lambda: self._put_vector(index, self.spin, self.scale, y_index))

    def default(
        self, codes: list[int], after: int, value: Callable[[], float], usual: float
    ) -> None:
        """Write tags that are left out, after a point, if their value is no longer the usual."""
        missing = [code for code in codes if code not in self.codes]
        if missing and after in self.codes:
            self.later(self._add, missing, max(self.partners(self.find(after))), value, usual)

    def _add(self, codes: list[int], after: int, value: Callable[[], float], usual: float) -> None:
        if abs((new := value()) - usual) > 1e-12:
            for code in codes:
                self.tags.add(after, code, new)

    def probe(self, place: complex, height: float = 0.0) -> None:
        """Measure how far a distant point of a shape that moves as a whole goes astray."""
        point = self.track(self.plane.to_world(place.real, place.imag, height), True)

        def measure() -> None:
            astray = abs(self.moved_in_plane(point) - self.carry(place))
            if not self.moves.failed[point] and astray > self.moves.misfit[0]:
                self.moves.misfit = astray, self.name

        self.later(measure)

    def _put_length(self, index: int, value: float) -> None:
        if abs(self.scale - 1) > 1e-12:
            self.tags.put(index, value * self.scale)

    def _put_angle(self, index: int, factor: float, circle: float) -> None:
        if self.spin:
            self.tags.put(index, (self.tags.number(index) + self.spin * factor) % circle)

    def _put_vector(self, index: int, turn: float, scale: float, y_index: int = 0) -> None:
        y_index = y_index or self.partners(index)[0]
        old = complex(self.tags.number(index), self.tags.number(y_index))
        if (new := old * cmath.rect(scale, turn)) != old:
            self.put_xy(index, new, y_index)

    def _turned(self, vector: Vector) -> Vector:
        plan = complex(vector[0], vector[1]) * cmath.rect(1, self.turn)
        return plan.real, plan.imag, vector[2]


Roles = dict[int, Callable[[Item, int], None]]  # by code
