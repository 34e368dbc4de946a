"""A list in batches. Ordinary lines are read by the column, and the others one by one."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import compress, zip_longest
from typing import NamedTuple

import numpy as np

from ...engine.messages import tr
from ...engine.transformation import is_height
from ..tables.headings import METRES
from ..tables.remarks import has_summary, is_blank, is_comment, may_be_point, wording
from ..values import may_be_guarded, unguarded
from .detection import Plan
from .dialect import LOWLAND, count_decimals
from .gaps import BLANK
from .lines import NO_HEIGHT, LineError, is_code, read_line
from .sample import NoPointsError
from .titles import has_coordinate, is_aside, is_bare_count, is_other_header

Progress = Callable[[float], object]

# What may be coordinates among the words of a code.
_TWO_NUMBERS = re.compile(r"\d\S*\s+\S*\d")
_LONG_NUMBER = re.compile(r"\d{3}\D?\d{3}")


class Rejected(NamedTuple):
    """A line that gives no point."""

    line: int
    text: str
    reason: str


class Batch(NamedTuple):
    """The points of some lines, by column, and what became of the other lines."""

    lines: np.ndarray  # the number of each point's line
    typed: list[str]  # its text
    coordinates: list[np.ndarray]  # in the order of the notation
    heights: np.ndarray | None  # NaN where a point has none
    texts: dict[int, list[str]]  # the names and further columns, by their index
    columns: list[list[str]]  # all cells, of the other lines too
    rows: np.ndarray  # the index of each point in them
    rejected: list[Rejected]
    passed: list[tuple[int, str]]  # page headers and footers
    summaries: list[tuple[int, str]]  # those of them that could be points
    counts: Counter[str]  # of lines: "blank", "comment", "header", "remark", "swapped", "quoted"

    def column(self, index: int) -> list[str]:
        """The cells of a further column, which these lines need not have."""
        return self.texts.get(index) or [""] * len(self.lines)

    def reject(self, point: int, reason: str) -> Rejected:
        """The line of a point that turned out to be of no use."""
        return Rejected(int(self.lines[point]), self.typed[point], reason)


def read_batches(plan: Plan, progress: Progress = lambda _: None) -> Iterator[Batch]:
    """All lines below the titles and the header."""
    done, is_empty = 0, True
    for lines, numbers in plan.source.below(plan.heading.start):
        progress(done / plan.source.length)
        done += len(lines)
        batch = _Reader(plan).read(lines, numbers)
        is_empty = is_empty and not (len(batch.lines) or batch.rejected)
        yield batch
    if is_empty:
        raise NoPointsError.empty(plan.source.file)


class _Reader:
    """Reads one batch."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._rejected: list[Rejected] = []
        self._passed: list[tuple[int, str]] = []
        self._counts: Counter[str] = Counter()
        titles = [plan.source.lines[index] for index in plan.heading.titles]
        self._titles = {wording(title) for title in titles if any(map(str.isalpha, title))}
        # How the titles begin that would pass for points when a new page repeats them.
        self._notes = tuple(
            title.split()[0] for title in titles if plan.dialect.places(plan.dialect.split(title))
        )
        gap = r"\s" if plan.dialect.is_spaced else rf"{re.escape(plan.dialect.separator)}\s*"
        self._opening_quote = re.compile(rf'^\s*"|{gap}"')

    def read(self, lines: list[str], numbers: Sequence[int]) -> Batch:
        plan = self._plan
        rows, is_odd = (self._split_at_spaces if plan.dialect.is_spaced else self._split)(lines)
        bare = (
            plan.habits.width - 1 if plan.dialect.is_spaced else 0
        )  # These have no spaces around.
        columns = [
            list(cells if column < bare else map(str.strip, cells))
            for column, cells in enumerate(zip_longest(*rows, fillvalue=""))
        ]
        columns += [[""] * len(lines) for _ in range(len(columns), plan.layout.numeric[-1] + 1)]
        coordinates = [self._coordinates(columns, axis) for axis in range(len(plan.layout.place))]
        is_odd |= ~plan.dialect.notation.fits(coordinates)
        values = np.array([*coordinates, self._heights(columns, is_odd)])

        if self._notes:
            is_odd |= [line.lstrip().startswith(self._notes) for line in lines]
        if any(has_summary(*cells) for cells in columns[: plan.layout.numeric[0] or 1]):
            is_odd |= list(map(has_summary, lines))

        is_point = ~is_odd
        for row in np.flatnonzero(is_odd).tolist():
            if has_summary(lines[row]) or (self._notes and wording(lines[row]) in self._titles):
                self._set_aside(numbers[row], lines[row], "")
                continue
            try:
                point = read_line(lines[row], plan)
            except LineError as error:
                self._set_aside(numbers[row], lines[row], str(error))
                continue
            is_point[row] = True
            values[:, row] = [*point.coordinates, point.height]
            self._counts["swapped"] += point.is_swapped
            columns += [[""] * len(lines) for _ in range(len(columns), len(point.cells))]
            for cells, cell in zip_longest(columns, point.cells, fillvalue=""):
                cells[row] = cell  # type: ignore[index]

        summaries = [passed for passed in self._passed if may_be_point(passed[1])]
        if (mean := self._mean_row(columns, values, is_point)) is not None:
            is_point[mean] = False
            self._counts["remark"] += 1
            for told in (self._passed, summaries):
                told.append((numbers[mean], lines[mean]))

        kept, numeric = is_point.tolist(), plan.layout.numeric
        texts = {
            column: _unguarded(list(compress(cells, kept)))
            for column, cells in enumerate(columns)
            if column not in numeric
        }
        *axes, heights = values[:, is_point]
        is_run = numbers[-1] - numbers[0] == len(numbers) - 1
        numbered = np.arange(numbers[0], numbers[-1] + 1) if is_run else np.array(numbers)
        return Batch(
            numbered[is_point],
            list(compress(lines, kept)),
            axes,
            None if plan.layout.height is None else heights,
            texts,
            columns,
            np.flatnonzero(is_point),
            self._rejected,
            self._passed,
            summaries,
            self._counts,
        )

    def _mean_row(
        self, columns: list[list[str]], values: np.ndarray, is_point: np.ndarray
    ) -> int | None:
        """The last point, if it alone has no name and is the mean of the others."""
        rows, name = np.flatnonzero(is_point), self._plan.layout.name
        if name is None or name >= len(columns) or len(rows) < 4 or columns[name][rows[-1]]:
            return None
        gaps = np.abs(values[:-1, rows[:-1]].mean(axis=1) - values[:-1, rows[-1]])
        rounding = 1e-6 if self._plan.dialect.notation.is_angular else 0.006
        is_mean = (gaps < rounding).all() and all(columns[name][row] for row in rows[:-1])
        return int(rows[-1]) if is_mean else None

    def _split(self, lines: list[str]) -> tuple[list[list[str]], np.ndarray]:
        """The cells of each line, and which lines may hold more than their cells show."""
        dialect, usual = self._plan.dialect, self._plan.habits.cells
        separator, last = dialect.separator, self._plan.layout.numeric[-1]
        rows = [line.split(separator) for line in lines]
        for row, line in enumerate(lines if '"' in "".join(lines) else ()):
            if '"' in line and self._opening_quote.search(line):
                rows[row] = dialect.split(line)
        surplus = np.fromiter(map(len, rows), int) - usual
        is_odd = surplus > 1
        if separator == ",":  # It may be a decimal comma too.
            for row in np.flatnonzero(surplus == 1).tolist():
                is_odd[row] = "." not in "".join(rows[row][last : last + 1])
        most = self._plan.habits.most_cells
        for row in np.flatnonzero(surplus > most - usual).tolist() if most else ():
            is_odd[row] |= any(rows[row][most:])
        return rows, is_odd

    def _split_at_spaces(self, lines: list[str]) -> tuple[list[list[str]], np.ndarray]:
        """As `_split`. A name may have several words, and the last cell takes the rest."""
        dialect, layout, habits = self._plan.dialect, self._plan.layout, self._plan.habits
        typed, gaps = lines, dialect.quirks.gaps
        if gaps:
            lines = list(map(gaps.filled, lines))
        if habits.is_spread:
            lines = list(map(dialect.closed_up, lines))
        last = habits.width - 1
        if habits.has_long_names:
            rows = self._split_after_names(lines)
        else:
            rows = [line.split(None, last) for line in lines]
        height = layout.height if habits.has_codes and layout.height == layout.numeric[-1] else None
        suspect = _TWO_NUMBERS if dialect.notation.is_angular else _LONG_NUMBER
        is_odd = np.zeros(len(lines), dtype=bool)
        ends = "\0\0".join([cells[last] for cells in rows if len(cells) > last])
        careful: Sequence[int] = range(len(lines))
        if '"' not in "".join(lines) and not suspect.search(ends):
            firsts = [c[height][:1] if height < len(c) else "0" for c in rows] if height else []
            careful = [row for row, first in enumerate(firsts) if not first.isdigit()]
        for row in careful:
            line, cells = lines[row], rows[row]
            if '"' in line and self._opening_quote.search(typed[row]):
                self._counts["quoted"] += 1
                rows[row] = cells = dialect.split(typed[row])
                is_odd[row] = len(cells) > habits.width
            elif gaps and BLANK in line:
                cells[:] = [cell.replace(BLANK, "") for cell in cells]
            is_word = height and height < len(cells) and not cells[height][:1].isdigit()
            if height and is_word and is_code(cells[height]):
                cells.insert(height, "")
                cells[last:] = [" ".join(cells[last:])]
            if len(cells) > last and suspect.search(cells[last]):
                is_odd[row] |= len(line.split()) > habits.cells
        return rows, is_odd

    def _split_after_names(self, lines: list[str]) -> list[list[str]]:
        """The cells of lines whose names run up to the first word that may begin a coordinate."""
        plan = self._plan
        start = r"\d{6,}(?:[.,]|\s+\S?\d{6,}(?!\S))"
        if plan.dialect.notation.is_angular:
            start = r"\d\d(?!\d)" if len(plan.layout.place[0]) == 1 else r"\d"
        # Only single spaces join a name here; one with wider gaps is left to `read_line`.
        parts = re.compile(rf"\s*(\S*(?: (?![−+-]?{start})\S+)*)(.*)", re.DOTALL)
        count, found = plan.habits.width - 2, filter(None, map(parts.match, lines))  # All match.
        return [[match[1], *match[2].split(None, count)] for match in found]

    def _coordinates(self, columns: list[list[str]], axis: int) -> np.ndarray:
        """One coordinate of each line, from its one, two or three columns."""
        dialect = self._plan.dialect
        parts = [columns[column] for column in self._plan.layout.place[axis]]
        is_marked = self._plan.habits.is_sexagesimal and len(parts) == 1
        values = dialect.angles(parts[0], axis) if is_marked else dialect.numbers(parts[0])
        if len(parts) == 1:
            values = values if is_marked else dialect.in_unit(values)
            for row in np.flatnonzero(np.isnan(values)).tolist():
                values[row] = dialect.coordinate([parts[0][row]])
            return values
        is_whole = np.array([cell.isdigit() for cell in map("".join, zip(*parts[:-1]))], dtype=bool)
        values[~is_whole] = np.nan
        for power, cells in enumerate(parts[1:], 1):
            part = dialect.numbers(cells)
            values += np.where((part >= 0) & (part < 60), part, np.nan) / 60**power
        return values

    def _heights(self, columns: list[list[str]], is_odd: np.ndarray) -> np.ndarray:
        """The heights of the lines. Those that need more care are marked in `is_odd`."""
        plan = self._plan
        if plan.layout.height is None:
            return np.full(len(is_odd), np.nan)
        cells = columns[plan.layout.height]
        heights = plan.dialect.numbers(cells) * METRES[plan.layout.height_unit]
        for row in np.flatnonzero(~is_height(heights)).tolist():
            if not NO_HEIGHT.fullmatch(cells[row]):
                is_odd[row] = True
        is_suspect = (heights < LOWLAND) | plan.habits.may_confuse_codes
        for row in np.flatnonzero(is_suspect & (heights > 0)).tolist():
            if plan.habits.decimal not in cells[row][:-1]:
                is_odd[row] = True
        for following in columns[plan.layout.height + 1 : plan.layout.height + 2]:
            is_text = {cell[:1] for cell in set(following)}.isdisjoint("0123456789.,")
            for row, cell in enumerate(() if is_text else following):
                if cell and cell[0] in "0123456789.," and heights[row] > 0 and not is_odd[row]:
                    is_odd[row] = count_decimals(cells[row]) < plan.habits.height_decimals
        return heights

    def _set_aside(self, number: int, line: str, reason: str) -> None:
        """Count a line that was never meant as a point, and reject any other."""
        plan = self._plan
        source, dialect, top = plan.source, plan.dialect, plan.heading
        header = "" if top.header is None else source.lines[top.header]
        is_title = wording(line) in self._titles
        is_below_top = bool(header) or line != source.lines[top.start]
        if is_blank(line):
            self._counts["blank"] += 1
        elif line.split() == header.split():
            self._counts["header"] += 1
        elif is_comment(line) and not has_coordinate(dialect.split(line), dialect):
            self._counts["comment"] += 1
        elif is_below_top and not is_title and is_other_header(line, header, dialect):
            reason = tr(
                "It is a header that the list does not begin with, so the columns below it may be "
                "others. Split the list there, or remove the line."
            )
            self._rejected.append(Rejected(number, line, reason))
        elif (
            is_title
            or has_summary(line)
            or is_aside(line, dialect, plan.layout.place, plan.shapes)
            or (number > source.length - 3 and is_bare_count(line, source))
        ):
            self._counts["remark"] += 1
            self._passed.append((number, line))
        else:
            self._rejected.append(Rejected(number, line, reason))


def _unguarded(cells: list[str]) -> list[str]:
    """The cells without the marks that only keep a spreadsheet from calculating them."""
    return list(map(unguarded, cells)) if may_be_guarded("".join(cells)) else cells
