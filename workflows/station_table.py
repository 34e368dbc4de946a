"""Stations from a table of point, X, Y, Z with perhaps velocities and sigmas, or from points."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..engine.ellipsoid import GRS80
from ..engine.errors import InputError
from ..engine.heights import Height
from ..engine.messages import listed, tr
from ..engine.systems import BY_EPSG, Datum, System
from ..engine.transformation import Transformation, is_height
from ..formats.tables.headings import METRES
from ..formats.tables.quantities import other_reading, quantities
from ..formats.tables.table import Table
from ..grids.installed import InstalledModels
from .monitor import Monitor

POSITION, VELOCITY = ("X", "Y", "Z"), ("VX", "VY", "VZ")
# What our own station tables hold besides: an algorithm that has no use for it need not warn.
STATION_FIELDS = ("epoch", "lat", "lon", "h_ell", *VELOCITY, *(f"s_{v}" for v in VELOCITY))
Refuse = Callable[[np.ndarray, str], None]  # as `Table.refuse`


class Stations(NamedTuple):
    """Named geocentric positions in metres and velocities in metres a year, shape (n, 3).

    What no station has is None; what only some lack is NaN.
    """

    names: Sequence[str]
    xyz: np.ndarray
    velocities: np.ndarray | None = None
    sigmas: np.ndarray | None = None
    velocity_sigmas: np.ndarray | None = None


def read_stations(
    table: Table,
    monitor: Monitor,
    system: Callable[[], System] | None = None,
    models: InstalledModels | None = None,
    *,
    unique: bool = True,
) -> Stations:
    """The fields X, Y and Z are taken if they are geocentric, and else the geometry, or lat, lon.

    `system` is asked only then, since the geometry's CRS may otherwise be any. By default it
    is ETRS89 in degrees.
    """
    names = read_names(table, unique=unique)
    xyz = geocentric_fields(table)
    if xyz is None and table.has_geometry:
        own = system() if system else BY_EPSG[4937]
        xyz = _from_vertices(table, table.vertices(), "Z", own, models, monitor)
    elif xyz is None:
        xyz = geodetic_fields(table, models, monitor)
        table.refuse(np.isnan(xyz[:, 0]), _empty(table.require("lat")))
    velocities = _columns([table.numbers(axis) for axis in VELOCITY])
    if velocities is not None:
        check_velocities(velocities, table.refuse)
    sigmas = (_columns([table.sigmas(axis) for axis in axes]) for axes in (POSITION, VELOCITY))
    return Stations(names, xyz, velocities, *sigmas)


def read_names(table: Table, *, unique: bool = True) -> list[str]:
    """The field `point`, filled in, and with `unique` free of repeats."""
    names = table.names("point")
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if unique and repeated:
        raise InputError(
            tr(
                "{table}: these points are there more than once: {names}. Keep one row of each.",
                table=table.title,
                names=listed(repeated),
            )
        )
    return names


def choose_set(table: Table, wanted: str) -> None:
    """Of several sets of X and Y: a geocentric one, and then the one headed `wanted`, or bare."""
    sets = _sets(table)
    moving = [k for k, xyz in sets.items() if len(np.unique(xyz, axis=0)) > 1] or list(sets)
    labels = [k for k in moving if _is_geocentric(sets[k])] or moving
    labels = [k for k in labels if k == wanted.lower()] or [k for k in labels if not k] or labels
    if len(sets) > 1 and len(labels) == 1:
        table.chosen_set = labels[0]


def has_geocentric_fields(table: Table) -> bool:
    """Whether some X, Y and Z are a place on the Earth."""
    return any(map(_is_geocentric, _sets(table).values()))


def _sets(table: Table) -> dict[str, np.ndarray]:
    def metres(field: str) -> np.ndarray:
        return table.peek(field) * METRES[table.heading(field).length_unit or "m"]

    sets = {**table.sets("x", "y"), **table.sets("x", "y", "z")}
    return {label: np.column_stack(list(map(metres, fields))) for label, fields in sets.items()}


def _is_geocentric(xyz: np.ndarray) -> bool:
    return xyz.shape[1] == 3 and bool(is_on_earth(xyz).any())


def geocentric_fields(table: Table) -> np.ndarray | None:
    """The fields X, Y and Z; None if they are not geocentric, and there is geometry or lat, lon."""
    if (table.has_geometry or table.sets("lat", "lon")) and not has_geocentric_fields(table):
        return None
    xyz = np.column_stack([table.numbers(table.require(axis)) for axis in POSITION])
    check_geocentric(xyz, table.refuse)
    return xyz


def check_geocentric(xyz: np.ndarray, refuse: Refuse) -> None:
    """Refuse rows that are no place near the ground."""
    refuse(
        ~is_on_earth(xyz),
        tr("X, Y and Z are not a place on the Earth. Give all three, geocentric and in metres."),
    )


def check_velocities(velocities: np.ndarray, refuse: Refuse) -> None:
    """Refuse rows that are incomplete, or in another unit."""
    missing = np.isnan(velocities)
    refuse(
        missing.any(axis=1) & ~missing.all(axis=1),
        tr("the velocity is incomplete. Give all of VX, VY and VZ, or none."),
    )
    refuse(
        (np.abs(velocities) > 1).any(axis=1),
        tr("the velocity is over 1 m a year. Give VX, VY and VZ in metres a year, not in mm."),
    )


def is_on_earth(xyz: np.ndarray) -> np.ndarray:
    """Which rows are geocentric coordinates of a place near the ground."""
    with np.errstate(all="ignore"):
        return is_height(GRS80.to_geodetic(*xyz.T)[2])


def _columns(columns: list[np.ndarray]) -> np.ndarray | None:
    return None if np.isnan(columns).all() else np.column_stack(columns)


def _empty(field: str) -> str:
    return tr("{field} is empty. Fill it in.", field=field)


def geodetic_fields(table: Table, models: InstalledModels | None, monitor: Monitor) -> np.ndarray:
    """Geocentric from the fields lat, lon and a height in ETRS89; NaN for a row without both."""
    axes, every = [table.require("lon"), table.require("lat")], np.ones(len(table), bool)
    doubts = [other_reading(table, field, every, "deg") for field in axes]
    if all(doubts):
        advice = tr("If that is meant, say so in the headings: lat [DD.MMSS].")
        monitor.warn(f"{doubts[1]} {advice}")
    lon, lat = (quantities(table, field, every, "deg") for field in axes)
    given = ~(np.isnan(lon) & np.isnan(lat))
    for field, values in zip(axes, (lon, lat)):
        table.refuse(given & np.isnan(values), _empty(field))
    vertices = np.column_stack([lon, lat, table.numbers("height")])
    origin = table.find("height") or "h_ell"
    return _from_vertices(table, vertices, origin, BY_EPSG[4937], models, monitor, given)


def _from_vertices(
    table: Table,
    vertices: np.ndarray,
    origin: str,
    system: System,
    models: InstalledModels | None,
    monitor: Monitor,
    given: np.ndarray | bool = True,
) -> np.ndarray:
    """`origin` names the vertices' third coordinate in the log. Rows not `given` may be NaN."""
    x, y, z = vertices.T
    table.refuse(
        given & np.isnan(x + y), tr("the point has no geometry. Give it one, or remove it.")
    )
    if system.geocentric:
        xyz = np.column_stack([x, y, z])
    else:
        kind = system.default_height
        # A field says what kind its heights are, and Z does not.
        named = next((other for other in Height if table.find(other.field)), None)
        z_is_ellipsoidal = kind is Height.ELLIPSOIDAL and not np.isnan(z).all()
        if named and (named is Height.ELLIPSOIDAL or not z_is_ellipsoidal):
            kind, origin, z = named, named.field, table.numbers(named.field)
        table.refuse(
            given & ~is_height(z),
            tr("the point has no height. Give it Z, or a field h_ell or H_bpv."),
            is_missing=True,
        )
        monitor.info(
            tr(
                "Heights come from {origin} and are taken as {kind}.",
                origin=origin,
                kind=kind.label,
            )
        )
        if system.datum is Datum.ETRS89 and kind is Height.ELLIPSOIDAL:  # anywhere on Earth
            xyz = np.column_stack(GRS80.to_geocentric(*system.locate(x, y), z))
        else:
            transformation = Transformation(
                system,
                BY_EPSG[4936],
                models or InstalledModels(),
                with_heights=True,
                source_height=kind,
            )
            for warning in transformation.warnings:
                monitor.warn(warning)
            points = transformation.apply(x, y, z)
            xyz = np.where(points.failed[:, None], np.nan, np.array(points[:3]).T)
    table.refuse(
        given & ~is_on_earth(xyz), tr("the point lies outside its CRS. Check the layer's CRS.")
    )
    return xyz
