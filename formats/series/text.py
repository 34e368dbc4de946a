"""Time series as any text table or sheet with a line of headings."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ...engine.errors import InputError
from ...engine.messages import tr
from ...engine.series.series import Series
from ..tables.cells import Cells, cells_of
from ..tables.header import Header, understood
from ..tables.source import typed_source
from ..tables.table import Log
from ..values import split_line
from .columns import SeriesTable, series_kind
from .pbo import read_title


def parse_series_csv(content: str, file: str, log: Log | None = None) -> list[Series]:
    """The series in the text of `file`, which names the station if no column does."""
    source = typed_source(file, content)
    cells = cells_of(source, understood)
    series_kind(Header(file, cells.header if cells else ()))
    return series_of_cells(cells, log, next(source.blocks())[0]) if cells else []


def series_of_cells(cells: Cells, log: Log | None, lines: Sequence[str] = ()) -> list[Series]:
    """The series in a table. With the `lines` of its text, one that is cut off is refused."""
    file, count = cells.file, len(cells.header)
    series_kind(Header(file, cells.header))
    rows = [row for row in cells.rows() if not row[1][0].startswith("*")]
    for line, row in rows if lines else ():
        if not row[-1] and (found := len(split_line(lines[line - 1], cells.separator))) < count:
            raise InputError(
                tr(
                    "{file}, line {line}: there are {found} values for {expected} columns. The "
                    "file is cut off, or a value holds the separator; mend that line.",
                    file=file,
                    line=line,
                    found=found,
                    expected=count,
                )
            )
    name = re.sub(r"(\.[A-Za-z]\w*)?(\.gz)?$", "", file, count=1, flags=re.IGNORECASE)
    coded = re.match(r"([A-Z][A-Z0-9]{3})(?:\d\d[A-Z]{3})?[_.-]", name)  # as in ZIMM_2000-2024
    station, origin, frame = read_title("\n".join(text for _, text in cells.titles))
    table = SeriesTable(file, cells.header, rows, cells)
    series = table.series(station or (coded[1] if coded else name), origin, frame)
    if log:
        table.tell(log)
    return series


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
    rows = list(enumerate(zip(*filled), 1))
    return SeriesTable(name, list(map(str, columns)), rows).series(name)
