"""Side shots: points that one sight alone determines, computed after the adjustment.

They add as many unknowns as observations, so they change nothing else, and their coordinates and
covariances are those of a joint adjustment.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..angles import RADIAN
from .equations import Unknowns, check_sights, predict
from .model import HEIGHT, LENGTHS, PLANE, Kind, Network, Role, wrapped
from .result import Adjustment

_CONVERGED = 1e-5  # metres: the step after it is ten thousand times less
_MOST_STEPS = 8


class SideShots(NamedTuple):
    """The side shots of a network, and the rest of it."""

    network: Network
    is_shot: np.ndarray  # by point

    @classmethod
    def of(cls, network: Network) -> SideShots:
        """Find them in a network that `datum.select` has passed."""
        station, target, backsight = network.ends.T
        size, used = len(network.names), network.used

        def count(rows: np.ndarray) -> np.ndarray:
            return np.bincount(target[rows], minlength=size)

        is_direction, is_zenith = network.is_a(Kind.DIRECTION), network.is_a(Kind.ZENITH)
        has_height = count(used & is_zenith)
        is_shot = (count(used & is_direction) == 1) & (count(used & network.is_a(*LENGTHS)) == 1)
        is_shot &= network.roles[:, PLANE] == Role.ADJUSTED
        is_shot &= np.where(
            has_height == 1,
            network.roles[:, HEIGHT] == Role.ADJUSTED,
            (has_height == 0) & (count(used & network.is_a(Kind.SLOPE)) == 0),
        )
        stands = np.zeros(size, dtype=int)
        stands[target] = station
        is_other = ~(is_direction | is_zenith | network.is_a(*LENGTHS))
        is_other |= station != stands[target]
        for block in network.blocks:
            is_other[block.rows] = True
        is_shot[np.concatenate([station, target[is_other], backsight[is_other]])] = False

        # The rest must give the orientation, and the height of the station.
        rest = ~is_shot[target]
        oriented = np.isin(network.sets, network.sets[rest & used & is_direction])
        raised = network.part(rest).observed[:, HEIGHT] | ~network.adjusted[:, HEIGHT]
        is_shot[target[used & (is_direction & ~oriented | is_zenith & ~raised[station])]] = False
        return cls(network, is_shot)

    @property
    def rows(self) -> np.ndarray:
        """Which observations lead to them."""
        return self.is_shot[self.network.ends[:, 1]]

    def rest(self) -> Network:
        """The network that is to be adjusted."""
        return self.network.part(~self.rows).with_role(self.is_shot[:, None], Role.UNUSED)

    def added_to(
        self,
        result: Adjustment,
        xyz: np.ndarray,
        cofactor: np.ndarray,
        reduce: Callable[[Network, np.ndarray], Network],
    ) -> tuple[Adjustment, np.ndarray]:
        """The adjustment of the whole, from that of the rest; and `xyz` with the side shots.

        `xyz` has the approximate heights too, which the reductions need.
        """
        points, rest = np.flatnonzero(self.is_shot), result.network
        shots, unknowns = self.network.part(self.rows), Unknowns(rest)
        rows = np.full((len(xyz), 3), -1)
        for place, kinds in enumerate(((Kind.DIRECTION,), LENGTHS, (Kind.ZENITH,))):
            chosen = np.flatnonzero(shots.is_a(*kinds) & (shots.used | (place == 2)))
            rows[shots.ends[chosen, 1], place] = chosen
        rows = rows[points]
        is_used = (rows >= 0) & shots.used[rows]
        stations = shots.ends[rows[:, 0], 0]
        leaders = np.zeros(self.network.sets.max() + 1, dtype=int)  # a direction of each set
        oriented = np.flatnonzero(unknowns.of_directions >= 0)
        leaders[rest.sets[oriented]] = oriented
        leaders = leaders[shots.sets[rows[:, 0]]]
        zeros = result.orientations[leaders]

        xyz = xyz.copy()
        polar = xyz[stations] + _polar(shots, rows, zeros)
        is_given = ~is_used[:, 2] & ~np.isnan(xyz[points, 2])
        polar[is_given, 2] = xyz[points[is_given], 2]
        xyz[points] = polar
        check_sights(shots, xyz)
        for _ in range(_MOST_STEPS):
            reduced = reduce(shots, xyz)
            computed, derivatives = predict(reduced, xyz)
            misclosures = np.where(is_used, (reduced.values - computed)[rows], 0)
            misclosures[:, 0] += zeros
            misclosures[:, ::2] = wrapped(misclosures[:, ::2])
            inverse = np.linalg.inv(np.where(is_used[..., None], derivatives[rows, 1], np.eye(3)))
            steps = (inverse @ misclosures[..., None])[..., 0]
            xyz[points] += steps
            if np.abs(steps).max() < _CONVERGED:
                break

        # The observations depend on the station's x, y and z, and on the orientation.
        columns = np.column_stack([unknowns.of_points[stations], unknowns.of_directions[leaders]])
        design = np.zeros((len(points), 3, 4))
        design[..., :3], design[:, 0, 3] = derivatives[rows, 0], -1
        design = np.where(is_used[..., None] & (columns[:, None] >= 0), design, 0)
        spread = design @ cofactor[columns[:, :, None], columns[:, None]] @ design.swapaxes(1, 2)
        spread += np.eye(3) * reduced.sigmas[rows, None] ** 2
        scale = 1.0 if result.settings.a_priori else result.ratio
        covariances, adjusted = result.covariances.copy(), result.xyz.copy()
        covariances[points] = np.where(
            is_used[:, :, None] & is_used[:, None],
            scale**2 * inverse @ spread @ inverse.swapaxes(1, 2),
            np.nan,
        )
        adjusted[points] = np.where(is_used, xyz[points], adjusted[points])
        orientations = np.full(len(shots.values), np.nan)
        orientations[rows[:, 0]] = zeros
        whole = self._joined(result, reduced, orientations)._replace(
            xyz=adjusted, covariances=covariances, unknowns=result.unknowns + int(is_used.sum())
        )
        return whole, xyz

    def _joined(self, result: Adjustment, shots: Network, orientations: np.ndarray) -> Adjustment:
        """With the arrays by observation in the order of the whole network."""
        rest, is_shot = result.network, self.rows
        places = np.flatnonzero(~is_shot)

        def joined(of_rest: np.ndarray, of_shots: np.ndarray | float) -> np.ndarray:
            values = np.empty(len(is_shot))
            values[places], values[is_shot] = of_rest, of_shots
            return values

        zero = np.where(shots.used, 0.0, np.nan)
        return result._replace(
            network=replace(
                self.network,
                values=joined(rest.values, shots.values),
                sigmas=joined(rest.sigmas, shots.sigmas),
                blocks=[block._replace(rows=places[block.rows]) for block in rest.blocks],
            ),
            residuals=joined(result.residuals, zero),
            redundancy=joined(result.redundancy, zero),
            standardised=joined(result.standardised, np.nan),
            errors=joined(result.errors, np.nan),
            orientations=joined(result.orientations, orientations),
            side_shots=self.is_shot,
        )


def _polar(shots: Network, rows: np.ndarray, zeros: np.ndarray) -> np.ndarray:
    """From station to target, with no reduction; the height is NaN without a zenith angle."""
    direction, length, zenith = shots.values[rows].T
    zenith = np.where(rows[:, 2] >= 0, np.abs(wrapped(zenith)) / RADIAN, np.nan)
    level = np.where(shots.kinds[rows[:, 1]] == Kind.SLOPE, length * np.sin(zenith), length)
    bearing, (instrument, target) = (direction + zeros) / RADIAN, shots.lifts[rows[:, 2]].T
    rise = level / np.tan(zenith) + instrument - target
    return np.column_stack(
        [level * np.cos(bearing), shots.axes.turn * level * np.sin(bearing), rise]
    )
