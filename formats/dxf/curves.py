"""Arcs, ellipses and hatches: the entities whose values depend on each other."""

from __future__ import annotations

import cmath
import math

from .moves import Item, Roles

SMALL = 5.0  # metres, within which one similarity errs by under 0.1 mm
_SHORTEST_CHORD = 0.01


def circle(item: Item, centre: int, radius: int) -> None:
    """A circle stays one, around its moved centre."""
    item.plane_point(centre)
    item.length(radius)
    if (size := item.tags.number(radius)) > SMALL:
        x, y, z = item.vector(centre, item.elevation)
        item.probe(complex(x + size, y), z)


def arc(item: Item, centre: int, radius: int, start: int, end: int, sense: int = 1) -> None:
    """A large arc is refitted through its moved ends and middle; its centre may lie anywhere.

    A clockwise arc, of `sense` −1, stores its angles negated.
    """
    tags = item.tags
    x, y, z = item.vector(centre, item.elevation)
    size, first = tags.number(radius), math.radians(tags.number(start))
    sweep = math.radians((tags.number(end) - tags.number(start)) % 360)
    old = [complex(x, y) + cmath.rect(size, sense * (first + sweep * k)) for k in (0, 0.5, 1)]
    if size <= SMALL or abs(old[2] - old[0]) < _SHORTEST_CHORD or not item.plane.is_level:
        circle(item, centre, radius)
        if 1e-9 < sweep < math.tau - 1e-9:  # else it is whole, and must not wrap to nothing
            item.angle(start, sense)
            item.angle(end, sense)
        return
    points = [item.track_in_plane(place, z) for place in old]

    def refit() -> None:
        a, middle, b = (item.moved_in_plane(point) for point in points)
        half = cmath.phase((b - middle) * (middle - a).conjugate())
        if abs(2 * half - sense * sweep) > 0.1 * sweep:  # so flat that it might bend the other way
            half = sense * sweep / 2
        new = (a + b) / 2 + 0.5j * (b - a) / math.tan(half)
        item.put_xy(centre, new)
        tags.put(radius, abs(a - new))
        for index, place in ((start, a), (end, b)):
            tags.put(index, sense * math.degrees(cmath.phase(place - new)) % 360)
        if z_tag := item.partners(centre)[1]:
            item.put_height(z_tag)

    item.later(refit)


def ellipse(item: Item) -> None:
    """A large elliptical arc follows the similarity that fits its ends."""
    centre, axis = required(item, 10, 11)
    (x, y, z), major, plane = item.vector(centre), item.xy(11), item.extrusion()
    minor = major * 1j * item.number(40, 1.0) * plane.z[2]
    ends = [
        complex(x, y) + major * math.cos(angle) + minor * math.sin(angle)
        for angle in (item.number(41), item.number(42))
    ]
    if abs(major) <= SMALL or abs(ends[1] - ends[0]) < _SHORTEST_CHORD or not plane.is_level:
        item.point(centre)
        item.offset(axis)
        if abs(major) > SMALL:
            item.probe(complex(x, y) + major)
        return
    points = [item.track_in_plane(end, z) for end in ends]

    def refit() -> None:
        a, b = (item.moved_in_plane(point) for point in points)
        change = (b - a) / (ends[1] - ends[0])
        item.put_xy(centre, a + (complex(x, y) - ends[0]) * change)
        item.put_xy(axis, major * change)
        if z_tag := item.partners(centre)[1]:
            item.put_height(z_tag)

    item.later(refit)


def required(item: Item, *codes: int, since: int = 0) -> list[int]:
    """The first tag of each code, from the tag `since` on."""
    since = since or item.start
    try:
        return [item.tags.codes.index(code, since, item.end) for code in codes]
    except ValueError:
        raise item.tags.damaged(since) from None


_LINE, _ARC, _ELLIPSE, _SPLINE = 1, 2, 3, 4
_EDGES: dict[int, Roles] = {
    0: {10: Item.plane_point},  # of a polyline
    _LINE: {10: Item.plane_point, 11: Item.plane_point},
    _ELLIPSE: {10: Item.plane_point, 11: Item.plane_offset},
    _SPLINE: {
        **dict.fromkeys((10, 11), Item.plane_point),
        **dict.fromkeys((12, 13), Item.plane_offset),
    },
}
_PATTERN: Roles = {
    **dict.fromkeys((52, 53), Item.angle),
    **dict.fromkeys((41, 49), Item.length),
    10: Item.spare_plane_point,
}


def hatch(item: Item) -> None:
    """The first point is a height; then come boundaries of edges, the pattern and seeds."""
    tags, (paths,) = item.tags, required(item, 91)
    if 0 < item.find(30) < paths:
        item.height(item.find(30))
    is_polyline, edge, in_pattern = False, 0, False
    for index in range(paths, item.end):
        code = tags.codes[index]
        in_pattern = in_pattern or code in (75, 76, 98)
        if in_pattern:
            _pattern(item, index, code)
        elif code == 92:
            is_polyline, edge = bool(tags.integer(index) & 2), 0
        elif code == 72 and not is_polyline:
            edge = tags.integer(index)
            if edge == _ARC:
                centre, radius, start, end, way = required(item, 10, 40, 50, 51, 73, since=index)
                arc(item, centre, radius, start, end, 1 if tags.integer(way) else -1)
            elif edge not in _EDGES:
                raise tags.damaged(index)
        elif edge != _ARC and (role := _EDGES[edge].get(code)):
            role(item, index)


def _pattern(item: Item, index: int, code: int) -> None:
    if code == 43:
        # The pattern's origin is often 0, 0. Carried along, it keeps the lines where they were.
        (y_tag,) = required(item, 44, since=index)
        origin = complex(item.tags.number(index), item.tags.number(y_tag))
        item.later(lambda: item.put_xy(index, item.carry(origin), y_tag))
    elif code == 45:
        item.plane_offset(index, *required(item, 46, since=index))
    elif code == 460 and item.flags(450):
        item.radians(index)
    elif role := _PATTERN.get(code):
        role(item, index)
