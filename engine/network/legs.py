"""The reduced total-station observations as a surveyor reads them: angles, lengths and rises."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ..angles import RADIAN
from .model import COORDINATES, Kind, Network, Role, Use
from .result import Adjustment

Line = tuple[int, int]


class Value(NamedTuple):
    """In metres or degrees."""

    value: float
    sigma: float


def mean_of(values: Sequence[Value]) -> Value:
    """The plain mean; of angles, the one near the first."""
    first = values[0].value
    mean = first + fmean(math.remainder(own.value - first, 360) for own in values)
    return Value(mean, math.hypot(*(own.sigma for own in values)) / len(values))


def _mean_length(values: Sequence[Value]) -> Value:
    return Value(fmean(own.value for own in values), mean_of(values).sigma)


def control_of(network: Network, part: int) -> set[int]:
    """The points whose position, or height, is given as fixed, weighted or constrained."""
    is_so = np.isin(network.roles[:, part], (Role.FIXED, Role.CONSTRAINED))
    is_so[network.ends[network.used & network.is_a(COORDINATES[2 * part]), 0]] = True
    return set(np.flatnonzero(is_so & ~np.isnan(network.given[:, 2 * part])).tolist())


class Legs:
    """Everything but the side shots. Places are complex, with angles running from the real axis."""

    def __init__(self, result: Adjustment) -> None:
        network = result.network
        self.places = (result.xyz[:, 0] + 1j * network.axes.turn * result.xyz[:, 1]).tolist()
        self.sets: dict[int, dict[int, Value]] = defaultdict(dict)  # directions by their targets
        self.sets_at: dict[int, list[int]] = defaultdict(list)
        self.seen_from: dict[int, set[int]] = defaultdict(set)
        self._angles: dict[tuple[int, int, int], list[Value]] = defaultdict(list)
        taken = np.isin(network.uses, (Use.USED, Use.OTHER_DIMENSION))
        rows = np.flatnonzero(taken & ~result.side_shots[network.ends[:, 1]])
        columns = (network.kinds, network.ends, network.values, network.sigmas, network.sets)
        lifts = (network.lifts[rows, 0] - network.lifts[rows, 1]).tolist()
        sights: dict[tuple[int, int, float], dict[int, list[Value]]] = {}
        for lift, kind, (station, target, back), value, sigma, number in zip(
            lifts, *(column[rows].tolist() for column in columns)
        ):
            self.seen_from[station].update((target, back))
            if kind == Kind.DIRECTION:
                if number not in self.sets:
                    self.sets_at[station].append(number)
                self.sets[number].setdefault(target, Value(value, sigma))
            elif kind == Kind.ANGLE:
                self._angles[station, back, target].append(Value(value, sigma))
                self._angles[station, target, back].append(Value(-value, sigma))
            elif kind in (Kind.ZENITH, Kind.SLOPE, Kind.DISTANCE):
                size = abs(math.remainder(value, 360)) if kind == Kind.ZENITH else value
                own = sights.setdefault((station, target, lift), defaultdict(list))
                own[kind].append(Value(size, sigma))
        self.stations = {*self.sets_at, *(key[0] for key in self._angles)}
        self.lengths, self.rises = _lengths_and_rises(sights)

    def length(self, start: int, end: int) -> Value:
        """The mean of there and back."""
        lines = (start, end), (end, start)
        return _mean_length([self.lengths[line] for line in lines if line in self.lengths])

    def angle(self, station: int, back: int, ahead: int) -> Value | None:
        """From all sets that have both targets."""
        found = list(self._angles.get((station, back, ahead), ()))
        for own in map(self.sets.__getitem__, self.sets_at.get(station, ())):
            if back in own and ahead in own:
                sigma = math.hypot(own[ahead].sigma, own[back].sigma)
                found.append(Value(own[ahead].value - own[back].value, sigma))
        return mean_of(found) if found else None

    def bearing(self, start: int, end: int) -> float:
        """From the adjusted coordinates."""
        step = self.places[end] - self.places[start]
        return math.atan2(step.imag, step.real) * RADIAN


def _lengths_and_rises(
    sights: dict[tuple[int, int, float], dict[int, list[Value]]],
) -> tuple[dict[Line, Value], dict[Line, Value]]:
    """Horizontal, and from mark to mark."""
    lengths: dict[Line, list[Value]] = defaultdict(list)
    rises = defaultdict(list)
    for (station, target, lift), own in sights.items():
        levels = own[Kind.DISTANCE]
        if own[Kind.ZENITH]:
            zenith, sigma = (part / RADIAN for part in mean_of(own[Kind.ZENITH]))
            levels += [Value(slope * math.sin(zenith), s) for slope, s in own[Kind.SLOPE]]
            if levels and math.sin(zenith) > 1e-6:
                level, slant = _mean_length(levels), 1 / math.tan(zenith)
                spread = math.hypot(level.value * sigma, level.sigma * slant)
                rises[station, target].append(Value(level.value * slant + lift, spread))
        lengths[station, target] += levels
    return (
        {line: _mean_length(values) for line, values in lengths.items() if values},
        {line: _mean_length(values) for line, values in rises.items()},
    )
