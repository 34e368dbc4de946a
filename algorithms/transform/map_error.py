"""How far apart a project draws one and the same place, given in two of its CRSs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsDistanceArea,
    QgsFeatureRequest,
    QgsMapLayer,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
)

from ...engine.area import WORK_AREA
from ...engine.errors import JtskError
from ...engine.systems import Datum, System
from ...workflows.transform.point import Spot
from ..run import crs

# The window waits for this, so no server is asked and no large file is searched.
_LOCAL = ("ogr", "memory", "delimitedtext", "spatialite")
_MOST_FEATURES, _MOST_SEARCHED = 300, 100_000


def largest_error(project: QgsProject) -> float:
    """Metres, at one place of a layer in each CRS; 0 if no two CRSs need our models."""
    return max(_errors(project), default=0) if project.crs().isValid() else 0


def _errors(project: QgsProject) -> Iterator[float]:
    layers = [layer for layer in project.mapLayers().values() if layer.isSpatial()]
    ends: list[tuple[QgsCoordinateReferenceSystem, System]] = []
    for candidate in (project.crs(), *(layer.crs() for layer in layers)):
        if candidate.isValid() and all(candidate != known for known, _ in ends):
            with suppress(JtskError):  # A foreign CRS stays QGIS's business.
                ends.append((candidate, crs.recognise(candidate)))
    ends = [end for end in ends if not end[1].geocentric]
    ruler, models = QgsDistanceArea(), crs.installed_models()
    ruler.setSourceCrs(project.crs(), project.transformContext())
    ruler.setEllipsoid("EPSG:7019")

    def drawn(source: QgsCoordinateReferenceSystem, x: float, y: float) -> QgsPointXY:
        transform = QgsCoordinateTransform(source, project.crs(), project)
        transform.disableFallbackOperationHandler(True)  # or QGIS would warn of our question
        return transform.transform(QgsPointXY(x, y))

    for own, system in ends:
        places = _places([layer for layer in layers if layer.crs() == own], project)
        spots = (Spot(system, place.x(), place.y()) for place in places)
        spot = next((spot for spot in spots if spot.is_inland), None)
        for other, other_system in ends if spot else ():
            if spot and other != own and {system.datum, other_system.datum} != {Datum.ETRS89}:
                with suppress(JtskError, QgsCsException):
                    there = drawn(other, *spot.moved(other_system, models))
                    yield ruler.measureLine(drawn(own, spot.x, spot.y), there)


def _places(layers: Sequence[QgsMapLayer], project: QgsProject) -> Iterator[QgsPointXY]:
    """The centres, and then vertices. An extent would not do: that of Czechia reaches Žilina."""
    yield from (layer.extent().center() for layer in layers)
    etrs89 = QgsCoordinateReferenceSystem("EPSG:4258")
    for layer in (layer for layer in layers if layer.providerType() in _LOCAL):
        transform = QgsCoordinateTransform(etrs89, layer.crs(), project)
        transform.disableFallbackOperationHandler(True)
        with suppress(QgsCsException):
            area = transform.transformBoundingBox(QgsRectangle(*WORK_AREA))
            if not layer.extent().intersects(area):
                continue
            request = QgsFeatureRequest().setNoAttributes().setLimit(_MOST_FEATURES)
            if layer.featureCount() <= _MOST_SEARCHED:
                request.setFilterRect(area)
            for geometry in (feature.geometry() for feature in layer.getFeatures(request)):
                if not geometry.isEmpty():
                    ends = {0, geometry.constGet().nCoordinates() - 1}
                    yield from (QgsPointXY(geometry.vertexAt(index)) for index in ends)
