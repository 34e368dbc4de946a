"""Measurements on the Earth, reduced to the ellipsoid and Křovák's plane.

No series is used. Each observation is computed twice from the current coordinates: as an
instrument would see it in geocentric space, and by the flat equations. The difference is its
reduction, which so holds the height, the scale factor, the arc-to-chord correction, the Earth's
curvature and, where the frame has a quasigeoid, the deflection of the vertical.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import krovak
from ..angles import RADIAN
from ..baselines import MEAN_RADIUS
from .equations import predict
from .frame import BesselFrame
from .model import Kind, Network, wrapped


class ToPlane:
    """The reduction of a network whose x and y are in the plane of `frame`.

    Its vectors are geocentric, and a horizontal distance holds at the mean height of its ends.
    """

    def __init__(self, frame: BesselFrame, refraction: float, mean_height: float) -> None:
        self.frame, self.refraction, self.mean_height = frame, refraction, mean_height

    def __call__(self, network: Network, xyz: np.ndarray) -> Network:
        placed = ~np.isnan(xyz[:, 0])
        middle = [*xyz[placed, :2].mean(axis=0), self.mean_height]
        points = np.where(np.isnan(xyz), middle, xyz)
        with np.errstate(all="ignore"):
            space, tangents = self.frame.to_space(points), self.frame.tangents(points)
            lost = ~np.isfinite(tangents).all(axis=(1, 2)) & network.observed.any(axis=1)
            if lost.any():
                raise self.frame.outside(network.named(lost))
            changes = self._changes(network, points, space, tangents)
        values = network.values + np.where(placed[network.ends].all(axis=1), changes, 0)

        # (16, 17) of the paper: a vector as differences in the plane, with its covariance.
        first = np.flatnonzero(network.is_a(Kind.DX))
        rows, (start, end) = first[:, None] + np.arange(3), network.ends[first, :2].T
        to_plane = np.linalg.inv(np.where(np.isfinite(tangents[end]), tangents[end], np.eye(3)))
        misfits = network.values[rows] - (space[end] - space[start])
        values[rows] = points[end] - points[start] + (to_plane @ misfits[..., None])[..., 0]
        turns, sigmas, blocks = dict(zip(first.tolist(), to_plane)), network.sigmas.copy(), []
        for block in network.blocks:
            if block.rows[0] in turns:
                own = np.array([turns[row] for row in block.rows[::3]])
                cells = block.covariance.reshape(len(own), 3, len(own), 3).swapaxes(1, 2)
                turned = (own[:, None] @ cells @ own.swapaxes(1, 2)).swapaxes(1, 2)
                block = block._replace(covariance=turned.reshape(block.covariance.shape))
                sigmas[block.rows] = np.sqrt(block.covariance.diagonal())
            blocks.append(block)
        return replace(network, values=values, sigmas=sigmas, blocks=blocks)

    def _changes(
        self, network: Network, points: np.ndarray, space: np.ndarray, tangents: np.ndarray
    ) -> np.ndarray:
        """Flat minus true, for the terrestrial observations."""
        # The plumb line is normal to the surface of equal heights; north is the grid's.
        up = _unit(np.cross(tangents[..., 0], tangents[..., 1]))
        up *= np.sign(_dot(up, tangents[..., 2]))[:, None]
        north = _unit(tangents[..., :2] @ network.axes.to_east_north[1])
        east = np.cross(north, up)
        station, target, backsight = network.ends.T
        instrument = space[station] + network.lifts[:, :1] * up[station]
        ahead, back = (
            space[end] + network.lifts[:, 1:] * up[end] - instrument for end in (target, backsight)
        )

        def bearing(sight: np.ndarray) -> np.ndarray:
            return np.arctan2(_dot(sight, east[station]), _dot(sight, north[station])) * RADIAN

        slope = np.linalg.norm(ahead, axis=1)
        level = np.linalg.norm(np.cross(ahead, _unit(up[station] + up[target])), axis=1)
        zenith = np.arccos(_dot(ahead, up[station]) / slope) * RADIAN
        zenith -= self.refraction * half_angle(level)
        convergence = krovak.convergence(*self.frame.system.locate(*points.T[:2]))
        true = {
            Kind.DIRECTION: bearing(ahead) + network.axes.north,
            Kind.ANGLE: bearing(ahead) - bearing(back),
            Kind.AZIMUTH: bearing(ahead) + np.where(network.in_grid, 0, convergence[station]),
            Kind.ZENITH: np.where(network.values > 180, -zenith, zenith),
            Kind.DISTANCE: level,
            Kind.SLOPE: slope,
        }
        flat, _ = predict(network, points)
        changes = flat - np.select([network.kinds == kind for kind in true], [*true.values()], flat)
        return np.nan_to_num(np.where(network.kinds <= Kind.ZENITH, wrapped(changes), changes))


def half_angle(length: np.ndarray) -> np.ndarray:
    """Half the angle between the verticals at the ends of a sight, in degrees."""
    return length * (RADIAN / 2 / MEAN_RADIUS)


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (first * second).sum(axis=1)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
