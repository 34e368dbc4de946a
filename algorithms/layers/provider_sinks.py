"""Where features go other than to a file: a temporary layer, or a database."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import compress
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import numpy as np
from qgis.core import (
    Qgis,
    QgsDataSourceUri,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsVectorLayer,
)

from ...engine.errors import OutputError
from ...engine.messages import tr
from ...formats.layers import postgis
from ...formats.layers.spool import Spool
from ...formats.wkb import Vertices
from ...workflows.transform.operation import Outcome
from ..run.field_types import type_number
from ..run.inputs import Inputs
from ..run.job import Job
from ..run.places import Place, temporary_folder
from .attributes import MAP, PLAIN_TYPES, Layout, as_json, rows_of
from .fields import make_field
from .in_bulk import for_each, set_geometries
from .recorded import PROPERTY
from .sinks import GeoPackageSink, Sink

_AT_ONCE = 100  # features, which are filled again and again


def refusal(cause: str) -> OutputError:
    """The error for a feature that a provider does not take."""
    return OutputError(
        tr(
            "The output layer refuses a feature: {cause}. Write a GeoPackage, which also holds "
            "mixed geometry types.",
            cause=cause.strip().rstrip("."),
        )
    )


class MemorySink(Sink):
    """A temporary layer, or any other that QGIS makes."""

    column_types = (*PLAIN_TYPES, 16)  # The provider converts ISO text to dates and times.

    def __init__(self, layout: Layout, inputs: Inputs, name: str) -> None:
        super().__init__(layout)
        self._inputs, fields, kind = inputs, QgsFields(), layout.wkb_type
        for index, field in enumerate(map(QgsField, layout.fields)):
            field.setAlias("")  # QGIS would drop it with a warning; the layer gets it below.
            is_text = type_number(field.type()) == MAP and Qgis.QGIS_VERSION_INT < 33400
            fields.append(make_field(field.name(), str) if is_text else field)
            if is_text:
                self._converters[index] = as_json
        self._sink, self._id = inputs.algorithm.parameterAsSink(
            inputs.parameters, name, inputs.context, fields, kind, layout.crs
        )
        layer = inputs.context.temporaryLayerStore().mapLayer(self._id)
        if layer is not None and layer.providerType() == "memory":
            layer.setCrs(layout.crs)  # QGIS drops its epoch, and 3.22 takes none for EPSG:4326.
            layer.setCustomProperty(PROPERTY, layout.record.text())
            for index, field in enumerate(layout.fields):
                layer.setFieldAlias(index, field.alias())

    def _write(self, features: Sequence[QgsFeature]) -> None:
        if not self._sink.addFeatures(features, QgsFeatureSink.Flag.FastInsert):
            raise refusal(self._sink.lastError())

    def add_columns(
        self, vertices: Vertices, outcome: Outcome, kept: np.ndarray, columns: list[list[Any]]
    ) -> None:
        """Write the `kept` geometries, moved, with their values."""
        blobs = list(compress(vertices.moved(outcome.x, outcome.y, outcome.z), kept.tolist()))
        rows, pool = map(list, zip(*columns)), [QgsFeature() for _ in blobs[:_AT_ONCE]]
        for first in range(0, len(blobs), _AT_ONCE):
            part = blobs[first : first + _AT_ONCE]
            features = pool[: len(part)]
            if not all(part):
                for_each(QgsFeature.clearGeometry, features)
            for_each(QgsFeature.setAttributes, features, rows)
            set_geometries(features, part)
            self._write(features)
        self.count += len(blobs)

    def commit(self) -> str:
        if not self._sink.flushBuffer():
            raise refusal(self._sink.lastError())
        self._sink = None
        return str(self._id)

    def discard(self) -> None:
        self._sink, context = None, self._inputs.context
        to_load = context.layersToLoadOnCompletion()
        if to_load.pop(self._id, None) is not None:
            context.setLayersToLoadOnCompletion(to_load)
        context.temporaryLayerStore().removeMapLayer(self._id)


class TemporaryFileSink(GeoPackageSink):
    """A temporary layer of points beside lines and the like, which none in memory holds."""

    def __init__(self, layout: Layout, job: Job, name: str) -> None:
        path = Path(mkdtemp(dir=temporary_folder(job.context)), f"{name}.gpkg")
        super().__init__(layout, job.monitor, job.outputs.stage(Place(path)), str(path), {})
        self._context = job.context
        job.monitor.warn(
            tr(
                "The result mixes kinds of geometry, and the map draws only one. To see all, add "
                "{path} to the project.",
                path=path,
            )
        )

    def commit(self) -> str:
        options = QgsVectorLayer.LayerOptions(self._context.transformContext())
        layer = QgsVectorLayer(super().commit(), self.file.table, "ogr", options)
        self._context.temporaryLayerStore().addMapLayer(layer)
        return str(layer.id())


class SpooledSink(Sink):
    """A table of a database that QGIS writes. Features wait on disk until all are there."""

    def __init__(self, layout: Layout, inputs: Inputs, name: str) -> None:
        super().__init__(layout)
        self._inputs, self._name = inputs, name
        self._spool = Spool(temporary_folder(inputs.context))

    def _write(self, features: Sequence[QgsFeature]) -> None:
        self._spool.add(
            [(f.geometry().asWkb().data(), list(map(_storable, f.attributes()))) for f in features]
        )

    def _batches(self) -> Iterator[list[QgsFeature]]:
        for rows in self._spool.batches():
            features = [QgsFeature(self.layout.fields) for _ in rows]
            for feature, (wkb, values) in zip(features, rows):
                feature.setAttributes(values)
                if wkb:
                    geometry = QgsGeometry()
                    geometry.fromWkb(wkb)
                    feature.setGeometry(geometry)
            yield features
        self._spool.close()

    def commit(self) -> str:
        sink = MemorySink(self.layout, self._inputs, self._name)
        for features in self._batches():
            sink.add(features)
        return sink.commit()

    def discard(self) -> None:
        self._spool.close()


def _storable(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_storable, value))
    if isinstance(value, dict):
        return {key: _storable(each) for key, each in value.items()}
    return None if type(value).__name__ in ("QVariant", "QgsUnsetAttributeValue") else value


class PostgisSink(Sink):
    """A table of PostGIS."""

    def __init__(
        self, layout: Layout, inputs: Inputs, uri: QgsDataSourceUri, table: postgis.Table
    ) -> None:
        super().__init__(layout)
        self._inputs, self._uri = inputs, uri
        key = uri.keyColumn().strip('"') or layout.rules.key
        names = {"FID": key, "GEOMETRY_NAME": uri.geometryColumn()}
        self._table = postgis.NewTable(
            table,
            layout.schema(key if key == layout.rules.key else ""),
            {option: name for option, name in names.items() if name},
            inputs.monitor.progress,
            Spool(temporary_folder(inputs.context)),
        )

    def _write(self, features: Sequence[QgsFeature]) -> None:
        self._table.write(rows_of(features))

    def close(self) -> None:
        for warning in self._table.finish():
            self._inputs.monitor.warn(warning)

    def commit(self) -> str:
        self._table.commit()
        place, (key, geometry) = self._table.place, self._table.key_and_geometry
        self._uri.setDataSource(place.schema, place.name, geometry, "", key)
        options = QgsVectorLayer.LayerOptions(self._inputs.context.transformContext())
        layer = QgsVectorLayer(self._uri.uri(False), place.name, "postgres", options)
        self._inputs.context.temporaryLayerStore().addMapLayer(layer)
        return str(layer.id())

    def discard(self) -> None:
        self._table.discard()
