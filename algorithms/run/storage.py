"""Where and how a layer's data are stored."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProviderRegistry

from ...formats.geopackage.new_table import connect, primary_key


def source_parts(layer: QgsMapLayer) -> dict[str, Any]:
    """The layer's source, as its provider takes it apart."""
    return dict(QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()))


def file_of(layer: QgsMapLayer) -> Path | None:
    """The layer's file, if it has one."""
    path = source_parts(layer).get("path")
    return Path(path) if path else None


def table_of(layer: QgsMapLayer) -> str:
    """The table of a layer that QGIS reads through OGR; empty if that is not known."""
    if layer.providerType() != "ogr":
        return ""
    parts = source_parts(layer)
    if parts.get("layerName"):
        return str(parts["layerName"])
    # "index!!::!!name!!::!!…", of the one table that the provider has open or of all.
    tables = [entry.split("!!::!!") for entry in layer.dataProvider().subLayers()]
    index = str(parts.get("layerId") or 0)
    return next((table[1] for table in tables if table[0] == index), "")


def is_view(layer: QgsMapLayer) -> bool:
    """Whether the layer is a view of a GeoPackage or SQLite file: rows of who knows which table."""
    path = file_of(layer)
    if not (path and layer.providerType() == "ogr" and layer.storageType() in ("GPKG", "SQLite")):
        return False
    try:
        with closing(connect(path, "ro")) as database:
            return not primary_key(database, "main", table_of(layer))
    except sqlite3.Error:
        return False
