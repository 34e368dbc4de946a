"""The Bernese GNSS Software's station information (STA).

Each section's line of asterisks gives its columns, so that one reader serves all versions.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from ...engine import epochs
from ...engine.messages import tr
from ...engine.series.series import Period
from ...engine.solutions.catalogue import Discontinuity, station_code
from ..sinex.blocks import damaged

_SECTION = re.compile(r"^\s*TYPE (\d{3}):", re.MULTILINE | re.IGNORECASE)
_RENAMING, _EQUIPMENT, _PROBLEMS = 1, 2, 3
_COLUMN = re.compile(r"\S+(?: \S+)*")
_NO_SERIAL = ("", "999999", "0")


class StationInformation(NamedTuple):
    """What a STA file says about time series."""

    discontinuities: list[Discontinuity]
    problems: list[Period]  # whose data are to be left out


class _Row(NamedTuple):
    start: float
    end: float
    name: str  # in full, with the DOMES number
    texts: dict[str, str]  # by the columns' headings
    offsets: tuple[float, ...]  # the antenna's north, east, up and perhaps azimuth

    @property
    def code(self) -> str:
        return station_code(self.name.split()[0])


def is_sta(content: str) -> bool:
    """Whether the text has a STA file's sections."""
    return bool(_SECTION.search(content[:4000]))


def parse_sta(content: str, file: str) -> StationInformation:
    """Steps are renamings (TYPE 001) and changes of antenna (TYPE 002); TYPE 003 has problems.

    A new receiver is no step.
    """
    sections = _sections(content, file)
    steps = {*_renamings(sections.get(_RENAMING, [])), *_changes(sections.get(_EQUIPMENT, []))}
    problems = [Period(row.code, row.start, row.end) for row in sections.get(_PROBLEMS, [])]
    return StationInformation(sorted(steps), problems)


def _sections(content: str, file: str) -> dict[int, list[_Row]]:
    sections: dict[int, list[_Row]] = {}
    lines = content.expandtabs().split("\n")
    kind, heading = 0, ""
    columns: list[re.Match[str]] = []
    for line, text in enumerate(lines, 1):
        if match := _SECTION.match(text):
            kind, columns = int(match[1]), []
            sections.setdefault(kind, [])
        elif kind not in (_RENAMING, _EQUIPMENT, _PROBLEMS) or not text.strip(" -"):
            continue
        elif text.lstrip().startswith("****"):
            columns = list(_COLUMN.finditer(text))
        elif columns:
            try:
                sections[kind].append(_row(text, heading, columns))
            except (TypeError, ValueError, OverflowError):
                problem = tr("this is not a row of {block}", block=f"TYPE {kind:03d}")
                raise damaged(file, line, problem) from None
        elif text.lstrip().upper().startswith("STATION NAME"):
            heading = text.upper()
        else:
            raise damaged(file, line, tr("the line of asterisks above the rows is missing"))
    if kind < _PROBLEMS:
        last = content.rstrip().count("\n") + 1
        raise damaged(file, last, tr("the file ends before its section TYPE 003"))
    return sections


def _row(text: str, heading: str, columns: list[re.Match[str]]) -> _Row:
    texts, times = {}, []
    offsets: list[float] = []
    for column in columns:
        span = slice(*column.span())
        cell = " ".join(text[span].upper().split())
        if column[0].startswith("YYYY"):
            if text[span.start - 1 : span.start].strip() or text[span.stop : span.stop + 1].strip():
                raise ValueError(text)  # The row has slipped out of its columns.
            times.append(_time(cell))
        elif "." in column[0]:  # Only the azimuth, which comes fourth, may be left empty.
            offsets.append(float(cell or ("0" if len(offsets) == 3 else "")))
        else:
            texts[heading[span].strip()] = cell
    start, end = times
    name = " ".join(text[: columns[0].end()].upper().split())
    if not name or not math.isfinite(sum(offsets)):
        raise ValueError(text)
    return _Row(start or -math.inf, end or math.inf, name, texts, tuple(offsets))


def _time(cell: str) -> float | None:
    if not cell:
        return None
    year, month, day, hours, minutes, seconds = map(int, cell.split())
    time = timedelta(hours=hours, minutes=minutes, seconds=seconds)  # 24 00 00 occurs
    return epochs.from_datetime(datetime(year, month, day) + time)


def _successions(groups: dict[str, list[_Row]]) -> Iterator[tuple[str, _Row, _Row]]:
    for code, rows in groups.items():
        rows.sort(key=lambda row: row.start)
        yield from ((code, old, new) for old, new in zip(rows, rows[1:]) if new.start > old.start)


def _renamings(rows: list[_Row]) -> Iterator[Discontinuity]:
    """A station that goes on under another name, such as GRAZ 11001M002B, has a new position."""
    groups: dict[str, list[_Row]] = {}
    for row in rows:
        old_name = row.texts.get("OLD STATION NAME", "").replace("*", " ").split() or [row.code]
        for code in {row.code, station_code(old_name[0])}:
            groups.setdefault(code, []).append(row)
    for code, old, new in _successions(groups):
        if new.name != old.name:
            yield Discontinuity(code, new.start, tr("renamed to {name}", name=new.name))


def _changes(rows: list[_Row]) -> Iterator[Discontinuity]:
    groups: dict[str, list[_Row]] = {}
    for row in rows:
        groups.setdefault(row.code, []).append(row)
    for code, old, new in _successions(groups):
        before, after = (row.texts.get("ANTENNA TYPE", "") for row in (old, new))
        if before.removesuffix(" NONE") != after.removesuffix(" NONE") or _is_other_unit(old, new):
            yield Discontinuity(code, new.start, tr("new antenna {antenna}", antenna=after))
        elif old.offsets != new.offsets:
            yield Discontinuity(code, new.start, tr("antenna moved"))


def _is_other_unit(old: _Row, new: _Row) -> bool:
    """Whether the antennas' serial numbers differ, where both are known."""
    for heading in ("ANTENNA SERIAL NBR", "ANT #"):
        serials = {row.texts.get(heading, "") for row in (old, new)}
        if serials.isdisjoint(_NO_SERIAL):
            return len(serials) > 1
    return False
