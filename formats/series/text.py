"""Time series as CSV or any other text table with a line of headings."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ...engine.errors import InputError
from ...engine.messages import tr
from ...engine.series.series import Series
from ..text import SEPARATORS, SPACES, split_line
from .columns import Heading, SeriesTable, has_series
from .pbo import read_title

_COMMENTS = "#%*"
_TITLE_LINES = 100  # that may stand above the headings


def parse_series_csv(content: str, file: str) -> list[Series]:
    """The series in the text of `file`, which names the station if no column does."""
    lines = content.split("\n")
    first, separator, headings = _headings(lines)
    rows = []
    for line, text in enumerate(lines[first:] if headings else (), first + 1):
        cells = split_line(text, separator)
        if not any(cells) or text.lstrip()[0] in _COMMENTS:
            continue
        if not re.search(r"\d\d", text) and _named(text, separator) == headings:
            continue  # Joined files repeat their headings.
        if len(cells) < len(headings) or any(cells[len(headings) :]):
            raise InputError(
                tr(
                    "{file}, line {line}: there are {found} values for {expected} columns. The "
                    "file is cut off, or a value holds the separator; mend that line.",
                    file=file,
                    line=line,
                    found=len(cells),
                    expected=len(headings),
                )
            )
        rows.append((line, cells))
    name = re.sub(r"(\.[A-Za-z]\w*)?(\.gz)?$", "", file, count=1, flags=re.IGNORECASE)
    coded = re.match(r"([A-Z][A-Z0-9]{3})(?:\d\d[A-Z]{3})?[_.-]", name)  # as in ZIMM_2000-2024
    station, origin, frame = read_title("\n".join(lines[:first]))
    station = station or (coded[1] if coded else name)
    return SeriesTable(file, headings, rows).series(station, origin, frame)


def series_of_columns(columns: Mapping[str, Iterable[Any]], name: str) -> list[Series]:
    """The series in a script's columns, read as a file's would be. One text fills a column."""
    cells = {
        heading: ["" if value is None else str(value).strip() for value in values]
        for heading, values in columns.items()
        if not isinstance(values, str)
    }
    lengths = {len(column) for column in cells.values()}
    if len(lengths) > 1:
        raise InputError(
            tr("{table}: the columns differ in length. Give each a value a row.", table=name)
        )
    count = max(lengths, default=0)
    filled = [cells.get(heading, [values] * count) for heading, values in columns.items()]
    headings = [Heading.of(str(heading)) for heading in columns]
    return SeriesTable(name, headings, list(enumerate(zip(*filled), 1))).series(name)


def _headings(lines: list[str]) -> tuple[int, str, list[Heading]]:
    """The number of the line that names a series' columns, its separator, and the names."""
    for line, text in enumerate(lines[:_TITLE_LINES], 1):
        for separator in SEPARATORS:
            headings = _named(text[:4000], separator)
            if has_series(headings):
                return line, separator, headings
    return 0, SPACES, []


def _named(text: str, separator: str) -> list[Heading]:
    text = text.lstrip(_COMMENTS + " ")
    if separator == SPACES:
        text = re.sub(r"\s+(?=[(\[])", "", text)  # A unit belongs to the name before it.
    headings = [Heading.of(cell) for cell in split_line(text, separator)]
    while headings and not headings[-1].name:
        headings.pop()
    return headings
