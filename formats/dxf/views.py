"""What is no entity, yet points into model space: extents, views, user systems, the location.

Any of these may hold a default far from the drawing, which stays.
"""

from __future__ import annotations

import cmath
import math

from ...engine.errors import InputError
from .moves import Item
from .records import Plane, Vector


def describe(item: Item) -> None:
    """Give the values of such a record their roles."""
    kind, find = item.kind, item.find
    if kind == b"SECTION":
        _header(item)
    elif kind == b"VIEWPORT":
        _viewport(item)
    elif kind == b"VPORT":
        _view(item, find(12), find(22), find(17), find(16), item.number(51))
    elif kind == b"VIEW" and not item.flags(70) & 1:
        _view(item, find(10), find(20), find(12), find(11), item.number(50))
    elif kind == b"UCS":
        _axes(item, find(10), find(11), find(12))
    elif kind == b"LAYOUT" and b"MODEL" in (item.tags.text(at).upper() for at in item.every(1)):
        _box(item, find(10), find(11))
        _box(item, find(14), find(15))
        _axes(item, find(13), find(16), find(17))
    elif kind == b"GEODATA" and find(10):
        # The same spot of the drawing stays tied to the same spot on the Earth.
        _axes(item, find(10), find(12) if item.flags(90) > 1 else 0)
        for index in item.every(13) if item.flags(90) > 1 else ():
            item.spare_point(index)
    if kind in (b"VPORT", b"VIEW", b"VIEWPORT") and item.anchor >= 0:
        _axes(item, find(110), find(111), find(112))


def _part(item: Item) -> Item:
    """The same record with an anchor of its own."""
    part = Item(item.tags, item.kind, item.start, item.end)
    part.moves = item.moves
    return part


def _header(item: Item) -> None:
    codes = item.tags.codes
    names = (index for index in item.every(9) if codes[index + 1 : index + 2] == [10])
    at = {item.tags.text(index).decode("latin-1"): index + 1 for index in names}
    _box(item, at.get("$EXTMIN", 0), at.get("$EXTMAX", 0))
    _box(item, at.get("$LIMMIN", 0), at.get("$LIMMAX", 0))
    _axes(item, at.get("$UCSORG", 0), at.get("$UCSXDIR", 0), at.get("$UCSYDIR", 0))
    _axes(item, at.get("$INSBASE", 0))
    _axes(item, at.get("$VIEWCTR", 0))


def _axes(item: Item, origin: int, *directions: int) -> None:
    if origin and any(item.vector(origin)[:2]):
        part = _part(item)
        part.anchor = len(item.moves.old)
        part.spare_point(origin)
        for index in filter(None, directions):
            part.direction(index)


def _box(item: Item, low: int, high: int) -> None:
    """The new box holds the old one's four corners."""
    if not (low and high):
        return
    try:
        a, b, part, moves = item.vector(low), item.vector(high), _part(item), item.moves
    except InputError:  # not set, in the way of some programs
        return
    if a[0] > b[0] or max(map(abs, a + b)) > 1e15:  # in AutoCAD's way
        return
    corners = [part.track(c, True) for c in (a, b, (a[0], b[1], a[2]), (b[0], a[1], b[2]))]
    part.anchor = corners[0]

    def put() -> None:
        if not any(moves.failed[corner] for corner in corners):
            x, y, z = zip(*(moves.new[corner] for corner in corners))
            for index, pick in ((low, min), (high, max)):
                part.put_xy(index, complex(pick(x), pick(y)))
                if moves.mover.changes_z and (z_tag := part.partners(index)[1]):
                    part.tags.put(z_tag, pick(z))

    part.later(put)


def _viewport(item: Item) -> None:
    is_sheet = item.xy(10) == item.xy(12) and item.number(41) == item.number(45)
    if item.flags(69) == 1 or is_sheet:  # the view of the paper itself
        return
    find = item.find
    if find(12):
        _view(item, find(12), find(22), find(17), find(16), item.number(51))
    elif len(vectors := item.every(1010)) > 1 and len(reals := item.every(1040)) > 3:  # R12
        _view(item, reals[2], reals[3], vectors[0], vectors[1], item.tags.number(reals[0]))


def _view(item: Item, x_tag: int, y_tag: int, target: int, facing: int, twist: float) -> None:
    """A view's centre is counted from its target, along the axes of the screen."""
    if not (x_tag and y_tag):
        return
    moves, turn = item.moves, cmath.rect(1, math.radians(twist))
    screen = Plane.facing(item.vector(facing) if facing else (0.0, 0.0, 1.0))
    aim: Vector = item.vector(target) if target else (0.0, 0.0, 0.0)
    centre = complex(item.tags.number(x_tag), item.tags.number(y_tag)) / turn
    rise = screen.to_world(centre.real, centre.imag, 0.0)[2]
    depth = -rise / screen.z[2] if abs(screen.z[2]) > 1e-6 else 0.0  # down to the target's level
    x, y, z = screen.to_world(centre.real, centre.imag, depth)
    item.anchor = item.track((aim[0] + x, aim[1] + y, aim[2] + z), True)
    aimed = item.track(aim, True) if aim[0] or aim[1] else None

    def put() -> None:
        new_aim = complex(*aim[:2])
        if aimed is not None and not moves.failed[aimed]:
            new_aim = complex(*moves.new[aimed][:2])
            item.put_xy(target, new_aim)
        arm = complex(*moves.new[item.anchor][:2]) - new_aim
        item.put_xy(x_tag, complex(*screen.from_world(arm.real, arm.imag, z)[:2]) * turn, y_tag)

    item.later(put)
