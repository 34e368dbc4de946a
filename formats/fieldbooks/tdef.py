"""Trimble Data Exchange Format, as Business Center and Geomatics Office write it."""

from __future__ import annotations

import re
from math import isnan, nan

import numpy as np

from ...engine.messages import tr
from ...engine.network.fieldbook import BookPoint, Vector
from .recorder import Origin, Recorder
from .values import DEGREE, FOOT, US_FOOT, Garbled, given, number

MARK = re.compile(r"\[General\](?s:.*?)^(?:GPSVectors|CoordinateUnits|MissingValue)=", re.MULTILINE)

_METRES = {"meters": 1.0, "metres": 1.0, "feet": FOOT, "international feet": FOOT}
_METRES |= {"us survey feet": US_FOOT, "us feet": US_FOOT}
_GONS = {"degrees": DEGREE, "gons": 1.0, "grads": 1.0}
_FEWEST_FIELDS = {"Station": 6, "LLCoord": 8, "GridCoord": 8, "Vector": 13, "TerrObs": 14}
_UPPER_TRIANGLE = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])


def read(lines: list[str], book: Recorder) -> None:
    """Record the lines of a file."""
    reader, section = _Reader(book), ""
    for text in map(str.strip, book.each(lines)):
        key, equals, value = text.partition("=")
        with book.reading(stands_alone=section not in ("", "[General]")):
            if text.startswith("["):
                section = text
            elif not equals and not text.startswith((";", "#", "//")):
                raise Garbled(text)
            elif section == "[General]":
                reader.settings[key.strip()] = value.strip()
            elif equals and key != "ObsCoord":  # a receiver's own rough position
                reader.record(key, value)


class _Reader:
    def __init__(self, book: Recorder) -> None:
        self.book = book
        self.settings = {"Separator": ":", "MissingValue": "?"}
        self.fields: list[str] = []
        self.backsight = ""

    def record(self, kind: str, text: str) -> None:
        if kind not in _FEWEST_FIELDS:
            self.book.pass_over(kind)
            return
        cells = map(str.strip, text.split(self.settings["Separator"] or ":"))
        self.fields = ["" if cell == self.settings["MissingValue"] else cell for cell in cells]
        if len(self.fields) < _FEWEST_FIELDS[kind] or not self.fields[2]:
            raise Garbled(text)
        state = {"Vector": 23, "TerrObs": 17, "LLCoord": 10, "GridCoord": 10}.get(kind)
        if state and self.fields[state : state + 1] == ["D"]:
            self.book.note(tr("disabled records are left out."))
        elif kind == "Vector":
            self.vector()
        elif kind == "TerrObs":
            self.sight()
        else:
            self.point(kind)

    def unit(self, setting: str, units: dict[str, float]) -> float:
        name = self.settings.get(setting, "")
        if name.lower() not in units:
            raise self.book.error(
                tr(
                    "{setting} is “{unit}”. Export the file in meters and degrees.",
                    setting=setting,
                    unit=name[:30],
                )
            )
        return units[name.lower()]

    def length(self, index: int, setting: str = "DistanceUnits") -> float:
        return number(self.fields[index]) * self.unit(setting, _METRES)

    def degrees(self, index: int, letters: str, most: float) -> float:
        text = self.fields[index]
        value = number(text[:-1])
        if text[-1:] not in tuple(letters) or not 0 <= value <= most:
            raise Garbled(text)
        return value if text[-1] == letters[0] else -value

    def point(self, kind: str) -> None:
        fields, book = self.fields, self.book
        # Only keyed coordinates of control quality are known; the others are the software's.
        origin = Origin.KEYED if kind != "Station" and fields[7] == "C" else Origin.COMPUTED
        code = fields[12] if kind == "Station" and len(fields) > 12 else ""
        if kind == "GridCoord" or not fields[3]:
            north, up = (3, 6) if kind == "GridCoord" else (6, 8)
            if len(fields) > up:
                east_north = [self.length(north + step, "CoordinateUnits") for step in (1, 0)]
                elevation = self.length(up, "ElevationHeightUnits")
                book.point(fields[2], (east_north[0], east_north[1], elevation), origin, code)
            return
        latitude, longitude = self.degrees(3, "NS", 90), self.degrees(4, "EW", 360)
        height = self.length(5, "ElevationHeightUnits")
        point = BookPoint(fields[2], nan, nan, height, code, book.line, True, latitude, longitude)
        book.coordinates.append((point, origin))
        book.check_size()

    def vector(self) -> None:
        book, (station, target) = self.book, self.fields[2:4]
        if self.settings.get("GPSVectors", "MarkToMark") != "MarkToMark":
            raise book.error(tr("the vectors are not from mark to mark. Export them so."))
        components = np.array([self.length(index) for index in (4, 5, 6)])
        upper = np.array([number(text) for text in self.fields[7:13]])
        covariance = upper[_UPPER_TRIANGLE] * self.unit("DistanceUnits", _METRES) ** 2
        is_sound = np.isnan(upper).all() or (
            np.isfinite(upper).all() and np.linalg.eigvalsh(covariance)[0] > 0
        )
        if not is_sound or np.isnan(components).any() or target in ("", station):
            raise Garbled(target)
        book.book.vectors.append(Vector(station, target, components, covariance, book.line))
        book.check_size()

    def sight(self) -> None:
        """An angle from the backsight, which is a reading on a circle set to zero there."""
        book, (station, backsight, target) = self.book, self.fields[2:5]
        if (station, backsight) != (book.station, self.backsight):
            book.set_up(station)
            book.orient(nan, backsight, 0.0)
            self.backsight = backsight
        hz, zenith = (number(self.fields[i]) * self.unit("AngularUnits", _GONS) for i in (5, 7))
        book.heights(given(self.length(12), 0.0), given(self.length(13), 0.0))
        book.sight(target, hz, zenith, self.length(9))
        if not isnan(prism := number(self.fields[11])) and prism:
            book.pass_over(f"TerrObs {prism:g}")
