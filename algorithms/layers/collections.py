"""Geometry collections beside other geometries, as in a drawing with blocks, in memory."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsFeature, QgsGeometry, QgsGeometryCollection, QgsWkbTypes

from ...engine.messages import tr
from ..run.job import Job
from .provider_sinks import MemorySink
from .sinks import Sink


def as_collections(sink: Sink, job: Job) -> Sink:
    """The sink; or, since a temporary layer cannot mix kinds, one that wraps the others for it."""
    if not isinstance(sink, MemorySink):
        return sink
    text = tr(
        "A temporary layer cannot mix kinds of geometry, so each is put in a geometry collection, "
        "which the map does not draw. A GeoPackage keeps them as they are."
    )
    if text not in job.monitor.warnings:
        job.monitor.warn(text)
    return _Collections(sink)


class _Collections(Sink):
    def __init__(self, sink: Sink) -> None:
        super().__init__(sink.layout)
        self._sink = sink

    def _write(self, features: Sequence[QgsFeature]) -> None:
        for feature in features:
            geometry = feature.geometry()
            kind = QgsWkbTypes.flatType(geometry.wkbType())
            if not geometry.isNull() and kind != QgsWkbTypes.Type.GeometryCollection:
                collection = QgsGeometryCollection()
                collection.addGeometry(geometry.constGet().clone())
                if QgsWkbTypes.hasZ(geometry.wkbType()):
                    collection.addZValue()
                if QgsWkbTypes.hasM(geometry.wkbType()):
                    collection.addMValue()
                feature.setGeometry(QgsGeometry(collection))
        self._sink.add(features)
