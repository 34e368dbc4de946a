"""The feature source of a parameter as a table."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from qgis.core import QgsField, QgsGeometry, QgsWkbTypes

from ...engine.errors import InputError
from ...engine.messages import tr
from ...formats.tables.table import MAX_ROWS, Table, cell_text
from ...formats.tables.text import check_rows, filled_rows
from ..run.job import Job
from .streams import all_features
from .table_file import table_file


class LayerTable(Table):
    """All rows of the feature source in a parameter, with their geometries, but no blank ones.

    A source that is a whole text file or sheet is read by our reader, not by QGIS's.
    """

    def __init__(self, job: Job, parameter: str, max_rows: int = MAX_ROWS) -> None:
        title = job.algorithm.parameterDefinition(parameter).description()
        self.geometries: list[QgsGeometry] = []
        file = table_file(job, parameter)
        if file and file.is_whole:
            cells = file.cells
            super().__init__(title, cells.header, filled_rows(title, cells.rows(), max_rows), cells)
            self.source = file.stand_in(self)
            self.geometries = file.geometries(self)
        else:
            for _ in file.cells.rows() if file and file.cells.separator == "," else ():
                pass  # QGIS would drop the decimals of a row with more cells than its header.
            self.source = job.source(parameter)
            check_rows(title, self.source.featureCount(), max_rows)
            super().__init__(
                title, self.source.fields().names(), self._features(job, title, max_rows)
            )
        self.has_geometry = self.source.wkbType() != QgsWkbTypes.Type.NoGeometry

    def _features(self, job: Job, title: str, max_rows: int) -> Iterator[tuple[int, list[Any]]]:
        for number, feature in enumerate(all_features(self.source), 1):
            check_rows(title, number, max_rows)
            if number % 1000 == 0:
                job.monitor.progress()
            values, geometry = feature.attributes(), feature.geometry()
            if not geometry.isNull() or any(map(cell_text, values)):
                self.geometries.append(geometry)
                yield number, values

    def attributes(self, field: QgsField) -> list[Any]:
        """A column in the type of its field in `source`."""
        if not (self.cells and field.isNumeric()):
            return self.values(field.name())
        numbers = self.peek(field.name()).tolist()
        return [None if np.isnan(n) else int(n) if n.is_integer() else n for n in numbers]

    def vertices(self) -> np.ndarray:
        """x, y and z of each row's one point, shape (rows, 3); NaN where there is none."""
        result, self._has_read_geometry = np.full((len(self), 3), np.nan), self.has_geometry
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
