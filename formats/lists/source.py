"""The numbered lines of a text file, or of each sheet of a workbook."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ...engine.errors import InputError
from ...engine.messages import tr
from .. import text
from ..tables import xlsx

LINE_LIMIT = 10_000  # characters
_HEAD, _SPREAD = 200, 300


class Source(NamedTuple):
    """Lines of text. The cells of a sheet stand in them between tabs."""

    file: str
    lines: list[str]
    numbers: Sequence[int]  # as an editor or a spreadsheet shows them
    saved: text.Text  # how the text was saved, without its content
    sheet: str | None = None
    other_sheets: Sequence[str] = ()

    def sample(self, start: int = 0) -> list[str]:
        """The first lines from `start`, and others from all over the list."""
        rest = range(start + _HEAD, len(self.lines))
        spread = (self.lines[index] for index in rest[:: len(rest) // _SPREAD + 1])
        return [line for line in (*self.lines[start : start + _HEAD], *spread) if line.strip()]


def sources(
    path: Path, encoding: str | None, sheet: str, tick: Callable[[], object]
) -> Iterator[Source]:
    """The text of a file, or a workbook's `sheet`, or else its visible sheets in turn."""
    data = text.read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            tr(
                "{file} is an old XLS workbook, or has a password. Save it as plain XLSX or CSV.",
                file=path.name,
            )
        )
    if not xlsx.is_zip(data):
        saved = text.decode(data, path.name, encoding)
        lines, saved = saved.lines(), saved._replace(content="")
        del data
        yield _checked(Source(path.name, lines, range(1, len(lines) + 1), saved))
        return
    workbook = xlsx.Workbook(data, path.name, tick)
    for_excel = text.Text("", "UTF-8", line_end="\r\n", has_mark=True)
    for name in [sheet] if sheet else workbook.visible_sheets:
        numbers, lines = [], []
        for number, cells in workbook.rows(name):
            numbers.append(number)
            lines.append(cells[0] if len(cells) == 1 else "\t".join(map(_quoted, cells)))
        others = [] if sheet else [other for other in workbook.visible_sheets if other != name]
        yield _checked(Source(path.name, lines, numbers, for_excel, name, others))


def _quoted(cell: str) -> str:
    is_plain = cell.isprintable() and not cell.lstrip().startswith('"')
    return cell if is_plain else text.in_quotes(cell)


def _checked(source: Source) -> Source:
    longest = max(source.lines, key=len, default="")
    if len(longest) > LINE_LIMIT:
        raise InputError(
            tr(
                "{file}, line {line}: it is longer than {limit} characters. A list has one point "
                "a line; check that this is the right file.",
                file=source.file,
                line=source.numbers[source.lines.index(longest)],
                limit=LINE_LIMIT,
            )
        )
    return source
