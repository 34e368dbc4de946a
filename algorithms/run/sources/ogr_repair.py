"""What QGIS's OGR provider loses of a file."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from fnmatch import fnmatchcase
from itertools import islice
from typing import Any

from osgeo import ogr
from qgis.core import Qgis, QgsGeometry, QgsVectorLayer
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, Qt, QTime

from ....engine.messages import tr
from ....formats.geopackage.rtree import quoted
from ....grids.gdal_calls import gdal_failures
from ....workflows.monitor import Monitor
from ..field_types import make_field
from . import geojson
from .code_pages import code_page, code_page_of
from .ogr_file import OgrFile
from .repair import Repair, Unreadable
from .stored_columns import StoredColumns

_KEEPS_ZONES = Qgis.QGIS_VERSION_INT >= 33400
_SAMPLE_FEATURES = 2000
_UTC = 100  # OGR's flag of a time zone, which counts quarters of an hour from this


class OgrRepair(Repair):
    """Geometries that came as NULL, and values, from the layer's `file`."""

    def __init__(self, layer: QgsVectorLayer, file: OgrFile, monitor: Monitor) -> None:
        super().__init__()
        self._file, self._monitor, self._given = file, monitor, layer.dataProvider().fields()
        self._readers: dict[int, Callable[[Any, int], Any]] = {}  # by OGR's index
        self._stored: StoredColumns | None = None
        self._stored_readers: dict[int, Callable[[Any], Any]] = {}  # in the order of its row
        self._has_odd_geometries = False
        self._current: Any = None  # the feature whose values were read last
        definition = file.table.GetLayerDefn()
        self._columns = list(map(definition.GetFieldDefn, range(definition.GetFieldCount())))
        self._offset = self._given.count() - len(self._columns)  # QGIS puts the key first.
        if file.driver == "GPKG" and not file.is_query and file.table.GetFIDColumn():
            with suppress(sqlite3.Error):  # as in a ZIP, which only GDAL reads
                self._find_stored_columns()
            monitor.progress()
        if self._offset in (0, 1):
            self._find_mixed_json()
            self._find_code_page(layer.dataProvider().encoding())
            if not _KEEPS_ZONES:
                self._find_moments()
            if file.driver == "GeoJSON":
                self._find_lost_geojson()
        self.has_values = bool(self._readers or self._stored_readers)

    def _find_lost_geojson(self) -> None:
        file, tick = self._file, self._monitor.progress
        for index in geojson.rounded_columns(file, tick):
            self._readers[index], place = geojson.written_text, index + self._offset
            self.fields[place] = make_field(self._given.at(place).name(), str)
        if kind := geojson.lost_id_type(file, tick):
            self._readers[len(self._columns)] = lambda feature, _: geojson.written_id(feature, kind)
            self.fields[self._given.count()] = make_field("id", kind)
        first = file.first_feature()
        if first and geojson.has_fourth_ordinate(first):  # GDAL 3.8 then declares no Z.
            self._has_odd_geometries = True

    def _find_mixed_json(self) -> None:
        """GDAL calls a property JSON that has both 12 and "12/1". QGIS then expects objects."""
        left = [i for i, c in enumerate(self._columns) if c.GetSubType() == ogr.OFSTJSON]
        with gdal_failures():
            while left and (feature := self._file.table.GetNextFeature()) is not None:
                self._monitor.progress()
                for index in [i for i in left if not _is_nested(_text(feature, i))]:
                    left.remove(index)
                    self._readers[index] = _text
                    place = index + self._offset
                    self.fields[place] = make_field(self._given.at(place).name(), str)
            self._file.table.ResetReading()

    def _find_moments(self) -> None:
        """KML and GPX always have such fields, mostly empty, which are not worth reading twice."""
        moments = {
            index: column
            for index, column in enumerate(self._columns)
            if column.GetType() == ogr.OFTDateTime and index + self._offset not in self.fields
        }
        test = " OR ".join(f"{quoted(column.GetName())} IS NOT NULL" for column in moments.values())
        if not (moments and self._file.may_have(test)):
            return
        for index, column in moments.items():
            if self._stored:  # which is several times as fast
                self._stored_readers[index + self._offset] = _parsed_moment
                self._stored.kinds[column.GetName()] = str
            else:
                self._readers[index] = _moment

    def _find_code_page(self, assumed: str) -> None:
        file = self._file
        about = file.table.GetMetadata("SHAPEFILE") or {}
        # This mark means "the system's", and programs set it on anything. GDAL takes it as Latin-1.
        is_ansi = about.get("LDID_VALUE") == "87" and "CPG_VALUE" not in about
        utf8 = "UTF-8" if is_ansi and assumed == "ISO-8859-1" else ""
        if not utf8 and assumed not in ("", "UTF-8", "System"):
            return
        if file.driver == "CSV":
            page = code_page(file.name)
        elif file.driver == "ESRI Shapefile":
            ending = f"{file.table.GetName()}.dbf".lower()
            names = file.dataset.GetFileList() or ()
            says_utf8 = about.get("ENCODING_FROM_CPG", "").upper() == "UTF-8"
            tables = (name for name in names if name.lower().endswith(ending))
            page = next((code_page(name, utf8, says_utf8=says_utf8) for name in tables), "")
        elif file.driver == "MapInfo File":  # whose tables are binary
            page = code_page_of(self._first_texts())
        else:
            return
        if not page:
            return
        self.code_page = page
        self._monitor.info(tr("{file} is read as {encoding}.", file=file.path.name, encoding=page))

        def decoded(text: str) -> str:
            return text.encode(errors="surrogateescape").decode(page, "replace")

        def read(feature: Any, index: int) -> str | None:
            text = _text(feature, index)
            return text and decoded(text)

        for index, column in enumerate(self._columns):
            if column.GetType() == ogr.OFTString:
                self._readers[index] = read
            if not column.GetName().isascii():
                field = self.fields[index + self._offset] = self._given.at(index + self._offset)
                field.setName(decoded(column.GetName()))

    def _first_texts(self) -> list[bytes]:
        indices = [i for i, column in enumerate(self._columns) if column.GetType() == ogr.OFTString]
        texts = [column.GetName() for column in self._columns]
        with gdal_failures():
            for feature in islice(self._file.table, _SAMPLE_FEATURES):
                texts += map(feature.GetFieldAsString, indices)
        return [text.encode(errors="surrogateescape") for text in texts]

    def _find_stored_columns(self) -> None:
        table = self._file.table
        names = table.GetName(), table.GetFIDColumn(), table.GetGeometryColumn()
        kind, after = table.GetGeomType(), self._given.count()
        code = ogr.GT_Flatten(kind) + 1000 * ogr.GT_HasZ(kind) + 2000 * ogr.GT_HasM(kind)
        stored = StoredColumns(self._file.path, *names, code, self._monitor.is_cancelled)
        self._has_odd_geometries = stored.has_odd_geometries
        self.is_plain_table = not stored.has_odd_geometries and code % 1000 <= ogr.wkbMultiSurface
        for name, holds in stored.kinds.items():
            place = self._given.indexOf(name)
            if place < 0:
                place, after = after, after + 1
            self.fields[place] = make_field(name, holds)
            self._stored_readers[place] = QByteArray if holds is bytes else holds
        self._stored = stored

    def is_untyped(self) -> bool:
        kind = ogr.GT_Flatten(self._file.table.GetGeomType())
        return bool(kind == ogr.wkbUnknown) or self._has_odd_geometries

    def rewind(self) -> None:
        self._current = None
        self._file.table.ResetReading()

    def values(self, key: int) -> dict[int, Any]:
        values = {}
        self._current = feature = self._file.feature(key) if self._readers else None
        if feature is not None:
            values = {i + self._offset: read(feature, i) for i, read in self._readers.items()}
        if self._stored and self._stored_readers:
            for (place, read), value in zip(self._stored_readers.items(), self._stored.row(key)):
                values[place] = None if value is None else read(value)
        return values

    def geometry(self, key: int) -> QgsGeometry | None:
        feature = self._current
        with gdal_failures() as failures:
            if feature is None or feature.GetFID() != key or self._file.is_random:
                feature = self._file.feature(key, _may_be_lost)
        stored = None if feature is None else feature.GetGeometryRef()
        if stored is not None:
            geometry = QgsGeometry()
            geometry.fromWkb(bytes(_without_meshes(stored).ExportToIsoWkb()))
            if not geometry.isNull():
                return geometry
            cause = stored.GetGeometryName()
        else:
            cause = feature and self._unread_text(feature)
            if failures and self._file.driver not in ("GeoJSON", "CSV"):
                cause = failures[-1]
        if not cause:
            return None
        # A file that is cut off has lost more than this feature.
        self.explained.update(failure for failure in failures if "fread" not in failure)
        raise Unreadable(
            tr(
                "The geometry of feature {id} cannot be read ({cause}). Correct it in {file}.",
                id=key,
                cause=cause.encode(errors="replace").decode().strip()[:100],
                file=self._file.path.name,
            )
        )

    def _unread_text(self, feature: Any) -> str:
        """What a text format has in the place of a geometry that GDAL passed over in silence."""
        if self._file.driver == "GeoJSON":
            written = geojson.members(feature).get("geometry")
            return json.dumps(written) if written and written.get("coordinates") != [] else ""
        if self._file.driver != "CSV":
            return ""
        patterns = ["wkt", "_wkt*"]
        for name, _, value in (option.lower().partition("=") for option in self._file.options):
            if name.endswith("_possible_names") and not name.startswith("z"):
                patterns += value.split(",")
        cells = (
            feature.GetFieldAsString(index).strip()
            for index, column in enumerate(self._columns)
            if any(fnmatchcase(column.GetName().lower(), pattern) for pattern in patterns)
        )
        return " ".join(filter(None, cells))


def _may_be_lost(feature: Any) -> bool:
    """Whether its geometry is other than those that every QGIS reads."""
    geometry = feature.GetGeometryRef()
    return geometry is None or ogr.GT_Flatten(geometry.GetGeometryType()) > ogr.wkbMultiPolygon


def _text(feature: Any, index: int) -> str | None:
    return str(feature.GetFieldAsString(index)) if feature.IsFieldSetAndNotNull(index) else None


def _is_nested(text: str | None) -> bool:
    try:
        return text is None or isinstance(json.loads(text), (dict, list))
    except ValueError:
        return False


def _moment(feature: Any, index: int) -> QDateTime | None:
    if not feature.IsFieldSetAndNotNull(index):
        return None
    year, month, day, hour, minute, second, zone = feature.GetFieldAsDateTime(index)
    clock = QTime(hour, minute, *divmod(min(round(1000 * second), 59_999), 1000))
    if zone <= 1:  # unknown, or local
        return QDateTime(QDate(year, month, day), clock)
    return QDateTime(QDate(year, month, day), clock, Qt.TimeSpec.OffsetFromUTC, 900 * (zone - _UTC))


def _parsed_moment(text: str) -> QDateTime:
    return QDateTime.fromString(text.replace("/", "-"), Qt.DateFormat.ISODateWithMs)


def _without_meshes(geometry: Any) -> Any:
    """With multipolygons for TINs and polyhedral surfaces, which older QGIS does not know."""
    kind = ogr.GT_Flatten(geometry.GetGeometryType())
    if kind in (ogr.wkbTIN, ogr.wkbPolyhedralSurface):
        return ogr.ForceToMultiPolygon(geometry)
    if kind != ogr.wkbGeometryCollection:
        return geometry
    collection = ogr.Geometry(geometry.GetGeometryType())
    for index in range(geometry.GetGeometryCount()):
        collection.AddGeometry(_without_meshes(geometry.GetGeometryRef(index)))
    return collection
