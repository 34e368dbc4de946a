"""Text tables that QGIS cannot open or misreads: in UTF-16 or a code page, or with title rows."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import QgsGeometry, QgsProviderRegistry, QgsVectorLayer

from ...engine.messages import tr
from ...formats.text import SPACES, find_separator, parse_number, read_text, split_line
from ..run.fields import make_field
from ..run.job import Job
from .table_algorithm import text_file

_TOP = 50  # lines in which the header must be


def read_as_text(
    job: Job, parameter: str
) -> tuple[QgsVectorLayer, Iterator[tuple[list[Any], QgsGeometry]]] | None:
    """An empty layer with the fields of such a table, and its rows; None for any other source."""
    layer = job.layer(parameter)
    value = job.parameters.get(parameter)
    path = text_file(value) if layer is None else _whole_file(layer, value)
    if path is None:
        return None
    text = read_text(path)
    lines = text.lines() or [""]
    separator = find_separator(lines[:_TOP])
    top = [split_line(line, separator) for line in lines[:_TOP]]
    start = _header(top)
    is_plain = text.encoding == "UTF-8" and not start
    if layer is not None and (is_plain or separator == SPACES):
        return None
    job.monitor.info(
        tr(
            "{file} is read as {encoding}, with its header in line {line}.",
            file=path.name,
            encoding=text.encoding,
            line=start + 1,
        )
    )
    names = [
        name if name and name not in top[start][:index] else f"field_{index + 1}"
        for index, name in enumerate(top[start])
    ]
    empty = QgsVectorLayer("None", path.stem, "memory")
    empty.dataProvider().addAttributes([make_field(name, str) for name in names])
    empty.updateFields()
    rows = (split_line(line, separator) + [""] * len(names) for line in lines[start + 1 :])
    return empty, ((cells[: len(names)], QgsGeometry()) for cells in rows)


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


def _header(rows: list[list[str]]) -> int:
    """The last row without numbers that is fuller than all above it; else the first row."""
    start = widest = 0
    for index, cells in enumerate(rows):
        width = sum(map(bool, cells))
        if width > widest and all(parse_number(cell) is None for cell in cells):
            start = index
        widest = max(widest, width)
    return start
