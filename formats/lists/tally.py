"""What is known of a list's points once all have passed, in memory that does not grow with it."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from ..angles import unpacked
from ..tables.remarks import QUOTED, is_comment, wording
from ..values import parse_number
from .detection import Plan
from .dialect import LOWLAND, SUMMIT
from .reading import Batch, read_batches

COMPARED_NAMES = 3_000_000  # Repeated names are looked for among so many points.
_SPOILT_NAME = re.compile(r"^\d[.,]\d+E\+\d\d$", re.MULTILINE)


class Lines:
    """Some lines: how many, and the number of the first."""

    def __init__(self) -> None:
        self.count = self.first = 0

    def __bool__(self) -> bool:
        return self.count > 0

    def add(self, numbers: np.ndarray) -> None:
        """Count in the lines of these numbers."""
        if len(numbers):
            self.first = self.first or int(numbers[0])
            self.count += len(numbers)


class Tally:
    """Give it each batch of a list."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.counts: Counter[str] = Counter()
        self.points, self.marked, self.negative, self.unpackable = (Lines() for _ in range(4))
        self.without_height, self.low, self.high = Lines(), Lines(), Lines()
        self.first_point: list[float] = []
        self.spoilt_name = ""
        self.passed: dict[str, tuple[int, str]] = {}  # the first remarks, by their wording
        self.summaries: list[tuple[int, str]] = []  # the first ones that have numbers
        self.nameless = Lines()
        self.numeric: set[int] = set()  # the further columns that hold numbers
        labelled = set(range(len(plan.layout.labels))) - set(plan.layout.numeric)
        self._widths = {column: len(plan.layout.label(column)) for column in labelled}
        self._hashes: list[np.ndarray] = []

    @property
    def widths(self) -> dict[int, int]:
        """The longest text of the names and of each further column that is not empty."""
        return {column: width for column, width in sorted(self._widths.items()) if width}

    @property
    def empty_columns(self) -> int:
        """How many columns have neither a label nor a value."""
        return 0 if self.plan.dialect.is_spaced else len(self._widths) - len(self.widths)

    def add(self, batch: Batch) -> None:
        """Count in a batch."""
        lines, name = batch.lines, self.plan.layout.name
        self.counts.update(batch.counts)
        for line, text in batch.passed:
            if len(self.passed) < QUOTED:
                self.passed.setdefault(wording(text), (line, text))
        self.summaries += batch.summaries[: QUOTED - len(self.summaries)]
        for column, cells in batch.texts.items():
            self._widths[column] = max(self._widths.get(column, 0), *map(len, cells), 0)
            first = next(filter(None, cells), "")
            if column != name and parse_number(first) is not None:
                self.numeric.add(column)
        if name in batch.texts:
            self._add_names(batch.texts[name], lines)
        if len(lines) and not self.points:
            self.first_point = [float(axis[0]) for axis in batch.coordinates]
        self.points.add(lines)
        self.negative.add(lines[batch.coordinates[0] < 0])
        if self.plan.dialect.notation.is_angular:
            self.unpackable.add(lines[np.isnan(sum(map(unpacked, batch.coordinates)))])
        if batch.heights is not None:
            self.without_height.add(lines[np.isnan(batch.heights)])
            self.low.add(lines[batch.heights < LOWLAND])
            self.high.add(lines[batch.heights > SUMMIT])

    def _add_names(self, names: list[str], lines: np.ndarray) -> None:
        column = "\n".join(names)
        if "E+" in column and not self.spoilt_name and (spoilt := _SPOILT_NAME.search(column)):
            self.spoilt_name = spoilt[0]
        if any(mark in column for mark in ("#", "//", "%", ";")):
            self.marked.add(lines[list(map(is_comment, names))])
        if not all(names):
            self.nameless.add(lines[[not name for name in names]])
        if self.points.count < COMPARED_NAMES:
            self._hashes.append(np.fromiter(map(hash, filter(None, names)), np.int64))

    def repeated_names(self) -> tuple[int, str]:
        """How many names stand on several lines, and the first of them."""
        name = self.plan.layout.name
        if not self._hashes or name is None:
            return 0, ""
        hashes = np.concatenate(self._hashes)
        hashes.sort()
        repeated = np.unique(hashes[1:][hashes[1:] == hashes[:-1]])
        for batch in read_batches(self.plan) if repeated.size else ():
            names = batch.texts.get(name, [])
            given = np.fromiter(map(hash, names), np.int64)
            is_repeated = repeated[np.searchsorted(repeated, given) % len(repeated)] == given
            if is_repeated.any():
                return len(repeated), names[int(is_repeated.argmax())]
        return 0, ""
