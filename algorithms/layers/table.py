"""The feature source of a parameter as a table."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...engine.errors import InputError
from ...engine.messages import tr
from ...formats.tables.table import MAX_ROWS, Table, cell_text
from ...formats.tables.text import check_rows
from ..run.job import Job
from .streams import all_features
from .text_table import read_as_text


def _read_features(job: Job, parameter: str) -> tuple[Any, Iterator[tuple[list[Any], QgsGeometry]]]:
    source = job.source(parameter)
    return source, ((feature.attributes(), feature.geometry()) for feature in all_features(source))


class LayerTable(Table):
    """All rows of the feature source in a parameter, with their geometries, but no blank ones."""

    def __init__(self, job: Job, parameter: str, max_rows: int = MAX_ROWS) -> None:
        self.source, rows = read_as_text(job, parameter) or _read_features(job, parameter)
        title = job.algorithm.parameterDefinition(parameter).description()
        self.has_geometry = self.source.wkbType() != QgsWkbTypes.Type.NoGeometry
        self.geometries: list[QgsGeometry] = []
        kept = []
        for number, (values, geometry) in enumerate(rows, 1):
            check_rows(title, self.source.featureCount() if number == 1 else number, max_rows)
            if number % 1000 == 0:
                job.monitor.progress()
            if not geometry.isNull() or any(map(cell_text, values)):
                kept.append((number, values))
                self.geometries.append(geometry)
        super().__init__(title, self.source.fields().names(), kept)

    def vertices(self) -> np.ndarray:
        """x, y and z of each row's one point, shape (rows, 3); NaN where there is none."""
        result = np.full((len(self), 3), np.nan)
        for row, geometry in enumerate(self.geometries):
            for count, vertex in enumerate(geometry.vertices()):
                if count:
                    raise InputError(
                        tr(
                            "{where}: the geometry is not a single point. Give a point layer.",
                            where=self.where(row),
                        )
                    )
                result[row] = vertex.x(), vertex.y(), vertex.z()
        return result
