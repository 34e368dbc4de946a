"""The header and the rows of any table that comes as a file, as text."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import mode

from ...engine.errors import InputError
from ...engine.messages import tr
from ..values import (
    SPACES,
    may_be_guarded,
    parse_number,
    split_line,
    unguarded,
)
from . import remarks
from .aligned import Ruler, Span, spans_of
from .header_line import TOP, HeaderLine, Understood, find_header, trimmed
from .labels import located, stacked, stacked_by_position
from .remarks import DECIMALS
from .source import Source, Tick, sources

# "1541329.0165,4773033,7567", which an optional last column may hide
_PARTED = re.compile(r"\.(\d{3,}),(-?\d{3,},(\d{3,}))(?=,|\s*$)")


class Cells:
    """A table. `header` has a label for each column, empty or repeated as in the file."""

    _numbering: str | None = None  # the line that counts the columns
    _parted: tuple[int, str] | None = None  # the first number that its comma may have parted

    def __init__(self, source: Source, header: HeaderLine) -> None:
        self.file, self.sheet, self.encoding = source.file, source.sheet, source.saved.encoding
        self.separator, self.header = header.separator, list(map(unguarded, header.labels))
        self.header_line = source.numbers[header.at] - header.is_implied
        self._is_implied = header.is_implied
        self.passed: list[tuple[int, str]] = []  # comments and footers, once `rows` has run
        self._source = source = source.joined(header.separator)
        self._start = sum(number <= self.header_line for number in source.numbers)
        spans = None if header.is_implied else self._stack()
        self._heading = "" if header.is_implied else source.lines[self._start - 1]
        above = zip(source.numbers, source.lines[: self._start - (not header.is_implied)])
        self.titles = [(number, text) for number, text in above if not remarks.is_blank(text)]
        self._repeated = {remarks.wording(text) for _, text in self.titles}
        self._ruler = self._find_ruler(spans) if self.separator == SPACES else None
        below = [line for line in source.lines[self._start :][:TOP] if not remarks.is_blank(line)]
        self._width = mode([len(self._split(line)) for line in below] or [0])
        self._has_comments = not all(map(remarks.is_comment, below))
        if below and remarks.is_units(units := self._split(below[0])):
            self._repeated.add(remarks.wording(below[0]))
            self._add_units(units)
            below = below[1:]
        # In whole numbers, "1;2;3;4" may well be a point.
        if len(below) > 1 and len(self.header) > 3 and DECIMALS.search(below[1]):
            self._numbering = below[0] if remarks.is_numbering(self._split(below[0])) else None

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line number, and a cell for each label. A longer row is an InputError."""
        self.passed, count = [], len(self.header)
        for lines, numbers in self._source.below(self._start):
            for line, number in zip(lines, numbers):
                if remarks.is_blank(line) or line.split() == self._heading.split():
                    continue
                cells = self._split(line)
                if self._is_no_row(line, cells):
                    self.passed.append((number, line))
                    continue
                if any(cells[count:]) or self._has_split_number(cells):
                    raise self._too_long(number, cells)
                if self.separator == "," and not self._parted:
                    found = (m for m in _PARTED.finditer(line) if len(m[1]) == len(m[3]))
                    self._parted = next(((number, match[2]) for match in found), None)
                cells = list(map(unguarded, cells)) if may_be_guarded(line) else cells
                yield number, (cells + [""] * count)[:count]

    def findings(self) -> Iterator[str]:
        """For the log, once `rows` has run: how the file was read, and what was passed over."""
        if self.sheet is not None:
            yield tr("{file}: sheet {sheet}.", file=self.file, sheet=self.sheet)
        elif not self._is_implied:
            yield tr(
                "{file} is read as {encoding}, with its header in line {line}.",
                file=self.file,
                encoding=self.encoding,
                line=self.header_line,
            )
        if self._is_implied:
            yield tr("{file} has no header, and is read as point, X, Y, Z.", file=self.file)
        yield from remarks.quotations([*self.titles, *self.passed])

    def doubts(self) -> Iterator[str]:
        """What users should check, once `rows` has run."""
        if self._source.other_sheets:
            yield tr(
                "{file}: only the sheet {sheet} was read, and not {names}.",
                file=self.file,
                sheet=self.sheet,
                names=", ".join(self._source.other_sheets),
            )
        if self._parted:
            yield tr(
                "{file}, line {line}: “{text}” is read as two cells. If it is one number, write "
                "it with a decimal point.",
                file=self.file,
                line=self._parted[0],
                text=self._parted[1],
            )
        rows = []
        for number, line in self.passed:
            if remarks.may_be_point(line):
                yield f"{self.file}: {remarks.summary_doubt(number, line)}"
            elif len(self._split(line)) == len(self.header) > 1 and DECIMALS.search(line):
                rows.append(number)
        if rows:
            yield tr(
                "{file}: lines that look like rows but are passed over as comments: {count}, the "
                "first is line {line}.",
                file=self.file,
                count=len(rows),
                line=rows[0],
            )

    def _stack(self) -> list[Span] | None:
        """Take the line above or below the header into it, if they are one. Between spaces, give
        the stretches of its labels."""
        lines, at = self._source.lines, self._start - 1
        for upper in range(max(at - 1, 0), min(at + 1, len(lines) - 1)):
            first, second = lines[upper : upper + 2]
            placed = None
            if self.separator == SPACES:
                placed = stacked_by_position(first, second, lines[upper + 2 :][:TOP])
                labels = list(placed.values()) if placed else None
            else:
                above, below = (split_line(line, self.separator) for line in (first, second))
                labels = stacked(above, below)
            if labels:
                self.header, self._start = trimmed(labels), upper + 2
                self.header_line = self._source.numbers[upper + 1]
                return list(placed) if placed else None
        return located(self.header, lines[at]) if self.separator == SPACES else None

    def _has_split_number(self, cells: list[str]) -> bool:
        """Whether a decimal comma has pushed an empty last cell beyond the header."""
        if self.separator != "," or len(cells) <= max(self._width, len(self.header)):
            return False
        return any(a.lstrip("-").isdigit() and b.isdigit() for a, b in zip(cells[1:], cells[2:]))

    def _split(self, line: str) -> list[str]:
        cells = split_line(line, self.separator)
        if self._ruler and len(cells) != len(self.header) and '"' not in line:
            placed = self._ruler.cells(line)
            # Words may share a cell, but numbers would be a row with more cells than its header.
            if placed and not any(" " in cell and _are_numbers(cell) for cell in placed):
                return placed
        return cells

    def _find_ruler(self, labels: list[Span] | None) -> Ruler | None:
        sample = [line for line in self._source.sample(self._start) if not remarks.is_comment(line)]
        if not labels or not any("  " in line.strip() for line in [self._heading, *sample]):
            return None
        full = [spans for spans in map(spans_of, sample) if len(spans) == len(labels)]
        rows = [spans for spans in full if Ruler.of([labels, spans])]
        return Ruler.of([labels, *rows]) or Ruler.of(rows) if rows or not full else Ruler.of(full)

    def _add_units(self, units: Sequence[str]) -> None:
        if self.separator == SPACES and len(units) != len(self.header):
            return  # It is left open which label each belongs to.
        for column, unit in enumerate(units[: len(self.header)]):
            if unit:
                self.header[column] += f" {unit}" if unit[0] in "[(" else f" [{unit}]"

    def _is_no_row(self, line: str, cells: list[str]) -> bool:
        if self._has_comments and remarks.is_comment(line):
            return True
        if line == self._numbering or remarks.has_summary(line):
            return True
        filled = [cell for cell in cells if cell]
        is_short = len(filled) < len(self.header) or self.separator == SPACES
        if self._repeated and not DECIMALS.search(line):
            is_worded = any(map(str.isalpha, line))
            if is_worded and remarks.wording(line) in self._repeated:
                return True
        is_sentence = len(filled) == 1 and len(cells[0].split()) > 3 and self.separator != SPACES
        if is_short and is_sentence and not DECIMALS.search(line):
            return True
        if not is_short or not remarks.is_remark(line):
            return False
        return not DECIMALS.search(line) or (len(filled) == 1 and ":" in line)

    def _too_long(self, number: int, cells: list[str]) -> InputError:
        return InputError(
            tr(
                "{file}, line {line}: there are {found} cells under {expected} headings. A value "
                "may hold the separator, such as a decimal comma between commas; put it in quotes, "
                "or add the missing heading.",
                file=self.file,
                line=number,
                found=len(trimmed(cells)) if any(cells[len(self.header) :]) else len(cells),
                expected=len(self.header),
            )
        )


def read_cells(
    path: Path,
    understood: Understood = lambda _: 0,
    *,
    sheet: str = "",
    tick: Tick = lambda: None,
) -> Cells:
    """The table in a text file or workbook. The best `understood` line is its header.

    Without `sheet`, it is the first sheet with two known headings and decimals, else the one
    with most.
    """
    found = []
    for source in sources(path, None, sheet, tick):
        if header := find_header(source, understood):
            is_known = header.rank[0] > 1 or header.is_implied
            is_table = is_known and any(map(DECIMALS.search, source.lines[header.at :]))
            found.append(((is_table, header.rank[0]), source, header))
            if is_table:
                break
    if not found:
        raise InputError(tr("{file} is empty. Choose a table with a header.", file=path.name))
    return Cells(*max(found, key=lambda entry: entry[0])[1:])


def cells_of(source: Source, understood: Understood = lambda _: 0) -> Cells | None:
    """As `read_cells`, of one source; None if it is empty."""
    header = find_header(source, understood)
    return Cells(source, header) if header else None


def _are_numbers(cell: str) -> bool:
    return parse_number(cell) is None and all(parse_number(w) is not None for w in cell.split()[:2])
