"""Angles in degrees, minutes and seconds, as people type and read them."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

_DEGREE = "[°º˚]"
_MINUTE = "['′’´`‘]"
_SECOND = f'(?:["″”“˝]|{_MINUTE}{{2}})'
_VALUE = r"\d{1,3}(?:[.,]\d*)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW+−-]?) ?(?P<degrees>{_VALUE})"
    rf"(?:(?: ?{_DEGREE} ?|[ :d-])(?P<minutes>{_VALUE})"
    rf"(?:(?: ?{_MINUTE} ?|[ :-])(?P<seconds>{_VALUE})(?: ?{_SECOND})?| ?{_MINUTE})?| ?{_DEGREE})?"
    r" ?(?P<after>[NSEW]?)",
    re.ASCII,
)
# An angle with marks, which may have spaces inside.
MARKED = rf"{_VALUE}{_DEGREE}(?: *{_VALUE}{_MINUTE}(?: *{_VALUE}{_SECOND})?)?(?: ?[NSEWV](?!\S))?"
_MICROSECONDS = 1_000_000


def parse_angle(text: str) -> float | None:
    """Degrees from 48°22′30.9″N, 48 22 30,9, 48:22.515, 48.375° and the like; else None.

    Only the last part may have decimals. S and W are negative.
    """
    match = _ANGLE.fullmatch(" ".join(text.split()))
    if not match or (match["before"] and match["after"]):
        return None
    before, *parts, after = match.groups()
    side = before or after
    parts = [part for part in parts if part]
    if not all(part.isdigit() for part in parts[:-1]):
        return None
    degrees, minutes, seconds = [*(float(part.replace(",", ".")) for part in parts), 0, 0][:3]
    if minutes >= 60 or seconds >= 60:
        return None
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if side in ("S", "W", "-", "−") else 1)


def parse_usual_angles(column: str, hemisphere: str) -> np.ndarray:
    """Degrees at speed from lines such as 48°22'30.9"N or 48 22 30.9; NaN for other lines."""
    usual = rf"(\d+)(?:° ?| )([0-5]?\d)(?:{_MINUTE} ?| )([0-5]?\d(?:\.\d+)?){_SECOND}?{hemisphere}?"
    rows = re.findall(rf"^(?:{usual}$|.*)", column, re.MULTILINE | re.ASCII)
    return np.array([int(d) + int(m) / 60 + float(s) / 3600 if d else np.nan for d, m, s in rows])


def unpacked(packed: Any, scale: float = 10_000) -> Any:
    """Degrees from numbers or arrays in DD.MMSS, or in DDMMSS with a `scale` of 1.

    NaN where the minutes or the seconds are 60 or more.
    """
    # Rounded first, since 48.35 is 48.34999… in binary.
    with np.errstate(invalid="ignore"):  # numpy 1.20 warns of NaN here
        degrees, rest = np.divmod(np.round(np.abs(packed) * scale, 8), 10_000)
        minutes, seconds = np.divmod(rest, 100)
    angle = np.copysign(degrees + minutes / 60 + seconds / 3600, packed)
    return np.where((minutes < 60) & (seconds < 60), angle, np.nan)[()]


def parts_of(angle: float, count: int, decimals: int) -> list[float]:
    """An angle that is not negative as `count` of degrees, minutes and seconds, of which the last
    is rounded to `decimals` and never becomes 60."""
    whole, fraction = divmod(round(angle * 60 ** (count - 1) * 10**decimals), 10**decimals)
    parts: list[float] = []
    for _ in range(count - 1):
        whole, part = divmod(whole, 60)
        parts.insert(0, part)
    *first, last = whole, *parts
    return [*first, last + fraction / 10**decimals]


def sexagesimal(angles: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Whole degrees, whole minutes, and seconds to 6 decimals, of angles that are not negative.

    They are rounded before they are divided, so that 60″ and 60′ never appear.
    """
    total = np.rint(angles * (3600 * _MICROSECONDS)).astype(np.int64)
    minutes, rest = np.divmod(total, 60 * _MICROSECONDS)
    return minutes // 60, minutes % 60, rest / _MICROSECONDS
