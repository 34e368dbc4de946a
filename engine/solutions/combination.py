"""Days to one solution: the first stage of Ferianc and Smolík's procedure (Bernese's ADDNEQ2).

"Ako počítame súradnice referenčných staníc v rámci SKPOS?", §4.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..epochs import DAY
from ..errors import InputError
from ..least_squares import NormalEquations, UndeterminedError
from ..messages import listed, tr
from .catalogue import Catalogue
from .datum import minimum_constraints, similarity_design, to_local
from .normals import Normals, not_definite
from .sessions import days_covered
from .sites import Site
from .solution import Matrix, Solution

MAX_STATIONS = 1000
MAX_BYTES = 2**30  # of all sessions' normal matrices
# Metres. Not zero, so that the covariance stays regular and the constraints can be removed again.
_DATUM_SIGMA = 1e-5


class Combination(NamedTuple):
    """The stations at the mean epoch; `residuals` are north, east, up in metres."""

    stations: Catalogue
    covariance: np.ndarray
    apriori: np.ndarray
    constraints: np.ndarray  # their weights, to the scale of `covariance`
    variance_factor: float  # of the sessions' scatter against their covariances; NaN for one
    residuals: np.ndarray  # of each session, (sessions, stations, 3); NaN where it lacks one

    @property
    def repeatability(self) -> np.ndarray:
        """Each station's standard deviation in north, east and up; NaN from a single session."""
        return _scatter(self.residuals)

    def solution(self, name: str, frame: str, sites: Mapping[str, Site]) -> Solution:
        """For a SINEX file, with the constraints, so that it can be combined further."""
        solution = Solution.of(
            name,
            self.stations,
            frame=frame,
            sites=sites,
            matrix=Matrix(self.covariance),
            apriori=self.apriori.ravel(),
            constraints=Matrix(self.constraints, is_information=True),
        )
        codes = np.where(self.constraints.diagonal() > 0, "1", "2").tolist()
        marked = (p._replace(constraint=code) for p, code in zip(solution.parameters, codes))
        return replace(solution, parameters=tuple(marked))


class Stack:
    """The sum of the sessions' normal equations, which still lacks a datum.

    `size` is that of the datum; None takes what the sessions leave open.
    """

    def __init__(
        self,
        sessions: Iterable[Normals],
        size: int | None = None,
        progress: Callable[[], None] = lambda: None,
    ) -> None:
        self.sessions = sorted(_within_limits(sessions), key=lambda day: (day.epoch, day.name))
        self.names = sorted({name for day in self.sessions for name in day.names})
        self.size = size or max(day.open_datum() for day in self.sessions)
        lengths = [day.end - day.start + 1e-9 for day in self.sessions]
        self.epoch = float(np.average([day.epoch for day in self.sessions], weights=lengths))
        self.start = min(day.start for day in self.sessions)
        self.end = max(day.end for day in self.sessions)
        self._progress = progress
        row = {name: index for index, name in enumerate(self.names)}
        self._rows = [np.array([row[name] for name in day.names]) for day in self.sessions]
        self.xyz = np.nanmean(self._spread([day.xyz for day in self.sessions]), axis=0)

        self._equations = NormalEquations(self.xyz.size)
        for index, rows in enumerate(self._rows):
            progress()
            day = self.sessions[index].without_datum(self.size, keep_loose=True)
            self.sessions[index] = day = day.about(self.xyz[rows])
            self._equations.stack(day.equations(), (3 * rows[:, None] + np.arange(3)).ravel())

        spans: list[list[tuple[float, float]]] = [[] for _ in self.names]
        for day in self.sessions:
            for name in day.names:
                spans[row[name]].append(_own_span(day, name))
        self.days = np.array([days_covered(own) for own in spans])  # of each station's data
        self._starts = np.array([min(start for start, _ in own) for own in spans])
        self._ends = np.array([max(end for _, end in own) for own in spans])

    def approximate(self) -> Catalogue:
        """The mean of the sessions' own coordinates."""
        return Catalogue.of(self.names, self.xyz, self.epoch)

    def solve(self, reference: Catalogue, limit: float) -> Combination:
        """Set the datum on `reference`, whose coordinates are those of the mean epoch.

        Stations that scatter by more than `limit` metres do not count when each session is fitted
        to the combination, so that they do not spoil the others' repeatability.
        """
        rows = [self.names.index(name) for name in reference.names]
        is_reference = np.isin(np.arange(len(self.names)), rows)
        apriori = self.xyz.copy()
        apriori[rows] = reference.xyz
        key = minimum_constraints(self.xyz, is_reference, self.size)
        ties = key.T @ key / _DATUM_SIGMA**2
        matrix = self._equations.matrix
        vector = self._equations.vector - matrix @ (apriori - self.xyz).ravel()
        try:
            result = NormalEquations.of(matrix + ties, vector).solve(
                progress=lambda _: self._progress()
            )
        except UndeterminedError as error:
            self._departures(self.xyz)  # names the session, if one is to blame
            raise InputError(
                tr(
                    "The solutions do not determine {stations}. If they are subnetworks, each "
                    "needs three stations in common with the others.",
                    stations=listed(dict.fromkeys(self.names[u // 3] for u in error.unknowns)),
                )
            ) from None
        xyz = apriori + result.values.reshape(-1, 3)

        departures = self._departures(xyz)
        square = sum(d.ravel() @ s.matrix @ d.ravel() for s, d in zip(self.sessions, departures))
        dof = sum(d.size - self.size for d in departures) - (xyz.size - self.size)
        factor = float(square / dof) if dof > 0 else np.nan
        # The sessions' scatter may show their sigmas to be too small, but never makes them smaller.
        scale = factor if factor > 1 else 1.0
        covariance = result.cofactor * scale
        stations = Catalogue.of(
            self.names,
            xyz,
            self.epoch,
            sigmas=np.sqrt(covariance.diagonal()).reshape(-1, 3),
            starts=self._starts,
            ends=self._ends,
        )
        residuals = self._residuals(xyz, departures, limit)
        return Combination(stations, covariance, apriori, ties / scale, factor, residuals)

    def _departures(self, xyz: np.ndarray) -> list[np.ndarray]:
        """Each session's own solution minus `xyz`, in the datum of all its stations."""
        departures = []
        for day, rows in zip(self.sessions, self._rows):
            self._progress()
            datum = similarity_design(xyz[rows], self.size).T
            try:
                own = day.about(xyz[rows]).equations().solve(constraints=datum)
            except UndeterminedError:
                raise not_definite(day.name) from None
            departures.append(own.values.reshape(-1, 3))
        return departures

    def _residuals(self, xyz: np.ndarray, departures: list[np.ndarray], limit: float) -> np.ndarray:
        """The departures in north, east and up, with the datum set on the steady stations."""
        steady = np.ones(len(xyz), dtype=bool)
        residuals = to_local(xyz, self._spread(departures))
        for _ in range(len(xyz) // 3):
            scatter = np.nan_to_num(_scatter(residuals)).max(axis=1) * steady
            if scatter.max() <= limit:
                break
            steady[scatter.argmax()] = False
            refitted = []
            for departure, rows in zip(departures, self._rows):
                design, used = similarity_design(xyz[rows], self.size), np.repeat(steady[rows], 3)
                key = np.linalg.pinv(design * used[:, None], 1e-9) @ departure.ravel()
                refitted.append(departure - (design @ key).reshape(-1, 3))
            self._progress()
            residuals = to_local(xyz, self._spread(refitted))
            residuals -= np.nanmean(residuals, axis=0)
        return residuals

    def _spread(self, vectors: list[np.ndarray]) -> np.ndarray:
        """The sessions' vectors in one array over all stations, with NaN in the gaps."""
        result = np.full((len(vectors), len(self.names), 3), np.nan)
        for index, rows in enumerate(self._rows):
            result[index, rows] = vectors[index]
        return result


def _own_span(session: Normals, station: str) -> tuple[float, float]:
    """The session without the whole days at its ends on which the station has no data."""
    start, end = session.spans.get(station, (session.start, session.end))
    missing = np.nan_to_num([start - session.start, session.end - end]).clip(0)
    late, early = DAY * np.floor(missing / DAY + 0.02)  # days differ with the year's length
    if late + early >= session.end - session.start:
        return session.start, session.end
    return session.start + late, session.end - early


def _scatter(residuals: np.ndarray) -> np.ndarray:
    count = np.isfinite(residuals).sum(axis=0)
    return np.sqrt(np.nansum(residuals**2, axis=0) / np.where(count > 1, count - 1, np.nan))


def _within_limits(sessions: Iterable[Normals]) -> Iterable[Normals]:
    size = 0
    names: set[str] = set()
    for session in sessions:
        size += session.matrix.nbytes
        names.update(session.names)
        if size > MAX_BYTES or len(names) > MAX_STATIONS:
            raise InputError(
                tr(
                    "With {file} the solutions pass the limit of {stations} stations or 1 GB of "
                    "normal equations. Combine the days into weeks first, or fewer stations.",
                    file=session.name,
                    stations=MAX_STATIONS,
                )
            )
        yield session
