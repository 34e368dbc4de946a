"""The text file or sheet behind a feature source, which QGIS may misread or fail to open."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np
from qgis.core import QgsGeometry, QgsPoint, QgsProviderRegistry, QgsVectorLayer, QgsWkbTypes

from ...engine.errors import InputError
from ...formats.tables.cells import Cells, read_cells
from ...formats.tables.header import understood
from ...formats.tables.table import Table
from ..run.job import Job
from .fields import make_field
from .table_algorithm import table_path

_DRIVERS = ("CSV", "XLSX", "ODS", "XLS")


class TableFile(NamedTuple):
    """A file's cells, and the layer that QGIS made of it, if it could."""

    path: Path
    cells: Cells
    layer: QgsVectorLayer | None
    axes: list[str]  # the fields of which the user made the layer's points
    is_whole: bool  # whether the source is all of the file, and no more

    def stand_in(self, table: Table) -> QgsVectorLayer:
        """An empty layer with the table's fields: numeric where QGIS and the cells agree."""
        layer = self.layer
        kind = QgsWkbTypes.displayString(layer.wkbType()) if layer and self.axes else "None"
        empty = QgsVectorLayer(kind, layer.name() if layer else self.path.stem, "memory")
        if layer and self.axes:
            empty.setCrs(layer.crs())
        own = {field.name(): field for field in (layer.fields() if layer else ())}
        fields = []
        for name in table.fields:
            kind = str
            if name in own and own[name].isNumeric() and table.is_numeric(name):
                is_whole = "int" in own[name].typeName().lower()
                kind = int if is_whole and not np.nansum(table.peek(name) % 1) else float
            fields.append(make_field(name, kind))
        empty.dataProvider().addAttributes(fields)
        empty.updateFields()
        return empty

    def geometries(self, table: Table) -> list[QgsGeometry]:
        """One for each row, null without `axes`."""
        if not self.axes:
            return [QgsGeometry()] * len(table)
        columns = [table.peek(field) for field in self.axes]
        return [
            QgsGeometry() if np.isnan(point[:2]).any() else QgsGeometry(QgsPoint(*point))
            for point in zip(*columns)
        ]


def table_file(job: Job, parameter: str) -> TableFile | None:
    """None for a source that is no such file, or that only QGIS can read."""
    value, layer = job.parameters.get(parameter), job.layer(parameter)
    path, sheet, options = _origin(layer) if layer else (table_path(_text(job, value)), "", {})
    if path is None:
        return None
    try:
        cells = read_cells(path, understood, sheet=sheet, tick=job.monitor.progress)
    except InputError:
        if layer and layer.isSpatial():  # A line of WKT may be longer than a table's.
            return None
        raise
    if layer is None:
        return TableFile(path, cells, None, [], True)
    axes = [options[key] for key in ("xField", "yField", "zField") if options.get(key)]
    is_whole = (
        not _is_changed(layer, value)
        and options.get("useHeader", "yes").lower() != "no"
        and understood(cells.header) >= min(2, understood(layer.fields().names()))
        and layer.isSpatial() == bool(axes)
        and (not axes or ("xyDms" not in options and set(axes) <= set(cells.header)))
    )
    return TableFile(path, cells, layer, axes, is_whole)


def whole_file(job: Job, parameter: str) -> tuple[Path, str] | None:
    """The file and the sheet of which a source is all, and no more; else None."""
    value, layer = job.parameters.get(parameter), job.layer(parameter)
    path, sheet, _ = _origin(layer) if layer else (table_path(_text(job, value)), "", {})
    return None if path is None or (layer and _is_changed(layer, value)) else (path, sheet)


def _text(job: Job, value: Any) -> Any:
    """The path in a source as the dialog gives it."""
    if hasattr(value, "selectedFeaturesOnly"):
        return value.source.valueAsString(job.context.expressionContext(), "")[0]
    return value


def _origin(layer: QgsVectorLayer) -> tuple[Path | None, str, dict[str, str]]:
    """A layer's file and sheet, and the options of delimited text."""
    provider = layer.providerType()
    if provider != "delimitedtext" and (provider != "ogr" or layer.storageType() not in _DRIVERS):
        return None, "", {}
    parts = QgsProviderRegistry.instance().decodeUri(provider, layer.source())
    path = Path(parts.get("path") or "")
    if not path.is_file() or parts.get("vsiPrefix") or parts.get("layerId"):
        return None, "", {}
    if provider == "ogr":
        return path, "" if layer.storageType() == "CSV" else parts.get("layerName") or "", {}
    pairs = (pair.partition("=") for pair in layer.source().partition("?")[2].split("&"))
    return path, "", {key: unquote(text) for key, _, text in pairs}


def _is_changed(layer: QgsVectorLayer, value: Any) -> bool:
    """Whether it has a selection, a filter, joins, edits, or an encoding of the user's choice."""
    provider = layer.dataProvider()
    is_text = layer.storageType() not in _DRIVERS[1:]
    return bool(
        layer.subsetString()
        or layer.isModified()
        or len(layer.fields()) != len(provider.fields())
        or (is_text and provider.encoding() not in ("", "UTF-8", "System", "windows-1250"))
        or getattr(value, "selectedFeaturesOnly", False)
        or getattr(value, "filterExpression", "")
        or getattr(value, "featureLimit", -1) >= 0
    )
