"""The look that a result takes over from its input when QGIS loads it."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import (
    QgsMapLayer,
    QgsPalLayerSettings,
    QgsProperty,
    QgsReadWriteContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtXml import QDomDocument

from ..run.job import Job
from ..run.outputs import Style
from ..run.saved_style import with_saved_style
from .styles import show_decimals

# Not the custom properties, which record the input's epoch and kind of Z.
_CATEGORIES = (
    *("Symbology", "Symbology3D", "Labeling", "Diagrams", "Rendering", "Legend"),
    *("Fields", "Forms", "Actions", "MapTips", "AttributeTable", "Temporal"),
)
_PLACES = ("PositionX", "PositionY", "PositionPoint")


def like_input(job: Job, decimals: Mapping[str, int]) -> Style:
    """INPUT's style, labels, aliases and forms, and so many decimals in the new fields."""
    layer, project = job.layer("INPUT"), job.context.project()
    known = "" if layer is None else layer.id()
    source = layer.source() if layer is not None and layer.providerType() == "ogr" else ""

    def style(result: QgsVectorLayer) -> None:
        original = None if project is None else project.mapLayer(known)
        if original is None and source:
            original = with_saved_style(source)
        if original is not None and original.geometryType() == result.geometryType():
            _copy(original, result)
        show_decimals(result, decimals)

    return style


def _copy(original: QgsVectorLayer, result: QgsVectorLayer) -> None:
    document, categories = QDomDocument(), QgsMapLayer.StyleCategories()
    for name in _CATEGORIES:
        categories |= getattr(QgsMapLayer.StyleCategory, name)
    original.exportNamedStyle(document, QgsReadWriteContext(), categories)
    if original.project():
        # Virtual fields have become stored ones, and would be there twice.
        root = document.documentElement()
        root.removeChild(root.firstChildElement("expressionfields"))
    result.importNamedStyle(document, categories)
    result.setDisplayExpression(original.displayExpression())
    if result.crs() != original.crs():
        _unpin_labels(result)


def _unpin_labels(layer: QgsVectorLayer) -> None:
    """Labels that were placed by hand have coordinates of the old system in their fields."""
    labeling, kinds = layer.labeling(), QgsPalLayerSettings.Property
    for provider in [] if labeling is None else labeling.subProviders():
        settings = QgsPalLayerSettings(labeling.settings(provider))
        properties = settings.dataDefinedProperties()
        for name in filter(lambda name: hasattr(kinds, name), _PLACES):
            properties.setProperty(getattr(kinds, name), QgsProperty())
        settings.setDataDefinedProperties(properties)
        labeling.setSettings(settings, provider)
