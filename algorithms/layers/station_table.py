"""Stations in and out: a table of point, X, Y, Z with perhaps velocities and sigmas, or points."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFields, QgsGeometry, QgsPoint, QgsWkbTypes

from ...engine.ellipsoid import GRS80
from ...engine.errors import InputError
from ...engine.heights import Height
from ...engine.messages import listed, tr
from ...engine.systems import BY_EPSG, Datum, System
from ...engine.transformation import Transformation, is_height
from ..run import crs
from ..run.outputs import Style
from .fields import make_field
from .table import LayerTable

if TYPE_CHECKING:
    from ..run.job import Job

NAME_FIELDS = ("point", "station", "name", "site", "bod", "id")
POSITION, VELOCITY = ("X", "Y", "Z"), ("VX", "VY", "VZ")
_GEOCENTRIC = BY_EPSG[4936]


class Stations(NamedTuple):
    """Named geocentric positions in metres and velocities in metres a year, shape (n, 3).

    What no station has is None; what only some lack is NaN.
    """

    names: Sequence[str]
    xyz: np.ndarray
    velocities: np.ndarray | None = None
    sigmas: np.ndarray | None = None
    velocity_sigmas: np.ndarray | None = None


def read_stations(job: Job, source: str | LayerTable, *, unique: bool = True) -> Stations:
    """The stations of a parameter, or of a table whose other columns the caller needs too.

    The fields X, Y and Z are taken if they are geocentric, and else the geometry.
    """
    table = LayerTable(job, source) if isinstance(source, str) else source
    names = read_names(table, unique=unique)
    xyz = geocentric_fields(table)
    if xyz is None:
        xyz = _from_geometry(job, table)
    velocities = _columns([table.numbers(axis) for axis in VELOCITY])
    if velocities is not None:
        missing = np.isnan(velocities)
        table.refuse(
            missing.any(axis=1) & ~missing.all(axis=1),
            tr("the velocity is incomplete. Give all of VX, VY and VZ, or none."),
        )
        table.refuse(
            (np.abs(velocities) > 1).any(axis=1),
            tr("the velocity is over 1 m a year. Give VX, VY and VZ in metres a year, not in mm."),
        )
    sigmas = (_columns([table.sigmas(axis) for axis in axes]) for axes in (POSITION, VELOCITY))
    return Stations(names, xyz, velocities, *sigmas)


def read_names(table: LayerTable, *, unique: bool = True) -> list[str]:
    """The field `point`, filled in, and with `unique` free of repeats."""
    names = table.names(*NAME_FIELDS)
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


def geocentric_fields(table: LayerTable) -> np.ndarray | None:
    """The fields X, Y and Z; None if the table has geometry and they are not geocentric."""
    if table.has_geometry and not all(table.find(axis) for axis in POSITION):
        return None
    xyz = np.column_stack([table.numbers(table.require(axis)) for axis in POSITION])
    on_earth = is_on_earth(xyz)
    if table.has_geometry and not on_earth.any():
        return None
    table.refuse(
        ~on_earth,
        tr("X, Y and Z are not a place on the Earth. Give all three, geocentric and in metres."),
    )
    return xyz


def is_on_earth(xyz: np.ndarray) -> np.ndarray:
    """Which rows are geocentric coordinates of a place near the ground."""
    with np.errstate(all="ignore"):
        return is_height(GRS80.to_geodetic(*xyz.T)[2])


def _columns(columns: list[np.ndarray]) -> np.ndarray | None:
    return None if np.isnan(columns).all() else np.column_stack(columns)


def _system(layer_crs: QgsCoordinateReferenceSystem) -> System:
    """As `crs.recognise`, but any frame on GRS80 or WGS 84 will do, since none is changed."""
    definition = layer_crs.toProj()
    if any(word in definition for word in ("=GRS80", "=WGS84")):
        if "+proj=geocent" in definition:
            return _GEOCENTRIC
        if "+proj=longlat" in definition and layer_crs.description().startswith(("ITRF", "IG")):
            return BY_EPSG[4937]
    return crs.recognise(layer_crs)


def _from_geometry(job: Job, table: LayerTable) -> np.ndarray:
    if not table.source.sourceCrs().isValid():
        raise InputError(
            tr(
                "{table}: the layer has no CRS. Set it, or give geocentric fields X, Y and Z.",
                table=table.title,
            )
        )
    system = _system(table.source.sourceCrs())
    x, y, z = table.vertices().T
    table.refuse(np.isnan(x + y), tr("the point has no geometry. Give it one, or remove it."))
    if system.geocentric:
        xyz = np.column_stack([x, y, z])
    else:
        kind, origin = system.default_height, "Z"
        # A field says what kind its heights are, and Z does not.
        named = next((other for other in Height if table.find(other.field)), None)
        z_is_ellipsoidal = kind is Height.ELLIPSOIDAL and not np.isnan(z).all()
        if named and (named is Height.ELLIPSOIDAL or not z_is_ellipsoidal):
            kind, origin, z = named, named.field, table.numbers(named.field)
        table.refuse(
            ~is_height(z), tr("the point has no height. Give it Z, or a field h_ell or H_bpv.")
        )
        job.monitor.info(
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
                _GEOCENTRIC,
                crs.installed_models(job),
                with_heights=True,
                source_height=kind,
            )
            for warning in transformation.warnings:
                job.monitor.warn(warning)
            points = transformation.apply(x, y, z)
            xyz = np.where(points.failed[:, None], np.nan, np.array(points[:3]).T)
    table.refuse(~is_on_earth(xyz), tr("the point lies outside its CRS. Check the layer's CRS."))
    return xyz


def write_stations(
    job: Job,
    name: str,
    stations: Stations,
    extra: Mapping[str, Any] | None = None,
    *,
    title: str | None = None,
    style: Style | None = None,
    layer_crs: str = "EPSG:4937",
    like: QgsFields | None = None,
) -> None:
    """Write the output `name`: longitude, latitude and height on GRS80, and the station fields.

    `extra` gives further columns by name, each a sequence of text, floats, integers or booleans.
    """
    columns: dict[str, Any] = {"point": stations.names}
    for values, fields in (
        (stations.xyz, POSITION),
        (stations.velocities, VELOCITY),
        (stations.sigmas, [f"s_{axis}" for axis in POSITION]),
        (stations.velocity_sigmas, [f"s_{axis}" for axis in VELOCITY]),
    ):
        if values is not None:
            columns.update(zip(fields, np.asarray(values, dtype=float).T))
    places = zip(*GRS80.to_geodetic(*np.asarray(stations.xyz).T))
    write_columns(
        job,
        name,
        {**columns, **(extra or {})},
        [None if np.isnan(place[0]) else QgsGeometry(QgsPoint(*place)) for place in places],
        QgsWkbTypes.Type.PointZ,
        QgsCoordinateReferenceSystem(layer_crs),
        title=title,
        style=style,
        like=like,
    )


def write_columns(
    job: Job,
    name: str,
    columns: Mapping[str, Any],
    geometries: Sequence[QgsGeometry | None],
    wkb_type: Any,
    layer_crs: QgsCoordinateReferenceSystem,
    *,
    title: str | None = None,
    style: Style | None = None,
    like: QgsFields | None = None,
) -> None:
    """Write a layer from columns; NaN and None are NULL.

    A column that `like` has keeps that field. Any other gets the type of its values.
    """
    lists = [c.tolist() if isinstance(c, np.ndarray) else list(c) for c in columns.values()]
    kept, fields = {field.name(): field for field in like or ()}, QgsFields()
    for column, values in columns.items():
        fields.append(kept[column] if column in kept else make_field(column, _kind(values)))
    sink = job.outputs.sink(name, fields, wkb_type, layer_crs, title=title, style=style)
    for geometry, row in zip(geometries, zip(*lists)):
        job.monitor.progress()
        sink.add_row(geometry, row)


def _kind(values: Any) -> type:
    parts = [values] if isinstance(values, np.ndarray) and values.dtype != object else values
    kinds = {np.asarray(part).dtype.kind for part in parts if part is not None}
    return next((k for code, k in zip("Ufib", (str, float, int, bool)) if code in kinds), float)
