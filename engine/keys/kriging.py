"""Kriging of scattered values in a plane, with a power variogram fitted by maximum likelihood."""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from typing import NamedTuple

import numpy as np

from ..cholesky import Progress
from ..least_squares import CovarianceError

MAX_POINTS = 3000
_FITTED_POINTS = 700  # The variogram comes from at most this many, whose work grows as the cube.
_FEWEST_TO_FIT = 8  # Fewer tell nothing of its shape, and get GKÚ's linear one.
# Of the nugget to the variogram at the usual distance between neighbours.
_RATIOS = np.logspace(-6, 4, 61)
_BLOCK = 200_000  # distances a pass
_PANEL = 128  # rows of the matrix a pass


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

    With `exact` there is no nugget, and the surface passes through the values. Every point bears
    on every other, so one n × n matrix is needed; all else is done in blocks of rows.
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
        nearest = [
            np.partition(part, 1, axis=1)[:, 1].copy() for _, part in _blocks(places, places)
        ]
        spacing = float(np.median(np.sqrt(np.concatenate(nearest))))
        self._places = (places - self._centre) / spacing
        drift = self._drift(self._places)
        exponent, ratio = _fit_shape(self._places, drift, values, exact, progress)

        covariance = np.empty((len(places), len(places)))
        for rows, squares in _blocks(self._places, self._places):
            covariance[rows] = -(squares ** (exponent / 2))
        np.fill_diagonal(covariance, ratio)
        basis = np.linalg.qr(drift)[0]
        along_drift = basis.T @ covariance
        root = _precision_root(covariance, basis)
        self._weights = root.T @ (root @ values)
        self._trend = np.linalg.pinv(drift) @ (values - basis @ (along_drift @ self._weights))
        self.variogram = Variogram(exponent, ratio, spacing, self._variances())
        # Each value less its prediction from all the others, in closed form (Dubrule, 1983).
        diagonal = np.einsum("ij,ij->j", root, root)[:, None]
        diagonal = np.where(diagonal > 1e-12 * diagonal.max(), diagonal, np.nan)
        self.leave_one_out = self._weights / diagonal
        self._precisions = diagonal

    @property
    def leave_one_out_sigmas(self) -> np.ndarray:
        """What the variogram expects of `leave_one_out`."""
        sigmas: np.ndarray = np.sqrt(self.variogram.variances / self._precisions)
        return sigmas

    def mixed(self, matrix: np.ndarray) -> Kriging:
        """The surface and the variogram of `values @ matrix`, such as vectors in other axes."""
        other = copy(self)
        for name in ("values", "leave_one_out", "_weights", "_trend"):
            setattr(other, name, getattr(self, name) @ matrix)
        other.variogram = self.variogram._replace(variances=other._variances())
        return other

    def _variances(self) -> np.ndarray:
        redundancy = len(self.places) - self._drift(self._places).shape[1]
        sums: np.ndarray = np.maximum((self.values * self._weights).sum(axis=0), 0)
        return sums / redundancy

    def predict(self, places: np.ndarray, progress: Progress | None = None) -> np.ndarray:
        """The surface at places (m, 2): shape (m, bands)."""
        places = (places - self._centre) / self.variogram.spacing
        result = self._drift(places) @ self._trend
        for rows, squares in _blocks(places, self._places):
            result[rows] -= squares ** (self.variogram.exponent / 2) @ self._weights
            if progress:
                progress(rows.start / len(places))
        return result

    def empirical_variogram(self, classes: int = 12) -> tuple[np.ndarray, np.ndarray]:
        """Mean distances, and half the mean squared differences (classes, bands) at them."""
        values = self.values
        if self._plane:
            basis = np.linalg.qr(self._drift(self._places))[0]
            values = values - basis @ (basis.T @ values)
        limit = np.median(np.concatenate([d for d, _, _ in self._pairs()]), overwrite_input=True)
        sums = np.zeros((2 + values.shape[1], classes + 1))
        for distances, first, second in self._pairs():
            group = np.minimum(np.sqrt(distances / limit) * classes * 0.999, classes)
            halves = (values[first] - values[second]).T ** 2 / 2
            for total, column in zip(sums, (None, distances, *halves)):
                total += np.bincount(group.astype(np.intp), column, classes + 1)
        sums = sums[:, np.flatnonzero(sums[0, :classes])]
        return sums[1] / sums[0], (sums[2:] / sums[0]).T

    def _pairs(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Each pair of points once, in blocks: their distance and their two indices."""
        for rows, squares in _blocks(self.places, self.places):
            first, second = np.triu_indices(len(squares), rows.start + 1, len(self.places))
            yield np.sqrt(squares[first, second]), first + rows.start, second

    def _drift(self, places: np.ndarray) -> np.ndarray:
        return np.column_stack([np.ones(len(places)), places])[:, : 3 if self._plane else 1]


def _squared_distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (first[:, :1] - second[:, 0]) ** 2 + (first[:, 1:] - second[:, 1]) ** 2


def _blocks(first: np.ndarray, second: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    """Some rows of `first` at a time, with their squared distances from all of `second`."""
    for rows in _slices(len(first), max(1, _BLOCK // len(second))):
        yield rows, _squared_distances(first[rows], second)


def _slices(count: int, length: int) -> list[slice]:
    return [slice(start, start + length) for start in range(0, count, length)]


def _precision_root(matrix: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Turn a covariance C, in place, into W with WᵀW = (PCP)⁺, where P removes `basis`.

    C is positive only for what P leaves. So the basis is given a variance of its own, the inverse
    of the Cholesky factor grows by a panel of rows at a time, and P takes the basis out again.
    """
    panels = _slices(len(matrix), _PANEL)
    along = basis.T @ matrix
    own = along @ basis
    own += np.eye(len(own)) * (1 + np.abs(along).mean())
    for rows in panels:
        matrix[rows] += (basis[rows] @ own - along.T[rows]) @ basis.T - basis[rows] @ along
    for rows in panels:
        done = matrix[: rows.start, : rows.start]
        factor = matrix[rows, : rows.start] @ done.T
        try:
            corner = np.linalg.inv(np.linalg.cholesky(matrix[rows, rows] - factor @ factor.T))
        except np.linalg.LinAlgError:
            raise CovarianceError from None
        matrix[rows] = 0
        matrix[rows, : rows.start], matrix[rows, rows] = -corner @ (factor @ done), corner
    for rows in panels:
        matrix[rows] -= matrix[rows] @ basis @ basis.T
    return matrix


def _contrasts(drift: np.ndarray) -> np.ndarray:
    """Orthonormal combinations of the values that no mean or plane changes."""
    return np.linalg.qr(drift, mode="complete")[0][:, drift.shape[1] :]


def _fit_shape(
    places: np.ndarray,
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
    squares, contrasts = (
        _squared_distances(places[chosen], places[chosen]),
        _contrasts(drift[chosen]),
    )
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
