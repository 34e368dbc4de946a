"""A campaign of daily solutions with its reference stations, and what is made of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..frames import FRAMES, Frame
from .catalogue import Catalogue
from .combination import Combination, Stack
from .comparison import Comparison, compare, exceeds
from .operative import Result, is_operative
from .sites import Site


class Settings(NamedTuple):
    """How to combine. The limits are those of SKPOS, in metres in north, east or up."""

    frame: Frame = FRAMES["IGS20"]  # of the solutions that name none
    datum_size: int | None = None  # None takes what the solutions leave open
    max_repeatability: float = 0.005
    max_residual: float = 0.010


class Campaign(NamedTuple):
    """Stacked solutions. `known` and `reference` are in their frame and at their mean epoch."""

    settings: Settings
    files: list[str]  # of the solutions, by path
    sites: Mapping[str, Site]
    stack: Stack
    frame: Frame
    source: str  # where the known coordinates come from
    known: Catalogue
    reference: Catalogue

    def roles(self, excluded: Sequence[str] = ()) -> list[str]:
        """For each station, whether it is new, known, a reference or excluded."""
        roles = dict.fromkeys(self.known.names, "known")
        roles.update(dict.fromkeys(self.reference.names, "reference"))
        roles.update(dict.fromkeys(excluded, "excluded"))
        return [roles.get(name, "new") for name in self.stack.names]


class Combined(NamedTuple):
    """A campaign with its datum set."""

    campaign: Campaign
    combination: Combination

    @property
    def flagged(self) -> np.ndarray:
        """Which stations' repeatability is over the limit."""
        return exceeds(self.combination.repeatability, self.campaign.settings.max_repeatability)

    def against(self, known: Catalogue) -> Comparison:
        """Computed minus `known` at the epoch of the data, which is where both are best known."""
        return compare(
            known, self.combination.stations, self.campaign.frame, self.campaign.stack.epoch
        )

    def reference_fit(self) -> tuple[Comparison, np.ndarray]:
        """How the reference stations fit, and which are over the limit."""
        fit = self.against(self.campaign.reference)
        return fit, exceeds(fit.positions, self.campaign.settings.max_residual)


class NewStations(NamedTuple):
    """All stations in ETRF2000 at `epoch`, and how they were found. Arrays have a row for each."""

    combined: Combined
    stages: Result
    epoch: float
    excluded: list[str]  # reference stations
    roles: np.ndarray
    national: dict[str, np.ndarray]  # Y and X, positive, in JTSK03 and JTSK, and Bpv
    differences: np.ndarray  # computed minus known in north, east and up; NaN for a new station

    @property
    def stations(self) -> Catalogue:
        """Their coordinates."""
        return self.stages.stations

    @property
    def operative(self) -> np.ndarray:
        """Which have enough data; the others are approximate."""
        return is_operative(self.combined.campaign.stack.days)
