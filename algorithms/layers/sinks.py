"""Where features go: a file, or a table of a GeoPackage. `provider_sinks` has the rest."""

from __future__ import annotations

import sqlite3
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import compress
from typing import Any, cast

import numpy as np
from osgeo import gdal, ogr
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from ...engine.messages import listed, tr
from ...formats.geopackage.geometry import Geometries
from ...formats.geopackage.new_table import NewTable, version_options
from ...formats.layers.drivers import SHAPEFILE, SHAPEFILE_TEXT_BYTES, Driver
from ...formats.layers.new_layer import SAMPLES, NewFile
from ...formats.staging import StagedFile, cannot_write
from ...formats.values import as_text
from ...formats.wkb import Vertices
from ...grids.gdal_calls import gdal_failures, gdal_option
from ...workflows.monitor import Monitor
from ...workflows.transform.operation import Outcome
from ..run.field_types import type_number
from .attributes import PLAIN_TYPES, TEXT, Layout, converted, rows_of

# Up to 3.6, GDAL makes an island of a hole whose Z is not that of the outline.
_GUESSES_HOLES = int(gdal.VersionInfo()) < 3_07_00_00


class Sink:
    """Takes features. This base drops them, for an optional output that nobody asked for."""

    holds_missing_z = True
    column_types: tuple[int, ...] = ()  # of the fields that `add_columns` takes, if it has that

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.count = 0
        self._converters: dict[int, Callable[[Any], Any]] = {
            index: partial(_unless, clause) for index, clause in layout.rules.placeholders.items()
        }

    def add(self, features: Sequence[QgsFeature]) -> None:
        """Write features, whose attributes are in the order of the layout's fields."""
        self._write(converted(features, self._converters))
        self.count += len(features)

    def add_row(self, geometry: QgsGeometry | None, attributes: Sequence[Any]) -> None:
        """Write one feature. NaN is written as NULL."""
        feature = QgsFeature(self.layout.fields)
        if geometry is not None:
            feature.setGeometry(geometry)
        values = (value.item() if hasattr(value, "item") else value for value in attributes)
        feature.setAttributes([value if value == value else None for value in values])
        self.add([feature])

    def _write(self, features: Sequence[QgsFeature]) -> None:
        pass

    def close(self) -> None:
        """Finish writing, and fail if anything was lost."""

    def commit(self) -> str:
        """Make the result visible, and return the text by which Processing finds it."""
        return ""

    def discard(self) -> None:
        """Let go of what was written."""


def _unless(placeholder: str, value: Any) -> Any:
    is_unset = type(value).__name__ == "QgsUnsetAttributeValue"  # as newer QGIS has it
    return None if is_unset or (isinstance(value, str) and value == placeholder) else value


def _with_z(feature: QgsFeature) -> QgsFeature:
    """Newer QGIS would give a flat feature NaN, which a Shapefile refuses."""
    geometry = feature.geometry()
    if not (geometry.isNull() or QgsWkbTypes.hasZ(geometry.wkbType())):
        geometry.get().addZValue(0)
        feature = QgsFeature(feature)
        feature.setGeometry(geometry)
    return feature


def _clockwise(feature: QgsFeature) -> QgsFeature:
    """With its outlines clockwise and its holes the other way, as a Shapefile tells them apart."""
    feature = QgsFeature(feature)
    feature.setGeometry(feature.geometry().forceRHR())
    return feature


class FileSink(Sink):
    """A file of its own, in the format of its suffix.

    OGR makes the layer. Plain rows of a GeoPackage or Shapefile then go through QGIS's writer,
    which is twice as fast.
    """

    def __init__(
        self,
        layout: Layout,
        monitor: Monitor,
        staged: StagedFile,
        result: str,
        create_options: dict[str, Any],
    ) -> None:
        super().__init__(layout)
        self.staged, self._monitor, self._result = staged, monitor, result
        self.driver = Driver.of(staged.target, create_options.get("fileEncoding"))
        self.holds_missing_z = self.driver.holds_missing_z
        chosen = (option.partition("=") for option in create_options.get("layerOptions", ()))
        self.file = NewFile(
            staged,
            self.driver,
            create_options.get("layerName") or self.driver.table_name,
            layout.schema(),
            {key.upper(): value for key, _, value in chosen},
            monitor.progress,
        )
        self._writer: QgsVectorFileWriter | None = None
        self._changed: Counter[str] = Counter()
        for index, field in enumerate(layout.fields):
            if type_number(field.type()) == TEXT and self.driver.name in ("CSV", SHAPEFILE):
                self._converters[index] = partial(self._watched, field.name())

    @property
    def keeps_fid(self) -> bool:
        """Set it before the first feature, if the field `fid` is surely unique and ascending."""
        return bool(self.file.schema.key)

    @keeps_fid.setter
    def keeps_fid(self, keeps: bool) -> None:
        self.file.schema = self.file.schema._replace(key="fid" if keeps else "")

    def _watched(self, name: str, value: Any) -> Any:
        """A CSV gets no formula, and a Shapefile cuts long texts."""
        if not isinstance(value, str):
            return value
        if self.driver.name == "CSV":
            text = as_text(value)
            self._changed[name] += text != value
            return text
        self._changed[name] += len(value.encode()) > SHAPEFILE_TEXT_BYTES
        return value

    def _is_plain(self) -> bool:
        layout, kind = self.layout, ogr.GT_Flatten(self.file.schema.geometry_type)
        return (
            self.staged.path.suffix.lower() in (".gpkg", ".shp")
            and self.driver.is_exact
            and not self.keeps_fid
            and ogr.wkbPoint <= kind <= ogr.wkbMultiPolygon
            and kind == int(QgsWkbTypes.flatType(layout.wkb_type))
            and all(type_number(field.type()) in PLAIN_TYPES for field in layout.fields)
        )

    def _write(self, features: Sequence[QgsFeature]) -> None:
        kind = self.layout.wkb_type
        is_surface = QgsWkbTypes.geometryType(kind) == QgsWkbTypes.GeometryType.PolygonGeometry
        if (
            _GUESSES_HOLES
            and self.driver.name == SHAPEFILE
            and is_surface
            and QgsWkbTypes.hasZ(kind)
        ):
            with gdal_option("SHAPE_REWIND_ON_WRITE", "NO"):
                self._put(list(map(_clockwise, features)))
        else:
            self._put(features)

    def _put(self, features: Sequence[QgsFeature]) -> None:
        if not self.count and features and features[0].hasGeometry() and self._is_plain():
            # By its first shape GDAL tells whether a Shapefile with Z has M too.
            self.file.write(rows_of(features[:1]))
            self._writer, features = self._appender(), features[1:]
        if self._writer is None:
            self.file.write(rows_of(features))
            return
        if self.driver.name == SHAPEFILE and QgsWkbTypes.hasZ(self.layout.wkb_type):
            features = list(map(_with_z, features))
        with gdal_failures() as failures:
            is_written = self._writer.addFeatures(features, QgsFeatureSink.Flag.FastInsert)
        if not is_written:
            self.file.fail([self._writer.lastError(), *failures][-1])
        self.file.note(rows_of(features[: max(SAMPLES - self.file.count, 0)]), len(features))

    def _appender(self) -> QgsVectorFileWriter:
        self.file.close()
        fields, options = QgsFields(), QgsVectorFileWriter.SaveVectorOptions()
        for index, (name, field) in enumerate(zip(self.file.names, self.layout.fields)):
            fields.append(QgsField(name or f"lost field {index}", field.type()))
        options.driverName, options.layerName = self.driver.name, self.file.table
        if self.driver.name == SHAPEFILE:
            options.layerName = self.staged.path.stem
        options.fileEncoding = "UTF-8"
        action = QgsVectorFileWriter.ActionOnExistingFile
        options.actionOnExistingFile = action.AppendToLayerNoNewFields
        writer = QgsVectorFileWriter.create(
            str(self.staged.path),
            fields,
            self.layout.wkb_type,
            self.layout.crs,
            QgsCoordinateTransformContext(),
            options,
        )
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            self.file.fail(writer.errorMessage())
        return writer

    def _close_file(self) -> None:
        self.file.close()
        with gdal_failures() as failures:
            self._writer = None
        if failures:
            self.file.fail(failures[0])

    def close(self) -> None:
        self._close_file()
        for warning in self.file.finish():
            self._monitor.warn(warning)
        if not (changed := +self._changed):
            return
        about = {"file": self.driver.path.name, "count": sum(changed.values())}
        if self.driver.name == "CSV":
            message = tr(
                "In {file}, {count} texts of {names} begin with an apostrophe, since a spreadsheet "
                "would take them for formulas.",
                names=listed(changed),
                **about,
            )
        else:
            message = tr(
                "{file} cuts {count} texts of {names} at 254 bytes. A GeoPackage keeps them whole.",
                names=listed(changed),
                **about,
            )
        self._monitor.warn(message)

    def commit(self) -> str:
        return self._result

    def discard(self) -> None:
        with gdal_failures():
            self._writer = None
        self.file.discard()


class GeoPackageSink(FileSink):
    """A GeoPackage. Its rows come as features or, after `open_table`, in SQL or as columns."""

    column_types = PLAIN_TYPES

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._table: NewTable | None = None
        self._without_geometry: list[int] = []  # keys; QGIS writes NULL as an empty geometry

    def _write(self, features: Sequence[QgsFeature]) -> None:
        super()._write(features)
        if self._writer is not None and not all(map(QgsFeature.hasGeometry, features)):
            numbered = enumerate(features, self.count + 1)
            self._without_geometry += [key for key, each in numbered if not each.hasGeometry()]

    def open_table(self, attach: str | None = None) -> NewTable:
        """Hand the file over to SQL, with the database of the URI `attach` as `source`."""
        self._close_file()
        with self.sql_failures():
            self._table = NewTable(self.staged.path, self._monitor.progress)
            if attach:
                self._table.database.execute("ATTACH ? AS source", [attach])
            self._table.begin()
        return self._table

    def add_columns(
        self, vertices: Vertices, outcome: Outcome, kept: np.ndarray, columns: list[list[Any]]
    ) -> None:
        """Write the `kept` of some `Geometries`, moved, with their values, to the open table."""
        table, geometries = cast(NewTable, self._table), cast(Geometries, vertices)
        blobs = compress(geometries.moved(outcome.x, outcome.y, outcome.z), kept.tolist())
        named = dict(zip(map(str, self.file.names), columns))
        # A bytearray is quicker to bind than bytes.
        named[table.geometry] = [bytearray(blob) if blob else None for blob in blobs]
        with self.sql_failures():
            table.insert(named)
            table.index(self.count + 1 + np.arange(len(columns[0])), geometries.boxes[kept])
        self.count += len(columns[0])

    @contextmanager
    def sql_failures(self) -> Iterator[None]:
        """Turn SQLite's errors into ones for users."""
        try:
            yield
        except sqlite3.Error as error:
            raise cannot_write(self.staged.target, error) from error

    def close(self) -> None:
        if self.layout.wkb_type != QgsWkbTypes.Type.NoGeometry:
            with self.sql_failures():
                table = self._table
                if table is None:
                    table = self.open_table()
                    table.clear_geometries(self._without_geometry)
                    table.index_stored_rows()
                table.finish(self.count)
                table.close()
            self.file.count = self.count
        super().close()

    def discard(self) -> None:
        super().discard()
        if self._table:
            self._table.close()


class TableSink(GeoPackageSink):
    """One table of a GeoPackage whose other tables stay."""

    def __init__(
        self, layout: Layout, monitor: Monitor, staged: StagedFile, table: str, geometry_column: str
    ) -> None:
        options = {
            "layerName": table,
            "layerOptions": [f"GEOMETRY_NAME={geometry_column or 'geom'}"],
        }
        super().__init__(layout, monitor, staged, f"{staged.target}|layername={table}", options)
        self.file.file_options = version_options(staged.target)
