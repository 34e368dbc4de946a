"""Numbers as instruments write them, in gons and metres."""

from __future__ import annotations

import re
from math import isnan, nan

from ..angles import unpacked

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
    """Gons from DDD.MMSS."""
    if isnan(packed):
        return nan
    degrees = unpacked(packed)
    if isnan(degrees):  # Some controllers round up to 60 seconds.
        degrees = unpacked(packed - 1e-4) + 1 / 3600
    if isnan(degrees):
        raise Garbled(f"{packed:.4f}")
    return float(degrees) * DEGREE


def from_horizon(elevation: float) -> float:
    """The zenith angle of an angle above the horizon."""
    return (100 - elevation) % 400


def given(value: float, otherwise: float) -> float:
    """`value`, unless it is NaN."""
    return otherwise if isnan(value) else value
