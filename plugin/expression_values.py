"""What the expression functions give for one feature."""

from __future__ import annotations

import time
from functools import lru_cache
from typing import Any

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsExpressionContext,
    QgsGeometry,
    QgsMessageLog,
    QgsPoint,
)

from ..algorithms.run import crs
from ..engine import krovak
from ..engine.diagnosis import explain
from ..engine.errors import CrsError, InputError, OutsideError
from ..engine.heights import Height
from ..engine.messages import tr
from ..engine.systems import BY_EPSG, Datum, System
from ..engine.transformation import Points, Transformation
from ..formats.crs import system as system_of
from ..formats.values import parse_number
from .provider import NAME

# The system, and which of its two coordinates.
_COORDINATES = {
    "jtsk_x": (5513, 0),
    "jtsk_y": (5513, 1),
    "jtsk03_x": (8352, 0),
    "jtsk03_y": (8352, 1),
    "etrs89_lon": (4258, 0),
    "etrs89_lat": (4258, 1),
}
_OF_PROJECTION = {"krovak_scale": krovak.scale_factor, "krovak_convergence": krovak.convergence}
_PLAN_SECONDS = 2  # for which a plan is kept, so that newly installed grids are soon used


def evaluate(name: str, given: dict[str, Any], context: QgsExpressionContext) -> float | None:
    """The value of the function `name` with the `given` arguments; None stands for NULL."""
    point = _point(given["geometry"] if "geometry" in given else context.feature().geometry())
    if point is None or any(map(_is_null, given.values())):
        return None
    source = _system(given["crs"] if "crs" in given else _layer_crs(context))
    if name == "bpv_height":
        return _bpv_height(point, source, given)
    if name in _COORDINATES:
        code, axis = _COORDINATES[name]
        moved = _move(point, source, BY_EPSG[code])
        return float((moved.x, moved.y)[axis][0])
    on_bessel = _move(point, source, BY_EPSG[4156 if source.datum is Datum.JTSK else 8351])
    return float(_OF_PROJECTION[name](on_bessel.x, on_bessel.y)[0])


def _bpv_height(point: QgsPoint, source: System, given: dict[str, Any]) -> float | None:
    if "height" in given:
        text = str(given["height"]).strip()
        height = parse_number(text) if text else np.nan
        if height is None or source.geocentric:
            raise InputError(tr("{value} cannot be the height here.", value=text[:40]))
        point = QgsPoint(point.x(), point.y(), height)
    kinds = {kind.value: kind for kind in Height}
    kind = kinds.get(str(given.get("kind", source.default_height.value)).lower())
    if kind is None:
        raise InputError(tr("The kind of height is 'ellipsoidal', 'bpv' or 'evrf2007'."))
    bpv = _move(point, source, BY_EPSG[8360], kind).heights[Height.BPV][0]
    return None if np.isnan(bpv) else float(bpv)


def _move(point: QgsPoint, source: System, target: System, kind: Height | None = None) -> Points:
    plan = _plan(source, target, kind, time.monotonic() // _PLAN_SECONDS)
    axes = np.array([[point.x()], [point.y()], [point.z()]])[: 2 + plan.with_heights]
    moved = plan.apply(*axes)
    if moved.failed[0]:
        raise OutsideError(explain(plan, *axes)[0])
    return moved


@lru_cache(maxsize=32)
def _plan(source: System, target: System, kind: Height | None, period: float) -> Transformation:
    models = crs.installed_models()
    plan = Transformation(source, target, models, with_heights=bool(kind), source_height=kind)
    for warning in plan.warnings:
        _warn_once(warning)
    return plan


@lru_cache(maxsize=32)
def _warn_once(text: str) -> None:
    QgsMessageLog.logMessage(text, NAME, Qgis.MessageLevel.Warning)


def _point(geometry: Any) -> QgsPoint | None:
    if _is_null(geometry):
        return None
    if not isinstance(geometry, QgsGeometry):
        raise InputError(tr("The first argument must be a geometry, such as $geometry."))
    if geometry.isEmpty():
        return None
    is_point = geometry.constGet().nCoordinates() == 1
    return (geometry if is_point else geometry.centroid()).vertexAt(0)


def _layer_crs(context: QgsExpressionContext) -> Any:
    own = context.variable("_layer_crs")
    return own if isinstance(own, QgsCoordinateReferenceSystem) else context.variable("layer_crs")


def _system(value: Any) -> System:
    if isinstance(value, QgsCoordinateReferenceSystem):
        if value.isValid():
            return system_of(crs.as_text(value))
    elif not _is_null(value) and value != "":
        return system_of(str(value))
    raise CrsError(tr("The geometry's CRS is not known. Give it, as in crs:='EPSG:5514'."))


def _is_null(value: Any) -> bool:
    return value is None or (type(value).__name__ == "QVariant" and value.isNull())
