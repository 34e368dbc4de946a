"""Ellipsoids, and geodetic ↔ geocentric coordinates: steps T1 and T3.

Formula numbers are those of Droščák, "Súradnicový systém Jednotnej trigonometrickej siete
katastrálnej a jeho vzťah k Európskemu terestrickému referenčnému systému 1989" (the report).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .angles import RADIAN, sincos


class Ellipsoid(NamedTuple):
    """An ellipsoid of revolution; `name` is PROJ's and `a` is in metres."""

    name: str
    a: float
    inverse_flattening: float

    @property
    def b(self) -> float:
        """Semi-minor axis in metres."""
        return self.a * (1 - 1 / self.inverse_flattening)

    @property
    def e2(self) -> float:
        """First eccentricity, squared."""
        flattening = 1 / self.inverse_flattening
        return flattening * (2 - flattening)

    def radii(self, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Radii of curvature in metres: M of the meridian and N of the prime vertical."""
        w2 = 1 - self.e2 * sincos(lat)[0] ** 2
        normal = self.a / np.sqrt(w2)
        return normal * (1 - self.e2) / w2, normal

    def isometric(self, sin_lat: np.ndarray) -> np.ndarray:
        """The isometric latitude ψ in radians, from the sine of the latitude."""
        e = math.sqrt(self.e2)
        return np.arctanh(sin_lat) - e * np.arctanh(e * sin_lat)

    def to_geocentric(
        self, lon: np.ndarray, lat: np.ndarray, h: np.ndarray | float = 0.0
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Degrees and ellipsoidal height in metres to X, Y, Z in metres (2.1)."""
        sin_lat, cos_lat = sincos(lat)
        sin_lon, cos_lon = sincos(lon)
        normal = self.a / np.sqrt(1 - self.e2 * sin_lat * sin_lat)
        from_axis = (normal + h) * cos_lat
        return from_axis * cos_lon, from_axis * sin_lon, (normal * (1 - self.e2) + h) * sin_lat

    def to_lon_lat(
        self, x: np.ndarray, y: np.ndarray, z: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """X, Y, Z in metres to degrees (2.2, 2.3).

        Bowring's closed form replaces the report's iteration; it is right to a micrometre from
        the deepest mine to 100 km above the ground.
        """
        a, b, e2 = self.a, self.b, self.e2
        second_e2 = e2 / (1 - e2)
        p2 = x * x + y * y
        p = np.sqrt(p2)
        # The reduced latitude u, as the two legs of a right triangle.
        rise = z * (b / a + (second_e2 * b * b / a) / np.sqrt(p2 + z * z))
        length2 = p2 + rise * rise
        per_length3 = 1 / (length2 * np.sqrt(length2))
        sin3_u, cos3_u = rise * rise * rise * per_length3, p2 * p * per_length3
        lat = np.arctan2(z + (second_e2 * b) * sin3_u, p - (e2 * a) * cos3_u)
        return np.arctan2(y, x) * RADIAN, lat * RADIAN

    def to_geodetic(
        self, x: np.ndarray, y: np.ndarray, z: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """X, Y, Z in metres to longitude and latitude in degrees and height in metres."""
        lon, lat = self.to_lon_lat(x, y, z)
        sin_lat, cos_lat = sincos(lat)
        foot = self.a * np.sqrt(1 - self.e2 * sin_lat * sin_lat)
        return lon, lat, np.sqrt(x * x + y * y) * cos_lat + z * sin_lat - foot


# The report, §2.1 (its later edition; the first misprints Bessel's flattening).
BESSEL = Ellipsoid("bessel", 6_377_397.155, 299.1528128)
GRS80 = Ellipsoid("GRS80", 6_378_137.0, 298.257222101)


def north_east_up(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Matrices, shape (..., 3, 3), that turn a geocentric vector into local north, east, up."""
    sin_lon, cos_lon = sincos(lon)
    sin_lat, cos_lat = sincos(lat)
    rows = (
        (-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat),
        (-sin_lon, cos_lon, np.zeros_like(sin_lon)),
        (cos_lat * cos_lon, cos_lat * sin_lon, sin_lat),
    )
    return np.stack([np.stack(row, axis=-1) for row in rows], axis=-2)
