"""Stations in and out of QGIS: the system of their layer, and a layer from columns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFields, QgsGeometry, QgsPoint, QgsWkbTypes

from ...engine.ellipsoid import GRS80
from ...engine.errors import InputError
from ...engine.messages import tr
from ...engine.systems import BY_EPSG, System
from ...workflows import station_table
from ...workflows.station_table import POSITION, VELOCITY, Stations
from ..run import crs
from ..run.fields import make_field
from ..run.outputs import Style
from .table import LayerTable

if TYPE_CHECKING:
    from ..run.job import Job


def read_stations(job: Job, source: str | LayerTable, *, unique: bool = True) -> Stations:
    """The stations of a parameter, or of a table whose other columns the caller needs too."""
    table = LayerTable(job, source) if isinstance(source, str) else source
    return station_table.read_stations(
        table, job.monitor, lambda: station_system(table), crs.installed_models(job), unique=unique
    )


def station_system(table: LayerTable) -> System:
    """As `crs.recognise`, but any frame on GRS80 or WGS 84 will do, since none is changed."""
    layer_crs = table.source.sourceCrs()
    if not layer_crs.isValid():
        raise InputError(
            tr(
                "{table}: the layer has no CRS. Set it, or give geocentric fields X, Y and Z.",
                table=table.title,
            )
        )
    definition = layer_crs.toProj()
    if any(word in definition for word in ("=GRS80", "=WGS84")):
        if "+proj=geocent" in definition:
            return BY_EPSG[4936]
        if "+proj=longlat" in definition and layer_crs.description().startswith(("ITRF", "IG")):
            return BY_EPSG[4937]
    return crs.recognise(layer_crs)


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
