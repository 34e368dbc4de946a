"""A field book in an adjustment: its measurements, its control and its scale."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...engine.angles import RADIAN
from ...engine.ellipsoid import GRS80
from ...engine.errors import InputError
from ...engine.messages import listed, tr
from ...engine.network.fieldbook import BookPoint, FieldBook
from ...engine.network.model import SPATIAL, Axes, Kind, Observation
from ...formats.tables.table import Table
from ..monitor import Monitor
from .book_tables import Columns, book_tables
from .point_table import PointTable

_SAME_PLACE = 1.0  # metres, within which a book's point is that of POINTS
_NO_SIGMAS = 0.01  # metres along each axis, for a vector that has none


class _BookTable(Table):
    """Records that are known by their lines in the instrument's file."""

    def __init__(self, book: FieldBook, columns: Columns) -> None:
        rows = map(list, zip(*(np.asarray(cells).tolist() for cells in columns.values())))
        super().__init__(book.file, list(columns), zip(map(int, columns["line"]), rows))
        self.values("line")

    def where(self, row: int) -> str:
        return tr("{table}, line {line}", table=self.title, line=self.row_numbers[row])

    def tell(self, log: Any, *harmless: str, is_quiet: bool = False) -> None:
        """The headings are our own."""


def measurements(
    book: FieldBook, is_alone: bool, monitor: Monitor
) -> tuple[Table | None, Table | None]:
    """The tables of its sights and of its vectors, where it has any."""
    if book.points and not (book.sights or book.vectors):
        told = tr(
            "{file} has coordinates alone. Load field book makes a layer of them.", file=book.file
        )
        if is_alone:
            raise InputError(told)
        monitor.warn(told)
    bare = [vector for vector in book.vectors if np.isnan(vector.covariance).any()]
    if bare:
        names = listed(f"{vector.station} → {vector.target}" for vector in bare)
        monitor.warn(tr("These vectors have no sigmas, and get 10 mm: {names}.", names=names))
    usual = np.eye(3) * _NO_SIGMAS**2
    vectors = [
        v._replace(covariance=usual) if np.isnan(v.covariance).any() else v for v in book.vectors
    ]
    tables = book_tables(replace(book, vectors=vectors))
    angles = ("hz", "zenith", "bearing")
    sights = {f"{n} [gon]" if n in angles else n: cells for n, cells in tables.sights.items()}
    return (
        _BookTable(book, sights) if book.sights else None,
        _BookTable(book, tables.baselines) if vectors else None,
    )


def known_points(book: FieldBook, local_axes: str, monitor: Monitor) -> PointTable | None:
    """The control that a book brings; None if it has none."""
    is_spatial = bool(book.vectors) and any(p.latitude == p.latitude for p in book.points)
    is_levelled = any(sight.dh == sight.dh for sight in book.sights)
    usable = [
        p
        for p in book.points
        if is_levelled or not math.isnan(p.latitude + p.height if is_spatial else p.east)
    ]
    observed = {name for record in (*book.sights, *book.vectors) for name in record[:2]}
    points = [point for point in usable if point.is_known]
    if not any(point.name in observed for point in points):
        first = stations(book)
        by_name = {point.name: point for point in usable}
        held = [by_name[name] for name in first if name in by_name][:1]
        warn_of_held([point.name for point in held], monitor)
        points += held
    if not points:
        return None
    if is_spatial:
        lon, lat, height = np.array([(p.longitude, p.latitude, p.height) for p in points]).T
        xyz = np.column_stack(GRS80.to_geocentric(lon, lat, height))
    else:
        axes = Axes("sw" if book.is_jtsk else local_axes)
        xyz = np.array([in_axes(point, axes) for point in points])
    names, lines = [point.name for point in points], [point.line for point in points]
    table = _BookTable(book, {"fix": ["yes"] * len(points), "line": lines})
    return PointTable.without_sigmas(table, names, xyz, is_spatial)


def stations(book: FieldBook) -> list[str]:
    """The start of each sight and vector."""
    return [sight.station for sight in book.sights] + [vector.station for vector in book.vectors]


def warn_of_held(names: Sequence[str], monitor: Monitor) -> None:
    """Say which stations stand in for missing control."""
    if names:
        monitor.warn(
            tr(
                "No known point places these stations, so they are held where the instrument has "
                "put them, or else at 0, 0, 0: {names}.",
                names=listed(names),
            )
        )


def in_axes(point: BookPoint, axes: Axes) -> np.ndarray:
    """x, y and z."""
    return np.append(np.array([point.east, point.north]) @ axes.to_east_north, point.height)


def shares_plane(book: FieldBook, points: PointTable, axes: Axes) -> bool:
    """Whether the book's coordinates are in the plane of other points."""
    given = dict(zip(points.names, points.xyz))
    gaps = [
        math.dist(in_axes(point, axes)[:2], given[point.name][:2])
        for point in book.points
        if point.name in given
    ]
    return any(gap < _SAME_PLACE for gap in gaps) and not any(gap > _SAME_PLACE for gap in gaps)


def scaled(observations: list[Observation], scale: float) -> list[Observation]:
    """In a plane that has this scale, with the height differences as they were."""
    zeniths = {(o.set, o.target): o.value / RADIAN for o in observations if o.kind is Kind.ZENITH}

    def value(o: Observation) -> float:
        if o.kind not in SPATIAL:
            return o.value * scale if o.kind is Kind.DISTANCE else o.value
        zenith = (
            o.value / RADIAN
            if o.kind is Kind.ZENITH
            else zeniths.get((o.set, o.target), math.pi / 2)
        )
        level, rise = scale * math.sin(zenith), math.cos(zenith)
        if o.kind is Kind.ZENITH:
            return math.atan2(level, rise) * RADIAN % 360
        return o.value * math.hypot(level, rise)

    return [o._replace(value=value(o)) for o in observations]
