"""The misclosures of traverses, and of levelling and GNSS loops."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..angles import RADIAN
from .circuits import Circuit, circuits
from .legs import Legs, Value, control_of, mean_of
from .model import HEIGHT, PLANE, Kind, Network
from .tolerances import CENTRING, POSITION, Tolerances, limit


class Misclosure(NamedTuple):
    """What the observations give, minus what they should; in metres and degrees, or NaN."""

    points: list[int]
    length: float
    xyz: tuple[float, float, float]
    size: float
    limit: float
    angle: float = math.nan
    angle_limit: float = math.nan

    @property
    def is_over(self) -> bool:
        """Whether a tolerance is exceeded."""
        return self.size > self.limit or abs(self.angle) > self.angle_limit


def levelling_loops(
    network: Network, lengths: np.ndarray, tolerances: Tolerances
) -> Iterator[Misclosure]:
    """Loops, and lines between bench marks. A section without its length counts as 1 km."""
    rows = np.flatnonzero(network.used & network.is_a(Kind.DH))
    for circuit in _loops_and_lines(network, rows, HEIGHT):
        own, (start, *_, end) = rows[circuit.edges], circuit.points
        should = 0.0 if circuit.is_loop else network.given[end, 2] - network.given[start, 2]
        miss = float(network.values[own] @ circuit.senses - should)
        root = math.sqrt(np.nan_to_num(lengths[own], nan=1000).sum() / 1000)
        chosen = tolerances.levelling and tolerances.levelling * root
        most = limit(chosen, math.hypot(*network.sigmas[own]))
        xyz = math.nan, math.nan, miss
        yield Misclosure(circuit.points, float(lengths[own].sum()), xyz, abs(miss), most)


def vector_loops(network: Network, tolerances: Tolerances) -> Iterator[Misclosure]:
    """Loops, repeated vectors, and lines between control points, in the network's axes."""
    rows = np.flatnonzero(network.used & network.is_a(Kind.DX))
    heights = control_of(network, HEIGHT)
    for circuit in _loops_and_lines(network, rows, PLANE):
        own, (start, *_, end) = rows[circuit.edges, None] + np.arange(3), circuit.points
        miss = circuit.senses @ network.values[own]
        if not circuit.is_loop:
            miss -= network.given[end] - network.given[start]
            miss[2] = miss[2] if {start, end} <= heights else np.nan
        length = np.linalg.norm(network.values[own], axis=1).sum()
        sigma = np.linalg.norm(network.sigmas[own][:, ~np.isnan(miss)])
        size, most = math.hypot(*np.nan_to_num(miss)), limit(tolerances.gnss, float(sigma))
        yield Misclosure(circuit.points, length, (miss[0], miss[1], miss[2]), size, most)


def _loops_and_lines(network: Network, rows: np.ndarray, part: int) -> Iterator[Circuit]:
    edges = network.ends[rows, :2].tolist()
    yield from circuits(edges)
    yield from (line for line in circuits(edges, control_of(network, part)) if not line.is_loop)


def traverses(network: Network, legs: Legs, tolerances: Tolerances) -> Iterator[Misclosure]:
    """Chains of stations between control points, and closed ones."""
    control = control_of(network, PLANE)
    stands = control | legs.stations
    lines = (line for line in legs.lengths if stands.issuperset(line))
    edges = [*dict.fromkeys(tuple(sorted(line)) for line in lines if not control.issuperset(line))]
    for points, _, _ in circuits(edges, control):
        inner = [legs.angle(b, a, c) for a, b, c in zip(points, points[1:], points[2:])]
        if all(inner):
            angles = list(filter(None, inner))
            yield _traverse(points, angles, legs, control, network.axes.turn, tolerances)


def _traverse(
    points: list[int],
    angles: list[Value],
    legs: Legs,
    control: set[int],
    turn: float,
    tolerances: Tolerances,
) -> Misclosure:
    """The angular misclosure is spread evenly before the positional one is computed."""
    start, end = points[0], points[-1]
    first, last = _oriented(legs, control, *points[:2]), _oriented(legs, control, end, points[-2])
    count = len(angles) + 2
    if start == end and (closing := legs.angle(end, points[-2], points[1])):
        first, count = Value(0.0, 0.0), len(angles) + 1
        last = Value(-closing.value, closing.sigma)
    bearings = list(
        accumulate((a.value - 180 for a in angles), initial=first.value if first else 0)
    )
    lengths = [legs.length(a, b) for a, b in zip(points, points[1:])]
    angle = angle_limit = math.nan
    if first and last:
        angle = math.remainder(bearings[-1] + 180 - last.value, 360)
        shares = range(count - len(bearings), count)
        bearings = [bearing - angle * share / count for bearing, share in zip(bearings, shares)]
        sigma = math.hypot(first.sigma, last.sigma, *(own.sigma for own in angles))
        centring = math.hypot(*(2 * CENTRING * RADIAN / own.value for own in lengths))
        chosen = tolerances.traverse_angle and tolerances.traverse_angle * math.sqrt(count)
        angle_limit = limit(chosen, math.hypot(sigma, centring))

    steps = [cmath.rect(own.value, bearing / RADIAN) for own, bearing in zip(lengths, bearings)]
    total, should = sum(steps, 0j), legs.places[end] - legs.places[start]
    if start == end and first and not first.sigma:  # Turn it as the network lies.
        total *= cmath.rect(1, legs.bearing(*points[:2]) / RADIAN)
    elif last and not first:
        total *= cmath.rect(1, (last.value - 180 - bearings[-1]) / RADIAN)
    elif not first and total and should:  # Without an orientation, only its length is checked.
        total *= cmath.rect(1, cmath.phase(should / total))
    arms = [abs(arm) for arm in accumulate(reversed(steps))][::-1]
    swings = (arm * own.sigma / RADIAN for arm, own in zip(arms, [first or Value(0, 0), *angles]))
    sigma = math.hypot(*swings, *(own.sigma for own in lengths))
    miss = total - should
    return Misclosure(
        points,
        sum(own.value for own in lengths),
        (miss.real, turn * miss.imag, math.nan),
        abs(miss),
        limit(tolerances.traverse, sigma, POSITION),
        angle,
        angle_limit,
    )


def _oriented(legs: Legs, control: set[int], station: int, target: int) -> Value | None:
    """The bearing of a sight, by the angles from other control points."""
    found = [
        Value(legs.bearing(station, other) + angle.value, angle.sigma)
        for other in (control & legs.seen_from[station]) - {target}
        if station in control and (angle := legs.angle(station, other, target))
    ]
    return mean_of(found) if found else None
