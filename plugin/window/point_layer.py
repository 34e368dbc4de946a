"""The panel's point as a feature of a layer."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsGeometry,
    QgsPoint,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerUtils,
    QgsWkbTypes,
)

from ...algorithms.layers.fields import make_fields
from ...algorithms.layers.recorded import recorded
from ...algorithms.run import crs
from ...engine.errors import InputError
from ...engine.heights import Height
from ...engine.messages import tr
from ...engine.systems import BY_EPSG
from ...workflows.transform.point import Sheet

_MARK = "jtsk/panel_points"
_HEIGHTS = (Height.BPV, Height.ELLIPSOIDAL)
_FIELDS = {"point": str, "Y": float, "X": float, **{kind.field: float for kind in _HEIGHTS}}


def add_point(sheet: Sheet, active: Any) -> QgsVectorLayer:
    """Add to `active` if it is a point layer that is being edited, else to a temporary layer."""
    is_edited = isinstance(active, QgsVectorLayer) and active.isEditable()
    is_points = is_edited and active.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
    layer = active if is_points else _own_layer()
    feature = QgsVectorLayerUtils.createFeature(layer, _geometry(sheet, layer))
    values: dict[str, Any] = {kind.field: round(h, 3) for kind, h in sheet.heights.items()}
    if layer.customProperty(_MARK):  # In another layer, Y and X may mean anything.
        x, y = sheet.spot.moved(BY_EPSG[5513], crs.installed_models())
        values.update(Y=round(y, 3), X=round(x, 3), point=str(layer.featureCount() + 1))
    if sheet.spot.name:
        values["point"] = sheet.spot.name
    for name in values.keys() & layer.fields().names():
        feature[name] = values[name]
    if layer.isEditable():
        layer.beginEditCommand(tr("Add to a layer"))
        is_added = layer.addFeature(feature)
        layer.endEditCommand()
    else:
        is_added, _ = layer.dataProvider().addFeatures([feature])
    if not is_added:
        raise InputError(tr("The layer {layer} did not take the point.", layer=layer.name()))
    layer.updateExtents()
    layer.triggerRepaint()
    return layer


def _geometry(sheet: Sheet, layer: QgsVectorLayer) -> QgsGeometry:
    system = crs.recognise(layer.crs())
    point = QgsPoint(*sheet.spot.moved(system, crs.installed_models()))
    if QgsWkbTypes.hasZ(layer.wkbType()):
        kind = recorded(layer).z_kind or system.default_height
        if kind not in sheet.heights:
            raise InputError(
                tr("The layer {layer} has heights: give the point one.", layer=layer.name())
            )
        point.addZValue(sheet.heights[kind])
    if QgsWkbTypes.hasM(layer.wkbType()):
        point.addMValue()
    geometry = QgsGeometry(point)
    if QgsWkbTypes.isMultiType(layer.wkbType()):
        geometry.convertToMultiType()
    return geometry


def _own_layer() -> QgsVectorLayer:
    project = QgsProject.instance()
    for layer in project.mapLayers().values():
        if layer.customProperty(_MARK) and layer.providerType() == "memory":
            return layer
    layer = QgsVectorLayer("Point?crs=EPSG:5514", tr("Points (JTSK)"), "memory")
    layer.dataProvider().addAttributes(make_fields(_FIELDS).toList())
    layer.updateFields()
    layer.setCustomProperty(_MARK, True)
    project.addMapLayer(layer)
    return layer
