"""Fields and their names."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import QgsFields

from ...formats.layers.schema import free_name as free_name
from ..run.field_types import make_field as make_field


def make_fields(columns: Mapping[str, type], after: QgsFields | None = None) -> QgsFields:
    """Fields by name and Python type, appended to a copy of `after`."""
    fields = QgsFields() if after is None else QgsFields(after)
    for name, kind in columns.items():
        fields.append(make_field(name, kind))
    return fields
