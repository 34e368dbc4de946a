"""Which values of each entity are points, lengths and directions, after Autodesk's reference."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from typing import NamedTuple

from . import curves
from .blocks import FAR, Placement, Survey
from .moves import Item, Roles
from .records import GROUND


def _roles(**codes: tuple[int, ...]) -> Roles:
    return {code: getattr(Item, role) for role, some in codes.items() for code in some}


_COMMON = _roles(spare_point=(1011,), offset=(1012,), direction=(1013,), length=(1041, 1042))


class Meaning(NamedTuple):
    """An entity's values by code, and a function for those that depend on others."""

    roles: Roles
    more: Callable[[Item, Survey], None] | None
    in_plane: bool  # it has an object coordinate system
    embedded: Roles  # from code 101 on


def _meaning(
    more: Callable[[Item, Survey], None] | None = None,
    in_plane: bool = False,
    embedded: Roles | None = None,
    **codes: tuple[int, ...],
) -> Meaning:
    roles = {**_COMMON, 210: Item.direction, **_roles(**codes)}
    return Meaning(roles, more, in_plane, {**_COMMON, **(embedded or {})})


def describe(item: Item, survey: Survey) -> None:
    """Give each value of an entity of model space its role."""
    roles, more, in_plane, embedded = MEANINGS[item.kind]
    if in_plane and 230 in item.codes:
        item.plane = item.new_plane = item.extrusion()
    if 38 in item.codes:
        item.height(item.find(38))
    if more:
        more(item, survey)
    for index, code in enumerate(item.codes, item.start):
        if code in roles:
            roles[code](item, index)
        elif code == 101:
            roles = embedded


def _rotation(item: Item, after: int = 10) -> None:
    item.default([50], after, lambda: math.degrees(item.spin) % 360, 0.0)


def _text(item: Item, _: Survey) -> None:
    """Aligned text stands at its second point, and other text at its first."""
    if 101 in item.codes:
        item.codes, whole = item.codes[: item.codes.index(101)], item.codes
        _text(item, _)
        item.codes = whole
        return
    vertical = 73 if item.kind == b"TEXT" else 74
    is_aligned = 11 in item.codes and (item.flags(72) or item.flags(vertical))
    used, spare = (11, 10) if is_aligned and (item.xy(11) or not item.xy(10)) else (10, 11)
    item.plane_point(*curves.required(item, used))
    if spare in item.codes:
        item.spare_plane_point(item.find(spare))
    _rotation(item)


def _mtext(item: Item, _: Survey) -> None:
    own = item.codes[: item.codes.index(101)] if 101 in item.codes else item.codes
    if 11 in own or 50 in own:
        return
    last = max(item.partners(*curves.required(item, 10)))

    def add_direction() -> None:
        if item.turn:
            along = math.cos(item.turn), math.sin(item.turn), 0.0  # whatever the extrusion
            for code, value in zip((11, 21, 31), along):
                item.tags.add(last, code, value)

    item.later(add_direction)


def _scaled(item: Item, _: Survey) -> None:
    item.default([41, 42, 43], 10, lambda: item.scale, 1.0)
    _rotation(item)


def _insert(item: Item, survey: Survey) -> None:
    """A block moves as a whole, unless it holds the world's coordinates and moves inside."""
    name, (index,) = item.text(2), curves.required(item, 10)
    if name in survey.unplaced:
        return
    block = survey.blocks.get(name)
    arms = block.arms if block else []
    size = max(abs(item.number(41, 1.0)), abs(item.number(42, 1.0)))
    is_large = arms and abs(arms[-1]) * size > curves.SMALL
    reach = [Placement.of(item).turned(arm) for arm in arms] if is_large else []
    x, y, z = item.vector(index, item.elevation) if reach else (0.0, 0.0, 0.0)
    if reach and abs(reach[-1]) > FAR:
        item.track_in_plane(complex(x, y) + reach[-1], z)
        item.later(lambda: item.put_xy(index, item.carry(complex(x, y))))
    else:
        item.plane_point(index)
    for arm in reach:
        if abs(arm) > curves.SMALL and (abs(arm) > FAR) == (abs(reach[-1]) > FAR):
            item.probe(complex(x, y) + arm, z)
    _scaled(item, survey)


def _polyline(item: Item, _: Survey) -> None:
    """Its own point is only a height, so it is anchored at its first vertex."""
    codes, tags = item.tags.codes, item.tags
    if item.flags(70) & (8 | 16 | 64):
        item.plane = item.new_plane = GROUND
    elif 30 in item.codes:
        item.height(item.find(30))
    if item.end < len(codes) and tags.text(item.end).upper() == b"VERTEX":
        end = next((at for at in range(item.end + 1, len(codes)) if not codes[at]), len(codes))
        first = Item(tags, b"VERTEX", item.end, end).xy(10)
        place = item.plane.to_world(first.real, first.imag, item.elevation)
        item.anchor = item.track(place, optional=True)


def _light_polyline(item: Item, _: Survey) -> None:
    def add_height() -> None:
        height = item.new_plane.from_world(*item.moves.new[item.anchor])[2]
        item.tags.add(item.find(10) - 1, 38, height)

    if 38 not in item.codes and not item.plane.is_level:
        item.later(add_height)


def vertex(item: Item, polyline: Item) -> None:
    """A vertex lies in its polyline's plane; a face record holds no coordinates."""
    if item.flags(70) & (128 | 64) == 128:
        return
    item.plane = item.new_plane = polyline.plane
    item.moves.vertices.append((item, polyline))
    (index,) = curves.required(item, 10)
    if item.plane.is_level:
        item.plane_point(index)
    else:
        point = item.track_in_plane(item.xy(10), polyline.elevation)

        def put() -> None:
            item.new_plane = polyline.new_plane
            item.put_xy(index, item.moved_in_plane(point))

        item.later(put)
    if item.flags(70) & 2 and 50 in item.codes:
        item.angle(item.find(50))


def _dimension(item: Item, _: Survey) -> None:
    kind = item.flags(70) & 15 if item.kind == b"DIMENSION" else -1
    # An ordinate is measured from its first point, often 0, 0, so the feature's point leads.
    lead = 13 if kind == 6 and 13 in item.codes else 10
    item.point(curves.required(item, lead)[0])
    if lead != 10 and 10 in item.codes:
        item.spare_point(item.find(10))
        if item.xy(10):  # Its axes turn with its origin.
            item.default([51], 10, lambda: -math.degrees(item.spin) % 360, 0.0)
    elif lead == 10 and 13 in item.codes:
        item.spare_point(item.find(13))
    if kind == 0:
        _rotation(item, 14)
    if item.number(53):  # 0 stands for the usual way of the text
        item.angle(item.find(53))
    if shift := item.xy(12):
        here = complex(*item.plane.from_world(*item.moves.old[item.anchor])[:2])
        if abs(shift - here) < FAR:
            item.plane_point(item.find(12))
        else:
            item.later(lambda: item.put_xy(item.find(12), shift + item.carry(here) - here))


_CONTEXT = _roles(
    point=(12, 15),
    spare_point=(10, 110),
    direction=(11, 13, 14, 111, 112),
    radians=(42, 46),
    length=(16, 26, 36, 41, 43, 44, 140, 145),
)
_LEADER = _roles(spare_point=(10, 12, 13), direction=(11,), length=(40,))
_LEADER_LINE = _roles(point=(10,), spare_point=(11, 12))
_PARTS = {
    (300, b"CONTEXT_DATA{"): _CONTEXT,
    (302, b"LEADER{"): _LEADER,
    (304, b"LEADER_LINE{"): _LEADER_LINE,
    (305, b"}"): _LEADER,
    (303, b"}"): _CONTEXT,
    (301, b"}"): {},
}


def _multileader(item: Item, _: Survey) -> None:
    roles: Roles = {}
    for index, code in enumerate(item.codes, item.start):
        if 300 <= code <= 305:
            roles = _PARTS.get((code, item.tags.text(index)), roles)
        elif code in roles:
            roles[code](item, index)
    if len(matrix := item.every(47)) == 16:  # of its block, by rows
        for x_tag, y_tag in zip(matrix[:3], matrix[4:7]):
            item.plane_offset(x_tag, y_tag)
        if origin := complex(item.tags.number(matrix[3]), item.tags.number(matrix[7])):
            item.later(lambda: item.put_xy(matrix[3], item.carry(origin), matrix[7]))


def _image(item: Item, _: Survey) -> None:
    size = item.xy(13)
    item.probe(item.xy(10) + item.xy(11) * size.real + item.xy(12) * size.imag)


def _helix(item: Item, _: Survey) -> None:
    """A spline, and after it the axis and the radius."""
    roles = MEANINGS[b"SPLINE"].roles
    for index, code in enumerate(item.codes, item.start):
        if code == 100 and item.tags.text(index) == b"AcDbHelix":
            roles = _roles(point=(10, 11), direction=(12,), length=(40,))
        elif code < 100 and code in roles:
            roles[code](item, index)


def _tolerance(item: Item, _: Survey) -> None:
    item.default([11], 10, lambda: cmath.rect(1, item.turn).real, math.inf)
    item.default([21], 10, lambda: cmath.rect(1, item.turn).imag, math.inf)


_MTEXT_SIZES = (40, 41, 42, 43, 46)
_ATTRIBUTE = _meaning(
    _text,
    True,
    _roles(spare_point=(10,), direction=(11, 210), angle=(50,), length=_MTEXT_SIZES),
    angle=(50,),
    length=(40,),
)
_DIMENSION = _meaning(
    _dimension,
    True,
    spare_point=(14, 15),
    spare_plane_point=(11, 16),
    angle=(50,),
    back_angle=(51,),
)
_UNDERLAY = _meaning(_scaled, True, plane_point=(10,), angle=(50,), length=(41, 42, 43))
MEANINGS = {
    **dict.fromkeys((b"LINE", b"3DLINE", b"POINT", b"3DFACE"), _meaning(point=(10, 11, 12, 13))),
    **dict.fromkeys((b"SOLID", b"TRACE"), _meaning(None, True, plane_point=(10, 11, 12, 13))),
    b"CIRCLE": _meaning(lambda item, _: curves.circle(item, *curves.required(item, 10, 40)), True),
    b"ARC": _meaning(
        lambda item, _: curves.arc(item, *curves.required(item, 10, 40, 50, 51)), True
    ),
    b"ELLIPSE": _meaning(lambda item, _: curves.ellipse(item)),
    b"LWPOLYLINE": _meaning(_light_polyline, True, plane_point=(10,), length=(40, 41, 43)),
    b"POLYLINE": _meaning(_polyline, True, length=(40, 41)),
    b"VERTEX": _meaning(length=(40, 41)),
    b"SEQEND": _meaning(),
    **dict.fromkeys((b"TEXT", b"ATTRIB", b"ATTDEF"), _ATTRIBUTE),
    b"MTEXT": _meaning(
        _mtext,
        True,
        _roles(direction=(10,), spare_point=(11,), length=(*_MTEXT_SIZES, 44, 45)),  # columns
        point=(10,),
        direction=(11,),
        angle=(50,),
        length=_MTEXT_SIZES,
    ),
    b"INSERT": _meaning(_insert, True, angle=(50,), length=(41, 42, 43, 44, 45)),
    b"SHAPE": _meaning(
        lambda item, _: _rotation(item), True, plane_point=(10,), angle=(50,), length=(40,)
    ),
    b"SPLINE": _meaning(point=(10, 11), direction=(12, 13)),
    b"HELIX": _meaning(_helix),
    **dict.fromkeys((b"HATCH", b"MPOLYGON"), _meaning(lambda item, _: curves.hatch(item), True)),
    **dict.fromkeys((b"DIMENSION", b"LARGE_RADIAL_DIMENSION"), _DIMENSION),
    b"ARC_DIMENSION": _DIMENSION._replace(
        roles={**_DIMENSION.roles, **_roles(spare_point=(16, 17), radians=(40, 41))}
    ),
    b"LEADER": _meaning(point=(10,), direction=(211,), offset=(212, 213), length=(40, 41)),
    **dict.fromkeys((b"MULTILEADER", b"MLEADER"), _meaning(_multileader)),
    b"TOLERANCE": _meaning(_tolerance, point=(10,), direction=(11,)),
    **dict.fromkeys((b"IMAGE", b"WIPEOUT"), _meaning(_image, point=(10,), offset=(11, 12))),
    **dict.fromkeys((b"PDFUNDERLAY", b"DWFUNDERLAY", b"DGNUNDERLAY"), _UNDERLAY),
    **dict.fromkeys((b"XLINE", b"RAY"), _meaning(point=(10,), direction=(11,))),
    b"MLINE": _meaning(point=(10, 11), direction=(12, 13), length=(40, 41, 42)),
    b"MESH": _meaning(point=(10,)),
    b"LIGHT": _meaning(spare_point=(10, 11)),
}
