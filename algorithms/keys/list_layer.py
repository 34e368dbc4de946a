"""A coordinate list in a parameter that takes a layer."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsPoint,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...workflows.keys.listed_points import ListedPoints, Request, listed_points
from ..layers.fields import make_fields
from ..layers.streams import all_features
from ..layers.table import LayerTable
from ..layers.table_file import whole_file
from ..run.job import Job


def read_list(job: Job, name: str, request: Request) -> ListedPoints | None:
    """The points of a file or a table without geometry; None for a layer with geometry."""
    layer = job.layer(name)
    if layer is not None and layer.isSpatial():
        return None
    if file := whole_file(job, name):
        return listed_points(file[0], request._replace(sheet=file[1]), job.monitor)
    source = job.source(name)
    is_flat = source.wkbType() == QgsWkbTypes.Type.NoGeometry
    if not is_flat or any(feature.hasGeometry() for feature in all_features(source)):
        return None
    return listed_points(LayerTable(job, name), request, job.monitor)


def put_list(job: Job, name: str, points: ListedPoints, crs: QgsCoordinateReferenceSystem) -> None:
    """Make the points the parameter's layer for the rest of the run."""
    given, file = job.layer(name), whole_file(job, name)
    has_z = not np.isnan(points.vertices[:, 2]).all()
    title = given.name() if given else file[0].stem if file else name
    layer = QgsVectorLayer("PointZ" if has_z else "Point", title, "memory")
    layer.setCrs(crs)
    kinds = {field: type(values[0]) for field, values in points.columns.items()}
    layer.dataProvider().addAttributes(make_fields(kinds))
    layer.updateFields()
    features = []
    for point, *values in zip(points.vertices.tolist(), *points.columns.values()):
        feature = QgsFeature(layer.fields())
        geometry = QgsPoint(*point[:2])
        if has_z:
            geometry.addZValue(point[2])
        feature.setGeometry(QgsGeometry(geometry))
        feature.setAttributes(values)
        features.append(feature)
    layer.dataProvider().addFeatures(features)
    job.parameters = {**job.parameters, name: layer}
