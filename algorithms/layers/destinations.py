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
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...engine.errors import InputError
from ...engine.heights import Height
from ...engine.messages import tr
from ...formats.layers.drivers import driver_name
from ...formats.layers.record import Record
from ...formats.staging import has_suffix, is_in_memory
from ..run.job import Job
from ..run.outputs import Style
from ..run.places import Place, place_of, postgis_table
from .appending import AppendingSink
from .attributes import Layout, Rules, rules_of
from .provider_sinks import MemorySink, PostgisSink, SpooledSink, TemporaryFileSink
from .shapefile_sink import ShapefileSink
from .sinks import FileSink, GeoPackageSink, Sink, TableSink


def open_sink(
    job: Job,
    name: str,
    fields: QgsFields,
    wkb_type: Any,
    crs: QgsCoordinateReferenceSystem,
    *,
    title: str | None = None,
    style: Style | None = None,
    z_kind: Height | None = None,
) -> Sink:
    """Open a vector output. One that is not wanted takes features and drops them.

    `title` names a temporary layer in the project, and `style` is called when it is loaded.
    The output records its CRS's epoch, and `z_kind`; `recorded` reads them back.
    """
    epoch = crs.coordinateEpoch()
    record = Record(epoch if epoch > 0 else None, z_kind if QgsWkbTypes.hasZ(wkb_type) else None)
    layout, destination = Layout(fields, wkb_type, crs, record), job.outputs.destination(name)
    if not destination:
        return Sink(layout)
    sink = _open(job, name, destination, layout._replace(rules=_rules(job, fields)))
    job.outputs.add(name, sink, title, style)
    return sink


def _rules(job: Job, fields: QgsFields) -> Rules:
    """INPUT's, for an output that begins with its fields."""
    definition = job.algorithm.parameterDefinition("INPUT")
    is_layer = definition is not None and definition.type() == "source" and job.is_set("INPUT")
    layer = job.layer("INPUT") if is_layer else None
    if layer is None or fields.names()[: layer.fields().count()] != layer.fields().names():
        return Rules()
    return rules_of(layer)


def _open(job: Job, name: str, destination: str, layout: Layout) -> Sink:
    value = job.parameters.get(name)
    definition = value if isinstance(value, QgsProcessingOutputLayerDefinition) else None
    if destination.startswith("memory:"):
        kinds = set(map(QgsWkbTypes.flatType, job.input_types or ()))
        if layout.is_mixed and kinds and QgsWkbTypes.Type.GeometryCollection not in kinds:
            return TemporaryFileSink(layout, job, name)
        return MemorySink(layout, job, name)
    provider, source = _split(destination)
    if definition is not None and definition.useRemapping():
        layer = _existing(job, provider, source)
        return AppendingSink(layout, job, name, layer, definition.remappingDefinition())
    uri = QgsDataSourceUri(source)
    if provider == "postgres":
        job.outputs.claim_table(table := postgis_table(uri))
        return PostgisSink(layout, job, uri, table)
    file, _, chosen = source.partition("|layername=")
    if chosen and provider in ("", "ogr"):  # as a layer's source names a table
        provider = "ogr"
        uri.setDatabase(file)
        uri.setDataSource("", chosen, "")
        if Path(file).suffix.lower() != ".gpkg":
            raise InputError(tr("Only a GeoPackage takes |layername=. Leave that out."))
    if provider in ("ogr", "spatialite") and uri.database() and uri.table():
        place = Place(Path(uri.database()), uri.table())
        is_geopackage = provider == "ogr" and place.path.suffix.lower() == ".gpkg"
        if is_geopackage and not is_in_memory(place.path):
            staged = job.outputs.stage(place)
            return TableSink(layout, job.monitor, staged, place.table, uri.geometryColumn())
        job.outputs.claim(place)
        return SpooledSink(layout, job, name)
    if provider not in ("", "ogr"):
        return SpooledSink(layout, job, name)
    path = _with_suffix(Path((provider and uri.database()) or source))
    kind = {".gpkg": GeoPackageSink, ".shp": ShapefileSink}.get(path.suffix.lower(), FileSink)
    options = {} if definition is None else definition.createOptions
    return kind(layout, job.monitor, job.outputs.stage(Place(path)), str(path), options)


def _split(destination: str) -> tuple[str, str]:
    """The provider, if one is named, and the rest."""
    named = re.match(r"(\w{3,}):(//)?", destination)
    if not named:
        return "", destination
    provider = "postgres" if named[1] == "postgis" else named[1]
    return provider, destination[named.end() if provider != "ogr" else len("ogr:") :]


def _with_suffix(path: Path) -> Path:
    if not (has_suffix(path) or driver_name(path)):
        return path.with_name(f"{path.name}.gpkg")
    # GDAL writes a Shapefile's suffix in lower case, whatever it is given.
    return path.with_suffix(".shp") if path.suffix.lower() == ".shp" else path


def _existing(job: Job, provider: str, source: str) -> QgsVectorLayer:
    """The layer to append to, opened anew for this thread."""
    uri = QgsDataSourceUri(source)
    if provider == "ogr" and uri.database():
        source = uri.database() + (f"|layername={uri.table()}" if uri.table() else "")
    name = uri.table() if provider and uri.table() else Path(source).stem
    options = QgsVectorLayer.LayerOptions(job.context.transformContext())
    layer = QgsVectorLayer(source, name, provider or "ogr", options)
    if not layer.isValid():
        raise InputError(
            tr("There is no layer {name} to append to. Choose one, or write a new one.", name=name)
        )
    if provider == "postgres":
        job.outputs.claim_table(postgis_table(uri))
    elif place := place_of(layer):
        job.outputs.claim(place)
    return layer
