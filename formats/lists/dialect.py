"""How the lines of one list divide into cells, and which cells read as coordinates."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..angles import MARKED, parse_angle, parse_usual_angles, unpacked
from ..tables.headings import DEGREES, METRES
from ..values import SPACES, parse_number, split_line
from .gaps import Gaps
from .notation import Notation

# The columns of each axis, in the notation's order: one each, or for an angle up to four:
# degrees, minutes, seconds and the hemisphere.
Place = tuple[tuple[int, ...], ...]

# Metres. Slovakia lies between 94 and 2,655 m, so other numbers are less likely to be heights.
LOWLAND, SUMMIT = 90, 3000

_GAP = "[ \xa0\u202f\u2009]"
_SEARCHED_CELLS = 64
_THOUSANDS = re.compile(rf"{_GAP}(?<=\d.)(?=\d{{3}}(?!\d))")
_PLAIN = re.compile(r"[+-]?[0-9]+\.?[0-9]*")
_EXPONENT = re.compile(r"\d(?:[.,](\d*))?[eE]\+?(\d{1,2})$")
_AXIS_BEFORE = re.compile(r"^(?:[XYZENBL]|lat|lon) ?[=:] ?", re.IGNORECASE)
_WITH_SIDE = re.compile(r"[NE]? ?(\d+[.,]\d+)°? ?[NE]?")
_HEIGHT_BEFORE = re.compile(r"^[HZhz] ?[=:] ?")
# Between spaces: "Y= 420581.889", and "420581.889 m 1245848.672 m"
_LOOSE_LABEL = re.compile(r"(?<!\S)([XYZHBLENh]) ?= +(?=[−-]?\d)")
_LOOSE_UNITS = re.compile(r"\d m +[−-]?\d{6}")
_SLOVAK_SIDES = (
    ("s. š.", "N"),
    ("v. d.", "E"),
    ("s.š.", "N"),
    ("v.d.", "E"),
    ("S", "N"),
    ("V", "E"),
)


class Quirks(NamedTuple):
    """The rarer habits of a list."""

    unit: str = ""  # of coordinates that are plain numbers, as the vocabulary calls it
    has_slovak_sides: bool = False  # whether S is "sever", the north, as V is the east
    scatters: bool = False  # whether, between spaces, other words may part the coordinates
    gaps: Gaps | None = None


def has_decimals(cell: str) -> bool:
    """Whether a number is written with a decimal mark."""
    return "." in cell[:-1] or "," in cell[:-1]


def count_decimals(cell: str) -> int:
    """How many characters follow the decimal mark."""
    return len(cell.replace(",", ".").partition(".")[2])


def columns_of(place: Place) -> list[int]:
    """All columns of a place, from the left."""
    return sorted(column for axis in place for column in axis)


def filled(rows: Sequence[Sequence[str]], column: int) -> list[str]:
    """The cells of a column that are not empty."""
    return [cells[column] for cells in rows if column < len(cells) and cells[column]]


def shifted(place: Place, by: int) -> Place:
    """The place `by` columns to the right."""
    return tuple(tuple(column + by for column in axis) for axis in place)


class Dialect:
    """A separator and a way of writing numbers. Without `decimal`, both marks are read."""

    def __init__(
        self,
        notation: Notation,
        separator: str,
        decimal: str | None = None,
        thousands: bool = True,
        quirks: Quirks = Quirks(),  # noqa: B008 - immutable
    ) -> None:
        self.notation, self.separator = notation, separator
        self.decimal, self.thousands, self.quirks = decimal, thousands, quirks
        self.is_spaced = separator == SPACES
        self._spread = _spread_pattern(notation, thousands) if self.is_spaced else None

    def with_gaps(self, gaps: Gaps) -> Dialect:
        """The same for aligned columns, whose blank cells keep their place."""
        quirks = self.quirks._replace(gaps=gaps)
        return Dialect(self.notation, self.separator, self.decimal, self.thousands, quirks)

    def in_unit(self, values: Any) -> Any:
        """Metres or degrees from a plain number, or an array of them; NaN if it cannot be such."""
        unit = self.quirks.unit
        if unit in ("dd.mmss", "ddmmss"):
            return unpacked(values, 1 if unit == "ddmmss" else 10_000)
        return values * (METRES.get(unit) or DEGREES[unit]) if unit else values

    def closed_up(self, line: str) -> str:
        """The line without spaces inside its coordinates, if spaces are the separator too."""
        return self._spread.sub(_close_up, line) if self._spread else line

    def split(self, line: str) -> list[str]:
        """The cells of a line."""
        if self.is_spaced:
            line = self.quirks.gaps.filled(line) if self.quirks.gaps else line
            line = _LOOSE_LABEL.sub(r"\1=", line) if "=" in line else line
            if " m " in line and _LOOSE_UNITS.search(line):
                line = re.sub(r"(?<=\d) m(?!\S)", "", line)
            line = " ".join(self.closed_up(line).split())
        return split_line(line, self.separator)

    def number(self, cell: str) -> float:
        """The number in a cell, or NaN."""
        if not self.thousands and _THOUSANDS.search(cell):
            return math.nan
        value = parse_number(_HEIGHT_BEFORE.sub("", cell), self.decimal)
        return math.nan if value is None else value

    def numbers(self, cells: Sequence[str]) -> np.ndarray:
        """The plainly written numbers of a column at speed; NaN for other cells."""
        column = self._column(cells)
        if self.thousands and not _is_plain(column):
            column = _THOUSANDS.sub("", column)
        texts = column.split("\n")
        if _is_plain(column):
            with suppress(ValueError):
                texts = texts if all(texts) else [text or "nan" for text in texts]
                return np.fromiter(map(float, texts), float, len(texts))
        return np.array([float(t) if _PLAIN.fullmatch(t) else math.nan for t in texts])

    def angles(self, cells: Sequence[str], axis: int) -> np.ndarray:
        """As `numbers`, for latitudes (0) or longitudes (1) in degrees, minutes and seconds."""
        return parse_usual_angles(self._column(cells), "NE"[axis])

    def _column(self, cells: Sequence[str]) -> str:
        """A cell a line, with a decimal point. What must not pass for a number has a "?"."""
        column = "\n".join(cells)
        if column.count("\n") >= len(cells):
            column = "\n".join(cell.replace("\n", "?") for cell in cells)
        if self.decimal != ".":
            column = (column.replace(".", "?") if self.decimal else column).replace(",", ".")
        return column.replace("−", "-")

    def coordinate(self, cells: Sequence[str]) -> float:
        """One coordinate from its cells, or NaN."""
        text = _AXIS_BEFORE.sub("", " ".join(cells))
        if not self.notation.is_angular:
            # A spreadsheet saves 535523.12 in a narrow column as 5.36E+05.
            short = _EXPONENT.search(text)
            is_rounded = short and len(short[1] or "") < int(short[2])
            return math.nan if is_rounded else self.in_unit(self.number(text.removesuffix("m")))
        if len(cells) == 1 and (value := parse_number(text, self.decimal)) is not None:
            return float(self.in_unit(value))
        for slovak, side in _SLOVAK_SIDES if self.quirks.has_slovak_sides else ():
            text = text.replace(slovak, side)
        if self.quirks.unit and (plain := _WITH_SIDE.fullmatch(text)):
            return float(self.in_unit(self.number(plain[1])))
        if not all(cells) or (self.decimal and ".,".replace(self.decimal, "") in text):
            return math.nan
        value = parse_angle(text)
        if value is None:
            return math.nan
        is_misnamed = ("E" if self.notation.holds(0, value) else "N") in text
        return math.nan if is_misnamed else value

    def coordinates(self, cells: Sequence[str], place: Place) -> list[float]:
        """The coordinates at a place of a line; NaN for those that are missing or unreadable."""
        return [
            self.coordinate([cells[column] for column in axis])
            if max(axis) < len(cells)
            else math.nan
            for axis in place
        ]

    def places(self, cells: Sequence[str]) -> list[Place]:
        """Where a line has coordinates in or near Slovakia, from the left."""
        found = self.candidates(cells)
        first = next((column for column, cell in enumerate(cells) if cell), 0)
        places: list[Place] = []
        for place, following in zip(found, [*found[1:], None]):
            columns = columns_of(place)
            if places and columns[0] <= columns_of(places[-1])[-1]:
                continue
            # A name such as 17 or 200001 looks like a coordinate, but the real ones overlap it.
            if following and columns_of(following)[0] <= columns[-1]:
                is_whole = not has_decimals(cells[columns[len(place[0]) - 1]])
                is_better = columns[0] == first or has_decimals(cells[columns_of(following)[-1]])
                if is_whole and is_better:
                    continue
            places.append(place)
        return places

    def candidates(self, cells: Sequence[str]) -> list[Place]:
        """All places whose cells are in the ranges of the axes, even if they overlap."""
        used = [i for i, cell in enumerate(cells[:_SEARCHED_CELLS]) if cell]
        for parts in (4, 3, 2, 1) if self.notation.is_angular else (1,):
            found = self._adjacent(cells, used, parts)
            if places := [place for place in found if not self._is_broken_angle(cells, place)]:
                return places
        return self._scattered(cells, used) if self.quirks.scatters or not self.is_spaced else []

    def _is_broken_angle(self, cells: Sequence[str], place: Place) -> bool:
        """Whether "48 22" are no whole degrees, but the start of a longer, faulty angle."""
        columns = columns_of(place)
        if not self.notation.is_angular or len(columns) > 2:
            return False
        following = [self.number(cell) for cell in cells[columns[-1] + 1 :]]
        following = [value for value in following if not math.isnan(value)]
        is_whole = all(cells[column].isdigit() for column in columns)
        return is_whole and len(following) > 2 and not LOWLAND <= following[0] <= SUMMIT

    def _adjacent(self, cells: Sequence[str], used: list[int], parts: int) -> Iterator[Place]:
        groups = [tuple(used[i : i + parts]) for i in range(len(used) - parts + 1)]
        values = self.coordinates(cells, tuple(groups))
        count = len(self.notation.axes)
        for start in range(len(groups) - (count - 1) * parts):
            chosen = slice(start, start + count * parts, parts)
            if self.notation.fits(values[chosen]):
                yield tuple(groups[chosen])
            elif count == 2 and self.notation.fits(values[chosen][::-1]):
                yield tuple(groups[chosen][::-1])

    def _scattered(self, cells: Sequence[str], used: list[int]) -> list[Place]:
        """Coordinates with other columns between them, if each axis has just one candidate."""
        values = {i: self.coordinate([cells[i]]) for i in used if has_decimals(cells[i])}
        place = tuple(
            tuple(i for i, value in values.items() if self.notation.holds(axis, value))
            for axis in range(len(self.notation.axes))
        )
        is_single = all(len(axis) == 1 for axis in place) and len(set(place)) == len(place)
        return [place] if is_single else []


def _is_plain(column: str) -> bool:
    return not column.encode().translate(None, b"0123456789.+-\n")


def _spread_pattern(notation: Notation, thousands: bool) -> re.Pattern[str] | None:
    """Coordinates with spaces inside, each as a group.

    "1 262 646,0" may be an X, or point 1 and a Y: only all axes together tell which.
    """
    if notation.is_angular:
        return re.compile(rf"(?<!\S)({MARKED})")
    if not thousands:
        return None
    axes = [
        rf"([−-]?\d{_GAP}\d{{3}}{_GAP}\d{{3}}(?:[.,]\d*)?)"
        if abs(axis.low + axis.high) / 2 >= 1e6
        else rf"([−-]?\d{{3}}{_GAP}\d{{3}}(?:[.,]\d*)?)"
        for axis in notation.axes
    ]
    orders = "|".join(r"\s+".join(order) for order in (axes, axes[::-1]))
    return re.compile(rf"(?<!\S)(?:{orders})(?:\s+(\d{_GAP}\d{{3}}[.,]\d+))?(?!\S)")


def _close_up(match: re.Match[str]) -> str:
    return " ".join("".join(group.split()) for group in match.groups() if group)
