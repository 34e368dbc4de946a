"""What the short ways share that read a file's values as columns, with no QgsFeature made."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import compress
from typing import Any, Protocol

import numpy as np
from qgis.core import QgsFeature, QgsFeatureRequest, QgsProcessingFeatureSource

from ...engine.messages import tr
from ...formats.wkb import Vertices
from ...workflows.transform.operation import Operation, Outcome
from ..run.sources.whole import WholeSource, broken_input
from .attributes import Layout, rows_of
from .streams import Batch, features_by_id, with_nulls


class ColumnSink(Protocol):
    """A sink that takes columns."""

    layout: Layout

    def add_columns(
        self, vertices: Vertices, outcome: Outcome, kept: np.ndarray, columns: list[list[Any]]
    ) -> None:
        """Write the `kept` geometries, moved. `columns` has their values, as `plain` gives them."""


class ColumnStream:
    """Subclasses give `batches`. What is not plain in their file, they fetch through QGIS."""

    def __init__(
        self, source: QgsProcessingFeatureSource, operation: Operation, sink: ColumnSink
    ) -> None:
        self._source, self._operation, self._sink = source, operation, sink
        self._columns: list[list[Any]] = []  # of the latest batch

    def batches(self) -> Iterator[Batch]:
        raise NotImplementedError

    def _batch(self, vertices: Vertices, columns: list[list[Any]], keys: list[int]) -> Batch:
        source, name, self._columns = self._source, self._operation.input_field, columns
        values = columns[source.fields().lookupField(name)] if name else None
        lost = source.unreadable if isinstance(source, WholeSource) else {}
        reasons = {i: lost[key] for i, key in enumerate(keys if lost else ()) if key in lost}
        return Batch(vertices, values, keys, reasons)

    def _fetched(self, keys: list[int], request: QgsFeatureRequest) -> list[QgsFeature]:
        features = features_by_id(self._source, keys, request) if keys else []
        if len(features) != len(keys):
            total = self._source.featureCount()
            raise broken_input(keys[-1] + 1, tr("it should have {total}", total=total))
        return features

    def _fetched_values(self, keys: list[int]) -> list[list[Any]]:
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
        rows = rows_of(self._fetched(keys, request))
        return list(map(list, zip(*(values for _, values in rows))))

    def originals(self, batch: Batch, indices: list[int]) -> list[QgsFeature]:
        return self._fetched([batch.handles[index] for index in indices], QgsFeatureRequest())

    def write(self, batch: Batch, outcome: Outcome) -> None:
        kept = np.ones(len(batch.handles), dtype=bool)
        kept[list(outcome.reasons)] = False
        columns = [*self._columns, *map(with_nulls, outcome.columns)]
        if outcome.reasons:
            columns = [list(compress(column, kept.tolist())) for column in columns]
        if kept.any():
            self._sink.add_columns(batch.vertices, outcome, kept, columns)
