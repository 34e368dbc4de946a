"""Trimble and Zeiss M5, and its shorter forms R4 and R5, after the manual of the Trimble 3300."""

from __future__ import annotations

import re
from math import atan, isnan, nan
from typing import NamedTuple

from ...engine.messages import tr
from .polar import RADIANS
from .recorder import Origin, Place, Recorder
from .values import DEGREE, FOOT, MIL, Garbled, from_dms, from_horizon, given, number

MARK = re.compile(r"^\W?For[ _](?:M5|R[45])\|", re.MULTILINE)

_ROW = re.compile(r"For[ _](M5|R[45])\|(?:Adr[ \d]*\|)?([^|]*)\|([^|]*)\|([^|]*)\|([^|]*)(?:\|.*)?")
_NUMBER_FIRST = re.compile(r"PI\d {8}.{11}\S.{5} {3}")  # of an Elta R: 12 places, then 5 of code
_METRES = {"m": 1.0, "ft": FOOT}
_GONS = {"gon": 1.0, "grd": 1.0, "deg": DEGREE, "mil": MIL}
_SAME = {"D": "SD", "E": "Y", "N": "X", "y": "Y", "x": "X", "e": "Y", "n": "X", "z": "Z"}
_LENGTHS = ("SD", "HD", "h", "Y", "X", "Z", "th", "ih")
_ANGLES = ("Hz", "V1", "V2", "V3", "Om")
# Settings that the instrument has applied, and the residuals of its programs.
_HARMLESS = re.compile(r"\d\d|T_?|P|PC|A|i|c|SZ|SK|[vdsm][a-zA-Z]")
_BACKSIGHTS, _STATION = frozenset("ABCDE"), "S"  # the codes in a program that sets up a station


class Row(NamedTuple):
    """A point's row, or one of settings, which has no name."""

    line: int
    name: str
    code: str
    values: dict[str, float]

    def value(self, kind: str) -> float:
        """NaN if the row has none."""
        return self.values.get(kind, nan)

    @property
    def place(self) -> Place:
        """Y is east."""
        return self.value("Y"), self.value("X"), self.value("Z")

    @property
    def is_sight(self) -> bool:
        """Whether the row has a point's angle or distance."""
        return bool(self.name and self.values.keys() & {"Hz", "V1", "SD", "HD"})


def read(lines: list[str], book: Recorder) -> None:
    """Record the lines of a file."""
    rows = []
    for text in book.each(lines):
        if text.strip() != "END" and not text.startswith(("!", "\x03")):
            is_point = re.search(r"\|(?:PI|KR)(?![^|]* S )", text) and not re.search(
                r"\|[it]h", text
            )
            with book.reading(stands_alone=bool(is_point)):
                rows.append(_row(text.strip(), book))
    set_ups = _set_ups(rows)
    for index, row in enumerate(rows):
        book.line = row.line
        with book.reading(stands_alone=bool(row.name) and index not in set_ups):
            book.heights(row.value("ih"), row.value("th"))
            book.set_scale(row.value("m"))
            if index in set_ups:
                _set_up(book, rows, index, set_ups[index])
            if row.is_sight:
                _sight(book, row)
            elif row.name and not (row.code == _STATION and row.name == book.station):
                _point(book, row)
    _turn_backsights(book, rows, set_ups)


def _row(text: str, book: Recorder) -> Row:
    match = _ROW.fullmatch(text)
    if not match:
        raise Garbled(text)
    form, info, *blocks = match.groups()
    values: dict[str, float] = {}
    for block in filter(None, map(str.strip, blocks)):
        kind, (value, unit, *rest) = block[:2].strip(), (*block[2:].split(), "", "")
        kind = _SAME.get(kind, kind)
        if kind in ("R", "Rb", "Rf", "Rz", "Lr", "Lv"):
            raise book.refuse_levelling()
        if kind in (*_LENGTHS, *_ANGLES, "V4", "m"):
            if any(rest):
                raise Garbled(block)
            values["V1" if kind[0] == "V" else kind] = _value(kind, value, unit)
        elif not _HARMLESS.fullmatch(kind):
            book.pass_over(kind)
    if info.startswith("T"):
        return Row(book.line, "", "", values)
    # The number fills the block's end and the code stands before it; else the number comes first.
    start, width = (4, 12) if form == "M5" else (3, 4)
    code, name = info[start:-width].strip(), info[start:][-width:].strip()
    if _NUMBER_FIRST.fullmatch(info):
        name, code = info[:23][3:].strip(), info[23:]
    elif not name:
        name, _, code = code.partition(" ")
    if not name and values:
        raise Garbled(info)
    return Row(book.line, name, code.strip(), values)


def _value(kind: str, text: str, unit: str) -> float:
    value = number(text) if text.strip("-") else nan
    if kind == "m" or isnan(value):
        return value
    if kind == "V4":
        return from_horizon(atan(value / 100) / RADIANS)
    units = _METRES if kind in _LENGTHS else _GONS
    if kind in _ANGLES and unit == "DMS":
        value = from_dms(value)
    elif unit.lower() in units:
        value *= units[unit.lower()]
    else:
        raise Garbled(f"{text} {unit}")
    return from_horizon(value) if kind in ("V2", "V3") else value


def _set_ups(rows: list[Row]) -> dict[int, int]:
    """The index of each station's row, by that of the first row of its set-up.

    The backsights come before the station. A point's row with `ih` alone is a station too.
    """
    found, first, last = {}, None, ""
    for index, row in enumerate(rows):
        if not row.name:
            continue
        is_bare = not row.is_sight and row.name != last
        if is_bare and ((row.code == _STATION and "Y" in row.values) or "ih" in row.values):
            found[index if first is None else first] = index
        if row.code not in _BACKSIGHTS:
            first = None
        elif first is None:
            first = index
        last = row.name if row.is_sight and row.code not in _BACKSIGHTS else ""
    return found


def _set_up(book: Recorder, rows: list[Row], first: int, index: int) -> None:
    station = rows[index]
    targets = {row.name for row in rows[first:index] if row.is_sight}
    book.set_up(station.name, _state_after(rows, index, "ih"))
    book.line = station.line
    if station.code == _STATION:
        origin = Origin.RESECTED if len(targets) > 1 else Origin.STATED
        book.point(station.name, station.place, origin)
        book.orient(0.0)
    book.line = rows[first].line


def _state_after(rows: list[Row], index: int, kind: str) -> float:
    """A setting in this row or the next, before another point."""
    for later in range(index, len(rows)):
        if later > index and rows[later].name:
            break
        if kind in rows[later].values:
            return rows[later].value(kind)
    return nan


def _sight(book: Recorder, row: Row) -> None:
    hz, zenith, slope = map(row.value, ("Hz", "V1", "SD"))
    book.sight(row.name, hz, zenith, slope, row.value("HD") / book.book.scale, row.code)
    if "h" in row.values and isnan(zenith):
        book.warn_of_height_difference()


def _point(book: Recorder, row: Row) -> None:
    if book.has_just_measured(row.name):
        book.result(row.place)
    else:
        book.point(row.name, row.place, Origin.STATED, row.code)


def _turn_backsights(book: Recorder, rows: list[Row], set_ups: dict[int, int]) -> None:
    """Backsights are read before the circle is turned by `Om`, and the other sights after it."""
    by_line = {sight.line: index for index, sight in enumerate(book.sights)}
    for first, index in set_ups.items():
        before = [row.value("Om") for row in rows[first:index] if "Om" in row.values]
        turn = given(_state_after(rows, index, "Om"), before[-1] if before else nan)
        own = book.new_set() if isnan(turn) else 0
        for place in (by_line[row.line] for row in rows[first:index] if row.line in by_line):
            sight = book.sights[place]
            if own:
                book.sights[place] = sight._replace(set=own)
            else:
                book.sights[place] = sight._replace(hz=round(sight.hz + turn, 9) % 400)
                book.note(
                    tr("the backsight's reading is turned by Om, as the circle was."), [sight.line]
                )
