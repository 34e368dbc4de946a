"""Calls on many features with no loop in Python, which would cost as much as the calls."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from itertools import compress, repeat
from typing import Any

from qgis.core import QgsFeature, QgsGeometry
from qgis.PyQt.QtCore import QByteArray


def for_each(method: Callable[..., Any], *arguments: Iterable[Any]) -> None:
    """Call a method with each set of arguments."""
    deque(map(method, *arguments), maxlen=0)


def geometries_of(features: Iterable[QgsFeature]) -> list[bytes]:
    """Their WKB; empty for NULL."""
    return list(map(QByteArray.data, map(QgsGeometry.asWkb, map(QgsFeature.geometry, features))))


def set_geometries(features: Sequence[QgsFeature], blobs: Sequence[bytes]) -> None:
    """Give each feature its WKB, unless that is empty."""
    geometry = QgsGeometry()
    reading = map(geometry.fromWkb, filter(None, blobs))
    setting = map(QgsFeature.setGeometry, compress(features, blobs), repeat(geometry))
    deque(zip(reading, setting), maxlen=0)  # They take turns.
