"""The lines that are no points: titles, the header, rules and comments."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from ..tables.remarks import is_blank, is_comment, is_units
from .dialect import Dialect, Place, columns_of, has_decimals
from .heading import names_axis
from .layout import Options

_MOST_TITLES = 200
_TWO_COORDINATES = re.compile(r"\d{5}(?:[.,]\d+)?[\s;,|−-]+\d{6}|\d[.,]\d{5}.*\d[.,]\d{5}")


class Heading(NamedTuple):
    """The top of a list, by the indices of its lines."""

    titles: list[int]
    header: int | None
    start: int  # of the lines that must be points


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


def find_heading(
    lines: list[str], dialect: Dialect, place: Place, shapes: set[str], options: Options
) -> Heading:
    """Which lines are titles, and which is the header.

    `shapes` are those of the points' names, and `options.title_lines` counts in `lines`.
    """
    first = min(options.title_lines or 0, len(lines))
    titles = [index for index in range(first) if not is_blank(lines[index])]
    above: dict[int, list[str]] = {}
    for index in range(first, len(lines)):
        if is_blank(lines[index]):
            continue
        if len(above) == _MOST_TITLES or _resembles_point(lines[index], dialect, place, shapes):
            if options.header and not above:
                return Heading(titles, index, index + 1)
            break
        above[index] = dialect.split(lines[index])

    candidates = list(above) if options.title_lines is None else list(above)[:1]
    header = None if options.header is False else _header(candidates, above, dialect, place)
    if header is None and options.header and candidates:
        header = candidates[-1]
    if header is None:
        titles += candidates if options.title_lines is None else []
        return Heading(titles, None, max([first, *(index + 1 for index in titles)]))
    titles += [index for index in candidates if index < header]
    below = next((index for index in above if index > header), None)
    if below is not None and is_units(above[below]):
        return Heading([*titles, below], header, below + 1)
    return Heading(titles, header, header + 1)


def _header(
    candidates: list[int], rows: dict[int, list[str]], dialect: Dialect, place: Place
) -> int | None:
    """The last line that names the axes, or else the last that has a label over each."""
    named, labelled = None, None
    for index in candidates:
        cells = rows[index]
        if not dialect.is_spaced:
            cells = [cells[axis[0]] for axis in place if axis[0] < len(cells) and cells[axis[0]]]
            if len(cells) == len(place) and not is_units(cells):
                labelled = index
        if sum(map(names_axis, cells)) >= 2:
            named = index
    return labelled if named is None else named
