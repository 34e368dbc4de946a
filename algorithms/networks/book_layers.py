"""The layers of a field book."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPoint, QgsWkbTypes

from ...engine.messages import tr
from ...workflows.networks.book_tables import book_tables, load_field_book
from ..layers.columns import write_columns
from ..run.job import Job


def write_book(job: Job, path: Path, applied_ppm: float | None) -> None:
    """OUTPUT, POINTS and BASELINES."""
    tables = book_tables(load_field_book(path, job.monitor, applied_ppm))
    if len(tables.baselines["from"]) and not job.outputs.destination("BASELINES"):
        job.monitor.warn(tr("The file has GNSS vectors. Set the output Baselines to get them."))
    no_crs = QgsCoordinateReferenceSystem()
    for name, columns, title in (
        ("OUTPUT", tables.sights, tr("{layer} (sights)", layer=tables.name)),
        ("BASELINES", tables.baselines, tr("{layer} (vectors)", layer=tables.name)),
    ):
        rows = [None] * len(columns["from"])
        write_columns(job, name, columns, rows, QgsWkbTypes.Type.NoGeometry, no_crs, title=title)
    is_placed = ~np.isnan(tables.places[:, 0])
    has_z = not np.isnan(tables.places[is_placed, 2]).any()
    places = tables.places[:, : 2 + has_z].tolist()
    write_columns(
        job,
        "POINTS",
        tables.points,
        [QgsGeometry(QgsPoint(*place)) if has else None for place, has in zip(places, is_placed)],
        QgsWkbTypes.Type.PointZ if has_z else QgsWkbTypes.Type.Point,
        QgsCoordinateReferenceSystem(tables.crs) if tables.crs else no_crs,
        title=tr("{layer} (points)", layer=tables.name),
    )
