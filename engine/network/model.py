"""A network: points with their roles, and observations in metres and degrees."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from ..angles import RADIAN
from ..errors import InputError
from ..messages import listed, tr

# The normal matrix is dense: at this size a run needs some 2 GB.
MAX_UNKNOWNS = 7_000
MAX_OBSERVATIONS = 100_000
MAX_CORRELATED = 3_000  # observations that one covariance matrix ties together

PLANE, HEIGHT = 0, 1  # the two parts of a point, each with its own role
PART_OF_AXIS = [PLANE, PLANE, HEIGHT]
GON = 0.9  # in degrees
CC, SECOND, MM = GON * 1e-4, 1 / 3600, 1e-3  # the units of sigmas, in degrees and metres


class Kind(IntEnum):
    """What is observed. The lower-case name is the one in tables."""

    DIRECTION = 0
    ANGLE = 1  # at the station, from the backsight to the target
    AZIMUTH = 2
    ZENITH = 3
    DISTANCE = 4  # horizontal
    SLOPE = 5
    DH = 6  # levelled
    DX = 7
    DY = 8
    DZ = 9
    X = 10
    Y = 11
    Z = 12

    @property
    def label(self) -> str:
        """The name in messages: in English, the one in tables."""
        labels = (
            tr("direction"),
            tr("angle"),
            tr("azimuth"),
            tr("zenith"),
            tr("distance"),
            tr("slope"),
            tr("dh"),
        )
        return labels[self] if self < len(labels) else self.name.lower()


ANGULAR = (Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH, Kind.ZENITH)
LENGTHS = (Kind.DISTANCE, Kind.SLOPE)
SPATIAL = (Kind.ZENITH, Kind.SLOPE)
VERTICAL = (Kind.DH, Kind.DZ, Kind.Z)
VECTOR = (Kind.DX, Kind.DY, Kind.DZ)
COORDINATES = (Kind.X, Kind.Y, Kind.Z)


class Role(IntEnum):
    """What the adjustment does with the position or the height of a point."""

    UNDECLARED = 0  # only an observation names the point
    UNUSED = 1
    FIXED = 2
    ADJUSTED = 3
    CONSTRAINED = 4  # adjusted, and a free network keeps as close to it as it can


class Use(IntEnum):
    """Whether an observation takes part, or else why not."""

    USED = 0
    OTHER_DIMENSION = 1
    UNUSED_POINT = 2
    LONE_DIRECTION = 3
    GROSS = 4
    STRAY = 5

    @property
    def reason(self) -> str:
        """The reason for users; empty for USED."""
        return (
            "",
            tr("not part of an adjustment in this dimension"),
            tr("a coordinate that it needs is neither fixed nor adjusted"),
            tr("its set has no second target"),
            tr("it misses the coordinates by more than tol-abs"),
            tr("its target is unknown, and its set has the same reading to a known point"),
        )[self]


class Axes(NamedTuple):
    """Where +x and +y point, such as "sw" in S-JTSK, and the sense in which angles run."""

    letters: str = "ne"
    clockwise: bool = True

    @property
    def to_east_north(self) -> np.ndarray:
        """The matrix that turns (x, y) into (east, north)."""
        compass = {"e": (1.0, 0.0), "n": (0.0, 1.0), "w": (-1.0, 0.0), "s": (0.0, -1.0)}
        return np.array([compass[letter] for letter in self.letters]).T

    @property
    def turn(self) -> float:
        """1 if angles run from +x towards +y, else −1."""
        return 1.0 if (np.linalg.det(self.to_east_north) < 0) == self.clockwise else -1.0

    @property
    def north(self) -> float:
        """The angle from +x to north, in degrees."""
        x, y = self.to_east_north[1]
        return float(np.arctan2(self.turn * y, x) * RADIAN)


class Point(NamedTuple):
    """A point as a reader gives it; NaN for a coordinate that is not given."""

    xyz: Sequence[float] = (np.nan,) * 3
    roles: Sequence[Role] = (Role.UNUSED, Role.UNUSED)


class Observation(NamedTuple):
    """An observation as a reader gives it. An observed coordinate has its point at both ends."""

    kind: Kind
    station: str
    target: str
    value: float
    sigma: float  # NaN if a Block gives it
    where: str  # its file and line, for messages
    backsight: str = ""
    set: int = -1  # directions of one set share an orientation
    station_height: float = 0.0
    target_height: float = 0.0
    in_grid: bool = False  # of an azimuth: a bearing from the grid's north, not the meridian's
    length: float = np.nan  # of a levelling line


class Block(NamedTuple):
    """Observations, by their indices, that are correlated with each other and with no others."""

    rows: np.ndarray
    covariance: np.ndarray
    where: str


@dataclass(frozen=True)
class Network:
    """The same as arrays. The three components of a vector follow each other."""

    names: list[str]
    given: np.ndarray  # (points, 3)
    roles: np.ndarray  # (points, 2)
    axes: Axes
    kinds: np.ndarray
    ends: np.ndarray  # (observations, 3): station, target, and backsight or again the target
    values: np.ndarray
    sigmas: np.ndarray
    sets: np.ndarray
    lifts: np.ndarray  # (observations, 2): the heights of instrument and target
    in_grid: np.ndarray
    uses: np.ndarray
    wheres: list[str]
    blocks: list[Block]
    # Gama's way with the heights: a sight is reduced to its marks, and keeps its sigma.
    between_marks: bool = False

    @classmethod
    def of(
        cls,
        points: dict[str, Point],
        observations: Sequence[Observation],
        blocks: Iterable[Block],
        axes: Axes,
        between_marks: bool = False,
    ) -> Network:
        """Check what a reader found, and index it."""
        check_count(len(observations))
        if not observations:
            raise InputError(tr("The network has no observations. Add some."))
        sights = [(o.station, o.target, o.backsight or o.target) for o in observations]
        strangers = (name for sight in sights for name in sight if name not in points)
        undeclared = Point(roles=(Role.UNDECLARED, Role.UNDECLARED))
        points = {**points, **dict.fromkeys(strangers, undeclared)}
        index = {name: number for number, name in enumerate(points)}
        blocks = list(blocks)
        sigmas = np.array([o.sigma for o in observations])
        for block in blocks:
            check_covariance(block.covariance, block.where)
            sigmas[block.rows] = np.sqrt(block.covariance.diagonal())
        network = cls(
            list(points),
            np.array([point.xyz for point in points.values()], dtype=float),
            np.array([point.roles for point in points.values()]),
            axes,
            np.array([o.kind for o in observations]),
            np.array([[index[name] for name in sight] for sight in sights]),
            np.array([o.value for o in observations]),
            sigmas,
            np.array([o.set if o.kind is Kind.DIRECTION else -1 for o in observations]),
            np.array([(o.station_height, o.target_height) for o in observations]),
            np.array([o.in_grid for o in observations]),
            np.zeros(len(observations), dtype=int),
            [o.where for o in observations],
            [block for block in blocks if len(block.rows) > 1],
            between_marks,
        )
        network._check()
        return network

    def _check(self) -> None:
        station, target, backsight = self.ends.T
        to_itself = ((station == target) | (station == backsight)) & ~self.is_a(*COORDINATES)
        for is_wrong, problem in (
            (to_itself, tr("it leads from a point to itself")),
            (self.is_a(*LENGTHS) & (self.values <= 0), tr("a distance must be positive")),
            (
                self.is_a(Kind.ZENITH) & ((self.values <= 0) | (self.values >= 360)),
                tr("a zenith angle must lie between zero and the full circle"),
            ),
            (~((self.sigmas > 1e-12) & (self.sigmas < 1e9)), tr("it needs a positive sigma")),
            (~(np.abs([self.values, *self.lifts.T]) < 1e9).all(axis=0), tr("it is out of range")),
        ):
            if is_wrong.any():
                observation = self.describe(int(is_wrong.argmax()))
                raise InputError(
                    tr(
                        "{observation}: {problem}. Correct it.",
                        observation=observation,
                        problem=problem,
                    )
                )
        too_far = (np.abs(self.given) > 1e9).any(axis=1)
        if too_far.any():
            raise InputError(
                tr(
                    "The coordinates of {names} are out of range. Correct them.",
                    names=self.named(too_far),
                )
            )

    def is_a(self, *kinds: Kind) -> np.ndarray:
        """Which observations are of these kinds."""
        return np.isin(self.kinds, kinds)

    @property
    def used(self) -> np.ndarray:
        """Which observations take part."""
        return self.uses == Use.USED

    @property
    def needs(self) -> np.ndarray:
        """Whether each observation depends on the positions, and on the heights, of its ends."""
        return np.column_stack([~self.is_a(*VERTICAL), self.is_a(*VERTICAL, *SPATIAL)])

    @property
    def observed(self) -> np.ndarray:
        """Which parts of which points a used observation depends on."""
        result = np.zeros(self.roles.shape, dtype=bool)
        for part, needs in enumerate(self.needs.T):
            result[self.ends[needs & self.used], part] = True
        return result

    @property
    def has_lengths(self) -> np.ndarray:
        """Which points a used distance or vector ends in."""
        ends = self.ends[self.used & self.is_a(*LENGTHS, *VECTOR)]
        return np.isin(np.arange(len(self.names)), ends)

    @property
    def adjusted(self) -> np.ndarray:
        """Which parts of which points are unknowns."""
        return self.roles >= Role.ADJUSTED

    def without(self, rows: np.ndarray, use: Use) -> Network:
        """The network with those of `rows` left out that still take part."""
        return replace(self, uses=np.where(rows & self.used, use, self.uses))

    def part(self, rows: np.ndarray) -> Network:
        """All points, and the observations of a mask that cuts no block."""
        places = np.cumsum(rows) - 1
        arrays = ("kinds", "ends", "values", "sigmas", "sets", "lifts", "in_grid", "uses")
        return replace(
            self,
            wheres=list(compress(self.wheres, rows.tolist())),
            blocks=[b._replace(rows=places[b.rows]) for b in self.blocks if rows[b.rows[0]]],
            **{name: getattr(self, name)[rows] for name in arrays},
        )

    def with_role(self, parts: np.ndarray, role: Role) -> Network:
        """The network with another role for some parts of some points."""
        return replace(self, roles=np.where(parts, role, self.roles))

    def named(self, points: Any) -> str:
        """The names of points, given by a mask or by indices, for a message."""
        return listed([self.names[point] for point in np.arange(len(self.names))[points]])

    def sight(self, row: int) -> str:
        """An observation's kind and points."""
        kind = Kind(self.kinds[row])
        station, target, backsight = (self.names[end] for end in self.ends[row])
        if kind is Kind.ANGLE:
            return f"{kind.label} {backsight} – {station} – {target}"
        return f"{kind.label} {station}" + ("" if kind in COORDINATES else f" → {target}")

    def describe(self, row: int) -> str:
        """An observation and its place in the input, for a message."""
        return f"{self.wheres[row]} ({self.sight(row)})"

    def described(self, rows: np.ndarray) -> str:
        """Several observations, given by a mask."""
        return listed([self.describe(row) for row in np.flatnonzero(rows)], "; ")


def wrapped(degrees: np.ndarray) -> np.ndarray:
    """The same angles between −180° and 180°."""
    return degrees - 360 * np.round(degrees / 360)


def check_count(observations: int) -> None:
    """Refuse more observations than the limit."""
    if observations > MAX_OBSERVATIONS:
        raise InputError(
            tr(
                "The network has more than {limit} observations, which is the limit. Adjust it "
                "in parts.",
                limit=MAX_OBSERVATIONS,
            )
        )


def check_correlated(count: int, where: str) -> None:
    """Refuse a larger covariance matrix than the limit."""
    if count > MAX_CORRELATED:
        raise InputError(
            tr(
                "{where}: {count} observations are correlated, and the limit is {limit}. Split "
                "the covariance matrix.",
                where=where,
                count=count,
                limit=MAX_CORRELATED,
            )
        )


def check_covariance(covariance: np.ndarray, where: str) -> None:
    """Refuse a matrix that is not positive definite."""
    try:
        if np.isfinite(np.linalg.cholesky(covariance)).all():
            return
    except np.linalg.LinAlgError:
        pass
    raise InputError(
        tr(
            "{where}: the covariance matrix is not positive definite. Check the order and the "
            "units of its elements.",
            where=where,
        )
    )
