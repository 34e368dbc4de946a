"""A table from a delimited text file, or from a script's rows or columns."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import zip_longest
from pathlib import Path
from typing import Any, Union

from ...engine.errors import InputError
from ...engine.messages import tr
from ..text import find_separator, parse_number, read_text, split_line
from .table import MAX_ROWS, Table, cell_text

Tabular = Union[str, Path, Iterable[Mapping[str, Any]], Mapping[str, Iterable[Any]]]
_TOP = 50  # lines in which the header must be


class TextTable:
    """A file in any encoding and with any delimiter, perhaps with title rows above its header."""

    def __init__(self, path: Path) -> None:
        text = read_text(path)
        self.encoding, self._lines = text.encoding, text.lines() or [""]
        self.separator = find_separator(self._lines[:_TOP])
        top = [split_line(line, self.separator) for line in self._lines[:_TOP]]
        self.header = _header(top)  # the index of its line
        self.fields = [
            name if name and name not in top[self.header][:index] else f"field_{index + 1}"
            for index, name in enumerate(top[self.header])
        ]

    def rows(self) -> Iterator[list[str]]:
        """A cell for each field."""
        count = len(self.fields)
        for line in self._lines[self.header + 1 :]:
            yield (split_line(line, self.separator) + [""] * count)[:count]


def _header(rows: list[list[str]]) -> int:
    """The last row without numbers that is fuller than all above it; else the first row."""
    start = widest = 0
    for index, cells in enumerate(rows):
        width = sum(map(bool, cells))
        if width > widest and all(parse_number(cell) is None for cell in cells):
            start = index
        widest = max(widest, width)
    return start


def check_rows(title: str, count: int, max_rows: int) -> None:
    """Refuse a table that is too long."""
    if count > max_rows:
        raise InputError(
            tr(
                "{table}: there are more than {limit} rows, which is the limit. Split the work "
                "into parts.",
                table=title,
                limit=max_rows,
            )
        )


def table_of(title: str, given: Tabular, max_rows: int = MAX_ROWS) -> Table:
    """From a path, from a dict a row, or from a dict of columns. Blank rows are left out."""
    rows: Iterable[Iterable[Any]]
    if isinstance(given, (str, Path)):
        text = TextTable(Path(given))
        fields, rows = text.fields, text.rows()
    elif isinstance(given, Mapping):
        fields, rows = list(given), zip_longest(*given.values())
    else:
        records = list(given)
        fields = list(dict.fromkeys(name for record in records for name in record))
        rows = (map(record.get, fields) for record in records)
    kept = []
    for number, row in enumerate(rows, 1):
        check_rows(title, number, max_rows)
        values = [float(value) if isinstance(value, float) else value for value in row]  # numpy's
        if any(map(cell_text, values)):
            kept.append((number, values))
    return Table(title, fields, kept)
