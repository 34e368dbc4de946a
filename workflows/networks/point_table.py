"""The points of a network or of baselines: a layer, a table of x, y, z, or a station table."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...engine.area import in_krovak
from ...engine.errors import CrsError, InputError
from ...engine.messages import tr
from ...engine.network.frame import BesselFrame, in_axes
from ...engine.network.model import Axes
from ...engine.systems import Datum, System
from ...formats.tables.table import Table
from ..monitor import Monitor
from ..station_table import (
    POSITION,
    choose_set,
    geodetic_fields,
    has_geocentric_fields,
    is_on_earth,
    read_names,
    read_stations,
)
from .frames import JTSK, JTSK03, Crs, Frames, check_heights
from .vector_tables import read_between, read_covariances


class PointTable(NamedTuple):
    """Coordinates (n, 3) and their covariances, as they are given; NaN where they are not."""

    table: Table
    names: list[str]
    xyz: np.ndarray
    own: np.ndarray  # the covariances, in the axes in which they were given
    turns: np.ndarray  # from those axes to the present ones
    is_geocentric: bool
    is_layer: bool  # whether x is east and y north, as in geometries
    crs: Crs | None  # of x and y, if that is known
    without_height: np.ndarray | bool = False  # whose height only stood in for none

    @classmethod
    def without_sigmas(
        cls, table: Table, names: list[str], xyz: np.ndarray, is_geocentric: bool
    ) -> PointTable:
        """Coordinates that come from elsewhere than the table's fields."""
        turns = np.tile(np.eye(3), (len(names), 1, 1))
        return cls(table, names, xyz, np.where(turns, np.nan, 0), turns, is_geocentric, False, None)

    @property
    def covariances(self) -> np.ndarray:
        """In the present axes. Turning needs all three sigmas."""
        is_kept = (self.turns == np.eye(3)).all(axis=(1, 2), keepdims=True)
        return np.where(is_kept, self.own, self.turns @ self.own @ self.turns.swapaxes(1, 2))

    def in_axes(self, axes: Axes) -> PointTable:
        """A layer's points, whose x is east, in other axes."""
        turn = np.eye(3)
        turn[:2, :2] = axes.to_east_north.T
        xyz = np.column_stack([self.xyz[:, :2] @ axes.to_east_north, self.xyz[:, 2]])
        return self._replace(xyz=xyz, turns=turn @ self.turns, is_layer=False)

    def between(self, table: Table | None) -> dict[tuple[int, int], np.ndarray]:
        """The covariances in `table`, in the present axes, by two indices in either order."""
        given = read_between(table, self.names, self.own) if table else {}
        return {
            (i, j): self.turns[i] @ matrix @ self.turns[j].T for (i, j), matrix in given.items()
        }


def read_points(table: Table, own: Crs | None, frames: Frames, monitor: Monitor) -> PointTable:
    """Geocentric fields come first, then the geometry, in `own`, then x, y and z, then lat, lon."""
    names = read_names(table)
    choose_set(table, frames.crs.plane.datum.value if frames.crs and frames.crs.plane else "")
    vertices = table.vertices()
    fields = np.full_like(vertices, np.nan)
    if np.isnan(vertices).all() or has_geocentric_fields(table):
        fields = np.column_stack([table.numbers(axis.lower()) for axis in POSITION])
    spread = read_covariances(table, *POSITION), np.tile(np.eye(3), (len(table), 1, 1))
    for xyz in (fields, vertices):
        # A northing of 6,370 km with a height is on the Earth too, at the equator.
        if (is_on_earth(xyz) & (np.abs(xyz[:, 2]) > 1e4)).any():
            table.refuse(
                ~is_on_earth(xyz) & ~np.isnan(xyz).all(axis=1),
                tr(
                    "X, Y and Z are not a place on the Earth. Give all three, geocentric and in "
                    "metres."
                ),
            )
            if xyz is fields or frames.on_bessel or not own:
                return PointTable(table, names, xyz, *spread, True, False, None)

    is_layer = not np.isnan(vertices).all()
    if is_layer and own and own.is_geographic and isinstance(own.system, CrsError):
        raise own.system
    if is_layer and own and isinstance(own.system, System) and not own.plane:
        if frames.on_bessel:
            raise CrsError(tr("The points are a layer in ETRS89. Choose ETRS89 as the datum."))
        system = own.system
        xyz = read_stations(table, monitor, lambda: system, frames.models).xyz
        return PointTable(table, names, xyz, *spread, True, False, None)
    has_plane = is_layer or not np.isnan(fields[:, :2]).all() or _is_filled(table, "east", "north")
    if not has_plane and _is_filled(table, "lat", "lon"):
        if frames.on_bessel:
            raise CrsError(
                tr("The points have latitudes and longitudes. Choose ETRS89 as the datum.")
            )
        xyz = geodetic_fields(table, frames.models, monitor)
        return PointTable(table, names, xyz, *spread, True, False, None)
    if own and own.plane and not np.nan_to_num(vertices[:, 2]).any():
        vertices[:, 2] = np.nan  # a layer without heights, saved with Z
    has_z = not np.isnan(vertices[:, 2]).all()  # Then a field "height" is rather a pillar's.
    heights = table.numbers("H_bpv", "z", "H" if has_z else "height")
    xy = vertices[:, :2] if is_layer else fields[:, :2]
    if not is_layer and np.isnan(xy).all() and table.find("east") and table.find("north"):
        xy = np.column_stack([table.numbers("east"), table.numbers("north")])
        # Controllers call the positive Y and X of S-JTSK so, too.
        xy, is_layer, own = (xy[:, ::-1], False, None) if is_in_krovak(xy) else (xy, True, None)
    crs = own if is_layer else None
    if not (crs or is_layer) and (field := table.find("x")):
        crs = JTSK03 if table.heading(field).system == "jtsk03" else None
    table.refuse(
        np.isnan(xy[:, 0]) != np.isnan(xy[:, 1]),
        tr("x and y come only together. Give both, or neither."),
        is_missing=True,
    )
    xyz = np.column_stack([xy, np.where(np.isnan(heights), vertices[:, 2], heights)])
    return PointTable(table, names, xyz, *spread, False, is_layer, crs)


def _is_filled(table: Table, *axes: str) -> bool:
    """Whether the table has these fields, and the first holds anything."""
    return any(table.has_values(fields[0]) for fields in table.sets(*axes).values())


def is_in_krovak(west_south: np.ndarray) -> bool:
    """Whether all of these Y and X, shape (n, 2), lie in former Czechoslovakia's rectangle."""
    given = west_south[~np.isnan(west_south[:, 0])]
    return bool(len(given) and in_krovak(given).all())


def plane_frame(
    points: PointTable, frames: Frames, monitor: Monitor, *, is_needed: bool, may_guess: bool = True
) -> tuple[BesselFrame | None, Crs | None]:
    """The frame of points in S-JTSK, else None, and their CRS.

    That is the chosen one, else the points' own, else the one that they look like.
    Unless the geocentric frame `is_needed`, JTSK is reduced on Bessel alone.
    """
    crs = frames.crs or points.crs
    if points.is_geocentric:
        return frames.to(crs, monitor)
    axes = _krovak_axes(points) if may_guess or (crs and crs.plane) else None
    if axes and not crs:
        crs = JTSK
        monitor.info(
            tr("The coordinates look like S-JTSK, and are taken as JTSK. Set the CRS for JTSK03.")
        )
    if crs is None or crs.plane is None:
        return None, crs
    if crs.plane.datum is Datum.JTSK and not (is_needed or frames.key):
        return BesselFrame(in_axes(crs.plane, axes)), crs
    return frames.to(crs, monitor, axes)


def _krovak_axes(points: PointTable) -> Axes | None:
    """The axes in which x and y are S-JTSK. A layer with a CRS has that one's."""
    xy = points.xyz[:, :2]
    if points.crs and points.is_layer:
        return None
    if is_in_krovak(xy) or is_in_krovak(-xy[:, ::-1]):
        raise InputError(
            tr(
                "The fields x and y look like S-JTSK with the two swapped. Positive x is the "
                "southing of over 900 km, and negative x is −Y, as in EPSG:5514. Swap them."
            )
        )
    return Axes("sw") if is_in_krovak(xy[:, ::-1]) else Axes("en") if is_in_krovak(-xy) else None


def check_place(points: PointTable, frame: BesselFrame) -> None:
    """Refuse points that are not where the plane of `frame` is."""
    west_south = -points.xyz[:, :2] @ frame.axes.to_east_north.T
    if not is_in_krovak(west_south):
        problem = tr(
            "the point is not in {crs}. Check the CRS, and the signs and order of x and y.",
            crs=frame.system.name,
        )
        missing = np.isnan(west_south[:, 0])
        outside = [not is_in_krovak(row[None]) for row in west_south]
        points.table.refuse(missing.all() | (~missing & outside), problem)


def in_plane(points: PointTable, frame: BesselFrame, monitor: Monitor) -> PointTable:
    """The points and their covariances in the plane of `frame`, with heights."""
    if not points.is_geocentric:
        return points
    given = ~np.isnan(points.xyz[:, 0])
    xyz, turns = points.xyz.copy(), points.turns.copy()
    xyz[given] = frame.to_plane(xyz[given])
    check_heights(frame, np.array(points.names)[given].tolist(), xyz[given, 2], monitor)
    turns[given] = np.linalg.inv(frame.tangents(xyz[given]))
    return points._replace(xyz=xyz, turns=turns, is_geocentric=False)


def in_space(points: PointTable, frame: BesselFrame) -> PointTable:
    """The points and their covariances in geocentric coordinates."""
    points.table.refuse(
        np.isnan(points.xyz).any(axis=1),
        tr("the point needs all three coordinates. Add them."),
        is_missing=True,
    )
    if points.is_geocentric:
        return points
    check_place(points, frame)
    xyz, turns = frame.to_space(points.xyz), frame.tangents(points.xyz)
    return points._replace(xyz=xyz, turns=turns, is_geocentric=True)
