"""Numbers as instruments write them, in gons and metres."""

from __future__ import annotations

import re
from math import copysign, isnan, nan

DEGREE, MIL = 400 / 360, 400 / 6400  # in gons
FOOT, US_FOOT = 0.3048, 1200 / 3937

_NUMBER = re.compile(
    r"[+-]?(?:0{0,16}\d{1,12}(?:\.\d*)?|\.\d+)(?:[eE](?:-\d{1,3}|\+?0{0,2}\d))?", re.ASCII
)


class Garbled(Exception):
    """A line is not as its format has it; the argument is the part at fault."""


def number(text: str) -> float:
    """NaN for a blank."""
    text = text.strip()
    if not text:
        return nan
    if not _NUMBER.fullmatch(text):
        raise Garbled(text)
    return float(text)


def from_dms(packed: float) -> float:
    """Gons from one DDD.MMSS. Unlike in a list, it may have 60 seconds: controllers round so."""
    degrees, rest = divmod(round(abs(packed) * 10_000, 8), 10_000)
    minutes, seconds = divmod(rest, 100)
    if minutes >= 60 or seconds > 60:
        raise Garbled(f"{packed:.4f}")
    return copysign(degrees + minutes / 60 + seconds / 3600, packed) * DEGREE


def from_horizon(elevation: float) -> float:
    """The zenith angle of an angle above the horizon."""
    return (100 - elevation) % 400


def in_face(hz: float, zenith: float, is_second: bool) -> float:
    """The reading; without a zenith angle to tell face II by, as it would be in face I."""
    return (hz + 200) % 400 if is_second and isnan(zenith) else hz


def given(value: float, otherwise: float) -> float:
    """`value`, unless it is NaN."""
    return otherwise if isnan(value) else value
