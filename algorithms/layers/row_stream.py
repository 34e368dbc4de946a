"""The short way from a whole GeoPackage table to a temporary layer or a Shapefile."""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime
from operator import itemgetter
from typing import Any

from qgis.core import QgsProcessingFeatureSource

from ...engine.messages import tr
from ...formats.geopackage.geometry import wkb_sql
from ...formats.geopackage.new_table import connect
from ...formats.geopackage.rtree import quoted
from ...formats.wkb import DamagedGeometry, Vertices
from ...workflows.transform.operation import Operation
from ..run.field_types import type_number
from ..run.sources.whole import broken_input
from .attributes import TEXT
from .column_stream import ColumnSink, ColumnStream
from .streams import BATCH_FEATURES, Batch, batched
from .table_stream import Table

_TIMES = {  # by the number of the type in QGIS
    14: re.compile(r"(\d{4}-\d\d-\d\d)"),
    16: re.compile(r"(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(\.\d{3})?(Z|[-+]\d\d:(00|15|30|45))?"),
}


class RowStream(ColumnStream):
    """From a `plain_table` whose fields hold what they declare."""

    def __init__(
        self,
        source: QgsProcessingFeatureSource,
        table: Table,
        operation: Operation,
        sink: ColumnSink,
    ) -> None:
        super().__init__(source, operation, sink)
        self._table = table

    def batches(self) -> Iterator[Batch]:
        table, fields, done = self._table, self._source.fields(), 0
        key, values = fields.indexOf(table.key), ", ".join(map(quoted, fields.names()))
        query = (
            f"SELECT {values}, ifnull({wkb_sql(quoted(table.geometry))}, x'')"  # nosec B608
            f" FROM {quoted(table.name)} ORDER BY {quoted(table.key)}"
        )
        try:
            with closing(connect(table.path, "ro")) as database:
                database.text_factory = bytes
                cursor = database.execute(query)
                for rows, blobs in batched(cursor, lambda rows: list(map(itemgetter(-1), rows))):
                    done += len(rows)
                    columns = [list(map(itemgetter(i), rows)) for i in range(fields.count())]
                    yield self._batch(Vertices(blobs), self._values(columns, key), columns[key])
        except sqlite3.Error as error:
            raise broken_input(done + BATCH_FEATURES, error) from error
        except DamagedGeometry as error:
            raise broken_input(done, tr("a geometry is damaged")) from error

    def _values(self, columns: list[list[Any]], key: int) -> list[list[Any]]:
        kinds = (type_number(field.type()) for field in self._source.fields())
        try:
            return list(map(_decoded, columns, kinds))
        except (ValueError, AttributeError, TypeError):
            return self._fetched_values(columns[key])


def _decoded(cells: list[Any], kind: int) -> list[Any]:
    """Fails on a text or a time that is not as the standard says, of which GDAL makes its own."""
    if kind not in (TEXT, *_TIMES):
        return cells
    texts = [None if cell is None else cell.decode() for cell in cells]
    if "\0" in "".join(filter(None, texts)):
        raise ValueError
    for text in set(texts) - {None} if kind in _TIMES else ():
        datetime.fromisoformat(_TIMES[kind].fullmatch(text)[1])  # type: ignore[index, arg-type]
    return texts
