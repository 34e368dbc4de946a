"""Sokkia SDR33 and SDR2x, after Sokkia's "Interfacing with the SDR Electronic Field Book"."""

from __future__ import annotations

import re
from math import atan2, hypot, isnan, nan

from ...engine.messages import tr
from .polar import RADIANS
from .recorder import Origin, Place, Recorder
from .values import DEGREE, FOOT, MIL, US_FOOT, Garbled, from_horizon, in_face, number

MARK = re.compile(r"^\W?00[A-Z]{2}SDR", re.MULTILINE)

_GONS = {"1": DEGREE, "2": 1.0, "3": MIL, "4": DEGREE}
_METRES = {"1": 1.0, "2": FOOT, "3": US_FOOT}
# The mounting, the zero of the vertical circle, and two offsets and the prism constant.
_INSTRUMENT = re.compile(r"\d([12])((?:\s*-?\d+\.\d*){0,3})\s*$")


def read(lines: list[str], book: Recorder) -> None:
    """Record the lines of a file."""
    reader = _Reader(book)
    for text in book.each(lines):
        if text.startswith("\x03") or (text.strip().isdigit() and len(text.strip()) <= 5):
            continue  # the checksum
        with book.reading(stands_alone=text[:2] in ("08", "09", "11")):
            reader.record(text)


class _Reader:
    def __init__(self, book: Recorder) -> None:
        self.book = book
        self.name_width = self.number_width = 16
        self.gons = self.metres = nan
        self.sense, self.prism = 1, 0.0
        self.is_east_first = self.is_from_horizon = self.corrects_atmosphere = False
        self.measured: set[str] = set()  # the targets of this set-up's raw sights

    def record(self, text: str) -> None:
        kind, origin, book = text[:2], text[2:4], self.book
        if not re.match(r"\d\d[A-Z][A-Z\d]", text) or (kind != "00" and isnan(self.metres)):
            raise Garbled(text)
        if kind == "00":
            self.header(text)
        elif kind == "01":
            self.instrument(text)
        elif kind == "02":
            (name,), values, code = self.fields(text, 1, 4)
            book.set_up(name, values[3] * self.metres if not isnan(values[3]) else 0.0)
            source = Origin.RESECTED if origin == "RS" else Origin.STATED
            book.point(name, self.place(values), source, code)
            self.measured = set()
        elif kind == "03":
            book.heights(target=self.fields(text, 0, 1)[1][0] * self.metres)
        elif kind == "04" and any(abs(value) > 0 for value in self.fields(text, 0, 2)[1]):
            book.pass_over(text[:4])
        elif kind == "05" and self.corrects_atmosphere:
            book.warn(
                tr("pressure and temperature are not applied. Check that the instrument did.")
            )
        elif kind == "06":
            book.set_scale(self.fields(text, 0, 1)[1][0])
        elif kind == "07":
            self.backsight(text, origin)
        elif kind == "08":
            self.position(text, origin)
        elif kind in ("09", "11"):
            self.sight(text, origin)
        elif kind == "10":
            self.corrects_atmosphere = text[22:23] == "2"
        elif kind == "13":
            self.note(text, origin)
        elif kind not in ("04", "05", "12"):
            book.pass_over(text[:4])

    def fields(self, text: str, names: int, numbers: int) -> tuple[list[str], list[float], str]:
        """The touching fields of a record: names, numbers and the code."""
        middle = 4 + names * self.name_width
        end = middle + numbers * self.number_width
        cells = [text[i : i + self.number_width] for i in range(middle, end, self.number_width)]
        # Where one number begins its field and another floats, a character was lost or added.
        floats = any(len(c) == 16 and c[0] == c[-1] == " " and c.strip() for c in cells)
        if floats and any(cell[:1].isdigit() for cell in cells):
            raise Garbled(text[middle:])
        return (
            [text[i : i + self.name_width].strip() for i in range(4, middle, self.name_width)],
            [number(cell) for cell in cells],
            text[end:].strip(),
        )

    def place(self, values: list[float]) -> Place:
        first, second, height = (value * self.metres for value in values[:3])
        return (first, second, height) if self.is_east_first else (second, first, height)

    def header(self, text: str) -> None:
        flags = text.rstrip()[-6:]
        self.name_width, self.number_width = (4, 10) if text[4:8] == "SDR2" else (16, 16)
        if not (flags.isdigit() and flags[0] in _GONS and flags[1] in _METRES):
            raise self.book.error(
                tr("the file does not state its units. Export it again with its header.")
            )
        self.gons, self.metres = _GONS[flags[0]], _METRES[flags[1]]
        self.is_east_first, self.sense = flags[4] == "2", -1 if flags[5] == "2" else 1
        if self.sense < 0:
            self.book.warn(tr("the circle is taken to run anticlockwise, as the header says."))

    def instrument(self, text: str) -> None:
        match = _INSTRUMENT.search(text, 49)
        if not match:
            self.book.pass_over(text[:4])
            return
        *offsets, prism = [float(v) for v in re.findall(r"-?\d+\.\d*", match[2])] or [0.0]
        self.is_from_horizon, self.prism = match[1] == "2", prism / 1000
        if any(offsets):
            self.book.pass_over(text[:4])
        if prism:
            self.book.warn(
                tr(
                    "the prism constant of {mm} mm is added to the distances. Check that the "
                    "instrument had not added it already.",
                    mm=f"{prism:g}",
                )
            )

    def note(self, text: str, origin: str) -> None:
        if origin == "DU" and text[4:5] in _METRES:
            self.metres = _METRES[text[4]]
        elif origin in ("F1", "F2", "OS"):
            self.book.warn(tr("this note holds a measurement or an offset, which is not used."))

    def backsight(self, text: str, origin: str) -> None:
        (station, target), (bearing, reading), _ = self.fields(text, 2, 2)
        book, is_result = self.book, origin in ("SC", "RS")  # of the sights before it
        if station != book.station or (self.measured and not is_result):
            self.set_up(station)
        reading *= self.gons * self.sense
        book.orient(bearing * self.gons - reading, target, reading)

    def set_up(self, station: str) -> None:
        if not station:
            raise Garbled(station)
        if station != self.book.station:
            self.book.warn(tr("the station has no record of its own, so its height is taken as 0."))
        self.book.set_up(station, nan if station == self.book.station else 0.0)
        self.measured = set()

    def position(self, text: str, origin: str) -> None:
        (name,), values, code = self.fields(text, 1, 3)
        if origin not in ("KI", "CO") and self.book.has_just_measured(name):
            self.book.result(self.place(values))
        else:
            source = {"KI": Origin.KEYED, "RS": Origin.RESECTED}.get(origin, Origin.STATED)
            self.book.point(name, self.place(values), source, code)

    def sight(self, text: str, origin: str) -> None:
        book, is_reduced = self.book, text[:2] == "11"
        (station, target), values, code = self.fields(text, 2, 3)
        if isnan(values[2]) and not is_reduced and len(text) < 4 + 2 * self.name_width + 30:
            raise Garbled(text)
        if is_reduced and isnan(values[1]):
            return  # a keyed bearing, which the backsight's record repeats
        if station != book.station:
            self.set_up(station)
        if not is_reduced and origin != "MC":
            slope, vertical = values[0] * self.metres, values[1] * self.gons
            zenith = from_horizon(vertical) if self.is_from_horizon else vertical
            hz = in_face(values[2] * self.gons * self.sense, zenith, origin == "F2")
            book.sight(target, hz, zenith, slope and slope + self.prism, code=code)
            self.measured.add(target)
        elif target in self.measured:
            book.note(tr("means and reduced values repeat the raw sights, and are left out."))
        else:
            slope, zenith, bearing = values[0], values[1] * self.gons, values[2]
            distance = nan
            if is_reduced:
                bearing, distance, rise = values[0], values[1] / book.book.scale, values[2]
                slope, zenith = hypot(distance, rise), atan2(distance, rise) / RADIANS
            values = [bearing * self.gons, zenith, slope * self.metres, distance * self.metres]
            hz, zenith, slope, distance = values
            book.sight(
                target, hz, zenith, slope, distance, code, is_bearing=True, between_marks=True
            )
            book.warn(tr("reduced values are taken as bearings, and from mark to mark."))
