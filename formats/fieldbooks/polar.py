"""A sight as the instrument reduces it, on a flat Earth: good for telling places apart."""

from __future__ import annotations

from cmath import rect
from math import cos, isnan, nan, pi, sin

from ...engine.network.fieldbook import Sight
from .recorder import Place

RADIANS = pi / 200


def length(sight: Sight) -> float:
    """The horizontal distance, or NaN."""
    return sight.distance if isnan(sight.slope) else sight.slope * abs(sin(sight.zenith * RADIANS))


def arm(sight: Sight) -> complex:
    """From the station to the target, in the axes of `plane` turned to the circle's zero."""
    if isnan(length(sight) + sight.hz):
        return complex(nan, nan)
    return rect(length(sight), (sight.hz + 200 * (sight.zenith > 200)) * RADIANS)


def rise(sight: Sight) -> float:
    """From the telescope to the target's mark."""
    return sight.slope * cos(sight.zenith * RADIANS) - sight.to_dh


def plane(place: Place) -> complex:
    """North + i east, whose argument is a bearing."""
    return complex(place[1], place[0])


def slack(sight: Sight) -> float:
    """How far rounding, a projection's scale and the Earth's curvature may move the target."""
    return 0.02 + 5e-4 * length(sight)
