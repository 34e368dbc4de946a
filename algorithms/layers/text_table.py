"""Text tables that QGIS cannot open or misreads: in UTF-16 or a code page, or with title rows."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import QgsGeometry, QgsProviderRegistry, QgsVectorLayer

from ...engine.messages import tr
from ...formats.tables.text import TextTable
from ...formats.text import SPACES
from ..run.job import Job
from .fields import make_field
from .table_algorithm import text_file


def read_as_text(
    job: Job, parameter: str
) -> tuple[QgsVectorLayer, Iterator[tuple[list[Any], QgsGeometry]]] | None:
    """An empty layer with the fields of such a table, and its rows; None for any other source."""
    layer = job.layer(parameter)
    value = job.parameters.get(parameter)
    path = text_file(value) if layer is None else _whole_file(layer, value)
    if path is None:
        return None
    text = TextTable(path)
    is_plain = text.encoding == "UTF-8" and not text.header
    if layer is not None and (is_plain or text.separator == SPACES):
        return None
    job.monitor.info(
        tr(
            "{file} is read as {encoding}, with its header in line {line}.",
            file=path.name,
            encoding=text.encoding,
            line=text.header + 1,
        )
    )
    empty = QgsVectorLayer("None", path.stem, "memory")
    empty.dataProvider().addAttributes([make_field(name, str) for name in text.fields])
    empty.updateFields()
    return empty, ((cells, QgsGeometry()) for cells in text.rows())


def _whole_file(layer: QgsVectorLayer, value: Any) -> Path | None:
    """The CSV file of a layer without geometry, selection, filter, joins, edits or encoding."""
    if layer.storageType() != "CSV" or layer.isSpatial():
        return None
    provider = layer.dataProvider()
    is_changed = (
        layer.subsetString()
        or layer.isModified()
        or len(layer.fields()) != len(provider.fields())
        or provider.encoding() not in ("", "UTF-8", "System")
        or getattr(value, "selectedFeaturesOnly", False)
        or getattr(value, "filterExpression", "")
        or getattr(value, "featureLimit", -1) >= 0
    )
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    return None if is_changed else text_file(parts["path"])
