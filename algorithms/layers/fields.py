"""Fields and their names."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import count

from qgis.core import QgsFields

from ..run.field_types import make_field as make_field


def make_fields(columns: Mapping[str, type], after: QgsFields | None = None) -> QgsFields:
    """Fields by name and Python type, appended to a copy of `after`."""
    fields = QgsFields() if after is None else QgsFields(after)
    for name, kind in columns.items():
        fields.append(make_field(name, kind))
    return fields


def free_name(name: str, taken: Iterable[str], limit: int | None = None, ending: str = "") -> str:
    """`name` + `ending`, numbered if that is taken in any letter case, within `limit` bytes."""
    used = {other.encode()[:limit].lower() for other in taken}
    for number in count(1):
        tail = ending if number == 1 else f"_{number}{ending}"
        stem = name.encode()[: limit and limit - len(tail)].decode(errors="ignore")
        if (stem + tail).encode().lower() not in used:
            break
    return stem + tail
