"""The lines that are no points: titles, the header, rules and comments."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from ..tables import headings, remarks
from ..tables.aligned import Span
from ..tables.header import understood
from ..tables.labels import located, stacked, stacked_by_position
from ..tables.remarks import is_blank, is_comment, is_note, is_remark, is_units
from ..tables.source import Source
from .dialect import Dialect, Place, columns_of, has_decimals
from .heading import labels_of, names_axis
from .layout import Options

_PROSE = re.compile(r"\s*[^\W\d]{4,} [^\W\d]{4,}\b")
_MOST_TITLES, _NEAR = 200, 12
_TWO_COORDINATES = re.compile(r"\d{5}(?:[.,]\d+)?[\s;,|−-]+\d{6}|\d[.,]\d{5}.*\d[.,]\d{5}")


class Heading(NamedTuple):
    """The top of a list, by the indices of its lines."""

    titles: list[int]
    header: int | None
    start: int  # of the lines that must be points
    units: int | None = None  # a title below the header


def has_coordinate(cells: Sequence[str], dialect: Dialect) -> bool:
    """Whether a line has all coordinates, or at least one that can be nothing else."""
    # 17.12 is a date as well as a longitude.
    precise = r"[.,]\d{4}|°" if dialect.notation.is_angular else r"[.,]\d"
    values = [dialect.coordinate([cell]) for cell in cells if re.search(precise, cell)]
    axes = range(len(dialect.notation.axes))
    is_there = any(dialect.notation.holds(axis, value) for axis in axes for value in values)
    return is_there or bool(dialect.places(cells))


def name_shape(cells: Sequence[str]) -> str:
    """The first cell of a line with 0 for each run of digits: P0 for P12."""
    return re.sub(r"\d+", "0", next(filter(None, cells), ""))


def _resembles_point(line: str, dialect: Dialect, place: Place, shapes: set[str]) -> bool:
    """Whether a line is a point, however damaged, and so must not pass for a title."""
    cells = dialect.split(line)
    if (is_note(line) and name_shape(cells) not in shapes) or _is_counting(line, cells):
        return False
    if has_coordinate(cells, dialect) or _TWO_COORDINATES.search(line):
        return True
    if is_comment(line):
        return False
    columns = columns_of(place)
    numbers = [cells[i] for i in (*columns, columns[-1] + 1) if i < len(cells)]
    long = [sum(map(str.isdigit, cell)) > 4 for cell in numbers]
    if sum(long[: len(columns)] if dialect.is_spaced else long) > 1:
        return True
    if not any(numbers[:-1]) and len(numbers) > len(columns) and dialect.number(numbers[-1]) > 0:
        return True  # It has only its height.
    numbers = [cell for cell in numbers if not math.isnan(dialect.coordinate([cell]))]
    if len(numbers) > 1 or ("0" in name_shape(cells) and name_shape(cells) in {"0", *shapes}):
        return True
    is_full = len(cells) > columns[-1] and all(cells[i] for i in columns)
    return bool(numbers) and is_full and (not dialect.is_spaced or has_decimals(numbers[0]))


def _is_counting(line: str, cells: list[str]) -> bool:
    """Whether a line counts the points in words, or the columns."""
    return remarks.is_count(line) or remarks.is_numbering(cells)


def is_bare_count(line: str, source: Source) -> bool:
    """Whether a line holds nothing but the number of the list's points."""
    count = re.fullmatch(r"\s*(\d{1,9})[\s;,]*", line)
    if not count or not 0 < source.length - int(count[1]) < _MOST_TITLES:
        return False
    lines = (line for block, _ in source.blocks() for line in block)
    return int(count[1]) == sum(bool(_TWO_COORDINATES.search(line)) for line in lines)


def is_other_header(line: str, header: str, dialect: Dialect) -> bool:
    """Whether a line among the points is a header that may give the columns other meanings."""
    own, top = (
        [headings.Heading.of(label)[1:] for label in labels_of(text, dialect) if label]
        for text in (line, header)
    )
    is_header = _names_axes(line, dialect) and 2 * understood(labels_of(line, dialect)) > len(own)
    return is_header and own != top


def is_aside(line: str, dialect: Dialect, place: Place, shapes: set[str]) -> bool:
    """Whether a line among the points is a page header or footer, and no damaged point."""
    cells = dialect.split(line)
    if not shapes or has_coordinate(cells, dialect) or _TWO_COORDINATES.search(line):
        return False
    if _is_counting(line, cells) or (is_remark(line) and name_shape(cells) not in shapes):
        return True
    has_words_as_names = any("0" not in shape for shape in shapes)
    is_prose = _PROSE.match(line) and len(remarks.DECIMALS.findall(line)) < 2
    if line.strip() == "-1" or (is_prose and not has_words_as_names):
        return True  # Some programs end a list with −1.
    if _resembles_point(line, dialect, place, shapes) or remarks.DECIMALS.search(line):
        return False
    name = name_shape(line.split() if len(cells) == 1 else cells)
    is_short = len(line.split()) < 3 or (len(cells) > 1 and not dialect.is_spaced)
    return not (is_short and has_words_as_names) and ("0" not in name or name == "0.0.0")


def _last_title(lines: list[str], start: int, dialect: Dialect, place: Place) -> int:
    """The index of a header a little below `start`, if only titles stand between, though they
    have coordinates, as that of a base station has; else −1."""
    near = lines[start : start + _NEAR]
    last = next((c for c in map(dialect.split, reversed(near)) if dialect.places(c)), [])
    is_numbered = "0" in name_shape(last)
    for index, line in enumerate(near, start):
        cells = dialect.split(line)
        if has_coordinate(cells, dialect):
            is_point = dialect.notation.fits(dialect.coordinates(cells, place))
            if is_point and not is_comment(line) and (not is_numbered or "0" in name_shape(cells)):
                break
        elif _names_axes(line, dialect):
            return index if index > start else -1
    return -1


def _names_axes(line: str, dialect: Dialect) -> bool:
    return sum(map(names_axis, labels_of(line, dialect))) > 1 and not remarks.DECIMALS.search(line)


def find_heading(
    source: Source, dialect: Dialect, place: Place, shapes: set[str], options: Options
) -> Heading:
    """Which lines are titles, and which is the header.

    `shapes` are those of the points' names, and `options.title_lines` counts in the source's lines.
    """
    lines = source.lines
    first = min(options.title_lines or 0, len(lines))
    titles = [index for index in range(first) if not is_blank(lines[index])]
    above: dict[int, list[str]] = {}
    sure = -1  # Up to this index, no line is a point.
    for index in range(first, len(lines)):
        if is_blank(lines[index]):
            continue
        is_point = index > sure and _resembles_point(lines[index], dialect, place, shapes)
        is_point = is_point and not is_bare_count(lines[index], source)
        if is_point and not any(_names_axes(lines[i], dialect) for i in above):
            sure = _last_title(lines, index, dialect, place)
        if len(above) == _MOST_TITLES or (is_point and index > sure):
            if options.header and not above:
                return Heading(titles, index, index + 1)
            break
        above[index] = labels_of(lines[index], dialect)

    candidates = list(above) if options.title_lines is None else list(above)[:1]
    header = None if options.header is False else _header(candidates, above, dialect, place)
    if header is None and options.header and candidates:
        header = candidates[-1]
    if header is None:
        titles += candidates if options.title_lines is None else []
        return Heading(titles, None, max([first, *(index + 1 for index in titles)]))
    titles += [index for index in candidates if index < header]
    below = next((index for index in above if index > header), None)
    if below is not None and is_units(dialect.split(lines[below])):
        return Heading([*titles, below], header, below + 1, below)
    return Heading(titles, header, header + 1)


def header_labels(
    lines: list[str], top: Heading, dialect: Dialect, rows: list[str]
) -> tuple[list[str], list[Span]]:
    """The labels of the header, with those of the line above it if the two are one, and where
    they stand if that tells their columns. `rows` are some lines with points."""
    if top.header is None:
        return [], []
    line = lines[top.header]
    labels = labels_of(line, dialect)
    upper = lines[top.header - 1] if top.header - 1 in top.titles else ""
    if not dialect.is_spaced:
        return stacked(dialect.split(upper), labels) or labels, []
    if placed := stacked_by_position(upper, line, rows):
        return list(placed.values()), list(placed)
    return labels, [] if "\t" in line else located(labels, line) or []


def _header(
    candidates: list[int], rows: dict[int, list[str]], dialect: Dialect, place: Place
) -> int | None:
    """The last line that names the axes, or else the last that has a label over each."""
    named = labelled = shifted = None
    for index in candidates:
        cells = rows[index]
        if has_coordinate(cells, dialect):
            continue
        if sum(map(names_axis, cells)) >= 2:
            shifted = index
        if not dialect.is_spaced:
            cells = [cells[axis[0]] for axis in place if axis[0] < len(cells) and cells[axis[0]]]
            if len(cells) == len(place) and not is_units(cells):
                labelled = index
        if sum(map(names_axis, cells)) >= 2:
            named = index
    return next((index for index in (named, labelled, shifted) if index is not None), None)
