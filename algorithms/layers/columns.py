"""An output layer from columns of values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFields, QgsGeometry

from ..run.outputs import Style
from .destinations import open_sink
from .fields import make_field

if TYPE_CHECKING:
    from ..run.job import Job


def write_columns(
    job: Job,
    name: str,
    columns: Mapping[str, Any],
    geometries: Sequence[QgsGeometry | None],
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
    lists = [c.tolist() if isinstance(c, np.ndarray) else list(c) for c in columns.values()]
    kept, fields = {field.name(): field for field in like or ()}, QgsFields()
    for column, values in columns.items():
        fields.append(kept[column] if column in kept else make_field(column, _kind(values)))
    sink = open_sink(job, name, fields, wkb_type, layer_crs, title=title, style=style)
    for geometry, row in zip(geometries, zip(*lists)):
        job.monitor.progress()
        sink.add_row(geometry, row)


def _kind(values: Any) -> type:
    parts = [values] if isinstance(values, np.ndarray) and values.dtype != object else values
    kinds = {np.asarray(part).dtype.kind for part in parts if part is not None}
    return next((k for code, k in zip("Ufib", (str, float, int, bool)) if code in kinds), float)
