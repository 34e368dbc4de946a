"""The short way from a whole Shapefile to a Shapefile, a GeoPackage or a temporary layer.

Records and rows are read and written as arrays. Whatever is not plain in them, such as a polygon
with holes or a cell that is no number, is fetched through QGIS, so it comes as on any other way.
"""

from __future__ import annotations

import codecs
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
from qgis.core import QgsFeatureRequest, QgsProcessingFeatureSource, QgsWkbTypes

from ...engine.errors import InputError
from ...formats.geopackage import geometry as gpkg
from ...formats.layers.drivers import SHAPEFILE
from ...formats.shapefile import table
from ...formats.shapefile.geometries import LINE, POINT, POLYGON, WITH_M, WITH_Z, as_wkb
from ...formats.shapefile.records import Records
from ...formats.shapefile.streams import HEADER, read_records, shape_type
from ...formats.wkb import Vertices
from ...workflows.transform.operation import Operation
from ..run.field_types import type_number
from ..run.job import Job
from ..run.sources.whole import WholeSource
from . import streams
from .column_stream import ColumnSink, ColumnStream
from .sinks import GeoPackageSink
from .streams import Batch, whole_file, wkb_of

_SHAPES = {1: POINT, 5: LINE, 6: POLYGON}  # by the WKB type that QGIS declares
# By the kind of a field and the number of its type in QGIS.
_TYPES: dict[tuple[str, int], type] = {("C", 10): str, ("D", 14): date}
_TYPES.update({(kind, code): float if code == 6 else int for kind in "NF" for code in (2, 4, 6)})


class Shapefile(NamedTuple):
    """A Shapefile's parts, and how to read them."""

    shp: Path
    shx: Path
    dbf: Path
    kind: int  # of its shapes
    header: table.Header
    types: list[type]
    encoding: str


def plain_shapefile(job: Job, source: QgsProcessingFeatureSource) -> Shapefile | None:
    """INPUT's files, if it is all of a sound Shapefile of points, lines or polygons without M."""
    shp, layer = whole_file(job, source, SHAPEFILE), job.layer("INPUT")
    shape = _SHAPES.get(int(QgsWkbTypes.flatType(source.wkbType())))
    if not (shp and shape and shp.suffix in (".shp", ".SHP")) or layer is None:
        return None
    case = str.upper if shp.suffix.isupper() else str.lower
    shx, dbf = shp.with_suffix(case(".shx")), shp.with_suffix(case(".dbf"))
    try:
        header, kind = table.Header.of(dbf), shape_type(shp)
        is_sound = (
            header.fits(dbf.stat().st_size) and shx.stat().st_size == HEADER + 8 * header.rows
        )
        page = cast(WholeSource, source).repair.code_page or layer.dataProvider().encoding()
        encoding = codecs.lookup("UTF-8" if page in ("", "System") else page).name
        types = [
            _TYPES[a.kind, type_number(b.type())] for a, b in zip(header.fields, source.fields())
        ]
    except (OSError, LookupError):
        return None
    kinds = (shape + WITH_Z,) if QgsWkbTypes.hasZ(source.wkbType()) else (shape, shape + WITH_M)
    if (
        not is_sound
        or kind not in kinds
        or QgsWkbTypes.hasM(source.wkbType())
        or not 0 < len(header.fields) == source.fields().count()
        or header.rows != source.featureCount()
    ):
        return None
    return Shapefile(shp, shx, dbf, kind, header, types, encoding)


class ShapeStream(ColumnStream):
    """From a `plain_shapefile` to a sink that takes columns."""

    def __init__(
        self,
        source: QgsProcessingFeatureSource,
        file: Shapefile,
        operation: Operation,
        sink: ColumnSink,
    ) -> None:
        super().__init__(source, operation, sink)
        self._file, self._has_z = file, QgsWkbTypes.hasZ(sink.layout.wkb_type)
        self._srs_id, self._prefix = 0, b""
        if isinstance(sink, GeoPackageSink):
            self._srs_id = sink.open_table().srs_id
            self._prefix = gpkg.blank_header(0 if file.kind % WITH_Z == POINT else 1 + self._has_z)
        self._is_encoding_proved = False

    def batches(self) -> Iterator[Batch]:
        file = self._file
        with file.dbf.open("rb") as dbf:
            for first, count, records in self._records():
                rows = table.read_rows(dbf, file.header, count, first)
                live = ~table.is_deleted(rows)
                if not (keys := (first + np.flatnonzero(live)).tolist()):
                    continue
                blobs = self._blobs(records, live, keys)
                vertices = gpkg.Geometries(blobs, self._srs_id) if self._prefix else Vertices(blobs)
                yield self._batch(vertices, self._values(rows[live], keys), keys)

    def _records(self) -> Iterator[tuple[int, int, Records | None]]:
        """The first one's index, their number, and the records; None from any damage on."""
        file, done = self._file, 0
        most = min(streams.BATCH_FEATURES, 2 * streams.BATCH_BYTES // file.header.row_bytes + 1)
        with file.shp.open("rb") as shp, suppress(InputError):
            for records in read_records(shp, file.shx, most):
                yield done, len(records.sizes), records
                done += len(records.sizes)
        most = min(most, 500)  # Their sizes are not known.
        for first in range(done, file.header.rows, most):
            yield first, min(most, file.header.rows - first), None

    def _blobs(self, records: Records | None, live: np.ndarray, keys: list[int]) -> list[bytes]:
        blobs, is_odd = [b""] * len(live), live
        if records is not None:
            blobs, is_odd = as_wkb(records, self._file.kind, self._has_z, self._prefix)
        if not live.all():
            blobs = list(compress(blobs, live.tolist()))
        odd = np.flatnonzero(is_odd[live]).tolist()
        features = self._fetched([keys[i] for i in odd], QgsFeatureRequest().setNoAttributes())
        for index, feature in zip(odd, features):
            blobs[index] = wkb = wkb_of(feature, self._operation.adds_z)
            if wkb and self._prefix:
                is_empty = feature.geometry().isEmpty()
                blobs[index] = (gpkg.EMPTY_HEADER if is_empty else self._prefix) + wkb
        return blobs

    def _values(self, rows: np.ndarray, keys: list[int]) -> list[list[Any]]:
        file = self._file
        with suppress(ValueError):
            columns = table.columns_of(rows, file.header.fields, file.types, file.encoding)
            if self._is_encoding_proved or rows.max() < 128:
                return columns
            # What QGIS calls the system's encoding differs between its versions and platforms.
            index = int((rows.max(axis=1) >= 128).argmax())
            if self._fetched_values([keys[index]]) == [[column[index]] for column in columns]:
                self._is_encoding_proved = True
                return columns
        return self._fetched_values(keys)
