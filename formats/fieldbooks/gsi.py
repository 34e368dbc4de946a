"""Leica GSI-8 and GSI-16, after Leica's "GSI Online for Leica TPS and DNA"."""

from __future__ import annotations

import re
from math import isnan, nan
from typing import NamedTuple

from ...engine.messages import tr
from .gsi_scale import take_out_scale
from .gsi_stations import find_set_ups
from .recorder import Origin, Place, Recorder
from .values import DEGREE, FOOT, MIL, Garbled, from_dms, given, number

MARK = re.compile(
    r"^\W{0,3}[14]1[\d.]{4}[+-].{8}(?:.{8})?(?: +\d\d[\d.]{4}[+-]|\s*$)", re.MULTILINE
)

_WORD = re.compile(r"(\d\d)([\d.]{4})([+-])(.{16}|.{8})(?: +|$)", re.ASCII)
_SHORT_WORD = re.compile(r"(\d\d)([\d.]{4})([+-])(.{8})(?: +(?=\d\d[\d.]{4}[+-])| *$)", re.ASCII)
METRES = {".": 1e-3, "0": 1e-3, "1": FOOT / 1e3, "6": 1e-4, "7": FOOT / 1e4, "8": 1e-5}
_GONS = {"2": 1e-5, "3": DEGREE / 1e5, "5": MIL / 1e4}
_ANGLES, _LENGTHS = {21, 22, 25}, {31, 32, 33, *range(81, 89)}
# Serial numbers, time, the signal, constants that are applied, codes and remarks.
_HARMLESS = {11, 12, 13, *range(16, 20), *range(41, 60), *range(71, 80)}
_USUAL_STATION_CODES = ("2", "21")


class Word(NamedTuple):
    """Its characters 3 to 6, which end with the way of input and the unit, and the rest."""

    flags: str
    sign: str
    data: str


class Block(NamedTuple):
    """A line's words by their index, and the angles and lengths among them."""

    line: int
    words: dict[int, Word]
    values: dict[int, float]
    unit: float = 1.0  # in metres, of the lengths that are typed without one

    def text(self, index: int) -> str:
        """Without the padding; dashes are no text."""
        data = self.words[index].data.strip() if index in self.words else ""
        text = data.lstrip("0").strip() or data[:1]
        return text if text.strip("-") else ""

    def value(self, index: int) -> float:
        """NaN if the word is missing."""
        return self.values.get(index, nan)

    def place(self, first: int) -> Place:
        """Three words from `first` on."""
        return self.value(first), self.value(first + 1), self.value(first + 2)

    def height(self, index: int) -> float:
        """An info word as a height, in thousandths unless it has a point; else NaN."""
        try:
            height = _value(self.words[index], is_angle=False) if index in self.words else nan
        except Garbled:
            return nan
        height *= self.unit if index in self.words and self.words[index].flags[3] == "." else 1
        return height if abs(height) < 10 else nan


def read(lines: list[str], book: Recorder) -> None:
    """Record the lines of a file."""
    blocks = []
    for text in book.each(lines):
        if not text.startswith(("!", "\x03")):
            is_sight = bool(re.search(r" 2[12]\.", text)) and not re.search(r" 8[45]\.", text)
            with book.reading(stands_alone=is_sight or " 81." in text):
                blocks.append(_block(text, book))
    units = {block.words[31].flags[3] for block in blocks if 31 in block.words}
    if units and units <= {"1", "7"}:
        blocks = [block._replace(unit=FOOT) for block in blocks]
    _Reader(book, blocks).read()


def _block(text: str, book: Recorder) -> Block:
    words: dict[int, Word] = {}
    text, start = text.strip(), 0
    is_long, text = text.startswith("*"), text.removeprefix("*")
    while start < len(text):
        match = (not is_long and _SHORT_WORD.match(text, start)) or _WORD.match(text, start)
        if not match or (is_long and len(match[4]) < 16):
            raise Garbled(text[start:])
        index, start = int(match[1]), match.end()
        if index == 33 and match[2][0] != ".":
            raise book.refuse_levelling()
        if index in words and index not in range(51, 60):
            raise Garbled(match[0])
        words.setdefault(index, Word(match[2], match[3], match[4]))
    if 11 not in words and 41 not in words:
        raise Garbled(text)
    for index in sorted(words.keys() - _HARMLESS - _ANGLES - _LENGTHS):
        book.pass_over(f"WI {index}")
    measured = words.keys() & (_ANGLES | _LENGTHS)
    return Block(book.line, words, {i: _value(words[i], is_angle=i in _ANGLES) for i in measured})


def _value(word: Word, *, is_angle: bool) -> float:
    unit, data = word.flags[3], word.data.strip()
    if data.endswith("-") and not data.strip("0-"):
        return nan
    value = number(word.sign + data)
    if is_angle and unit == "4" and data.isdigit():
        return from_dms(value / 1e5)
    units = _GONS if is_angle else METRES
    if unit in units and data.isdigit():
        return value * units[unit]
    if not is_angle and unit in ".0" and "." in data:
        return value
    raise Garbled(f"{word.flags}{word.sign}{word.data}")


def _station_code(blocks: list[Block]) -> str | None:
    """The code of the blocks that begin a set-up, which each firm chooses for itself."""
    named = [block for block in blocks if 41 in block.words and block.text(42)]
    with_height = [block for block in named if 0.1 < block.height(43) < 3]
    usual = [block.text(41) for block in with_height if block.text(41) in _USUAL_STATION_CODES]
    if usual or any(84 in block.words for block in blocks):
        return usual[0] if usual else None
    start = next((block.line for block in blocks if 21 in block.words), 0)
    likely = with_height + [block for block in named if block.text(41) in _USUAL_STATION_CODES]
    return next((block.text(41) for block in likely if block.line < start), None)


class _Reader:
    def __init__(self, book: Recorder, blocks: list[Block]) -> None:
        self.book, self.blocks = book, blocks
        self.station_code = _station_code(blocks)
        self.has_target_heights = any(87 in block.words for block in blocks)
        self.height_marks_station = 2 * sum(88 in block.words for block in blocks) < len(blocks)
        self.coded_height = nan  # the instrument's, from this set-up's code block
        self.code = ""  # from a block before its point
        self.codes_lead: bool | None = None
        self.place: Place | None = None
        self.free_stations: set[int] = set()
        self.ppms: dict[int, float] = {}
        self.horizontals: dict[int, float] = {}

    def read(self) -> None:
        book = self.book
        for block in self.blocks:
            book.line = block.line
            is_sight = self.is_sight(block)
            with book.reading(stands_alone=is_sight or 81 in block.words):
                if 11 not in block.words:
                    self.code_block(block)
                elif is_sight:
                    self.sight(block)
                elif 84 in block.words or (88 in block.words and 81 not in block.words):
                    self.station(block, block.text(11), 84)
                elif 88 in block.words and self.height_marks_station:
                    self.station(block, block.text(11), 81)
                else:
                    self.point(block)
        take_out_scale(book, self.ppms, self.horizontals)
        find_set_ups(book, self.free_stations)

    def is_sight(self, block: Block) -> bool:
        if 11 not in block.words or not block.words.keys() & {21, 22, 31, 32}:
            return False
        if 84 not in block.words or block.value(31) > 0 or block.value(32) > 0:
            return True
        return block.place(84) == self.place and block.text(11) != self.book.station

    def station(self, block: Block, name: str, first: int) -> None:
        book, self.place, self.coded_height = self.book, block.place(first), nan
        book.set_up(name, block.value(88))
        book.heights(target=block.value(87))
        if isnan(self.place[0]):
            return
        book.orient(0.0)
        book.stands[book.set] = self.place
        is_free = block.words[first].flags[2] == "4"  # the result of a program
        if is_free:
            self.free_stations.add(book.set)
        if name:
            origin = Origin.RESECTED if is_free else Origin.STATED
            book.point(name, self.place, origin, _remark(block))

    def sight(self, block: Block) -> None:
        book, height = self.book, block.value(88)
        if 84 in block.words and repr(block.place(84)) != repr(self.place):
            if book.station and not (book.sights and book.sights[-1].set == book.set):
                self.place = block.place(84)
            else:
                self.station(block, "", 84)
        if not isnan(self.coded_height):
            if abs(height - self.coded_height) > 1e-3 and height:
                book.warn(
                    tr("word 88 differs from the code block's instrument height, which holds.")
                )
        elif book.sights and not book.station and abs(height - book.instrument_height) > 1e-3:
            book.set_up("", height)
        else:
            book.heights(instrument=height)
        book.heights(target=block.value(87))
        hz, zenith, slope, distance = map(block.value, (21, 22, 31, 32))
        book.sight(block.text(11), hz, zenith, slope, distance, _remark(block) or self.code)
        self.code, index = "", len(book.sights) - 1
        book.result(block.place(81))
        if 22 not in block.words and 33 in block.words:
            book.warn_of_height_difference()
        if ppm := 51 in block.words and re.fullmatch(
            r"(\d+\.?\d*)[+-][\d.]+", block.words[51].data
        ):
            self.ppms[index] = float(block.words[51].sign + ppm[1])
        if block.value(32) > 0:
            self.horizontals[index] = block.value(32)

    def point(self, block: Block) -> None:
        book, name = self.book, block.text(11)
        book.heights(target=block.value(87))
        is_keyed = 81 in block.words and block.words[81].flags[2] == "1"
        if book.has_just_measured(name) and not is_keyed:
            book.result(block.place(81))
        else:
            origin = Origin.KEYED if is_keyed else Origin.STATED
            book.point(name, block.place(81), origin, _remark(block))

    def code_block(self, block: Block) -> None:
        book, code = self.book, block.text(41)
        takes_heights = self.station_code == "2" and not self.has_target_heights
        if code.startswith("?"):
            raise book.refuse_levelling()
        if code == self.station_code:
            self.coded_height, self.place = block.height(43), None
            if not block.text(42) or (block.text(43) and isnan(self.coded_height)):
                raise Garbled(f"{block.text(42)} {block.text(43)}")
            book.set_up(block.text(42), given(self.coded_height, 0.0))
            book.heights(target=block.height(44) if takes_heights else nan)
            book.note(tr("the code block {code} is taken as a station.", code=code))
        elif code == "3" and takes_heights and not isnan(block.height(42)):
            book.heights(target=block.height(42))
            book.note(tr("the code block 3 is taken as the target's height."))
        else:
            self.free_code(block, code)

    def free_code(self, block: Block, code: str) -> None:
        book = self.book
        if self.codes_lead is None:
            self.codes_lead = not book.sights or book.sights[-1].set != book.set
        if self.codes_lead:
            self.code = code
        elif not book.sights[-1].code:
            book.sights[-1] = book.sights[-1]._replace(code=code)
        side = tr("after it") if self.codes_lead else tr("before it")
        book.warn(
            tr(
                "the code block is taken only as the code of the point {side}. If it marks a "
                "station, a height or an offset, correct the table.",
                side=side,
            )
        )


def _remark(block: Block) -> str:
    texts = (block.text(index) for index in (41, *range(71, 80)) if index in block.words)
    return " ".join(text for text in texts if text not in ("", "0"))
