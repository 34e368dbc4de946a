"""A Shapefile whose rows may come as columns, with no feature made."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from itertools import compress, islice, repeat
from typing import Any

import numpy as np
from osgeo import ogr
from qgis.core import QgsFeature, QgsWkbTypes

from ...engine.messages import tr
from ...formats.layers.new_layer import SAMPLES
from ...formats.layers.spool import Spool
from ...formats.shapefile.geometries import as_records
from ...formats.shapefile.streams import HEADER, MOST_BYTES, Writer, shape_type
from ...formats.shapefile.table import TableWriter, are_cut
from ...formats.wkb import Vertices
from ...workflows.transform.operation import Outcome
from .attributes import TEXT
from .sinks import FileSink

_SHAPES = (1, 2, 3, 5, 6)  # WKB types: all but multipoints
_TYPES = (2, 4, 6, TEXT, 14)  # of fields in QGIS: numbers, texts and dates
_USUAL_REAL = (24, 15)  # GDAL's width and decimals, where none are given


class ShapefileSink(FileSink):
    """OGR makes the empty files. They get either features or columns."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        kind = self.layout.wkb_type
        is_plain = int(QgsWkbTypes.flatType(kind)) in _SHAPES and not QgsWkbTypes.hasM(kind)
        if is_plain and self.driver.is_exact and not self.file.options:
            self.column_types = _TYPES
        self._columns = self.driver.fitted(self.file.schema)
        self._files = ExitStack()
        self._table: TableWriter | None = None

    def _write(self, features: Sequence[QgsFeature]) -> None:
        """GDAL cuts a number to its field, in any row and without a word."""
        super()._write(features)
        for index, column in enumerate(self._columns):
            if column.type == ogr.OFTReal:
                values = map(QgsFeature.attribute, features, repeat(index))
                numbers = [value for value in values if isinstance(value, float)]
                size = (column.width, column.precision) if column.width else _USUAL_REAL
                if are_cut(numbers, *size).any():
                    self.file.changed[self.layout.fields.at(index).name()] = None

    def _open(self) -> TableWriter:
        self.file.close()
        path, enter = self.staged.path, self._files.enter_context
        self._shape, header = shape_type(path) % 10, path.read_bytes()[:HEADER]
        self._shp, shx = enter(path.open("wb")), enter(path.with_suffix(".shx").open("wb"))
        self._shapes = Writer(self._shp, shx, header)
        return TableWriter(path.with_suffix(".dbf"), enter(closing(Spool(path.parents[1]))))

    def add_columns(
        self, vertices: Vertices, outcome: Outcome, kept: np.ndarray, columns: list[list[Any]]
    ) -> None:
        """Write the `kept` geometries, moved, with their values."""
        self._table = self._table or self._open()
        axes = [outcome.x, outcome.y]
        if QgsWkbTypes.hasZ(self.layout.wkb_type):
            axes.append(np.nan_to_num(vertices.z if outcome.z is None else outcome.z))
        self._shapes.write(as_records(vertices, axes, kept, self._shape, self.count))
        if self._shp.tell() > MOST_BYTES:
            self.file.fail(tr("it would be larger than 4 GB"))
        # GDAL leaves out the fields for which a row has no room.
        names = compress(self.layout.fields.names(), self.file.names)
        cut = self._table.write(list(compress(columns, self.file.names)))
        self._changed.update(dict(zip(names, cut)))
        blobs = vertices.moved(outcome.x, outcome.y, outcome.z) if self.count < SAMPLES else []
        samples = islice(zip(compress(blobs, kept), zip(*columns)), SAMPLES)
        self.file.note(list(samples), len(columns[0]))
        self.count += len(columns[0])

    def close(self) -> None:
        with self._files:
            if self._table:
                self._shapes.finish(with_z=True)
                self._table.finish(self._monitor.progress)
        super().close()

    def discard(self) -> None:
        with suppress(OSError):  # A full disk fails once more.
            self._files.close()
        super().discard()
