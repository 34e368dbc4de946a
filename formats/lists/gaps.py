"""Blank cells of a list in aligned columns, which only their position shows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from statistics import mode
from typing import NamedTuple

from ..tables.aligned import Span, occupied, spans_of
from ..values import parse_number

BLANK = '""'  # An empty cell, as it is written between spaces.


class Gaps(NamedTuple):
    """Where the last coordinate stands in a line, and the columns that may be blank."""

    anchor: Span
    columns: list[Span]
    words: list[Span]  # the columns of text

    @classmethod
    def of(
        cls,
        lines: Sequence[tuple[str, str]],
        heights: Sequence[Span] = (),
        before: Sequence[Span] = (),
    ) -> Gaps | None:
        """From lines, each with its last coordinate; None unless they are aligned.

        `heights` is where a header promises a column that may be blank throughout, and `before`
        are its labels to the left of the coordinates.
        """
        found = [
            (line, match.span())
            for line, cell in lines
            if "\t" not in line and (match := re.search(r"\s?".join(map(re.escape, cell)), line))
        ]
        if not found:
            return None
        start, end = (mode(span[side] for _, span in found) for side in (0, 1))
        found = [(line, span) for line, span in found if span[0] == start or span[1] == end]
        if 4 * len(found) < 3 * len(lines):
            return None
        anchor = min(span[0] for _, span in found), max(span[1] for _, span in found)
        runs = occupied(span for line, _ in found for span in spans_of(line))
        leading = runs[: len(before)]
        if not all(a[0] < b[1] and b[0] < a[1] < anchor[0] for a, b in zip(leading, before)):
            leading = []
        runs = [run for run in runs if run[0] > anchor[1]]

        def is_numeric(run: Span) -> bool:
            cells = list(filter(None, (line[slice(*run)].strip() for line, _ in found)))
            return 2 * sum(parse_number(cell) is not None for cell in cells) >= len(cells)

        numeric = list(filter(is_numeric, runs))
        empty = [span for span in heights if len(occupied([*runs, span])) > len(runs)]
        columns = leading + [run for run in runs if numeric and run <= numeric[-1]]
        columns = sorted(columns + (empty if runs and empty and empty[0] < runs[0] else []))
        return (
            cls(anchor, columns, [run for run in runs if run not in numeric]) if columns else None
        )

    def filled(self, line: str) -> str:
        """The line with BLANK in each blank column that has a value to its right."""
        typed = line
        for start, end in reversed(self.columns):
            if typed[max(start - 1, 0) : end + 1].isspace() and self._is_in_columns(typed, end):
                line = f"{line[:start]}{BLANK} {line[end:]}"
        return line

    def _is_in_columns(self, line: str, gap: int) -> bool:
        """Whether the line is aligned, and not just one whose height has slipped to the right."""
        start, end = self.anchor
        following = line[gap:].split(None, 1)
        if (
            not following
            or "\t" in line
            or line[end : end + 1].strip()
            or not line[start:end].strip()
        ):
            return False
        at = line.index(following[0], gap)
        is_under_text = any(a < at + len(following[0]) and at < b for a, b in self.words)
        return not (is_under_text and re.fullmatch(r"\d+[.,]\d+", following[0]))
