"""A layer's features from the input to the output through QGIS, a batch at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from itertools import islice, repeat
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...engine.messages import tr
from ...formats.wkb import Vertices
from ...workflows.transform.operation import Operation, Outcome
from ..run.job import Job
from ..run.sources.whole import WholeSource, broken_input, refilled
from ..run.storage import source_parts
from .in_bulk import for_each, geometries_of, set_geometries
from .provider_sinks import MemorySink
from .sinks import Sink

# A batch ends at whichever comes first: some 100,000 vertices, or this many features.
BATCH_BYTES = 2_000_000
BATCH_FEATURES = 10_000
_STEP = 100  # features that are taken between two looks at a batch's size
_IN_CACHE = 500  # features that pass all calls while they are in the processor's cache
_ANY_GEOMETRY = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
# Their features may have arcs, several parts or M, which the layer does not declare.
_LOOSELY_TYPED = ("MapInfo File", "OpenFileGDB", "SQLite")

Item = TypeVar("Item")


class Batch(NamedTuple):
    """Some features."""

    vertices: Vertices
    values: list[Any] | None  # of the operation's input field
    handles: list[Any]  # by which the stream knows the features
    unreadable: Mapping[int, str] = {}  # why, by index, a feature has lost its geometry


class Stream(Protocol):
    """A way from the input to the output."""

    def batches(self) -> Iterator[Batch]:
        """The input, in order."""

    def originals(self, batch: Batch, indices: list[int]) -> list[QgsFeature]:
        """Features of a batch as they came in; `indices` ascend."""

    def write(self, batch: Batch, outcome: Outcome) -> None:
        """Put out the features that were not rejected, with their new geometry and values."""


def batched(
    items: Iterator[Item], blobs_of: Callable[[list[Item]], list[bytes]]
) -> Iterator[tuple[list[Item], list[bytes]]]:
    """Features or rows in batches, with their geometries. Large ones are taken one by one."""
    step, is_done = 1, False
    while not is_done:
        taken: list[Item] = []
        blobs: list[bytes] = []
        room = BATCH_BYTES
        while room > 0 and len(taken) < BATCH_FEATURES:
            more = list(islice(items, min(step, BATCH_FEATURES - len(taken))))
            if is_done := not more:
                break
            size = sum(map(len, new := blobs_of(more)))
            taken += more
            blobs += new
            room -= size
            step = min(2 * step, _STEP, BATCH_BYTES * len(more) // (4 * size + 1) + 1)
        if taken:
            yield taken, blobs


def all_features(
    source: QgsProcessingFeatureSource, request: QgsFeatureRequest | None = None
) -> Iterator[QgsFeature]:
    """The features, with invalid geometries too, whatever Processing's setting says."""
    return source.getFeatures(request or QgsFeatureRequest(), _ANY_GEOMETRY)  # type: ignore[no-any-return]


def features_by_id(
    source: QgsProcessingFeatureSource, keys: list[int], request: QgsFeatureRequest
) -> list[QgsFeature]:
    """The features with these ids, in ascending order."""
    return sorted(all_features(source, request.setFilterFids(keys)), key=QgsFeature.id)


def wkb_of(feature: QgsFeature, adds_z: bool) -> bytes:
    """Its geometry, empty for NULL; if `adds_z`, with NaN for a Z that it lacks."""
    geometry = feature.geometry()
    if adds_z and not geometry.isNull():
        geometry.get().addZValue(np.nan)
    return geometry.asWkb().data()  # type: ignore[no-any-return]


def _whole_layer(job: Job, source: QgsProcessingFeatureSource) -> QgsVectorLayer | None:
    """INPUT's layer, if the source is just what its provider holds: unfiltered and unedited."""
    layer, value = job.layer("INPUT"), job.parameters.get("INPUT")
    if (
        layer is None
        or layer.isEditable()
        or layer.subsetString()
        or layer.fields().names() != layer.dataProvider().fields().names()  # joins, expressions
        or source.fields().count() != layer.fields().count()
        or (isinstance(value, QgsProcessingFeatureSourceDefinition) and _is_partial(value))
    ):
        return None
    return layer


def whole_file(job: Job, source: QgsProcessingFeatureSource, storage: str) -> Path | None:
    """INPUT's file, if it is of this format and is read as it is."""
    layer = _whole_layer(job, source) if isinstance(source, WholeSource) else None
    if layer is None or (layer.providerType(), layer.storageType()) != ("ogr", storage):
        return None
    parts = source_parts(layer)
    is_special = any(map(parts.get, ("geometryType", "vsiPrefix", "openOptions")))
    return Path(parts["path"]) if not is_special and Path(parts["path"]).is_file() else None


def _is_partial(value: QgsProcessingFeatureSourceDefinition) -> bool:
    has_filter = bool(getattr(value, "filterExpression", ""))  # QGIS 3.32
    return bool(value.selectedFeaturesOnly or value.featureLimit != -1 or has_filter)


def geometry_types(job: Job, source: QgsProcessingFeatureSource) -> set[Any]:
    """INPUT's WKB type; or those of all its features, if it declares none. They are read once."""
    if not job.input_types:
        types = set()
        is_unknown = QgsWkbTypes.flatType(source.wkbType()) == QgsWkbTypes.Type.Unknown
        layer = job.layer("INPUT")
        is_unknown |= layer is not None and layer.storageType() in _LOOSELY_TYPED
        if is_unknown or (isinstance(source, WholeSource) and source.repair.is_untyped()):
            for feature in all_features(source, QgsFeatureRequest().setNoAttributes()):
                job.monitor.progress()
                if feature.hasGeometry():
                    types.add(feature.geometry().wkbType())
        job.input_types = types or {source.wkbType()}
    return job.input_types


def has_points(job: Job, source: QgsProcessingFeatureSource) -> bool:
    """Whether INPUT is points or multipoints."""
    kinds = (QgsWkbTypes.flatType(QgsWkbTypes.singleType(t)) for t in geometry_types(job, source))
    return all(kind == QgsWkbTypes.Type.Point for kind in kinds)


def common_type(types: set[Any]) -> Any:
    """The WKB type of a layer that holds all these; a collection if they are of several kinds."""
    if len(types) == 1:
        return next(iter(types))
    flat = set(map(QgsWkbTypes.flatType, types))
    if len(flat) > 1:
        flat = set(map(QgsWkbTypes.multiType, flat))
    kind = flat.pop() if len(flat) == 1 else QgsWkbTypes.Type.GeometryCollection
    has_z, has_m = any(map(QgsWkbTypes.hasZ, types)), any(map(QgsWkbTypes.hasM, types))
    return QgsWkbTypes.zmType(kind, has_z, has_m)


class FeatureStream:
    """From any source to any sink."""

    def __init__(
        self, job: Job, source: QgsProcessingFeatureSource, operation: Operation, sink: Sink
    ) -> None:
        self._job, self._source, self._operation, self._sink = job, source, operation, sink

    def batches(self) -> Iterator[Batch]:
        source, adds_z, name = self._source, self._operation.adds_z, self._operation.input_field
        field = source.fields().lookupField(name) if name else None
        total, done = source.featureCount(), 0
        lost = source.unreadable if isinstance(source, WholeSource) else {}

        def blobs_of(features: list[QgsFeature]) -> list[bytes]:
            if adds_z:
                return [wkb_of(feature, adds_z) for feature in features]
            return geometries_of(features)

        for features, blobs in batched(self._features(), blobs_of):
            done += len(features)
            values = None if field is None else [feature.attribute(field) for feature in features]
            keys = enumerate(map(QgsFeature.id, features if lost else ()))
            yield Batch(
                Vertices(blobs), values, features, {i: lost[k] for i, k in keys if k in lost}
            )
        if done < total and self._count_is_exact():
            raise broken_input(done, tr("it should have {total}", total=total))

    def _features(self) -> Iterator[QgsFeature]:
        """They last only for their batch, unless large geometries would then wait in memory."""
        source = self._source
        is_small = QgsWkbTypes.flatType(source.wkbType()) == QgsWkbTypes.Type.Point
        if not (is_small or isinstance(self._sink, MemorySink)):  # which holds them anyway
            return all_features(source)
        if isinstance(source, WholeSource):
            return source.getFeatures(QgsFeatureRequest(), _ANY_GEOMETRY, held=BATCH_FEATURES)
        layer = _whole_layer(self._job, source)  # in memory, where its provider alone is quicker
        features = all_features(source) if layer is None else layer.dataProvider().getFeatures()
        return refilled(features, BATCH_FEATURES)

    def _count_is_exact(self) -> bool:
        """A Shapefile counts deleted records, and a database's count may be stale."""
        layer = self._job.layer("INPUT")
        return layer is None or not (
            layer.storageType() in ("ESRI Shapefile", "GPKG")
            or "estimatedmetadata=true" in layer.source()
        )

    def originals(self, batch: Batch, indices: list[int]) -> list[QgsFeature]:
        return [batch.handles[index] for index in indices]

    def write(self, batch: Batch, outcome: Outcome) -> None:
        blobs = batch.vertices.moved(outcome.x, outcome.y, outcome.z)
        columns = list(map(with_nulls, outcome.columns))
        width = self._sink.layout.fields.count()
        # Only a temporary layer takes small parts at no cost.
        step = _IN_CACHE if isinstance(self._sink, MemorySink) else len(blobs)
        for first in range(0, len(blobs), step):
            part = slice(first, first + step)
            features = batch.handles[part]
            set_geometries(features, blobs[part])
            if columns:
                for_each(QgsFeature.resizeAttributes, features, repeat(width))
            for index, column in enumerate(columns, width - len(columns)):
                for_each(QgsFeature.setAttribute, features, repeat(index), column[part])
            if outcome.reasons:
                features = [f for i, f in enumerate(features, first) if i not in outcome.reasons]
            self._sink.add(features)


def with_nulls(column: np.ndarray) -> list[Any]:
    """The values, with None for NaN."""
    values: list[Any] = column.tolist()
    for index in np.flatnonzero(np.isnan(column)).tolist():
        values[index] = None
    return values
