"""A list or STX file in another system, with nothing changed but its coordinates."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.errors import InputError
from ...engine.messages import tr
from .. import text
from ..fieldbooks.files import is_field_book
from ..moving import FileJob, Format, Mover
from ..moving_layers import warn_of_heights
from ..tables.source import sources
from ..values import parse_number
from . import findings
from .detection import Plan, plan_list
from .heading import height_kind
from .notation import Notation
from .reading import Batch, read_batches
from .retyping import Change, angle_changes, number_changes, retyped
from .tally import Tally

# Text that has coordinates, but in no list's sense.
_OTHER_SUFFIXES = {".mid", ".mif", ".prj", ".qpj", ".tab", ".wld", ".json", ".md", ".rtf", ".sql"}
_OTHER_SUFFIXES |= {".geojson", ".gml"}
_OTHER_START = re.compile(r"\s*(?:[<{]|ncols\b|%=SNX)", re.IGNORECASE)
_COORDINATES = re.compile(
    r"\d{3}\D?\d{3}[.,]\d.*\d{3}\D?\d{3}[.,]\d|(?<![\d.,])(?=.*\b[1-5]\d{5}\b).*\b1[1-3]\d{5}\b"
    r"|^(?=.*(?<![\d.])4[789](?:[.,]\d{4}|[°º˚]|[ :;,\t]+\d\d?[ :;,\t]+\d\d?[.,]\d{3}))"
    r".*(?<![\d.])(?:1[6-9]|2[0-2])(?:[.,]\d{4}|[°º˚]|[ :;,\t]+\d\d?[ :;,\t]+\d\d?[.,]\d{3})"
)
_GEOMETRY = re.compile(r"(?:POINT|LINESTRING|POLYGON)\s*Z?M?\s*\(", re.IGNORECASE)
_SYSTEM = re.compile(r"jtsk|k[rř]ov[aá]k|etr[sf]|wgs|itr[sf]|epsg|\butm|\btm ?3[34]", re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]*(?:\r\r\n|\r\n|\r|\n)|[^\r\n]+")


def recognises(path: Path, head: bytes) -> bool:
    """Whether a text has two coordinates in a third of its lines with numbers, at least."""
    try:
        content = text.decode(head, path.name, None).content
    except InputError:  # It may be cut inside a letter.
        content = "" if b"\0" in head else head.decode("latin-1")
    if path.suffix.lower() in _OTHER_SUFFIXES or _OTHER_START.match(content):
        return False
    if is_field_book(content) or "LOCAL GEODETIC DATUM:" in content[:1000]:  # as Bernese has it
        return False
    lines = [line[:500] for line in content.splitlines()[:300] if re.search(r"\d{3}", line)]
    found = sum(bool(_COORDINATES.search(line)) and not _is_prose(line) for line in lines)
    return 3 * found >= len(lines) > 0 or (path.suffix.lower() == ".stx" and bool(lines))


def _is_prose(line: str) -> bool:
    return bool(re.match(r"\s*(?:[^\W\d]+,? ){4}", line))


def transform(job: FileJob) -> None:
    """Write the list again, line by line."""
    mover = job.mover()
    source, target = mover.source.system, mover.target.system
    if source is None or target is None or source.geocentric != target.geocentric:
        raise _other_layout(mover)
    found = list(sources(job.source, job.list_options.encoding, tick=job.progress))
    if any(_GEOMETRY.search(line) for each in found for line in each.sample()):
        raise InputError(tr("The table holds geometries as WKT. Transform it as a layer."))
    plan = plan_list(job.source.name, iter(found), Notation.of(source), job.list_options)
    if plan.habits.places > 1:
        job.cannot_move(
            tr("a second set of coordinates in the lines"),
            tr("Remove its columns, or choose the set to transform in jtsk:transformlist."),
        )
    if plan.layout.height_kind:
        mover = job.mover(height=plan.layout.height_kind)
    new = Notation.of(target)
    if plan.habits.is_sexagesimal and not new.is_angular:
        raise _other_layout(mover)
    tally, copy = Tally(plan), _Copy(job, plan, mover)
    with job.target.open("w", encoding=plan.source.saved.encoding, newline="") as file:
        for batch in read_batches(plan, job.progress):
            tally.add(batch)
            for line, _, reason in batch.rejected:
                job.cannot_move(tr("line {line}", line=line), reason)
            file.writelines(copy.through(batch, new))
        file.writelines(copy.until(None))
    for finding in findings.findings(tally):
        job.info(finding.removeprefix(f"{job.source.name}: "))
    if plan.layout.height is not None:
        warn_of_heights(job, mover)
    for doubt in findings.doubts(tally, with_heights=mover.changes_z):
        job.warn(doubt)
    if plan.habits.is_coarse and plan.dialect.notation.is_angular == new.is_angular:
        job.warn(
            tr(
                "The list keeps its decimals, which are too few for centimetres, so the results "
                "are rounded. For more decimals, use jtsk:transformlist."
            )
        )
    if plan.dialect.notation.axes != new.axes and plan.heading.header is not None:
        job.warn(tr("The header keeps its labels, though the axes are now others. Correct it."))


def _other_layout(mover: Mover) -> InputError:
    return InputError(
        tr(
            "This list cannot keep its columns on the way from {source} to {target}. Use "
            "jtsk:transformlist, or jtsk:applykey for local coordinates.",
            source=mover.source.name,
            target=mover.target.name,
        )
    )


class _Copy:
    """Goes through the very lines of the file, with their ends, beside its points."""

    def __init__(self, job: FileJob, plan: Plan, mover: Mover) -> None:
        self._job, self._plan, self._mover = job, plan, mover
        pieces = text.pieces(job.source, plan.source.saved.encoding)
        self._lines = (line for piece in pieces for line in _LINE.findall(piece))
        self._number = 1  # of the next line
        self._told: set[str] = set()

    def until(self, number: int | None) -> Iterator[str]:
        """The lines above that one, or all that are left, as they are."""
        while self._number != number and (line := next(self._lines, "")):
            self._check_title(text.plain(line).strip())
            self._number += 1
            yield line

    def _check_title(self, line: str) -> None:
        dialect = self._plan.dialect
        if not line or line in self._told or len(self._told) > 10:
            return
        is_title = self._number < self._plan.source.numbers[self._plan.heading.start]
        names_heights = self._mover.changes_z and height_kind(line)
        if (
            _SYSTEM.search(line)
            or names_heights
            or (is_title and dialect.places(dialect.split(line)))
        ):
            self._told.add(line)
            self._job.warn(
                tr(
                    "Line {line} stays as it is, but names the old system or has its coordinates: "
                    "{text}",
                    line=self._number,
                    text=line[:100],
                )
            )

    def through(self, batch: Batch, new: Notation) -> Iterator[str]:
        """The lines up to the batch's last point."""
        if not len(batch.lines):
            return
        x, y, *z = self._plan.dialect.notation.to_system(batch.coordinates)
        numbers = batch.lines.tolist()
        column = self._plan.layout.name
        names = None if column is None else batch.texts.get(column)

        def name(point: int) -> str:
            own = names[point] if names else ""
            return ", ".join(filter(None, (own, tr("line {line}", line=numbers[point]))))

        moved = self._mover.move(x, y, z[0] if z else batch.heights, name)
        values = np.transpose(self._in_old_order(batch, new, [moved.x, moved.y, moved.z])).tolist()
        has_heights = self._mover.changes_z and moved.z is not None and not z
        heights = moved.z.tolist() if has_heights and moved.z is not None else [np.nan] * len(x)
        for point, (number, row) in enumerate(zip(numbers, batch.rows.tolist())):
            yield from self.until(number)
            count = batch.typed[point].count("\n") + 1
            line = "".join(next(self._lines) for _ in range(count))
            self._number += count
            if not moved.failed[point]:
                cells = [column[row] for column in batch.columns]
                changes = self._changes(cells, values[point], heights[point], new, batch)
                is_aligned = self._plan.habits.is_aligned
                if (changed := retyped(line, changes, is_aligned)) is None:
                    self._job.cannot_move(tr("line {line}", line=number))
                line = changed or line
            yield line

    def _in_old_order(self, batch: Batch, new: Notation, axes: list[Any]) -> list[np.ndarray]:
        """For each old axis the new one of the same direction, with the old sign in S-JTSK."""
        old, values = self._plan.dialect.notation, list(new.from_system(axes))
        if old.system.is_krovak and new.system.is_krovak:
            values = [np.copysign(axis, batch.coordinates[0]) for axis in values]
        return values if old.is_angular == new.is_angular else values[::-1]

    def _changes(
        self, cells: list[str], values: list[float], height: float, new: Notation, batch: Batch
    ) -> list[Change]:
        dialect, layout, habits = self._plan.dialect, self._plan.layout, self._plan.habits
        place = layout.place
        if batch.counts["swapped"] and not dialect.notation.fits(dialect.coordinates(cells, place)):
            place = place[::-1]
        is_alike = dialect.notation.is_angular == new.is_angular
        unit, decimals = (dialect.quirks.unit, None) if is_alike else ("", new.decimals)
        mark, (fewest, fewest_up) = habits.decimal, habits.fewest_decimals
        found = {column: [(cell, cell)] for column, cell in enumerate(cells[: layout.numeric[-1]])}
        for axis, value in zip(place, values):
            old = [cells[column] for column in axis]
            found.update({column: [] for column in axis})
            if new.is_angular and is_alike and parse_number(" ".join(old)) is None:
                found[axis[0]] = angle_changes(old, value, mark, fewest)
            else:
                found[axis[0]] = number_changes(old[0], value, mark, unit, decimals, fewest)
        if layout.height is not None and height == height:
            cell, unit = cells[layout.height], layout.height_unit
            found[layout.height] = number_changes(cell, height, mark, unit, fewest=fewest_up)
        return [change for column in sorted(found) for change in found[column]]


FORMAT = Format("coordinate list", recognises, transform)
