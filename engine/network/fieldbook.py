"""What an instrument has recorded, in gons and metres. NaN is a value that it has not."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import nan
from typing import NamedTuple

import numpy as np


class Sight(NamedTuple):
    """One pointing in one face: a zenith angle over 200 gon is face II.

    Distances are those on the ground, with the prism constant and the atmosphere's correction,
    and without a projection's scale.
    """

    station: str
    target: str
    set: int  # sights of one set share the circle's orientation; unique in the book
    hz: float = nan  # the circle's reading, clockwise
    zenith: float = nan
    slope: float = nan
    distance: float = nan  # horizontal; only where there is no slope distance with its zenith angle
    from_dh: float = 0.0
    to_dh: float = 0.0
    code: str = ""
    line: int = 0
    dh: float = nan  # levelled, from mark to mark; such a sight has no angles
    length: float = nan  # of the levelling


class BookPoint(NamedTuple):
    """A point's coordinates, in the plane or, from GNSS, on the ellipsoid."""

    name: str
    east: float = nan
    north: float = nan
    height: float = nan  # ellipsoidal beside a latitude
    code: str = ""
    line: int = 0
    is_known: bool = True  # else the instrument has computed it, from the book's own measurements
    latitude: float = nan  # degrees
    longitude: float = nan


class Orientation(NamedTuple):
    """The instrument's own orientation of a set: a reading plus `angle` is a bearing."""

    set: int
    angle: float  # from the north of `BookPoint`, clockwise
    line: int = 0


class Vector(NamedTuple):
    """A GNSS vector from mark to mark, in geocentric axes."""

    station: str
    target: str
    components: np.ndarray  # dX, dY, dZ
    covariance: np.ndarray  # (3, 3), in m²; NaN if the file has none
    line: int = 0


@dataclass
class FieldBook:
    """All of one file. A name stands once among the points."""

    file: str
    format: str
    sights: list[Sight] = field(default_factory=list)
    points: list[BookPoint] = field(default_factory=list)
    vectors: list[Vector] = field(default_factory=list)
    orientations: list[Orientation] = field(default_factory=list)
    # The job's scale from the ground to its plane. The instrument's coordinates have it and the
    # sights have not: it is for a local plane, since a projection's own reduction replaces it.
    scale: float = 1.0
    is_jtsk: bool = False  # whether the points lie in S-JTSK; then east is −Y, and north −X
    findings: list[str] = field(default_factory=list)  # for the log
    doubts: list[str] = field(default_factory=list)  # warnings
