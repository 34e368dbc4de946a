"""The short way from a whole GeoPackage table to a new GeoPackage.

Only geometries enter Python, and no QgsFeature is made; SQLite copies the attributes.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)

from ...engine.messages import tr
from ...formats.geopackage import geometry as gpkg
from ...formats.geopackage.computed import Computed
from ...formats.geopackage.new_table import connect, primary_key, uri
from ...formats.geopackage.rtree import quoted
from ...formats.wkb import DamagedGeometry
from ...workflows.transform.operation import Operation, Outcome
from ..run.job import Job
from ..run.sources.whole import WholeSource, broken_input
from ..run.storage import table_of
from .sinks import GeoPackageSink
from .streams import BATCH_FEATURES, Batch, batched, features_by_id, whole_file

_PLAIN_TYPES = range(1, 7)  # points, lines and polygons, single and multi


class Table(NamedTuple):
    """A GeoPackage table, with the names of its key and geometry columns."""

    path: Path
    name: str
    key: str
    geometry: str


def plain_table(job: Job, source: QgsProcessingFeatureSource) -> Table | None:
    """INPUT's table, if the source is just that: unfiltered, unedited, and of one plain type."""
    path, layer = whole_file(job, source, "GPKG"), job.layer("INPUT")
    if (
        path is None
        or not cast(WholeSource, source).repair.is_plain_table
        or int(QgsWkbTypes.flatType(source.wkbType())) not in _PLAIN_TYPES
    ):
        return None
    try:
        with closing(connect(path, "ro")) as database:
            return _checked(database, path, table_of(layer), source)
    except sqlite3.Error:  # GDAL may yet read it, and else will say why not.
        return None


def _checked(
    database: sqlite3.Connection, path: Path, name: str, source: QgsProcessingFeatureSource
) -> Table | None:
    key = primary_key(database, "main", name)
    query = "SELECT column_name FROM gpkg_geometry_columns WHERE table_name = ?"
    (geometry,) = database.execute(query, [name]).fetchone() or ("",)
    columns = {row[1] for row in database.execute(f"PRAGMA table_info({quoted(name)})")}
    is_utf8 = database.execute("PRAGMA encoding").fetchone() == ("UTF-8",)  # or ATTACH fails
    if not (key and is_utf8) or columns != {geometry, *source.fields().names()}:
        return None
    return Table(path, name, key, geometry)


class TableStream:
    """From a `plain_table` to a GeoPackage."""

    def __init__(
        self,
        source: QgsProcessingFeatureSource,
        table: Table,
        operation: Operation,
        sink: GeoPackageSink,
    ) -> None:
        self._source, self._table, self._operation, self._sink = source, table, operation, sink
        self._target = sink.open_table(attach=uri(table.path, "ro"))
        columns = 2 + len(operation.new_fields)  # with the geometry and the key
        self._computed = Computed(self._target.database, quoted(table.key), columns)

    def batches(self) -> Iterator[Batch]:
        table, field, done = self._table, self._operation.input_field, 0
        query = (
            f"SELECT {quoted(table.key)}, ifnull({quoted(table.geometry)}, x'')"  # nosec B608
            f"{', ' + quoted(field) if field else ''} FROM source.{quoted(table.name)} ORDER BY 1"
        )
        try:
            cursor = self._target.database.execute(query)
            for rows, blobs in batched(cursor, lambda rows: list(map(itemgetter(1), rows))):
                done += len(rows)
                geometries = gpkg.Geometries(blobs, self._target.srs_id)
                values = list(map(itemgetter(2), rows)) if field else None
                yield Batch(geometries, values, list(map(itemgetter(0), rows)))
        except sqlite3.Error as error:
            raise broken_input(done + BATCH_FEATURES, error) from error
        except DamagedGeometry as error:
            raise broken_input(done, tr("a geometry is damaged")) from error

    def originals(self, batch: Batch, indices: list[int]) -> list[QgsFeature]:
        keys = [batch.handles[index] for index in indices]
        return features_by_id(self._source, keys, QgsFeatureRequest())

    def write(self, batch: Batch, outcome: Outcome) -> None:
        target, sink, keys = self._target, self._sink, batch.handles
        kept = np.ones(len(keys), dtype=bool)
        kept[list(outcome.reasons)] = False
        new_keys = np.array(keys) if sink.keeps_fid else sink.count + np.cumsum(kept)
        geometries = cast(gpkg.Geometries, batch.vertices)
        blobs = geometries.moved(outcome.x, outcome.y, outcome.z)

        names, computed = sink.layout.fields.names(), self._computed
        copied = names[: len(names) - len(outcome.columns)]
        computed.begin(keys)
        taken = {**{n: quoted(n) for n in copied}, target.geometry: computed.geometries(blobs)}
        for name, column in zip(names[len(copied) :], outcome.columns):
            taken[name] = computed.values(column.tolist())
        if not sink.keeps_fid:
            taken[target.key] = computed.values(new_keys.tolist())
        rejected = ", ".join(str(keys[index]) for index in outcome.reasons)
        with sink.sql_failures():
            target.database.execute(
                f"INSERT INTO main.{quoted(target.name)} ({', '.join(map(quoted, taken))})"  # nosec B608
                f" SELECT {', '.join(taken.values())} FROM source.{quoted(self._table.name)}"
                f" WHERE {computed.rows} AND {quoted(self._table.key)} NOT IN ({rejected})",
                computed.bound,
            )
            target.index(new_keys[kept], geometries.boxes[kept])
        sink.count += int(np.count_nonzero(kept))
