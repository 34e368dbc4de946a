"""The numbered lines of a text file of any length, or of each sheet of a workbook."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ...engine.errors import InputError
from ...engine.messages import tr
from .. import text
from ..spool import Spool
from ..values import SPACES, in_quotes
from . import gdal_sheets, xlsx

LINE_LIMIT = 10_000  # characters
BLOCK = 10_000  # lines
_HEAD, _SPREAD = 200, 300
_BREAKS = 20  # The most line breaks in one quoted cell.

Tick = Callable[[], object]  # It is called often, and may raise to cancel.
Block = tuple[list[str], Sequence[int]]  # lines, and the numbers that an editor shows for them


class Source(NamedTuple):
    """Lines of text. The cells of a sheet stand in them between tabs."""

    file: str
    saved: text.Text  # how the text was saved, without its content
    blocks: Callable[[], Iterator[Block]]  # all lines, read anew at each call
    lines: list[str]  # the first ones
    numbers: Sequence[int]  # theirs
    spread: list[str]  # a few of the others, from all over the file
    length: int  # in lines
    sheet: str | None = None
    other_sheets: Sequence[str] = ()

    def sample(self, start: int = 0) -> list[str]:
        """The first lines from `start`, and others from all over the file."""
        rest = self.lines[start + _HEAD :]
        spread = [*rest[:: self.length // _SPREAD + 1], *self.spread]
        return [line for line in (*self.lines[start : start + _HEAD], *spread) if line.strip()]

    def joined(self, separator: str) -> Source:
        """With the lines of a quoted cell as one."""
        if separator == SPACES:
            return self
        lines, numbers, _ = _join(self.lines, self.numbers, separator, len(self.lines))
        return self._replace(
            blocks=lambda: _joined(self.blocks(), separator), lines=lines, numbers=numbers
        )

    def below(self, start: int) -> Iterator[Block]:
        """All lines but the first `start`."""
        for lines, numbers in self.blocks():
            if start < len(lines):
                yield lines[start:], numbers[start:]
            start = max(start - len(lines), 0)


def sources(
    path: Path, encoding: str | None = None, sheet: str = "", tick: Tick = lambda: None
) -> Iterator[Source]:
    """The text of a file, or a workbook's `sheet`, or else its visible sheets in turn."""
    workbook = _workbook(path, tick)
    if workbook is None:
        saved = text.manner_of(path, encoding)
        yield _surveyed(path.name, saved, lambda: _text_blocks(path, saved.encoding, tick))
        return
    for name in [sheet] if sheet else workbook.visible_sheets:
        others = [] if sheet else [other for other in workbook.visible_sheets if other != name]
        yield _sheet(path.name, workbook.rows(name))._replace(sheet=name, other_sheets=others)


def is_workbook(path: Path) -> bool:
    """Whether a file is XLSX, ODS or XLS, by its content."""
    with text.opened(path) as file:
        start = file.read(128)
    return bool(gdal_sheets.driver_of(start, path)) or xlsx.is_zip(start)


def typed_source(name: str, content: str) -> Source:
    """Text that was typed or pasted."""
    lines = _lines(content)
    block = (lines, range(1, len(lines) + 1))
    return _surveyed(name, text.Text("", "UTF-8"), lambda: iter([block] if lines else []))


def _lines(content: str) -> list[str]:
    """A frame's double bars divide cells as its single ones do."""
    return text.Text(text.plain(content).replace("║", "│"), "").lines()


def _workbook(path: Path, tick: Tick) -> xlsx.Workbook | gdal_sheets.Workbook | None:
    with text.opened(path) as file:
        start = file.read(128)
    if driver := gdal_sheets.driver_of(start, path):
        return gdal_sheets.Workbook(path, driver, tick)
    return xlsx.Workbook(text.read_bytes(path), path.name, tick) if xlsx.is_zip(start) else None


def _text_blocks(path: Path, encoding: str, tick: Tick) -> Iterator[Block]:
    first = 1
    for piece in text.pieces(path, encoding):
        tick()
        lines = _lines(piece)
        for start in range(0, len(lines), BLOCK):
            part = lines[start : start + BLOCK]
            yield part, range(first, first + len(part))
            first += len(part)


def _sheet(file: str, rows: Iterator[tuple[int, list[str]]]) -> Source:
    spool = Spool()  # A sheet is too slow to read twice.
    while part := list(islice(rows, BLOCK)):
        lines = [c[0] if len(c) == 1 else "\t".join(map(_quoted, c)) for _, c in part]
        spool.add([lines, [number for number, _ in part]])
    for_excel = text.Text("", "UTF-8", line_end="\r\n", has_mark=True)
    return _surveyed(file, for_excel, lambda: ((block[0], block[1]) for block, _ in spool))


def _quoted(cell: str) -> str:
    is_plain = cell.isprintable() and not cell.lstrip().startswith('"')
    return cell if is_plain else in_quotes(cell)


def _surveyed(file: str, saved: text.Text, blocks: Callable[[], Iterator[Block]]) -> Source:
    """Go through all lines once, to check their length and to take samples."""
    top: list[str] = []
    top_numbers: list[int] = []
    spread: list[str] = []
    count = passed = 0
    step = 1
    for lines, numbers in blocks():
        longest = max(lines, key=len, default="")
        if len(longest) > LINE_LIMIT:
            raise InputError(
                tr(
                    "{file}, line {line}: it is longer than {limit} characters. A list has one "
                    "point a line; check that this is the right file.",
                    file=file,
                    line=numbers[lines.index(longest)],
                    limit=LINE_LIMIT,
                )
            )
        count += len(lines)
        if len(top) < BLOCK and sum(map(len, top)) < 4 * text.MEGABYTE:
            top += lines
            top_numbers += numbers
            continue
        spread += lines[-passed % step :: step]
        passed += len(lines)
        while len(spread) > _SPREAD or step < count // _SPREAD:
            spread, step = spread[::2], 2 * step
    return Source(file, saved, blocks, top, top_numbers, spread, count)


def _joined(blocks: Iterable[Block], separator: str) -> Iterator[Block]:
    held: Block = ([], [])
    for lines, numbers in blocks:
        if not held[0] and '"' not in "".join(lines):
            yield lines, numbers
            continue
        lines, numbers = [*held[0], *lines], [*held[1], *numbers]
        joined, kept, end = _join(lines, numbers, separator, len(lines) - _BREAKS)
        held = lines[end:], numbers[end:]
        if joined:
            yield joined, kept
    yield _join(*held, separator, len(held[0]))[:2]


def _join(
    lines: list[str], numbers: Sequence[int], separator: str, stop: int
) -> tuple[list[str], list[int], int]:
    """The records that begin before the index `stop`, their numbers, and where the rest begins."""
    gap = re.escape(separator)
    opens = re.compile(rf'(?:^|{gap})"((?:[^"]|"")*)$')
    closes = re.compile(rf'((?:[^"]|"")*)"(?={gap}|$)', re.MULTILINE)
    # A stray quote must not swallow the rows below it.
    values = re.compile(rf"\d\D{{0,3}}{gap} *[−-]?\d\d|{gap}[−-]?\d+[.,]\d+{gap}")
    joined, kept, index = [], [], 0
    while index < stop:
        line = lines[index]
        kept.append(numbers[index])
        index += 1
        while '"' in line and line.count('"') % 2 and (start := opens.search(line)):
            rest = closes.match("\n".join(lines[index : index + _BREAKS]))
            if not rest or values.search(f"{start[1]}\n{rest[1]}"):
                break
            count = rest[1].count("\n") + 1
            line = "\n".join([line, *lines[index : index + count]])
            index += count
        joined.append(line)
    return joined, kept, index
