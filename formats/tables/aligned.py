"""Columns that are told by their position in the line, so that a blank cell keeps its place."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

_WORD = re.compile(r"\S+")

Span = tuple[int, int]


def spans_of(line: str) -> list[Span]:
    """Where each word of a line begins and ends."""
    return [word.span() for word in _WORD.finditer(line.expandtabs())]


class Ruler(NamedTuple):
    """The stretch of each column in the lines of a table."""

    columns: list[Span]

    @classmethod
    def of(cls, full_lines: Iterable[list[Span]]) -> Ruler | None:
        """From the spans of lines that have every cell; None unless they stand in columns."""
        columns = [
            (min(start for start, _ in spans), max(end for _, end in spans))
            for spans in zip(*full_lines)
        ]
        is_apart = all(left[1] <= right[0] for left, right in zip(columns, columns[1:]))
        return cls(columns) if columns and is_apart else None

    def cells(self, line: str) -> list[str] | None:
        """A cell for each column; the last takes the rest. None if a word is under none or two."""
        cells, last, column = [""] * len(self.columns), len(self.columns) - 1, -1
        for word in _WORD.finditer(line.expandtabs()):
            start, end = word.span()
            under = [i for i, (a, b) in enumerate(self.columns) if start < b and a < end]
            if not under and (column == last or (column >= 0 and not word[0][0].isdigit())):
                is_joined = column == last or line.expandtabs()[start - 2] != " "
                under = [column] if is_joined else []
            if len(under) != 1:
                return None
            column = under[0]
            cells[column] = f"{cells[column]} {word[0]}".lstrip()
        return cells


def occupied(spans: Iterable[Span]) -> list[Span]:
    """The stretches that the spans cover together, from the left."""
    runs: list[Span] = []
    for start, end in sorted(spans):
        if runs and start <= runs[-1][1]:
            runs[-1] = runs[-1][0], max(end, runs[-1][1])
        else:
            runs.append((start, end))
    return runs
