"""Kriging of scattered values in a plane, with a power variogram fitted by maximum likelihood."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..cholesky import Progress
from ..least_squares import invert

MAX_POINTS = 3000
_FITTED_POINTS = 700  # The variogram comes from at most this many, whose work grows as the cube.
_FEWEST_TO_FIT = 8  # Fewer tell nothing of its shape, and get GKÚ's linear one.
# Of the nugget to the variogram at the usual distance between neighbours.
_RATIOS = np.logspace(-6, 4, 61)
_BLOCK = 200_000  # distances a pass


class Variogram(NamedTuple):
    """γ(d) = variance·(ratio + (d / spacing)^exponent), with a variance for each band.

    It has no sill, as the deformations of a triangulation and of a quasigeoid have none.
    """

    exponent: float
    ratio: float
    spacing: float
    variances: np.ndarray

    def at(self, distance: np.ndarray) -> np.ndarray:
        """γ, shape (distances, bands); at distance 0 it is the nugget."""
        return np.outer(self.ratio + (distance / self.spacing) ** self.exponent, self.variances)


class Kriging:
    """`values` (n, bands) at distinct `places` (n, 2) in metres, about an unknown mean or plane.

    With `exact` there is no nugget, and the surface passes through the values.
    """

    def __init__(
        self,
        places: np.ndarray,
        values: np.ndarray,
        *,
        plane: bool = False,
        exact: bool = False,
        progress: Progress | None = None,
    ) -> None:
        self.places, self.values, self._plane = places, values, plane
        self._centre = places.mean(axis=0)
        squares = _squared_distances(places, places)
        spacing = float(np.median(np.sqrt(np.partition(squares, 1, axis=1)[:, 1])))
        self._places = (places - self._centre) / spacing
        squares /= spacing**2
        drift = self._drift(self._places)
        exponent, ratio = _fit_shape(squares, drift, values, exact, progress)

        covariance = ratio * np.eye(len(places)) - squares ** (exponent / 2)
        contrasts = _contrasts(drift)
        precision = contrasts @ invert(contrasts.T @ covariance @ contrasts) @ contrasts.T
        self._weights = precision @ values
        self._trend = np.linalg.pinv(drift) @ (values - covariance @ self._weights)
        variances = np.maximum((values * self._weights).sum(axis=0), 0) / contrasts.shape[1]
        self.variogram = Variogram(exponent, ratio, spacing, variances)
        # Each value less its prediction from all the others, in closed form (Dubrule, 1983).
        diagonal = precision.diagonal()[:, None]
        diagonal = np.where(diagonal > 1e-12 * diagonal.max(), diagonal, np.nan)
        self.leave_one_out = self._weights / diagonal
        self.leave_one_out_sigmas = np.sqrt(variances / diagonal)

    def predict(self, places: np.ndarray, progress: Progress | None = None) -> np.ndarray:
        """The surface at places (m, 2): shape (m, bands)."""
        places = (places - self._centre) / self.variogram.spacing
        result = self._drift(places) @ self._trend
        rows = max(1, _BLOCK // len(self._places))
        for start in range(0, len(places), rows):
            part = slice(start, start + rows)
            squares = _squared_distances(places[part], self._places)
            result[part] -= squares ** (self.variogram.exponent / 2) @ self._weights
            if progress:
                progress(start / len(places))
        return result

    def empirical_variogram(self, classes: int = 12) -> tuple[np.ndarray, np.ndarray]:
        """Mean distances, and half the mean squared differences (classes, bands) at them."""
        values = self.values
        if self._plane:
            contrasts = _contrasts(self._drift(self._places))
            values = contrasts @ (contrasts.T @ values)
        first, second = np.triu_indices(len(values), 1)
        distances = np.hypot(*(self.places[first] - self.places[second]).T)
        limit = np.median(distances)
        group = np.minimum(np.sqrt(distances / limit) * classes * 0.999, classes).astype(np.intp)
        counts = np.bincount(group, minlength=classes)[:classes]
        means = [
            np.bincount(group, column, classes)[:classes][counts > 0] / counts[counts > 0]
            for column in (distances, *((values[first] - values[second]).T ** 2 / 2))
        ]
        return means[0], np.column_stack(means[1:])

    def _drift(self, places: np.ndarray) -> np.ndarray:
        return np.column_stack([np.ones(len(places)), places])[:, : 3 if self._plane else 1]


def _squared_distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (first[:, :1] - second[:, 0]) ** 2 + (first[:, 1:] - second[:, 1]) ** 2


def _contrasts(drift: np.ndarray) -> np.ndarray:
    """Orthonormal combinations of the values that no mean or plane changes."""
    return np.linalg.qr(drift, mode="complete")[0][:, drift.shape[1] :]


def _fit_shape(
    squares: np.ndarray,
    drift: np.ndarray,
    values: np.ndarray,
    exact: bool,
    progress: Progress | None,
) -> tuple[float, float]:
    """The exponent and the nugget's ratio of the greatest restricted likelihood."""
    ratios = np.zeros(1) if exact else _RATIOS
    if len(values) - drift.shape[1] < _FEWEST_TO_FIT:
        return 1.0, float(ratios[0])
    chosen = np.random.default_rng(0).permutation(len(values))[:_FITTED_POINTS]
    squares, contrasts = squares[np.ix_(chosen, chosen)], _contrasts(drift[chosen])
    data = contrasts.T @ values[chosen]
    tried: dict[float, tuple[float, float]] = {}

    def misfit(exponent: float) -> tuple[float, float]:
        """−2 ln L at the best ratio, which costs nothing once the matrix is diagonal."""
        if exponent not in tried:
            roots, vectors = np.linalg.eigh(-contrasts.T @ squares ** (exponent / 2) @ contrasts)
            spectra = np.maximum(roots, 1e-14 * roots[-1]) + ratios[:, None]
            sums = np.maximum((1 / spectra) @ (vectors.T @ data) ** 2, 1e-300)
            costs = len(data) * np.log(sums).mean(axis=1) + np.log(spectra).sum(axis=1)
            tried[exponent] = float(costs.min()), float(ratios[costs.argmin()])
            if progress:
                progress(len(tried) / 7)
        return tried[exponent]

    best = 1.2  # The search halves its step, and so stays between 0.5 and 1.9.
    for step in (0.4, 0.2, 0.1):
        best = min((best, round(best - step, 1), round(best + step, 1)), key=misfit)
    if exact:  # A sharper peak at each point than the linear variogram's is lost between nodes.
        best = max(best, 1.0)
    return best, misfit(best)[1]
