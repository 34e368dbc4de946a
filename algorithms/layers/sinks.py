"""Where features go: a file, a table of a GeoPackage, a memory layer or a database."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from ...engine.errors import OutputError
from ...engine.messages import tr
from ...formats.geopackage.new_table import NewTable
from ...formats.layers.record import Record, write_beside
from ...formats.staging import StagedFile, cannot_write
from ...grids.gdal_calls import gdal_failures
from ...workflows.monitor import Monitor
from ..run.inputs import Inputs
from .attributes import Attributes
from .drivers import Driver, compound_definition
from .recorded import PROPERTY


class Layout(NamedTuple):
    """What a layer's features look like."""

    fields: QgsFields
    wkb_type: Any
    crs: QgsCoordinateReferenceSystem
    record: Record = Record()

    @property
    def is_mixed(self) -> bool:
        """Whether the features may be of several kinds, such as points and lines."""
        return bool(QgsWkbTypes.flatType(self.wkb_type) == QgsWkbTypes.Type.GeometryCollection)


class Sink:
    """Takes features. This base drops them, for an optional output that nobody asked for."""

    holds_missing_z = True

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.count = 0

    def add(self, features: Sequence[QgsFeature]) -> None:
        """Write features, whose attributes are in the order of the layout's fields."""
        self._write(features)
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


class MemorySink(Sink):
    """A temporary layer."""

    def __init__(self, layout: Layout, inputs: Inputs, name: str) -> None:
        super().__init__(layout)
        self._inputs = inputs
        self._sink, self._id = inputs.algorithm.parameterAsSink(
            inputs.parameters, name, inputs.context, *layout[:3]
        )
        layer = inputs.context.temporaryLayerStore().mapLayer(self._id)
        if layer is not None and layer.providerType() == "memory":
            layer.setCrs(layout.crs)  # QGIS drops its epoch, and 3.22 takes none for EPSG:4326.
            layer.setCustomProperty(PROPERTY, layout.record.text())

    def _write(self, features: Sequence[QgsFeature]) -> None:
        if not self._sink.addFeatures(features, QgsFeatureSink.Flag.FastInsert):
            raise self._refusal()

    def commit(self) -> str:
        if not self._sink.flushBuffer():
            raise self._refusal()
        self._sink = None
        return str(self._id)

    def _refusal(self) -> OutputError:
        return OutputError(
            tr(
                "The output layer refuses a feature: {cause}. Write a GeoPackage, which also holds "
                "mixed geometry types.",
                cause=self._sink.lastError().strip().rstrip("."),
            )
        )

    def discard(self) -> None:
        self._sink, context = None, self._inputs.context
        to_load = context.layersToLoadOnCompletion()
        if to_load.pop(self._id, None) is not None:
            context.setLayersToLoadOnCompletion(to_load)
        context.temporaryLayerStore().removeMapLayer(self._id)


class SpooledSink(Sink):
    """A database table, or a layer to append to. Features wait in memory until all are there."""

    def __init__(self, layout: Layout, inputs: Inputs, name: str) -> None:
        super().__init__(layout)
        self._inputs, self._name = inputs, name
        self._features: list[QgsFeature] = []

    def _write(self, features: Sequence[QgsFeature]) -> None:
        self._features += features

    def commit(self) -> str:
        sink = MemorySink(self.layout, self._inputs, self._name)
        sink.add(self._features)
        return sink.commit()


class FileSink(Sink):
    """A file of its own, in the format of its suffix."""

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
        self.driver = Driver.of(staged.target)
        for warning in self.driver.review(*layout[:3]):
            monitor.warn(warning)
        self.holds_missing_z = self.driver.holds_missing_z
        self._attributes = Attributes(self.driver, layout.fields)
        self._create_options = create_options
        self._writer: QgsVectorFileWriter | None = None
        # Set it before the first feature, if the field `fid` is sure to be unique and ascending.
        self.keeps_fid = False

    def _open(self) -> QgsVectorFileWriter:
        if self._writer is None:
            fields, wkb_type = self._attributes.fields, self.layout.wkb_type
            options = QgsVectorFileWriter.SaveVectorOptions()
            options.driverName = self.driver.name
            options.fileEncoding = self.driver.encoding(self._create_options.get("fileEncoding"))
            options.layerName = self._create_options.get("layerName") or self.driver.table_name
            options.datasourceOptions = self.driver.file_options
            chosen = self._create_options.get("layerOptions", ())
            options.layerOptions = [
                *(o for o in chosen if not o.upper().startswith("SPATIAL_INDEX=")),
                *self.driver.layer_options(fields, wkb_type, self.keeps_fid),
            ]
            if self.driver.name == "GPKG" and self.layout.is_mixed:
                # Only a table of no type may mix kinds, but QGIS drops Z when it writes as that.
                self._create(QgsWkbTypes.Type.Unknown, options)
                action = QgsVectorFileWriter.ActionOnExistingFile
                options.actionOnExistingFile = action.AppendToLayerNoNewFields
            self._writer = self._create(wkb_type, options)
        return self._writer

    def _create(self, wkb_type: Any, options: Any) -> QgsVectorFileWriter:
        writer = QgsVectorFileWriter.create(
            str(self.staged.path),
            self._attributes.fields,
            wkb_type,
            self.layout.crs,
            QgsCoordinateTransformContext(),
            options,
        )
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise self.driver.refusal(writer.errorMessage())
        return writer

    def _write(self, features: Sequence[QgsFeature]) -> None:
        features = self._attributes.fitted(features)
        if not self._open().addFeatures(features, QgsFeatureSink.Flag.FastInsert):
            raise self.driver.refusal(self._open().lastError())

    def _close_writer(self) -> None:
        self._open()
        with gdal_failures() as failures:
            self._writer = None
        if failures:
            raise self.driver.refusal(failures[0])
        for warning in self._attributes.warnings():
            self._monitor.warn(warning)

    def close(self) -> None:
        self._close_writer()
        self.driver.verify(self.staged, self.count)
        write_beside(self.staged.path, self.layout.record)

    def commit(self) -> str:
        return self._result

    def discard(self) -> None:
        with gdal_failures():
            self._writer = None


class GeoPackageSink(FileSink):
    """A GeoPackage. Its rows come as features or, after `open_table`, in SQL."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._table: NewTable | None = None
        self._without_geometry: list[int] = []  # keys; QGIS writes NULL as an empty geometry

    def _write(self, features: Sequence[QgsFeature]) -> None:
        super()._write(features)
        self._without_geometry += [
            feature["fid"] if self.keeps_fid else key
            for key, feature in enumerate(features, self.count + 1)
            if not feature.hasGeometry()
        ]

    def open_table(self, attach: str | None = None) -> NewTable:
        """Hand the file over to SQL, with the database of the URI `attach` as `source`."""
        self._close_writer()
        with self.sql_failures():
            self._table = NewTable(self.staged.path, self._monitor.progress)
            if attach:
                self._table.database.execute("ATTACH ? AS source", [attach])
            self._table.begin()
        return self._table

    @contextmanager
    def sql_failures(self) -> Iterator[None]:
        """Turn SQLite's errors into ones for users."""
        try:
            yield
        except sqlite3.Error as error:
            raise cannot_write(self.staged.target, error) from error

    def close(self) -> None:
        if self.layout.wkb_type == QgsWkbTypes.Type.NoGeometry:
            super().close()
            return
        with self.sql_failures():
            table = self._table
            if table is None:
                table = self.open_table()
                table.clear_geometries(self._without_geometry)
                table.index_stored_rows()
            if definition := compound_definition(self.layout.crs):
                table.define_crs(self.layout.crs.description(), *definition)
            table.finish(self.count)
            table.close()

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
