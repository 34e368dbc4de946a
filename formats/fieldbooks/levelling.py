"""A digital level's staff readings as height differences, whatever the format."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto
from math import isnan, nan
from statistics import fmean
from typing import NamedTuple

from ...engine.messages import listed, tr
from ...engine.network.fieldbook import Sight
from .recorder import Origin, Recorder

_AGREEMENT = 0.001  # metres, between two readings' differences, and with the level's own heights


class Step(Enum):
    """What a record of a level is."""

    LINE = auto()  # the mark before a line
    HEIGHT = auto()  # of a line's start, or of the point just read
    BACK = auto()
    FORE = auto()
    SIDE = auto()  # an intermediate sight


class Record(NamedTuple):
    """A reading or a height, in metres."""

    step: Step
    line: int
    name: str = ""
    value: float = nan
    distance: float = nan


class _Mark:
    """One visit to a point; a turning point's number may stand for many."""

    def __init__(self, record: Record, height: float = nan) -> None:
        self.name, self.line, self.height = record.name, record.line, height
        self.is_start = self.is_end = False


def record_levelling(records: Sequence[Record], book: Recorder) -> None:
    """A height difference for each set-up and for each intermediate sight."""
    run = _Run(book)
    for record in records:
        book.line = record.line
        run.take(record)
    run.end_line()
    _tell_turning_points_apart(run, book)
    for start, end, dh, length, line in run.sections:
        book.sights.append(
            Sight(start.name, end.name, book.new_set(), line=line, dh=dh, length=length or nan)
        )
    book.check_size()
    is_first = True
    for mark in run.marks:
        book.line = mark.line
        # A level begins each line at zero unless it is told a height.
        is_given = mark.is_start and (is_first or mark.height != 0)
        origin = Origin.STATED if is_given else Origin.COMPUTED
        book.point(mark.name, (nan, nan, mark.height), origin)
        is_first = False


class _Run:
    """The lines of a file, as they are walked."""

    def __init__(self, book: Recorder) -> None:
        self.book = book
        self.marks: list[_Mark] = []
        self.sections: list[tuple[_Mark, _Mark, float, float, int]] = []
        self.here: _Mark | None = None  # where the back staff stands
        self.sights: dict[Step, list[Record]] = {Step.BACK: [], Step.FORE: []}
        self.horizon: tuple[_Mark, float, float] | None = None  # the last backsight, with length
        self.has_served = False  # whether the open backsight has had an intermediate sight

    def take(self, record: Record) -> None:
        if record.step in self.sights:
            own = self.sights[record.step]
            is_other = bool(own) and own[0].name != record.name
            is_another_backsight = record.step is Step.BACK and (is_other or self.has_served)
            if is_other and all(self.sights.values()):
                self.end_set_up()
            elif is_another_backsight and not self.sights[Step.FORE]:
                self.drop_backsight()
            self.sights[record.step].append(record)
        elif record.step is Step.LINE:
            self.end_line()
        elif record.step is Step.SIDE:
            self.side(record)
        else:
            self.end_set_up()
            self.height(record)

    def mark(self, record: Record) -> _Mark:
        self.marks.append(_Mark(record))
        return self.marks[-1]

    def height(self, record: Record) -> None:
        last = self.sections[-1][1].name if self.sections else ""
        if self.here and record.name not in (self.here.name, last):
            self.end_line()
        if self.here is None:
            self.here = self.mark(record)
            self.here.is_start, self.here.height = True, record.value
        elif self.sections:
            start, end, dh, *_ = self.sections[-1]
            if end.name == record.name and isnan(end.height):
                end.height = record.value
                if abs(start.height + dh - end.height) > _AGREEMENT:
                    self.book.warn(
                        tr("the level's height does not follow from the readings, which hold.")
                    )

    def backsight(self) -> tuple[_Mark, float, float]:
        """A line's first backsight may have a running number in place of the start's name."""
        backs = self.sights[Step.BACK]
        if self.here and self.here.name != backs[0].name and self.horizon and not self.has_served:
            self.here.is_end, self.here = True, None
        if self.here is None:
            self.here = self.mark(backs[0])
            self.here.is_start = True
        return self.here, fmean(r.value for r in backs), fmean(r.distance for r in backs)

    def side(self, record: Record) -> None:
        if self.sights[Step.FORE]:
            self.end_set_up()
        elif self.sights[Step.BACK]:
            self.horizon, self.has_served = self.backsight(), True
        if self.horizon is None:
            self.book.warn(tr("the reading has no backsight or no foresight, and is left out."))
            return
        start, reading, distance = self.horizon
        end = self.mark(record)
        end.is_end = True
        section = start, end, reading - record.value, distance + record.distance, record.line
        self.sections.append(section)

    def end_set_up(self) -> None:
        backs, fores = self.sights.values()
        if backs and fores:
            self.horizon = start, reading, distance = self.backsight()
            self.here = self.mark(fores[0])
            dh = reading - fmean(r.value for r in fores)
            length = distance + fmean(r.distance for r in fores)
            self.sections.append((start, self.here, dh, length, fores[0].line))
            if any(abs(r.value - own[0].value) > _AGREEMENT for own in (backs, fores) for r in own):
                self.book.warn(
                    tr("two readings of one staff differ by over 1 mm. Their mean is taken."),
                    [fores[0].line],
                )
        elif backs:
            return  # It may yet get its foresight, or have served intermediate sights.
        elif fores:
            raise self.book.error(
                tr("a foresight has no backsight, so the line is broken. Correct the file.")
            )
        self.sights, self.has_served = {Step.BACK: [], Step.FORE: []}, False

    def drop_backsight(self) -> None:
        if (backs := self.sights[Step.BACK]) and not self.has_served:
            text = tr("the reading has no backsight or no foresight, and is left out.")
            self.book.warn(text, [backs[0].line])
        self.sights[Step.BACK], self.has_served = [], False

    def end_line(self) -> None:
        self.end_set_up()
        self.drop_backsight()
        if self.here:
            self.here.is_end = True
        self.here = self.horizon = None


def _tell_turning_points_apart(run: _Run, book: Recorder) -> None:
    """A level numbers turning points by itself, and from 1 again in each line."""
    kept = {mark.name for mark in run.marks if mark.is_start or mark.is_end}
    taken, uses, renamed = {mark.name for mark in run.marks}, Counter(kept), {}
    for mark in run.marks:
        name = mark.name
        if not (mark.is_start or mark.is_end) and name.isdigit() and len(name) < 4:
            uses[name] += 1
            while uses[name] > 1 and (new := f"{name}_{uses[name]}") in taken:
                uses[name] += 1
            if uses[name] > 1:
                mark.name = renamed[mark.line] = new
    if renamed:
        book.warn(
            tr(
                "a number that recurs within lines is taken as another turning point each time: "
                "{names}. If it is one mark, correct the table.",
                names=listed(renamed.values()),
            ),
            renamed,
        )
