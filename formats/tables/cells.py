"""The header and the rows of any table that comes as a file, as text."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ...engine.errors import InputError
from ...engine.messages import tr
from ..values import SEPARATORS, SPACES, find_separator, parse_number, split_line, unguarded
from . import remarks
from .aligned import Ruler, spans_of
from .labels import joined, stacked
from .remarks import DECIMALS
from .source import Source, Tick, sources

Understood = Callable[[list[str]], int]  # how many of a line's cells are headings that are known

_TOP = 100  # lines in which the header must be


class _Header(NamedTuple):
    rank: tuple[int, ...]
    at: int  # the index of its line
    separator: str
    labels: list[str]


class Cells:
    """A table. `header` has a label for each column, empty or repeated as in the file."""

    _numbering: str | None = None  # the line that counts the columns

    def __init__(self, source: Source, header: _Header) -> None:
        self.file, self.sheet, self.encoding = source.file, source.sheet, source.saved.encoding
        self.separator, self.header = header.separator, list(map(unguarded, header.labels))
        self.header_line = source.numbers[header.at]
        self.passed: list[tuple[int, str]] = []  # comments and footers, once `rows` has run
        self._source = source = source.joined(header.separator)
        self._start = sum(number <= self.header_line for number in source.numbers)
        if self.separator != SPACES:
            self._stack()
        self._heading = line = source.lines[self._start - 1]
        above = zip(source.numbers, source.lines[: self._start - 1])
        self.titles = [(number, text) for number, text in above if not remarks.is_blank(text)]
        self._repeated = {remarks.wording(text) for _, text in self.titles}
        self._ruler = self._find_ruler(line) if self.separator == SPACES else None
        below = [line for line in source.lines[self._start :][:_TOP] if not remarks.is_blank(line)]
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
                if any(cells[count:]):
                    raise self._too_long(number, cells)
                cells = list(map(unguarded, cells)) if "'" in line else cells
                yield number, (cells + [""] * count)[:count]

    def findings(self) -> Iterator[str]:
        """For the log, once `rows` has run: how the file was read, and what was passed over."""
        if self.sheet is not None:
            yield tr("{file}: sheet {sheet}.", file=self.file, sheet=self.sheet)
        else:
            yield tr(
                "{file} is read as {encoding}, with its header in line {line}.",
                file=self.file,
                encoding=self.encoding,
                line=self.header_line,
            )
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

    def _stack(self) -> None:
        """Take the line above or below the header into it, if they are one."""
        lines, at = self._source.lines, self._start - 1
        for upper in range(max(at - 1, 0), min(at + 1, len(lines) - 1)):
            if labels := stacked(
                *(split_line(lines[i], self.separator) for i in (upper, upper + 1))
            ):
                self.header, self._start = _trimmed(labels), upper + 2
                self.header_line = self._source.numbers[upper + 1]
                return

    def _split(self, line: str) -> list[str]:
        cells = split_line(line, self.separator)
        if self._ruler and len(cells) != len(self.header) and '"' not in line:
            placed = self._ruler.cells(line)
            # Words may share a cell, but numbers would be a row with more cells than its header.
            if placed and not any(" " in cell and _are_numbers(cell) for cell in placed):
                return placed
        return cells

    def _find_ruler(self, heading: str) -> Ruler | None:
        sample = [line for line in self._source.sample(self._start) if not remarks.is_comment(line)]
        if not any("  " in line.strip() for line in [heading, *sample]):
            return None
        labels, end = [], 0
        for label in self.header:
            found = re.compile(r"\s*".join(map(re.escape, label.split()))).search(heading, end)
            if not found:
                return None
            labels.append(found.span())
            end = found.end()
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
                found=len(_trimmed(cells)),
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

    Without `sheet`, it is the first sheet with two known headings, else the first with anything.
    """
    found = []
    for source in sources(path, None, sheet, tick):
        if header := _find_header(source, understood):
            found.append((source, header))
            if header.rank[0] > 1:
                break
    if not found:
        raise InputError(tr("{file} is empty. Choose a table with a header.", file=path.name))
    return Cells(*max(found, key=lambda entry: entry[1].rank[0]))


def cells_of(source: Source, understood: Understood = lambda _: 0) -> Cells | None:
    """As `read_cells`, of one source; None if it is empty."""
    header = _find_header(source, understood)
    return Cells(source, header) if header else None


def _find_header(source: Source, understood: Understood) -> _Header | None:
    """The line with most known headings; else the last one of words that is fuller than those
    above it; else the first."""
    top = source.lines[:_TOP]
    is_sheet = source.sheet is not None and any("\t" in line for line in top)
    rows = [line for line in top if not remarks.is_comment(line) and not remarks.is_remark(line)]
    usual = "\t" if is_sheet else find_separator(rows or top)
    headers = []
    for separator in ["\t"] if is_sheet else SEPARATORS:
        if separator != usual and not any(separator in line for line in top):
            continue
        whole = source._replace(lines=top, numbers=range(len(top))).joined(separator)
        widest, columns = 0, _usual_width(rows) if separator == SPACES else 0
        for line, index in zip(whole.lines, whole.numbers):
            if remarks.is_blank(line):
                continue
            labels = _labels(line, separator, understood, columns)
            width = sum(map(bool, labels))
            is_words = all(parse_number(label) is None for label in labels)
            known = understood(labels) if is_words or not widest else 0
            is_fuller = is_words and width > widest and not remarks.is_comment(line)
            # Spaces would make two known headings of "Na bod" between tabs.
            is_rival = separator in line and not (separator == SPACES and set(line) & set("\t;|"))
            if width and (separator == usual or (known > 1 and is_rival)):
                rank = (known, separator == usual, is_fuller, index if is_fuller else -index)
                headers.append(_Header(rank, index, separator, labels))
            widest = widest if remarks.is_comment(line) else max(widest, width)
    return max(headers, default=None)


def _labels(line: str, separator: str, understood: Understood, columns: int) -> list[str]:
    """The cells of a line as a header, which may be marked as a comment.

    "Point ID" and the like are one if they stand apart, or if the rows have fewer `columns`.
    """
    line = re.sub(rf"^\s*(?:[#%*]+|//)(?! *{re.escape(separator.strip() or ';')})", "", line)
    if separator != SPACES:
        return _trimmed(split_line(line, separator))
    labels: list[str] = []
    for group in re.split(r"\s\s+(?![\s(\[])", line.strip()) if '"' not in line else [line]:
        labels += joined(split_line(group, SPACES), may_be_columns=True)
    for repeats in (2, 1):  # In "X X RMS Y Y RMS", the repeated words show what belongs together.
        for index in reversed(range(len(labels) - 1)):
            both = " ".join(pair := labels[index : index + 2])
            is_apart = "  " in line.strip() and f"  {both}  " in f"  {line}  "
            is_due = any(labels.count(word) >= repeats and understood([word]) for word in pair)
            is_surplus = len(labels) > columns and (is_due or repeats == 1)
            if (is_surplus or is_apart) and both in line and understood([both]):
                labels[index : index + 2] = [both]
    return labels


def _usual_width(lines: list[str]) -> int:
    """The most words in a line with a number."""
    rows = map(str.split, lines)
    return max((len(row) for row in rows if any(map(parse_number, row[1:]))), default=0)


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


def _are_numbers(cell: str) -> bool:
    return parse_number(cell) is None and all(parse_number(w) is not None for w in cell.split()[:2])
