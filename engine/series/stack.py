"""Stacking normal equations over the years, for all positions and velocities at once."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import accumulate

import numpy as np

from ..errors import InputError
from ..least_squares import NormalEquations, UndeterminedError
from ..messages import listed, tr
from ..solutions.normals import eliminate
from .model import Model
from .network import Network
from .series import segments

MAX_UNKNOWNS = 6000
# In metres and metres a year. If all stations step at once, nothing else joins before and after.
_LOOSE_TIE = 1.0


class Stack:
    """The solution for the stations of `models`, with a free datum until `move` sets one.

    A station's unknowns are those of its model's motion, each a geocentric vector from its origin.
    `is_used` and the `seasons` to be taken out (north, east, up) run by epoch and station.
    """

    def __init__(
        self,
        network: Network,
        models: Mapping[int, Model],
        is_used: np.ndarray,
        seasons: np.ndarray,
        check: Callable[[], None],
    ) -> None:
        self.network, self.models = network, models
        ends = list(accumulate(model.motion_count for model in models.values()))
        self.rows = {s: slice(end - models[s].motion_count, end) for s, end in zip(models, ends)}
        if 3 * ends[-1] > MAX_UNKNOWNS:
            raise InputError(
                tr(
                    "The stations and their steps make {count} unknowns, and the limit is {limit}. "
                    "Split the network.",
                    count=3 * ends[-1],
                    limit=MAX_UNKNOWNS,
                )
            )
        equations = NormalEquations(3 * ends[-1])
        self._add_solutions(equations, is_used, seasons, check)
        self._add_ties(equations)
        self.freedom = self._freedom()
        try:
            self._solution = equations.solve(constraints=self.freedom.T)
        except UndeterminedError as error:
            raise self._undetermined(error) from None
        self.values = self._solution.values.reshape(-1, 3)

    @property
    def sigma0(self) -> float:
        """The scatter of the solutions over the one that their covariances claim."""
        return self._solution.sigma0

    @property
    def covariance(self) -> np.ndarray:
        """Of the unknowns in the free datum, as if the solutions' errors were independent."""
        return self._solution.cofactor * np.nan_to_num(self.sigma0, nan=1.0) ** 2

    def local(self, station: int) -> np.ndarray:
        """A station's unknowns as north, east and up."""
        return self.values[self.rows[station]] @ self.network.axes[station].T

    def expected(self, seasons: np.ndarray) -> np.ndarray:
        """North, east and up by epoch and station, with `seasons` put back; NaN for the others."""
        neu = np.full(seasons.shape, np.nan)
        for station, model in self.models.items():
            neu[:, station] = model.motion(self.network.epochs) @ self.local(station)
        return neu + seasons

    def move(self, conditions: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Change the datum so that conditions·unknowns = targets; return that S-transformation."""
        gain = self.freedom @ np.linalg.inv(conditions @ self.freedom)
        shift = gain @ (targets - conditions @ self.values.ravel())
        self.values = self.values + shift.reshape(-1, 3)
        return gain

    def _add_solutions(
        self,
        equations: NormalEquations,
        is_used: np.ndarray,
        seasons: np.ndarray,
        check: Callable[[], None],
    ) -> None:
        network = self.network
        # By epoch and station: the rows of its position and velocity, and the time that has passed.
        rows, elapsed = np.zeros((2, *is_used.shape), dtype=int), np.zeros(is_used.shape)
        for station, model in self.models.items():
            segment = segments(network.epochs, model.steps)
            rows[:, :, station] = segment, model.velocity_columns[segment]
            rows[:, :, station] += self.rows[station].start
            elapsed[:, station] = network.epochs - model.epoch
        for slot, stations, offsets, matrix in network.shapes:
            check()
            used = is_used[slot, stations]
            if 3 * used.sum() <= network.size:
                continue
            if not used.all():
                kept = np.flatnonzero(np.repeat(used, 3))
                matrix = eliminate(matrix, np.zeros(len(matrix)), kept)[0]
            stations = stations[used]
            waves = (seasons[slot, stations, None] @ network.axes[stations])[:, 0]
            observed = (offsets[used] - waves).ravel()
            factors = np.append(np.ones(observed.size), np.repeat(elapsed[slot, stations], 3))
            vector = matrix @ observed
            own = NormalEquations.of(
                np.tile(matrix, (2, 2)) * np.outer(factors, factors),
                np.tile(vector, 2) * factors,
                observed @ vector,
                observed.size - network.size,
            )
            equations.stack(own, (3 * rows[:, slot, stations, None] + np.arange(3)).ravel())

    def _add_ties(self, equations: NormalEquations) -> None:
        for station, model in self.models.items():
            changes = np.diff(np.eye(model.motion_count)[model.position_count :], axis=0)
            ties = np.vstack([model.jumps(), changes]) / _LOOSE_TIE
            columns = unknowns(self.rows[station])
            equations.matrix[columns, columns] += np.kron(ties.T @ ties, np.eye(3))

    def _freedom(self) -> np.ndarray:
        """How the datum's parameters and their yearly rates change the unknowns."""
        middle, blocks = self.network.epochs.mean(), []
        for station, model in self.models.items():
            factors = np.tile([0.0, 1.0], (model.motion_count, 1))
            factors[: model.position_count] = 1.0, model.epoch - middle
            blocks.append(np.kron(factors, self.network.datum[station]))
        return np.vstack(blocks)

    def _undetermined(self, error: UndeterminedError) -> InputError:
        owners = [s for s, model in self.models.items() for _ in range(3 * model.motion_count)]
        names = dict.fromkeys(self.network.names[owners[unknown]] for unknown in error.unknowns)
        return InputError(
            tr(
                "These stations share too few solutions with the rest for a velocity: {stations}. "
                "Add solutions that join them, or compute them on their own.",
                stations=listed(names, most=5),
            )
        )


def unknowns(rows: slice) -> slice:
    """Where some rows of `Stack.values` are among all the unknowns."""
    return slice(3 * rows.start, 3 * rows.stop)
