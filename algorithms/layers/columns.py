"""An output layer from columns of values."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsFields, QgsGeometry

from ..run.outputs import Style
from .destinations import open_sink
from .fields import make_field

if TYPE_CHECKING:
    from ..run.job import Job

_BATCH = 2000


def write_columns(
    job: Job,
    name: str,
    columns: Mapping[str, Any],
    geometries: Iterable[QgsGeometry | None],
    wkb_type: Any,
    layer_crs: QgsCoordinateReferenceSystem,
    *,
    title: str | None = None,
    style: Style | None = None,
    like: QgsFields | None = None,
) -> None:
    """Write a layer from columns; NaN and None are NULL.

    A column that `like` has keeps that field. Any other gets the type of its values.
    """
    arrays = [c if isinstance(c, np.ndarray) else list(c) for c in columns.values()]
    kept, fields = {field.name(): field for field in like or ()}, QgsFields()
    for column, values in columns.items():
        fields.append(kept[column] if column in kept else make_field(column, _kind(values)))
    sink = open_sink(job, name, fields, wkb_type, layer_crs, title=title, style=style)
    shapes, count = iter(geometries), min(map(len, arrays), default=0)
    for start in range(0, count, _BATCH):
        job.monitor.progress()
        features = []
        rows = zip(*(_cells(values[start : start + _BATCH]) for values in arrays))
        for row, geometry in zip(rows, shapes):
            features.append(feature := QgsFeature(sink.layout.fields))
            feature.setAttributes(list(row))
            if geometry is not None:
                feature.setGeometry(geometry)
        sink.add(features)


def _cells(values: Any) -> list[Any]:
    """As Python's own types, with None for NaN."""
    if isinstance(values, np.ndarray) and values.dtype != object:
        is_null = values != values
        return (np.where(is_null, np.array(None), values) if is_null.any() else values).tolist()
    plain = (value.item() if hasattr(value, "item") else value for value in values)
    return [value if value == value else None for value in plain]


def _kind(values: Any) -> type:
    parts = [values] if isinstance(values, np.ndarray) and values.dtype != object else values
    samples = {type(part): part for part in parts if part is not None}.values()
    kinds = {np.asarray(part).dtype.kind for part in samples}
    return next((k for code, k in zip("Ufib", (str, float, int, bool)) if code in kinds), float)
