"""A table from a text file or a workbook, or from a script's rows or columns."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import zip_longest
from pathlib import Path
from typing import Any, Union

from ...engine.errors import InputError
from ...engine.messages import tr
from .cells import read_cells
from .header import understood
from .table import MAX_ROWS, Table, cell_text

Tabular = Union[str, Path, Iterable[Mapping[str, Any]], Mapping[str, Iterable[Any]]]
Rows = Iterable[tuple[int, Iterable[Any]]]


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


def filled_rows(title: str, rows: Rows, max_rows: int) -> Iterator[tuple[int, list[Any]]]:
    """Numbered rows, without the blank ones."""
    for count, (number, row) in enumerate(rows, 1):
        check_rows(title, count, max_rows)
        values = [float(value) if isinstance(value, float) else value for value in row]  # numpy's
        if any(map(cell_text, values)):
            yield number, values


def table_of(title: str, given: Tabular, max_rows: int = MAX_ROWS) -> Table:
    """From a path, from a dict a row, or from a dict of columns."""
    rows: Iterable[Iterable[Any]]
    if isinstance(given, (str, Path)):
        cells = read_cells(Path(given), understood)
        return Table(title, cells.header, filled_rows(title, cells.rows(), max_rows), cells)
    if isinstance(given, Mapping):
        fields, rows = list(given), zip_longest(*given.values())
    else:
        records = list(given)
        fields = list(dict.fromkeys(name for record in records for name in record))
        rows = (map(record.get, fields) for record in records)
    return Table(title, fields, filled_rows(title, enumerate(rows, 1), max_rows))
