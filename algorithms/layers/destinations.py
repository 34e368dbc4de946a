"""The sink for the destination that the user gave a vector output."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsFields,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsWkbTypes,
)

from ...engine.errors import InputError
from ...engine.heights import Height
from ...engine.messages import tr
from ...formats.layers.record import Record
from ..run.job import Job
from ..run.outputs import Place, Style
from .sinks import FileSink, GeoPackageSink, Layout, MemorySink, Sink, SpooledSink, TableSink


def open_sink(
    job: Job,
    name: str,
    fields: QgsFields,
    wkb_type: Any,
    crs: QgsCoordinateReferenceSystem,
    *,
    title: str | None = None,
    style: Style | None = None,
    epoch: float | None = None,
    z_kind: Height | None = None,
) -> Sink:
    """Open a vector output. One that is not wanted takes features and drops them.

    `title` names a temporary layer in the project, and `style` is called when it is loaded.
    The output records `epoch`, or else its CRS's, and `z_kind`; `recorded` reads them back.
    """
    crs = QgsCoordinateReferenceSystem(crs)
    if epoch:
        crs.setCoordinateEpoch(epoch)
    epoch = crs.coordinateEpoch()
    record = Record(epoch if epoch > 0 else None, z_kind if QgsWkbTypes.hasZ(wkb_type) else None)
    layout, destination = Layout(fields, wkb_type, crs, record), job.outputs.destination(name)
    if not destination:
        return Sink(layout)
    sink = _open(job, name, destination, layout)
    job.outputs.add(name, sink, title, style)
    return sink


def _open(job: Job, name: str, destination: str, layout: Layout) -> Sink:
    value = job.parameters.get(name)
    is_definition = isinstance(value, QgsProcessingOutputLayerDefinition)
    options = value.createOptions if is_definition else {}  # type: ignore[union-attr]
    if is_definition and value.useRemapping():  # type: ignore[union-attr]
        _check_appending(job, destination, layout)
        return SpooledSink(layout, job, name)
    if destination.startswith("memory:"):
        return MemorySink(layout, job, name)
    if destination.startswith("ogr:"):
        uri = QgsDataSourceUri(destination[4:])
        place = Place(Path(uri.database() or destination[4:]), uri.table())
        if place.table and place.path.suffix.lower() != ".gpkg":
            job.outputs.claim(place)
            return SpooledSink(layout, job, name)
        if place.table:
            staged = job.outputs.stage(place)
            return TableSink(layout, job.monitor, staged, place.table, uri.geometryColumn())
    elif re.match(r"\w{3,}:", destination):
        return SpooledSink(layout, job, name)
    else:
        place = Place(Path(destination))
    # GDAL writes a Shapefile's suffix in lower case, whatever it is given.
    suffix = {"": ".gpkg", ".shp": ".shp"}.get(place.path.suffix.lower(), place.path.suffix)
    path = place.path.with_suffix(suffix)
    kind = GeoPackageSink if path.suffix.lower() == ".gpkg" else FileSink
    return kind(layout, job.monitor, job.outputs.stage(Place(path)), str(path), options)


def _check_appending(job: Job, destination: str, layout: Layout) -> None:
    """QGIS would append the coordinates as they are, or move them by its own inexact operation."""
    layer = QgsProcessingUtils.mapLayerFromString(destination.removeprefix("ogr:"), job.context)
    if (
        layer is not None
        and layer.crs().isValid()
        and layer.isSpatial()
        and layer.crs() != layout.crs
    ):
        raise InputError(
            tr(
                "The layer to append to is in {theirs}, but the result is in {ours}. Choose its "
                "CRS as the target, or write a new layer.",
                theirs=layer.crs().authid() or layer.crs().description(),
                ours=layout.crs.authid() or layout.crs.description(),
            )
        )
