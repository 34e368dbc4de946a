"""The input of fitquasigeoid: points with an ellipsoidal and a levelled height."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry

from ...engine.errors import InputError
from ...engine.heights import Height
from ...engine.keys.models import KeyModel
from ...engine.keys.placement import Placement, real_heights, to_etrs89
from ...engine.messages import listed, tr
from ..layers.table import LayerTable
from ..run import crs
from .identical_points import place

if TYPE_CHECKING:
    from ..run.job import Job


class LevelledPoints(NamedTuple):
    """h − H at ETRS89 degrees, and the points as their layer has them."""

    names: list[str]
    lon: np.ndarray
    lat: np.ndarray
    anomalies: np.ndarray
    geometries: list[QgsGeometry]
    wkb_type: Any
    crs: QgsCoordinateReferenceSystem


def read_levelled_points(job: Job) -> LevelledPoints:
    """The points of INPUT that have both heights."""
    table = LayerTable(job, "INPUT", 100_000)
    layer_crs = crs.source_crs(job, table.source.sourceCrs())
    system = crs.recognise(layer_crs)
    placement = Placement(KeyModel.SEVEN, system, system, crs.installed_models(job))
    id_field = job.string("ID_FIELD")
    texts = table.texts(table.require(id_field) if id_field else "point")
    names = [text or str(number) for number, text in enumerate(texts, 1)]
    lon, lat, z = place(table, placement, names, table.vertices()).T

    chosen = job.string("HEIGHT_FIELD")
    field = table.require(chosen) if chosen else table.find(Height.ELLIPSOIDAL.field)
    ellipsoidal = real_heights(table.numbers(field)) if field else z
    chosen = job.string("LEVELLED_FIELD")
    other = table.require(chosen) if chosen else table.find(Height.BPV.field)
    levelled = real_heights(table.numbers(other)) if other else z
    known = np.isfinite(ellipsoidal + levelled) & bool(field or other)
    if not known.any():
        raise InputError(
            tr("No point has both heights. Choose the ellipsoidal and the levelled height field.")
        )
    job.monitor.info(tr("h comes from {h} and H from {H}.", h=field or "Z", H=other or "Z"))
    for warning in placement.warnings:
        job.monitor.warn(warning)
    if not known.all():
        skipped = listed(name for name, is_known in zip(names, known) if not is_known)
        job.monitor.warn(tr("These points lack a height and are not used: {names}.", names=skipped))
    rows = np.flatnonzero(known)
    return LevelledPoints(
        [names[row] for row in rows],
        *to_etrs89(system.datum, lon[rows], lat[rows])[:2],
        (ellipsoidal - levelled)[rows],
        [table.geometries[row] for row in rows],
        table.source.wkbType(),
        layer_crs,
    )
