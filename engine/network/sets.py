"""Sets in two faces and several rounds, averaged to one observation a sight."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean, median
from typing import NamedTuple

from ..angles import RADIAN
from .model import GON, LENGTHS, Kind, Observation
from .tolerances import DISTANCE, Tolerances, limit

_AVERAGED = (Kind.DIRECTION, Kind.ZENITH, *LENGTHS)
_POINTING = 0.003  # metres across a sight, by which pointings at a near target may differ
_LARGEST_ERROR = 0.03 * GON  # of collimation or index, unless three pairs of faces show more


class SetQuality(NamedTuple):
    """In degrees and metres; NaN where the set has no pair of faces, or no repetition."""

    station: str
    where: str
    targets: int
    readings: int  # of directions
    collimation: float  # (I − II ± 200 gon) / 2
    index_error: float  # (I + II − 400 gon) / 2
    spreads: tuple[float, ...]  # the sigma of one reading: a direction, a zenith angle, a distance


class Disagreement(NamedTuple):
    """Readings of one sight that differ by more than the tolerance, and so stay apart."""

    deviations: dict[int, float]  # from their median, by their index among the means
    difference: float
    limit: float


class Means(NamedTuple):
    """The observations in the first face, and what the averaging has shown."""

    observations: list[Observation]
    sets: Sequence[SetQuality] = ()
    disagreements: Sequence[Disagreement] = ()
    # Directions, by their index among the readings, that are only assumed to be in the first face,
    # and whether their target has the other face too.
    assumed: Sequence[tuple[int, bool]] = ()

    def followed_by(self, other: Means) -> Means:
        """Both together."""
        shift = len(self.observations)
        later = [
            own._replace(deviations={row + shift: value for row, value in own.deviations.items()})
            for own in other.disagreements
        ]
        return Means(
            self.observations + other.observations,
            [*self.sets, *other.sets],
            [*self.disagreements, *later],
        )


class _Sight(NamedTuple):
    """The readings of one quantity, reduced to the first face."""

    first: Observation
    rows: list[int]
    values: list[float]
    signs: list[int]  # 1 in the first face, −1 in the second

    def face(self, sign: int) -> list[float]:
        return [value for value, own in zip(self.values, self.signs) if own == sign]

    @property
    def is_paired(self) -> bool:
        return len(set(self.signs)) == 2

    @property
    def error(self) -> float:
        """Half the difference of the faces."""
        return (fmean(self.face(1)) - fmean(self.face(-1))) / 2

    def without(self, error: float) -> list[float]:
        return [value - sign * error for value, sign in zip(self.values, self.signs)]


def mixes_faces(observations: Sequence[Observation]) -> bool:
    """Whether a set has directions that cannot share an orientation as they are."""
    zeniths = [o for o in observations if o.kind is Kind.ZENITH]
    second = {(o.station, o.target) for o in zeniths if o.value > 180}
    second -= {(o.station, o.target) for o in zeniths if o.value <= 180}
    directions = [o for o in observations if o.kind is Kind.DIRECTION]
    sets_in_first = {o.set for o in directions if (o.station, o.target) not in second}
    earliest = {(o.set, o.target): o.value for o in reversed(directions)}
    return any(
        abs((o.value - earliest[o.set, o.target]) % 360 - 180) < GON
        or (o.set in sets_in_first and (o.station, o.target) in second)
        for o in directions
    )


def average(readings: Sequence[Observation], tolerances: Tolerances) -> Means:
    """One observation for each quantity of each sight of a set, with the sigma of the mean."""
    groups: dict[object, list[int]] = defaultdict(list)
    for row, o in enumerate(readings):
        lifts = () if o.kind is Kind.DIRECTION else (o.station_height, o.target_height)
        groups[(o.kind, o.set, o.target, lifts) if o.kind in _AVERAGED else row].append(row)
    faces = _faces(readings)
    sights = [_reduced(readings, rows, faces) for rows in groups.values()]
    errors = _usual_errors(sights)
    lengths = {(o.station, o.target): o.value for o in readings if o.kind in LENGTHS}

    means: list[Observation] = []
    agreeing: dict[int, list[_Sight]] = defaultdict(list)
    disagreements = []
    for sight in sights:
        first = sight.first
        if len(sight.rows) == 1:
            means.append(first if sight.signs[0] > 0 else first._replace(value=sight.values[0]))
            agreeing[first.set].append(sight)
            continue
        sigmas = [readings[row].sigma for row in sight.rows]
        values = sight.without(errors[first.kind, first.set] if sight.is_paired else 0.0)
        if first.kind in LENGTHS:
            most = limit(tolerances.distance, max(sigmas) * math.sqrt(2), DISTANCE)
        else:
            near = _POINTING * RADIAN / (lengths.get((first.station, first.target)) or math.inf)
            most = limit(tolerances.face, max(sigmas) * math.sqrt(2), near)
        if (difference := max(values) - min(values)) > most:
            deviations = {len(means) + k: value - median(values) for k, value in enumerate(values)}
            disagreements.append(Disagreement(deviations, difference, most))
            means += [readings[row]._replace(value=v) for row, v in zip(sight.rows, values)]
        else:
            means.append(_mean(sight, sigmas))
            agreeing[first.set].append(sight)
    qualities = [_quality(own) for own in agreeing.values() if any(len(s.rows) > 1 for s in own)]
    return Means(means, qualities, disagreements, _assumed(sights, faces))


def _faces(readings: Sequence[Observation]) -> dict[int, int]:
    """The sign of the face of those directions whose zenith angle tells it."""
    directions, zeniths = defaultdict(list), defaultdict(list)
    faces = {}
    for row, o in enumerate(readings):
        if o.kind is Kind.DIRECTION:
            directions[o.station, o.target].append(row)
        elif o.kind is Kind.ZENITH:
            sign, before = -1 if o.value > 180 else 1, readings[row - 1]
            if row and (before.kind, before.where) == (Kind.DIRECTION, o.where):
                faces[row - 1] = sign
            else:
                zeniths[o.station, o.target].append(sign)
    for line, signs in zeniths.items():
        rows = directions[line]
        if len(rows) == len(signs) or len(set(signs)) == 1:
            for row, sign in zip(rows, signs):
                faces.setdefault(row, sign)
    return faces


def _reduced(readings: Sequence[Observation], rows: list[int], faces: dict[int, int]) -> _Sight:
    first, values = readings[rows[0]], [readings[row].value for row in rows]
    signs = [1] * len(rows)
    if first.kind is Kind.ZENITH:
        signs = [-1 if value > 180 else 1 for value in values]
        values = [360 - value if value > 180 else value for value in values]
    elif first.kind is Kind.DIRECTION and (len(rows) > 1 or faces.get(rows[0]) == -1):
        # The surest reading leads: one in the first face, since some files reduce the second.
        lead = min(rows, key=lambda row: {1: 0, -1: 1}.get(faces.get(row, 0), 2))
        zero = (readings[lead].value - 180 * (faces.get(lead) == -1)) % 360
        opposite = [abs((value - zero) % 360 - 180) < GON for value in values]
        signs = [-1 if is_so else faces.get(row, 1) for row, is_so in zip(rows, opposite)]
        turned = [
            is_so or (sign < 0 and abs(math.remainder(value - zero, 360)) > GON)
            for is_so, sign, value in zip(opposite, signs, values)
        ]
        values = [zero + math.remainder(v - 180 * t - zero, 360) for v, t in zip(values, turned)]
    return _Sight(first, rows, values, signs)


def _assumed(sights: list[_Sight], faces: dict[int, int]) -> list[tuple[int, bool]]:
    """Targets without a zenith angle that are first read when the telescope may be turned."""
    directions = [sight for sight in sights if sight.first.kind is Kind.DIRECTION]
    turned: dict[int, int] = {}  # from which reading on
    for sight in directions:
        if -1 in sight.signs:
            row = sight.rows[sight.signs.index(-1)] if sight.is_paired else -1
            turned[sight.first.set] = min(row, turned.get(sight.first.set, row))
    return [
        (sight.rows[0], sight.is_paired)
        for sight in directions
        if not any(row in faces for row in sight.rows)
        and sight.rows[0] > turned.get(sight.first.set, math.inf)
    ]


def _usual_errors(sights: list[_Sight]) -> dict[tuple[Kind, int], float]:
    """The collimation and the index error of each set, as far as a blunder cannot spoil them."""
    of_sets, of_all = defaultdict(list), defaultdict(list)
    for sight in sights:
        if sight.is_paired:
            of_sets[sight.first.kind, sight.first.set].append(sight.error)
            of_all[sight.first.kind].append(sight.error)
    overall = {
        kind: median(errors)
        if len(errors) > 2
        else max(-_LARGEST_ERROR, min(_LARGEST_ERROR, min(errors, key=abs)))
        for kind, errors in of_all.items()
    }
    return {key: median(own) if len(own) > 2 else overall[key[0]] for key, own in of_sets.items()}


def _mean(sight: _Sight, sigmas: list[float]) -> Observation:
    """Each face counts by half, however often it was read, so that the axes' errors cancel."""
    means, variances = [], []
    for face in set(sight.signs):
        own = [(v, s**-2) for v, s, sign in zip(sight.values, sigmas, sight.signs) if sign == face]
        weight = sum(weight for _, weight in own)
        means.append(sum(value * weight for value, weight in own) / weight)
        variances.append(1 / weight)
    mean = round(fmean(means), 11)  # so that a zero does not come out as the full circle
    return sight.first._replace(
        value=mean % 360 if sight.first.kind is Kind.DIRECTION else mean,
        sigma=math.sqrt(sum(variances)) / len(variances),
    )


def _quality(sights: list[_Sight]) -> SetQuality:
    errors, spreads = [], []
    for kinds in ((Kind.DIRECTION,), (Kind.ZENITH,), LENGTHS):
        repeated = [s for s in sights if s.first.kind in kinds and len(s.rows) > 1]
        pairs = [sight.error for sight in repeated if sight.is_paired]
        error = fmean(pairs) if pairs else 0.0
        rests = [sight.without(error) for sight in repeated]
        square = sum((value - fmean(rest)) ** 2 for rest in rests for value in rest)
        dof = sum(len(rest) - 1 for rest in rests) - bool(pairs)
        errors.append(error if pairs else math.nan)
        spreads.append(math.sqrt(square / dof) if dof > 0 else math.nan)
    first, targets = sights[0].first, {sight.first.target for sight in sights}
    count = sum(len(sight.rows) for sight in sights if sight.first.kind is Kind.DIRECTION)
    return SetQuality(
        first.station, first.where, len(targets), count, errors[0], errors[1], tuple(spreads)
    )
