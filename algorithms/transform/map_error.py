"""How far apart a project draws one and the same place, given in two of its CRSs."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsDistanceArea,
    QgsPointXY,
    QgsProject,
)

from ...engine.errors import JtskError
from ...engine.systems import Datum, System
from ...workflows.transform.point import Spot
from ..run import crs


def largest_error(project: QgsProject) -> float:
    """Metres, at the centre of one layer in each CRS; 0 if no two CRSs need our models."""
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
        centres = (layer.extent().center() for layer in layers if layer.crs() == own)
        spots = (Spot(system, centre.x(), centre.y()) for centre in centres)
        spot = next((spot for spot in spots if spot.is_inland), None)
        for other, other_system in ends if spot else ():
            if spot and other != own and {system.datum, other_system.datum} != {Datum.ETRS89}:
                with suppress(JtskError, QgsCsException):
                    there = drawn(other, *spot.moved(other_system, models))
                    yield ruler.measureLine(drawn(own, spot.x, spot.y), there)
