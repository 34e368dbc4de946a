"""Carlson and TDS raw data, after Carlson's "SurvCE Raw Data File Format (RW5)"."""

from __future__ import annotations

import re
from math import isnan, nan

from ...engine.messages import tr
from .recorder import Origin, Place, Recorder
from .values import FOOT, US_FOOT, Garbled, from_dms, from_horizon, given, in_face, number

MARK = re.compile(r"^\W{0,3}(?:JB,NM|MO,AD|OC,OP|SP,PN|SS,OP)", re.MULTILINE)

_METRES = {"0": FOOT, "1": 1.0, "2": US_FOOT}
_SIGHTS = ("SS", "TR", "BD", "BR", "FD", "FR", "RB", "RF")
_VECTORS = ("G0", "G1", "G2", "G3", "G4", "BP")
# The job's name, descriptions, attributes, stake-out reports, and the settings of GNSS.
_HARMLESS = ("JB", "FC", "AT", "CF", "DE", "SD", "SK", "SL", "SR", "GT", "EQ", "AH", "CS")
_COMMENTED_STATE = re.compile(r"--\s*(MO,AD|GS,PN)")
_STATUS = re.compile(r"\bSTATUS: ?(FLOAT|DGPS|AUTONOMOUS|SBAS|WAAS)")
_QUADRANT = re.compile(r"([NS])([\d.]+)([EW])")


def read(lines: list[str], book: Recorder) -> None:
    """Record the lines of a file."""
    reader = _Reader(book)
    for text in map(str.strip, book.each(lines)):
        if _COMMENTED_STATE.match(text):
            text = text[2:].lstrip()
        kind = text.partition(",")[0]
        with book.reading(stands_alone=kind in (*_SIGHTS, "SP", "GS")):
            if text.startswith("--TS Scale:"):
                book.set_scale(number(text.partition(":")[2]))
            elif re.match("--(?:SS|TR|BD|BR|FD|FR),OP", text):
                book.note(tr("sights in comments are means or deleted, and are left out."))
            elif text.startswith("--") and (status := _STATUS.search(text)):
                book.warn_of_solution(status[1])
            elif not text.startswith("--"):
                reader.record(kind, text)
    for book.line in reader.without_grid.values():
        book.pass_over("GPS")


class _Reader:
    def __init__(self, book: Recorder) -> None:
        self.book = book
        self.metres, self.in_gons, self.north = nan, False, 0.0
        self.circle = 0.0  # the reading on the backsight
        self.fields: dict[str, str] = {}
        self.without_grid: dict[str, int] = {}  # the lines of GNSS points that no GS has followed

    def record(self, kind: str, text: str) -> None:
        book, (body, _, code) = self.book, text.partition(",--")
        if not re.fullmatch(r"[A-Z][A-Z\d]S?", kind):
            raise Garbled(text)
        if kind in _HARMLESS:
            return
        cells = [cell for cell in body.split(",")[1:] if cell.strip()]
        # N and E are followed by a space, which some programs leave out.
        cells = [re.sub(r"^([NE])(?=[-\d.])", r"\1 ", cell.lstrip()) for cell in cells]
        self.fields = {cell[:2].strip(): cell[2:].strip() for cell in cells}
        if kind == "MO":
            self.mode()
        elif kind == "GPS":
            self.without_grid[self.fields.get("PN", "")] = book.line
        elif kind in _VECTORS:
            book.note(tr("RTK vectors and bases are not read; the points' grid coordinates are."))
        elif kind not in (*_SIGHTS, "SP", "GS", "OC", "LS", "BK"):
            book.pass_over(kind)
        elif isnan(self.metres):
            raise book.error(
                tr("the file does not state its units. Export it again with its header.")
            )
        elif len(self.fields) < len(cells):
            raise Garbled(text)
        elif kind in ("SP", "GS"):
            self.expect("PN", "N", "E", "EL")
            self.point(code.strip(), is_gnss=kind == "GS")
        elif kind == "OC":
            self.expect("OP", "N", "E", "EL")
            book.set_up(self.fields.get("OP", ""))
            book.point(book.station, self.place(), Origin.STATED, code.strip())
            self.circle = 0.0
        elif kind == "LS":
            self.expect("HI", "HR")
            book.heights(self.length("HI"), self.length("HR"))
        elif kind == "BK":
            self.backsight()
        else:
            self.sight(code.strip(), is_second=kind in ("BR", "FR"))

    def expect(self, *tags: str) -> None:
        if strange := sorted(self.fields.keys() - set(tags)):
            raise Garbled(strange[0] + self.fields[strange[0]])

    def length(self, tag: str) -> float:
        return number(self.fields.get(tag, "")) * self.metres

    def angle(self, tag: str) -> float:
        value = number(self.fields.get(tag, ""))
        return value if self.in_gons else from_dms(value)

    def place(self) -> Place:
        return self.length("E"), self.length("N"), self.length("EL")

    def point(self, code: str, *, is_gnss: bool) -> None:
        name = self.fields.get("PN", "")
        self.without_grid.pop(name, None)
        if self.book.has_just_measured(name) and not is_gnss:
            self.book.result(self.place())
        else:
            self.book.point(name, self.place(), Origin.STATED, code)

    def mode(self) -> None:
        self.expect("AD", "UN", "SF", "EC", "EO", "AU")
        unit, angles = self.fields.get("UN", ""), self.fields.get("AU", "0")
        if unit not in _METRES or angles not in ("0", "1"):
            raise Garbled(f"UN{unit},AU{angles}")
        self.metres, self.in_gons = _METRES[unit], angles == "1"
        self.north = 200.0 if self.fields.get("AD") == "1" else 0.0
        self.book.set_scale(number(self.fields.get("SF", "")))
        if abs(number(self.fields.get("EO", ""))) > 0:
            self.book.pass_over("EO" + self.fields["EO"])

    def occupy(self, *, anew: bool) -> None:
        book = self.book
        station = self.fields.get("OP", book.station)
        if not station:
            raise Garbled("OP")
        if station != book.station or anew:
            book.set_up(station)
            self.circle = 0.0

    def backsight(self) -> None:
        self.expect("OP", "BP", "BS", "BC")
        book = self.book
        self.occupy(anew=bool(book.sights) and book.sights[-1].set == book.set)
        self.circle = given(self.angle("BC"), 0.0)
        bearing = self.angle("BS") + self.north
        book.orient(bearing - self.circle, self.fields.get("BP", ""), self.circle)

    def sight(self, code: str, *, is_second: bool) -> None:
        turns = [tag for tag in ("AR", "AL", "DR", "DL", "AZ", "BR") if tag in self.fields]
        self.expect("OP", "FP", "BP", *turns[:1], "ZE", "VA", "CE", "SD", "HD", "HR")
        if not turns or not self.fields.keys() & {"SD", "HD", "ZE", "VA"}:
            raise Garbled(code)
        self.occupy(anew=False)
        zenith = given(self.angle("ZE"), from_horizon(self.angle("VA")))
        slope, distance = self.length("SD"), self.length("HD")
        if abs(zenith - 100) < 1e-9 and not (slope > 0 or distance > 0):
            zenith = nan  # what a controller writes when nothing was measured
        self.book.heights(target=self.length("HR"))
        target = self.fields.get("FP") or self.fields.get("BP", "")
        hz = in_face(self.direction(turns[0]), zenith, is_second)
        is_bearing = turns[0] in ("AZ", "BR")
        self.book.sight(target, hz, zenith, slope, distance, code, is_bearing=is_bearing)
        if "CE" in self.fields and isnan(zenith):
            self.book.warn_of_height_difference()

    def direction(self, tag: str) -> float:
        if tag == "BR":
            match = _QUADRANT.fullmatch(self.fields[tag].replace(" ", ""))
            if not match:
                raise Garbled(self.fields[tag])
            self.fields[tag] = match[2]
            angle = self.angle(tag) if match[1] == "N" else 200 - self.angle(tag)
            return angle if match[3] == "E" else -angle
        angle, back = self.angle(tag), self.circle
        if abs(angle) > 400:
            raise Garbled(self.fields[tag])
        turned = {"AL": back - angle, "DR": back + 200 + angle, "DL": back + 200 - angle}
        return turned.get(tag, angle + self.north * (tag == "AZ")) % 400
