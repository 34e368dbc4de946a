"""What a provider lost of a layer's data."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsFeature, QgsField, QgsGeometry


class Unreadable(Exception):
    """A feature has a geometry that nothing can read. The text is the reason for its rejection."""


class Repair:
    """This base has lost nothing. Fields go by the provider's index, and features by its id."""

    def __init__(self) -> None:
        self.fields: dict[int, QgsField] = {}  # to replace the provider's, or to follow them
        self.has_values = False  # whether `values` gives any
        self.left_out: list[QgsFeature] = []  # features that the provider does not give at all
        self.unreadable: dict[int, str] = {}  # why some of those have no geometry
        self.is_plain_table = False  # a GeoPackage's, with only geometries of its declared type
        self.code_page = ""  # of texts that the provider decodes wrongly
        self.explained: set[str] = set()  # GDAL's failures that concern only an Unreadable

    def rewind(self) -> None:
        """Begin a pass through the features. Of each, `values` is asked before `geometry`."""

    def geometry(self, key: int) -> QgsGeometry | None:
        """The stored geometry of a feature that came without one. Raises Unreadable."""
        return None

    def values(self, key: int) -> dict[int, Any]:
        """A feature's stored values, of those fields that the provider gets wrong."""
        return {}

    def is_untyped(self) -> bool:
        """Whether the features' geometry types may differ from the one that QGIS declares."""
        return False
