"""The smooth steps as polynomials over Slovakia, derived from their formulas at the first use.

The national key adds a small real polynomial to longitude and latitude. A conformal projection is
one complex polynomial of λ + iψ, where ψ is the isometric latitude, and so is its inverse.

A form is used only if it has passed `_proved`, and only for points inside the rectangle of that
proof. All others go through the formulas, so a point's own place alone decides its result.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..angles import RADIAN, sincos
from ..area import Rectangle
from ..ellipsoid import BESSEL, GRS80, Ellipsoid
from ..steps import Inverse, Krovak, NationalKey, Pair, Step
from .polynomials import NoFitError, OfComplex, OfOne, OfTwo

Map = Callable[[np.ndarray, np.ndarray], Pair]

# Slovakia, in degrees of any of our datums.
AREA = Rectangle(16.8, 47.7, 22.6, 49.65)
# Metres on the ground, for one step. No chain has more than four of them.
TOLERANCE = 1e-6
# The most metres in a degree there: of longitude or ψ, and of latitude.
_DEGREE = (75_100.0, 111_300.0)
_FITTED_NODES, _CHECKED_NODES = 14, 48  # a side


class Form(NamedTuple):
    """A polynomial inside its rectangle, and the formulas outside."""

    polynomial: Map
    formulas: Map
    area: Rectangle

    def __call__(self, x: np.ndarray, y: np.ndarray) -> Pair:
        west, south, east, north = self.area
        new_x, new_y = self.polynomial(x, y)
        if x.size and not (
            west <= x.min() and x.max() <= east and south <= y.min() and y.max() <= north
        ):
            outside = np.flatnonzero(~((x >= west) & (x <= east) & (y >= south) & (y <= north)))
            new_x[outside], new_y[outside] = self.formulas(x[outside], y[outside])
        return new_x, new_y


def follow(steps: tuple[Step, ...], x: np.ndarray, y: np.ndarray) -> Pair:
    """As `steps.follow`, for 1-D arrays of floats, by the fast form of each step that has one."""
    for step in steps:
        x, y = (form_of(step) or step.forward)(x, y)
    return x, y


def form_of(step: Step) -> Form | None:
    """The step's fast form, or None if it has none that is proved."""
    plain = step.step if isinstance(step, Inverse) else step
    is_smooth = isinstance(plain, (NationalKey, Krovak)) or hasattr(plain, "proj")
    return _derive(plain, plain is step) if is_smooth else None


@lru_cache(maxsize=64)
def _derive(step: Step, is_forward: bool) -> Form | None:
    ellipsoid = BESSEL if isinstance(step, Krovak) else GRS80
    try:
        with np.errstate(all="ignore"):
            if isinstance(step, NationalKey):
                return _datum_change(step.forward if is_forward else step.inverse)
            return _projection(step, ellipsoid) if is_forward else _unprojection(step, ellipsoid)
    except NoFitError:  # A projection that is not conformal, or not made for this part of Earth.
        return None


def _datum_change(formulas: Map) -> Form:
    samples = _lattice(AREA, _FITTED_NODES)
    moved = OfTwo(samples, formulas(*samples), [0.6 * TOLERANCE / unit for unit in _DEGREE])
    return _proved(Form(moved, formulas, AREA), _DEGREE)


def _projection(step: Step, ellipsoid: Ellipsoid) -> Form:
    lon, lat = _lattice(AREA, _FITTED_NODES)
    psi, (x, y) = _isometric(ellipsoid, lat), step.forward(lon, lat)
    # The plane's unit may be any, so its length is read from the rectangle's diagonal.
    diagonal = np.hypot(lon[-1] - lon[0], psi[-1] - psi[0]) * _DEGREE[0]
    unit = float(diagonal / np.hypot(x[-1] - x[0], y[-1] - y[0]))
    to_psi = OfOne(lat, psi, 0.2 * TOLERANCE / _DEGREE[0])
    to_plane = OfComplex((lon, psi), (x, y), 0.7 * TOLERANCE / unit)
    form = Form(lambda lon, lat: to_plane(lon, to_psi(lat)), step.forward, AREA)
    return _proved(form, (unit, unit))


def _unprojection(step: Step, ellipsoid: Ellipsoid) -> Form:
    x, y = step.forward(*_lattice(AREA, _FITTED_NODES))
    area = Rectangle(float(x.min()), float(y.min()), float(x.max()), float(y.max()))
    samples = _lattice(area, _FITTED_NODES)
    lon, lat = step.inverse(*samples)
    psi = _isometric(ellipsoid, lat)
    from_plane = OfComplex(samples, (lon, psi), 0.7 * TOLERANCE / _DEGREE[0])
    from_psi = OfOne(psi, lat, 0.2 * TOLERANCE / _DEGREE[1])

    def polynomial(x: np.ndarray, y: np.ndarray) -> Pair:
        lon, psi = from_plane(x, y)
        return lon, from_psi(psi)

    return _proved(Form(polynomial, step.inverse, area), _DEGREE)


def _proved(form: Form, units: tuple[float, float]) -> Form:
    """The form, if it is within the tolerance at 48 × 48 Chebyshev points, rim and corners too.

    Its error is, down to rounding, a polynomial of a degree under 16 in each coordinate, and such
    a one is nowhere a third larger than at these points (Ehlich and Zeller, "Schwankung von
    Polynomen zwischen Gitterpunkten"). `units` are the metres in a unit of each result.
    """
    points = _lattice(form.area, _CHECKED_NODES)
    errors = np.subtract(form.polynomial(*points), form.formulas(*points))
    if not np.hypot(errors[0] * units[0], errors[1] * units[1]).max() <= TOLERANCE:
        raise NoFitError
    return form


def _lattice(area: Rectangle, count: int) -> Pair:
    """Chebyshev's points, which crowd towards the rim, where a polynomial errs most."""
    shares = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    x = area.west + (area.east - area.west) * shares
    y = area.south + (area.north - area.south) * shares
    return np.tile(x, count), np.repeat(y, count)


def _isometric(ellipsoid: Ellipsoid, lat: np.ndarray) -> np.ndarray:
    """ψ in degrees, as the longitude is."""
    return ellipsoid.isometric(sincos(lat)[0]) * RADIAN
