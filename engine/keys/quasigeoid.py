"""A quasigeoid fitted to points with ellipsoidal and levelled heights, as DVRM05 was made."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..area import Rectangle
from ..cholesky import Progress
from ..ellipsoid import GRS80
from ..errors import InputError
from ..grid import Grid
from ..least_squares import Observations, fit
from ..messages import listed, tr
from . import gridding
from .kriging import Kriging
from .models import Correction
from .surface import Surface

_SURFACE = Surface(GRS80)
_MAX_DIFFERENCE = 5.0  # metres from the model; more is a wrong field, not a misfit


class FittedQuasigeoid(NamedTuple):
    """The grid, and arrays in metres with a value for each point."""

    grid: Grid
    correction: Correction
    degrees: tuple[np.ndarray, np.ndarray]  # the points' longitudes and latitudes
    places: np.ndarray  # (n, 2): east and north of the middle of the area
    differences: np.ndarray  # h − H − ζ of the model that was fitted
    residuals: np.ndarray  # the same of the result
    leave_one_out: np.ndarray  # the same had the point not taken part
    suspect: np.ndarray
    trend: np.ndarray  # the offset at the points' centroid; the slopes east and north, per km
    trend_sigmas: np.ndarray
    kriging: Kriging | None


def fit_quasigeoid(
    model: Grid,
    names: Sequence[str],
    lon: np.ndarray,
    lat: np.ndarray,
    anomalies: np.ndarray,
    correction: Correction,
    *,
    step: float | None = None,
    margin: float | None = None,
    progress: Progress = lambda fraction: None,
) -> FittedQuasigeoid:
    """`anomalies` are h − H at ETRS89 degrees."""
    differences = anomalies - model.interpolate(lon, lat)[0]
    _check_differences(np.array(names, dtype=object), differences)
    area, places = gridding.lay_out(_SURFACE, names, (lon, lat), correction.fewest_points, margin)

    def design(at: np.ndarray) -> np.ndarray:
        columns = np.column_stack([np.ones(len(at)), (at - places.mean(axis=0)) / 1000])
        return columns[:, : 1 if correction is Correction.OFFSET else 3]

    observations = Observations(design(places), differences)
    trend = fit(observations)
    base = _window(model, area, step or gridding.usual_step(_SURFACE, area, len(lon)))
    node_lon, node_lat = base.nodes()
    nodes = _SURFACE.flatten(node_lon.ravel(), node_lat.ravel(), area)
    kriging = None
    if correction is Correction.KRIGING:
        gridding.check_size(len(nodes), len(lon))
        kriging = Kriging(
            places, differences[:, None], plane=True, progress=lambda part: progress(0.4 * part)
        )
        corrections = kriging.predict(nodes, lambda part: progress(0.4 + 0.5 * part))
        errors, sigmas = kriging.leave_one_out, kriging.leave_one_out_sigmas
    else:
        corrections = design(nodes) @ trend.values
        left = observations.residuals(trend)
        redundancy = np.where(np.isnan(left.standardised), np.nan, left.redundancy)[:, None]
        errors, sigmas = -left.values[:, None] / redundancy, trend.sigma0 / np.sqrt(redundancy)
    values = base.values + corrections.reshape(base.values.shape)
    grid = Grid(base.x0, base.y0, base.dx, base.dy, values)
    return FittedQuasigeoid(
        grid,
        correction,
        (lon, lat),
        places,
        differences,
        anomalies - grid.interpolate(lon, lat)[0],
        errors[:, 0],
        gridding.suspects(errors, sigmas),
        trend.values,
        trend.sigma0 * np.sqrt(trend.cofactor.diagonal()),
        kriging,
    )


def _check_differences(names: np.ndarray, differences: np.ndarray) -> None:
    if (outside := np.isnan(differences)).any():
        raise InputError(
            tr(
                "These points lie outside the quasigeoid that is to be fitted: {names}. Remove "
                "them, or choose another model.",
                names=listed(names[outside]),
            )
        )
    if (wrong := np.abs(differences) > _MAX_DIFFERENCE).any():
        raise InputError(
            tr(
                "At {names}, h − H is up to {size:.1f} m off the quasigeoid. Check that h is the "
                "ellipsoidal height and H the levelled one, both in metres.",
                names=listed(names[wrong]),
                size=np.abs(differences).max(),
            )
        )


def _window(model: Grid, area: Rectangle, step: float) -> Grid:
    """The model over `area`, in cells of at most `step` metres.

    They divide the model's own cells, so that its surface stays exactly as it is.
    """
    per_degree = _SURFACE.metres((area.south + area.north) / 2)
    axes = []
    for origin, cell, count, low, high, metres in (
        (model.x0, model.dx, model.columns, area.west, area.east, per_degree[0]),
        (model.y0, model.dy, model.rows, area.south, area.north, per_degree[1]),
    ):
        parts = math.ceil(cell * metres / step)
        fine, end = cell / parts, (count - 1) * parts
        first = min(max(math.floor((low - origin) / fine), 0), end - 1)
        last = max(min(math.ceil((high - origin) / fine), end), first + 1)
        axes.append((origin + first * fine, fine, last - first + 1))
    (x0, dx, columns), (y0, dy, rows) = axes
    gridding.check_size(columns * rows)
    x, y = Grid(x0, y0, dx, dy, np.zeros((rows, columns))).nodes()
    return Grid(x0, y0, dx, dy, model.interpolate(x.ravel(), y.ravel())[0].reshape(rows, columns))
