"""An adjusted network and its statistics."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import quantiles
from ..angles import RADIAN, sincos
from ..rounding import round_down
from .model import Network, Role


class Settings(NamedTuple):
    """How a network is adjusted and judged."""

    sigma0: float = 1.0  # a priori: the sigma of an observation of weight 1
    a_priori: bool = False  # whether results keep that, or take the one that the residuals give
    confidence: float = 0.95
    tolerance: float = math.inf  # metres: Gama's tol-abs
    leave_out: bool = False  # whether points that cannot be adjusted are dropped, not refused
    side_shots: bool = False  # whether those are computed afterwards; `tolerance` is then not used


class Adjustment(NamedTuple):
    """Arrays by point, then by observation, in metres and degrees; NaN where there is no value."""

    network: Network  # with the roles, the uses and the reduced values that held in the end
    settings: Settings
    xyz: np.ndarray
    covariances: np.ndarray  # (points, 3, 3)
    residuals: np.ndarray  # adjusted − reduced, also for what tol-abs left out
    redundancy: np.ndarray
    standardised: np.ndarray
    errors: np.ndarray  # of the suspected blunders
    orientations: np.ndarray  # of each direction's set: the angle from +x to its zero
    critical: float  # for `standardised`
    ratio: float  # sigma0 a posteriori to a priori
    dof: int
    defect: int
    unknowns: int
    iterations: int
    warnings: list[str]
    side_shots: np.ndarray  # which points were computed afterwards

    @property
    def sigma0(self) -> float:
        """A posteriori."""
        return self.ratio * self.settings.sigma0

    @property
    def suspects(self) -> np.ndarray:
        """Which observations are suspected blunders."""
        return ~np.isnan(self.errors)

    @property
    def interval(self) -> tuple[float, float]:
        """The global test: where `ratio` lies if the sigmas are right and no blunder is there."""
        if not self.dof:
            return math.nan, math.nan
        tail = (1 - self.settings.confidence) / 2
        low, high = (quantiles.chi_square(p, self.dof) / self.dof for p in (tail, 1 - tail))
        return math.sqrt(low), math.sqrt(high)

    @property
    def passed(self) -> bool | None:
        """Whether the global test passes; None without redundancy."""
        low, high = self.interval
        return low <= self.ratio <= high if self.dof else None

    @property
    def sigmas(self) -> np.ndarray:
        """Of x, y and z."""
        return np.sqrt(np.maximum(self.covariances.diagonal(axis1=1, axis2=2), 0))

    @property
    def east_north(self) -> np.ndarray:
        """The positions as a map shows them."""
        return self.xyz[:, :2] @ self.network.axes.to_east_north.T

    def ellipses(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The standard ellipses: semi-axes a and b, and the azimuth of a from the grid's north."""
        turn = self.network.axes.to_east_north
        (east, mixed), (_, north) = (turn @ self.covariances[:, :2, :2] @ turn.T).transpose(1, 2, 0)
        mean, spread = (east + north) / 2, np.hypot((north - east) / 2, mixed)
        a, b = np.sqrt(np.maximum([mean + spread, mean - spread], 0))
        with np.errstate(invalid="ignore"):  # numpy 1.20 warns of the remainder of NaN
            return a, b, np.arctan2(2 * mixed, north - east) * (RADIAN / 2) % 180

    @property
    def confidence_factor(self) -> float:
        """What turns a standard ellipse into the confidence ellipse: from χ², or else from F."""
        rest = 1 - self.settings.confidence
        if self.settings.a_priori:
            return math.sqrt(-2 * math.log(rest))
        return math.sqrt(self.dof * (rest ** (-2 / self.dof) - 1))

    def ellipse_scale(self) -> float:
        """A round enlargement at which the largest ellipse is a fraction of a sight."""
        places, ends = self.east_north, self.network.ends[self.network.used]
        lengths = np.hypot(*(places[ends[:, 1]] - places[ends[:, 0]]).T)
        axes = self.ellipses()[0]
        lengths, axes = lengths[lengths > 0], axes[axes > 0]
        if not axes.size:
            return 1.0
        wanted = 0.2 * (np.median(lengths) if lengths.size else 100.0) / np.quantile(axes, 0.95)
        return round_down(wanted)

    def ellipse_rings(self, scale: float) -> tuple[np.ndarray, np.ndarray]:
        """The points with an ellipse, and its outline (n, vertices, 2) in east and north."""
        a, b, azimuth = self.ellipses()
        points = np.flatnonzero(~np.isnan(a))
        sine, cosine = sincos(np.arange(73) % 72 * 5.0)
        along, across = scale * np.outer(a[points], cosine), scale * np.outer(b[points], sine)
        east, north = (part[:, None] for part in sincos(azimuth[points]))
        offsets = np.stack([along * east + across * north, along * north - across * east], axis=-1)
        return points, self.east_north[points, None] + offsets

    def shown_points(self) -> np.ndarray:
        """The points that are adjusted, or fixed at some coordinate."""
        takes_part = self.network.roles >= Role.FIXED
        return np.flatnonzero((takes_part & ~np.isnan(self.xyz[:, 1:])).any(axis=1))
