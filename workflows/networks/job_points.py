"""The control of a job as it was measured: from POINTS, from the book, or assumed."""

from __future__ import annotations

from itertools import compress

import numpy as np

from ...engine import krovak
from ...engine.ellipsoid import BESSEL
from ...engine.errors import InputError
from ...engine.messages import listed, tr
from ...engine.network.model import Kind, Observation, Point, Role
from ..monitor import Monitor
from .book_input import warn_of_held
from .point_table import PointTable, is_in_krovak


def local_if_abroad(points: PointTable, monitor: Monitor) -> PointTable:
    """Geocentric points outside S-JTSK are adjusted in their own x, y and z."""
    if not points.is_geocentric:
        return points
    xyz = points.xyz[~np.isnan(points.xyz[:, 0])]
    with np.errstate(all="ignore"):
        place = np.column_stack(krovak.forward(*BESSEL.to_geodetic(*xyz.T)[:2]))
    if any(is_in_krovak(row[None]) for row in place):
        return points
    monitor.warn(tr("The points lie outside S-JTSK, so x, y and z are geocentric."))
    return points._replace(is_geocentric=False)


def without_zero_heights(points: PointTable, monitor: Monitor) -> PointTable:
    """Nothing in Slovakia lies at sea level: lists and instruments write 0 for no height."""
    is_zero = points.xyz[:, 2] == 0
    # Beside other heights near 0, it is a site's own datum.
    if not is_zero.any() or (np.abs(points.xyz[~is_zero, 2]) < 50).any():
        return points
    names = listed(compress(points.names, is_zero))
    monitor.warn(tr("In S-JTSK, a height of 0 is taken as none: {names}.", names=names))
    xyz = points.xyz.copy()
    xyz[is_zero, 2] = np.nan
    return points._replace(xyz=xyz, without_height=is_zero)


def check_named(points: PointTable, observations: list[Observation]) -> None:
    """Refuse points of which the job names none."""
    names = dict.fromkeys(name for o in observations for name in (o.station, o.target))
    if names.keys().isdisjoint(points.names):
        raise InputError(
            tr(
                "No measurement names any of the points {points}; the measurements have {names}. "
                "Make the names agree, or choose other points.",
                points=listed(points.names),
                names=listed(names),
            )
        )


def hold_first_vector(
    points: dict[str, Point], observations: list[Observation], monitor: Monitor
) -> None:
    """Vectors without any control start from the first station that has coordinates."""
    if all(point.roles[0] != Role.FIXED for point in points.values()):
        starts = (o.station for o in observations if o.kind is Kind.DX and o.station in points)
        for name in starts:
            if not np.isnan(points[name].xyz).any():
                points[name] = points[name]._replace(roles=(Role.FIXED, Role.FIXED))
                warn_of_held([name], monitor)
                return
