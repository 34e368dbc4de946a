"""The layers of an adjustment and of reduced baselines."""

from __future__ import annotations

import math
import struct
from functools import lru_cache
from itertools import starmap

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFields,
    QgsGeometry,
    QgsLineString,
    QgsPoint,
    QgsWkbTypes,
)

from ...engine.messages import tr
from ...formats.tables.table import Table
from ...reports.networks.results import AdjustedNetwork, ReducedBaselines
from ..layers.columns import write_columns
from ..layers.fields import make_field
from ..layers.table import LayerTable
from ..run.job import Job
from . import looks


def write_points(job: Job, survey: AdjustedNetwork, given: Table | None) -> None:
    """OUTPUT: the fixed and the adjusted points, with the further fields of those `given`."""
    columns, kept = survey.points(), QgsFields()
    for name, cells in survey.further.items():
        if name not in columns or columns[name].dtype != object:
            continue  # A field of our own has that name.
        if name != "code" and isinstance(given, LayerTable) and not given.cells:
            kept.append(given.source.fields().field(name))
        elif not any(cells):
            kept.append(make_field(name, str))
    result = survey.adjustment
    places = np.column_stack([survey.on_map(result.east_north), result.xyz[:, 2]])[
        result.shown_points()
    ]
    has_z = not np.isnan(places[:, 2]).any()
    write_columns(
        job,
        "OUTPUT",
        columns,
        [
            None if math.isnan(p[0]) else QgsGeometry(QgsPoint(*p[: 2 + has_z]))
            for p in places.tolist()
        ],
        QgsWkbTypes.Type.PointZ if has_z else QgsWkbTypes.Type.Point,
        QgsCoordinateReferenceSystem(survey.crs),
        title=tr("{layer} (adjusted)", layer=survey.name),
        style=looks.points,
        like=kept,
    )


def write_ellipses(job: Job, survey: AdjustedNetwork) -> None:
    """ELLIPSES: the standard ellipses, enlarged."""
    result, scale = survey.adjustment, survey.scale
    points, rings = result.ellipse_rings(scale)
    a, b, azimuth = (values[points] for values in result.ellipses())
    factor = result.confidence_factor
    columns = {
        "point": np.array(result.network.names)[points],
        "a": a,
        "b": b,
        "azimuth": azimuth,
        "a_conf": a * factor,
        "b_conf": b * factor,
        "scale": np.full(len(points), float(scale)),
    }
    write_columns(
        job,
        "ELLIPSES",
        columns,
        map(_polygon, survey.on_map(rings)),
        QgsWkbTypes.Type.Polygon,
        QgsCoordinateReferenceSystem(survey.crs),
        title=tr("{layer} (error ellipses × {scale})", layer=survey.name, scale=f"{scale:.12g}"),
        style=looks.ellipses,
    )


def _polygon(ring: np.ndarray) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(struct.pack("<BIII", 1, 3, 1, len(ring)) + ring.astype("<f8").tobytes())
    return geometry


def write_residuals(job: Job, survey: AdjustedNetwork) -> None:
    """RESIDUALS: a line for every observation; an angle's has both arms."""
    places = survey.on_map(survey.adjustment.east_north).tolist()

    @lru_cache(maxsize=1)  # The observations of one sight follow each other.
    def line(station: int, target: int, backsight: int) -> QgsGeometry | None:
        ends = (station, target) if backsight == target else (backsight, station, target)
        x, y = ([places[end][axis] for end in ends] for axis in (0, 1))
        is_drawn = station != target and not math.isnan(sum(x))
        return QgsGeometry(QgsLineString(x, y)) if is_drawn else None

    write_columns(
        job,
        "RESIDUALS",
        survey.observations(),
        starmap(line, survey.adjustment.network.ends.tolist()),
        QgsWkbTypes.Type.LineString,
        QgsCoordinateReferenceSystem(survey.crs),
        title=tr("{layer} (residuals)", layer=survey.name),
        style=looks.residuals,
    )


def write_baselines(job: Job, result: ReducedBaselines) -> None:
    """OUTPUT: a line for each baseline."""
    write_columns(
        job,
        "OUTPUT",
        result.columns(),
        [QgsGeometry(QgsLineString(x, y)) for x, y in result.lines.tolist()],
        QgsWkbTypes.Type.LineString,
        QgsCoordinateReferenceSystem(result.crs),
        title=tr("Reduced baselines"),
    )
