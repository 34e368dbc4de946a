"""One station's trajectory from its series: velocity, waves, steps, outliers and noise."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..least_squares import UndeterminedError
from ..messages import tr
from ..solutions.catalogue import Catalogue
from .detection import Limits, detect_steps, is_bent, outliers, spikes
from .model import MIN_EPOCHS, RELIABLE_YEARS, Model, supported_model, waves
from .noise import Noise
from .series import Series, Step, local_axes, select

_ROUNDS = 3
_MOST_STRAYS = 10  # runs of epochs; each costs another search for steps
_SETTLED = 0.003  # of the epochs
_LEAST_DOF = MIN_EPOCHS - 2


class TooShortError(InputError):
    """A series has too few epochs for a velocity."""

    def __init__(self, series: Series) -> None:
        super().__init__(
            tr(
                "{station} has too few epochs for a velocity: {count}. It needs {least}, and one "
                "more for each known step.",
                station=series.name,
                count=len(series.epochs),
                least=MIN_EPOCHS,
            )
        )


class Options(NamedTuple):
    """What is estimated."""

    seasonal: bool = True
    detect_steps: bool = True
    limits: Limits = Limits()


class Trajectory(NamedTuple):
    """A fitted series, in metres and years. The last axis of a result is north, east, up."""

    series: Series
    model: Model
    is_outlier: np.ndarray
    values: np.ndarray  # of the model's unknowns
    covariances: np.ndarray  # of the positions and velocities: one matrix for each component
    white: np.ndarray
    flicker: np.ndarray
    wander: np.ndarray  # see Noise.wander_in_plain_fit; of the positions and velocities
    is_bent: bool

    @property
    def years(self) -> float:
        """The time from the first epoch to the last."""
        return float(np.ptp(self.series.epochs))

    @property
    def is_short(self) -> bool:
        """Whether the data are too few years for a reliable velocity."""
        return round(self.years, 1) < RELIABLE_YEARS

    @property
    def ends_in_outliers(self) -> bool:
        """Whether the last epochs all miss the model, as after a step too recent to be detected."""
        return bool(self.is_outlier[-2:].all())

    @property
    def velocities(self) -> np.ndarray:
        """The velocity of each time between steps, above their sigmas."""
        columns = self.model.velocity_columns
        variances = self.covariances[:, columns, columns].T
        return np.array([self.values[columns], np.sqrt(np.maximum(variances, 0))])

    @property
    def velocity(self) -> np.ndarray:
        """The latest velocity."""
        return self.velocities[0, -1]

    @property
    def velocity_sigmas(self) -> np.ndarray:
        """Its sigmas, under white and flicker noise."""
        return self.velocities[1, -1]

    @property
    def jumps(self) -> tuple[np.ndarray, np.ndarray]:
        """The size of each step, and its sigmas."""
        return self.model.jump_sizes(self.values, self.covariances)

    @property
    def amplitudes(self) -> np.ndarray:
        """Of the annual and of the semi-annual wave; NaN if they were not estimated."""
        return np.abs(self._waves())

    @property
    def peaks(self) -> np.ndarray:
        """When each wave is first highest, in years after 1 January."""
        return np.angle(self._waves()) / (2 * np.pi) % 1 / np.array([[1], [2]])

    def _waves(self) -> np.ndarray:
        terms = self.values[-4:] if self.model.is_seasonal else np.full((4, 3), np.nan)
        return terms[0::2] + 1j * terms[1::2]

    def at(self, epochs: np.ndarray) -> np.ndarray:
        """The whole model."""
        return self.model.design(epochs) @ self.values

    def seasons(self, epochs: np.ndarray) -> np.ndarray:
        """The waves alone."""
        if not self.model.is_seasonal:
            return np.zeros((len(epochs), 3))
        return waves(epochs) @ self.values[-4:]

    @property
    def residuals(self) -> np.ndarray:
        """Observed minus model, at every epoch."""
        return self.series.neu - self.at(self.series.epochs)

    @property
    def rms(self) -> np.ndarray:
        """Of the residuals that are no outliers."""
        return np.sqrt((self.residuals[~self.is_outlier] ** 2).mean(axis=0))


def fit_trajectory(
    series: Series,
    known: Sequence[Step] = (),
    options: Options = Options(),  # noqa: B008 - immutable
    check: Callable[[], None] = lambda: None,
) -> Trajectory:
    """Fit a series with its known steps. `check` is called often, and may raise to stop."""
    if len(series.epochs) < MIN_EPOCHS:
        raise TooShortError(series)
    spread, limit = _spread(series), options.limits.outlier
    is_outlier = spikes(series, known, spread, limit)
    for done in range(_ROUNDS):
        check()
        try:
            trajectory = _fit(series, is_outlier, known, options, check)
        except (UndeterminedError, np.linalg.LinAlgError):
            raise TooShortError(series) from None
        is_outlier = outliers(trajectory.residuals, spread, limit, len(trajectory.values))
        # After a second fit, a few borderline epochs are not worth a third.
        if np.mean(is_outlier != trajectory.is_outlier) <= (_SETTLED if done else 0):
            break
    return trajectory


def latest_positions(fits: Sequence[Trajectory]) -> Catalogue:
    """Each station at its last epoch, without seasons; NaN where its series has no origin."""
    origins = np.array([[np.nan] * 3 if f.series.origin is None else f.series.origin for f in fits])
    axes = local_axes(origins)
    epochs = np.array([fit.series.epochs[-1:] for fit in fits])
    local = np.array([fit.at(last) - fit.seasons(last) for fit, last in zip(fits, epochs)])
    velocities = np.array([fit.velocities[:, -1:] for fit in fits])
    return Catalogue.of(
        [fit.series.name for fit in fits],
        origins + (local @ axes)[:, 0],
        epochs[:, 0],
        velocities=(velocities[:, 0] @ axes)[:, 0],
        velocity_sigmas=np.sqrt(velocities[:, 1] ** 2 @ axes**2)[:, 0],
    )


def _spread(series: Series) -> np.ndarray:
    """How noisy each epoch is against the usual one. Only the sigmas' proportions count."""
    if series.sigmas is None:
        return np.ones(len(series.epochs))
    relative = np.sqrt(((series.sigmas / np.median(series.sigmas, axis=0)) ** 2).mean(axis=1))
    return np.maximum(relative, 0.2)  # so that no epoch rules the fit by a sigma near zero


def _fit(
    series: Series,
    is_outlier: np.ndarray,
    known: Sequence[Step],
    options: Options,
    check: Callable[[], None],
) -> Trajectory:
    is_outlier, tries = is_outlier.copy(), 0
    while True:
        kept = select(series, ~is_outlier)
        model = supported_model(kept.epochs, known, options.seasonal)
        if len(kept.epochs) < model.motion_count + _LEAST_DOF:
            raise TooShortError(series)
        noise, stray = Noise(kept.epochs, _spread(series)[~is_outlier]), range(0)
        if options.detect_steps:
            limits = options.limits if tries < _MOST_STRAYS else options.limits._replace(outlier=0)
            model, stray = detect_steps(kept, noise, model, limits, check)
        if not stray:
            return _estimate(series, is_outlier, noise, model)
        is_outlier[np.flatnonzero(~is_outlier)[stray]] = True
        tries += 1
        del noise  # It is large, and must go before the next is made.


def _estimate(series: Series, is_outlier: np.ndarray, noise: Noise, model: Model) -> Trajectory:
    kept = select(series, ~is_outlier)
    design = model.design(kept.epochs)
    estimates = noise.fit(design, kept.neu)
    white, flicker = np.transpose([noise.sizes(estimate) for estimate in estimates])
    motion = slice(model.motion_count)
    return Trajectory(
        series,
        model,
        is_outlier,
        np.transpose([estimate.values for estimate in estimates]),
        np.array([estimate.covariance[motion, motion] for estimate in estimates]),
        white,
        flicker,
        noise.wander_in_plain_fit(design)[motion, motion],
        is_bent(kept, noise, model),
    )
