"""The style that a file opens with: in a GeoPackage's own table, or in a QML file beside it."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsMapLayer, QgsVectorLayer

_WITH_QML = (".shp", ".geojson", ".fgb")  # formats of one layer, which keep their fields' types


def save_style(layer: QgsMapLayer) -> None:
    """Have the layer's file open as it looks now. A style that is saved already stays."""
    if layer.providerType() != "ogr":
        return
    path = _file(layer.source())
    if not path.is_file() or path.with_suffix(".qml").exists():
        return
    if path.suffix.lower() in _WITH_QML:
        layer.saveNamedStyle(str(path.with_suffix(".qml")))
    elif path.suffix.lower() == ".gpkg" and layer.listStylesInDatabase()[0] <= 0:
        save = getattr(layer, "saveStyleToDatabaseV2", None) or layer.saveStyleToDatabase
        save("JTSK Toolbox", "", True, "")


def with_saved_style(source: str) -> QgsVectorLayer | None:
    """The layer of a file as QGIS would open it; None if it has no style of its own."""
    path = _file(source)
    if not (
        path.suffix.lower() == ".gpkg" or (path.is_file() and path.with_suffix(".qml").exists())
    ):
        return None
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    layer = QgsVectorLayer(source, "", "ogr", options)
    return layer if layer.isValid() and layer.loadDefaultStyle()[1] else None


def _file(source: str) -> Path:
    return Path(source.partition("|")[0])
