"""Křovák's projection, Bessel degrees ↔ the surveyor's positive Y and X: step T4.

The formulas are §4 of the report. Each of its powers of tan(φ/2 + 45°) is written as a multiple
of the isometric latitude artanh(sin φ), which is the same thing at a fraction of the cost.
"""

from __future__ import annotations

import math

import numpy as np

from .angles import RADIAN, sincos
from .ellipsoid import BESSEL

# The defining constants, §4.1, in degrees. Longitudes count from Greenwich.
ORIGIN_LATITUDE = 49.5  # φ₀
FERRO = -(17 + 40 / 60)  # -λ_FG
POLE_LONGITUDE = 42.5 + FERRO  # λ_KP
POLE_DISTANCE = 30 + 17 / 60 + 17.30311 / 3600  # a
STANDARD_PARALLEL = 78.5  # Š₀
SCALE = 0.9999  # k'

# Derived, since the printed k is rounded by 0.14 mm on the ground.
_SIN_0 = math.sin(ORIGIN_LATITUDE / RADIAN)
_ALPHA = math.sqrt(1 + BESSEL.e2 * (1 - _SIN_0**2) ** 2 / (1 - BESSEL.e2))
_LOG_K = math.atanh(_SIN_0 / _ALPHA) - _ALPHA * float(BESSEL.isometric(np.array(_SIN_0)))
_SIN_A, _COS_A = math.sin(POLE_DISTANCE / RADIAN), math.cos(POLE_DISTANCE / RADIAN)
_CONE = math.sin(STANDARD_PARALLEL / RADIAN)  # sin Š₀
SPHERE_RADIUS = BESSEL.b / (1 - BESSEL.e2 * _SIN_0**2)  # of Gauss's sphere, metres
STANDARD_RADIUS = SCALE * SPHERE_RADIUS / math.tan(STANDARD_PARALLEL / RADIAN)  # R₀, metres
_EQUATOR_RADIUS = STANDARD_RADIUS * math.exp(_CONE * math.atanh(_CONE))  # R where Š = 0

# φ − χ = Σ cⱼ·sin 2jχ for the conformal latitude χ, in the third flattening (Krüger's series).
_N = 1 / (2 * BESSEL.inverse_flattening - 1)
_LATITUDE_SERIES = (
    2 * _N - 2 / 3 * _N**2 - 2 * _N**3 + 116 / 45 * _N**4 + 26 / 45 * _N**5,
    7 / 3 * _N**2 - 8 / 5 * _N**3 - 227 / 45 * _N**4 + 2704 / 315 * _N**5,
    56 / 15 * _N**3 - 136 / 35 * _N**4 - 1262 / 105 * _N**5,
    4279 / 630 * _N**4 - 332 / 35 * _N**5,
    4174 / 315 * _N**5,
)


def forward(lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Bessel degrees to Y (westing) and X (southing) in metres (4.2)."""
    radius, angle = _to_cone(*_to_sphere(lon, lat))
    sin_angle, cos_angle = sincos(angle)
    return radius * sin_angle, radius * cos_angle


def inverse(y: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Y (westing) and X (southing) in metres to Bessel longitude and latitude in degrees."""
    # (4.9, 4.8): the plane to cartographic Š and D.
    sin_s = np.tanh(np.log((y * y + x * x) * _EQUATOR_RADIUS**-2) * (-0.5 / _CONE))
    cos_s = np.sqrt(1 - sin_s * sin_s)
    sin_d, cos_d = sincos(np.arctan2(y, x) * (RADIAN / _CONE))
    # (4.7): to U and ΔV on Gauss's sphere.
    along = cos_s * cos_d
    sin_u = _COS_A * sin_s - _SIN_A * along
    delta_v = np.arctan2(cos_s * sin_d, _SIN_A * sin_s + _COS_A * along)
    # (4.6): to the ellipsoid.
    lat = _from_isometric((np.arctanh(sin_u) - _LOG_K) * (1 / _ALPHA))
    return POLE_LONGITUDE - delta_v * (RADIAN / _ALPHA), lat


def scale_factor(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Length in the plane per length on the ellipsoid, at Bessel degrees.

    It is the product of the scales of two conformal maps: ellipsoid to sphere,
    α·r·cos U / (N·cos φ), and sphere to cone, R·sin Š₀ / (r·cos Š).
    """
    sin_u, cos_u, sin_v, cos_v = sphere = _to_sphere(lon, lat)
    radius, _ = _to_cone(*sphere)
    cos_s = np.hypot(cos_u * sin_v, _COS_A * cos_u * cos_v - _SIN_A * sin_u)
    parallel = BESSEL.radii(lat)[1] * sincos(lat)[1]
    return _ALPHA * cos_u * _CONE * radius / (parallel * cos_s)


def convergence(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Meridian convergence in degrees, at Bessel degrees: the azimuth of grid north (−X).

    It is negative in Slovakia. Azimuth = bearing from −X + convergence.
    """
    sin_u, cos_u, sin_v, cos_v = sphere = _to_sphere(lon, lat)
    _, bearing_of_pole = _to_cone(*sphere)
    azimuth_of_pole = np.arctan2(_SIN_A * sin_v, _COS_A * cos_u - _SIN_A * sin_u * cos_v)
    return azimuth_of_pole * RADIAN - bearing_of_pole


def _to_sphere(
    lon: np.ndarray, lat: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Sines and cosines of U and ΔV on Gauss's sphere (4.5)."""
    sin_u = np.tanh(_ALPHA * BESSEL.isometric(sincos(lat)[0]) + _LOG_K)
    sin_v, cos_v = sincos(_ALPHA * (POLE_LONGITUDE - lon))
    return sin_u, np.sqrt(1 - sin_u * sin_u), sin_v, cos_v


def _to_cone(
    sin_u: np.ndarray, cos_u: np.ndarray, sin_v: np.ndarray, cos_v: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Polar coordinates R in metres and D' in degrees on the unrolled cone (4.4, 4.3)."""
    along = cos_u * cos_v
    sin_s = _COS_A * sin_u + _SIN_A * along
    d = np.arctan2(cos_u * sin_v, _COS_A * along - _SIN_A * sin_u)
    return _EQUATOR_RADIUS * np.exp(-_CONE * np.arctanh(sin_s)), d * (_CONE * RADIAN)


def _from_isometric(isometric: np.ndarray) -> np.ndarray:
    """Bessel latitude in degrees; a series, summed by Clenshaw, replaces the iteration (4.6)."""
    sin_chi = np.tanh(isometric)
    cos2_chi = 1 - sin_chi * sin_chi
    twice_cos_2chi = 4 * cos2_chi - 2
    c1, c2, c3, c4, c5 = _LATITUDE_SERIES
    b4 = c4 + twice_cos_2chi * c5
    b3 = (c3 - c5) + twice_cos_2chi * b4
    b2 = c2 + twice_cos_2chi * b3 - b4
    b1 = c1 + twice_cos_2chi * b2 - b3
    return (np.arcsin(sin_chi) + 2 * sin_chi * np.sqrt(cos2_chi) * b1) * RADIAN
