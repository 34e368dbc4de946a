"""Two sets of stations at one epoch, as in Tab. 3 of Ferianc and Smolík."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..frames import Frame
from .catalogue import Catalogue
from .datum import to_local

NATIONAL_EPOCH = 2008.5  # of SKTRF2009 and SKTRF2022


class Comparison(NamedTuple):
    """The stations of both, as the first has them, and second minus first in north, east, up."""

    stations: Catalogue
    positions: np.ndarray
    velocities: np.ndarray  # NaN unless both have one

    @property
    def has_velocities(self) -> bool:
        """Whether any velocities were compared."""
        return not np.isnan(self.velocities).all()


class ComparedFiles(NamedTuple):
    """A comparison of two files, and which stations are over its limits."""

    files: tuple[str, str]
    frame: Frame
    epoch: float
    comparison: Comparison
    unmatched: int  # stations that only one file has
    max_position: float
    max_velocity: float

    @property
    def far(self) -> np.ndarray:
        """Over the limit in position."""
        return exceeds(self.comparison.positions, self.max_position)

    @property
    def fast(self) -> np.ndarray:
        """Over the limit in velocity."""
        return exceeds(self.comparison.velocities, self.max_velocity)


def best_epoch(first: Catalogue, second: Catalogue) -> float:
    """The epoch of a set without velocities, which cannot be moved well, or else 2008.5."""
    still = [stations for stations in (first, second) if not stations.has_velocity.any()]
    return float(np.median(still[0].epochs)) if still else NATIONAL_EPOCH


def compare(first: Catalogue, second: Catalogue, frame: Frame, epoch: float) -> Comparison:
    """Both are in `frame`. A station with steps gives the coordinates that held at `epoch`."""
    names = sorted(set(first.names) & set(second.names))
    ours, theirs = (
        stations.valid_at(epoch).select(names).moved(frame, frame, epoch)
        for stations in (first, second)
    )
    return Comparison(
        ours,
        to_local(ours.xyz, theirs.xyz - ours.xyz),
        to_local(ours.xyz, theirs.velocities - ours.velocities),
    )


def exceeds(local: np.ndarray, limit: float) -> np.ndarray:
    """Which stations are over `limit` in north, east or up; NaN is not."""
    return (np.abs(np.nan_to_num(local)) > limit).any(axis=1)
