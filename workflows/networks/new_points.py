"""Points that only the observations name, and what a job as measured needs to be computed."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...engine.messages import listed, tr
from ...engine.network.anchoring import find_anchors, unreachable
from ...engine.network.model import CC, COORDINATES, Kind, Observation, Point, Role
from ...formats.tables.table import Table, cell_text
from ..monitor import Monitor
from ..station_table import STATION_FIELDS
from .book_input import warn_of_held
from .sight_table import target_field

_LEADING_ZEROS = re.compile(r"(?<![\d.,])0+(?=\d)")
_REPEAT = re.compile(r"\.\d{1,2}$")  # as some controllers number the sights to one point
_HELD = 0.01 * CC  # the sigma of a bearing that only orients a job
# They would contradict the adjusted coordinates, or the output's own numbering.
_OUTDATED = ("x", "y", "z", "east", "north", "height", "h_bpv", "h_evrf07", "frame", "sigma")


def with_new_points(
    declared: dict[str, Point], observations: list[Observation], monitor: Monitor
) -> dict[str, Point]:
    """Every unlisted name is a new point; one that angles alone cannot place takes no part."""
    names = dict.fromkeys(name for o in observations for name in (o.station, o.target, o.backsight))
    new = [name for name in names if name and name not in declared]
    lost = unreachable(observations)
    if new:
        monitor.info(tr("New points: {count}.", count=len(new)))
    alike = defaultdict(list)
    for name in (*declared, *new):
        alike[_LEADING_ZEROS.sub("", name.casefold())].append(name)
    twins = [" ≠ ".join(own) for own in alike.values() if len(own) > 1 and own[-1] not in declared]
    if twins:
        monitor.warn(
            tr(
                "These names differ only by case or leading zeros, and are taken as different "
                "points: {names}. If they are one point, correct the name.",
                names=listed(twins),
            )
        )
    if again := [name for name in new if _REPEAT.sub("", name) in declared]:
        monitor.warn(
            tr(
                "These names are those of known points with a number added, and are taken as new "
                "points: {names}. If they are sights to the known points, correct the names.",
                names=listed(again),
            )
        )
    if left := [name for name in new if name in lost]:
        monitor.warn(
            tr(
                "These points have no distance and are seen from one station only, so they get no "
                "coordinates: {names}.",
                names=listed(left),
            )
        )
    roles = {name: Role.UNUSED if name in lost else Role.ADJUSTED for name in new}
    return {**declared, **{name: Point(roles=(role, role)) for name, role in roles.items()}}


def anchor(
    points: dict[str, Point],
    observations: list[Observation],
    places: Mapping[str, np.ndarray],
    orientations: Mapping[int, float],
    may_guess: bool,
    monitor: Monitor,
) -> None:
    """Hold a station, and add a bearing, wherever the control leaves a part of the job open.

    `places` and `orientations` are the instrument's own. Where it has none, `may_guess` allows
    an origin, and the circle's zero as north.
    """
    known = {name for name, point in points.items() if point.roles[0] == Role.FIXED}
    known |= {o.station for o in observations if o.kind in COORDINATES[:2]}
    usable = {name for name, point in points.items() if point.roles[0] != Role.UNUSED}
    stations, directions = find_anchors(
        [o for o in observations if o.station in usable and o.target in usable],
        known,
        places.__contains__,
    )
    stations = [name for name in stations if may_guess or name in places]
    directions = [o for o in directions if may_guess or o.set in orientations]
    for name in stations:
        xyz = places.get(name, points[name].xyz)
        xyz = np.zeros(3) if np.isnan(xyz[0]) else xyz
        points[name] = Point(
            list(xyz), (Role.FIXED, Role.ADJUSTED if np.isnan(xyz[2]) else Role.FIXED)
        )
    warn_of_held(stations, monitor)
    for o in directions:
        bearing = (o.value + orientations.get(o.set, 0.0)) % 360
        observations.append(o._replace(kind=Kind.AZIMUTH, value=bearing, sigma=_HELD, in_grid=True))
    if own := [o.station for o in directions if o.set in orientations]:
        monitor.warn(
            tr(
                "No sight to a known point orients these stations, so the instrument's own "
                "orientation is held, unchecked: {names}.",
                names=listed(own),
            )
        )
    if zero := [o.station for o in directions if o.set not in orientations]:
        monitor.warn(
            tr(
                "No sight to a known point orients these stations, so the zero of the circle is "
                "taken as north: {names}.",
                names=listed(zero),
            )
        )


def further_fields(
    names: list[str], points: Table, listed_names: list[str], codes: Mapping[str, str]
) -> dict[str, list[Any]]:
    """For each of `names`, its code and what else its row among the points has."""
    code = next(iter(points.meaning("code")), None)
    left_out = {code, *points.meaning(*_OUTDATED, *STATION_FIELDS), "fid"}
    fields = [field for field in points.unread() if field not in left_out]
    columns = {field: dict(zip(listed_names, points.values(field))) for field in fields}
    own = dict(zip(listed_names, points.texts(code))) if code else {}
    if code or any(codes.values()):
        columns = {"code": {name: own.get(name) or codes.get(name) for name in names}, **columns}
    return {
        field: [cell if cell_text(cell := cells.get(name)) else None for name in names]
        for field, cells in columns.items()
    }


def target_codes(table: Table | None) -> dict[str, str]:
    """The first code that each target has in a table of observations."""
    pairs = (
        list(zip(table.texts(target_field(table) or "to"), table.texts("code"))) if table else []
    )
    return {name: code for name, code in reversed(pairs) if code}
