"""Features that are added to a layer that exists."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from qgis.core import (
    QgsExpressionContext,
    QgsExpressionContextScope,
    QgsFeature,
    QgsFeatureRequest,
    QgsFeatureSink,
    QgsRemappingProxyFeatureSink,
    QgsRemappingSinkDefinition,
    QgsTransaction,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...engine.errors import InputError
from ...engine.messages import tr
from ...formats.layers.drivers import SHAPEFILE
from ...formats.layers.record import write_beside
from ..run.inputs import Inputs
from ..run.storage import file_of
from .attributes import Layout
from .provider_sinks import SpooledSink, refusal
from .recorded import recorded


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
        self._warnings: set[str] = set()
        self._record = recorded(layer)
        if layer.isSpatial():
            self._check(layer)

    def _check(self, layer: QgsVectorLayer) -> None:
        """QGIS would append the coordinates as they are, or move them by its inexact operation."""
        crs, ours, theirs = self.layout.crs, self.layout.record, self._record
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
                self._compare(features, remapped)
                if not provider.addFeatures(remapped, QgsFeatureSink.Flag.FastInsert)[0]:
                    raise refusal(" ".join(provider.errors()))
                self._inputs.monitor.progress()
            if transaction is not None and not (ending := transaction.commit())[0]:
                raise refusal(ending[1])
        except Exception:
            if transaction is None:
                self._take_back(last)
            raise
        finally:
            if transaction is not None:
                transaction.rollback()  # of nothing, after a commit
            del transaction
            if (path := file_of(layer)) and layer.storageType() != "GPKG":
                write_beside(path, self._record)  # It is tied to the file's bytes.
        for warning in sorted(self._warnings):
            self._inputs.monitor.warn(warning)
        context.temporaryLayerStore().addMapLayer(layer)
        return str(layer.id())

    def _compare(self, features: list[QgsFeature], remapped: list[QgsFeature]) -> None:
        """QGIS makes a line into points, and a letter into "?", to fit the layer."""
        layer, name = self._layer, self._layer.name()
        geometries = [f.geometry() for f in features if f.hasGeometry() and layer.isSpatial()]
        kinds = {layer.geometryType(), *(geometry.type() for geometry in geometries)}
        is_typed = QgsWkbTypes.flatType(layer.wkbType()) != QgsWkbTypes.Type.Unknown
        if len(remapped) < len(features) or (is_typed and len(kinds) > 1):
            raise refusal(tr("its geometry is of another type"))
        if len(remapped) > len(features):
            self._warnings.add(tr("{file} splits features into their parts.", file=name))
        has_arcs = any(geometry.constGet().hasCurvedSegments() for geometry in geometries)
        if has_arcs and is_typed and not QgsWkbTypes.isCurvedType(layer.wkbType()):
            arcs = tr("arcs, which become straight segments")
            self._warnings.add(tr("{file} cannot store {losses}.", file=name, losses=arcs))
        if layer.storageType() == SHAPEFILE:
            encoding = layer.dataProvider().encoding()
            texts = (v for feature in remapped for v in feature.attributes() if isinstance(v, str))
            try:
                with suppress(LookupError):  # "System"
                    "".join(texts).encode(encoding)
            except UnicodeError:
                cause = tr("a text does not fit the encoding {name}", name=encoding)
                raise refusal(cause) from None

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
