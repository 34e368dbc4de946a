"""A station's coordinates through time, and the steps in them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..ellipsoid import GRS80, north_east_up
from ..epochs import date_text
from ..errors import InputError
from ..frames import find_frame
from ..messages import tr
from ..solutions.catalogue import Discontinuity

MAX_EPOCHS = 20_000  # 54 years of days
SECOND = 1 / 31_557_600  # in years


class Series(NamedTuple):
    """North, east and up in metres, shape (n, 3), at ascending epochs in decimal years.

    They count from `origin`, a geocentric place, if that is known.
    """

    name: str
    epochs: np.ndarray
    neu: np.ndarray
    sigmas: np.ndarray | None = None
    origin: np.ndarray | None = None
    frame: str = ""


class Step(NamedTuple):
    """From `epoch` on a station has a new position, and perhaps a new velocity."""

    epoch: float
    reason: str = ""
    is_detected: bool = False
    changes_velocity: bool = False

    @property
    def description(self) -> str:
        """Why it is in the model, for users."""
        return tr("detected") if self.is_detected else self.reason


class Period(NamedTuple):
    """A time in which a station's data are bad."""

    station: str
    start: float
    end: float


class History(NamedTuple):
    """What is on record about stations."""

    discontinuities: Sequence[Discontinuity] = ()
    problems: Sequence[Period] = ()

    def steps(self, station: str) -> list[Step]:
        """The known steps of a station."""
        own = (step for step in self.discontinuities if step.station == station)
        return [Step(step.epoch, step.reason, False, step.in_velocity) for step in own]

    def is_sound(self, station: str, epochs: np.ndarray) -> np.ndarray:
        """Which epochs lie in none of the station's problems."""
        sound = np.ones(len(epochs), dtype=bool)
        for problem in self.problems:
            if problem.station == station:
                sound &= (epochs < problem.start) | (epochs > problem.end)
        return sound


def datums(frames: Iterable[str]) -> list[str]:
    """The different datums behind names of frames, sorted. An unknown name stands for itself."""
    return sorted({frame.datum if (frame := find_frame(n)) else n for n in frames if n})


def local_axes(xyz: np.ndarray) -> np.ndarray:
    """The matrices that turn geocentric vectors into north, east and up at these places."""
    return north_east_up(*GRS80.to_lon_lat(*xyz.T))


def from_geocentric(
    name: str, epochs: np.ndarray, xyz: np.ndarray, sigmas: np.ndarray | None = None
) -> Series:
    """The series of X, Y, Z, about their median. Their sigmas are taken as uncorrelated."""
    origin = np.median(xyz, axis=0)
    axes = local_axes(origin)
    local = None if sigmas is None else np.sqrt(sigmas**2 @ axes.T**2)
    return Series(name, epochs, (xyz - origin) @ axes.T, local, origin)


def in_order(series: Series) -> Series:
    """The series by ascending epochs. One that comes twice is an InputError."""
    if len(series.epochs) > MAX_EPOCHS:
        raise InputError(
            tr(
                "{station} has {count} epochs, and the limit is {limit}. Average them to days.",
                station=series.name,
                count=len(series.epochs),
                limit=MAX_EPOCHS,
            )
        )
    order = np.argsort(series.epochs, kind="stable")
    epochs = series.epochs[order]
    repeated = epochs[1:][np.diff(epochs) < SECOND / 2]
    if repeated.size:
        raise InputError(
            tr(
                "{station}: {date} is given twice. Keep one position for each epoch.",
                station=series.name,
                date=date_text(repeated[0]),
            )
        )
    sigmas = None if series.sigmas is None else series.sigmas[order]
    return series._replace(epochs=epochs, neu=series.neu[order], sigmas=sigmas)


def select(series: Series, mask: np.ndarray) -> Series:
    """The part of a series at the epochs of `mask`."""
    sigmas = None if series.sigmas is None else series.sigmas[mask]
    return series._replace(epochs=series.epochs[mask], neu=series.neu[mask], sigmas=sigmas)


def interval(epochs: np.ndarray) -> float:
    """The usual time from one epoch to the next, in years."""
    return float(np.median(np.diff(epochs)))


def segments(epochs: np.ndarray, steps: Sequence[Step]) -> np.ndarray:
    """For each epoch, how many of the ascending steps have happened."""
    return np.searchsorted([step.epoch for step in steps], epochs, side="right")
