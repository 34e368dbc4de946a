"""The checks that a surveyor looks for first, made on the reduced observations."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..angles import RADIAN
from .legs import Legs, Line, Value, control_of, mean_of
from .misclosures import Misclosure, levelling_loops, traverses, vector_loops
from .model import PLANE, Kind
from .result import Adjustment
from .tolerances import DISTANCE, HEIGHT, POSITION, Tolerances, limit


class Orientation(NamedTuple):
    """A sight to a control point. All checks are in metres and degrees, with points by index."""

    points: Line
    length: float  # from the coordinates
    residual: float  # of the direction; NaN for a set's only one
    limit: float
    along: float  # that length minus the measured one; NaN without that

    @property
    def is_over(self) -> bool:
        """Whether the tolerance is exceeded."""
        return abs(self.residual) > self.limit


class Reciprocal(NamedTuple):
    """A length or a height difference from both ends, each in the sense of `points`."""

    points: Line
    there: float
    back: float
    limit: float

    @property
    def is_over(self) -> bool:
        """Whether the tolerance is exceeded."""
        return abs(self.there - self.back) > self.limit


class Repetition(NamedTuple):
    """A point's later polar determination minus its first."""

    points: tuple[int, int, int]  # the first station, the point, the later station
    xyz: tuple[float, float, float]
    limit: float
    height_limit: float

    @property
    def is_over(self) -> bool:
        """Whether a tolerance is exceeded."""
        return math.hypot(*self.xyz[:2]) > self.limit or abs(self.xyz[2]) > self.height_limit


class Checks(NamedTuple):
    """Each is empty if the network offers none."""

    orientations: Sequence[Orientation] = ()
    distances: Sequence[Reciprocal] = ()
    heights: Sequence[Reciprocal] = ()
    traverses: Sequence[Misclosure] = ()
    levelling: Sequence[Misclosure] = ()
    vectors: Sequence[Misclosure] = ()
    repetitions: Sequence[Repetition] = ()


def check(result: Adjustment, sections: np.ndarray, tolerances: Tolerances) -> Checks:
    """`sections` are the lengths of levelling lines, by observation."""
    network = result.network
    levelling = list(levelling_loops(network, sections, tolerances))
    if not network.observed[:, PLANE].any():
        return Checks(levelling=levelling)
    legs = Legs(result)
    return Checks(
        list(_orientations(result, legs, tolerances)),
        list(_reciprocals(legs.lengths, 1, tolerances.distance, DISTANCE)),
        list(_reciprocals(legs.rises, -1, tolerances.height, HEIGHT)),
        list(traverses(network, legs, tolerances)),
        levelling,
        list(vector_loops(network, tolerances)),
        list(_repetitions(result, legs, tolerances)),
    )


def _orientations(result: Adjustment, legs: Legs, tolerances: Tolerances) -> Iterator[Orientation]:
    network = result.network
    control = control_of(network, PLANE)
    to_control = np.isin(network.ends[:, 1], list(control))
    sets = defaultdict(list)
    for row in np.flatnonzero(network.used & network.is_a(Kind.DIRECTION) & to_control):
        sets[network.sets[row]].append(row)
    for rows in sets.values():
        if len(rows) < 2 and network.ends[rows[0], 0] not in control:
            continue
        # About their own mean, so that new points do not turn the set.
        mean = np.average(result.residuals[rows], weights=network.sigmas[rows] ** -2)
        for row in rows:
            station, target, _ = network.ends[row].tolist()
            length = abs(legs.places[target] - legs.places[station])
            most = limit(tolerances.orientation, network.sigmas[row], POSITION / length * RADIAN)
            along = length - legs.lengths.get((station, target), Value(math.nan, 0)).value
            residual = result.residuals[row] - mean if len(rows) > 1 else math.nan
            yield Orientation((station, target), length, residual, most, along)


def _reciprocals(
    values: dict[Line, Value], sense: int, chosen: float | None, least: float
) -> Iterator[Reciprocal]:
    for (start, end), there in values.items():
        if start < end and (back := values.get((end, start))):
            most = limit(chosen, math.hypot(there.sigma, back.sigma), least)
            yield Reciprocal((start, end), there.value, sense * back.value, most)


class _Polar(NamedTuple):
    station: int
    place: complex
    sigma: float
    height: Value


def _repetitions(result: Adjustment, legs: Legs, tolerances: Tolerances) -> Iterator[Repetition]:
    """A set is oriented on control and stations alone, lest the point itself should turn it."""
    frame = control_of(result.network, PLANE) | legs.stations
    found: dict[int, list[_Polar]] = defaultdict(list)
    for station, numbers in legs.sets_at.items():
        for directions in map(legs.sets.__getitem__, numbers):
            zero, spread = mean_of(
                [
                    Value(legs.bearing(station, target) - own.value, own.sigma)
                    for target, own in directions.items()
                    if target in frame or frame.isdisjoint(directions)
                ]
            )
            for target, own in directions.items():
                if target not in frame and (length := legs.lengths.get((station, target))):
                    step = cmath.rect(length.value, (zero + own.value) / RADIAN)
                    across = length.value * math.hypot(own.sigma, spread) / RADIAN
                    rise = legs.rises.get((station, target), Value(math.nan, 0))
                    height = Value(result.xyz[station, 2] + rise.value, rise.sigma)
                    place, sigma = legs.places[station] + step, math.hypot(across, length.sigma)
                    found[target].append(_Polar(station, place, sigma, height))
    for point, (first, *others) in found.items():
        for later in others:
            miss, gap = later.place - first.place, later.height.value - first.height.value
            yield Repetition(
                (first.station, point, later.station),
                (miss.real, result.network.axes.turn * miss.imag, gap),
                limit(tolerances.position, math.hypot(first.sigma, later.sigma), POSITION),
                limit(
                    tolerances.height, math.hypot(first.height.sigma, later.height.sigma), HEIGHT
                ),
            )
