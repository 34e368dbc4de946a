"""A list of local coordinates, which no range can tell from other numbers, as a table."""

from __future__ import annotations

from pathlib import Path

from ...engine.errors import InputError
from ...engine.messages import tr
from ..values import parse_number, split_line
from .cells import cells_of
from .header import Header, understood
from .source import Source, sources, typed_source
from .table import MAX_ROWS, Table
from .text import filled_rows


def local_list(title: str, given: Path | Source, sheet: str = "") -> Table:
    """Without a header, the columns are point, x, y, and z if it has decimals."""
    source = given if isinstance(given, Source) else next(sources(given, None, sheet))
    cells = cells_of(source, understood)
    if cells and not Header(title, cells.header).meaning("x", "y", "east", "north"):
        cells = cells_of(_with_header(source, cells.separator), understood)
    if cells is None:
        raise InputError(tr("{table}: there are no rows. Choose another layer.", table=title))
    return Table(title, cells.header, filled_rows(title, cells.rows(), MAX_ROWS), cells)


def _with_header(source: Source, separator: str) -> Source:
    lines = [line for block, _ in source.blocks() for line in block]
    rows = [split_line(line, separator) for line in lines]
    for index, row in enumerate(rows):
        if len(row) > 2 and None not in map(parse_number, row[1:3]):
            if separator == "," and len(row) > 4 and all(map(str.isdigit, row[2:5:2])):
                raise InputError(
                    tr(
                        "{file}, line {line}: decimal commas between commas cannot be read. Use "
                        "semicolons, or add a header.",
                        file=source.file,
                        line=index + 1,
                    )
                )
            labels = ["point", "x", "y"]
            if any(len(r) > 3 and parse_number(r[3]) and not r[3].isdigit() for r in rows):
                labels.append("z")
            # A further number may be a piece of a coordinate, but further words are a code.
            width = max(len(row), len(labels))
            if all(parse_number(r[width]) is None for r in rows[index:] if len(r) > width):
                width = max(map(len, rows[index:]))
            labels += [f"field_{column + 1}" for column in range(len(labels), width)]
            lines.insert(index, separator[0].join(labels))
            return typed_source(source.file, "\n".join(lines))
    return source
