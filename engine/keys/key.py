"""A transformation key. Each of its four models is a Helmert transformation, differently told.

Formula numbers without a point are those of Klobušiak et al., "S-JTSK and ETRS89 Transformation
Parameters Estimation by the Method of Normals Coincidence on the Elipsoid Surface" (the paper).
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..angles import ARCSECOND
from ..area import Rectangle
from ..errors import InputError
from ..heights import Height
from ..helmert import Helmert
from ..messages import tr
from ..systems import Datum
from .models import KeyModel
from .surface import Surface

# The step of numerical derivatives, in metres, seconds of arc or parts per million.
_STEP = 10.0
_LEAST_REACH = 500.0  # metres


class End(NamedTuple):
    """One of a key's two systems."""

    crs: str  # "EPSG:5514" or WKT; empty for local coordinates
    datum: Datum | None  # None for a plane that is none of ours
    height: Height | None = None  # the kind of heights that the key takes or gives here

    @property
    def title(self) -> str:
        """The name that users see."""
        name = self.crs.partition('"')[2].partition('"')[0] or self.crs  # WKT starts with a name
        if self.datum:
            return f"{self.datum.value} ({name})"
        return name or tr("local coordinates")


class Quality(NamedTuple):
    """How a key fits its identical points."""

    points: int
    dof: int
    sigma0: float | None  # metres, or a pure number if the points had sigmas
    rms: float  # of the horizontal residuals, metres
    rms_up: float | None = None

    def describe(self) -> str:
        """The fit in a sentence."""
        text = tr(
            "It fits {count} identical points with a horizontal RMS of {rms:.4f} m.",
            count=self.points,
            rms=self.rms,
        )
        if self.rms_up is None:
            return text
        return text + " " + tr("The RMS of their heights is {rms:.4f} m.", rms=self.rms_up)


@dataclass(frozen=True, eq=False)
class Key:
    """`values` are those that `model.parameters` names, about the source points' `centroid`.

    `area` holds the identical points, on the source's surface. A point without a height, and
    every point if the key has no heights, is taken `height` metres above that surface.
    """

    model: KeyModel
    source: End
    target: End
    centroid: np.ndarray
    values: np.ndarray
    area: Rectangle
    height: float = 0.0
    covariance: np.ndarray | None = None
    quality: Quality | None = None

    @property
    def has_heights(self) -> bool:
        """Whether the key was estimated with heights, and so transforms them."""
        return self.source.height is not None

    def ends(self, inverse: bool = False) -> tuple[End, End]:
        """Where points start and where they arrive."""
        return (self.target, self.source) if inverse else (self.source, self.target)

    @property
    def surfaces(self) -> tuple[Surface, Surface]:
        """The source's and the target's."""
        return surface_of(self.model, self.source), surface_of(self.model, self.target)

    @property
    def size(self) -> float:
        """The diagonal of the area in metres."""
        return float(np.hypot(*self.surfaces[0].sides(self.area)))

    @property
    def reach(self) -> float:
        """How many metres `beyond` its area the key may still be used."""
        return max(self.size, _LEAST_REACH)

    def beyond(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """How many metres points on the source's surface lie outside the area."""
        area = self.area
        per_x, per_y = self.surfaces[0].metres((area.south + area.north) / 2)
        along_x = (x - np.clip(x, area.west, area.east)) * per_x
        along_y = (y - np.clip(y, area.south, area.north)) * per_y
        return np.sqrt(along_x * along_x + along_y * along_y)

    @property
    def fingerprint(self) -> str:
        """Eight characters by which residuals and grids name their key."""
        numbers = np.array([*self.centroid, *self.values], dtype="<f8") + 0.0
        return "k" + hashlib.sha256(numbers.tobytes()).hexdigest()[:7]

    @cached_property
    def origin(self) -> np.ndarray:
        """The centroid in Cartesian coordinates."""
        if len(self.centroid) == 3:
            return self.centroid
        return np.array(self.surfaces[0].to_space(*self.centroid))

    @cached_property
    def centred(self) -> Helmert:
        """Molodensky–Badekas: X′ = origin + T + (1 + m)·R·(X − origin), formula (2)."""
        if self.model is not KeyModel.NORMALS:
            return Helmert(**dict(zip(self.model.parameters, self.values.tolist())))
        # The paper's 14 steps, in which all between the 5th and the 12th is linear.
        source, target = self.surfaces
        by_lat, by_lon, alpha, scale = self.values.tolist()
        there = self.centroid + np.array([by_lon, by_lat]) / 3600  # step 8
        translation = np.array(target.to_space(*there)) - self.origin  # steps 9 and 13
        to_horizon, from_horizon = source.axes(*self.centroid), target.axes(*there).T  # 6 and 10
        rotation = from_horizon @ Helmert(rz=alpha).rotation @ to_horizon  # 7, 11 and 12
        return Helmert.from_matrix(translation, rotation, scale)

    @cached_property
    def helmert(self) -> Helmert:
        """Burša–Wolf: the same about the origin of coordinates, formula (7)."""
        return _through(self.centred, self.origin, self.centred.rotation, self.image)

    @property
    def image(self) -> np.ndarray:
        """Where the centroid goes."""
        return self.origin + self.centred[:3]

    def from_etrs89(self) -> tuple[Helmert, Datum]:
        """The key from geocentric ETRS89 to Bessel's ellipsoid, and the datum that it gives.

        It does not matter which way the key was estimated.
        """
        ends = [self.source.datum, self.target.datum]
        datum = next((end for end in ends if end and end is not Datum.ETRS89), None)
        if self.model is KeyModel.PLANE or Datum.ETRS89 not in ends or datum is None:
            raise InputError(
                tr(
                    "This key does not join geocentric ETRS89 and S-JTSK. Give one of 7, 4 or 3 "
                    "parameters between these two systems."
                )
            )
        return (self.helmert if ends[0] is Datum.ETRS89 else self.helmert.inverse()), datum

    def with_values(self, values: np.ndarray) -> Key:
        """The same key with other parameters."""
        return replace(self, values=values)

    def derivatives(self, function: Callable[[Key], np.ndarray]) -> np.ndarray:
        """Of a smooth function of the key, by each parameter along a new last axis."""
        differences = [function(more) - function(less) for more, less in self._neighbours]
        return np.stack(differences, axis=-1) / (2 * _STEP)

    @cached_property
    def _neighbours(self) -> list[tuple[Key, Key]]:
        return [
            (self.with_values(self.values + step), self.with_values(self.values - step))
            for step in _STEP * np.eye(len(self.values))
        ]

    def design(self, points: np.ndarray) -> np.ndarray:
        """How the images of Cartesian points (n, 3) depend on the parameters: (n, 3, k)."""
        slopes = self._affine_derivatives
        return np.tensordot(points - self.origin, slopes[:, :3], (1, 1)) + slopes[:, 3]

    @cached_property
    def _affine_derivatives(self) -> np.ndarray:
        def affine(key: Key) -> np.ndarray:
            centred = key.centred
            return np.column_stack([(1 + centred.scale * 1e-6) * centred.rotation, centred[:3]])

        return self.derivatives(affine)

    def sigmas(self, function: Callable[[Key], np.ndarray]) -> np.ndarray:
        """The standard deviations of a vector that depends on the key; NaN if it has none."""
        if self.covariance is None:
            return np.full(len(function(self)), np.nan)
        slopes = self.derivatives(function)
        return np.sqrt(np.maximum((slopes @ self.covariance * slopes).sum(axis=1), 0))


class Convention(Enum):
    """The sense of rotation angles, by PROJ's names."""

    COORDINATE_FRAME = "coordinate_frame"
    POSITION_VECTOR = "position_vector"


def retell(helmert: Helmert, convention: Convention, small_at: np.ndarray | None = None) -> Helmert:
    """The numbers to type into a program that has `convention`.

    For one with the small-angle matrix (2.4), give a Cartesian point `small_at` amid the data:
    the translations then take up what that matrix gets wrong there.
    """
    if small_at is None:
        if convention is Convention.COORDINATE_FRAME:
            return helmert
        return Helmert.from_matrix(np.array(helmert[:3]), helmert.rotation.T, helmert.scale)
    key = _through(helmert, small_at, _small_angles(helmert), np.array(helmert.apply(*small_at)))
    sign = 1 if convention is Convention.COORDINATE_FRAME else -1
    return key._replace(rx=sign * key.rx, ry=sign * key.ry, rz=sign * key.rz)


def small_angle_error(helmert: Helmert, reach: float) -> float:
    """The most by which the small-angle form is off `reach` metres from its point."""
    return float(np.linalg.norm(helmert.rotation - _small_angles(helmert), 2)) * reach


def surface_of(model: KeyModel, end: End) -> Surface:
    """What the coordinates at one end of a key lie on."""
    return Surface(end.datum.ellipsoid if end.datum and model is not KeyModel.PLANE else None)


def _small_angles(helmert: Helmert) -> np.ndarray:
    x, y, z = np.array(helmert[3:6]) * ARCSECOND
    return np.array([[1, z, -y], [-z, 1, x], [y, -x, 1]])


def _through(key: Helmert, point: np.ndarray, rotation: np.ndarray, image: np.ndarray) -> Helmert:
    """`key` with the translations that take `point` to `image`."""
    tx, ty, tz = (image - (1 + key.scale * 1e-6) * rotation @ point).tolist()
    return key._replace(tx=tx, ty=ty, tz=tz)
