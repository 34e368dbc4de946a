"""What GDAL loses of GeoJSON, from the features' own text."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from typing import Any

from ....grids.gdal_calls import gdal_failures
from .ogr_file import OgrFile

_LONG_INTEGER = re.compile(rb":\s*-?\d{16,}\s*[,}]")  # A real number holds any shorter one.
_MOST_ID = 2**63


def members(feature: Any) -> dict[str, Any]:
    """An OGR feature as it is written."""
    try:
        return dict(json.loads(feature.GetNativeData() or "{}"))
    except ValueError:
        return {}


def written_text(feature: Any, index: int) -> str | None:
    """A property as it is written."""
    value = _property(feature, index)
    return value if value is None or isinstance(value, str) else json.dumps(value)


def _property(feature: Any, index: int) -> Any:
    properties = members(feature).get("properties") or {}
    return properties.get(feature.GetFieldDefnRef(index).GetName())


def rounded_columns(file: OgrFile, tick: Callable[[], None]) -> set[int]:
    """Those with an integer that GDAL has clamped to 64 bits, or rounded to a real number."""
    rounded: set[int] = set()
    if not file.has_text(_LONG_INTEGER, tick):
        return rounded
    with gdal_failures():
        for feature in file.table:
            tick()
            for name, value in (members(feature).get("properties") or {}).items():
                index = feature.GetFieldIndex(name) if type(value) is int else -1
                if index >= 0 and feature.GetField(index) not in (value, str(value)):
                    rounded.add(index)
    return rounded


def lost_id_type(file: OgrFile, tick: Callable[[], None]) -> type | None:
    """The type that holds the features' `id`, if no field has it: GDAL takes a number for a key."""
    first = file.first_feature()
    key = members(first).get("id") if first else None
    if type(key) is not int or any(
        "id" in name.lower() and value in (key, str(key)) for name, value in first.items().items()
    ):
        return None
    with gdal_failures():
        for feature in file.table:
            tick()
            key = members(feature).get("id")
            if not (key is None or (type(key) is int and abs(key) < _MOST_ID)):
                return str
    return int


def written_id(feature: Any, kind: type) -> Any:
    """Its `id`, as a `kind`."""
    key = members(feature).get("id")
    return None if key is None else kind(key)


def has_fourth_ordinate(feature: Any) -> bool:
    """Whether its first position has more than x, y and z."""
    position = (members(feature).get("geometry") or {}).get("coordinates")
    while isinstance(position, list) and position and isinstance(position[0], list):
        position = position[0]
    return isinstance(position, list) and len(position) > 3
