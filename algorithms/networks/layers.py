"""An adjustment's three layers: points, error ellipses and observations."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import (
    QgsGeometry,
    QgsLineString,
    QgsPoint,
    QgsPolygon,
    QgsWkbTypes,
)

from ...engine.angles import sincos
from ...engine.messages import tr
from ...engine.network.model import ANGULAR, GON, VECTOR, Kind, Role, Use
from ...engine.network.result import Adjustment
from ...engine.rounding import round_down
from ..layers.station_table import write_columns
from . import looks
from .survey import Survey

if TYPE_CHECKING:
    from ..run.job import Job


def write_points(job: Job, survey: Survey, result: Adjustment) -> None:
    """OUTPUT: the fixed and the adjusted points."""
    network, shown = result.network, shown_points(result)
    a, b, azimuth = result.ellipses()
    columns: dict[str, Any] = {
        "point": np.array(network.names),
        **dict(zip("xyz", result.xyz.T)),
        **dict(zip(("s_x", "s_y", "s_z"), result.sigmas.T)),
        **{
            f"c_{'xyz'[i]}{'xyz'[j]}": result.covariances[:, i, j]
            for i, j in ((0, 1), (0, 2), (1, 2))
        },
        "a": a,
        "b": b,
        "azimuth": azimuth,
        "role_xy": _role_names(result, 0),
        "role_z": _role_names(result, 1),
    }
    places = np.column_stack([survey.on_map(result.east_north), result.xyz[:, 2]])[shown]
    has_z = not np.isnan(places[:, 2]).any()
    write_columns(
        job,
        "OUTPUT",
        {name: values[shown] for name, values in columns.items()},
        [None if math.isnan(p[0]) else QgsGeometry(QgsPoint(*p[: 2 + has_z])) for p in places],
        QgsWkbTypes.Type.PointZ if has_z else QgsWkbTypes.Type.Point,
        survey.crs,
        title=tr("{layer} (adjusted)", layer=survey.name),
        style=looks.points,
    )


def shown_points(result: Adjustment) -> np.ndarray:
    """The points that are adjusted, or fixed at some coordinate."""
    takes_part = result.network.roles >= Role.FIXED
    return np.flatnonzero((takes_part & ~np.isnan(result.xyz[:, 1:])).any(axis=1))


def _role_names(result: Adjustment, part: int) -> np.ndarray:
    roles, is_missing = result.network.roles[:, part], np.isnan(result.xyz[:, 1 + part])
    names = np.array([Role(role).name.lower() for role in roles])
    return np.where(is_missing, "unused", names)


def ellipse_scale(job: Job, result: Adjustment) -> float:
    """ELLIPSE_SCALE, or a round one at which the largest ellipse is a fraction of a sight."""
    if job.is_set("ELLIPSE_SCALE"):
        return job.number("ELLIPSE_SCALE")
    places, ends = result.east_north, result.network.ends[result.network.used]
    lengths = np.hypot(*(places[ends[:, 1]] - places[ends[:, 0]]).T)
    axes = result.ellipses()[0]
    lengths, axes = lengths[lengths > 0], axes[axes > 0]
    if not axes.size:
        return 1.0
    wanted = 0.2 * (np.median(lengths) if lengths.size else 100.0) / np.quantile(axes, 0.95)
    return round_down(wanted)


def ellipse_rings(result: Adjustment, scale: float) -> tuple[np.ndarray, np.ndarray]:
    """The points with an ellipse, and its outline (n, vertices, 2) in east and north."""
    a, b, azimuth = result.ellipses()
    points = np.flatnonzero(~np.isnan(a))
    sine, cosine = sincos(np.arange(73) % 72 * 5.0)
    along, across = scale * np.outer(a[points], cosine), scale * np.outer(b[points], sine)
    east, north = (part[:, None] for part in sincos(azimuth[points]))
    offsets = np.stack([along * east + across * north, along * north - across * east], axis=-1)
    return points, result.east_north[points, None] + offsets


def write_ellipses(job: Job, survey: Survey, result: Adjustment, scale: float) -> None:
    """ELLIPSES: the standard ellipses, enlarged."""
    points, rings = ellipse_rings(result, scale)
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
        [QgsGeometry(QgsPolygon(QgsLineString(*ring.T.tolist()))) for ring in survey.on_map(rings)],
        QgsWkbTypes.Type.Polygon,
        survey.crs,
        title=tr("{layer} (error ellipses × {scale})", layer=survey.name, scale=f"{scale:.12g}"),
        style=looks.ellipses,
    )


def observation_columns(survey: Survey, result: Adjustment) -> dict[str, np.ndarray]:
    """The fields of RESIDUALS. Angles are in the unit of the input."""
    measured, network = survey.measured, result.network
    names, is_angular = np.array(network.names), network.is_a(*ANGULAR)
    units = np.where(is_angular & (not survey.in_degrees), GON, 1.0)
    # The components of a geocentric vector have nothing to do with those in the plane.
    observed = np.where(network.is_a(*VECTOR), network.values, measured.values)
    return {
        "from": names[network.ends[:, 0]],
        "to": names[network.ends[:, 1]],
        "back": np.where(network.is_a(Kind.ANGLE), names[network.ends[:, 2]], ""),
        "type": np.array([Kind(kind).name.lower() for kind in measured.kinds]),
        "unit": np.where(is_angular, "deg" if survey.in_degrees else "gon", "m"),
        "observed": observed / units,
        "reduced": network.values / units,
        "adjusted": (network.values + result.residuals) / units,
        "sigma": network.sigmas / units,
        "residual": result.residuals / units,
        "redundancy": result.redundancy,
        "std_resid": result.standardised,
        "suspect": result.suspects,
        "blunder": result.errors / units,
        "used": network.used,
        "note": np.array([use.reason for use in Use])[network.uses],
        "source": np.array(network.wheres),
    }


def write_residuals(job: Job, survey: Survey, result: Adjustment) -> None:
    """RESIDUALS: a line for every observation; an angle's has both arms."""
    places, geometries = survey.on_map(result.east_north), []
    for station, target, backsight in result.network.ends.tolist():
        line = places[[station, target] if backsight == target else [backsight, station, target]]
        is_drawn = station != target and not np.isnan(line).any()
        geometries.append(QgsGeometry(QgsLineString(*line.T.tolist())) if is_drawn else None)
    write_columns(
        job,
        "RESIDUALS",
        observation_columns(survey, result),
        geometries,
        QgsWkbTypes.Type.LineString,
        survey.crs,
        title=tr("{layer} (residuals)", layer=survey.name),
        style=looks.residuals,
    )
