"""Where features go other than to a file: a temporary layer, a database, a layer to append to."""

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
    QgsExpressionContext,
    QgsExpressionContextScope,
    QgsFeature,
    QgsFeatureRequest,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsRemappingProxyFeatureSink,
    QgsRemappingSinkDefinition,
    QgsTransaction,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...engine.errors import InputError, OutputError
from ...engine.messages import tr
from ...formats.layers import postgis
from ...formats.layers.spool import Spool
from ...formats.wkb import Vertices
from ...workflows.transform.operation import Outcome
from ..run.inputs import Inputs
from ..run.job import Job
from ..run.places import Place, temporary_folder
from .attributes import MAP, PLAIN_TYPES, Layout, as_json, rows_of
from .fields import make_field
from .in_bulk import for_each, set_geometries
from .recorded import PROPERTY, recorded
from .sinks import GeoPackageSink, Sink

_AT_ONCE = 100  # features, which are filled again and again


def _refusal(cause: str) -> OutputError:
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
        for index, field in enumerate(layout.fields):
            is_text = int(field.type()) == MAP and Qgis.QGIS_VERSION_INT < 33400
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

    def _write(self, features: Sequence[QgsFeature]) -> None:
        if not self._sink.addFeatures(features, QgsFeatureSink.Flag.FastInsert):
            raise _refusal(self._sink.lastError())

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
            raise _refusal(self._sink.lastError())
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


class AppendingSink(SpooledSink):
    """A layer that exists. It gets all the features or none."""

    def __init__(
        self,
        layout: Layout,
        inputs: Inputs,
        name: str,
        layer: QgsVectorLayer,
        mapping: QgsRemappingSinkDefinition,
    ) -> None:
        super().__init__(layout, inputs, name)
        self._layer, self._mapping = layer, QgsRemappingSinkDefinition(mapping)
        if layer.isSpatial():
            self._check(layer)

    def _check(self, layer: QgsVectorLayer) -> None:
        """QGIS would append the coordinates as they are, or move them by its inexact operation."""
        crs, ours, theirs = self.layout.crs, self.layout.record, recorded(layer)
        if layer.crs().isValid() and layer.crs().toWkt() != crs.toWkt() and layer.crs() != crs:
            raise InputError(
                tr(
                    "The layer to append to is in {theirs}, but the result is in {ours}. Choose "
                    "its CRS as the target, or write a new layer.",
                    theirs=layer.crs().authid() or layer.crs().description(),
                    ours=crs.authid() or crs.description(),
                )
            )
        theirs = theirs._replace(epoch=theirs.epoch or max(0, layer.crs().coordinateEpoch()))
        if any(one and other and one != other for one, other in zip(ours, theirs)):
            raise InputError(
                tr(
                    "The layer to append to has another epoch or kind of Z ({theirs}) than the "
                    "result ({ours}). Choose the same, or write a new layer.",
                    theirs=", ".join(theirs.items().values()),
                    ours=", ".join(ours.items().values()),
                )
            )
        for has, loss in ((QgsWkbTypes.hasZ, tr("Z values")), (QgsWkbTypes.hasM, tr("M values"))):
            if has(self.layout.wkb_type) and not has(layer.wkbType()):
                message = tr("{file} cannot store {losses}.", file=layer.name(), losses=loss)
                self._inputs.monitor.warn(message)

    def commit(self) -> str:
        layer, mapping, context = self._layer, self._mapping, self._inputs.context
        mapping.setSourceCrs(layer.crs())
        mapping.setDestinationCrs(layer.crs())
        mapping.setDestinationWkbType(layer.wkbType())
        mapping.setDestinationFields(layer.fields())
        provider = layer.dataProvider()
        sink = QgsRemappingProxyFeatureSink(mapping, provider)
        expressions = QgsExpressionContext(context.expressionContext())
        expressions.appendScope(QgsExpressionContextScope())
        expressions.setFields(self.layout.fields)
        sink.setExpressionContext(expressions)
        transaction = None
        if QgsTransaction.supportsTransaction(layer):
            transaction = QgsTransaction.create([layer])
        if transaction is not None and not transaction.begin()[0]:
            transaction = None
        last = max(_ids(layer), default=-1) if transaction is None else -1
        try:
            for features in self._batches():
                remapped = [part for feature in features for part in sink.remapFeature(feature)]
                if len(remapped) < len(features):
                    raise _refusal(tr("its geometry is of another type"))
                if not provider.addFeatures(remapped, QgsFeatureSink.Flag.FastInsert)[0]:
                    raise _refusal(" ".join(provider.errors()))
                self._inputs.monitor.progress()
            if transaction is not None and not (ending := transaction.commit())[0]:
                raise _refusal(ending[1])
        except Exception:
            if transaction is None:
                self._take_back(last)
            raise
        finally:
            if transaction is not None:
                transaction.rollback()  # of nothing, after a commit
            del transaction
        context.temporaryLayerStore().addMapLayer(layer)
        return str(layer.id())

    def _take_back(self, last: int) -> None:
        """Delete the features after the id `last`."""
        added = [key for key in _ids(self._layer) if key > last]
        if added and not self._layer.dataProvider().deleteFeatures(added):
            self._inputs.monitor.warn(
                tr(
                    "The last {count} features of {layer} are from this run, and its format cannot "
                    "delete them.",
                    count=len(added),
                    layer=self._layer.name(),
                )
            )


def _ids(layer: QgsVectorLayer) -> Iterator[int]:
    request = QgsFeatureRequest().setNoAttributes().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    return map(QgsFeature.id, layer.dataProvider().getFeatures(request))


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
