"""Whether a layer has Z, and what kind of height that is, which most CRSs do not record."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsFeatureRequest, QgsProcessingFeatureSource, QgsWkbTypes

from ...engine.heights import HIGHEST_QUASIGEOID, LOWEST_QUASIGEOID, Height
from ...formats.text import parse_number
from ...formats.wkb import Vertices
from ..run.job import Job
from .streams import all_features, geometry_types


def has_z(job: Job, source: QgsProcessingFeatureSource) -> bool:
    """Whether any of the layer's features has Z."""
    return any(map(QgsWkbTypes.hasZ, geometry_types(job, source)))


def shown_by_bpv_field(source: QgsProcessingFeatureSource) -> Height | None:
    """The kind that the field H_bpv of the first features shows Z to be, if it shows one."""
    field = source.fields().lookupField(Height.BPV.field)
    if field < 0:
        return None
    features = list(all_features(source, QgsFeatureRequest().setLimit(20)))
    vertices = Vertices([feature.geometry().asWkb().data() for feature in features])
    stated = np.array([parse_number(str(feature[field])) for feature in features], dtype=float)
    excess = vertices.mean(vertices.z) - stated
    excess = excess[np.isfinite(excess)]
    if not excess.size:
        return None
    if ((excess > LOWEST_QUASIGEOID) & (excess < HIGHEST_QUASIGEOID)).all():
        return Height.ELLIPSOIDAL
    return Height.BPV if (np.abs(excess) < 1).all() else None
