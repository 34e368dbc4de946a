"""A field and its type, the same on every QGIS version."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsField
from qgis.PyQt import QtCore


def make_field(name: str, kind: type) -> QgsField:
    """A field for `str`, `float`, `int`, `bool` or `bytes` values."""
    if Qgis.QGIS_VERSION_INT >= 33800:
        types = QtCore.QMetaType.Type
        text, blob = types.QString, types.QByteArray
    else:
        types = QtCore.QVariant.Type
        text, blob = types.String, types.ByteArray
    kinds = {str: text, float: types.Double, int: types.LongLong, bool: types.Bool, bytes: blob}
    return QgsField(name, kinds[kind])


def type_number(kind: Any) -> int:
    """The number of a field's type. In PyQt6 that is an enum which `int` refuses."""
    return int(getattr(kind, "value", kind))
