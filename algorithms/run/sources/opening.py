"""Choosing the repair for a parameter's layer."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeatureSource, QgsVectorLayer

from ....engine.messages import listed, tr
from ....workflows.monitor import Monitor
from .delimited import DelimitedRepair
from .ogr_file import OgrFile
from .ogr_repair import OgrRepair
from .repair import Repair
from .unread import unread_of_file, unread_of_table
from .whole import WholeSource


def whole_source(
    source: QgsProcessingFeatureSource,
    layer: QgsVectorLayer,
    value: Any,
    context: QgsProcessingContext,
    monitor: Monitor,
) -> QgsProcessingFeatureSource:
    """`source`, which QGIS made of `layer` and the parameter's `value`, with nothing lost."""
    if layer.providerType() == "delimitedtext":
        repair = DelimitedRepair(layer, monitor)
        is_limited = getattr(value, "featureLimit", -1) >= 0
        if not (is_limited or getattr(value, "selectedFeaturesOnly", False)):
            repair.find_left_out(getattr(value, "filterExpression", ""))
        return WholeSource(source, context, layer, repair)
    if layer.providerType() == "memory":
        return source
    for warning in unread_of_table(layer) if layer.providerType() == "postgres" else ():
        monitor.warn(warning)
    if layer.providerType() != "ogr" or (file := OgrFile(layer)).table is None:
        return WholeSource(source, context, layer, Repair())
    project = context.project()
    is_seen = isinstance(value, QgsVectorLayer) or bool(project and project.mapLayer(layer.id()))
    is_seen &= not (isinstance(value, str) and value == layer.source())
    if not (file.is_chosen or is_seen) and (others := file.other_layers()):
        monitor.warn(
            tr(
                "Only the first layer of {file}, {layer}, is read, and not: {others}. Choose a "
                "layer, or use Transform whole file (jtsk:transformfile).",
                file=file.path.name,
                layer=file.table.GetName(),
                others=listed(others),
            )
        )
    for warning in unread_of_file(file, monitor):
        monitor.warn(warning)
    return WholeSource(source, context, layer, OgrRepair(layer, file, monitor))
