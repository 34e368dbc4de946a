"""What the title of a PBO series (.pos or .csv) says about the table below it."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...engine.ellipsoid import GRS80

_FRAME = re.compile(r"Reference Frame *[:,] *(?!unknown)(\w+)", re.IGNORECASE)
_STATION = re.compile(r"[49]-character ID *[:,] *(\w+)")
_NUMBER = r"\s*(-?\d{1,4}\.\d+)"
_PLACE = re.compile(rf"{_NUMBER} North Latitude,{_NUMBER} East Longitude,{_NUMBER} meters")


class Title(NamedTuple):
    """Each is empty where the title does not say."""

    station: str
    origin: np.ndarray | None
    frame: str


def read_title(text: str) -> Title:
    """From the lines above the headings."""
    station, place, frame = (pattern.search(text) for pattern in (_STATION, _PLACE, _FRAME))
    origin = None
    if place:
        origin = np.array(GRS80.to_geocentric(*np.array(place.group(2, 1, 3), dtype=float)))
    return Title(station[1] if station else "", origin, frame[1] if frame else "")
