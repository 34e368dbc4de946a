"""A network solution: what a SINEX file holds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .catalogue import Catalogue
from .sites import Site

POSITION, VELOCITY = ("STAX", "STAY", "STAZ"), ("VELX", "VELY", "VELZ")


class Parameter(NamedTuple):
    """One unknown, in SINEX's terms."""

    kind: str  # STAX, VELZ, XPO, …
    site: str
    point: str = "A"
    number: str = "1"  # SOLN: which of the site's positions between its steps
    epoch: float = np.nan
    unit: str = "m"
    constraint: str = "2"  # 0 tight, 1 significant, 2 none

    @property
    def marker(self) -> tuple[str, str, str]:
        """What the coordinates and velocities of one row of a catalogue share."""
        return self.site, self.point, self.number


class Matrix(NamedTuple):
    """A symmetric matrix over the parameters: covariances, or with `is_information` weights."""

    values: np.ndarray
    is_information: bool = False


@dataclass(frozen=True, eq=False)
class Solution:
    """Parameters, with their estimates or their normal equations or both.

    Every vector and matrix runs over `parameters`. All matrices have the variance factor
    applied, so that a weight is the inverse of a variance.
    """

    name: str  # for messages: the file's
    parameters: tuple[Parameter, ...]
    start: float  # of the data, as a decimal year
    end: float
    frame: str = ""  # as the file names it
    estimates: np.ndarray | None = None
    sigmas: np.ndarray | None = None
    matrix: Matrix | None = None  # of the estimates
    apriori: np.ndarray | None = None  # NaN for a parameter that has no a-priori value
    apriori_sigmas: np.ndarray | None = None
    constraints: Matrix | None = None  # that tie the estimates to the a-priori values
    normal_matrix: np.ndarray | None = None  # free of constraints, for corrections to `apriori`
    normal_vector: np.ndarray | None = None
    spans: Mapping[tuple[str, str, str], tuple[float, float]] = field(default_factory=dict)
    sites: Mapping[str, Site] = field(default_factory=dict)
    statistics: Mapping[str, float] = field(default_factory=dict)  # by SINEX's keywords
    flags: Mapping[str, str] = field(default_factory=dict)  # of a CRD file's stations
    warnings: tuple[str, ...] = ()  # about the file

    @classmethod
    def of(cls, name: str, stations: Catalogue, **more: Any) -> Solution:
        """The solution whose estimates are a catalogue; `more` gives further attributes.

        Parameters run row by row: X, Y, Z, and then VX, VY, VZ if the row has a velocity.
        """
        parameters, spans = [], {}
        has_velocity = stations.has_velocity
        for row, site in enumerate(stations.names):
            marker = (site, "A", str(stations.numbers[row]))
            spans[marker] = float(stations.starts[row]), float(stations.ends[row])
            parameters += [
                Parameter(kind, *marker, stations.epochs[row], "m" if kind in POSITION else "m/y")
                for kind in (POSITION + VELOCITY if has_velocity[row] else POSITION)
            ]
        values = np.hstack([stations.xyz, stations.velocities])
        sigmas = np.nan_to_num(np.hstack([stations.sigmas, stations.velocity_sigmas]))
        kept = ~np.isnan(values)
        attributes = {
            "start": float(np.where(stations.starts > 0, stations.starts, stations.epochs).min()),
            "end": float(np.where(stations.ends > 0, stations.ends, stations.epochs).max()),
            "estimates": values[kept],
            "sigmas": sigmas[kept],
            "spans": spans,
            **more,
        }
        return cls(name, tuple(parameters), **attributes)

    @cached_property
    def indices(self) -> np.ndarray:
        """For each row of `stations`, where its X, Y, Z, VX, VY, VZ are; −1 if it has none."""
        column = {kind: index for index, kind in enumerate(POSITION + VELOCITY)}
        rows: dict[tuple[str, str, str], list[int]] = {}
        for index, parameter in enumerate(self.parameters):
            if parameter.kind in column:
                rows.setdefault(parameter.marker, [-1] * 6)[column[parameter.kind]] = index
        return np.array([row for row in rows.values() if row[0] >= 0], dtype=int).reshape(-1, 6)

    @cached_property
    def stations(self) -> Catalogue:
        """The estimated stations; the a-priori ones if there are only normal equations.

        A second monument under one site code is named with its point code: GRAZ_B.
        """
        firsts = [self.parameters[index] for index in self.indices[:, 0]]
        main: dict[str, str] = {}
        for first in firsts:
            main[first.site] = min(first.point, main.get(first.site, first.point))
        values = self._by_station(self.apriori if self.estimates is None else self.estimates)
        sigmas = self._by_station(self.sigmas)
        sigmas[sigmas == 0] = np.nan
        spans = [self.spans.get(first.marker, (np.nan, np.nan)) for first in firsts]
        starts, ends = np.reshape(spans, (-1, 2)).T
        return Catalogue.of(
            [p.site if p.point == main[p.site] else f"{p.site}_{p.point}" for p in firsts],
            values[:, :3],
            np.array([first.epoch for first in firsts]),
            velocities=values[:, 3:],
            sigmas=sigmas[:, :3],
            velocity_sigmas=sigmas[:, 3:],
            starts=starts,
            ends=ends,
            numbers=np.array([int(p.number) if p.number.isdecimal() else 1 for p in firsts]),
        )

    def _by_station(self, values: np.ndarray | None) -> np.ndarray:
        if values is None:
            return np.full(self.indices.shape, np.nan)
        return np.append(values, np.nan)[self.indices]
