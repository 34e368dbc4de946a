"""A network of any observations, cut down to one or two dimensions."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..angles import RADIAN
from .model import HEIGHT, PLANE, VERTICAL, Kind, Network, Role, Use, wrapped
from .reduction import half_angle


def in_one_dimension(network: Network) -> Network:
    """Only levelled differences and observed heights."""
    network = network.without(~network.is_a(Kind.DH, Kind.Z), Use.OTHER_DIMENSION)
    return _without_part(network, PLANE, Role.UNUSED)


def in_two_dimensions(network: Network, refraction: float | None) -> Network:
    """Heights are held. A slope distance with a zenith angle becomes a horizontal distance.

    Without `refraction`, the verticals are parallel.
    """
    flat = _flattened(network, np.ones(len(network.kinds), dtype=bool), refraction)
    return _without_part(flat, HEIGHT, Role.FIXED)


def without_loose_heights(network: Network, refraction: float | None) -> tuple[Network, np.ndarray]:
    """In two dimensions at the points that no known height reaches; and which those are."""
    station, target, _ = network.ends.T
    links = network.is_a(Kind.ZENITH, Kind.DH, Kind.DZ)
    reached = np.isin(network.roles[:, HEIGHT], (Role.FIXED, Role.CONSTRAINED))
    reached[station[network.is_a(Kind.Z)]] = True
    while (fresh := links & (reached[station] != reached[target])).any():
        reached[network.ends[fresh]] = True
    rows = links & ~reached[station]
    loose = np.isin(np.arange(len(reached)), network.ends[rows])
    flat = _flattened(network, loose[station] & loose[target], refraction)
    return flat.with_role(loose[:, None] & (np.arange(2) == HEIGHT), Role.UNUSED), loose


def _flattened(network: Network, chosen: np.ndarray, refraction: float | None) -> Network:
    sights = list(map(tuple, np.column_stack([network.ends[:, :2], network.lifts]).tolist()))

    zeniths: dict[tuple[float, ...], list[int]] = {}
    for row in np.flatnonzero(network.is_a(Kind.ZENITH)):
        zeniths.setdefault(sights[row], []).append(row)
    kinds, values, sigmas = network.kinds.copy(), network.values.copy(), network.sigmas.copy()
    for row in np.flatnonzero(chosen & network.is_a(Kind.SLOPE)):
        if rows := zeniths.get(sights[row]):
            slope, zenith = values[row], np.abs(wrapped(values[rows])).mean() / RADIAN
            if refraction is not None:  # to the vertical half way
                zenith -= (1 - refraction) * half_angle(slope * np.sin(zenith)) / RADIAN
            by_zenith = slope * np.cos(zenith) * np.linalg.norm(sigmas[rows]) / len(rows) / RADIAN
            kinds[row], values[row] = Kind.DISTANCE, slope * np.sin(zenith)
            sigmas[row] = np.hypot(sigmas[row] * np.sin(zenith), by_zenith)
    network = replace(network, kinds=kinds, values=values, sigmas=sigmas)
    return network.without(chosen & network.is_a(Kind.ZENITH, *VERTICAL), Use.OTHER_DIMENSION)


def _without_part(network: Network, part: int, role: Role) -> Network:
    declared = network.roles != Role.UNDECLARED
    return network.with_role(declared & (np.arange(2) == part), role)
