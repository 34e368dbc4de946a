"""Whether a layer has Z, and its clues to the kind of that height."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsFeatureRequest, QgsProcessingFeatureSource, QgsVectorLayer, QgsWkbTypes

from ...formats.values import parse_number
from ...formats.wkb import Vertices
from ...workflows.transform.field_roles import is_telling
from ...workflows.transform.height_evidence import Clues
from ..run.job import Job
from .recorded import recorded
from .streams import all_features, geometry_types

_SAMPLE = 50  # features


def has_z(job: Job, source: QgsProcessingFeatureSource) -> bool:
    """Whether any of the layer's features has Z."""
    return any(map(QgsWkbTypes.hasZ, geometry_types(job, source)))


def z_clues(source: QgsProcessingFeatureSource, layer: QgsVectorLayer | None) -> Clues:
    """What the first features, and the `layer` behind them, show of Z."""
    names = list(filter(is_telling, source.fields().names()))
    features = list(all_features(source, QgsFeatureRequest().setLimit(_SAMPLE))) if names else []
    sample = Vertices([feature.geometry().asWkb().data() for feature in features])
    fields = {
        name: np.array([parse_number(str(feature[name])) for feature in features], dtype=float)
        for name in names
    }
    if layer is None:
        return Clues(sample, fields)
    return Clues(sample, fields, recorded(layer).z_kind, layer.storageType())
