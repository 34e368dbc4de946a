"""Least squares under white plus flicker noise, whose sizes come from the data themselves.

GNSS coordinates wander: their errors have a power of f²/(π·ν) at the frequency ν, beside the white
noise w. A fit that ignores this gives velocity sigmas that are several times too small.

The wander is written as a sum of cosines, up to some hundreds, and what is faster counts as white.
One eigendecomposition then serves every mixture of the two and all three components, at any
epochs, with gaps and weights. The mixture comes from the restricted likelihood, which allows for
the wander that the fitted velocity and steps take up.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..least_squares import NormalEquations
from .series import interval

# The cosines span more time than the data, so that the wander need not level off at their ends.
_MARGIN = 0.25
_FEWEST_COSINES, _MOST_COSINES = 300, 1000
# The mixtures (f/w)² that are tried, and a prior that is uniform in the angle atan(f/w).
_RATIOS = np.logspace(-4, 2, 49)
_LOG_PRIOR = np.log(np.sqrt(_RATIOS) / (1 + _RATIOS))
_LEAST_VARIANCE = 1e-6**2  # m², for series without any noise
_BLOCK = 250_000  # values a pass


class Estimate(NamedTuple):
    """The fit of one component, in metres. Its noise is variance·(white + ratio·wander)."""

    values: np.ndarray
    covariance: np.ndarray
    variance: float
    ratio: float


class Noise:
    """The noise of observations at `epochs`, whose white part is in proportion to `spread`."""

    def __init__(self, epochs: np.ndarray, spread: np.ndarray) -> None:
        span = epochs[-1] - epochs[0]
        length = span * (1 + 2 * _MARGIN)
        nyquist = max(math.ceil(length / interval(epochs)), 4)  # as the order of a cosine
        count = min(nyquist - 1, max(_FEWEST_COSINES, nyquist // 8), _MOST_COSINES)
        orders = np.arange(1, count + 1)
        # The mean power of the faster wander is white noise, at the slow frequencies too.
        floor = math.log((nyquist + 0.5) / (count + 0.5)) / (nyquist - count)
        self._fast = floor * nyquist / math.pi
        phases = (epochs - epochs[0] + _MARGIN * span) * (math.pi / length)
        self._scale = 1 / spread[:, None]
        rows = _BLOCK // count
        self._blocks = [slice(start, start + rows) for start in range(0, len(epochs), rows)]
        # The one large array, of epochs by cosines. It is changed in place from here on.
        table = np.outer(phases, orders)
        np.cos(table, out=table)
        table *= np.sqrt(2 / math.pi * (1 / orders - floor))
        table *= self._scale
        powers, vectors = np.linalg.eigh(table.T @ table)
        seen = powers > 1e-8 * powers[-1]
        self._powers = powers[seen]
        to_modes = vectors[:, seen] / np.sqrt(self._powers)  # which are orthonormal
        # The product of each mode with a step at each epoch, as `_from_each_on` gives it.
        self._step_modes, later = table[:, : len(self._powers)], np.zeros(len(self._powers))
        for block in reversed(self._blocks):
            modes = table[block] @ to_modes
            self._step_modes[block] = _from_each_on(modes * self._scale[block]) + later
            later = self._step_modes[block.start]

    def _on_modes(self, table: np.ndarray) -> np.ndarray:
        """modesᵀ·table: each column is a sum of steps, one at every epoch."""
        return self._step_modes.T @ np.diff(table / self._scale, axis=0, prepend=0)

    def _damping(self, ratio: np.ndarray | float) -> np.ndarray:
        """The part of each mode that is wander: the weight matrix is 1 − modes·damping·modesᵀ."""
        return 1 - 1 / (1 + np.multiply.outer(ratio, self._powers))

    def fit(self, design: np.ndarray, observed: np.ndarray) -> list[Estimate]:
        """Estimate the parameters and the noise of each column of `observed`."""
        size, columns = design.shape[1], range(observed.shape[1])
        table = np.hstack([design, observed]) * self._scale
        # Taking out a first solution keeps the small residuals clear of rounding errors.
        starts = np.linalg.lstsq(table[:, :size], table[:, size:], rcond=None)[0]
        table[:, size:] -= table[:, :size] @ starts
        projected, products = self._on_modes(table), table.T @ table
        own = ([*range(size), size + column] for column in columns)
        return [
            self._fit(products[np.ix_(part, part)], projected[:, part], start)
            for part, start in zip(own, starts.T)
        ]

    def _fit(self, products: np.ndarray, projected: np.ndarray, start: np.ndarray) -> Estimate:
        count, size = len(self._scale), len(start)
        squared_modes = (projected[:, :, None] * projected[:, None, :]).reshape(len(projected), -1)

        def normals(ratio: np.ndarray | float) -> np.ndarray:
            wander = self._damping(ratio) @ squared_modes
            return products - wander.reshape(*np.shape(ratio), *products.shape)

        trials = normals(_RATIOS)
        matrices, vectors = trials[:, :-1, :-1], trials[:, :-1, -1:]
        explained = (vectors * np.linalg.solve(matrices, vectors)).sum(axis=(1, 2))
        squares = np.maximum(trials[:, -1, -1] - explained, _LEAST_VARIANCE)
        log_posterior = _LOG_PRIOR - 0.5 * (
            (count - size) * np.log(squares)
            + np.log1p(np.outer(_RATIOS, self._powers)).sum(axis=1)
            + np.linalg.slogdet(matrices)[1]
        )
        # The mean, not the peak: that of a short series often lies at no wander at all.
        chances = np.exp(np.maximum(log_posterior - log_posterior.max(), -700))
        ratio = float(np.average(np.sqrt(_RATIOS), weights=chances)) ** 2
        best = normals(ratio)
        solution = NormalEquations.of(best[:-1, :-1], best[:-1, -1], best[-1, -1]).solve()
        variance = max(solution.weighted_square / (count - size), _LEAST_VARIANCE)
        return Estimate(start + solution.values, variance * solution.cofactor, variance, ratio)

    def sizes(self, estimate: Estimate) -> tuple[float, float]:
        """The white noise w and the flicker noise f of an estimate, in metres."""
        white = estimate.variance * max(1 - estimate.ratio * self._fast, 0)
        return math.sqrt(white), math.sqrt(estimate.variance * estimate.ratio)

    def step_tests(
        self, design: np.ndarray, observed: np.ndarray, estimates: list[Estimate]
    ) -> np.ndarray:
        """By epoch and column, the squared size over sigma of one more step just before it."""
        size = design.shape[1]
        values, covariances, variances, ratios = map(np.array, zip(*estimates))
        table = np.hstack([design, observed - design @ values.T]) * self._scale
        damping = self._damping(ratios).T
        # Weighted products of every step with the table, by epoch, estimate and column.
        damped = damping[:, :, None] * self._on_modes(table)[:, None, :]
        wander = self._step_modes @ damped.reshape(len(damped), -1)
        products = _from_each_on(table * self._scale)[:, None] - wander.reshape(
            -1, *damped.shape[1:]
        )
        shared = products[..., :size].swapaxes(0, 1)
        misclosures = products[..., size:].diagonal(axis1=1, axis2=2)
        whole = _from_each_on(self._scale**2) - np.vstack(
            [self._step_modes[block] ** 2 @ damping for block in self._blocks]
        )
        weights = whole - (shared @ covariances * shared).sum(axis=2).T / variances
        return misclosures**2 / np.where(weights > 1e-6 * whole, weights, np.inf) / variances

    def wander_in_plain_fit(self, design: np.ndarray) -> np.ndarray:
        """The covariance that flicker noise of f = 1 gives to a fit that weights for white only."""
        scaled = design * self._scale
        gain = self._on_modes(np.linalg.pinv(scaled).T)
        return (gain.T * self._powers) @ gain


def _from_each_on(rows: np.ndarray) -> np.ndarray:
    """The sum of each row and all after it: the product with a step at that row."""
    return np.ascontiguousarray(np.cumsum(rows[::-1], axis=0)[::-1])
